"""`--method auto`: alns for the plan and an exact method for the proof, each taking up the other's plans."""

import math
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module

from lcirp.run.dispatch import fits, lacking_rules, run_method
from lcirp.run.first_run.ahead import compile_ahead
from lcirp.run.first_run.shortcut import ends_without_kernels
from lcirp.run.methods import DECLARED, DEFAULT_TIME_LIMIT
from lcirp.support.search import Search, SideSearch

_EXACT_BY_SPEED = ("branch-price", "milp")
# Beside a proof, alns anneals several times, each for this share of the time that is left. The first are
# short, because an early good plan prunes the most.
_SIDE_SHARES = (0.02, 0.1, 0.6, 1.0)
# On one core, an open proof pauses after the first share of its time, and alns gets the second.
_PAUSE_AFTER = 0.3
_PAUSE_FOR = 0.3
# Polishing a plan takes at most this share of the time that is left, and a second for so many retailer-days.
_POLISHING_SHARE = 0.4
_POLISHED_A_SECOND = 70


def run(search: Search) -> None:
    if ends_without_kernels(search):
        return
    able = [name for name in _EXACT_BY_SPEED if not lacking_rules(search.instance, name)]
    fitting = [name for name in able if fits(search.instance, name)]
    search.pause()
    try:
        compile_ahead(search.instance, ["alns", *fitting], search.options.jobs)
    finally:
        search.resume()
    if not any(_prove(search, exact) for exact in fitting):
        _search(search, _seconds_left(search), search.options.iterations)
    elif search.options.iterations is None and search.seconds_left and not _is_over(search):
        _search(search, _seconds_left(search))
    if search.plan is not None and search.bound is None:
        cause = "the run ended before one was proven" if fitting else "the instance is too large to prove one"
        search.note(f"This plan has no bound: {cause if able else 'no exact method supports its rules'}.")


def _is_over(search: Search) -> bool:
    return search.interrupted or search.proven or search.exhausted


def _prove(search: Search, exact: str) -> bool:
    """Whether the method has run without a fault."""
    company = _start_searching(search, exact)
    if search.interrupted:
        return True
    jobs = 1 if search.options.iterations is None else search.options.jobs
    try:
        with company, search.stage(exact, jobs=jobs):
            run_method(search)
    except Exception as error:
        if search.interrupted:
            raise
        search.retract_bound()
        search.note(f"{exact} failed, so its bound is not used: {error or type(error).__name__}")
        return False
    search.statistics["exact_method"] = exact
    return True


def _start_searching(search: Search, exact: str) -> AbstractContextManager[None]:
    """Run what alns does before the proof, and give what it does during it.

    Branch-and-price needs only a fair start. milp takes up a plan only between its rounds.
    """
    instance = search.instance
    iterations = search.options.iterations
    left = _seconds_left(search)
    fair_start = 40 * instance.size**2 * instance.days * min(len(instance.demand), 10)
    if iterations is None and search.options.jobs > 1:
        if exact == "milp":
            _search(search, left / 20, fair_start if instance.size <= 10 else None)
        return _side_by_side(search)
    if exact == "milp":
        _search(search, left / 2, fair_start if iterations is None and instance.size <= 10 else iterations)
        return nullcontext()
    _search(search, left / 4, fair_start if iterations is None else iterations)
    return _with_a_pause(search) if iterations is None else nullcontext()


def _search(search: Search, seconds: float, iterations: int | None = None) -> None:
    with search.stage("alns", seconds, iterations):
        run_method(search)


def _seconds_left(search: Search) -> float:
    return search.seconds_left if math.isfinite(search.seconds_left) else DEFAULT_TIME_LIMIT


@contextmanager
def _side_by_side(search: Search) -> Iterator[None]:
    """alns in a thread, on all cores but one. Its kernels release the interpreter's lock."""
    side = SideSearch(search, "alns", replace(search.options, jobs=search.options.jobs - 1))
    failures: list[Exception] = []

    def keep_searching() -> None:
        try:
            for share in _SIDE_SHARES:
                _search(side, share * _seconds_left(side))
                side.options = replace(side.options, seed=side.options.seed + 1)
                if side.should_stop():
                    return
        except Exception as error:
            failures.append(error)

    thread = threading.Thread(target=keep_searching, daemon=True)
    thread.start()
    try:
        with search.checking(side.hand_over), search.checking(partial(_polish, search)):
            yield
    finally:
        side.interrupted = True
        # The compiler cannot be stopped, and Ctrl-C must not wait for it.
        while thread.is_alive() and not (search.interrupted and search.paused):
            thread.join(0.05)
        search.statistics |= side.statistics
        side.hand_over()
    for error in failures:
        _note_failure(search, error)


def _note_failure(search: Search, error: Exception) -> None:
    search.note(f"alns failed beside the proof: {error or type(error).__name__}")


@contextmanager
def _with_a_pause(search: Search) -> Iterator[None]:
    left = _seconds_left(search)
    due = [search.seconds + _PAUSE_AFTER * left]

    def pause_if_due() -> None:
        if due and search.seconds > due[0] and search.iteration:  # not while the routes are being listed
            due.clear()
            _search(search, _PAUSE_FOR * left)

    with search.checking(pause_if_due), search.checking(partial(_polish, search)):
        yield


def _polish(search: Search) -> None:
    """A dive's plan is often dearer than the best at first, and cheaper once alns has mended its details."""
    plan = search.promising_plan
    search.promising_plan = None
    if plan is None or search.interrupted or search.proven:
        return
    seconds = min(
        _POLISHING_SHARE * _seconds_left(search),
        search.instance.size * search.instance.days / _POLISHED_A_SECOND,
    )
    own = Search(search.instance, replace(search.options, time_limit=seconds, jobs=1), "alns")
    own.offer(plan)
    with search.stage("alns"), own.checking(lambda: setattr(own, "interrupted", search.should_stop())):
        try:
            import_module(DECLARED["alns"].package).polish(own)
        except Exception as error:
            if search.interrupted:
                raise
            _note_failure(search, error)
        if own.plan is not None:
            search.offer(own.plan)
