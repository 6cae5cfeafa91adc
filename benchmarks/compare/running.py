"""Running a comparison: the reference first, and then each method and seed, one after another."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd

from lcirp.benchmarks.compare.comparison import REFUSALS, Comparison
from lcirp.benchmarks.compare.daily import plan_daily
from lcirp.benchmarks.compare.options import DAILY, DEFAULT_METHODS, DEFAULT_SEEDS, ComparisonOptions
from lcirp.benchmarks.extended.checking import LastPlan, goal_of, under_extension
from lcirp.benchmarks.extended.choosing import MilpChoices
from lcirp.benchmarks.own.calling import call
from lcirp.benchmarks.own.choosing import Choice, PlanPaths, choose_methods, choose_plans, name_of
from lcirp.benchmarks.own.plan_files import given_plans, price
from lcirp.model.errors import SolverError
from lcirp.model.instance import Instance
from lcirp.run import solve as solving
from lcirp.run.extended import Extend, extension_from, try_extension
from lcirp.run.first_run.ahead import compile_ahead
from lcirp.run.methods import METHODS
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.runtime.machine import usable_cores
from lcirp.runtime.signals import sigterm_as_ctrl_c
from lcirp.support.result import Progress, Result
from lcirp.support.search import Options

# A bound that passes a plan's cost by more than this share of it is a fault, not rounding.
_SOLVER_ERROR = 1e-6
# An objective may be 0, so it is also allowed so many times its own rounding.
_ROUNDINGS = 1000


def compare(
    instance: Instance,
    methods: Choice | Sequence[Choice] = DEFAULT_METHODS,
    *,
    seeds: int = DEFAULT_SEEDS,
    time_limit: float | None = None,
    plans: PlanPaths | None = None,
    extend: Extend | None = None,
    solver: str = DEFAULT_SOLVER,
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
        extend: A `function(model)` or "FILE.py:FUNCTION", as for `lcirp.solve`. The reference is then the
            extended optimum, by `milp`. The other methods run without it, and their plans are checked.
        solver: The MILP solver for the runs of `milp`.

    Returns:
        A DataFrame with the columns of docs/compare.md. A method that refuses the instance, or one of yours
        that fails, has a row that says so.
        After Ctrl-C the table holds the runs so far, and `attrs["interrupted"]` is set.

    Raises:
        InputError: A method's name, a path, `seeds` or `time_limit` is wrong, a function does not load, the
            extension has a mistake, or the solver is not installed.
    """
    choices = None if methods is DEFAULT_METHODS else methods
    options = options_for(instance, choices, seeds, time_limit, plans, extend, solver)
    return run_comparison(instance, options).frame()


def options_for(
    instance: Instance,
    choices: Choice | Sequence[Choice] | None,
    seeds: int,
    time_limit: float | None,
    plans: PlanPaths | None,
    extend: Extend | None = None,
    solver: str = DEFAULT_SOLVER,
) -> ComparisonOptions:
    """Check what the user asks for, and load the user's own functions and plan files.

    Without `choices`, the default methods run, unless there are plan files to take their place.
    """
    milp = MilpChoices(None if extend is None else extension_from(extend), solver)
    if choices is None:
        choices = [] if plans else [*DEFAULT_METHODS, DAILY]
        if milp.extension is not None:  # the reference is milp's run
            choices = [method for method in choices if method != "milp"]
    methods = choose_methods(choices, known=(*METHODS, DAILY))
    paths = choose_plans(plans, methods)
    names = [name_of(method) for method in methods] + list(paths)
    options = ComparisonOptions(
        methods=tuple(names),
        seeds=seeds,
        time_limit=time_limit,
        functions={method.name: method for method in methods if not isinstance(method, str)},
        plans={name: given_plans(name, path, [instance])[0] for name, path in paths.items()},
        milp=milp,
    )
    milp.check_solver(options.rows)
    if milp.extension is None:
        return options
    return replace(options, objective=try_extension(instance, milp.extension))


def run_comparison(
    instance: Instance,
    options: ComparisonOptions,
    progress: Callable[[str, Progress], None] = lambda label, progress: None,
) -> Comparison:
    """After Ctrl-C the comparison holds the runs so far, and `interrupted` is set."""
    comparison = Comparison(instance, options, interrupted=True)  # until the last run has ended
    runs = [(method, seed) for method in options.rows for seed in options.seeds_of(method)]
    with suppress(KeyboardInterrupt), sigterm_as_ctrl_c():
        of_reference = ["alns", "branch-price"] if options.milp.extension is None else ["alns"]
        compile_ahead(instance, [*of_reference, *options.rows], usable_cores())
        for number, (method, seed) in enumerate(runs, 1):
            show = partial(progress, f"run {number} of {len(runs)}, {_extent(options, method)}")
            try:
                result = _checked_run(instance, options, method, seed, show)
            except tuple(REFUSALS) as refusal:
                comparison.refusals[method] = refusal
                continue
            comparison.results.append(result)
            _check_agreement(comparison)
            if result.interrupted:
                return comparison
            if comparison.infeasible:
                break
        comparison.interrupted = False
    return comparison


def _extent(options: ComparisonOptions, method: str) -> str:
    """For the progress line, whose figures are those of the problem that the method solves."""
    extension = options.milp.extension
    if extension is None:
        return ""
    return f"extended by {extension.name}, " if options.milp.are_for(method) else "unextended, "


def _checked_run(
    instance: Instance,
    options: ComparisonOptions,
    method: str,
    seed: int,
    progress: Callable[[Progress], None],
) -> Result:
    last_plan = LastPlan()
    result = _run(instance, options, method, seed, progress, last_plan)
    return under_extension(result, options.milp, goal_of(options.objective), last_plan.found)


def _run(
    instance: Instance,
    options: ComparisonOptions,
    method: str,
    seed: int,
    progress: Callable[[Progress], None],
    last_plan: LastPlan,
) -> Result:
    if method in options.plans:
        return price(options.plans[method][seed], instance, Options(seed=seed))
    limit = options.limits[method]
    if method == DAILY:
        return plan_daily(instance, limit, progress)
    if method in options.functions:
        return call(options.functions[method], instance, Options(limit, seed=seed), progress, last_plan)
    for_milp = options.milp.arguments_for(method)
    return solving.solve(instance, method, time_limit=limit, seed=seed, progress=progress, **for_milp)


def _check_agreement(comparison: Comparison) -> None:
    """Raise `SolverError` if one run's plan refutes what another claims to have proven."""
    best = comparison.best
    if best is None:
        return
    goal = comparison.goal
    score = goal.score(best.value)
    margin = _SOLVER_ERROR * abs(score)
    found = f"{best.method} has a plan that costs {best.cost}"
    if comparison.options.objective is not None:
        margin += _ROUNDINGS * comparison.options.objective.rounding
        found = f"{best.method} has a plan with an objective of {best.objective}"
    for result in comparison.results:
        if result.status == "infeasible":
            raise SolverError(f"{result.method} found no plan possible, but {found}")
        if result.bound is not None and goal.score(result.bound) > score + margin:
            raise SolverError(f"{result.method} has a bound of {result.bound}, but {found}")
