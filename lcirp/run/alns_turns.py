"""The three ways in which `auto` runs `alns`: for a turn, in a thread beside a proof, and to polish."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from lcirp.run.dispatch import package_of, run_method
from lcirp.run.methods import DEFAULT_TIME_LIMIT
from lcirp.run.nested_search import NestedSearch
from lcirp.support.search import Search, SideSearch

# Beside a proof, alns anneals several times, each for this share of the time that is left. The first are
# short, because an early good plan prunes the most.
_SIDE_SHARES = (0.02, 0.1, 0.6, 1.0)
# Polishing a plan takes at most this share of the time that is left, and a second for so many retailer-days.
_POLISHING_SHARE = 0.4
_POLISHED_A_SECOND = 70


def seconds_to_share(search: Search) -> float:
    """The time that is left. A run without a limit shares out the default one."""
    return search.seconds_left if math.isfinite(search.seconds_left) else DEFAULT_TIME_LIMIT


def run_alns(search: Search, seconds: float, iterations: int | None = None) -> None:
    with search.stage("alns", seconds, iterations):
        run_method(search)


@contextmanager
def alns_beside(search: Search) -> Iterator[None]:
    """Run alns on all cores but one, until the block ends. Its kernels release the interpreter's lock.

    Its plans reach `search` whenever the exact method asks whether to stop.
    """
    side = SideSearch(search, "alns", replace(search.options, jobs=search.options.jobs - 1))
    failures: list[Exception] = []
    thread = threading.Thread(target=_anneal_repeatedly, args=(side, failures), daemon=True)
    thread.start()
    try:
        with search.checking(side.hand_over):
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


def _anneal_repeatedly(side: SideSearch, failures: list[Exception]) -> None:
    try:
        for share in _SIDE_SHARES:
            run_alns(side, share * seconds_to_share(side))
            side.options = replace(side.options, seed=side.options.seed + 1)
            if side.should_stop():
                return
    except Exception as error:
        failures.append(error)


def polish_promising_plan(search: Search) -> None:
    """A dive's plan is often dearer than the best at first, and cheaper once alns has mended its details."""
    plan = search.promising_plan
    search.promising_plan = None
    if plan is None or search.interrupted or search.proven:
        return
    retailer_days = search.instance.size * search.instance.days
    seconds = min(_POLISHING_SHARE * seconds_to_share(search), retailer_days / _POLISHED_A_SECOND)
    with search.stage("alns"):
        # A search of its own, since the main one keeps no plan that is dearer than its best.
        polishing = NestedSearch(search, search.instance, replace(search.options, time_limit=seconds, jobs=1))
        polishing.problem = search.problem
        polishing.offer(plan)
        try:
            with polishing.showing_outer_progress():
                package_of("alns").polish(polishing)
        except Exception as error:
            if search.interrupted:
                raise
            _note_failure(search, error)
        if polishing.plan is not None:
            search.offer(polishing.plan)


def _note_failure(search: Search, error: Exception) -> None:
    search.note(f"alns failed beside the proof: {str(error) or type(error).__name__}")
