"""One day's routes as linked lists, with their prices and the price of one more stop."""

import math
from typing import NamedTuple

import numpy as np

from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel
from lcirp.runtime.records import Grid, Records
from lcirp.support.bounds import depends_on_the_hour
from lcirp.support.problem import Arc, Problem, Site, VehicleType
from lcirp.support.route_step import Prefix, Step, extend, leave_depot, return_to_depot

# The overload that the evaluator still accepts.
FORGIVEN_KG = 0.99 * TOLERANCE
# Any violation counts as at least this many kg, so that no saving can pay for a small one.
LEAST_VIOLATION = 1e-3
NO_ROUTE = -1


class Routes(NamedTuple):
    """The day being routed, and the routing being worked on. The depot ends every list."""

    depot: int
    max_routes: int  # on this day
    vehicle: VehicleType
    arcs: Grid[Arc]
    sites: Records[Site]
    timed: bool  # whether arrival times matter at all
    penalty: float  # for each kg of overload or hour of late return
    quantity: Floats  # [retailer]
    following: Ints  # [retailer] the next node of its route
    route_of: Ints  # [retailer] NO_ROUTE while it is removed
    first: Ints  # [route] its first node; the depot if it is empty
    load: Floats  # [route]
    back: Floats  # [route] the hour of its return
    cost: Floats  # [route] without the penalty
    removed: Ints  # retailers waiting to be put back
    insertion_cost: Floats  # [place in removed, route] of the cheapest insertion
    insertion_after: Ints  # [place in removed, route] the node that it would follow


def empty_routes(problem: Problem, most_removed: int) -> Routes:
    size = problem.size
    return Routes(
        depot=size,
        max_routes=problem.most_routes,
        vehicle=problem.vehicle,
        arcs=problem.arcs[0],
        sites=problem.sites,
        timed=depends_on_the_hour(problem),
        penalty=_dearest_day(problem) / LEAST_VIOLATION,
        quantity=np.zeros(size),
        following=np.zeros(size, np.int64),
        route_of=np.zeros(size, np.int64),
        first=np.zeros(size, np.int64),
        load=np.zeros(size),
        back=np.zeros(size),
        cost=np.zeros(size),
        removed=np.zeros(most_removed, np.int64),
        insertion_cost=np.zeros((most_removed, size)),
        insertion_after=np.zeros((most_removed, size), np.int64),
    )


def _dearest_day(problem: Problem) -> float:
    """The order of magnitude of a bad day's cost, to scale the penalty by."""
    vehicle = problem.vehicle
    service = problem.sites["service_hours"].max()
    hours = problem.sites["opens"].max() + service + 2 * problem.hours.max()
    load = min(vehicle.capacity, problem.demand.max() * problem.days)
    trip = vehicle.per_route + vehicle.per_service_hour * service + 2 * problem.arcs["cost"].max()
    trip += hours * (vehicle.per_early_hour + vehicle.per_late_hour)
    trip += load * (vehicle.decay_value + problem.km.max() * vehicle.per_kg_km)
    return float(1 + problem.size * trip)


@inlined_kernel
def violation(vehicle: VehicleType, load: float, back: float) -> float:
    """By how many kg and hours a route breaks its two rules: the capacity, and the depot's closing."""
    overload = max(load - vehicle.capacity - FORGIVEN_KG, 0.0)
    hours_late = max(back - vehicle.latest_return, 0.0)
    excess = overload + hours_late
    return excess + LEAST_VIOLATION if excess > 0 else 0.0


@inlined_kernel
def route_violation(routes: Routes, route: int) -> float:
    return violation(routes.vehicle, routes.load[route], routes.back[route])


@inlined_kernel
def drive(routes: Routes, prefix: Prefix, here: int, node: int) -> Step:
    """The shared route step, from `here` to `node`."""
    return extend(prefix, routes.vehicle, routes.arcs[here][node], routes.sites[node])


@inlined_kernel
def _finish(routes: Routes, prefix: Prefix, here: int, node: int) -> tuple[float, float]:
    """Drive on from `here` to `node`, the stops after it and the depot.

    Returns the cost of the whole empty route plus that of these stops' kg, and the hour of return.
    """
    load_cost = 0.0
    while node != routes.depot:
        step = drive(routes, prefix, here, node)
        load_cost += step.per_kg * routes.quantity[node]
        prefix = step.prefix
        here = node
        node = routes.following[node]
    whole = return_to_depot(prefix, routes.arcs[here][routes.depot])
    return whole.cost + load_cost, whole.departure


@inlined_kernel
def price_route(routes: Routes, route: int) -> None:
    """Bring a route's figures up to date after its list has changed."""
    first = routes.first[route]
    load = 0.0
    node = first
    while node != routes.depot:
        load += routes.quantity[node]
        routes.route_of[node] = route
        node = routes.following[node]
    cost = 0.0
    back = 0.0
    if first != routes.depot:
        cost, back = _finish(routes, leave_depot(routes.vehicle, 0.0), routes.depot, first)
    routes.load[route] = load
    routes.cost[route] = cost
    routes.back[route] = back


@inlined_kernel
def cheapest_insertion(routes: Routes, route: int, new: int) -> tuple[float, int]:
    """The least that a stop adds to a route's cost, penalty included, and the node that it then follows."""
    vehicle = routes.vehicle
    quantity = routes.quantity[new]
    new_load = routes.load[route] + quantity
    violation_before = route_violation(routes, route)
    best_cost = math.inf
    best_after = routes.depot

    # Walk along the route, and try the new stop between `here` and `following`.
    here = routes.depot
    following = routes.first[route]
    prefix = leave_depot(vehicle, 0.0)
    load_cost = 0.0  # of the kg delivered up to `here`
    on_board = routes.load[route]  # for the stops after `here`
    back = 0.0  # left as it is where times do not matter
    while True:
        to_new = drive(routes, prefix, here, new)
        route_is_empty = here == following
        if routes.timed or route_is_empty:
            cost_onward, back = _finish(routes, to_new.prefix, new, following)
            added = cost_onward + (load_cost - routes.cost[route])
        else:  # the later stops' kg only ride further
            onward = routes.arcs[new][following]
            skipped = routes.arcs[here][following]
            detour_km = to_new.prefix.km - prefix.km + onward.km - skipped.km
            added = to_new.prefix.cost - prefix.cost + onward.cost - skipped.cost
            added += vehicle.per_kg_km * on_board * detour_km
        added_violation = violation(vehicle, new_load, back) - violation_before
        added += to_new.per_kg * quantity + routes.penalty * added_violation
        if added < best_cost:
            best_cost = added
            best_after = here
        if following == routes.depot:
            return best_cost, best_after

        step = drive(routes, prefix, here, following)
        load_cost += step.per_kg * routes.quantity[following]
        on_board -= routes.quantity[following]
        prefix = step.prefix
        here = following
        following = routes.following[here]


@inlined_kernel
def link(routes: Routes, route: int, after: int, node: int) -> None:
    """Put a node into a route's list. Like `unlink`, this leaves the route to be priced."""
    if after == routes.depot:
        routes.following[node] = routes.first[route]
        routes.first[route] = node
    else:
        routes.following[node] = routes.following[after]
        routes.following[after] = node


@inlined_kernel
def unlink(routes: Routes, node: int) -> None:
    route = routes.route_of[node]
    if routes.first[route] == node:
        routes.first[route] = routes.following[node]
    else:
        before = routes.first[route]
        while routes.following[before] != node:
            before = routes.following[before]
        routes.following[before] = routes.following[node]
    routes.route_of[node] = NO_ROUTE
