"""The one entry point to every method."""

import math
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral, Real
from os import PathLike

from lcirp.instances.plans import read_plan
from lcirp.model.errors import InputError, UnsupportedRuleError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.run.compilation import compilation_off_the_clock
from lcirp.run.dispatch import lacking_rules, package_of
from lcirp.run.extended import Extend, extension_from
from lcirp.run.infeasibility.conflict import name_the_conflict
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.run.methods import DECLARED, DEFAULT_GAP, DEFAULT_TIME_LIMIT, HEURISTICS, METHODS
from lcirp.run.named_method import run_named_method
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.runtime.machine import usable_cores
from lcirp.runtime.signals import handling, sigterm_as_ctrl_c
from lcirp.support.extended_search import ExtendedSearch
from lcirp.support.result import Progress, Result
from lcirp.support.search import Options, Search


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    start: Plan | str | PathLike[str] | None = None,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    extend: Extend | None = None,
    solver: str = DEFAULT_SOLVER,
) -> Result:
    """Find a plan and, with an exact method, a proven bound.

    Args:
        instance: From `lcirp.load` or `lcirp.generate`.
        method: `auto`, `branch-price`, `milp`, `alns` or `tsga-lns`.
        time_limit: Wall-clock seconds, without compiling. 60 by default; none for a heuristic that is given
            `iterations`.
        iterations: Iterations of `alns`, or generations of `tsga-lns`. With the same seed they give the same
            plan.
        gap: The (cost − bound) / cost at which a plan counts as optimal.
        seed: Of the random choices.
        start: A plan or a plan file. If it is feasible, the result is never worse; if not, a note says so.
        jobs: Cores to use. By default `auto` takes all, unless it is given `iterations`; other methods one.
        progress: Called several times a second with `(seconds, method, iteration, cost, bound)`.
        extend: A `function(model)`, or "FILE.py:FUNCTION", that adds variables and constraints to the Pyomo
            model or replaces its objective. It runs in another process, several times. docs/milp.md has more.
        solver: The name that Pyomo has for a MILP solver. With another than HiGHS, or with `extend`, `auto`
            runs `milp`, and the other methods are refused.

    Returns:
        The best plan and bound found. After Ctrl-C or SIGTERM these are the best so far, and `interrupted`
        is set.

    Raises:
        InputError: An option or the start is wrong, the instance is past the method's size limit, or it uses
            a rule that the method does not support; or the function `extend` has a mistake.
    """
    if time_limit is None:
        time_limit = math.inf if iterations is not None and method in HEURISTICS else DEFAULT_TIME_LIMIT
    if jobs is None:
        jobs = usable_cores() if method == "auto" and iterations is None else 1
    options = Options(time_limit, iterations, gap, seed, jobs)
    check_options(options)
    check_method(instance, method)
    _check_milp_options(method, extend, solver)
    if extend is None:
        search = Search(instance, options, method, progress)
    else:
        search = ExtendedSearch(instance, options, extension_from(extend), method, progress)
    search.solver = solver
    if start is not None:
        _offer_start(search, start if isinstance(start, Plan) else read_plan(start, instance))
    reasons = why_infeasible(instance) if search.plan is None else []
    if reasons:
        search.raise_bound(math.inf)
        search.notes += reasons
        return search.result()
    result = run_search(search, run_named_method)
    # A morning of re-planning has an allowance, and only its status is read.
    # Under an extension, the trials that name a conflict would lack the user's rules.
    if result.status != "infeasible" or instance.lost_allowance is not None or extend is not None:
        return result
    named = run_search(search, name_the_conflict)
    return replace(result, notes=named.notes, interrupted=named.interrupted)


def run_search(search: Search, method: Callable[[Search], None]) -> Result:
    """Run a method with Ctrl-C handled and compilation off the clock."""
    with _stopping_on_interrupt(search), compilation_off_the_clock(search):
        method(search)
    return search.result()


def check_options(options: Options) -> None:
    if not (isinstance(options.time_limit, Real) and options.time_limit > 0):
        raise InputError(f"time limit: expected a number of seconds above 0, got {options.time_limit!r}")
    if not (isinstance(options.gap, Real) and 0 <= options.gap < 1):
        raise InputError(f"gap: expected a fraction from 0 to below 1 (0.01 is 1%), got {options.gap!r}")
    if options.iterations is not None:
        _check_whole_number("iterations", options.iterations, least=0)
    _check_whole_number("seed", options.seed, least=0)
    _check_whole_number("jobs", options.jobs, least=1)


def _check_whole_number(name: str, value: object, least: int) -> None:
    if not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name}: expected a whole number of {least} or more, got {value!r}")


def check_method(instance: Instance, method: str) -> None:
    """`auto` needs only `alns`: it passes over an exact method that lacks a rule."""
    if method not in METHODS:
        raise InputError(f"method: expected one of {', '.join(METHODS)}, got {method!r}")
    lacking = lacking_rules(instance, "alns" if method == "auto" else method)
    if lacking:
        others = " or ".join(name for name in DECLARED if not lacking_rules(instance, name))
        instead = f"use --method {others}" if others else "no method does"
        raise UnsupportedRuleError(
            f"{instance.name}: {method} does not support {', '.join(lacking)}; {instead}"
        )


def _check_milp_options(method: str, extend: Extend | None, solver: str) -> None:
    for flag, is_given in (("--extend", extend is not None), ("--solver", solver != DEFAULT_SOLVER)):
        if is_given and method not in ("auto", "milp"):
            raise UnsupportedRuleError(f"{method} does not support {flag}; use --method milp")
    if solver != DEFAULT_SOLVER:
        package_of("milp").check_solver(solver)


def _offer_start(search: Search, start: Plan) -> None:
    violations = search.offer(start).violations
    if violations:
        search.note(f"The start plan is not used, because it breaks a rule: {violations[0]}.")
    elif isinstance(search, ExtendedSearch):
        search.start = start


@contextmanager
def _stopping_on_interrupt(search: Search) -> Iterator[None]:
    def stop(*_: object) -> None:
        search.interrupted = True
        if search.paused:  # the compiler never looks at the flag
            raise KeyboardInterrupt

    try:
        with handling(signal.SIGINT, stop), sigterm_as_ctrl_c():
            yield
    except KeyboardInterrupt:
        search.interrupted = True
