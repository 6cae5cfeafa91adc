"""The main job: the optimum or a bound, and each method's gap to it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean
from typing import Literal, NamedTuple

import pandas as pd

from lcirp.benchmarks.compare.daily import NoDailyPlanError, plan_daily
from lcirp.benchmarks.compare.options import DAILY, DEFAULT_METHODS, DEFAULT_SEEDS, ComparisonOptions
from lcirp.benchmarks.own.calling import call
from lcirp.benchmarks.own.choosing import Choice, PlanPaths, choose_methods, choose_plans, name_of
from lcirp.benchmarks.own.outcome import Failure, failure_of
from lcirp.benchmarks.own.plan_files import given_plans, price
from lcirp.model.errors import InputError, SolverError, TooLargeError, UnsupportedRuleError
from lcirp.model.instance import Instance
from lcirp.run import solve as solving
from lcirp.run.first_run.ahead import compile_ahead
from lcirp.run.methods import DEFAULT_GAP, METHODS
from lcirp.runtime.machine import usable_cores
from lcirp.runtime.signals import sigterm_as_ctrl_c
from lcirp.support.result import Progress, Result
from lcirp.support.search import Options

COLUMNS = (
    *("method", "status", "runs", "plans", "best", "mean", "worst", "bound"),
    *("best_gap", "mean_gap", "worst_gap", "seconds", "fill_rate", "emissions_kg", "time_limit", "cut_short"),
)
_REFUSED = {TooLargeError: "too large", UnsupportedRuleError: "unsupported", NoDailyPlanError: "left out"}


class Reference(NamedTuple):
    """What gaps are measured against, and the method that it comes from."""

    value: float
    kind: Literal["proven optimum", "lower bound", "best found"]
    method: str


@dataclass(eq=False)
class Comparison:
    instance: Instance
    options: ComparisonOptions
    results: list[Result] = field(default_factory=list)  # the reference run first
    refusals: dict[str, InputError] = field(default_factory=dict)  # why a method would not run
    interrupted: bool = False

    def runs(self, method: str) -> list[Result]:
        return [result for result in self.results if result.method == method]

    def ranked(self, method: str | None = None) -> list[Result]:
        """The runs that found a plan, the cheapest first."""
        results = self.results if method is None else self.runs(method)
        return sorted((result for result in results if result.plan is not None), key=cost_of)

    def failures(self, method: str) -> list[Failure]:
        return [failure for run in self.runs(method) if (failure := failure_of(run))]

    @property
    def best(self) -> Result | None:
        return next(iter(self.ranked()), None)

    @property
    def strongest(self) -> Result | None:
        """The run with the highest bound."""
        return max(
            (r for r in self.results if r.bound is not None), key=lambda r: r.bound or 0.0, default=None
        )

    @property
    def infeasible(self) -> bool:
        return any(result.status == "infeasible" for result in self.results)

    @property
    def reference(self) -> Reference | None:
        """From the best plan and the best bound of all runs together."""
        best = self.best
        strongest = self.strongest
        if strongest is not None and strongest.bound is not None:
            prover = strongest.statistics.get("exact_method", strongest.method)
            if best is not None and strongest.bound >= cost_of(best) * (1 - DEFAULT_GAP):
                return Reference(cost_of(best), "proven optimum", prover)
            if strongest.bound > 0:
                return Reference(strongest.bound, "lower bound", prover)
        return None if best is None else Reference(cost_of(best), "best found", best.method)

    def gap(self, cost: float) -> float:
        """(cost − reference) / reference, or NaN where that has no meaning."""
        reference = self.reference
        if reference is None or (reference.value == 0 and cost != 0):
            return math.nan
        return 0.0 if cost == reference.value else (cost - reference.value) / reference.value

    def status(self, method: str) -> str:
        statuses = {result.status for result in self.runs(method)}
        if statuses == {"unknown"} and (failures := self.failures(method)):
            return failures[0].kind
        otherwise = _REFUSED[type(self.refusals[method])] if method in self.refusals else "not run"
        return next((s for s in ("optimal", "feasible", "infeasible", "unknown") if s in statuses), otherwise)

    def frame(self) -> pd.DataFrame:
        frame = pd.DataFrame([self._row(method) for method in self.options.rows], columns=list(COLUMNS))
        reference = self.reference
        frame["reference"] = math.nan if reference is None else reference.value
        frame["reference_kind"] = None if reference is None else reference.kind
        frame["error"] = [next((f.cause for f in self.failures(m)), None) for m in self.options.rows]
        frame.attrs = {"instance": self.instance.name, "interrupted": self.interrupted}
        return frame

    def _row(self, method: str) -> dict[str, object]:
        runs = self.runs(method)
        ranked = self.ranked(method)
        row: dict[str, object] = {
            "method": "reference" if method == "auto" else method,
            "status": self.status(method),
            "runs": len(runs),
            "plans": len(ranked),
            "bound": max((run.bound for run in runs if run.bound is not None), default=math.nan),
            "seconds": fmean(run.seconds for run in runs) if runs else math.nan,
            "time_limit": self.options.limits.get(method, math.nan),
            "cut_short": sum(map(was_cut_short, runs)),
        }
        if ranked:
            costs = [cost_of(run) for run in ranked]
            for name, cost in (("best", costs[0]), ("mean", fmean(costs)), ("worst", costs[-1])):
                row |= {name: cost, f"{name}_gap": self.gap(cost)}
            row |= {"fill_rate": ranked[0].fill_rate, "emissions_kg": ranked[0].emissions_kg}
        return row


def cost_of(result: Result) -> float:
    return math.inf if result.cost is None else result.cost


def was_cut_short(result: Result) -> bool:
    return result.interrupted or (result.method == "tsga-lns" and bool(result.statistics.get("cut_short")))


def compare(
    instance: Instance,
    methods: Choice | Sequence[Choice] = DEFAULT_METHODS,
    *,
    seeds: int = DEFAULT_SEEDS,
    time_limit: float | None = None,
    plans: PlanPaths | None = None,
) -> pd.DataFrame:
    """A row for the reference and for each method: costs, gaps, seconds, fill rate and kg of CO2.

    Args:
        instance: From `lcirp.load` or `lcirp.generate`.
        methods: Those to set beside the reference, which is a run of `auto`. Each is a name, your own
            `function(instance, *, seed, time_limit)`, or "FILE.py:FUNCTION"; see docs/own-method.md.
            The default ones come with the baseline "daily", which may also be named.
        seeds: Each heuristic runs with seeds 0 to `seeds` − 1.
        time_limit: Seconds for one run. By default each method has its own.
        plans: For each name, a plan file or a folder of them. They take the place of the default methods.

    Returns:
        A DataFrame with the columns of docs/compare.md. A method that refuses the instance, or one of yours
        that fails, has a row that says so.
        After Ctrl-C the table holds the runs so far, and `attrs["interrupted"]` is set.

    Raises:
        InputError: A method's name, a path, `seeds` or `time_limit` is wrong, or a function does not load.
    """
    chosen = None if methods is DEFAULT_METHODS else methods
    return run_comparison(instance, options_for(instance, chosen, seeds, time_limit, plans)).frame()


def options_for(
    instance: Instance,
    choices: Choice | Sequence[Choice] | None,
    seeds: int,
    time_limit: float | None,
    plans: PlanPaths | None,
) -> ComparisonOptions:
    """Check what the user asks for, and load the user's own functions and plan files."""
    if choices is None:
        choices = () if plans else (*DEFAULT_METHODS, DAILY)
    methods = choose_methods(choices, (*METHODS, DAILY))
    paths = choose_plans(plans, methods)
    return ComparisonOptions(
        (*map(name_of, methods), *paths),
        seeds,
        time_limit,
        {method.name: method for method in methods if not isinstance(method, str)},
        {name: given_plans(name, path, [instance])[0] for name, path in paths.items()},
    )


def run_comparison(
    instance: Instance,
    options: ComparisonOptions,
    progress: Callable[[str, Progress], None] = lambda label, progress: None,
) -> Comparison:
    comparison = Comparison(instance, options, interrupted=True)
    jobs = [(method, seed) for method in options.rows for seed in options.seeds_of(method)]
    with suppress(KeyboardInterrupt), sigterm_as_ctrl_c():
        compile_ahead(instance, ["alns", "branch-price", *options.rows], usable_cores())
        for number, (method, seed) in enumerate(jobs, 1):
            _run(comparison, method, seed, f"run {number} of {len(jobs)}, ", progress)
            if any(result.interrupted for result in comparison.results):
                return comparison
            if comparison.infeasible:
                break
        comparison.interrupted = False
    return comparison


def _run(
    comparison: Comparison, method: str, seed: int, label: str, progress: Callable[[str, Progress], None]
) -> None:
    try:
        result = _result(comparison.instance, comparison.options, method, seed, partial(progress, label))
    except (TooLargeError, UnsupportedRuleError, NoDailyPlanError) as error:
        comparison.refusals[method] = error
        return
    comparison.results.append(result)
    _check_agreement(comparison)


def _result(
    instance: Instance,
    options: ComparisonOptions,
    method: str,
    seed: int,
    progress: Callable[[Progress], None],
) -> Result:
    if method in options.plans:
        return price(options.plans[method][seed], instance, Options(seed=seed))
    limit = options.limits[method]
    if method == DAILY:
        return plan_daily(instance, limit, progress)
    if method in options.functions:
        return call(options.functions[method], instance, Options(limit, seed=seed), progress)
    return solving.solve(instance, method, time_limit=limit, seed=seed, progress=progress)


def _check_agreement(comparison: Comparison) -> None:
    best = comparison.best
    if best is None:
        return
    found = f"{best.method} has a plan that costs {best.cost}"
    for result in comparison.results:
        if result.status == "infeasible":
            raise SolverError(f"{result.method} found no plan possible, but {found}")
        if result.bound is not None and result.bound > cost_of(best) * (1 + 1e-6):
            raise SolverError(f"{result.method} has a bound of {result.bound}, but {found}")
