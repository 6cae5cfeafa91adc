"""One day's routes as linked lists, with their prices and the price of one more stop."""

import math
from typing import NamedTuple

import numpy as np

from lcirp.model.arrays import Floats, Ints
from lcirp.model.kernels import compiled_with, inlined_kernel
from lcirp.model.problem import Problem

# For kernels that Python calls and that allocate nothing: counting references would take most of their time.
entry_kernel = compiled_with(_nrt=False)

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
    timing_cost: Floats  # [retailer] window penalties and decay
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
        timing_cost=np.zeros(size),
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
def _timing_cost(problem: Problem, node: int, quantity: float, arrival: float) -> float:
    age = problem.decay_rate * arrival
    if age < 0.1:  # the series is good to 2e-11 here, and several times faster
        spoiled = age * (
            1 - age * (1 / 2 - age * (1 / 6 - age * (1 / 24 - age * (1 / 120 - age * (1 / 720)))))
        )
    else:
        spoiled = -math.expm1(-age)
    early: float = max(problem.opens[node] - arrival, 0.0)
    late: float = max(arrival - problem.closes[node], 0.0)
    return (
        problem.per_early_hour * early
        + problem.per_late_hour * late
        + problem.decay_value * quantity * spoiled
    )


@inlined_kernel
def price_route(problem: Problem, routes: Routes, route: int) -> None:
    """Bring a route's figures up to date after its list has changed."""
    depot, pace = problem.size, 1 / problem.speed
    here, node = depot, routes.first[route]
    now = driven = load = cost = 0.0
    while node != depot:
        quantity, leg = routes.quantity[node], problem.km[here, node]
        driven += leg
        load += quantity
        routes.route_of[node] = route
        routes.timing_cost[node] = _timing_cost(problem, node, quantity, now + leg * pace)
        cost += problem.per_stop[node] + problem.per_kg_km * quantity * driven + routes.timing_cost[node]
        now = departure(problem, node, now + leg * pace)
        here, node = node, routes.following[node]
    if here != depot:
        cost += problem.per_route + problem.per_km * (driven + problem.km[here, depot])
        now += problem.km[here, depot] * pace
    routes.load[route], routes.back[route], routes.cost[route] = load, now, cost


@inlined_kernel
def _retime(problem: Problem, routes: Routes, here: int, node: int, now: float) -> tuple[float, float]:
    """Leave `here` at `now` for `node` and the stops after it: the change in their cost, and the return."""
    depot, pace, change = problem.size, 1 / problem.speed, 0.0
    while node != depot:
        now += problem.km[here, node] * pace
        change += _timing_cost(problem, node, routes.quantity[node], now) - routes.timing_cost[node]
        now = departure(problem, node, now)
        here, node = node, routes.following[node]
    return change, now + problem.km[here, depot] * pace


@inlined_kernel
def cheapest_insertion(problem: Problem, routes: Routes, route: int, new: int) -> tuple[float, int]:
    """The least that a stop adds to a route's cost, penalty included, and the node that it then follows."""
    depot, pace, quantity = problem.size, 1 / problem.speed, routes.quantity[new]
    here, node, ahead = depot, routes.first[route], routes.load[route]
    load, breach_before = ahead + quantity, breach(problem, ahead, routes.back[route])
    fixed = problem.per_stop[new] + (problem.per_route if node == depot else 0.0)
    now = driven = back = 0.0
    best, best_after = math.inf, depot
    while True:
        leg, skipped = problem.km[here, new], 0.0 if here == node else problem.km[here, node]
        added = (leg + problem.km[new, node] - skipped) * (problem.per_km + problem.per_kg_km * ahead)
        added += problem.per_kg_km * quantity * (driven + leg)
        if routes.timed:
            arrival = now + leg * pace
            change, back = _retime(problem, routes, new, node, departure(problem, new, arrival))
            added += change + _timing_cost(problem, new, quantity, arrival)
        added += routes.penalty * (breach(problem, load, back) - breach_before)
        if added < best:
            best, best_after = added, here
        if node == depot:
            return fixed + best, best_after
        driven += skipped
        ahead -= routes.quantity[node]
        now = departure(problem, node, now + skipped * pace)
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
