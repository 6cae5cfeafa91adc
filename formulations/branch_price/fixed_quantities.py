"""The cheapest routes for quantities that are already decided: a set partition of each day."""

from contextlib import suppress

import numpy as np

from lcirp.formulations.branch_price.catalogue import Catalogue, StoppedError
from lcirp.formulations.branch_price.enumeration import build_catalogue
from lcirp.formulations.branch_price.size import too_large_for_a_catalogue
from lcirp.model.errors import TooLargeError, UnsupportedRuleError
from lcirp.model.plan import NodeRoute, plan_from_nodes
from lcirp.model.rules import RULES
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import kernel
from lcirp.support.problem import Problem, problem_of
from lcirp.support.search import Search


def route_exactly(search: Search, quantities: Floats) -> None:
    """Offer the best plan that visits just the retailers with a positive quantity [day, retailer].

    This proves nothing about other quantities, so it sets no bound, only `statistics["routing_proven"]`.
    """
    if reason := too_large_for_a_catalogue(search.instance):
        raise TooLargeError(reason)
    for rule in ("fleet.departure", "vehicle_types", "carbon.cap"):
        if RULES[rule](search.instance):
            raise UnsupportedRuleError(f"{search.instance.name}: exact routing does not support {rule}")
    problem = problem_of(search.instance)
    with suppress(StoppedError):
        catalogue = build_catalogue(problem, quantities.max(axis=0).astype(float), search.should_stop)
        days = [_route_day(search, problem, catalogue, kg.astype(float)) for kg in quantities]
        if None not in days:
            search.offer(plan_from_nodes(search.instance, [routes or [] for routes in days]))
        search.statistics["routing_proven"] = True


def _route_day(search: Search, problem: Problem, catalogue: Catalogue, kg: Floats) -> list[NodeRoute] | None:
    loads = kg[catalogue.nodes]
    costs = catalogue.fixed + np.add.reduceat(loads * catalogue.per_kg, catalogue.first[:-1])
    fitting = np.flatnonzero(np.add.reduceat(loads, catalogue.first[:-1]) <= problem.capacity + 1e-9)
    fitting = fitting[np.argsort(costs[fitting], kind="stable")]
    sets, cheapest = np.unique(catalogue.members[fitting], return_index=True)
    route_of = np.zeros(1 << problem.size, np.int64)
    cost_of = np.full(1 << problem.size, np.inf)
    route_of[sets], cost_of[sets] = fitting[cheapest], costs[fitting[cheapest]]

    best = np.r_[0.0, np.full(len(cost_of) - 1, np.inf)]
    choices = []
    for _ in range(problem.vehicles):
        if search.should_stop():
            raise StoppedError
        fewer = best
        best = best.copy()
        choices.append(np.zeros(len(best), np.int64))
        _add_a_vehicle(cost_of, fewer, best, choices[-1])
        if not choices[-1].any():
            break
    left = sum(1 << node for node in np.flatnonzero(kg > 0).tolist())
    if best[left] == np.inf:
        return None
    routes = []
    for chosen in reversed(choices):
        if members := chosen[left]:
            routes.append([(node, float(kg[node])) for node in catalogue.stops(route_of[members])])
            left ^= members
    return [NodeRoute(stops) for stops in routes]


@kernel
def _add_a_vehicle(cost_of: Floats, fewer: Floats, best: Floats, chosen: Ints) -> None:
    """Let the new route take a set's lowest retailer, and fewer vehicles the rest."""
    for members in range(1, len(best)):
        if cost_of[members] < np.inf:
            free = (len(best) - 1) & ~members & -(members & -members)
            rest = free
            while True:
                if cost_of[members] + fewer[rest] < best[members | rest] - 1e-9:
                    best[members | rest] = cost_of[members] + fewer[rest]
                    chosen[members | rest] = members
                if rest == 0:
                    break
                rest = (rest - 1) & free
