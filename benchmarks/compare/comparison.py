"""The runs of a comparison, and what they show together: the optimum or a bound, and each method's gap."""

import math
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from lcirp.benchmarks.compare.daily import NoDailyPlanError
from lcirp.benchmarks.compare.options import ComparisonOptions, row_name
from lcirp.benchmarks.extended.checking import goal_of
from lcirp.benchmarks.extended.goal import Goal, limits_the_gap
from lcirp.benchmarks.own.outcome import Failure, failure_of
from lcirp.model.errors import InputError, TooLargeError, UnsupportedRuleError
from lcirp.model.instance import Instance
from lcirp.support.result import Result

# The errors by which a method declines an instance, and the status that its row then has.
REFUSALS: dict[type[InputError], str] = {
    TooLargeError: "too large",
    UnsupportedRuleError: "unsupported",
    NoDailyPlanError: "left out",
}

# A row of several runs has the first of these that any run has.
_STATUSES = ("optimal", "feasible", "infeasible", "unknown")
_FIGURE_COLUMNS = (
    "method",
    "status",
    "runs",
    "plans",
    "best",
    "mean",
    "worst",
    "bound",
    "best_gap",
    "mean_gap",
    "worst_gap",
    "seconds",
    "fill_rate",
    "emissions_kg",
    "time_limit",
    "cut_short",
)
_OBJECTIVE_COLUMNS = ("best_objective", "mean_objective", "worst_objective")


class Reference(NamedTuple):
    """What gaps are measured against, and the method that it comes from."""

    value: float
    kind: str  # one of those in docs/compare.md
    method: str


@dataclass(eq=False)
class Comparison:
    instance: Instance
    options: ComparisonOptions
    results: list[Result] = field(default_factory=list)  # the reference run first
    refusals: dict[str, InputError] = field(default_factory=dict)  # why a method would not run
    interrupted: bool = False

    @property
    def goal(self) -> Goal:
        return goal_of(self.options.objective)

    def runs(self, method: str) -> list[Result]:
        return [result for result in self.results if result.method == method]

    def ranked(self, method: str | None = None) -> list[Result]:
        """The runs that found a plan, the best first. By default those of all methods."""
        results = self.results if method is None else self.runs(method)
        planned = [result for result in results if result.plan is not None]
        return sorted(planned, key=lambda result: self.goal.score(result.value))

    def failures(self, method: str) -> list[Failure]:
        """Of the runs of a user's own method, or of any whose plan breaks an extension's rule."""
        failures = [failure_of(run) for run in self.runs(method)]
        return [failure for failure in failures if failure is not None]

    def start(self, method: str) -> dict[str, Any] | None:
        """The start of the method's run, as in `start_of`."""
        runs = self.runs(method)
        return start_of(runs[0]) if runs else None

    @property
    def best(self) -> Result | None:
        """The run with the best plan."""
        ranked = self.ranked()
        return ranked[0] if ranked else None

    @property
    def infeasible(self) -> bool:
        return any(result.status == "infeasible" for result in self.results)

    @property
    def reference(self) -> Reference | None:
        """From the best plan and the best bound of all runs together."""
        best = self.best
        value = None if best is None else best.value
        bounds = {result: result.bound for result in self.results if result.bound is not None}
        if bounds:
            strongest = max(bounds, key=lambda result: self.goal.score(bounds[result]))
            bound = bounds[strongest]
            if value is not None and self.goal.proves(bound, value):
                return Reference(value, "proven optimum", _prover_of(strongest))
            if limits_the_gap(bound, value):
                return Reference(bound, self.goal.bound_kind, _prover_of(strongest))
        if best is None:
            return None
        return Reference(value_of(best), "best found", _finder_of(best))

    def gap(self, value: float) -> float:
        """Of a cost, or of the extension's own objective, to the reference. NaN where it has no meaning."""
        reference = self.reference
        if reference is None:
            return math.nan
        gap = self.goal.gap(value, reference.value, is_bound=reference.kind == self.goal.bound_kind)
        return math.nan if gap is None else gap

    def status(self, method: str) -> str:
        """The best status of the method's runs, or why it has none."""
        statuses = {result.status for result in self.runs(method)}
        failures = self.failures(method)
        if failures and statuses == {"unknown"}:
            return failures[0].kind
        for status in _STATUSES:
            if status in statuses:
                return status
        if method in self.refusals:
            return REFUSALS[type(self.refusals[method])]
        return "not run"

    def frame(self) -> pd.DataFrame:
        """A row for each method, with the columns of docs/compare.md."""
        methods = self.options.rows
        columns = [*_FIGURE_COLUMNS, *(_OBJECTIVE_COLUMNS if self.goal.own_objective else ())]
        frame = pd.DataFrame([self._figures(method) for method in methods], columns=columns)
        reference = self.reference
        frame["reference"] = math.nan if reference is None else reference.value
        frame["reference_kind"] = None if reference is None else reference.kind
        frame["error"] = [self._first_error(method) for method in methods]
        starts = [self.start(method) or {} for method in methods]
        frame["start"] = [start.get("origin") for start in starts]
        frame["start_cost"] = pd.Series([start.get("cost") for start in starts], dtype=float)
        frame["start_improved"] = [start.get("improved") for start in starts]
        if self.options.milp.extension is not None:
            frame["extension"] = self.options.milp.extension.name
        if self.goal.own_objective:
            frame["sense"] = self.goal.sense
        frame.attrs = {"instance": self.instance.name, "interrupted": self.interrupted}
        return frame

    def _first_error(self, method: str) -> str | None:
        failures = self.failures(method)
        return failures[0].cause if failures else None

    def _figures(self, method: str) -> dict[str, object]:
        runs = self.runs(method)
        ranked = self.ranked(method)
        bounds = [run.bound for run in runs if run.bound is not None]
        row: dict[str, object] = {
            "method": row_name(method),
            "status": self.status(method),
            "runs": len(runs),
            "plans": len(ranked),
            "bound": max(bounds, key=self.goal.score, default=math.nan),
            "seconds": fmean(run.seconds for run in runs) if runs else math.nan,
            "time_limit": self.options.limits.get(method, math.nan),
            "cut_short": sum(was_cut_short(run) for run in runs),
        }
        if ranked:
            for name, of_runs in {"best": ranked[:1], "mean": ranked, "worst": ranked[-1:]}.items():
                value = fmean(value_of(run) for run in of_runs)
                row[name] = fmean(cost_of(run) for run in of_runs)
                row[f"{name}_objective"] = value
                row[f"{name}_gap"] = self.gap(value)
            row["fill_rate"] = ranked[0].fill_rate
            row["emissions_kg"] = ranked[0].emissions_kg
        return row


def cost_of(result: Result) -> float:
    """Infinite without a plan."""
    return math.inf if result.cost is None else result.cost


def value_of(result: Result) -> float:
    """The cost, or the extension's own objective. NaN without a plan."""
    return math.nan if result.value is None else result.value


def was_cut_short(result: Result) -> bool:
    """By Ctrl-C or, for tsga-lns, by the time limit: it is the one heuristic that ends by itself."""
    if result.interrupted:
        return True
    return result.method == "tsga-lns" and bool(result.statistics.get("cut_short"))


def start_of(result: Result) -> dict[str, Any] | None:
    """For a run of milp: its start's `origin` and `cost`, and whether HiGHS `improved` it."""
    is_milp = result.method == "milp" or (result.method == "auto" and result.extension is not None)
    return result.statistics.get("start") if is_milp else None


def _finder_of(result: Result) -> str:
    """The method that has found a run's plan. milp may only have handed on its start."""
    start = start_of(result)
    if start is not None and start["origin"] == "alns" and not start["improved"]:
        return "alns"
    return result.method if start is None else "milp"


def _prover_of(result: Result) -> str:
    if result.extension is not None:
        return "milp"
    return str(result.statistics.get("exact_method", result.method))
