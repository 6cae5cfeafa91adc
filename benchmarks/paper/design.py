"""Which cases the study solves, by which methods and within which limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from lcirp.benchmarks.campaign.runs import Run
from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.cases import BASE_PRICE, Case, instance_of
from lcirp.model.plan import Plan
from lcirp.run.methods import EXACT_METHODS, HEURISTICS
from lcirp.support.search import Options

EXACT = "auto"  # a first plan from alns, and the proof from branch-price


class Task(NamedTuple):
    """A run, by its case. Unlike a campaign's `Run`, two equal tasks are the same one."""

    case: Case
    method: str
    options: Options
    start: Plan | None = None

    def run(self) -> Run:
        return Run(self.case.label, instance_of(self.case), self.method, self.options, start=self.start)


@dataclass(frozen=True)
class Design:
    """Limits are wall-clock seconds a run. The defaults are the full study."""

    base: Case = Case()  # noqa: RUF009 (it is immutable)
    prices: tuple[float, ...] = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5)
    scenarios: int = 10
    exact_limit: float = 60.0
    # For a second run on each case without scenarios that is still open. At 0 there is none.
    proof_limit: float = 480.0
    blind_seeds: int = 4  # of alns at a price of 0, to find many plans of nearly equal cost
    ga_limit: float = 45.0  # for TSGA-LNS, the paper's genetic algorithm
    ga_prices: tuple[float, ...] = (0.0, 0.5, 1.0, 3.5)  # beside the base price, at mean demand
    base_seeds: int = 10  # of TSGA-LNS at the base price
    variation_seeds: int = 2  # of TSGA-LNS at another price, and of the sequential scheme
    # The ladder's rungs, as (retailers, days).
    sizes: tuple[tuple[int, int], ...] = ((5, 3), (5, 7), (8, 7), (12, 7), (15, 7))
    ladder_limit: float = 40.0
    alns_limit: float = 5.0
    ladder_seeds: int = 3

    @property
    def sampled(self) -> Case:
        """The base case under scenarios."""
        return self.base._replace(scenarios=self.scenarios)

    @property
    def drawn(self) -> Case:
        """The base case on the one draw of demand that the paper gives."""
        return self.base._replace(table_6=True)

    def levels(self) -> list[Case]:
        """What the main tables are made for: mean demand and scenarios, each at both service levels."""
        return [*self.base.levels(), *self.sampled.levels()]

    def exact_cases(self) -> list[Case]:
        """The cases whose optimum a table shows, apart from the ladder's."""
        sweeps = [level.at(price) for level in self.levels() for price in (0.0, *self.prices)]
        other_readings = self.base.readings()[1:]
        return [*sweeps, *self.drawn.levels(), *other_readings]

    def rungs(self) -> list[Case]:
        """The ladder's cases: each size at mean demand, and then under scenarios."""
        return [
            Case(retailers, days, scenarios=scenarios)
            for scenarios in (0, self.scenarios)
            for retailers, days in self.sizes
        ]

    def ladder_tasks(self, case: Case, method: str) -> list[Task]:
        if method in EXACT_METHODS:
            return [Task(case, method, Options(self.ladder_limit))]
        limit = self.alns_limit if method == "alns" else self.ga_limit
        return _seeded(case, method, limit, self.ladder_seeds)

    def runs(self) -> dict[Task, Run]:
        """All but the second runs on open cases. A task that two tables share is run once."""
        return {task: task.run() for task in self._tasks()}

    def _tasks(self) -> Iterator[Task]:
        for case in self.exact_cases():
            yield Task(case, EXACT, Options(self.exact_limit))
        yield from self._sequential_tasks()
        for level in self.levels():
            yield from _seeded(level.at(0.0), "alns", self.alns_limit, self.blind_seeds)
        yield from self._tsga_lns_tasks()
        for method in (*EXACT_METHODS, *HEURISTICS):
            for case in self.rungs():
                yield from self.ladder_tasks(case, method)

    def _sequential_tasks(self) -> Iterator[Task]:
        for case in (*self.levels(), *self.drawn.levels()):
            for method in (sequential.EXACT, sequential.EXACT_NET):
                yield Task(sequential_case(case), method, Options(self.exact_limit))
        yield from _seeded(self.base, sequential.BY_GA, self.ga_limit, self.variation_seeds)

    def _tsga_lns_tasks(self) -> Iterator[Task]:
        for level in self.base.levels():
            for price in (BASE_PRICE, *self.ga_prices):
                seeds = self.base_seeds if price == BASE_PRICE else self.variation_seeds
                yield from _seeded(level.at(price), "tsga-lns", self.ga_limit, seeds)
        for level in self.sampled.levels():
            yield from _seeded(level, "tsga-lns", self.ga_limit, self.ladder_seeds)


def sequential_case(case: Case) -> Case:
    """Where demand is known, a sequential plan serves all of it, so one plan does for both service levels."""
    return case if case.scenarios else case._replace(full_service=False)


def _seeded(case: Case, method: str, limit: float, seeds: int) -> list[Task]:
    return [Task(case, method, Options(limit, seed=seed)) for seed in range(seeds)]


FULL = Design()
QUICK = Design(
    prices=(0.5, 1.0, 2.0, 3.5),
    scenarios=3,
    exact_limit=6.0,
    proof_limit=0.0,
    blind_seeds=1,
    ga_limit=8.0,
    ga_prices=(0.0,),
    base_seeds=2,
    variation_seeds=1,
    sizes=((5, 3), (8, 7)),
    ladder_limit=4.0,
    alns_limit=2.0,
    ladder_seeds=1,
)
