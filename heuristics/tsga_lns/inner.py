"""Steps 4 to 6: the chromosomes of the routing GA, and its operators.

A chromosome lists the day's stops in order. A gene is 2 · retailer, plus 1 where the stop begins a route.
"""

import math
from typing import NamedTuple

import numpy as np

from lcirp.heuristics.tsga_lns.lns import destroy, random_below, repair
from lcirp.heuristics.tsga_lns.routes import Routes, breach, drive, link, price_route
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import entry_kernel, inlined_kernel, inner_kernel, kernel
from lcirp.support.route_step import Prefix, leave_depot, return_to_depot


class Population(NamedTuple):
    genes: Ints  # [chromosome, stop]
    cost: Floats  # [chromosome] with the penalty


@kernel
def seed_kernels(seed: int) -> None:
    np.random.seed(seed)


@entry_kernel
def populate(routes: Routes, stops: Ints, new: Population, first: int, last: int) -> None:
    """Step 4, for chromosomes `first` to `last` − 1: a nearest-neighbour tour, then random ones."""
    for slot in range(first, last):
        genes = new.genes[slot]
        for place in range(len(stops)):
            other = random_below(place + 1)
            genes[place] = genes[other]
            genes[other] = 2 * stops[place]
        if slot == 0:
            _order_by_nearness(routes, genes)
        new.cost[slot] = _encode(routes, _decode(routes, genes), genes, math.inf)


@entry_kernel
def breed(
    routes: Routes,
    parents: Population,
    children: Population,
    first: int,
    last: int,
    crossover: float,
    mutation: float,
) -> None:
    """Step 5, for children `first` to `last` − 1."""
    for slot in range(first, last):
        genes = children.genes[slot]
        mother = parents.genes[_tournament(parents.cost)]
        for place in range(len(genes)):
            genes[place] = mother[place]
        if np.random.random() < crossover:
            _order_crossover(genes, parents.genes[_tournament(parents.cost)], routes.route_of)
        if np.random.random() < mutation:
            _swap_two(genes)
        used = _decode(routes, genes)
        cost = _encode(routes, used, genes, math.inf)
        used = repair(routes, used, destroy(routes, genes, used))
        children.cost[slot] = _encode(routes, used, genes, cost)


@entry_kernel
def price(routes: Routes, genes: Ints) -> tuple[float, float]:
    """A chromosome's cost without the penalty, and its breach of the rules."""
    cost = excess = 0.0
    used = _decode(routes, genes)
    _encode(routes, used, genes, math.inf)  # decoding may have begun a route
    for route in range(used):
        cost += routes.cost[route]
        excess += breach(routes.vehicle, routes.load[route], routes.back[route])
    return cost, excess


@inner_kernel
def _tournament(cost: Floats) -> int:
    one = random_below(len(cost))
    other = random_below(len(cost))
    return one if cost[one] <= cost[other] else other


@inner_kernel
def _order_crossover(genes: Ints, father: Ints, kept: Ints) -> None:
    """Keep a random stretch where it is, and fill the other places in the father's order."""
    one = random_below(len(genes))
    other = random_below(len(genes))
    start = min(one, other)
    end = max(one, other) + 1
    for place in range(len(genes)):
        kept[genes[place] >> 1] = start <= place < end
    place = 0
    for gene in father:
        if not kept[gene >> 1]:
            place = end if place == start else place
            genes[place] = gene
            place += 1


@inner_kernel
def _swap_two(genes: Ints) -> None:
    """Two retailers change places; the routes begin where they did."""
    one = random_below(len(genes))
    other = random_below(len(genes))
    difference = (genes[one] ^ genes[other]) & ~1
    genes[one] ^= difference
    genes[other] ^= difference


@inner_kernel
def _order_by_nearness(routes: Routes, genes: Ints) -> None:
    here = routes.depot
    for place in range(len(genes)):
        nearest = place
        for other in range(place + 1, len(genes)):
            if routes.arcs[here][genes[other] >> 1].km < routes.arcs[here][genes[nearest] >> 1].km:
                nearest = other
        genes[place], genes[nearest] = genes[nearest], genes[place]
        here = genes[place] >> 1


@inner_kernel
def _decode(routes: Routes, genes: Ints) -> int:
    """Lay out the routes and count them. While vehicles last, a stop that does not fit begins a route too."""
    used = 0
    here = routes.depot
    load = 0.0
    prefix = leave_depot(routes.vehicle, 0.0)
    for place, gene in enumerate(genes):
        node = gene >> 1
        prefix = drive(routes, prefix, here, node).prefix
        load = load + routes.quantity[node]
        if used == 0 or (
            used < routes.vehicles and (gene & 1 or not _fits(routes, genes, place, prefix, load))
        ):
            routes.first[used] = here = routes.depot
            used = used + 1
            load = routes.quantity[node]
            prefix = drive(routes, leave_depot(routes.vehicle, 0.0), here, node).prefix
        link(routes, used - 1, here, node)
        here = node
    for route in range(used):
        price_route(routes, route)
    return used


@inlined_kernel
def _fits(routes: Routes, genes: Ints, place: int, prefix: Prefix, load: float) -> bool:
    """Whether the route keeps its rules if it ends here, or at its marked end: a detour can be faster."""
    vehicle = routes.vehicle
    here = genes[place] >> 1
    if breach(vehicle, load, return_to_depot(prefix, routes.arcs[here][routes.depot]).departure) == 0:
        return True
    for later in range(place + 1, len(genes)):
        if genes[later] & 1 or breach(vehicle, load, prefix.departure) > 0:
            break
        node = genes[later] >> 1
        prefix = drive(routes, prefix, here, node).prefix
        here = node
        load = load + routes.quantity[node]
    return breach(vehicle, load, return_to_depot(prefix, routes.arcs[here][routes.depot]).departure) == 0


@inner_kernel
def _encode(routes: Routes, used: int, genes: Ints, to_beat: float) -> float:
    """Write the routes into the chromosome, unless they cost more than `to_beat`. Returns the lower cost."""
    cost = 0.0
    for route in range(used):
        cost += routes.cost[route] + routes.penalty * breach(
            routes.vehicle, routes.load[route], routes.back[route]
        )
    if cost > to_beat:
        return to_beat
    place = 0
    for route in range(used):
        node = routes.first[route]
        while node != routes.depot:
            genes[place] = 2 * node + (node == routes.first[route])
            node = routes.following[node]
            place = place + 1
    return cost
