"""Putting the queued retailers back one by one, each at its cheapest place, now and then overlooking one.

Windows are kept, and overload is charged for. A route that a retailer would overload may take a larger
vehicle instead, and at the end each touched route takes the vehicle that suits it best.
"""

import math

from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.heuristics.alns.state.records import NONE, TINY
from lcirp.heuristics.alns.state.rng import happens, uniform
from lcirp.heuristics.routing.records import Route, State
from lcirp.heuristics.routing.routes import (
    cost_change,
    empty_route,
    link,
    priced,
    route_cost,
    set_type,
    update_hours,
)
from lcirp.runtime.kernels import inlined_kernel, inner_kernel


@inner_kernel
def recreate(state: State, allowance: float) -> bool:
    """False if it gave up, because a retailer found no place that adds less than `allowance` to the move."""
    mixed = len(state.case.vehicles) > 1
    _order_queue(state)
    left = math.inf if mixed else allowance - cost_change(state)  # other vehicles could yet save something
    for node in state.queue[: state.move.queued]:
        added = insert(state, node, left)
        if added == math.inf and allowance < math.inf:
            return False
        left -= added if added < math.inf else 0.0
    for place in range(state.move.touched if mixed else 0):
        _refit(state, state.touched[place])
    return True


@inner_kernel
def _order_queue(state: State) -> None:
    """At random, or first the largest, the farthest, the nearest, or those with the narrowest window."""
    move = state.move
    case = state.case
    queue = state.queue
    keys = state.priorities
    draw = uniform(move) * (13 if case.timed else 11)  # the odds of Christiaens and Vanden Berghe
    for place in range(move.queued):
        node = queue[place]
        order = case.orders[node]
        away = case.lengths[case.depot, node]
        if draw < 8:
            key = uniform(move) if draw < 4 else order.kg
        else:
            key = away if draw < 10 else -away if draw < 11 else order.opens - order.deadline
        while place > 0 and keys[place - 1] < key:
            queue[place], keys[place] = queue[place - 1], keys[place - 1]
            place -= 1
        queue[place] = node
        keys[place] = key


@inner_kernel
def insert(state: State, node: int, limit: float) -> float:
    """Put a retailer where it adds the least, and give that; infinity if no place adds less than `limit`."""
    move = state.move
    case = state.case
    routes = state.routes
    least = limit
    best = NONE
    best_type = NONE
    # The touched routes come first. They have room, so most of the others then need no look.
    for turn in range(move.touched + move.used):
        index = state.touched[turn] if turn < move.touched else turn - move.touched
        route = routes[index]
        if route.count == 0 or (route.touched and turn >= move.touched):
            continue
        carrying, kind = _cost_of_carrying(state, route, node)
        if carrying < least:
            per_length = case.vehicles[kind].per_length
            detour, before = _shortest_detour(
                state, node, case.depot + index, (least - carrying) / per_length
            )
            if before != NONE:
                least = carrying + per_length * detour
                best = before
                best_type = kind
    alone, kind = _cost_alone(state, node)
    index = empty_route(state) if alone < least else NONE
    if index != NONE:
        least = alone
        best = case.depot + index
        best_type = kind
    if best == NONE:
        return math.inf
    set_type(state, state.stops[best].route, best_type)
    link(state, node, best)
    if case.timed:
        update_hours(state, node, node, False)
    return least


@inlined_kernel
def _cost_of_carrying(state: State, route: Route, node: int) -> tuple[float, int]:
    """What a retailer's kg add to a route before any detour, and the type of vehicle that it then has."""
    order = state.case.orders[node]
    kind = route.vehicle_type
    over = route.load + order.kg - state.case.vehicles[kind].capacity
    added = state.move.penalty * min(over, order.kg) if over > TINY else 0.0
    added = math.inf if order.barred >> kind & 1 else added
    if added > 0 and len(state.case.vehicles) > 1:
        cost, other = _best_spare(state, route.barred | order.barred, route.length, route.load + order.kg)
        if cost - route_cost(state, route) < added:
            return cost - route_cost(state, route), other
    return added, kind


@inlined_kernel
def _best_spare(state: State, barred: int, length: float, load: float) -> tuple[float, int]:
    """The least that a route would cost with a spare vehicle, and its type."""
    least = math.inf
    best = NONE
    for kind in range(len(state.case.vehicles)):
        if state.spare[kind] > 0 and not barred >> kind & 1:
            cost = priced(state, kind, length, load)
            if cost < least:
                least = cost
                best = kind
    return least, best


@inlined_kernel
def _cost_alone(state: State, node: int) -> tuple[float, int]:
    case = state.case
    order = state.case.orders[node]
    if case.timed and not _in_time(state, node, case.depot, 0.0, case.depot, case.latest_return):
        return math.inf, NONE
    length = case.lengths_into[node, case.depot] + case.lengths[node, case.depot]
    return _best_spare(state, order.barred, length, order.kg)


@inlined_kernel
def _in_time(state: State, node: int, here: int, leaves: float, there: int, latest: float) -> bool:
    """Whether a retailer fits between leaving `here` and the latest arrival `there`."""
    order = state.case.orders[node]
    arrival = leaves + state.case.hours_into[node, here]
    onward = max(arrival, order.opens) + order.service_hours + state.case.hours[node, there]
    return bool(arrival <= order.deadline and onward <= latest)


@inlined_kernel
def _shortest_detour(state: State, node: int, home: int, limit: float) -> tuple[float, int]:
    """The shortest detour below a limit on one route, and the stop that it follows, or NONE."""
    case = state.case
    stops = state.stops
    depot = state.case.depot
    into = case.lengths_into[node]
    out = case.lengths[node]
    deadline = case.orders[node].deadline
    before = home
    best = NONE
    inward = into[depot]
    while stops[before].leaves <= deadline:
        stop = stops[before]
        there = min(stop.after, depot)
        detour = inward + out[there] - stop.onward
        if (
            detour < limit
            and (
                not case.timed
                or _in_time(state, node, min(before, depot), stop.leaves, there, stops[stop.after].latest)
            )
            and not happens(state.move, REPAIR.blink)
        ):
            limit = detour
            best = before
        if there == depot:
            break
        before = there
        inward = into[there]
    return limit, best


@inner_kernel
def _refit(state: State, index: int) -> None:
    """Give a route the best of its own vehicle, a spare one, and one that another route has in exchange."""
    route = state.routes[index]
    if route.count == 0:
        return
    now = route_cost(state, route)
    present = route.vehicle_type
    partner = NONE
    least, best = _best_spare(state, route.barred, route.length, route.load)
    for other in range(state.move.used):
        rival = state.routes[other]
        kind = rival.vehicle_type
        if (
            rival.count
            and state.spare[kind] == 0
            and not (route.barred >> kind | rival.barred >> present) & 1
        ):
            cost = priced(state, kind, route.length, route.load) - route_cost(state, rival)
            cost += priced(state, present, rival.length, rival.load)
            if cost < least:
                least = cost
                best = kind
                partner = other
    if least < now * (1 - 1e-12):
        set_type(state, index, best)
        if partner != NONE:
            set_type(state, partner, present)
