"""The paper's instance, and the variations of it that the study solves."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from lcirp.instances.loading import BUNDLED_FOLDER, load
from lcirp.instances.plans import read_plan
from lcirp.instances.scenarios import sample_scenarios
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.parameters import Carbon, Fuel
from lcirp.model.plan import Plan

BASE_PRICE = Carbon().price
SCENARIO_SEED = 0


class Case(NamedTuple):
    """The paper's first retailers over its first days, with one or more things changed."""

    retailers: int = 15
    days: int = 7
    price: float = BASE_PRICE
    full_service: bool = False
    scenarios: int = 0
    table_6: bool = False  # the one demand draw that the paper gives
    fuel_in_km: bool = False  # equation 10 read in km and km/h, not in m and m/s
    serve_early: bool = False

    @property
    def label(self) -> str:
        changes = {
            f"carbon price {self.price:g}": self.price != BASE_PRICE,
            "full service": self.full_service,
            f"{self.scenarios} scenarios": self.scenarios > 0,
            "Table 6 demand": self.table_6,
            "fuel in km": self.fuel_in_km,
            "serve early": self.serve_early,
        }
        return ", ".join(
            [f"paper-{self.retailers}x{self.days}", *(text for text in changes if changes[text])]
        )

    @property
    def demand(self) -> str:
        if self.table_6:
            return "Table 6"
        return f"{self.scenarios} scenarios" if self.scenarios else "mean"

    @property
    def service(self) -> str:
        return "full" if self.full_service else "paper's"

    def at(self, price: float) -> "Case":
        return self._replace(price=price)

    def levels(self) -> tuple["Case", "Case"]:
        """The case at the paper's service, and at full service."""
        return self._replace(full_service=False), self._replace(full_service=True)

    def readings(self) -> list["Case"]:
        """Each reading of the fuel units and of early arrival, ours first."""
        return [self._replace(fuel_in_km=km, serve_early=s) for km in (False, True) for s in (False, True)]


@cache
def instance_of(case: Case) -> Instance:
    settings: dict[str, object] = {"name": case.label, "days": case.days, "carbon.price": case.price}
    if case.full_service:
        settings["service.min_fill_rate"] = 1
    if case.serve_early:
        settings["service.early_arrival"] = "serve"
    if case.fuel_in_km:
        settings["fuel.engine_coefficient"] = Fuel().engine_coefficient / 3600
        settings["fuel.drag_coefficient"] = Fuel().drag_coefficient * 3.6**2 / 1000
        settings["fuel.weight_coefficient"] = Fuel().weight_coefficient / 1000
    whole = load("paper-15", settings=settings)
    nodes = [*range(case.retailers), whole.size]
    origin = whole.origin | {"first_retailers": case.retailers}
    part = replace(
        whole, retailers=whole.retailers[: case.retailers], km=whole.km[np.ix_(nodes, nodes)], origin=origin
    )
    if case.table_6:
        # The sequential scheme delivers its demand, so its quantities are that demand.
        kg = evaluate(instance_of(Case()), published_plan("sequential")).stock.delivered
        return replace(part, scenarios=kg[np.newaxis, : case.days, : case.retailers].copy())
    if not case.scenarios:
        return part
    origin = origin | {"scenarios": case.scenarios, "scenario_seed": SCENARIO_SEED}
    return replace(part, scenarios=sample_scenarios(part, case.scenarios, SCENARIO_SEED), origin=origin)


def published_plan(scheme: str) -> Plan:
    """The "joint" plan of Tables 2 and 3, or the "sequential" one of Tables 5 and 6."""
    return read_plan(BUNDLED_FOLDER / f"published-{scheme}-plan.json", instance_of(Case()))
