"""The three ways to change a plan: `link` a stop into a route, `unlink` it, and `set_quantity`.

Each touches the records that it changes, so that `delta.py` can price and undo it. Each also adds the obvious
difference to the route's cost. Where hours or loads cost money that is not the whole of it, so the route is
marked stale, and `update_route` drives it again when its figures are next needed.
"""

from lcirp.heuristics.alns.state.penalties import TIME, overtime
from lcirp.heuristics.alns.state.records import UNTOUCHED, Route, State, Touchable, Visit
from lcirp.heuristics.alns.state.timing import best_departure, draft_route, list_draft_departures
from lcirp.heuristics.common.constants import NONE
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.support.problem import VehicleType
from lcirp.support.route_step import extend, leave_depot, return_to_depot, unloading_cost


@inlined_kernel
def stop_at(state: State, node: int, day: int) -> int:
    return node * state.case.days + day


@inlined_kernel
def route_at(state: State, node: int, day: int) -> int:
    """The route that serves a retailer on a day, or NONE."""
    return state.visits[node * state.case.days + day].route


@inlined_kernel
def node_at(state: State, stop: int) -> int:
    """A stop's retailer. NONE, which lies beyond both ends of a route, is the depot."""
    return state.case.depot if stop == NONE else state.visits[stop].node


@inlined_kernel
def was_visited(visit: Visit) -> bool:
    """Whether it had a route before the move."""
    return visit.committed_quantity >= 0


@inlined_kernel
def may_stop(state: State, node: int, route: Route) -> bool:
    """Whether the retailer is open on the route's day, and takes its type of vehicle."""
    return bool(state.is_open[stop_at(state, node, route.day)] and state.may_call[route.vehicle_type, node])


@inner_kernel
def touch(record: Touchable, index: int, head: int) -> int:
    """Put a record on a list of touched ones, and return the list's new head."""
    if record.next_touched != UNTOUCHED:
        return head
    record.next_touched = head
    return index


@inner_kernel
def set_quantity(state: State, stop: int, quantity: float, min_quantity: float) -> None:
    move = state.move
    visit = state.visits[stop]
    route = state.routes[visit.route]
    retailer = state.retailers[visit.node]
    move.visits = touch(visit, stop, move.visits)
    move.routes = touch(route, visit.route, move.routes)
    move.retailers = touch(retailer, visit.node, move.retailers)
    added = quantity - visit.quantity
    route.load += added
    route.cost += added * visit.per_kg
    route.kg_km += added * visit.km
    route.min_load += min_quantity - visit.min_quantity
    if route.load_sets_start:
        route.stale = True
    state.days[visit.day].load += added
    visit.quantity = quantity
    visit.min_quantity = min_quantity
    retailer.stale = True


@inner_kernel
def _join(state: State, route: Route, before: int, after: int) -> float:
    """Make two stops follow each other, NONE being the depot, and return the cost of the arc between them."""
    move = state.move
    cost = state.arcs[route.vehicle_type][node_at(state, before)][node_at(state, after)].cost
    if before == NONE:
        route.first = after
    else:
        visit = state.visits[before]
        visit.after = after
        move.visits = touch(visit, before, move.visits)
    if after == NONE:
        route.last = before
    else:
        visit = state.visits[after]
        visit.before = before
        visit.arc_cost = cost
        move.visits = touch(visit, after, move.visits)
    return cost


@inner_kernel
def link(state: State, stop: int, index: int, before: int) -> None:
    """Put a stop with no quantity yet on route `index`, behind the stop `before`."""
    visit = state.visits[stop]
    route = state.routes[index]
    day = state.days[visit.day]
    vehicle = state.vehicle_types[route.vehicle_type]
    after = route.first if before == NONE else state.visits[before].after
    detour = _join(state, route, before, stop) + _join(state, route, stop, after)
    if route.count == 0:
        route.cost = leave_depot(vehicle, 0.0).cost
        state.spare_vehicles[visit.day, route.vehicle_type] -= 1
        slot = index - visit.day * state.case.slots
        day.slots_end = max(day.slots_end, slot + 1)
    else:
        detour -= state.arcs[route.vehicle_type][node_at(state, before)][node_at(state, after)].cost
    route.cost += detour + unloading_cost(vehicle, state.retailers[visit.node])
    route.visit_cost += state.per_visit[stop]
    route.count += 1
    route.stale = not state.case.distance_only
    visit.route = index
    visit.per_kg = day.per_kg
    set_quantity(state, stop, 0.0, 0.0)


@inner_kernel
def unlink(state: State, stop: int) -> None:
    """Take a stop and its quantity off its route."""
    visit = state.visits[stop]
    route = state.routes[visit.route]
    vehicle = state.vehicle_types[route.vehicle_type]
    set_quantity(state, stop, 0.0, 0.0)
    detour = visit.arc_cost + state.arcs[route.vehicle_type][visit.node][node_at(state, visit.after)].cost
    detour -= _join(state, route, visit.before, visit.after)
    route.cost -= detour + unloading_cost(vehicle, state.retailers[visit.node])
    route.visit_cost -= state.per_visit[stop]
    route.count -= 1
    route.stale = not state.case.distance_only
    if route.count == 0:
        _clear(route)
        state.spare_vehicles[visit.day, route.vehicle_type] += 1
        day = state.days[visit.day]
        day.first_free = min(day.first_free, visit.route - visit.day * state.case.slots)
    visit.route = NONE
    visit.before = NONE
    visit.after = NONE


@inlined_kernel
def _clear(route: Route) -> None:
    """A route without stops is not driven, so all its figures are exactly 0."""
    route.stale = False
    route.cost = route.visit_cost = route.early_cost = 0.0
    route.load = route.min_load = route.kg_km = route.co2 = 0.0
    route.start = route.back = route.overtime = 0.0


@inner_kernel
def spare_route(state: State, day: int, vehicle_type: int) -> int:
    """An empty route of the day, or NONE. It has this type of vehicle, or else the next one that is free."""
    today = state.days[day]
    first_index = day * state.case.slots
    while today.first_free < today.max_routes and state.routes[first_index + today.first_free].count > 0:
        today.first_free += 1
    if today.first_free == today.max_routes:
        return NONE
    # This ends, since a day's `max_routes` is no more than its types have vehicles.
    while state.spare_vehicles[day, vehicle_type] == 0:
        vehicle_type = (vehicle_type + 1) % len(state.vehicle_types)
    index = first_index + today.first_free
    state.routes[index].vehicle_type = vehicle_type
    return index


@inner_kernel
def slots_used(state: State, day: int) -> int:
    """How many of the day's first slots hold all its routes."""
    today = state.days[day]
    while today.slots_end > 0 and state.routes[day * state.case.slots + today.slots_end - 1].count == 0:
        today.slots_end -= 1
    return today.slots_end


@inlined_kernel
def update_route(state: State, route: Route) -> None:
    """If a route is stale, work out its hours, the cost of a kg at each stop, and its cost."""
    if route.stale:
        _drive(state, route)


@inner_kernel
def _drive(state: State, route: Route) -> None:
    vehicle = state.vehicle_types[route.vehicle_type]
    arcs = state.arcs[route.vehicle_type]
    move = state.move
    if state.case.chooses_departure:
        _choose_departure(state, route)
    load_cost = 0.0
    early_cost = 0.0
    hours_late = 0.0
    kg_km = 0.0
    prefix = leave_depot(vehicle, route.start)
    here = state.case.depot
    stop = route.first
    while stop != NONE:
        visit = state.visits[stop]
        move.visits = touch(visit, stop, move.visits)
        site = state.retailers[visit.node]
        step = extend(prefix, vehicle, arcs[here][visit.node], site)
        visit.km = step.prefix.km
        visit.arrival = step.arrival
        visit.departure = step.prefix.departure
        visit.per_kg = step.per_kg + state.days[visit.day].per_kg
        load_cost += visit.per_kg * visit.quantity
        kg_km += visit.km * visit.quantity
        early_cost += vehicle.per_early_hour * step.service.hours_early
        hours_late += max(step.arrival - site.deadline, 0.0)
        prefix = step.prefix
        here = visit.node
        stop = visit.after
    whole = return_to_depot(prefix, arcs[here][state.case.depot])
    route.cost = whole.cost + load_cost
    route.co2 = whole.co2
    route.kg_km = kg_km
    route.back = whole.departure
    route.overtime = hours_late + overtime(vehicle, route.start, whole.departure)
    route.early_cost = early_cost
    route.stale = False


@inner_kernel
def _choose_departure(state: State, route: Route) -> None:
    draft_route(state, route, NONE)
    departures = list_draft_departures(state, route.vehicle_type, route.count)
    route.load_sets_start = departures > 1
    if route.load_sets_start:
        route.start = best_departure(state, route.vehicle_type, route.count, departures).hour
    else:
        route.start = state.draft.departures[0]


@inlined_kernel
def route_co2(vehicle: VehicleType, route: Route) -> float:
    return route.co2 + vehicle.co2_per_kg_km * route.kg_km


@inlined_kernel
def carbon_cost_per_kg_km(state: State, index: int) -> float:
    """What the present price of CO2 adds for carrying a kg one km on a route."""
    return state.move.carbon_price * state.vehicle_types[state.routes[index].vehicle_type].co2_per_kg_km


@inner_kernel
def penalized_route_cost(state: State, route: Route) -> float:
    """`Route.cost`, with the present prices of the route's overtime and its CO2. Overload is not in it."""
    update_route(state, route)
    co2 = route_co2(state.vehicle_types[route.vehicle_type], route)
    return route.cost + state.penalties[TIME].weight * route.overtime + state.move.carbon_price * co2
