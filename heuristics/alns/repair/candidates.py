"""Insertion candidates: where a retailer could be served on one day, and at what cost for each quantity.

The quantity is not known yet, and the best route depends on it: a nearly full route next door suits a small
delivery, an empty vehicle a large one. So a day keeps the best candidate for each of three sizes, and the
dynamic program chooses. These costs only guide the repair; `delta.py` works out what the move really costs.
"""

import math

from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.heuristics.alns.state.penalties import LOAD, TIME, overtime
from lcirp.heuristics.alns.state.records import NONE, Route, State
from lcirp.heuristics.alns.state.rng import below, happens
from lcirp.heuristics.alns.state.routes import (
    carbon_cost,
    guiding_cost,
    node_at,
    routes_used,
    spare_route,
    update_route,
)
from lcirp.heuristics.alns.state.timing import best_departure, draft_route, list_draft_departures
from lcirp.runtime.kernels import inner_kernel
from lcirp.runtime.records import Record, Records
from lcirp.support.problem import Site, VehicleType
from lcirp.support.route_step import Prefix, extend, leave_depot, serve, unloading_cost

SIZES = 3  # of delivery: one, two and three days of demand. One more candidate follows them, as scratch


class Candidate(Record):
    """A place where a retailer could be inserted, and what a delivery there would cost.

    The place is behind the stop `before` on `route`, which has or gets `vehicle_type`.

    The stop costs `fixed`, and each kg `per_kg`. The first
    `slack` kg fit in the vehicle as it is. Further kg displace others that could come on another day, and
    cost `displacement` more. Past `room` kg nothing can give way, and each costs `overload` more again.
    `cost` is that of `kg`, the size of delivery for which this is the best candidate so far.
    """

    route: int
    vehicle_type: int
    before: int
    fixed: float
    per_kg: float
    slack: float
    displacement: float
    room: float
    overload: float
    kg: float
    cost: float


@inner_kernel
def insertion_cost(candidate: Candidate, kg: float) -> float:
    displaced = max(kg - candidate.slack, 0.0)
    overloaded = max(kg - candidate.room, 0.0)
    cost = candidate.fixed + candidate.per_kg * kg
    return cost + candidate.displacement * displaced + candidate.overload * overloaded


@inner_kernel
def find_candidates(state: State, node: int, day: int, best: Records[Candidate]) -> int:
    """Put the day's best candidates first in `best`, and return how many there are.

    If the retailer still has a stop on the day, that is the only one.
    """
    case = state.case
    visit = state.visits[node * state.case.days + day]
    if visit.route != NONE:
        _price_capacity(state, visit.route, best[0])
        best[0].per_kg += visit.per_kg + carbon_cost(state, visit.route) * visit.km
        return 1
    if day == state.move.banned_day or not state.is_open[node * case.days + day]:
        return 0
    _choose_sizes(state, node, day, best)
    used = routes_used(state, day)
    if used <= REPAIR.nearby_routes:
        for index in range(day * case.vehicles, day * case.vehicles + used):
            if state.routes[index].count > 0:
                _consider(state, node, index, best)
    else:
        _consider_nearby(state, node, day, best)
    for vehicle_type in range(len(state.vehicle_types) if state.move.may_open else 0):
        spare = spare_route(state, day, vehicle_type) if state.fleet[day, vehicle_type] > 0 else NONE
        if spare != NONE:
            _consider(state, node, spare, best)
    count = 0
    for size in range(SIZES):
        this = best[size]
        last = best[max(count - 1, 0)]
        if this.route != NONE and (
            count == 0 or this.route != last.route or this.vehicle_type != last.vehicle_type
        ):
            best[count] = this
            count += 1
    return count


@inner_kernel
def _choose_sizes(state: State, node: int, day: int, best: Records[Candidate]) -> None:
    case = state.case
    retailer = state.retailers[node]
    forecast = state.forecasts[node, state.move.forecast]
    remaining = forecast[case.days] - max(forecast[day], retailer.stock)
    largest = max(min(remaining, min(retailer.max_stock, case.capacity)), 0.0)
    for size in range(SIZES):
        best[size].kg = min(largest, (size + 1) * forecast[case.days] / case.days)
        best[size].route = NONE
        best[size].cost = math.inf


@inner_kernel
def _consider_nearby(state: State, node: int, day: int, best: Records[Candidate]) -> None:
    """The routes of the nearest retailers, and one at random, which a tight fleet may need."""
    case = state.case
    move = state.move
    found = 0
    move.stamp += 1
    for rank in range(1, state.neighbours.shape[1] + 1):
        last = rank == state.neighbours.shape[1] or found == REPAIR.nearby_routes - 1
        other = below(move, case.depot) if last else state.neighbours[node, rank]
        index = state.visits[other * case.days + day].route
        if index != NONE and state.routes[index].seen != move.stamp:
            state.routes[index].seen = move.stamp
            found += _consider(state, node, index, best)
        if last:
            break


@inner_kernel
def _consider(state: State, node: int, index: int, best: Records[Candidate]) -> bool:
    """Let a route compete for each size. False if it may not call, or is too full to be worth a look."""
    route = state.routes[index]
    candidate = best[SIZES]
    hopeful = False
    if not state.may_call[route.vehicle_type, node]:
        return False
    _price_capacity(state, index, candidate)
    candidate.per_kg += state.days[route.day].per_kg
    for size in range(SIZES):
        hopeful |= insertion_cost(candidate, best[size].kg) - route.early_cost < best[size].cost
    if not hopeful:
        return False
    if state.case.distance_only:
        _place_by_distance(state, node, route, candidate)
    elif state.case.chooses_departure:
        _place_by_departure(state, node, route, candidate, best[1].kg)
    else:
        _place_by_time(state, node, route, candidate, best[1].kg)
    if route.count == 0:
        # The first stop pays only a share of a new route, and the rest by the kg, as if it will fill up.
        vehicle = state.vehicle_types[route.vehicle_type]
        deferred = (1 - state.move.opening_share) * (candidate.fixed + leave_depot(vehicle, 0.0).cost)
        candidate.fixed += leave_depot(vehicle, 0.0).cost - deferred
        candidate.per_kg += deferred / vehicle.capacity
    for size in range(SIZES):
        candidate.kg, candidate.cost = best[size].kg, insertion_cost(candidate, best[size].kg)
        if candidate.cost < best[size].cost:
            best[size] = candidate
    return True


@inner_kernel
def _price_capacity(state: State, index: int, candidate: Candidate) -> None:
    """Start a candidate on a route, with what the vehicle's capacity costs and nothing for the detour."""
    move = state.move
    route = state.routes[index]
    penalty = state.penalties[LOAD].weight
    update_route(state, route)
    capacity = state.vehicle_types[route.vehicle_type].capacity
    dual = min(route.dual, penalty) if route.count > 0 else 0.0
    free = move.slack_share * dual
    displacing = min(dual + move.displacement_cost, penalty)
    candidate.route = index
    candidate.vehicle_type = route.vehicle_type
    candidate.before = NONE
    candidate.fixed = 0.0
    candidate.per_kg = free + 4 * move.slack_share * state.days[route.day].dual
    candidate.slack = max(capacity - route.load, 0.0)
    candidate.displacement = displacing - free
    candidate.room = max(capacity - route.min_load, candidate.slack)
    candidate.overload = penalty - displacing


@inner_kernel
def _place_by_distance(state: State, node: int, route: Route, candidate: Candidate) -> None:
    """The place with the cheapest detour, where neither hours nor loads matter."""
    out = state.arcs[route.vehicle_type][node]
    into = state.arcs_into[route.vehicle_type]
    depot = state.case.depot
    here = node_at(state, route.last)
    long = route.count > REPAIR.long_route
    least = into[node][here].cost + out[depot].cost - into[depot][here].cost
    candidate.before = route.last
    here = depot
    stop = route.first
    for _ in range(1 if long else route.count):
        visit = state.visits[stop]
        detour = into[node][here].cost + out[visit.node].cost - visit.arc_cost
        if detour < least and not happens(state.move, REPAIR.blink):
            least = detour
            candidate.before = visit.before
        here = visit.node
        stop = visit.after
    if long:
        least = _place_by_neighbours(state, node, route, candidate, least)
    candidate.fixed = least + unloading_cost(state.vehicle_types[route.vehicle_type], state.retailers[node])


@inner_kernel
def _place_by_neighbours(state: State, node: int, route: Route, candidate: Candidate, least: float) -> float:
    """On a long route, try only the places beside the nearest stops."""
    out = state.arcs[route.vehicle_type][node]
    into = state.arcs_into[route.vehicle_type][node]
    found = 0
    for other in state.neighbours[node]:
        stop = other * state.case.days + route.day
        if state.visits[stop].route != candidate.route:
            continue
        for after in (stop, state.visits[stop].after):
            if after != NONE:
                visit = state.visits[after]
                detour = into[node_at(state, visit.before)].cost + out[visit.node].cost - visit.arc_cost
                if detour < least and not happens(state.move, REPAIR.blink):
                    least = detour
                    candidate.before = visit.before
        found += 1
        if found == REPAIR.nearby_stops:
            break
    return least


@inner_kernel
def _place_by_time(state: State, node: int, route: Route, candidate: Candidate, kg: float) -> None:
    """The cheapest place for so many kg, with windows, decay and the load's fuel."""
    vehicle = state.vehicle_types[route.vehicle_type]
    arcs = state.arcs[route.vehicle_type]
    into = state.arcs_into[route.vehicle_type][node]
    site = state.retailers[node]
    here = state.case.depot
    before = NONE
    after = route.first
    least = math.inf
    best_per_kg = 0.0
    price = state.move.carbon_price
    late_price = state.penalties[TIME].weight
    # The prefix's cost is left at 0, so that a step gives only what the new stop adds.
    prefix = Prefix(0.0, 0.0, 0.0, 0.0, 0.0)
    on_board = route.load
    while True:
        there = node_at(state, after)
        step = extend(prefix, vehicle, into[here], site)
        onward = arcs[node][there]
        skipped = arcs[here][there]
        longer = into[here].km + onward.km - skipped.km
        per_kg = step.per_kg
        fixed = step.prefix.cost + (onward.cost - skipped.cost + vehicle.per_kg_km * on_board * longer)
        if price > 0:
            fixed += price * (step.prefix.co2 + onward.co2 - skipped.co2)
            fixed += price * vehicle.co2_per_kg_km * on_board * longer
            per_kg += price * step.co2_per_kg
        if step.arrival > site.deadline:
            fixed += late_price * (step.arrival - site.deadline)
        if fixed + per_kg * kg - route.early_cost < least:
            fixed += _delay_cost(state, route, after, step.prefix.departure + onward.hours, on_board)
            if fixed + per_kg * kg < least and (before == NONE or not happens(state.move, REPAIR.blink)):
                least = fixed + per_kg * kg
                best_per_kg = per_kg
                candidate.before = before
                candidate.fixed = fixed
        if after == NONE:
            break
        visit = state.visits[after]
        here = there
        before = after
        after = visit.after
        prefix = Prefix(visit.km, visit.departure, 0.0, 0.0, 0.0)
        on_board = on_board - visit.quantity
    candidate.per_kg += best_per_kg


@inner_kernel
def _delay_cost(state: State, route: Route, stop: int, arrival: float, on_board: float) -> float:
    """What it costs the rest of a route if `stop` is reached at another hour, with decay taken as linear."""
    vehicle = state.vehicle_types[route.vehicle_type]
    windows = state.case.windows
    delay = arrival - (route.back if stop == NONE else state.visits[stop].arrival)
    per_kg_hour = vehicle.decay_value * vehicle.decay_rate / (1 + vehicle.decay_rate * arrival)
    cost = 0.0 if windows else per_kg_hour * on_board * delay
    later = 0.0
    while windows and stop != NONE and delay != 0:
        visit = state.visits[stop]
        site = state.retailers[visit.node]
        delayed = serve(vehicle, site, visit.arrival + delay)
        cost += delayed.window_cost - serve(vehicle, site, visit.arrival).window_cost
        cost += per_kg_hour * visit.quantity * delay
        if site.deadline < math.inf:
            later += max(visit.arrival + delay, site.deadline) - max(visit.arrival, site.deadline)
        delay = delayed.departure - visit.departure
        stop = visit.after
    later += overtime(vehicle, 0.0, route.back + delay) - overtime(vehicle, 0.0, route.back)
    return cost + state.penalties[TIME].weight * later


@inner_kernel
def _place_by_departure(state: State, node: int, route: Route, candidate: Candidate, kg: float) -> None:
    """The same where the route may leave at another hour. A place that could be the best is driven whole."""
    vehicle = state.vehicle_types[route.vehicle_type]
    arcs = state.arcs[route.vehicle_type]
    draft = state.draft
    site = state.retailers[node]
    per_kg_km = vehicle.per_kg_km + carbon_cost(state, candidate.route)
    now = guiding_cost(state, route) - state.days[route.day].per_kg * route.load
    now += vehicle.per_route if route.count == 0 else 0.0
    here = state.case.depot
    before = NONE
    after = route.first
    least = math.inf
    best_per_kg = 0.0
    prefix = Prefix(0.0, route.start, 0.0, 0.0, route.start)
    draft_route(state, route, 0)
    for place in range(route.count + 1):
        there = node_at(state, after)
        step = extend(prefix, vehicle, arcs[here][node], site)
        draft.nodes[place] = node
        draft.kg[place] = kg
        at_least = arcs[here][node].cost + arcs[node][there].cost - arcs[here][there].cost
        at_least += unloading_cost(vehicle, site) + per_kg_km * step.prefix.km * kg - route.early_cost
        if before != NONE:
            at_least += _lateness_cost(state, vehicle, state.retailers[here], arcs[here][node].hours, site)
        if after != NONE:
            at_least += _lateness_cost(state, vehicle, site, arcs[node][there].hours, state.retailers[there])
        if at_least < least:
            departures = list_draft_departures(state, route.vehicle_type, route.count + 1)
            cost = best_departure(state, route.vehicle_type, route.count + 1, departures)[1] - now
            if cost < least and (before == NONE or not happens(state.move, REPAIR.blink)):
                least = cost
                best_per_kg = step.per_kg + state.move.carbon_price * step.co2_per_kg
                candidate.before = before
                candidate.fixed = cost - best_per_kg * kg
        if after != NONE:
            visit = state.visits[after]
            draft.nodes[place] = there
            draft.kg[place] = visit.quantity
            here = there
            before = after
            after = visit.after
            prefix = Prefix(visit.km, visit.departure, 0.0, 0.0, route.start)
    candidate.per_kg += best_per_kg


@inner_kernel
def _lateness_cost(state: State, vehicle: VehicleType, first: Site, hours: float, second: Site) -> float:
    """The least that is paid for being late at one stop, straight after another."""
    arrival = (first.opens if vehicle.waits else 0.0) + first.service_hours + hours
    forbidden = state.penalties[TIME].weight * max(arrival - second.deadline, 0.0)
    return vehicle.per_late_hour * max(arrival - second.closes, 0.0) + forbidden
