"""Insertion candidates: where a retailer could be served on one day, and at what cost for each quantity.

The quantity is not known yet, and the best route depends on it: a nearly full route next door suits a small
delivery, an empty vehicle a large one. So a day keeps the best candidate for each of three sizes, and the
dynamic program chooses. These costs only guide the repair; `delta.py` works out what the move really costs.
"""

import math

from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.heuristics.alns.repair.positions import (
    Candidate,
    place_by_departure,
    place_by_distance,
    place_by_time,
)
from lcirp.heuristics.alns.state.penalties import LOAD
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.routes import (
    carbon_cost_per_kg_km,
    route_at,
    slots_used,
    spare_route,
    stop_at,
    update_route,
)
from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import below
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.runtime.records import Records
from lcirp.support.route_step import leave_depot

SIZES = 3  # of delivery: one, two and three days of demand. One more candidate follows them, as scratch
MIDDLE_SIZE = 1  # for which the position on a route is chosen


@inner_kernel
def insertion_cost(candidate: Candidate, kg: float) -> float:
    displaced = max(kg - candidate.slack, 0.0)
    overloaded = max(kg - candidate.room, 0.0)
    cost = candidate.fixed + candidate.per_kg * kg
    return cost + candidate.per_kg_displaced * displaced + candidate.per_kg_overloaded * overloaded


@inner_kernel
def find_candidates(state: State, node: int, day: int, best: Records[Candidate]) -> int:
    """Put the day's best candidates first in `best`, and return how many there are.

    If the retailer still has a stop on the day, that is the only one, and only its kg cost anything.
    """
    stop = stop_at(state, node, day)
    visit = state.visits[stop]
    if visit.route != NONE:
        _price_capacity(state, visit.route, best[0])
        best[0].per_kg += visit.per_kg + carbon_cost_per_kg_km(state, visit.route) * visit.km
        return 1
    if day == state.move.banned_day or not state.is_open[stop]:
        return 0

    _choose_sizes(state, node, day, best)
    slots = slots_used(state, day)
    if slots <= REPAIR.nearby_routes:
        first_index = day * state.case.slots
        for index in range(first_index, first_index + slots):
            if state.routes[index].count > 0:
                _consider(state, node, index, best)
    else:
        _consider_nearby(state, node, day, best)
    if state.move.may_open:
        for vehicle_type in range(len(state.vehicle_types)):
            if state.spare_vehicles[day, vehicle_type] > 0:
                index = spare_route(state, day, vehicle_type)
                if index != NONE:
                    _consider(state, node, index, best)

    count = _drop_duplicates(best)
    for place in range(count):
        best[place].fixed += state.per_visit[stop]
    return count


@inlined_kernel
def _drop_duplicates(best: Records[Candidate]) -> int:
    """Sizes often share their best candidate. Move the distinct ones to the front, and give their number."""
    count = 0
    for size in range(SIZES):
        candidate = best[size]
        if candidate.route == NONE:
            continue
        if count > 0:
            previous = best[count - 1]
            if candidate.route == previous.route and candidate.vehicle_type == previous.vehicle_type:
                continue
        best[count] = candidate
        count += 1
    return count


@inner_kernel
def _choose_sizes(state: State, node: int, day: int, best: Records[Candidate]) -> None:
    """Start each size with no candidate. None is more than can be carried, stored and sold."""
    case = state.case
    forecast = state.forecasts[node, state.move.forecast]
    still_to_sell = forecast[case.days] - max(forecast[day], state.retailers[node].stock)
    fits = min(state.max_stock[stop_at(state, node, day)], case.capacity)
    largest = max(min(still_to_sell, fits), 0.0)
    for size in range(SIZES):
        best[size].kg = min(largest, (size + 1) * forecast[case.days] / case.days)
        best[size].route = NONE
        best[size].cost = math.inf


@inner_kernel
def _consider_nearby(state: State, node: int, day: int, best: Records[Candidate]) -> None:
    """The routes of the nearest retailers, and last one at random, which a tight fleet may need."""
    move = state.move
    move.stamp += 1
    listed = state.neighbours.shape[1]
    considered = 0
    for rank in range(1, listed + 1):
        is_last = rank == listed or considered == REPAIR.nearby_routes - 1
        other = below(move, state.case.retailer_count) if is_last else state.neighbours[node, rank]
        index = route_at(state, other, day)
        if index != NONE and state.routes[index].seen != move.stamp:
            state.routes[index].seen = move.stamp
            if _consider(state, node, index, best):
                considered += 1
        if is_last:
            break


@inner_kernel
def _consider(state: State, node: int, index: int, best: Records[Candidate]) -> bool:
    """Let a route compete for each size. False if it may not call, or is too full to be worth a look."""
    route = state.routes[index]
    if not state.may_call[route.vehicle_type, node]:
        return False
    candidate = best[SIZES]
    _price_capacity(state, index, candidate)
    candidate.per_kg += state.days[route.day].per_kg
    could_win = False
    for size in range(SIZES):
        # Without a detour, and if the stop saved all of the route's waiting.
        could_win |= insertion_cost(candidate, best[size].kg) - route.early_cost < best[size].cost
    if not could_win:
        return False

    if state.case.distance_only:
        place_by_distance(state, node, route, candidate)
    elif state.case.chooses_departure:
        place_by_departure(state, node, route, candidate, best[MIDDLE_SIZE].kg)
    else:
        place_by_time(state, node, route, candidate, best[MIDDLE_SIZE].kg)
    if route.count == 0:
        # The first stop pays only a share of a new route, and the rest by the kg, as if it will fill up.
        vehicle = state.vehicle_types[route.vehicle_type]
        dispatch = leave_depot(vehicle, 0.0).cost
        deferred = (1 - state.move.opening_share) * (candidate.fixed + dispatch)
        candidate.fixed += dispatch - deferred
        candidate.per_kg += deferred / vehicle.capacity

    for size in range(SIZES):
        candidate.kg = best[size].kg
        candidate.cost = insertion_cost(candidate, candidate.kg)
        if candidate.cost < best[size].cost:
            best[size] = candidate
    return True


@inner_kernel
def _price_capacity(state: State, index: int, candidate: Candidate) -> None:
    """Start a candidate on a route, with what the vehicle's capacity costs and nothing for the detour.

    A kg that fits pays a share of the duals, one that displaces another's pays the route's dual and more, and
    one for which nothing can give way pays the penalty.
    """
    move = state.move
    route = state.routes[index]
    update_route(state, route)
    penalty = state.penalties[LOAD].weight
    dual = min(route.dual, penalty) if route.count > 0 else 0.0
    fitting_price = move.slack_share * dual
    displacing_price = min(dual + move.displacement_cost, penalty)
    depot_price = REPAIR.depot_dual_factor * move.slack_share * state.days[route.day].dual
    capacity = state.vehicle_types[route.vehicle_type].capacity
    candidate.route = index
    candidate.vehicle_type = route.vehicle_type
    candidate.before = NONE
    candidate.fixed = 0.0
    candidate.per_kg = fitting_price + depot_price
    candidate.slack = max(capacity - route.load, 0.0)
    candidate.per_kg_displaced = displacing_price - fitting_price
    candidate.room = max(capacity - route.min_load, candidate.slack)
    candidate.per_kg_overloaded = penalty - displacing_price
