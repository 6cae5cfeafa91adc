"""The study's stored runs, priced again by the evaluator and looked up by case."""

from collections.abc import Mapping
from functools import cache
from math import nan
from typing import NamedTuple

from lcirp.benchmarks.campaign.runs import Record
from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.analysis import published
from lcirp.benchmarks.paper.analysis.figures import Figures, figures_of, mean_of
from lcirp.benchmarks.paper.cases import Case, instance_of
from lcirp.benchmarks.paper.design import Design, Task, sequential_case
from lcirp.instances.plans import plan_from_document
from lcirp.model.errors import SolverError
from lcirp.model.evaluator import evaluate
from lcirp.model.plan import Plan
from lcirp.run.methods import DEFAULT_GAP


class Candidate(NamedTuple):
    """A feasible plan for a case, with the case's best bound."""

    plan: Plan | None = None
    cost: float = nan
    bound: float = nan
    emissions: float = nan

    @property
    def gap(self) -> float:
        # NaN stays NaN, as the first argument.
        return max((self.cost - self.bound) / self.cost, 0.0)


class Source(NamedTuple):
    """What one source says at one service level. All but the sweep is priced at the base price."""

    name: str
    level: str
    joint: Figures
    blind: Figures
    sequential: Figures
    net: Figures  # the sequential scheme that sells its opening stock first
    sweep: Mapping[float, Figures]


PUBLISHED = Source(
    "published", "paper's", published.JOINT, published.BLIND, published.SEQUENTIAL, Figures(), published.SWEEP
)


def is_proven(gap: float) -> bool:
    return gap <= DEFAULT_GAP


class Study:
    def __init__(self, design: Design, records: Mapping[Task, Record]) -> None:
        self.design = design
        self.records = records
        self.plans = {
            task: plan_from_document({"days": record.outcome.days}, record.run.instance, record.file)
            for task, record in records.items()
            if record.outcome.days is not None
        }
        self.candidates = cache(self._find_candidates)
        self.exact = cache(self._exact)
        self.genetic = cache(self._genetic)

    def tasks(self, case: Case, method: str) -> list[Task]:
        """The method's tasks on this case that ended with a plan."""
        return [task for task in self.plans if (task.case, task.method) == (case, method)]

    def cheapest(self, case: Case, method: str) -> Plan | None:
        plans = [self.plans[task] for task in self.tasks(case, method)]
        return min(plans, key=lambda plan: evaluate(instance_of(case), plan).cost, default=None)

    def each(self, case: Case, method: str, priced_as: Case | None = None) -> list[Figures]:
        return [price(self.plans[task], priced_as or case) for task in self.tasks(case, method)]

    def best(self, case: Case) -> Candidate:
        return next(iter(self.candidates(case)), Candidate())

    def near_best(self, case: Case, tolerance: float) -> list[Candidate]:
        """The plans found that cost at most this share more than the cheapest."""
        return [c for c in self.candidates(case) if c.cost <= self.best(case).cost * (1 + tolerance)]

    def blind(self, level: Case) -> Candidate:
        """The plan that ignores carbon: of those that tie at a price of 0, the one that emits least.

        That choice credits carbon pricing with no cut that a lucky tie would have given anyway.
        """
        ties = self.near_best(level.at(0.0), DEFAULT_GAP)
        proven = [candidate for candidate in ties if is_proven(candidate.gap)]
        return min(proven or ties, key=lambda candidate: candidate.emissions, default=Candidate())

    def optimum(self, case: Case) -> Figures:
        return _priced(self.best(case), case)

    def routed_exactly(self, case: Case, method: str) -> Figures:
        """A sequential plan. Its gap is 0 if no routing of its quantities is cheaper, and else unknown."""
        for task in self.tasks(sequential_case(case), method):
            proven = self.records[task].outcome.statistics.get("routing_proven")
            return price(self.plans[task], case)._replace(gap=0.0 if proven else nan)
        return Figures()

    def cut_short(self) -> str:
        """A sentence to append to a note, if TSGA-LNS did not always get all its generations."""
        count = sum(bool(record.outcome.statistics.get("cut_short")) for record in self.records.values())
        limit = self.design.ga_limit
        return f" The limit of {limit:g} s cut {count} of the study's TSGA-LNS runs short." if count else ""

    def _find_candidates(self, case: Case) -> list[Candidate]:
        """The plans of all runs that are feasible for the case, the cheapest first.

        Where a run stopped short of the optimum, a plan made for another price may be the better one.
        """
        # Full service only adds a rule, so a bound without it holds with it too.
        relaxed = (case, case._replace(full_service=False))
        outcomes = [record.outcome for task, record in self.records.items() if task.case in relaxed]
        if not outcomes:
            return []
        bound = max((outcome.bound for outcome in outcomes if outcome.bound is not None), default=nan)
        instance = instance_of(case)
        size = (case.retailers, case.days)
        plans = dict.fromkeys(p for t, p in self.plans.items() if (t.case.retailers, t.case.days) == size)
        found = [
            Candidate(plan, e.cost, bound, e.emissions_kg)
            for plan in plans
            if (e := evaluate(instance, plan)).feasible
        ]
        found.sort(key=lambda candidate: candidate.cost)
        if found and bound > found[0].cost * (1 + 1e-5):
            raise SolverError(
                f"{case.label}: the bound {bound} is above the cost {found[0].cost} of another run's plan"
            )
        return found

    def _exact(self, level: Case) -> Source:
        return Source(
            name="exact",
            level=level.service,
            joint=self.optimum(level),
            blind=_priced(self.blind(level), level),
            sequential=self.routed_exactly(level, sequential.EXACT),
            net=self.routed_exactly(level, sequential.EXACT_NET),
            sweep={p: self.optimum(level.at(p)) for p in self.design.prices},
        )

    def _genetic(self, level: Case) -> Source:
        """TSGA-LNS's figures, as means over the seeds: a best of ten cannot be set beside a best of two."""
        runs = {p: self.each(level.at(p), "tsga-lns") for p in self.design.prices}
        return Source(
            name="TSGA-LNS",
            level=level.service,
            joint=mean_of(self.each(level, "tsga-lns")),
            blind=mean_of(self.each(level.at(0.0), "tsga-lns", level)),
            sequential=mean_of(self.each(sequential_case(level), sequential.BY_GA)),
            net=Figures(),
            sweep={p: mean_of(figures) for p, figures in runs.items() if figures},
        )


def price(plan: Plan, case: Case) -> Figures:
    return figures_of(evaluate(instance_of(case), plan))


def _priced(candidate: Candidate, case: Case) -> Figures:
    return Figures() if candidate.plan is None else price(candidate.plan, case)._replace(gap=candidate.gap)
