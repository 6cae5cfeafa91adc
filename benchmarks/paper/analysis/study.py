"""The study's stored runs, priced again by the evaluator and looked up by case."""

from collections.abc import Mapping
from functools import cache
from math import nan
from typing import NamedTuple

from lcirp.benchmarks.campaign.runs import Record
from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.analysis.figures import Figures, Source, figures_of, is_proven, mean_of
from lcirp.benchmarks.paper.cases import Case, instance_of
from lcirp.benchmarks.paper.design import Design, Task, sequential_case
from lcirp.instances.plans import plan_from_document
from lcirp.model.errors import SolverError
from lcirp.model.evaluator import evaluate
from lcirp.model.plan import Plan
from lcirp.run.methods import DEFAULT_GAP

# A bound that passes a plan's cost by more than this share of it is a fault, not rounding.
_SOLVER_ERROR = 1e-5


class Candidate(NamedTuple):
    """A feasible plan for a case, with the case's best bound."""

    plan: Plan | None = None
    cost: float = nan
    bound: float = nan
    emissions: float = nan

    @property
    def gap(self) -> float:
        """NaN without a plan or a bound: `max` keeps a NaN that comes first."""
        return max((self.cost - self.bound) / self.cost, 0.0)


class Study:
    """The finished runs of a design. A figure that they do not give is NaN."""

    def __init__(self, design: Design, records: Mapping[Task, Record]) -> None:
        self.design = design
        self.records = records
        self.plans = {
            task: plan_from_document({"days": record.outcome.days}, record.run.instance, record.file)
            for task, record in records.items()
            if record.outcome.days is not None
        }
        # Each of these prices many plans, and many tables ask for the same ones.
        self.candidates = cache(self._find_candidates)
        self.exact = cache(self._exact)
        self.genetic = cache(self._genetic)

    def tasks(self, case: Case, method: str) -> list[Task]:
        """The method's tasks on this case that ended with a plan."""
        return [task for task in self.plans if task.case == case and task.method == method]

    def cheapest(self, case: Case, method: str) -> Plan | None:
        """Of the plans that this method has made for this case."""
        plans = [self.plans[task] for task in self.tasks(case, method)]
        return min(plans, key=lambda plan: price(plan, case).total, default=None)

    def figures_by_run(self, case: Case, method: str, priced_as: Case | None = None) -> list[Figures]:
        return [price(self.plans[task], priced_as or case) for task in self.tasks(case, method)]

    def best(self, case: Case) -> Candidate:
        """The cheapest plan of any run that is feasible for the case."""
        candidates = self.candidates(case)
        return candidates[0] if candidates else Candidate()

    def near_best(self, case: Case, tolerance: float) -> list[Candidate]:
        """The plans found that cost at most this share more than the cheapest."""
        highest_cost = self.best(case).cost * (1 + tolerance)
        return [candidate for candidate in self.candidates(case) if candidate.cost <= highest_cost]

    def blind(self, level: Case) -> Candidate:
        """The plan that ignores carbon: of those that tie at a price of 0, the one that emits least.

        That choice credits carbon pricing with no cut that a lucky tie would have given anyway.
        """
        ties = self.near_best(level.at(0.0), DEFAULT_GAP)
        proven = [candidate for candidate in ties if is_proven(candidate.gap)]
        return min(proven or ties, key=lambda candidate: candidate.emissions, default=Candidate())

    def optimum(self, case: Case) -> Figures:
        """The best plan's figures. Their `gap` says whether it is proven."""
        return _figures_with_gap(self.best(case), case)

    def open_cases(self) -> list[Case]:
        """Those of the design's exact cases whose optimum is not proven."""
        return [case for case in self.design.exact_cases() if not is_proven(self.best(case).gap)]

    def _find_candidates(self, case: Case) -> list[Candidate]:
        """The plans of all runs that are feasible for the case, the cheapest first.

        Where a run stopped short of the optimum, a plan made for another price may be the better one.
        """
        # Full service only adds a rule, so a bound without it holds with it too.
        bounding_cases = (case, case._replace(full_service=False))
        outcomes = [record.outcome for task, record in self.records.items() if task.case in bounding_cases]
        if not outcomes:
            return []
        bound = max((outcome.bound for outcome in outcomes if outcome.bound is not None), default=nan)

        candidates = []
        for plan in self._plans_of_size(case.retailers, case.days):
            evaluation = evaluate(instance_of(case), plan)
            if evaluation.feasible:
                candidates.append(Candidate(plan, evaluation.cost, bound, evaluation.emissions_kg))
        candidates.sort(key=lambda candidate: candidate.cost)
        if candidates and bound > candidates[0].cost * (1 + _SOLVER_ERROR):
            cost = candidates[0].cost
            raise SolverError(
                f"{case.label}: the bound {bound} is above the cost {cost} of another run's plan"
            )
        return candidates

    def _plans_of_size(self, retailers: int, days: int) -> list[Plan]:
        """Each once."""
        plans = [
            plan
            for task, plan in self.plans.items()
            if task.case.retailers == retailers and task.case.days == days
        ]
        return list(dict.fromkeys(plans))

    def _exact(self, level: Case) -> Source:
        return Source(
            name="exact",
            level=level.service,
            joint=self.optimum(level),
            blind=_figures_with_gap(self.blind(level), level),
            sequential=self._routed_exactly(level, sequential.EXACT),
            net=self._routed_exactly(level, sequential.EXACT_NET),
            sweep={carbon_price: self.optimum(level.at(carbon_price)) for carbon_price in self.design.prices},
        )

    def _routed_exactly(self, case: Case, method: str) -> Figures:
        """A sequential plan. Its gap is 0 if no routing of its quantities is cheaper, and else unknown."""
        tasks = self.tasks(sequential_case(case), method)
        if not tasks:
            return Figures()
        task = tasks[0]
        proven = self.records[task].outcome.statistics.get("routing_proven")
        return price(self.plans[task], case)._replace(gap=0.0 if proven else nan)

    def _genetic(self, level: Case) -> Source:
        """TSGA-LNS's figures, as means over the seeds: a best of ten cannot be set beside a best of two."""
        sweep = {}
        for carbon_price in self.design.prices:
            runs = self.figures_by_run(level.at(carbon_price), "tsga-lns")
            if runs:
                sweep[carbon_price] = mean_of(runs)
        return Source(
            name="TSGA-LNS",
            level=level.service,
            joint=mean_of(self.figures_by_run(level, "tsga-lns")),
            blind=mean_of(self.figures_by_run(level.at(0.0), "tsga-lns", priced_as=level)),
            sequential=mean_of(self.figures_by_run(sequential_case(level), sequential.BY_GA)),
            net=Figures(),
            sweep=sweep,
        )


def price(plan: Plan, case: Case) -> Figures:
    return figures_of(evaluate(instance_of(case), plan))


def _figures_with_gap(candidate: Candidate, case: Case) -> Figures:
    if candidate.plan is None:
        return Figures()
    return price(candidate.plan, case)._replace(gap=candidate.gap)
