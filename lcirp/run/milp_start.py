"""`--method milp`: a start from a short run of `alns`, and an account of who earned the plan.

HiGHS is slow to find a good plan by itself, and prunes more with one. Without the account, a reader would
credit `milp` with a plan that `alns` has found.
"""

import logging
from collections.abc import Mapping
from typing import Any, Literal

from lcirp.model.errors import TooLargeError
from lcirp.run.dispatch import is_tiny, package_of, run_method
from lcirp.support.search import DEFAULT_SOLVER, SMALLEST_GAP, Search

Origin = Literal["alns", "given", "none"]

# The start is limited by iterations, so that it repeats. The share of the time only guards a short limit.
_ITERATIONS_A_RETAILER_DAY = 600
_MOST_ITERATIONS = 100_000
_MOST_OF_THE_TIME = 0.25


def run(search: Search) -> None:
    check_size(search)
    origin = find_start(search)
    start_cost = search.cost
    start = {"origin": origin, "cost": None if origin == "none" else start_cost, "improved": False}
    search.statistics["start"] = start
    if not search.interrupted:
        run_method(search)
    if origin != "none":
        start["improved"] = search.cost < start_cost * (1 - SMALLEST_GAP)
        search.note(describe_start(start, search.solver), logging.INFO)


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
