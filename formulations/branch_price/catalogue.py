"""Every route that some loading could prefer. All days share it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.labels import Network, Paths, Spans, close_sets, empty_paths, extend_sets
from lcirp.formulations.branch_price.size import MEMORY_BYTES, bytes_needed
from lcirp.model.arrays import Floats, Ints
from lcirp.model.bounds import depends_on_the_hour, quickest_hours
from lcirp.model.errors import TooLargeError
from lcirp.model.problem import Problem
from lcirp.model.route_step import leave_depot

_PATHS_A_SLICE = 12_000
_TOO_MANY = (
    "branch-price: the routes worth keeping are past its limit; use --method alns, or milp for a bound"
)


class Catalogue(NamedTuple):
    """A route's stops are the entries `first[route]` to `first[route + 1]` of the flat arrays."""

    members: Ints  # [route] a bit for each retailer
    fixed: Floats  # [route]
    first: Ints
    order: NDArray[np.int8]  # nodes as visited
    nodes: NDArray[np.int8]  # nodes in ascending order
    per_kg: Floats  # for `nodes`
    least_per_kg: Floats  # [retailer] on any route

    def stops(self, route: int) -> list[int]:
        return [int(node) for node in self.order[self.first[route] : self.first[route + 1]]]


class StoppedError(Exception):
    """Time is up, or the user has interrupted."""


def build_catalogue(problem: Problem, caps: Floats, should_stop: Callable[[], bool]) -> Catalogue:
    """`caps` is the largest delivery to each retailer."""
    hours_home, timed = quickest_hours(problem)[1], depends_on_the_hour(problem)
    network = Network(problem.vehicle, problem.arcs[0], problem.sites, caps, hours_home, timed)
    sets = np.arange(1 << problem.size)
    sizes = np.bitwise_count(sets)
    spans = Spans(np.zeros_like(sets), np.zeros_like(sets))
    paths, spans.length[0] = empty_paths(1, 0), 1
    paths.km[0], paths.departure[0], paths.fixed[0], _ = leave_depot(problem.vehicle)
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
    nodes = np.concatenate([np.sort(part.order, axis=1).ravel() for part in routes])
    per_kg = np.concatenate([part.per_kg.ravel() for part in routes])
    least_per_kg = np.full(size, per_kg.max(initial=0.0))
    np.minimum.at(least_per_kg, nodes, per_kg)
    return Catalogue(
        members=np.concatenate([part.members for part in routes]),
        fixed=np.concatenate([part.fixed for part in routes]),
        first=np.r_[0, np.cumsum(lengths)],
        order=np.concatenate([part.order.ravel() for part in routes]),
        nodes=nodes,
        per_kg=per_kg,
        least_per_kg=least_per_kg,
    )
