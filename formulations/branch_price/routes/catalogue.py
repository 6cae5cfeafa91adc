"""A catalogue: a list of routes with their costs on the road, which all days share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.routes.network import Network, allowed_visits
from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import kernel
from lcirp.support.departures import list_departures
from lcirp.support.problem import Problem
from lcirp.support.route_step import extend, leave_depot, return_to_depot

# A set of retailers is a bit mask in one integer. Whatever needs sets, as the tree does, takes only so many.
MOST_BITS = 62

Nodes = NDArray[np.int16]
# A route-day is a route on a given day, numbered day · route_count + route. Lists of them are kept sorted.
RouteDays = NDArray[np.int32]


class Catalogue(NamedTuple):
    """A route is an order of stops, a vehicle type and a departure. Those of one type stand together.

    A route costs its empty cost, plus `per_kg` for each kg at each stop. Its stops are the entries from
    `first_stop[route]` to `first_stop[route + 1]` of the arrays by stop. Without a cap on CO2, `empty_co2`
    and `co2_per_kg` have no entries.
    """

    members: Ints  # [route] the set that it visits; 0 with more than `MOST_BITS` retailers
    types: Ints  # [route]
    starts: Floats  # [route] the hour of departure
    empty_costs: Floats  # [route]
    empty_co2: Floats  # [route]
    first_stop: Ints  # [route], and one more for the end
    nodes: Nodes  # [stop]
    per_kg: Floats  # [stop]
    co2_per_kg: Floats  # [stop]
    least_per_kg: Floats  # [retailer] on any route
    least_co2_per_kg: Floats  # [retailer]
    # [route] Where a plan may leave between two listed departures, the routes that differ only in their
    # departure form a group, named by its first route. Elsewhere this has no entries.
    groups: Ints

    @property
    def route_count(self) -> int:
        return len(self.members)

    def stops(self, route: int) -> list[int]:
        return [int(node) for node in self.nodes[self.first_stop[route] : self.first_stop[route + 1]]]

    def tour(self, route: int) -> Tour:
        return Tour(tuple(self.stops(route)), int(self.types[route]), float(self.starts[route]))

    def group_of(self, routes: NDArray[np.integer]) -> NDArray[np.integer]:
        """The tree never parts the routes of a group. Without groups, each route is its own."""
        return self.groups[routes] if len(self.groups) else routes

    def with_their_groups(self, route_days: RouteDays, chosen: Flags) -> Flags:
        """Widen a choice among `route_days` to whole groups."""
        if not len(self.groups):
            return chosen
        routes = route_days % self.route_count
        group_days = route_days - routes + self.groups[routes]
        return np.isin(group_days, group_days[chosen])


def mask_of(retailers: Flags) -> int:
    return sum(1 << node for node in np.flatnonzero(retailers).tolist())


def allowed_route_days(problem: Problem, catalogue: Catalogue) -> RouteDays:
    """All that make only allowed visits: none to a closed retailer, and none by a type with no vehicle."""
    allowed = allowed_visits(problem)
    route_days = []
    for day in range(problem.days):
        barred_by_type = np.array([mask_of(~of_type[:, day]) for of_type in allowed])
        routes = np.flatnonzero((catalogue.members & barred_by_type[catalogue.types]) == 0)
        route_days.append((day * catalogue.route_count + routes).astype(np.int32))
    return np.concatenate(route_days)


def blank_catalogue(network: Network, lengths: Ints) -> Catalogue:
    """Room for routes of one type, with so many stops each."""
    first_stop = np.r_[0, np.cumsum(lengths)]
    routes = len(lengths)
    stops = first_stop[-1]
    return Catalogue(
        members=np.zeros(routes, np.int64),
        types=np.full(routes, network.vehicle_type),
        starts=np.zeros(routes),
        empty_costs=np.zeros(routes),
        empty_co2=np.zeros(routes if network.has_co2_cap else 0),
        first_stop=first_stop,
        nodes=np.zeros(stops, np.int16),
        per_kg=np.zeros(stops),
        co2_per_kg=np.zeros(stops if network.has_co2_cap else 0),
        least_per_kg=np.zeros(len(network.sites)),
        least_co2_per_kg=np.zeros(len(network.sites)),
        groups=np.zeros(0, np.int64),
    )


def joined(parts: Sequence[Catalogue]) -> Catalogue:
    """One catalogue of them all, with the least that a kg costs at each retailer."""
    first_routes = np.cumsum([0] + [part.route_count for part in parts[:-1]])
    lengths = np.concatenate([np.diff(part.first_stop) for part in parts])
    nodes = np.concatenate([part.nodes for part in parts])
    per_kg = np.concatenate([part.per_kg for part in parts])
    co2_per_kg = np.concatenate([part.co2_per_kg for part in parts])
    size = len(parts[0].least_per_kg)
    return Catalogue(
        members=np.concatenate([part.members for part in parts]),
        types=np.concatenate([part.types for part in parts]),
        starts=np.concatenate([part.starts for part in parts]),
        empty_costs=np.concatenate([part.empty_costs for part in parts]),
        empty_co2=np.concatenate([part.empty_co2 for part in parts]),
        first_stop=np.r_[0, lengths.cumsum()],
        nodes=nodes,
        per_kg=per_kg,
        co2_per_kg=co2_per_kg,
        least_per_kg=_least_by_retailer(nodes, per_kg, size),
        least_co2_per_kg=_least_by_retailer(nodes, co2_per_kg, size),
        groups=np.concatenate([part.groups + first for part, first in zip(parts, first_routes, strict=True)]),
    )


def _least_by_retailer(nodes: Nodes, by_stop: Floats, size: int) -> Floats:
    least = np.full(size, by_stop.max(initial=0.0))
    if len(by_stop):
        np.minimum.at(least, nodes, by_stop)
    return least


def catalogue_of(network: Network, orders: Nodes, starts: Floats) -> Catalogue:
    """Just these routes. `orders` is [route, position], padded with −1. A retailer may come twice."""
    is_stop = orders >= 0
    catalogue = blank_catalogue(network, is_stop.sum(axis=1))
    catalogue.nodes[:] = orders[is_stop]
    catalogue.starts[:] = starts
    _write_costs(network, catalogue)
    if len(network.sites) <= MOST_BITS and len(orders):
        bits = 1 << catalogue.nodes.astype(np.int64)
        catalogue.members[:] = np.bitwise_or.reduceat(bits, catalogue.first_stop[:-1])
    return catalogue


def departures_of(network: Network, orders: Nodes) -> tuple[Ints, Floats]:
    """Each departure that can be an order's best, as the order's index and the hour.

    An order that cannot be driven in time has none.
    """
    orders = np.ascontiguousarray(orders)
    count = _write_departures(network, orders, np.zeros(0, np.int64), np.zeros(0))
    indices = np.zeros(count, np.int64)
    starts = np.zeros(count)
    _write_departures(network, orders, indices, starts)
    return indices, starts


@kernel
def _write_departures(network: Network, orders: Nodes, indices: Ints, starts: Floats) -> int:
    """Write as many as there is room for. Gives how many there are."""
    longest = orders.shape[1]
    hours = np.zeros(2 * longest)
    count = 0
    for index in range(len(orders)):
        length = 0
        while length < longest and orders[index, length] >= 0:
            length += 1
        listed = list_departures(network.vehicle, network.arcs, network.sites, orders[index][:length], hours)
        for start in hours[:listed]:
            if count < len(indices):
                indices[count] = index
                starts[count] = start
            count += 1
    return count


@kernel
def _write_costs(network: Network, catalogue: Catalogue) -> None:
    depot = len(network.sites)
    for route in range(len(catalogue.members)):
        prefix = leave_depot(network.vehicle, catalogue.starts[route])
        here = depot
        for stop in range(catalogue.first_stop[route], catalogue.first_stop[route + 1]):
            node = catalogue.nodes[stop]
            step = extend(prefix, network.vehicle, network.arcs[here][node], network.sites[node])
            catalogue.per_kg[stop] = step.per_kg
            if network.has_co2_cap:
                catalogue.co2_per_kg[stop] = step.co2_per_kg
            prefix = step.prefix
            here = node
        whole = return_to_depot(prefix, network.arcs[here][depot])
        catalogue.empty_costs[route] = whole.cost
        if network.has_co2_cap:
            catalogue.empty_co2[route] = whole.co2
