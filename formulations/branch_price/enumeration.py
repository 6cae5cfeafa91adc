"""Catalogues without dominated routes: of every set of retailers, or from a given list of orders."""

from collections.abc import Callable, Iterator

import numpy as np

from lcirp.formulations.branch_price.catalogue import (
    Catalogue,
    Nodes,
    StoppedError,
    blank_catalogue,
    catalogue_of,
    departures_of,
    joined,
)
from lcirp.formulations.branch_price.labels import (
    Paths,
    Spans,
    close_sets,
    empty_paths,
    extend_sets,
    sift_routes,
)
from lcirp.formulations.branch_price.network import Network, departure_matters, networks_of
from lcirp.formulations.branch_price.size import MEMORY_BYTES, bytes_needed
from lcirp.model.errors import TooLargeError
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.problem import Problem
from lcirp.support.route_step import leave_depot

_PATHS_A_SLICE = 12_000
_TOO_MANY = "branch-price: the routes worth keeping are too many to list"


def build_catalogue(problem: Problem, caps: Floats, should_stop: Callable[[], bool]) -> Catalogue:
    """Every set of retailers for each vehicle type, in each order that no other dominates."""
    if departure_matters(problem):
        raise TooLargeError("branch-price: routes that choose their departure cannot all be listed")
    parts: list[Catalogue] = []
    route_count = 0
    for network in networks_of(problem, caps):
        for path_count, routes in _routes(network):
            parts.append(_flatten(network, routes))
            route_count += len(routes.fixed)
            if (
                bytes_needed(problem.size, problem.days, path_count, route_count, network.capped)
                > MEMORY_BYTES
            ):
                raise TooLargeError(_TOO_MANY)
            if should_stop():
                raise StoppedError
    return joined(parts)


def _routes(network: Network) -> Iterator[tuple[int, Paths]]:
    """A slice at a time, with the number of paths that are in memory."""
    sets = np.arange(1 << len(network.sites))
    sizes = np.bitwise_count(sets)
    spans = Spans(np.zeros_like(sets), np.zeros_like(sets))
    paths = empty_paths(network, 1, 0)
    spans.length[0] = 1
    paths.km[0], paths.departure[0], paths.fixed[0], _, _ = leave_depot(network.vehicle, 0.0)
    for stops in range(1, len(network.sites) + 1):
        layer = sets[sizes == stops]
        longer = []
        path_count = len(paths.fixed)
        for extended, closed in _extend_in_slices(network, layer, paths, spans):
            longer.append(extended)
            path_count += len(extended.fixed)
            yield path_count, closed
        paths = Paths._make(np.concatenate(field) for field in zip(*longer, strict=True))
        spans.first[layer] = np.cumsum(spans.length[layer]) - spans.length[layer]


def _extend_in_slices(
    network: Network, layer: Ints, shorter: Paths, spans: Spans
) -> Iterator[tuple[Paths, Paths]]:
    stops = shorter.order.shape[1] + 1
    room = _PATHS_A_SLICE
    while len(layer):
        trial, out, closed = (empty_paths(network, room, stops) for _ in range(3))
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


def _flatten(network: Network, routes: Paths) -> Catalogue:
    catalogue = blank_catalogue(network, np.full(len(routes.fixed), routes.order.shape[1]))
    catalogue.members[:] = routes.members
    catalogue.fixed[:] = routes.fixed
    catalogue.nodes[:] = routes.order.ravel()
    places = np.argsort(routes.order, axis=1, kind="stable")
    np.put_along_axis(catalogue.per_kg.reshape(places.shape), places, routes.per_kg, axis=1)
    if network.capped:
        catalogue.co2[:] = routes.co2[:, -1]
        np.put_along_axis(catalogue.co2_per_kg.reshape(places.shape), places, routes.co2[:, :-1], axis=1)
    return catalogue


def undominated(network: Network, orders: Nodes) -> Catalogue:
    """These orders at their departures, less each route that another over the same retailers dominates."""
    lengths = (orders >= 0).sum(axis=1)
    parts = [blank_catalogue(network, np.zeros(0, np.int64))]
    for length in np.unique(lengths).tolist():
        stops = orders[lengths == length, :length]
        lines, starts = departures_of(network, stops)
        every = catalogue_of(network, stops[lines], starts)
        by_set = np.lexsort((every.fixed, every.members))
        kept = np.zeros(len(lines), np.int64)
        routes = Paths._make(field[by_set] for field in _as_paths(network, every, length))
        kept = by_set[kept[: sift_routes(network, routes, kept)]]
        parts.append(catalogue_of(network, stops[lines[kept]], starts[kept]))
    return joined(parts)


def grouped(network: Network, orders: Nodes) -> Catalogue:
    """These orders at all their departures, each order's as one group."""
    orders = orders[
        np.argsort(np.where(orders >= 0, 1 << orders.clip(0).astype(int), 0).sum(1), kind="stable")
    ]
    lines, starts = departures_of(network, orders)
    return catalogue_of(network, orders[lines], starts)._replace(groups=np.searchsorted(lines, lines))


def _as_paths(network: Network, catalogue: Catalogue, length: int) -> Paths:
    paths = empty_paths(network, len(catalogue.fixed), length)
    paths.members[:] = catalogue.members
    paths.fixed[:] = catalogue.fixed
    places = np.argsort(catalogue.nodes.reshape(-1, length), axis=1, kind="stable")
    paths.per_kg[:] = np.take_along_axis(catalogue.per_kg.reshape(-1, length), places, axis=1)
    if network.capped:
        paths.co2[:, :-1] = np.take_along_axis(catalogue.co2_per_kg.reshape(-1, length), places, axis=1)
        paths.co2[:, -1] = catalogue.co2
    return paths
