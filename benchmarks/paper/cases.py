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
    price: float = BASE_PRICE  # of a kg of CO2
    full_service: bool = False  # no sale may be lost; the paper lets one be, at a price
    scenarios: int = 0  # 0 is mean demand
    table_6: bool = False  # the one demand draw that the paper gives
    fuel_in_km: bool = False  # equation 10 read in km and km/h, not in m and m/s
    serve_early: bool = False  # a vehicle that is early does not wait

    @property
    def label(self) -> str:
        """The instance's name. Stored runs are keyed on it."""
        parts = [f"paper-{self.retailers}x{self.days}"]
        if self.price != BASE_PRICE:
            parts.append(f"carbon price {self.price:g}")
        if self.full_service:
            parts.append("full service")
        if self.scenarios:
            parts.append(f"{self.scenarios} scenarios")
        if self.table_6:
            parts.append("Table 6 demand")
        if self.fuel_in_km:
            parts.append("fuel in km")
        if self.serve_early:
            parts.append("serve early")
        return ", ".join(parts)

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
        return [
            self._replace(fuel_in_km=fuel_in_km, serve_early=serve_early)
            for fuel_in_km in (False, True)
            for serve_early in (False, True)
        ]


@cache
def instance_of(case: Case) -> Instance:
    whole = load("paper-15", settings=_settings_of(case))
    nodes = [*range(case.retailers), whole.size]  # the depot is last
    instance = replace(
        whole,
        retailers=whole.retailers[: case.retailers],
        km=whole.km[np.ix_(nodes, nodes)],
        origin=whole.origin | {"first_retailers": case.retailers},
    )
    if case.table_6:
        # The sequential scheme delivers its demand, so its quantities are that demand.
        kg = evaluate(instance_of(Case()), published_plan("sequential")).stock.delivered
        return replace(instance, scenarios=kg[np.newaxis, : case.days, : case.retailers].copy())
    if case.scenarios:
        scenarios = sample_scenarios(instance, case.scenarios, SCENARIO_SEED)
        origin = instance.origin | {"scenarios": case.scenarios, "scenario_seed": SCENARIO_SEED}
        return replace(instance, scenarios=scenarios, origin=origin)
    return instance


def published_plan(scheme: str) -> Plan:
    """The "joint" plan of Tables 2 and 3, or the "sequential" one of Tables 5 and 6."""
    return read_plan(BUNDLED_FOLDER / f"published-{scheme}-plan.json", instance_of(Case()))


def _settings_of(case: Case) -> dict[str, object]:
    settings: dict[str, object] = {"name": case.label, "days": case.days, "carbon.price": case.price}
    if case.full_service:
        settings["service.min_fill_rate"] = 1
    if case.serve_early:
        settings["service.early_arrival"] = "serve"
    if case.fuel_in_km:
        # These factors turn the equation's seconds, metres and m/s into hours, km and km/h.
        fuel = Fuel()
        settings["fuel.engine_coefficient"] = fuel.engine_coefficient / 3600
        settings["fuel.drag_coefficient"] = fuel.drag_coefficient * 3.6**2 / 1000
        settings["fuel.weight_coefficient"] = fuel.weight_coefficient / 1000
    return settings
