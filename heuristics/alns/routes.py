"""Changing routes and quantities. Every change is listed, so that it can be kept or undone."""

from lcirp.heuristics.alns.records import NONE, UNLISTED, Record, State
from lcirp.model.exponential import one_minus_exp
from lcirp.model.kernels import inner_kernel


@inner_kernel
def touch(record: Record, index: int, head: int) -> int:
    """Put a record on a list of touched ones, and return the list's new head."""
    if record.next_touched != UNLISTED:
        return head
    record.next_touched = head
    return index


@inner_kernel
def set_quantity(state: State, stop: int, quantity: float, least: float) -> None:
    move, visit = state.move, state.visits[stop]
    route, shop = state.routes[visit.route], state.shops[visit.node]
    move.visits = touch(visit, stop, move.visits)
    move.routes = touch(route, visit.route, move.routes)
    move.shops = touch(shop, visit.node, move.shops)
    added = quantity - visit.quantity
    route.load += added
    route.cost += added * visit.per_kg
    route.rigid += least - visit.least
    state.days[visit.day].load += added
    visit.quantity, visit.least = quantity, least
    shop.stale = True


@inner_kernel
def _join(state: State, route: Record, before: int, after: int) -> float:
    """Make two stops follow each other, NONE being the depot, and return the cost of the arc between them."""
    move = state.move
    here = there = state.case.size
    if before == NONE:
        route.first = after
    else:
        visit = state.visits[before]
        visit.after, here = after, visit.node
        move.visits = touch(visit, before, move.visits)
    if after == NONE:
        route.last = before
    else:
        visit = state.visits[after]
        visit.before, there = before, visit.node
        visit.leg = state.km[here, there]
        move.visits = touch(visit, after, move.visits)
    return float(state.case.per_km * state.km[here, there])


@inner_kernel
def node_at(state: State, stop: int) -> int:
    return int(state.case.size if stop == NONE else state.visits[stop].node)


@inner_kernel
def link(state: State, stop: int, index: int, before: int) -> None:
    """Put a stop with no quantity yet on a route, behind `before`."""
    case, visit, route = state.case, state.visits[stop], state.routes[index]
    day = state.days[visit.day]
    after = route.first if before == NONE else state.visits[before].after
    detour = _join(state, route, before, stop) + _join(state, route, stop, after)
    if route.count == 0:
        route.cost = case.per_route
        day.used = max(day.used, index - visit.day * case.vehicles + 1)
    else:
        detour -= case.per_km * state.km[node_at(state, before), node_at(state, after)]
    route.cost += detour + state.shops[visit.node].per_stop
    route.count += 1
    route.stale = not case.plain
    visit.route, visit.per_kg = index, day.per_kg
    set_quantity(state, stop, 0.0, 0.0)


@inner_kernel
def unlink(state: State, stop: int) -> None:
    case, visit = state.case, state.visits[stop]
    route = state.routes[visit.route]
    set_quantity(state, stop, 0.0, 0.0)
    detour = (
        case.per_km * state.km[node_at(state, visit.before), visit.node]
        + case.per_km * state.km[visit.node, node_at(state, visit.after)]
    )
    detour -= _join(state, route, visit.before, visit.after)
    route.cost -= detour + state.shops[visit.node].per_stop
    route.count -= 1
    route.stale = route.count > 0 and not case.plain
    if route.count == 0:
        route.cost = route.load = route.rigid = route.back = route.waiting = 0.0
        day = state.days[visit.day]
        day.spare = min(day.spare, visit.route - visit.day * case.vehicles)
    visit.route = visit.before = visit.after = NONE


@inner_kernel
def spare_route(state: State, day: int) -> int:
    """An empty route of the day, or NONE."""
    today, vehicles = state.days[day], state.case.vehicles
    while today.spare < vehicles and state.routes[day * vehicles + today.spare].count > 0:
        today.spare += 1
    return int(day * vehicles + today.spare) if today.spare < vehicles else NONE


@inner_kernel
def routes_used(state: State, day: int) -> int:
    """How many of the day's first vehicles hold all its routes."""
    today = state.days[day]
    while today.used > 0 and state.routes[day * state.case.vehicles + today.used - 1].count == 0:
        today.used -= 1
    return int(today.used)


@inner_kernel
def window_cost(case: Record, shop: Record, arrival: float) -> float:
    early, late = max(shop.opens - arrival, 0.0), max(arrival - shop.closes, 0.0)
    return float(case.per_early_hour * early + case.per_late_hour * late)


@inner_kernel
def unloading_starts(case: Record, shop: Record, arrival: float) -> float:
    return float(max(arrival, shop.opens)) if case.waits else arrival


@inner_kernel
def overtime(case: Record, back: float) -> float:
    return float(max(back - case.latest_return, 0.0))


@inner_kernel
def drive(state: State, route: Record) -> None:
    """Work out a stale route's hours, its cost for a kg at each stop, and its cost."""
    case, move = state.case, state.move
    here, stop = case.size, route.first
    km = now = waiting = load_cost = 0.0
    cost = case.per_route
    while stop != NONE:
        visit = state.visits[stop]
        shop = state.shops[visit.node]
        move.visits = touch(visit, stop, move.visits)
        km += visit.leg
        arrival = now + visit.leg / case.speed
        now = unloading_starts(case, shop, arrival) + shop.service_hours
        visit.km, visit.arrival, visit.departure = km, arrival, now
        spoiled = one_minus_exp(case.decay_rate * arrival)
        visit.per_kg = case.per_kg_km * km + case.decay_value * spoiled + state.days[visit.day].per_kg
        cost = cost + case.per_km * visit.leg + shop.per_stop + window_cost(case, shop, arrival)
        load_cost += visit.per_kg * visit.quantity
        waiting += case.per_early_hour * max(shop.opens - arrival, 0.0)
        here, stop = visit.node, visit.after
    home = state.km[here, case.size]
    route.cost = cost + case.per_km * home + load_cost
    route.back, route.waiting, route.stale = now + home / case.speed, waiting, False
