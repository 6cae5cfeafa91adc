"""Catalogues without dominated routes: over every set of retailers, or from a given list of orders."""

from collections.abc import Callable, Iterator

import numpy as np

from lcirp.formulations.branch_price.routes.catalogue import (
    Catalogue,
    Nodes,
    blank_catalogue,
    catalogue_of,
    departures_of,
    joined,
)
from lcirp.formulations.branch_price.routes.labels import (
    TOO_MANY_LABELS,
    Labels,
    SetIndex,
    close_sets,
    empty_labels,
    extend_sets,
    select_undominated,
)
from lcirp.formulations.branch_price.routes.network import Network, departure_matters, networks_of
from lcirp.formulations.branch_price.size import MEMORY_BYTES, bytes_needed
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.model.errors import TooLargeError
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.problem import Problem
from lcirp.support.route_step import leave_depot

# A kernel cannot be stopped, so one call makes about so many labels.
_LABELS_PER_CALL = 12_000
_TOO_MANY = "branch-price: the routes worth keeping are too many to list"


def build_catalogue(problem: Problem, max_delivery: Floats, should_stop: Callable[[], bool]) -> Catalogue:
    """Every set of retailers for each vehicle type, in each order that no other dominates.

    Dominance is over all loadings that bring each retailer at most its `max_delivery`.
    """
    if departure_matters(problem):
        raise TooLargeError("branch-price: routes that choose their departure cannot all be listed")
    parts = []
    route_count = 0
    for network in networks_of(problem, max_delivery):
        for label_count, routes in _all_routes(network):
            parts.append(_as_catalogue(network, routes))
            route_count += len(routes.members)
            needed = bytes_needed(problem.size, problem.days, label_count, route_count, network.has_co2_cap)
            if needed > MEMORY_BYTES:
                raise TooLargeError(_TOO_MANY)
            if should_stop():
                raise StoppedError
    return joined(parts)


def undominated_catalogue(network: Network, orders: Nodes) -> Catalogue:
    """These orders at their departures, less each route that another over the same retailers dominates."""
    lengths = (orders >= 0).sum(axis=1)
    parts = [blank_catalogue(network, np.zeros(0, np.int64))]
    for length in np.unique(lengths).tolist():
        of_length = orders[lengths == length, :length]
        indices, starts = departures_of(network, of_length)
        candidates = catalogue_of(network, of_length[indices], starts)
        by_set_and_cost = np.lexsort((candidates.empty_costs, candidates.members))
        labels = _select(_as_labels(network, candidates, length), by_set_and_cost)
        undominated = np.zeros(len(indices), np.int64)
        count = select_undominated(network, labels, undominated)
        kept = by_set_and_cost[undominated[:count]]
        parts.append(catalogue_of(network, of_length[indices[kept]], starts[kept]))
    return joined(parts)


def grouped_catalogue(network: Network, orders: Nodes) -> Catalogue:
    """These orders at all their departures, each order's as one group. Nothing is dropped as dominated."""
    bits = np.where(orders >= 0, 1 << orders.clip(0).astype(np.int64), 0)
    by_set = orders[np.argsort(bits.sum(axis=1), kind="stable")]
    indices, starts = departures_of(network, by_set)
    first_of_order = np.searchsorted(indices, indices)
    return catalogue_of(network, by_set[indices], starts)._replace(groups=first_of_order)


def _all_routes(network: Network) -> Iterator[tuple[int, Labels]]:
    """The undominated routes, a batch at a time, each with the number of labels that are in memory.

    Sets are taken in layers of equal size, since a layer's labels extend only those of the one before.
    """
    sets = np.arange(1 << len(network.sites))
    sizes = np.bitwise_count(sets)
    index = SetIndex(np.zeros_like(sets), np.zeros_like(sets))
    index.length[0] = 1
    shorter = _at_the_depot(network)
    for size in range(1, len(network.sites) + 1):
        layer = sets[sizes == size]
        batches = []
        label_count = len(shorter.members)
        for paths, routes in _extend_layer(network, layer, shorter, index):
            batches.append(paths)
            label_count += len(paths.members)
            yield label_count, routes
        shorter = Labels._make(np.concatenate(field) for field in zip(*batches, strict=True))
        index.first[layer] = np.cumsum(index.length[layer]) - index.length[layer]


def _at_the_depot(network: Network) -> Labels:
    """The one label of the empty set."""
    prefix = leave_depot(network.vehicle, 0.0)
    labels = empty_labels(network, count=1, stops=0)
    labels.km[0] = prefix.km
    labels.departure[0] = prefix.departure
    labels.empty_costs[0] = prefix.cost
    return labels


def _extend_layer(
    network: Network, layer: Ints, shorter: Labels, index: SetIndex
) -> Iterator[tuple[Labels, Labels]]:
    """For a batch of the layer's sets at a time: their paths, and the routes that these close to."""
    stops = shorter.order.shape[1] + 1
    room = _LABELS_PER_CALL
    while len(layer):
        candidates = empty_labels(network, room, stops)
        paths = empty_labels(network, room, stops)
        sets_done, path_count = extend_sets(network, layer, shorter, index, candidates, paths)
        if sets_done == TOO_MANY_LABELS:
            raise TooLargeError(_TOO_MANY)
        if sets_done == 0:
            room *= 2
            continue
        paths = _first(paths, path_count)
        routes = empty_labels(network, room, stops)
        route_count = close_sets(network, paths, candidates, routes)
        yield paths, _first(routes, route_count)
        layer = layer[sets_done:]


def _first(labels: Labels, count: int) -> Labels:
    return Labels._make(field[:count].copy() for field in labels)


def _select(labels: Labels, chosen: Ints) -> Labels:
    return Labels._make(field[chosen] for field in labels)


def _as_catalogue(network: Network, routes: Labels) -> Catalogue:
    """A label holds its rates by rank, and a catalogue in the order of the stops."""
    catalogue = blank_catalogue(network, np.full(len(routes.members), routes.order.shape[1]))
    catalogue.members[:] = routes.members
    catalogue.empty_costs[:] = routes.empty_costs
    catalogue.nodes[:] = routes.order.ravel()
    positions = np.argsort(routes.order, axis=1, kind="stable")
    np.put_along_axis(catalogue.per_kg.reshape(positions.shape), positions, routes.per_kg, axis=1)
    if network.has_co2_cap:
        catalogue.empty_co2[:] = routes.co2[:, -1]
        np.put_along_axis(
            catalogue.co2_per_kg.reshape(positions.shape), positions, routes.co2[:, :-1], axis=1
        )
    return catalogue


def _as_labels(network: Network, catalogue: Catalogue, stops: int) -> Labels:
    """The reverse of `_as_catalogue`, as far as dominance among whole routes needs it."""
    labels = empty_labels(network, catalogue.route_count, stops)
    labels.members[:] = catalogue.members
    labels.empty_costs[:] = catalogue.empty_costs
    positions = np.argsort(catalogue.nodes.reshape(-1, stops), axis=1, kind="stable")
    labels.per_kg[:] = np.take_along_axis(catalogue.per_kg.reshape(-1, stops), positions, axis=1)
    if network.has_co2_cap:
        labels.co2[:, :-1] = np.take_along_axis(catalogue.co2_per_kg.reshape(-1, stops), positions, axis=1)
        labels.co2[:, -1] = catalogue.empty_co2
    return labels
