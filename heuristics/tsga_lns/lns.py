"""Step 5.3: the large neighbourhood search, which destroys and repairs one day's routes."""

import math

import numpy as np

from lcirp.heuristics.tsga_lns.genes import node_of
from lcirp.heuristics.tsga_lns.routes import (
    FORGIVEN_KG,
    NO_ROUTE,
    Routes,
    cheapest_insertion,
    link,
    price_route,
    route_violation,
    unlink,
    violation,
)
from lcirp.runtime.arrays import Ints
from lcirp.runtime.kernels import inner_kernel

FEWEST_REMOVED = 2
MOST_REMOVED = 10
# A repair takes time of the order of (removed · stops in a route)², and cannot be interrupted.
MOST_REMOVED_TIMES_STOPS = 5000
# In `insertion_after`: the position in the route has not been worked out.
UNDECIDED = -1


@inner_kernel
def random_below(limit: int) -> int:
    return int(np.random.random() * limit)


@inner_kernel
def destroy(routes: Routes, genes: Ints, used: int) -> int:
    """Step 5.3.1: take out a random retailer, then those most related to the ones taken. Returns how many."""
    stops = len(genes)
    a_third = max(stops // 3, FEWEST_REMOVED + 1)
    affordable = MOST_REMOVED_TIMES_STOPS * used // stops
    most = min(a_third, MOST_REMOVED, affordable)
    count = min(FEWEST_REMOVED + random_below(most - FEWEST_REMOVED + 1), stops)
    for place in range(count):
        if place == 0:
            node = node_of(genes[random_below(stops)])
        else:
            node = _most_related(routes, genes, routes.removed[random_below(place)])
        route = routes.route_of[node]
        routes.removed[place] = node
        unlink(routes, node)
        price_route(routes, route)
    return count


@inner_kernel
def _most_related(routes: Routes, genes: Ints, taken: int) -> int:
    """The retailer still in a route that is most related to `taken`.

    Relatedness R is 1 / (hours of driving between two retailers + hours between their openings).
    """
    least_apart = math.inf
    chosen = 0
    for gene in genes:
        node = node_of(gene)
        apart = routes.arcs[taken][node].hours + abs(routes.sites[taken].opens - routes.sites[node].opens)
        if routes.route_of[node] != NO_ROUTE and apart < least_apart:
            least_apart = apart
            chosen = node
    return chosen


@inner_kernel
def repair(routes: Routes, used: int, waiting: int) -> int:
    """Step 5.3.2, farthest insertion: put back first the retailer whose cheapest insertion is dearest.

    The first `waiting` of `routes.removed` go back into the `used` routes or new ones. Counts the routes.
    """
    priced = 0  # the routes whose insertions are known
    while waiting > 0:
        # One empty route is a candidate for as long as the fleet has a vehicle for it.
        while priced < min(used + 1, routes.max_routes):
            if priced == used:
                routes.first[used] = routes.depot
                price_route(routes, used)
            _price_insertions(routes, priced, waiting)
            priced += 1

        place, route = _dearest_insertion(routes, priced, waiting)
        node = routes.removed[place]
        after = routes.insertion_after[place, route]
        if after == UNDECIDED:
            _, after = cheapest_insertion(routes, route, node)
        link(routes, route, after, node)
        price_route(routes, route)
        used = max(used, route + 1)

        # The last waiting retailer takes the free place. Only the changed route needs new prices.
        waiting -= 1
        routes.removed[place] = routes.removed[waiting]
        for other in range(priced):
            routes.insertion_cost[place, other] = routes.insertion_cost[waiting, other]
            routes.insertion_after[place, other] = routes.insertion_after[waiting, other]
        _price_insertions(routes, route, waiting)
    return used


@inner_kernel
def _price_insertions(routes: Routes, route: int, waiting: int) -> None:
    """Work out each waiting retailer's cheapest insertion into one route."""
    for place in range(waiting):
        node = routes.removed[place]
        new_load = routes.load[route] + routes.quantity[node]
        if new_load > routes.vehicle.capacity + FORGIVEN_KG:
            # The penalty dwarfs all else, so the position can wait until this insertion is chosen.
            new_violation = violation(routes.vehicle, new_load, routes.back[route])
            cost = routes.penalty * (new_violation - route_violation(routes, route))
            after = UNDECIDED
        else:
            cost, after = cheapest_insertion(routes, route, node)
        routes.insertion_cost[place, route] = cost
        routes.insertion_after[place, route] = after


@inner_kernel
def _dearest_insertion(routes: Routes, priced: int, waiting: int) -> tuple[int, int]:
    """The place of the waiting retailer whose cheapest insertion is dearest, and that insertion's route."""
    dearest = -math.inf
    chosen_place = 0
    chosen_route = 0
    for place in range(waiting):
        cheapest_route = 0
        for route in range(1, priced):
            if routes.insertion_cost[place, route] < routes.insertion_cost[place, cheapest_route]:
                cheapest_route = route
        if routes.insertion_cost[place, cheapest_route] > dearest:
            dearest = routes.insertion_cost[place, cheapest_route]
            chosen_place = place
            chosen_route = cheapest_route
    return chosen_place, chosen_route
