"""Proving a tiny instance by `milp`, which has no kernels, rather than wait for the compiler.

Only `lcirp solve` asks for this. The seconds that a comparison or a campaign records must not depend on what
happens to be in the cache.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from lcirp.model.errors import SolverError
from lcirp.run.dispatch import fits, is_tiny, lacking_rules, run_method
from lcirp.run.first_run import marks
from lcirp.support.search import Search

# The attempt's seconds, and the largest share of the time limit that it may risk.
_SECONDS = 8.0
_MOST_OF_THE_TIME = 0.5

_allowed = ContextVar("shortcut_allowed", default=False)


@contextmanager
def shortcut_allowed() -> Iterator[None]:
    token = _allowed.set(True)
    try:
        yield
    finally:
        _allowed.reset(token)


def ends_without_kernels(search: Search) -> bool:
    """Try milp, if it may save the wait. Gives whether the run is over."""
    if not _may_save_the_wait(search):
        return False
    seconds = min(_SECONDS, _MOST_OF_THE_TIME * search.seconds_left)
    with suppress(SolverError), search.stage("milp", seconds, jobs=1):
        run_method(search)
        if search.proven or search.interrupted:
            search.statistics["exact_method"] = "milp"
            return True
    search.retract_bound()
    return False


def _may_save_the_wait(search: Search) -> bool:
    instance = search.instance
    must_repeat = search.options.iterations is not None
    if must_repeat or not _allowed.get() or not is_tiny(instance):
        return False
    if marks.is_compiled("branch-price") and marks.is_compiled("alns"):
        return False
    return not lacking_rules(instance, "milp") and fits(instance, "milp")
