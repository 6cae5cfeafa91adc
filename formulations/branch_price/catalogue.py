"""A list of routes with their costs, which all days share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.bit_tables import MOST_BITS
from lcirp.formulations.branch_price.network import Network
from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import kernel
from lcirp.support.departures import list_departures
from lcirp.support.route_step import extend, leave_depot, return_to_depot

Nodes = NDArray[np.int16]


class StoppedError(Exception):
    """Time is up, or the user has interrupted."""


class Catalogue(NamedTuple):
    """A route is an order of stops, a vehicle type and a departure. Those of one type stand together.

    Its stops are entries `first[route]` to `first[route + 1]` of the flat arrays. Without a cap on CO2, the
    arrays of CO2 are empty.
    """

    members: Ints  # [route] a bit for each retailer; 0 where a mask is too short for them
    types: Ints
    starts: Floats
    fixed: Floats
    co2: Floats
    nodes: Nodes  # [stop]
    per_kg: Floats
    co2_per_kg: Floats
    first: Ints
    least_per_kg: Floats  # [retailer] on any route
    least_co2_per_kg: Floats
    # [route] The first with its stops and type, where a plan may leave between their departures; else empty.
    groups: Ints

    def stops(self, route: int) -> list[int]:
        return [int(node) for node in self.nodes[self.first[route] : self.first[route + 1]]]

    def tour(self, route: int) -> Tour:
        return Tour(tuple(self.stops(route)), int(self.types[route]), float(self.starts[route]))

    def group_of(self, routes: NDArray[np.integer]) -> NDArray[np.integer]:
        """The tree never parts the routes of a group."""
        return self.groups[routes] if len(self.groups) else routes

    def with_their_groups(self, route_days: NDArray[np.integer], chosen: Flags) -> Flags:
        if not len(self.groups):
            return chosen
        routes = route_days % len(self.groups)
        groups = route_days - routes + self.groups[routes]
        return np.isin(groups, groups[chosen])


def blank_catalogue(network: Network, lengths: Ints) -> Catalogue:
    """Room for routes of one type, with so many stops each."""
    first = np.r_[0, np.cumsum(lengths)]
    routes = len(lengths)
    size = len(network.sites)
    return Catalogue(
        members=np.zeros(routes, np.int64),
        types=np.full(routes, network.vehicle_type),
        starts=np.zeros(routes),
        fixed=np.zeros(routes),
        co2=np.zeros(routes * network.capped),
        nodes=np.zeros(first[-1], np.int16),
        per_kg=np.zeros(first[-1]),
        co2_per_kg=np.zeros(first[-1] * network.capped),
        first=first,
        least_per_kg=np.zeros(size),
        least_co2_per_kg=np.zeros(size),
        groups=np.zeros(0, np.int64),
    )


def joined(parts: Sequence[Catalogue]) -> Catalogue:
    """One catalogue of them all, with the least that a kg costs at each retailer."""
    fields = {name: [getattr(part, name) for part in parts] for name in Catalogue._fields}
    offsets = np.cumsum([0, *map(len, fields["fixed"])])
    fields["groups"] = [groups + offset for groups, offset in zip(fields["groups"], offsets, strict=False)]
    fields["first"] = [np.r_[0, np.concatenate([np.diff(first) for first in fields["first"]]).cumsum()]]
    whole = Catalogue(**{name: np.concatenate(arrays) for name, arrays in fields.items()})
    size = len(parts[0].least_per_kg)
    return whole._replace(
        least_per_kg=_least(whole.nodes, whole.per_kg, size),
        least_co2_per_kg=_least(whole.nodes, whole.co2_per_kg, size),
    )


def _least(nodes: Nodes, per_kg: Floats, size: int) -> Floats:
    least = np.full(size, per_kg.max(initial=0.0))
    np.minimum.at(least, nodes[: len(per_kg)], per_kg)
    return least


def catalogue_of(network: Network, stops: Nodes, starts: Floats) -> Catalogue:
    """Just these routes. `stops` is [route, position], padded with −1. A retailer may come twice."""
    catalogue = blank_catalogue(network, (stops >= 0).sum(axis=1))
    catalogue.nodes[:] = stops[stops >= 0]
    catalogue.starts[:] = starts
    _drive(network, catalogue)
    if len(network.sites) <= MOST_BITS and len(stops):
        catalogue.members[:] = np.bitwise_or.reduceat(1 << catalogue.nodes.astype(int), catalogue.first[:-1])
    return catalogue


def departures_of(network: Network, stops: Nodes) -> tuple[Ints, Floats]:
    """Each line of `stops` with each departure worth trying. A line that cannot be in time has none."""
    stops = np.ascontiguousarray(stops)
    none = (np.zeros(0, np.int64), np.zeros(0))
    count = _write_departures(network, stops, *none)
    lines = np.zeros(count, np.int64)
    starts = np.zeros(count)
    _write_departures(network, stops, lines, starts)
    return lines, starts


@kernel
def _write_departures(network: Network, stops: Nodes, lines: Ints, starts: Floats) -> int:
    """As many as there is room for. Gives how many there are."""
    hours = np.zeros(2 * stops.shape[1])
    count = 0
    for line in range(len(stops)):
        length = 0
        while length < stops.shape[1] and stops[line, length] >= 0:
            length += 1
        listed = list_departures(network.vehicle, network.arcs, network.sites, stops[line][:length], hours)
        for start in hours[:listed]:
            if count < len(lines):
                lines[count] = line
                starts[count] = start
            count += 1
    return count


@kernel
def _drive(network: Network, catalogue: Catalogue) -> None:
    depot = len(network.sites)
    for route in range(len(catalogue.fixed)):
        prefix = leave_depot(network.vehicle, catalogue.starts[route])
        here = depot
        for stop in range(catalogue.first[route], catalogue.first[route + 1]):
            node = catalogue.nodes[stop]
            step = extend(prefix, network.vehicle, network.arcs[here][node], network.sites[node])
            prefix = step.prefix
            catalogue.per_kg[stop] = step.per_kg
            here = node
            if network.capped:
                catalogue.co2_per_kg[stop] = step.co2_per_kg
        whole = return_to_depot(prefix, network.arcs[here][depot])
        catalogue.fixed[route] = whole.cost
        if network.capped:
            catalogue.co2[route] = whole.co2
