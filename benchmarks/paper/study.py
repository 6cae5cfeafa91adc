"""The study's stored runs, priced again by the evaluator and looked up by case."""

from collections.abc import Mapping
from functools import cache
from math import nan
from typing import NamedTuple

from lcirp.benchmarks.campaign.runs import Record
from lcirp.benchmarks.paper import published, sequential
from lcirp.benchmarks.paper.design import Case, Design, Task, instance_of
from lcirp.benchmarks.paper.figures import Figures, figures_of, mean_of
from lcirp.instances.plans import plan_from_document
from lcirp.methods import DEFAULT_GAP
from lcirp.model.errors import SolverError
from lcirp.model.evaluator import evaluate
from lcirp.model.plan import Plan


class Best(NamedTuple):
    plan: Plan | None = None
    cost: float = nan
    bound: float = nan

    @property
    def gap(self) -> float:
        return max(1 - self.bound / self.cost, 0.0)  # NaN stays NaN, as the first argument


class Source(NamedTuple):
    """What one source says at one service level. All but the sweep is priced at the base price."""

    name: str
    level: str
    joint: Figures
    blind: Figures
    sequential: Figures
    sweep: Mapping[float, Figures]


def level_name(case: Case) -> str:
    return "full" if case.full_service else "paper's"


def is_proven(gap: float) -> bool:
    return gap <= DEFAULT_GAP


class Study:
    def __init__(self, design: Design, records: Mapping[Task, Record]) -> None:
        self.design, self.records = design, records
        self._plans = {
            task: plan_from_document({"days": record.outcome.days}, record.run.instance, record.file)
            for task, record in records.items()
            if record.outcome.days is not None
        }
        self.best = cache(self._find_best)
        usual, full = design.levels()
        self.published = Source(
            "published", "paper's", published.JOINT, published.BLIND, published.SEQUENTIAL, published.SWEEP
        )
        self.exact = self._exact(usual), self._exact(full)
        self.genetic = self._genetic(usual), self._genetic(full)

    @property
    def sources(self) -> list[Source]:
        return [self.published, self.exact[0], self.genetic[0], self.exact[1], self.genetic[1]]

    def tasks(self, case: Case, method: str) -> list[Task]:
        """The method's tasks on this case that ended with a plan."""
        return [task for task in self._plans if (task.case, task.method) == (case, method)]

    def cheapest(self, case: Case, method: str) -> Plan | None:
        plans = [self._plans[task] for task in self.tasks(case, method)]
        return min(plans, key=lambda plan: evaluate(instance_of(case), plan).cost, default=None)

    def each(self, case: Case, method: str, priced_as: Case | None = None) -> list[Figures]:
        return [price(self._plans[task], priced_as or case) for task in self.tasks(case, method)]

    def optimum(self, case: Case, priced_as: Case | None = None) -> Figures:
        best = self.best(case)
        return Figures() if best.plan is None else price(best.plan, priced_as or case)._replace(gap=best.gap)

    def routed_exactly(self, method: str) -> Figures:
        """A sequential plan. Its gap is 0 if no routing of its quantities is cheaper, and else unknown."""
        for task in self.tasks(self.design.base, method):
            proven = self.records[task].outcome.statistics.get("routing_proven")
            return price(self._plans[task], task.case)._replace(gap=0.0 if proven else nan)
        return Figures()

    def cut_short(self) -> str:
        """A sentence to append to a note, if TSGA-LNS did not always get all its generations."""
        count = sum(bool(record.outcome.statistics.get("cut_short")) for record in self.records.values())
        limit = self.design.ga_limit
        return f" The limit of {limit:g} s cut {count} of the study's TSGA-LNS runs short." if count else ""

    def _find_best(self, case: Case) -> Best:
        """The case's bound, and the cheapest plan of any run that is feasible for it.

        Where a run stopped short of the optimum, a plan made for another price may be the better one.
        """
        instance, size = instance_of(case), (case.retailers, case.days)
        plans = [plan for t, plan in self._plans.items() if (t.case.retailers, t.case.days) == size]
        priced = [(e.cost, plan) for plan in plans if (e := evaluate(instance, plan)).feasible]
        # Full service only adds a rule, so a bound without it holds with it too.
        relaxed = (case, case._replace(full_service=False))
        outcomes = [record.outcome for task, record in self.records.items() if task.case in relaxed]
        if not priced or not outcomes:
            return Best()
        cost, plan = min(priced, key=lambda pair: pair[0])
        bound = max((outcome.bound for outcome in outcomes if outcome.bound is not None), default=nan)
        if bound > cost * (1 + 1e-5):
            raise SolverError(
                f"{case.label}: the bound {bound} is above the cost {cost} of another run's plan"
            )
        return Best(plan, cost, bound)

    def _exact(self, level: Case) -> Source:
        return Source(
            name="exact",
            level=level_name(level),
            joint=self.optimum(level),
            blind=self.optimum(level._replace(price=0.0), level),
            sequential=self.routed_exactly(sequential.EXACT),
            sweep={p: self.optimum(level._replace(price=p)) for p in self.design.prices},
        )

    def _genetic(self, level: Case) -> Source:
        """TSGA-LNS's figures, as means over the seeds: a best of ten cannot be set beside a best of two."""
        return Source(
            name="TSGA-LNS",
            level=level_name(level),
            joint=mean_of(self.each(level, "tsga-lns")),
            blind=mean_of(self.each(level._replace(price=0.0), "tsga-lns", level)),
            sequential=mean_of(self.each(self.design.base, sequential.BY_GA)),
            sweep={p: mean_of(self.each(level._replace(price=p), "tsga-lns")) for p in self.design.prices},
        )


def price(plan: Plan, case: Case) -> Figures:
    return figures_of(evaluate(instance_of(case), plan))
