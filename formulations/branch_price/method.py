"""`--method branch-price`"""

import math
from contextlib import suppress

import numpy as np

from lcirp.formulations.branch_price.catalogue import StoppedError, build_catalogue
from lcirp.formulations.branch_price.master import Master
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.size import too_large
from lcirp.formulations.branch_price.tree import Tree
from lcirp.model.bounds import (
    constant_cost,
    cost_of_keeping,
    cost_of_losing,
    delivery_caps,
    net_demand,
    paying_caps,
)
from lcirp.model.errors import TooLargeError
from lcirp.model.plan import Plan
from lcirp.model.problem import Problem
from lcirp.model.search import Search


def run(search: Search, catalogue_seconds: float = math.inf) -> None:
    """A caller with another method to fall back on can limit the time that the catalogue takes."""
    if reason := too_large(search.instance):
        raise TooLargeError(reason)
    scaled = ScaledSearch(search)
    problem = scaled.problem
    search.offer(Plan(((),) * problem.days))
    scaled.raise_bound(_bound_without_routes(problem))
    give_up_at = search.seconds + catalogue_seconds

    def stop_building() -> bool:
        if search.seconds > give_up_at:
            raise TooLargeError("branch-price: the routes take too long to list")
        return search.should_stop()

    with suppress(StoppedError):
        catalogue = build_catalogue(problem, paying_caps(problem).max(axis=1), stop_building)
        search.statistics["catalogue_routes"] = len(catalogue.fixed)
        master = Master(problem, catalogue, search.should_stop)
        try:
            Tree(scaled, master).explore()
        finally:
            search.statistics |= {"nodes": search.iteration, "master_solves": master.solves}


def _bound_without_routes(problem: Problem) -> float:
    """If delivering were free, each kg would be lost or come on its cheapest day."""
    keeping = cost_of_keeping(problem)
    cheapest = np.minimum(np.minimum.accumulate(np.maximum(keeping, 0), axis=1), cost_of_losing(problem))
    surplus = np.minimum(keeping, 0) * delivery_caps(problem)
    return constant_cost(problem) + float((net_demand(problem).mean(axis=1) * cheapest + surplus).sum())
