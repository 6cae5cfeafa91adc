"""Steps 4 to 6: the population of the routing GA, and its operators. `genes.py` has the encoding."""

from typing import NamedTuple

import numpy as np

from lcirp.heuristics.tsga_lns.genes import begins_route, gene_of, node_of
from lcirp.heuristics.tsga_lns.lns import destroy, random_below, repair
from lcirp.heuristics.tsga_lns.routes import Routes, drive, link, price_route, route_violation, violation
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import entry_kernel, inlined_kernel, inner_kernel, kernel
from lcirp.support.route_step import Prefix, leave_depot, return_to_depot


class Population(NamedTuple):
    genes: Ints  # [chromosome, stop]
    cost: Floats  # [chromosome] with the penalty


@kernel
def seed_kernels(seed: int) -> None:
    """Kernels have a random generator of their own, which only a kernel can seed."""
    np.random.seed(seed)


@entry_kernel
def populate(routes: Routes, stops: Ints, new: Population, first: int, last: int) -> None:
    """Step 4, for chromosomes `first` to `last` − 1: a nearest-neighbour tour, then random ones."""
    for slot in range(first, last):
        genes = new.genes[slot]
        for place in range(len(stops)):  # a Fisher–Yates shuffle that fills the genes as it goes
            other = random_below(place + 1)
            genes[place] = genes[other]
            genes[other] = gene_of(stops[place], False)
        if slot == 0:
            _order_by_nearest_neighbour(routes, genes)
        used = _decode(routes, genes)
        _encode(routes, used, genes)
        new.cost[slot] = _penalized_cost(routes, used)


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
    """Step 5, for children `first` to `last` − 1: selection, crossover, mutation, and one step of LNS."""
    for slot in range(first, last):
        genes = children.genes[slot]
        mother = parents.genes[_tournament(parents.cost)]
        for place in range(len(genes)):
            genes[place] = mother[place]
        if np.random.random() < crossover:
            father = parents.genes[_tournament(parents.cost)]
            # This kernel may not allocate. `route_of` is free until the child is decoded.
            _order_crossover(genes, father, routes.route_of)
        if np.random.random() < mutation:
            _swap_two(genes)
        used = _decode(routes, genes)
        _encode(routes, used, genes)
        cost = _penalized_cost(routes, used)

        removed = destroy(routes, genes, used)
        used = repair(routes, used, removed)
        repaired_cost = _penalized_cost(routes, used)
        if repaired_cost <= cost:
            _encode(routes, used, genes)
            cost = repaired_cost
        children.cost[slot] = cost


@entry_kernel
def price(routes: Routes, genes: Ints) -> tuple[float, float]:
    """A chromosome's cost without the penalty, and its violation of the rules."""
    used = _decode(routes, genes)
    _encode(routes, used, genes)  # decoding may have begun a route at a gene that had no mark
    cost = 0.0
    total_violation = 0.0
    for route in range(used):
        cost += routes.cost[route]
        total_violation += route_violation(routes, route)
    return cost, total_violation


@inner_kernel
def _tournament(cost: Floats) -> int:
    """The cheaper of two random chromosomes."""
    one = random_below(len(cost))
    other = random_below(len(cost))
    return one if cost[one] <= cost[other] else other


@inner_kernel
def _order_crossover(genes: Ints, father: Ints, is_kept: Ints) -> None:
    """Keep a random stretch where it is, and fill the other places in the father's order.

    `is_kept` is scratch space, by retailer.
    """
    one = random_below(len(genes))
    other = random_below(len(genes))
    start = min(one, other)
    end = max(one, other) + 1
    for place in range(len(genes)):
        is_kept[node_of(genes[place])] = start <= place < end
    place = 0
    for gene in father:
        if not is_kept[node_of(gene)]:
            if place == start:
                place = end
            genes[place] = gene
            place += 1


@inner_kernel
def _swap_two(genes: Ints) -> None:
    """Two retailers change places; the routes begin where they did."""
    one = random_below(len(genes))
    other = random_below(len(genes))
    one_gene = genes[one]
    other_gene = genes[other]
    genes[one] = gene_of(node_of(other_gene), begins_route(one_gene))
    genes[other] = gene_of(node_of(one_gene), begins_route(other_gene))


@inner_kernel
def _order_by_nearest_neighbour(routes: Routes, genes: Ints) -> None:
    here = routes.depot
    for place in range(len(genes)):
        arcs = routes.arcs[here]
        nearest = place
        for other in range(place + 1, len(genes)):
            if arcs[node_of(genes[other])].km < arcs[node_of(genes[nearest])].km:
                nearest = other
        genes[place], genes[nearest] = genes[nearest], genes[place]
        here = node_of(genes[place])


@inner_kernel
def _decode(routes: Routes, genes: Ints) -> int:
    """Lay out the routes and count them. While vehicles last, a stop that does not fit begins a route too."""
    used = 0
    here = routes.depot
    load = 0.0
    prefix = leave_depot(routes.vehicle, 0.0)
    for place, gene in enumerate(genes):
        node = node_of(gene)
        prefix = drive(routes, prefix, here, node).prefix
        load += routes.quantity[node]
        if used == 0:
            needs_new_route = True
        elif used < routes.max_routes:
            needs_new_route = begins_route(gene) or not _fits(routes, genes, place, prefix, load)
        else:
            needs_new_route = False
        if needs_new_route:
            routes.first[used] = routes.depot
            used += 1
            here = routes.depot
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
    here = node_of(genes[place])
    if _may_end(routes, prefix, here, load):
        return True
    for later in range(place + 1, len(genes)):
        if begins_route(genes[later]) or violation(routes.vehicle, load, prefix.departure) > 0:
            break
        node = node_of(genes[later])
        prefix = drive(routes, prefix, here, node).prefix
        load += routes.quantity[node]
        here = node
    return _may_end(routes, prefix, here, load)


@inlined_kernel
def _may_end(routes: Routes, prefix: Prefix, here: int, load: float) -> bool:
    back = return_to_depot(prefix, routes.arcs[here][routes.depot]).departure
    return violation(routes.vehicle, load, back) == 0


@inlined_kernel
def _penalized_cost(routes: Routes, used: int) -> float:
    cost = 0.0
    for route in range(used):
        cost += routes.cost[route] + routes.penalty * route_violation(routes, route)
    return cost


@inner_kernel
def _encode(routes: Routes, used: int, genes: Ints) -> None:
    """Write the routes into the chromosome."""
    place = 0
    for route in range(used):
        first = routes.first[route]
        node = first
        while node != routes.depot:
            genes[place] = gene_of(node, node == first)
            place += 1
            node = routes.following[node]
