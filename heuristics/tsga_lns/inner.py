"""Steps 4 to 6: the chromosomes of the routing GA, and its operators.

A chromosome lists the day's stops in order. A gene is 2 · retailer, plus 1 where the stop begins a route.
"""

import math
from typing import NamedTuple

import numpy as np

from lcirp.heuristics.tsga_lns.lns import destroy, random_below, repair
from lcirp.heuristics.tsga_lns.routes import Routes, breach, departure, link, price_route
from lcirp.model.arrays import Floats, Ints
from lcirp.model.kernels import entry_kernel, inner_kernel, kernel
from lcirp.model.problem import Problem


class Population(NamedTuple):
    genes: Ints  # [chromosome, stop]
    cost: Floats  # [chromosome] with the penalty


@kernel
def seed_kernels(seed: int) -> None:
    np.random.seed(seed)


@entry_kernel
def populate(problem: Problem, routes: Routes, stops: Ints, new: Population, first: int, last: int) -> None:
    """Step 4, for chromosomes `first` to `last` − 1: a nearest-neighbour tour, then random ones."""
    for slot in range(first, last):
        genes = new.genes[slot]
        for place in range(len(stops)):
            other = random_below(place + 1)
            genes[place] = genes[other]
            genes[other] = 2 * stops[place]
        if slot == 0:
            _order_by_nearness(problem, genes)
        new.cost[slot] = _encode(problem, routes, _decode(problem, routes, genes), genes, math.inf)


@entry_kernel
def breed(
    problem: Problem,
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
        genes, mother = children.genes[slot], parents.genes[_tournament(parents.cost)]
        for place in range(len(genes)):
            genes[place] = mother[place]
        if np.random.random() < crossover:
            _order_crossover(genes, parents.genes[_tournament(parents.cost)], routes.route_of)
        if np.random.random() < mutation:
            _swap_two(genes)
        used = _decode(problem, routes, genes)
        cost = _encode(problem, routes, used, genes, math.inf)
        used = repair(problem, routes, used, destroy(problem, routes, genes, used))
        children.cost[slot] = _encode(problem, routes, used, genes, cost)


@entry_kernel
def price(problem: Problem, routes: Routes, genes: Ints) -> tuple[float, float]:
    """A chromosome's cost without the penalty, and its breach of the rules."""
    cost = excess = 0.0
    used = _decode(problem, routes, genes)
    _encode(problem, routes, used, genes, math.inf)  # decoding may have begun a route
    for route in range(used):
        cost += routes.cost[route]
        excess += breach(problem, routes.load[route], routes.back[route])
    return cost, excess


@inner_kernel
def _tournament(cost: Floats) -> int:
    one, other = random_below(len(cost)), random_below(len(cost))
    return one if cost[one] <= cost[other] else other


@inner_kernel
def _order_crossover(genes: Ints, father: Ints, kept: Ints) -> None:
    """Keep a random stretch where it is, and fill the other places in the father's order."""
    one, other = random_below(len(genes)), random_below(len(genes))
    start, end = min(one, other), max(one, other) + 1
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
    one, other = random_below(len(genes)), random_below(len(genes))
    difference = (genes[one] ^ genes[other]) & ~1
    genes[one] ^= difference
    genes[other] ^= difference


@inner_kernel
def _order_by_nearness(problem: Problem, genes: Ints) -> None:
    here = problem.size
    for place in range(len(genes)):
        nearest = place
        for other in range(place + 1, len(genes)):
            if problem.km[here, genes[other] >> 1] < problem.km[here, genes[nearest] >> 1]:
                nearest = other
        genes[place], genes[nearest] = genes[nearest], genes[place]
        here = genes[place] >> 1


@inner_kernel
def _decode(problem: Problem, routes: Routes, genes: Ints) -> int:
    """Lay out the routes and count them. While vehicles last, a stop that does not fit begins a route too."""
    depot = problem.size
    used, here, now, load = 0, depot, 0.0, 0.0
    for place, gene in enumerate(genes):
        node = gene >> 1
        now = departure(problem, node, now + problem.km[here, node] / problem.speed)
        load += routes.quantity[node]
        misfit = breach(problem, load, now + problem.km[node, depot] / problem.speed) > 0
        if used == 0 or (
            used < problem.vehicles
            and (gene & 1 or (misfit and not _mends(problem, routes, genes, place, now, load)))
        ):
            routes.first[used] = here = depot
            used, load = used + 1, routes.quantity[node]
            now = departure(problem, node, problem.km[depot, node] / problem.speed)
        link(problem, routes, used - 1, here, node)
        here = node
    for route in range(used):
        price_route(problem, routes, route)
    return used


@inner_kernel
def _mends(problem: Problem, routes: Routes, genes: Ints, place: int, now: float, load: float) -> bool:
    """Whether the route fits by its marked end: without the triangle inequality, a detour can be faster."""
    depot, here = problem.size, genes[place] >> 1
    for later in range(place + 1, len(genes)):
        if genes[later] & 1 or breach(problem, load, now) > 0:
            break
        node = genes[later] >> 1
        now = departure(problem, node, now + problem.km[here, node] / problem.speed)
        here, load = node, load + routes.quantity[node]
    return breach(problem, load, now + problem.km[here, depot] / problem.speed) == 0


@inner_kernel
def _encode(problem: Problem, routes: Routes, used: int, genes: Ints, to_beat: float) -> float:
    """Write the routes into the chromosome, unless they cost more than `to_beat`. Returns the lower cost."""
    cost = 0.0
    for route in range(used):
        cost += routes.cost[route] + routes.penalty * breach(problem, routes.load[route], routes.back[route])
    if cost > to_beat:
        return to_beat
    place = 0
    for route in range(used):
        node = routes.first[route]
        while node != problem.size:
            genes[place] = 2 * node + (node == routes.first[route])
            node, place = routes.following[node], place + 1
    return cost
