"""One day's routes as linked lists, with their prices and the price of one more stop."""

import math
from typing import NamedTuple

import numpy as np

from lcirp.model.arrays import Floats, Ints
from lcirp.model.exponential import one_minus_exp
from lcirp.model.kernels import inlined_kernel
from lcirp.model.problem import Problem

SLACK_KG = 1e-7
# Any breach counts as at least this many kg, so that no saving can pay for a small one.
LEAST_BREACH = 1e-3


class Routes(NamedTuple):
    """The day being routed, and the routing being worked on. The depot ends every list."""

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
    offers: Floats  # [place in removed, route] the cheapest insertion
    offer_after: Ints  # [place in removed, route] the node that it would follow


def empty_routes(problem: Problem, most_removed: int) -> Routes:
    size, longest = problem.size, float(problem.km.max())
    windows = problem.per_early_hour * problem.opens.max() > 0 or np.isfinite(problem.closes).any()
    timed = windows or problem.decay_value * problem.decay_rate > 0 or math.isfinite(problem.latest_return)
    return Routes(
        timed=bool(timed),
        penalty=_dearest_day(problem, longest) / LEAST_BREACH,
        quantity=np.zeros(size),
        following=np.zeros(size, np.int64),
        route_of=np.zeros(size, np.int64),
        first=np.zeros(size, np.int64),
        load=np.zeros(size),
        back=np.zeros(size),
        cost=np.zeros(size),
        removed=np.zeros(most_removed, np.int64),
        offers=np.zeros((most_removed, size)),
        offer_after=np.zeros((most_removed, size), np.int64),
    )


def _dearest_day(problem: Problem, longest: float) -> float:
    """The order of magnitude of a bad day's cost, to scale the penalty by."""
    hours = problem.opens.max() + problem.service_hours.max() + 2 * longest / problem.speed
    load = min(problem.capacity, problem.demand.max() * problem.days)
    trip = problem.per_route + problem.per_stop.max() + 2 * longest * problem.per_km
    trip += hours * (problem.per_early_hour + problem.per_late_hour)
    trip += load * (problem.decay_value + longest * problem.per_kg_km)
    return float(1 + problem.size * trip)


@inlined_kernel
def breach(problem: Problem, load: float, back: float) -> float:
    """By how many kg and hours a route breaks its two rules."""
    excess = max(load - problem.capacity - SLACK_KG, 0.0) + max(back - problem.latest_return, 0.0)
    return excess + LEAST_BREACH if excess > 0 else 0.0


@inlined_kernel
def departure(problem: Problem, node: int, arrival: float) -> float:
    start: float = max(arrival, problem.opens[node]) if problem.waits else arrival
    hours: float = problem.service_hours[node]
    return start + hours


@inlined_kernel
def _step(
    problem: Problem, here: int, node: int, km: float, now: float, cost: float
) -> tuple[float, float, float, float]:
    """The km, the hour of leaving and the empty vehicle's cost after one more stop, and a kg's cost there."""
    leg = problem.km[here, node]
    arrival = now + leg / problem.speed
    early, late = max(problem.opens[node] - arrival, 0.0), max(arrival - problem.closes[node], 0.0)
    windows = problem.per_early_hour * early + problem.per_late_hour * late
    per_kg = problem.per_kg_km * (km + leg) + problem.decay_value * one_minus_exp(
        problem.decay_rate * arrival
    )
    cost = cost + problem.per_km * leg + problem.per_stop[node] + windows
    return km + leg, departure(problem, node, arrival), cost, per_kg


@inlined_kernel
def _finish(
    problem: Problem, routes: Routes, here: int, node: int, km: float, now: float, cost: float
) -> tuple[float, float]:
    """Drive on from `here` to `node`, the stops after it and the depot: the cost, and the hour of return."""
    load_cost = 0.0
    while node != problem.size:
        km, now, cost, per_kg = _step(problem, here, node, km, now, cost)
        load_cost += per_kg * routes.quantity[node]
        here, node = node, routes.following[node]
    home = problem.km[here, node]
    return cost + problem.per_km * home + load_cost, now + home / problem.speed


@inlined_kernel
def price_route(problem: Problem, routes: Routes, route: int) -> None:
    """Bring a route's figures up to date after its list has changed."""
    first = node = routes.first[route]
    routes.load[route] = routes.cost[route] = routes.back[route] = 0.0
    while node != problem.size:
        routes.load[route] += routes.quantity[node]
        routes.route_of[node], node = route, routes.following[node]
    if first != problem.size:
        routes.cost[route], routes.back[route] = _finish(
            problem, routes, node, first, 0.0, 0.0, problem.per_route
        )


@inlined_kernel
def cheapest_insertion(problem: Problem, routes: Routes, route: int, new: int) -> tuple[float, int]:
    """The least that a stop adds to a route's cost, penalty included, and the node that it then follows."""
    depot, quantity, rate = problem.size, routes.quantity[new], problem.per_km
    here, node, ahead = depot, routes.first[route], routes.load[route]
    load, breach_before = ahead + quantity, breach(problem, ahead, routes.back[route])
    km = now = load_cost = back = 0.0
    cost, best, best_after = problem.per_route, math.inf, depot
    while True:
        new_km, new_now, new_cost, per_kg = _step(problem, here, new, km, now, cost)
        if routes.timed or here == node:
            added, back = _finish(problem, routes, new, node, new_km, new_now, new_cost)
            added += load_cost - routes.cost[route]
        else:
            onward, skipped = problem.km[new, node], problem.km[here, node]
            added = new_cost - cost + rate * onward - rate * skipped
            added += problem.per_kg_km * ahead * (new_km - km + onward - skipped)
        added += per_kg * quantity + routes.penalty * (breach(problem, load, back) - breach_before)
        if added < best:
            best, best_after = added, here
        if node == depot:
            return best, best_after
        km, now, cost, per_kg = _step(problem, here, node, km, now, cost)
        load_cost += per_kg * routes.quantity[node]
        ahead -= routes.quantity[node]
        here, node = node, routes.following[node]


@inlined_kernel
def link(problem: Problem, routes: Routes, route: int, after: int, node: int) -> None:
    if after == problem.size:
        routes.following[node], routes.first[route] = routes.first[route], node
    else:
        routes.following[node], routes.following[after] = routes.following[after], node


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
