"""The cheapest routes for quantities that are already decided: set partitioning by dynamic programming."""

from contextlib import suppress

import numpy as np

from lcirp.formulations.branch_price.routes.catalogue import Catalogue, mask_of
from lcirp.formulations.branch_price.routes.enumeration import build_catalogue
from lcirp.formulations.branch_price.size import too_large_for_a_catalogue
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.model.errors import TooLargeError, UnsupportedRuleError
from lcirp.model.plan import NodeRoute, plan_from_nodes
from lcirp.model.rules import RULES
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import kernel
from lcirp.support.problem import Problem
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
    quantities = quantities.astype(float)
    with suppress(StoppedError):
        catalogue = build_catalogue(search.problem, quantities.max(axis=0), search.should_stop)
        days = [_route_day(search, catalogue, day, kg) for day, kg in enumerate(quantities)]
        if None not in days:
            search.offer(plan_from_nodes(search.instance, [routes or [] for routes in days]))
        search.statistics["routing_proven"] = True


def _route_day(search: Search, catalogue: Catalogue, day: int, kg: Floats) -> list[NodeRoute] | None:
    """None if the day's vehicles cannot deliver `kg` [retailer]."""
    route_of, cost_of = _cheapest_route_of_each_set(search.problem, catalogue, kg)
    best = np.full(len(cost_of), np.inf)  # [set] the least cost of serving it with the vehicles so far
    best[0] = 0.0
    choices = []  # [vehicle][set] the part of the set that this vehicle serves; 0 if it stays at the depot
    for _ in range(search.problem.max_routes_of_type[0, day]):
        if search.should_stop():
            raise StoppedError
        chosen = np.zeros(len(best), np.int64)
        _add_a_vehicle(cost_of, best.copy(), best, chosen)
        if not chosen.any():
            break
        choices.append(chosen)

    unserved = mask_of(kg > 0)
    if best[unserved] == np.inf:
        return None
    routes = []
    for chosen in reversed(choices):
        members = chosen[unserved]
        if members:
            stops = catalogue.stops(route_of[members])
            routes.append(NodeRoute([(node, float(kg[node])) for node in stops]))
            unserved ^= members
    return routes


def _cheapest_route_of_each_set(problem: Problem, catalogue: Catalogue, kg: Floats) -> tuple[Ints, Floats]:
    """[set] The route, and its cost with these quantities. That is infinite if they do not fit."""
    loads = kg[catalogue.nodes]
    first_stops = catalogue.first_stop[:-1]
    costs = catalogue.empty_costs + np.add.reduceat(loads * catalogue.per_kg, first_stops)
    fitting = np.flatnonzero(np.add.reduceat(loads, first_stops) <= problem.capacity + 1e-9)
    by_cost = fitting[np.argsort(costs[fitting], kind="stable")]
    sets, cheapest = np.unique(catalogue.members[by_cost], return_index=True)
    route_of = np.zeros(1 << problem.size, np.int64)
    route_of[sets] = by_cost[cheapest]
    cost_of = np.full(1 << problem.size, np.inf)
    cost_of[sets] = costs[by_cost[cheapest]]
    return route_of, cost_of


@kernel
def _add_a_vehicle(cost_of: Floats, with_fewer: Floats, best: Floats, chosen: Ints) -> None:
    """Lower `best` [set]: the new route has the set's lowest retailer, and the earlier routes the rest."""
    everyone = len(best) - 1
    for members in range(1, len(best)):
        if cost_of[members] == np.inf:
            continue
        lowest = members & -members
        free = everyone & ~members & -lowest  # the retailers above the lowest that are not on the route
        rest = free
        while True:  # over all subsets of `free`
            cost = cost_of[members] + with_fewer[rest]
            if cost < best[members | rest] - 1e-9:
                best[members | rest] = cost
                chosen[members | rest] = members
            if rest == 0:
                break
            rest = (rest - 1) & free
