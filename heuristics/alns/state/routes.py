"""The three ways to change a plan: `link` a stop into a route, `unlink` it, and `set_quantity`.

Each touches the records that it changes, so that `delta.py` can price and undo it. Each also adds the obvious
difference to the route's cost. Where hours or loads cost money that is not the whole of it, so the route is
marked stale, and `update_route` drives it again when its figures are next needed.
"""

from lcirp.heuristics.alns.state.records import NONE, UNTOUCHED, Route, State, Touchable
from lcirp.model.kernels import inlined_kernel, inner_kernel
from lcirp.model.route_step import extend, leave_depot, return_to_depot, unloading_cost


@inner_kernel
def touch(record: Touchable, index: int, head: int) -> int:
    """Put a record on a list of touched ones, and return the list's new head."""
    if record.next_touched != UNTOUCHED:
        return head
    record.next_touched = head
    return index


@inner_kernel
def set_quantity(state: State, stop: int, quantity: float, min_quantity: float) -> None:
    move, visit = state.move, state.visits[stop]
    route, retailer = state.routes[visit.route], state.retailers[visit.node]
    move.visits = touch(visit, stop, move.visits)
    move.routes = touch(route, visit.route, move.routes)
    move.retailers = touch(retailer, visit.node, move.retailers)
    added = quantity - visit.quantity
    route.load += added
    route.cost += added * visit.per_kg
    route.min_load += min_quantity - visit.min_quantity
    state.days[visit.day].load += added
    visit.quantity, visit.min_quantity, retailer.stale = quantity, min_quantity, True


@inner_kernel
def _join(state: State, route: Route, before: int, after: int) -> float:
    """Make two stops follow each other, NONE being the depot, and return the cost of the arc between them."""
    move, cost = (
        state.move,
        state.arcs[route.vehicle_type][node_at(state, before)][node_at(state, after)].cost,
    )
    if before == NONE:
        route.first = after
    else:
        state.visits[before].after, move.visits = after, touch(state.visits[before], before, move.visits)
    if after == NONE:
        route.last = before
    else:
        visit = state.visits[after]
        visit.before, visit.arc_cost, move.visits = before, cost, touch(visit, after, move.visits)
    return cost


@inlined_kernel
def node_at(state: State, stop: int) -> int:
    return state.case.depot if stop == NONE else state.visits[stop].node


@inner_kernel
def link(state: State, stop: int, index: int, before: int) -> None:
    """Put a stop with no quantity yet on route `index`, behind the stop `before`."""
    visit, route = state.visits[stop], state.routes[index]
    day, vehicle = state.days[visit.day], state.vehicle_types[route.vehicle_type]
    after = route.first if before == NONE else state.visits[before].after
    detour = _join(state, route, before, stop) + _join(state, route, stop, after)
    if route.count == 0:
        route.cost = leave_depot(vehicle, 0.0).cost
        day.used = max(day.used, index - visit.day * state.case.vehicles + 1)
    else:
        detour -= state.arcs[route.vehicle_type][node_at(state, before)][node_at(state, after)].cost
    route.cost += detour + unloading_cost(vehicle, state.retailers[visit.node])
    route.count, route.stale = route.count + 1, not state.case.distance_only
    visit.route, visit.per_kg = index, day.per_kg
    set_quantity(state, stop, 0.0, 0.0)


@inner_kernel
def unlink(state: State, stop: int) -> None:
    visit = state.visits[stop]
    route, day = state.routes[visit.route], state.days[visit.day]
    set_quantity(state, stop, 0.0, 0.0)
    detour = visit.arc_cost + state.arcs[route.vehicle_type][visit.node][node_at(state, visit.after)].cost
    detour -= _join(state, route, visit.before, visit.after)
    route.cost -= detour + unloading_cost(
        state.vehicle_types[route.vehicle_type], state.retailers[visit.node]
    )
    route.count -= 1
    route.stale = route.count > 0 and not state.case.distance_only
    if route.count == 0:
        route.cost = route.load = route.min_load = route.back = route.early_cost = 0.0
        day.spare = min(day.spare, visit.route - visit.day * state.case.vehicles)
    visit.route = visit.before = visit.after = NONE


@inner_kernel
def spare_route(state: State, day: int) -> int:
    """An empty route of the day, or NONE."""
    today, vehicles = state.days[day], state.case.vehicles
    while today.spare < vehicles and state.routes[day * vehicles + today.spare].count > 0:
        today.spare += 1
    return day * vehicles + today.spare if today.spare < vehicles else NONE


@inner_kernel
def routes_used(state: State, day: int) -> int:
    """How many of the day's first vehicles hold all its routes."""
    today = state.days[day]
    while today.used > 0 and state.routes[day * state.case.vehicles + today.used - 1].count == 0:
        today.used -= 1
    return today.used


@inlined_kernel
def update_route(state: State, route: Route) -> None:
    """If a route is stale, work out its hours, the cost of a kg at each stop, and its cost."""
    if route.stale:
        _drive(state, route)


@inner_kernel
def _drive(state: State, route: Route) -> None:
    vehicle, arcs, move = state.vehicle_types[route.vehicle_type], state.arcs[route.vehicle_type], state.move
    prefix, here, stop = leave_depot(vehicle, 0.0), state.case.depot, route.first
    load_cost = early_cost = 0.0
    while stop != NONE:
        visit = state.visits[stop]
        move.visits = touch(visit, stop, move.visits)
        step = extend(prefix, vehicle, arcs[here][visit.node], state.retailers[visit.node])
        visit.km, visit.arrival, visit.departure = step.prefix.km, step.arrival, step.prefix.departure
        visit.per_kg = step.per_kg + state.days[visit.day].per_kg
        load_cost += visit.per_kg * visit.quantity
        early_cost += vehicle.per_early_hour * step.service.hours_early
        prefix, here, stop = step.prefix, visit.node, visit.after
    whole = return_to_depot(prefix, arcs[here][state.case.depot])
    route.cost, route.back, route.early_cost, route.stale = (
        whole.cost + load_cost,
        whole.departure,
        early_cost,
        False,
    )
