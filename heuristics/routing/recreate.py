"""The recreate step: SISR's greedy insertion with blinks.

Windows are kept, and overload is penalized. A route that a retailer would overload may take a larger
vehicle instead, and at the end each touched route takes the vehicle that suits it best.
"""

import math

from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.heuristics.common.rng import happens, uniform
from lcirp.heuristics.common.sisr import BLINK_RATE, sort_into_queue
from lcirp.heuristics.routing.records import Route, State
from lcirp.heuristics.routing.routes import (
    bars,
    cost_change,
    cost_with_type,
    empty_route,
    link,
    route_cost,
    set_type,
    update_hours,
)
from lcirp.runtime.kernels import inlined_kernel, inner_kernel

# The orders of insertion, as cumulative weights. SISR gives the first four the weights 4, 4, 2 and 1.
AT_RANDOM = 4
LARGEST_FIRST = 8
FARTHEST_FIRST = 10
NEAREST_FIRST = 11
NARROWEST_WINDOW_FIRST = 13


@inner_kernel
def recreate(state: State, max_increase: float) -> bool:
    """Insert the queued retailers. False if it gave up, because the move would add over `max_increase`.

    With no such limit, a retailer that fits nowhere stays absent.
    """
    mixed_fleet = len(state.case.vehicles) > 1
    _sort_queue(state)
    # In a mixed fleet, a change of vehicles could yet make up for a dear insertion.
    limit = math.inf if mixed_fleet else max_increase - cost_change(state)
    for node in state.queue[: state.move.queued]:
        added = insert(state, node, limit)
        if added < math.inf:
            limit -= added
        elif max_increase < math.inf:
            return False
    if mixed_fleet:
        for place in range(state.move.touched):
            _choose_vehicle(state, state.touched[place])
    return True


@inner_kernel
def _sort_queue(state: State) -> None:
    move = state.move
    case = state.case
    draw = uniform(move) * (NARROWEST_WINDOW_FIRST if case.timed else NEAREST_FIRST)
    for place in range(move.queued):
        node = state.queue[place]
        order = case.orders[node]
        if draw < AT_RANDOM:
            priority = uniform(move)
        elif draw < LARGEST_FIRST:
            priority = order.kg
        elif draw < FARTHEST_FIRST:
            priority = case.lengths[case.depot, node]
        elif draw < NEAREST_FIRST:
            priority = -case.lengths[case.depot, node]
        else:
            priority = order.opens - order.deadline
        sort_into_queue(state.queue, state.priorities, place, priority)


@inner_kernel
def insert(state: State, node: int, limit: float) -> float:
    """Put a retailer where it adds the least, and give that; infinity if no place adds less than `limit`."""
    move = state.move
    case = state.case
    routes = state.routes
    least = limit
    best_before = NONE
    best_type = NONE
    # The touched routes come first. They have room, so most of the others then need no look.
    for turn in range(move.touched + move.routes_end):
        among_touched = turn < move.touched
        index = state.touched[turn] if among_touched else turn - move.touched
        route = routes[index]
        if route.count == 0 or (route.touched and not among_touched):
            continue
        carrying, vehicle_type = _cost_of_carrying(state, route, node)
        if carrying < least:
            per_length = case.vehicles[vehicle_type].per_length
            longest_detour = (least - carrying) / per_length
            detour, before = _shortest_detour(state, node, case.depot + index, longest_detour)
            if before != NONE:
                least = carrying + per_length * detour
                best_before = before
                best_type = vehicle_type

    alone, vehicle_type = _cost_alone(state, node)
    if alone < least:
        index = empty_route(state)
        if index != NONE:
            least = alone
            best_before = case.depot + index
            best_type = vehicle_type

    if best_before == NONE:
        return math.inf
    set_type(state, state.stops[best_before].route, best_type)
    link(state, node, best_before)
    if case.timed:
        update_hours(state, node, node, throughout=False)
    return least


@inlined_kernel
def _cost_of_carrying(state: State, route: Route, node: int) -> tuple[float, int]:
    """What a retailer's kg add to a route before any detour, and the type of vehicle that it then has."""
    order = state.case.orders[node]
    load = route.load + order.kg
    excess = load - state.case.vehicles[route.vehicle_type].capacity
    added = state.move.penalty * min(excess, order.kg) if excess > TINY else 0.0
    if bars(order.barred, route.vehicle_type):
        added = math.inf
    if added > 0 and len(state.case.vehicles) > 1:
        cost, other_type = _best_spare(state, route.barred | order.barred, route.length, load)
        added_with_other = cost - route_cost(state, route)
        if added_with_other < added:
            return added_with_other, other_type
    return added, route.vehicle_type


@inlined_kernel
def _best_spare(state: State, barred: int, length: float, load: float) -> tuple[float, int]:
    """The least that a route would cost with a spare vehicle, and its type."""
    least = math.inf
    best_type = NONE
    for vehicle_type in range(len(state.case.vehicles)):
        if state.spare[vehicle_type] > 0 and not bars(barred, vehicle_type):
            cost = cost_with_type(state, vehicle_type, length, load)
            if cost < least:
                least = cost
                best_type = vehicle_type
    return least, best_type


@inlined_kernel
def _cost_alone(state: State, node: int) -> tuple[float, int]:
    """The cost of a route to this retailer only, and its type of vehicle."""
    case = state.case
    if case.timed and not _in_time(state, node, case.depot, 0.0, case.depot, case.latest_return):
        return math.inf, NONE
    order = case.orders[node]
    length = case.lengths_into[node, case.depot] + case.lengths[node, case.depot]
    return _best_spare(state, order.barred, length, order.kg)


@inlined_kernel
def _in_time(state: State, node: int, here: int, leaves: float, there: int, latest: float) -> bool:
    """Whether a retailer fits between leaving `here` and the latest arrival `there`."""
    order = state.case.orders[node]
    arrival = leaves + state.case.hours_into[node, here]
    next_arrival = max(arrival, order.opens) + order.service_hours + state.case.hours[node, there]
    return bool(arrival <= order.deadline and next_arrival <= latest)


@inlined_kernel
def _shortest_detour(state: State, node: int, home: int, limit: float) -> tuple[float, int]:
    """The shortest detour below a limit on one route, and the stop that it follows, or NONE."""
    case = state.case
    stops = state.stops
    depot = case.depot
    into = case.lengths_into[node]
    out = case.lengths[node]
    deadline = case.orders[node].deadline
    before = home
    best_before = NONE
    inward = into[depot]
    while stops[before].leaves <= deadline:
        stop = stops[before]
        there = min(stop.after, depot)
        detour = inward + out[there] - stop.onward
        if detour < limit:
            here = min(before, depot)
            fits = not case.timed or _in_time(state, node, here, stop.leaves, there, stops[stop.after].latest)
            if fits and not happens(state.move, BLINK_RATE):
                limit = detour
                best_before = before
        if there == depot:
            break
        before = there
        inward = into[there]
    return limit, best_before


@inner_kernel
def _choose_vehicle(state: State, index: int) -> None:
    """Give a route the best of its own vehicle, a spare one, and another route's in exchange."""
    route = state.routes[index]
    if route.count == 0:
        return
    present = route.vehicle_type
    least, best_type = _best_spare(state, route.barred, route.length, route.load)
    partner = NONE
    for other_index in range(state.move.routes_end):
        other = state.routes[other_index]
        if other.count == 0 or state.spare[other.vehicle_type] != 0:
            continue
        if bars(route.barred, other.vehicle_type) or bars(other.barred, present):
            continue
        cost = cost_with_type(state, other.vehicle_type, route.length, route.load) - route_cost(state, other)
        cost += cost_with_type(state, present, other.length, other.load)
        if cost < least:
            least = cost
            best_type = other.vehicle_type
            partner = other_index
    if least < route_cost(state, route) * (1 - 1e-12):
        set_type(state, index, best_type)
        if partner != NONE:
            set_type(state, partner, present)
