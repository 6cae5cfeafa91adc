"""Changing the routes of the one-day search, and keeping or undoing the changes.

Each stop knows the earliest hour at which the vehicle can leave it, and the latest at which it may arrive. So
whether one more stop fits between two others takes constant time (Savelsbergh, 1985).
"""

from lcirp.heuristics.alns.state.records import NONE, TINY
from lcirp.heuristics.routing.records import Route, State, Stop, Vehicle
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.runtime.records import Records

ROUNDING_HOURS = 1e-9


@inlined_kernel
def excess(vehicle: Vehicle, load: float) -> float:
    return load - vehicle.capacity if load > vehicle.capacity + TINY else 0.0


@inlined_kernel
def priced(state: State, vehicle_type: int, length: float, load: float) -> float:
    """What a route would cost with this type of vehicle, with the penalty for overload."""
    vehicle = state.case.vehicles[vehicle_type]
    return vehicle.per_route + vehicle.per_length * length + state.move.penalty * excess(vehicle, load)


@inlined_kernel
def route_cost(state: State, route: Route) -> float:
    return priced(state, route.vehicle_type, route.length, route.load) if route.count else 0.0


@inner_kernel
def cost_change(state: State) -> float:
    """Of the move so far."""
    change = 0.0
    for index in state.touched[: state.move.touched]:
        change += route_cost(state, state.routes[index]) - route_cost(state, state.committed.routes[index])
    return change


@inlined_kernel
def touch(state: State, index: int) -> None:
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
    route = state.routes[index]
    order = state.case.orders[node]
    skipped = state.stops[before].onward
    touch(state, index)
    if route.count == 0:
        state.spare[route.vehicle_type] -= 1
        state.move.used = max(state.move.used, index + 1)
    route.length += _join(state, before, node) + _join(state, node, after) - skipped
    route.count, route.load, route.barred = (
        route.count + 1,
        route.load + order.kg,
        route.barred | order.barred,
    )
    state.stops[node].route = index


@inner_kernel
def unlink(state: State, node: int) -> None:
    """Take a retailer off its route, and queue it. The route's hours are then out of date."""
    stop = state.stops[node]
    move = state.move
    route = state.routes[stop.route]
    touch(state, stop.route)
    route.length -= state.stops[stop.before].onward + stop.onward
    route.length += _join(state, stop.before, stop.after)
    route.count, route.load = route.count - 1, route.load - state.case.orders[node].kg
    if route.count == 0:
        state.spare[route.vehicle_type] += 1
        route.load = route.length = 0.0
    stop.route = NONE
    state.queue[move.queued] = node
    move.queued += 1


@inner_kernel
def set_type(state: State, index: int, vehicle_type: int) -> None:
    route = state.routes[index]
    touch(state, index)
    state.spare[route.vehicle_type] += route.count > 0
    state.spare[vehicle_type] -= route.count > 0
    route.vehicle_type = vehicle_type


@inner_kernel
def empty_route(state: State) -> int:
    """The first route without stops, or NONE."""
    for index in range(state.case.most_routes):
        if state.routes[index].count == 0:
            return index
    return NONE


@inner_kernel
def refresh(state: State, index: int) -> None:
    """After stops have left a route, work out its hours and the types that it bars."""
    case = state.case
    route = state.routes[index]
    home = state.case.depot + index
    if route.barred:
        route.barred = 0
        node = state.stops[home].after
        while node != home:
            route.barred = route.barred | case.orders[node].barred
            node = state.stops[node].after
    if case.timed:
        update_hours(state, state.stops[home].after, state.stops[home].before, True)


@inner_kernel
def update_hours(state: State, first: int, last: int, throughout: bool) -> None:
    """Go forwards from one stop and backwards from another: to the depot, or until nothing changes."""
    case = state.case
    stops = state.stops
    node = first
    while node < case.depot:
        stop = stops[node]
        order = case.orders[node]
        arrival = stops[stop.before].leaves + case.hours[min(stop.before, case.depot), node]
        leaves = max(arrival, order.opens) + order.service_hours
        state.move.late |= arrival > order.deadline + ROUNDING_HOURS
        if leaves == stop.leaves and node != first and not throughout:
            break
        stop.leaves, node = leaves, stop.after
        if node >= case.depot:
            state.move.late |= (
                leaves + case.hours[stops[node].before, case.depot] > case.latest_return + ROUNDING_HOURS
            )
    node = last
    while node < case.depot:
        stop = stops[node]
        order = case.orders[node]
        latest = stops[stop.after].latest - case.hours[node, min(stop.after, case.depot)]
        latest = min(latest - order.service_hours, order.deadline)
        if latest == stop.latest and node != last and not throughout:
            break
        stop.latest, node = latest, stop.before


@inner_kernel
def commit(state: State) -> None:
    move = state.move
    vehicles = state.case.vehicles
    committed = state.committed
    for node in state.queue[: move.queued]:
        move.absent += (state.stops[node].route == NONE) - (committed.stops[node].route == NONE)
        committed.stops[node].route = state.stops[node].route
    for index in state.touched[: move.touched]:
        for route, sign in ((committed.routes[index], -1), (state.routes[index], 1)):
            vehicle = vehicles[route.vehicle_type]
            move.cost += sign * (vehicle.per_route * (route.count > 0) + vehicle.per_length * route.length)
            move.overloaded += sign * (excess(vehicle, route.load) > 0)
        state.routes[index].touched = False
        committed.routes[index] = state.routes[index]
        _copy_ring(state.stops, committed.stops, state.case.depot + index)
    move.touched = 0
    move.queued = 0
    move.late = False


@inner_kernel
def roll_back(state: State) -> None:
    move = state.move
    committed = state.committed
    for index in state.touched[: move.touched]:
        new = state.routes[index]
        old = committed.routes[index]
        state.spare[new.vehicle_type] += new.count > 0
        state.spare[old.vehicle_type] -= old.count > 0
        state.routes[index] = old
        _copy_ring(committed.stops, state.stops, state.case.depot + index)
    for node in state.queue[: move.queued]:
        state.stops[node].route = committed.stops[node].route
    move.touched = 0
    move.queued = 0
    move.late = False


@inlined_kernel
def _copy_ring(source: Records[Stop], target: Records[Stop], home: int) -> None:
    stop = home
    while True:
        target[stop] = source[stop]
        stop = source[stop].after
        if stop == home:
            break
