"""Proving a tiny instance by `milp`, which has no kernels, rather than wait for the compiler.

Only `lcirp solve` asks for this. The seconds that a comparison or a campaign records must not depend on what
happens to be in the cache.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from lcirp.model.errors import SolverError
from lcirp.run.dispatch import fits, lacking_rules, run_method
from lcirp.run.first_run import marks
from lcirp.support.search import Search

# Up to this size, milp often has a proof within seconds.
_MOST_RETAILERS = 6
_MOST_VISITS = 21
_MOST_DEMAND_VALUES = 200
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
    """Try milp, if it may save the wait. A run that is given iterations must repeat, so it never does."""
    instance = search.instance
    if not (_allowed.get() and search.options.iterations is None and _is_tiny(search)):
        return False
    if marks.is_compiled("branch-price") and marks.is_compiled("alns"):
        return False
    if lacking_rules(instance, "milp") or not fits(instance, "milp"):
        return False
    with (
        suppress(SolverError),
        search.stage("milp", min(_SECONDS, _MOST_OF_THE_TIME * search.seconds_left), jobs=1),
    ):
        run_method(search)
        if search.proven or search.interrupted:
            search.statistics["exact_method"] = "milp"
            return True
    search.retract_bound()
    return False


def _is_tiny(search: Search) -> bool:
    instance = search.instance
    few_visits = instance.size <= _MOST_RETAILERS and instance.size * instance.days <= _MOST_VISITS
    return few_visits and instance.demand.size <= _MOST_DEMAND_VALUES
