"""Which cases the study solves, by which methods and within which limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from lcirp.benchmarks.campaign.runs import Run
from lcirp.benchmarks.paper import sequential
from lcirp.instances.loading import load
from lcirp.instances.scenarios import sample_scenarios
from lcirp.methods import EXACT_METHODS, HEURISTICS
from lcirp.model.instance import Instance
from lcirp.model.parameters import Carbon, Fuel
from lcirp.model.search import Options

BASE_PRICE = Carbon().price
SCENARIO_SEED = 0
EXACT = "auto"  # a first plan from alns, and the proof from branch-price

# Emissions differ between plans whose costs hardly do, so the comparisons need more than the usual 1e-4.
TIGHT_GAP = 1e-6


class Case(NamedTuple):
    """The paper's first retailers over its first days, with one or more things changed."""

    retailers: int = 15
    days: int = 7
    price: float = BASE_PRICE
    full_service: bool = False
    scenarios: int = 0
    fuel_in_km: bool = False  # equation 10 read in km and km/h, not in m and m/s
    serve_early: bool = False

    @property
    def label(self) -> str:
        changes = {
            f"carbon price {self.price:g}": self.price != BASE_PRICE,
            "full service": self.full_service,
            f"{self.scenarios} scenarios": self.scenarios > 0,
            "fuel in km": self.fuel_in_km,
            "serve early": self.serve_early,
        }
        return ", ".join(
            [f"paper-{self.retailers}x{self.days}", *(text for text in changes if changes[text])]
        )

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
    if not case.scenarios:
        return part
    origin = origin | {"scenarios": case.scenarios, "scenario_seed": SCENARIO_SEED}
    return replace(part, scenarios=sample_scenarios(part, case.scenarios, SCENARIO_SEED), origin=origin)


class Task(NamedTuple):
    case: Case
    method: str
    options: Options


@dataclass(frozen=True)
class Design:
    """Limits are wall-clock seconds a run. The defaults are the full study."""

    base: Case = Case()  # noqa: RUF009 (it is immutable)
    prices: tuple[float, ...] = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5)
    exact_limit: float = 150.0
    reading_limit: float = 60.0
    ga_limit: float = 45.0
    base_seeds: int = 10
    variation_seeds: int = 2
    sizes: tuple[tuple[int, int], ...] = ((5, 3), (5, 7), (8, 7), (12, 7), (15, 7))
    scenarios: int = 10
    ladder_limit: float = 60.0
    alns_limit: float = 10.0
    ladder_seeds: int = 3

    def levels(self) -> tuple[Case, Case]:
        """The base case at the paper's parameters, and at full service."""
        return self.base, self.base._replace(full_service=True)

    def rungs(self) -> list[Case]:
        return [Case(*size, scenarios=count) for count in (0, self.scenarios) for size in self.sizes]

    def ladder_tasks(self, case: Case, method: str) -> list[Task]:
        if method in EXACT_METHODS:
            return [Task(case, method, Options(self.ladder_limit))]
        limit = self.alns_limit if method == "alns" else self.ga_limit
        return [Task(case, method, Options(limit, seed=seed)) for seed in range(self.ladder_seeds)]

    def runs(self) -> dict[Task, Run]:
        """A task that two tables share is run once."""
        return {t: Run(t.case.label, instance_of(t.case), t.method, t.options) for t in self._tasks()}

    def _tasks(self) -> Iterator[Task]:
        exact = Options(self.exact_limit, gap=TIGHT_GAP)
        cases = [level._replace(price=price) for level in self.levels() for price in (0.0, *self.prices)]
        yield from (Task(case, EXACT, exact) for case in cases)
        # Sequential plans serve all demand, so they are the same at both levels.
        yield from (Task(self.base, method, exact) for method in (sequential.EXACT, sequential.EXACT_NET))
        yield from (Task(case, EXACT, Options(self.reading_limit)) for case in self.base.readings()[1:])
        for seed in range(self.variation_seeds):
            yield Task(self.base, sequential.BY_GA, Options(self.ga_limit, seed=seed))
        for case in cases:
            for seed in range(self.base_seeds if case.price == BASE_PRICE else self.variation_seeds):
                yield Task(case, "tsga-lns", Options(self.ga_limit, seed=seed))
        for method in (*EXACT_METHODS, *HEURISTICS):
            for case in self.rungs():
                yield from self.ladder_tasks(case, method)


FULL = Design()
QUICK = Design(
    prices=(0.5, 2.0, 3.5),
    exact_limit=12.0,
    reading_limit=5.0,
    ga_limit=8.0,
    base_seeds=2,
    variation_seeds=1,
    sizes=((5, 3), (8, 7)),
    scenarios=3,
    ladder_limit=4.0,
    alns_limit=2.0,
    ladder_seeds=1,
)
