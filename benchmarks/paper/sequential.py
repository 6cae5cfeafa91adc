"""Sequential planning, the paper's scheme 2: fix the deliveries first, and then only route them."""

from collections.abc import Callable

import numpy as np

from lcirp.model.instance import Instance
from lcirp.run.solve import run_search
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result
from lcirp.support.search import Options, Search

BY_GA = "sequential-ga-lns"
EXACT = "sequential-exact"
EXACT_NET = "sequential-net-exact"  # the opening stock is sold first, which the paper's scheme does not do
METHODS = (BY_GA, EXACT, EXACT_NET)


def plan_sequentially(instance: Instance, method: str, options: Options) -> Result:
    """The result has no bound: an exact routing sets `statistics["routing_proven"]` instead."""
    quantities = deliveries(instance, net=method == EXACT_NET)
    route = _router(method)

    def run(search: Search) -> None:
        route(search, quantities)

    return run_search(Search(instance, options, method), run)


def deliveries(instance: Instance, net: bool) -> Floats:
    """[day, retailer] The mean of the demand planned on, less the opening stock if `net`.

    A retailer that may lose no sale gets, by each day, the most that any scenario has asked for by then.
    """
    asked = instance.demand.cumsum(axis=1)  # [scenario, day, retailer] up to and including each day
    needed = np.where(instance.min_fill_rate == 1, asked.max(axis=0), asked.mean(axis=0))
    uncovered = np.maximum(needed - instance.opening_stock, 0.0) if net else needed
    return np.asarray(np.diff(uncovered, axis=0, prepend=0.0))


def _router(method: str) -> Callable[[Search, Floats], object]:
    """Imported only now: a run needs one of the two solvers, and each is slow to import."""
    if method == BY_GA:
        from lcirp.heuristics.tsga_lns import route_quantities

        return route_quantities
    from lcirp.formulations.branch_price import route_exactly

    return route_exactly
