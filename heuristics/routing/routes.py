"""Changing the routes of the one-day search, pricing the changes, and keeping or undoing them.

Each stop knows the earliest hour at which the vehicle can leave it, and the latest at which it may arrive. So
whether one more stop fits between two others takes constant time (Savelsbergh, 1985).
"""

from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.fleet import overload
from lcirp.heuristics.routing.records import Route, State, Stop
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.runtime.records import Records

ROUNDING_HOURS = 1e-9


@inlined_kernel
def bars(barred: int, vehicle_type: int) -> bool:
    """Whether the bits of `Order.barred` or `Route.barred` rule out a type."""
    return (barred >> vehicle_type) & 1 == 1


@inlined_kernel
def cost_with_type(state: State, vehicle_type: int, length: float, load: float) -> float:
    """What a route would cost with this type of vehicle, with the penalty for overload."""
    vehicle = state.case.vehicles[vehicle_type]
    penalty = state.move.penalty * overload(vehicle.capacity, load)
    return vehicle.per_route + vehicle.per_length * length + penalty


@inlined_kernel
def route_cost(state: State, route: Route) -> float:
    if route.count == 0:
        return 0.0
    return cost_with_type(state, route.vehicle_type, route.length, route.load)


@inner_kernel
def cost_change(state: State) -> float:
    """What the move so far adds to the penalized cost."""
    change = 0.0
    for index in state.touched[: state.move.touched]:
        change += route_cost(state, state.routes[index]) - route_cost(state, state.committed.routes[index])
    return change


@inlined_kernel
def absence_change(state: State, node: int) -> int:
    """1 if the move leaves out a retailer that had a route, −1 if it serves one that had none, else 0."""
    return int(state.stops[node].route == NONE) - int(state.committed.stops[node].route == NONE)


@inlined_kernel
def _touch(state: State, index: int) -> None:
    if not state.routes[index].touched:
        state.routes[index].touched = True
        state.touched[state.move.touched] = index
        state.move.touched += 1


@inlined_kernel
def _join(state: State, before: int, after: int) -> float:
    """Make two stops follow each other, and give the length of the arc."""
    depot = state.case.depot
    stop = state.stops[before]
    stop.after = after
    state.stops[after].before = before
    stop.onward = state.case.lengths[min(before, depot), min(after, depot)]
    return float(stop.onward)


@inner_kernel
def link(state: State, node: int, before: int) -> None:
    """Put a retailer behind a stop. The route's hours are then out of date."""
    index = state.stops[before].route
    after = state.stops[before].after
    skipped = state.stops[before].onward
    route = state.routes[index]
    order = state.case.orders[node]
    _touch(state, index)
    if route.count == 0:
        state.spare[route.vehicle_type] -= 1
        state.move.routes_end = max(state.move.routes_end, index + 1)
    route.length += _join(state, before, node) + _join(state, node, after) - skipped
    route.count += 1
    route.load += order.kg
    route.barred |= order.barred
    state.stops[node].route = index


@inner_kernel
def unlink(state: State, node: int) -> None:
    """Take a retailer off its route, and queue it. The route then needs a `refresh`."""
    stop = state.stops[node]
    route = state.routes[stop.route]
    _touch(state, stop.route)
    route.length -= state.stops[stop.before].onward + stop.onward
    route.length += _join(state, stop.before, stop.after)
    route.count -= 1
    route.load -= state.case.orders[node].kg
    if route.count == 0:
        state.spare[route.vehicle_type] += 1
        route.load = 0.0
        route.length = 0.0
    stop.route = NONE
    state.queue[state.move.queued] = node
    state.move.queued += 1


@inner_kernel
def set_type(state: State, index: int, vehicle_type: int) -> None:
    route = state.routes[index]
    _touch(state, index)
    if route.count > 0:
        state.spare[route.vehicle_type] += 1
        state.spare[vehicle_type] -= 1
    route.vehicle_type = vehicle_type


@inner_kernel
def empty_route(state: State) -> int:
    """The first route without stops, or NONE."""
    for index in range(state.case.max_routes):
        if state.routes[index].count == 0:
            return index
    return NONE


@inner_kernel
def refresh(state: State, index: int) -> None:
    """After stops have left a route, work out its hours and the types that it bars."""
    case = state.case
    route = state.routes[index]
    home = case.depot + index
    if route.barred:
        route.barred = 0
        node = state.stops[home].after
        while node != home:
            route.barred |= case.orders[node].barred
            node = state.stops[node].after
    if case.timed:
        update_hours(state, state.stops[home].after, state.stops[home].before, throughout=True)


@inner_kernel
def update_hours(state: State, first: int, last: int, throughout: bool) -> None:
    """Work out `Stop.leaves` forwards from `first`, and `Stop.latest` backwards from `last`.

    Each pass goes to the depot if `throughout`, and otherwise ends where nothing changes.
    """
    case = state.case
    stops = state.stops
    node = first
    while node < case.depot:
        stop = stops[node]
        order = case.orders[node]
        arrival = stops[stop.before].leaves + case.hours[min(stop.before, case.depot), node]
        if arrival > order.deadline + ROUNDING_HOURS:
            state.move.late = True
        leaves = max(arrival, order.opens) + order.service_hours
        if leaves == stop.leaves and node != first and not throughout:
            break
        stop.leaves = leaves
        is_last = stop.after >= case.depot
        if is_last and leaves + case.hours[node, case.depot] > case.latest_return + ROUNDING_HOURS:
            state.move.late = True
        node = stop.after

    node = last
    while node < case.depot:
        stop = stops[node]
        order = case.orders[node]
        must_leave = stops[stop.after].latest - case.hours[node, min(stop.after, case.depot)]
        latest = min(must_leave - order.service_hours, order.deadline)
        if latest == stop.latest and node != last and not throughout:
            break
        stop.latest = latest
        node = stop.before


@inner_kernel
def commit(state: State) -> None:
    """Make the move part of the committed plan, and bring that plan's totals up to date."""
    move = state.move
    committed = state.committed
    for node in state.queue[: move.queued]:
        move.absent += absence_change(state, node)
        committed.stops[node].route = state.stops[node].route
    for index in state.touched[: move.touched]:
        _add_to_totals(state, committed.routes[index], -1)
        _add_to_totals(state, state.routes[index], 1)
        state.routes[index].touched = False
        committed.routes[index] = state.routes[index]
        _copy_stops(state.stops, committed.stops, state.case.depot + index)
    _end_move(state)


@inlined_kernel
def _add_to_totals(state: State, route: Route, sign: int) -> None:
    if route.count > 0:
        vehicle = state.case.vehicles[route.vehicle_type]
        state.move.cost += sign * (vehicle.per_route + vehicle.per_length * route.length)
        if overload(vehicle.capacity, route.load) > 0:
            state.move.overloaded += sign


@inner_kernel
def roll_back(state: State) -> None:
    """Undo the move."""
    move = state.move
    committed = state.committed
    for index in state.touched[: move.touched]:
        new = state.routes[index]
        old = committed.routes[index]
        if new.count > 0:
            state.spare[new.vehicle_type] += 1
        if old.count > 0:
            state.spare[old.vehicle_type] -= 1
        state.routes[index] = old
        _copy_stops(committed.stops, state.stops, state.case.depot + index)
    for node in state.queue[: move.queued]:
        state.stops[node].route = committed.stops[node].route
    _end_move(state)


@inlined_kernel
def _end_move(state: State) -> None:
    state.move.touched = 0
    state.move.queued = 0
    state.move.late = False


@inlined_kernel
def _copy_stops(source: Records[Stop], target: Records[Stop], home: int) -> None:
    """Copy the stops of the route whose depot stop is `home`."""
    stop = home
    while True:
        target[stop] = source[stop]
        stop = source[stop].after
        if stop == home:
            break
