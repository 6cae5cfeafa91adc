"""Every route that some loading could prefer. All days share it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.bit_tables import MOST_BITS
from lcirp.formulations.branch_price.labels import (
    Network,
    Paths,
    Spans,
    close_sets,
    empty_paths,
    extend_sets,
    sift_routes,
)
from lcirp.formulations.branch_price.size import MEMORY_BYTES, bytes_needed
from lcirp.model.arrays import Floats, Ints
from lcirp.model.bounds import depends_on_the_hour, quickest_hours
from lcirp.model.errors import TooLargeError
from lcirp.model.kernels import kernel
from lcirp.model.problem import Problem
from lcirp.model.route_step import extend, leave_depot, return_to_depot

_PATHS_A_SLICE = 12_000
_TOO_MANY = "branch-price: the routes worth keeping are too many to list"


Nodes = NDArray[np.int16]


class Catalogue(NamedTuple):
    """A route's stops, in order, are entries `first[route]` to `first[route + 1]` of the flat arrays."""

    members: Ints  # [route] a bit for each retailer; 0 where a mask is too short for them
    fixed: Floats  # [route]
    first: Ints
    nodes: Nodes
    per_kg: Floats
    least_per_kg: Floats  # [retailer] on any route

    def stops(self, route: int) -> list[int]:
        return [int(node) for node in self.nodes[self.first[route] : self.first[route + 1]]]


class StoppedError(Exception):
    """Time is up, or the user has interrupted."""


def network_of(problem: Problem, caps: Floats) -> Network:
    """`caps` is the largest delivery to each retailer."""
    hours_home, timed = quickest_hours(problem)[1], depends_on_the_hour(problem)
    return Network(problem.vehicle, problem.arcs[0], problem.sites, caps, hours_home, timed)


def build_catalogue(problem: Problem, caps: Floats, should_stop: Callable[[], bool]) -> Catalogue:
    """Every set of retailers, in each order that no other dominates."""
    network = network_of(problem, caps)
    sets = np.arange(1 << problem.size)
    sizes = np.bitwise_count(sets)
    spans = Spans(np.zeros_like(sets), np.zeros_like(sets))
    paths, spans.length[0] = empty_paths(1, 0), 1
    paths.km[0], paths.departure[0], paths.fixed[0], _, _ = leave_depot(problem.vehicle, 0.0)
    routes: list[Paths] = []
    route_count = 0
    for stops in range(1, problem.size + 1):
        layer, longer, path_count = sets[sizes == stops], [], len(paths.fixed)
        for extended, closed in _extend_in_slices(network, layer, paths, spans):
            longer.append(extended)
            routes.append(closed)
            path_count, route_count = path_count + len(extended.fixed), route_count + len(closed.fixed)
            if bytes_needed(problem.size, problem.days, path_count, route_count) > MEMORY_BYTES:
                raise TooLargeError(_TOO_MANY)
            if should_stop():
                raise StoppedError
        del paths
        paths = Paths._make(np.concatenate(field) for field in zip(*longer, strict=True))
        spans.first[layer] = np.cumsum(spans.length[layer]) - spans.length[layer]
    del paths
    return _flatten(routes, problem.size)


def _extend_in_slices(
    network: Network, layer: Ints, shorter: Paths, spans: Spans
) -> Iterator[tuple[Paths, Paths]]:
    stops, room = shorter.order.shape[1] + 1, _PATHS_A_SLICE
    while len(layer):
        trial, out, closed = (empty_paths(room, stops) for _ in range(3))
        done, written = extend_sets(network, layer, shorter, spans, trial, out)
        if done < 0:
            raise TooLargeError(_TOO_MANY)
        if done == 0:
            room *= 2
            continue
        extended = _first(out, written)
        yield extended, _first(closed, close_sets(network, extended, trial, closed))
        layer = layer[done:]


def _first(paths: Paths, count: int) -> Paths:
    return Paths._make(field[:count].copy() for field in paths)


def _flatten(routes: list[Paths], size: int) -> Catalogue:
    lengths = np.concatenate([np.full(len(part.fixed), part.order.shape[1]) for part in routes])
    nodes = np.concatenate([part.order.ravel() for part in routes]).astype(np.int16)
    per_kg = np.concatenate([_as_visited(part).ravel() for part in routes])
    members, fixed = (
        np.concatenate(field) for field in zip(*((p.members, p.fixed) for p in routes), strict=True)
    )
    return Catalogue(members, fixed, np.r_[0, np.cumsum(lengths)], nodes, per_kg, _least(nodes, per_kg, size))


def _as_visited(paths: Paths) -> Floats:
    """[path, position] The cost of a kg."""
    per_kg = np.empty_like(paths.per_kg)
    np.put_along_axis(per_kg, np.argsort(paths.order, axis=1, kind="stable"), paths.per_kg, axis=1)
    return per_kg


def _least(nodes: Nodes, per_kg: Floats, size: int) -> Floats:
    least = np.full(size, per_kg.max(initial=0.0))
    np.minimum.at(least, nodes, per_kg)
    return least


def catalogue_of(network: Network, stops: Nodes) -> Catalogue:
    """Just these routes. `stops` is [route, position], padded with −1. A retailer may come twice."""
    first, nodes = np.r_[0, (stops >= 0).sum(axis=1).cumsum()], stops[stops >= 0]
    fixed, per_kg = np.zeros(len(stops)), np.zeros(len(nodes))
    _drive(network, first, nodes, fixed, per_kg)
    members = np.zeros(len(stops), np.int64)
    if len(network.sites) <= MOST_BITS and len(stops):
        members = np.bitwise_or.reduceat(1 << nodes.astype(np.int64), first[:-1])
    return Catalogue(members, fixed, first, nodes, per_kg, _least(nodes, per_kg, len(network.sites)))


def undominated(network: Network, stops: Nodes) -> Catalogue:
    """Like `catalogue_of`, less each route that another over the same retailers dominates."""
    lengths, routes = (stops >= 0).sum(axis=1), [empty_paths(0, 1)]
    for length in np.unique(lengths).tolist():
        part = catalogue_of(network, stops[lengths == length, :length])
        by_set = np.argsort(part.members, kind="stable")
        order, per_kg = part.nodes.reshape(-1, length)[by_set], part.per_kg.reshape(-1, length)[by_set]
        per_kg = np.take_along_axis(per_kg, np.argsort(order, axis=1, kind="stable"), axis=1)
        unused = np.zeros(len(order))
        every = Paths(part.members[by_set], order.astype(np.int8), per_kg, part.fixed[by_set], unused, unused)
        trial, kept = empty_paths(len(order), length), empty_paths(len(order), length)
        routes.append(_first(kept, sift_routes(network, every, trial, kept)))
    return _flatten(routes, len(network.sites))


@kernel
def _drive(network: Network, first: Ints, nodes: Nodes, fixed: Floats, per_kg: Floats) -> None:
    depot = len(network.sites)
    for route in range(len(fixed)):
        prefix, here = leave_depot(network.vehicle, 0.0), depot
        for stop in range(first[route], first[route + 1]):
            step = extend(
                prefix, network.vehicle, network.arcs[here][nodes[stop]], network.sites[nodes[stop]]
            )
            prefix, per_kg[stop], here = step.prefix, step.per_kg, nodes[stop]
        fixed[route] = return_to_depot(prefix, network.arcs[here][depot]).cost
