"""Step 5.3: destroy and repair. A gene is 2 · retailer, plus 1 where the stop begins a route."""

import math

import numpy as np

from lcirp.heuristics.tsga_lns.routes import (
    SLACK_KG,
    Routes,
    breach,
    cheapest_insertion,
    link,
    price_route,
    unlink,
)
from lcirp.runtime.arrays import Ints
from lcirp.runtime.kernels import inner_kernel

MOST_REMOVED = 10
# A repair takes time of the order of (removed · stops in a route)², and cannot be interrupted.
MOST_REMOVED_TIMES_STOPS = 5000


@inner_kernel
def random_below(limit: int) -> int:
    return int(np.random.random() * limit)


@inner_kernel
def destroy(routes: Routes, genes: Ints, used: int) -> int:
    """Step 5.3.1: take out a random retailer, then those most related to the ones taken. Returns how many."""
    most = min(max(len(genes) // 3, 3), MOST_REMOVED, MOST_REMOVED_TIMES_STOPS * used // len(genes))
    count = min(2 + random_below(most - 1), len(genes))
    node = genes[random_below(len(genes))] >> 1
    for place in range(count):
        if place > 0:
            node = _most_related(routes, genes, routes.removed[random_below(place)])
        route = routes.route_of[node]
        routes.removed[place] = node
        unlink(routes, node)
        price_route(routes, route)
    return count


@inner_kernel
def _most_related(routes: Routes, genes: Ints, taken: int) -> int:
    """Relatedness R is 1 / (hours of driving between two retailers + hours between their openings)."""
    nearest = math.inf
    chosen = 0
    for gene in genes:
        node = gene >> 1
        apart = routes.arcs[taken][node].hours + abs(routes.sites[taken].opens - routes.sites[node].opens)
        if routes.route_of[node] >= 0 and apart < nearest:
            nearest = apart
            chosen = node
    return chosen


@inner_kernel
def repair(routes: Routes, used: int, waiting: int) -> int:
    """Step 5.3.2: put back first the retailer whose cheapest insertion is dearest. Counts the routes."""
    priced = 0
    while waiting > 0:
        # One empty route is a candidate for as long as the fleet has a vehicle for it.
        while priced < min(used + 1, routes.vehicles):
            if priced == used:
                routes.first[used] = routes.depot
                price_route(routes, used)
            _price_candidates(routes, priced, waiting)
            priced += 1
        place, route = _farthest(routes, priced, waiting)
        node = routes.removed[place]
        after = routes.candidate_after[place, route]
        if after < 0:
            after = cheapest_insertion(routes, route, node)[1]
        link(routes, route, after, node)
        price_route(routes, route)
        used = max(used, route + 1)
        waiting = waiting - 1
        routes.removed[place] = routes.removed[waiting]
        for other in range(priced):
            routes.candidates[place, other] = routes.candidates[waiting, other]
            routes.candidate_after[place, other] = routes.candidate_after[waiting, other]
        _price_candidates(routes, route, waiting)
    return used


@inner_kernel
def _price_candidates(routes: Routes, route: int, waiting: int) -> None:
    for place in range(waiting):
        node = routes.removed[place]
        load = routes.load[route]
        back = routes.back[route]
        if load + routes.quantity[node] > routes.vehicle.capacity + SLACK_KG:
            # The penalty dwarfs all else, so the position can wait until the candidate is taken.
            excess = breach(routes.vehicle, load + routes.quantity[node], back) - breach(
                routes.vehicle, load, back
            )
            routes.candidates[place, route] = routes.penalty * excess
            routes.candidate_after[place, route] = -1
        else:
            candidate = cheapest_insertion(routes, route, node)
            routes.candidates[place, route], routes.candidate_after[place, route] = candidate


@inner_kernel
def _farthest(routes: Routes, priced: int, waiting: int) -> tuple[int, int]:
    dearest = -math.inf
    chosen = (0, 0)
    for place in range(waiting):
        best = 0
        for route in range(1, priced):
            if routes.candidates[place, route] < routes.candidates[place, best]:
                best = route
        if routes.candidates[place, best] > dearest:
            dearest = routes.candidates[place, best]
            chosen = (place, best)
    return chosen
