"""The one entry point to every method."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from numbers import Integral, Real
from os import PathLike

from lcirp.instances.plans import read_plan
from lcirp.methods import DECLARED, DEFAULT_GAP, DEFAULT_TIME_LIMIT, EXACT_METHODS, HEURISTICS, METHODS
from lcirp.model.diagnosis import why_infeasible
from lcirp.model.errors import InputError, TooLargeError, UnsupportedRuleError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.model.result import Progress, Result
from lcirp.model.rules import RULES, TOLERANCE
from lcirp.model.search import Options, Search

_EXACT_BY_SPEED = ("branch-price", "milp")


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    start: Plan | str | PathLike[str] | None = None,
    jobs: int = 1,
    progress: Callable[[Progress], None] | None = None,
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
        jobs: Cores for `alns` and `milp`.
        progress: Called several times a second with `(seconds, method, iteration, cost, bound)`.

    Returns:
        The best plan and bound found. After Ctrl-C these are the best so far, and `interrupted` is set.

    Raises:
        InputError: An option or the start is wrong, the instance is past the method's size limit, or it uses
            a rule that the method does not support.
    """
    if method not in METHODS:
        raise InputError(f"method: expected one of {', '.join(METHODS)}, got {method!r}")
    if time_limit is None:
        time_limit = math.inf if iterations is not None and method in HEURISTICS else DEFAULT_TIME_LIMIT
    options = Options(time_limit, iterations, gap, seed, jobs)
    check_options(options)
    _check_rules(instance, method)
    search = Search(instance, options, method, progress)
    if start is not None:
        _offer_start(search, start if isinstance(start, Plan) else read_plan(start, instance))
    if search.plan is None and (reasons := why_infeasible(instance)):
        search.raise_bound(math.inf)
        search.notes += reasons
        return search.result()
    return run_search(search, _auto if method == "auto" else _run_method)


def run_search(search: Search, method: Callable[[Search], None]) -> Result:
    """Run a method with Ctrl-C handled and compilation off the clock."""
    with _stopping_on_interrupt(search):
        if search.method == "milp":  # it has no kernels, and Numba is slow to import
            method(search)
        else:
            from lcirp.model.compilation import compilation_off_the_clock

            with compilation_off_the_clock(search):
                method(search)
    return search.result()


def check_options(options: Options) -> None:
    if not (isinstance(options.time_limit, Real) and options.time_limit > 0):
        raise InputError(f"time limit: expected a number of seconds above 0, got {options.time_limit!r}")
    if not (isinstance(options.gap, Real) and 0 <= options.gap < 1):
        raise InputError(f"gap: expected a fraction from 0 to below 1 (0.01 is 1%), got {options.gap!r}")
    for name, least in (("iterations", 0), ("seed", 0), ("jobs", 1)):
        value = getattr(options, name)
        if (value is not None or name != "iterations") and not (
            isinstance(value, Integral) and int(value) >= least
        ):
            raise InputError(f"{name}: expected a whole number of {least} or more, got {value!r}")


def _lacking(instance: Instance, method: str) -> list[str]:
    """The rules that the instance uses and the method does not declare."""
    return [rule for rule, used in RULES.items() if rule not in DECLARED[method].rules and used(instance)]


def _check_rules(instance: Instance, method: str) -> None:
    """`auto` needs only `alns`: it passes over an exact method that lacks a rule."""
    if lacking := _lacking(instance, "alns" if method == "auto" else method):
        others = " or ".join(name for name in DECLARED if not _lacking(instance, name))
        instead = f"use --method {others}" if others else "no method does"
        raise UnsupportedRuleError(
            f"{instance.name}: {method} does not support {', '.join(lacking)}; {instead}"
        )


def _run_method(search: Search, **limits: float) -> None:
    import_module(DECLARED[search.method].package).run(search, **limits)
    if search.method in EXACT_METHODS and not search.should_stop():
        search.note(
            f"{search.method} ended early: at this range of numbers, rounding or the rules' tolerance of "
            f"{TOLERANCE:g} kg keeps the gap open."
        )


def _auto(search: Search) -> None:
    """A good plan from alns, then a proof or a better plan from the first exact method that fits."""
    able = [name for name in _EXACT_BY_SPEED if not _lacking(search.instance, name)]
    fitting = [name for name in able if not import_module(DECLARED[name].package).too_large(search.instance)]
    for exact in [*fitting, None]:
        with search.stage("alns", *_heuristic_limits(search, exact)):
            _run_method(search)
        if exact is None or search.interrupted:
            break
        limits = {"catalogue_seconds": max(search.seconds_left / 2, 3)} if exact == "branch-price" else {}
        try:
            with search.stage(exact):
                _run_method(search, **limits)
        except TooLargeError:  # the catalogue outgrew its memory or its time
            continue
        search.statistics["exact_method"] = exact
        break
    if search.plan is not None and search.bound is None:
        cause = "the run ended before one was proven" if fitting else "the instance is too large to prove one"
        search.note(f"This plan has no bound: {cause if able else 'no exact method supports its rules'}.")


def _heuristic_limits(search: Search, exact: str | None) -> tuple[float, int | None]:
    """Seconds and iterations. Branch-and-price needs only a fair start; milp seldom finds a better plan."""
    instance, iterations = search.instance, search.options.iterations
    left = search.seconds_left if math.isfinite(search.seconds_left) else DEFAULT_TIME_LIMIT
    if exact is None:
        return left, iterations
    if iterations is None and (exact == "branch-price" or instance.size <= 10):
        iterations = 40 * instance.size**2 * instance.days * min(len(instance.demand), 10)
    return left / (4 if exact == "branch-price" else 2), iterations


def _offer_start(search: Search, start: Plan) -> None:
    violations = search.offer(start).violations
    if violations:
        search.note(f"The start plan is not used, because it breaks a rule: {violations[0]}.")


@contextmanager
def _stopping_on_interrupt(search: Search) -> Iterator[None]:
    def stop(*_: object) -> None:
        search.interrupted = True
        if search.paused:  # the compiler never looks at the flag
            raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, stop) if in_main_thread else None
    try:
        yield
    except KeyboardInterrupt:
        search.interrupted = True
    finally:
        if previous is not None:
            signal.signal(signal.SIGINT, previous)
