"""`--method milp`: a start from a short run of `alns`, and an account of who earned the plan.

HiGHS is slow to find a good plan by itself, and prunes more with one. Without the account, a reader would
credit `milp` with a plan that `alns` has found.
"""

import logging
from collections.abc import Mapping
from typing import Any, Literal

from lcirp.model.errors import TooLargeError
from lcirp.run.dispatch import is_tiny, package_of, run_method
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.support.search import SMALLEST_GAP, Search

Origin = Literal["alns", "given", "none"]

# The start is limited by iterations, so that it repeats. The share of the time only guards a short limit.
_ITERATIONS_A_RETAILER_DAY = 600
_MOST_ITERATIONS = 100_000
_MOST_OF_THE_TIME = 0.25


class StartAccount:
    """Keeps `statistics["start"]`: where the start came from, and whether the solver has improved it."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._entry: dict[str, Any] = {"origin": "none", "cost": None, "improved": False}
        self._start_value: float | None = None  # the one that is minimized, which need not be the cost
        search.statistics["start"] = self._entry

    def begin(self, origin: Origin) -> None:
        """Take the search's present plan, if any, as the start."""
        if self._search.evaluation is not None:
            self._entry.update(origin=origin, cost=self._search.evaluation.cost)
            self._start_value = self._search.cost

    def end(self) -> None:
        value = self._start_value
        if value is not None:
            self._entry["improved"] = self._search.cost < value - SMALLEST_GAP * abs(value)
            self._search.note(describe_start(self._entry, self._search.solver), logging.INFO)


def run(search: Search) -> None:
    check_size(search)
    origin = find_start(search)
    account = StartAccount(search)
    account.begin(origin)
    if not search.interrupted:
        run_method(search)
    account.end()


def check_size(search: Search) -> None:
    """Refuse before a start is looked for."""
    if reason := package_of("milp").too_large(search.instance):
        raise TooLargeError(reason)


def describe_start(start: Mapping[str, Any], solver: str = DEFAULT_SOLVER) -> str:
    """`start` is the entry of that name in a result's statistics."""
    if start["origin"] == "none":
        return "milp had no start, so its plan is its own."
    source = "a short run of alns" if start["origin"] == "alns" else "the given plan"
    name = "HiGHS" if solver == DEFAULT_SOLVER else solver
    outcome = f"{name} improved it" if start["improved"] else f"{name} did not improve it"
    return f"milp started from {source}, at a cost of {start['cost']:,.2f}; {outcome}."


def find_start(search: Search) -> Origin:
    """A tiny instance gets none: HiGHS proves it sooner than the kernels of alns would compile."""
    if search.plan is not None:
        return "given"
    if is_tiny(search.instance) or search.should_stop():
        return "none"
    retailer_days = search.instance.size * search.instance.days
    iterations = min(_ITERATIONS_A_RETAILER_DAY * retailer_days, _MOST_ITERATIONS)
    with search.stage("alns", _MOST_OF_THE_TIME * search.seconds_left, iterations, jobs=1):
        run_method(search)
    return "none" if search.plan is None else "alns"
