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

SLACK_KG = 0.99 * TOLERANCE
# Any breach counts as at least this many kg, so that no saving can pay for a small one.
LEAST_BREACH = 1e-3


class Routes(NamedTuple):
    """The day being routed, and the routing being worked on. The depot ends every list."""

    depot: int
    vehicles: int
    vehicle: VehicleType
    arcs: Grid[Arc]
    sites: Records[Site]
    timed: bool  # whether arrival times matter at all
    penalty: float  # for each kg of overload or hour of late return
    quantity: Floats  # [retailer]
    following: Ints  # [retailer]
    route_of: Ints  # [retailer] −1 while it is in no route
    first: Ints  # [route]
    load: Floats  # [route]
    back: Floats  # [route] hour
    cost: Floats  # [route] without the penalty
    removed: Ints  # retailers waiting to be put back
    candidates: Floats  # [place in removed, route] the cheapest insertion
    candidate_after: Ints  # [place in removed, route] the node that it would follow


def empty_routes(problem: Problem, most_removed: int) -> Routes:
    size = problem.size
    return Routes(
        *(size, problem.vehicles, problem.vehicle, problem.arcs[0], problem.sites),
        timed=depends_on_the_hour(problem),
        penalty=_dearest_day(problem) / LEAST_BREACH,
        quantity=np.zeros(size),
        following=np.zeros(size, np.int64),
        route_of=np.zeros(size, np.int64),
        first=np.zeros(size, np.int64),
        load=np.zeros(size),
        back=np.zeros(size),
        cost=np.zeros(size),
        removed=np.zeros(most_removed, np.int64),
        candidates=np.zeros((most_removed, size)),
        candidate_after=np.zeros((most_removed, size), np.int64),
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
def breach(vehicle: VehicleType, load: float, back: float) -> float:
    """By how many kg and hours a route breaks its two rules."""
    excess = max(load - vehicle.capacity - SLACK_KG, 0.0) + max(back - vehicle.latest_return, 0.0)
    return excess + LEAST_BREACH if excess > 0 else 0.0


@inlined_kernel
def drive(routes: Routes, prefix: Prefix, here: int, node: int) -> Step:
    return extend(prefix, routes.vehicle, routes.arcs[here][node], routes.sites[node])


@inlined_kernel
def _finish(routes: Routes, prefix: Prefix, here: int, node: int) -> tuple[float, float]:
    """Drive on from `here` to `node`, the stops after it and the depot: the cost, and the hour of return."""
    load_cost = 0.0
    while node != routes.depot:
        step = drive(routes, prefix, here, node)
        load_cost += step.per_kg * routes.quantity[node]
        prefix = step.prefix
        here = node
        node = routes.following[node]
    whole = return_to_depot(prefix, routes.arcs[here][node])
    return whole.cost + load_cost, whole.departure


@inlined_kernel
def price_route(routes: Routes, route: int) -> None:
    """Bring a route's figures up to date after its list has changed."""
    first = node = routes.first[route]
    routes.load[route] = routes.cost[route] = routes.back[route] = 0.0
    while node != routes.depot:
        routes.load[route] += routes.quantity[node]
        routes.route_of[node], node = route, routes.following[node]
    if first != routes.depot:
        routes.cost[route], routes.back[route] = _finish(
            routes, leave_depot(routes.vehicle, 0.0), node, first
        )


@inlined_kernel
def cheapest_insertion(routes: Routes, route: int, new: int) -> tuple[float, int]:
    """The least that a stop adds to a route's cost, penalty included, and the node that it then follows."""
    vehicle = routes.vehicle
    quantity = routes.quantity[new]
    here = routes.depot
    node = routes.first[route]
    ahead = routes.load[route]
    load = ahead + quantity
    breach_before = breach(vehicle, ahead, routes.back[route])
    prefix = leave_depot(vehicle, 0.0)
    load_cost = 0.0
    back = 0.0
    best = math.inf
    best_after = here
    while True:
        step = drive(routes, prefix, here, new)
        if routes.timed or here == node:
            added, back = _finish(routes, step.prefix, new, node)
            added += load_cost - routes.cost[route]
        else:  # the later stops only ride further
            onward = routes.arcs[new][node]
            skipped = routes.arcs[here][node]
            added = step.prefix.cost - prefix.cost + onward.cost - skipped.cost
            added += vehicle.per_kg_km * ahead * (step.prefix.km - prefix.km + onward.km - skipped.km)
        added += step.per_kg * quantity + routes.penalty * (breach(vehicle, load, back) - breach_before)
        if added < best:
            best = added
            best_after = here
        if node == routes.depot:
            return best, best_after
        step = drive(routes, prefix, here, node)
        load_cost = load_cost + step.per_kg * routes.quantity[node]
        ahead = ahead - routes.quantity[node]
        prefix = step.prefix
        here = node
        node = routes.following[node]


@inlined_kernel
def link(routes: Routes, route: int, after: int, node: int) -> None:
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
    routes.route_of[node] = -1
