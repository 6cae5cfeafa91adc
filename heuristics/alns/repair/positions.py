"""Cheapest insertion: the best position for a retailer on one route.

There are three ways to find it, from the quickest to the most general. Each sets a candidate's `before` and
`fixed`, and adds to its `per_kg`. Each also *blinks*, as SISR does: now and then it overlooks a position.
"""

import math

from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.heuristics.alns.state.penalties import TIME, overtime
from lcirp.heuristics.alns.state.records import Route, State
from lcirp.heuristics.alns.state.routes import carbon_cost_per_kg_km, node_at, penalized_route_cost, stop_at
from lcirp.heuristics.alns.state.timing import best_departure, draft_route, list_draft_departures
from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import happens
from lcirp.heuristics.common.sisr import BLINK_RATE
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.runtime.records import Record
from lcirp.support.problem import Site, VehicleType
from lcirp.support.route_step import Prefix, extend, serve, unloading_cost


class Candidate(Record):
    """A position at which a retailer could be inserted, and what a delivery of q kg there would cost:

        fixed + per_kg · q + per_kg_displaced · max(q − slack, 0) + per_kg_overloaded · max(q − room, 0)

    Attributes:
        route, vehicle_type, before: It is behind the stop `before` on a route that has or gets this type.
        slack: The kg that fit in the vehicle as it is.
        room: The kg that fit if others give way that could come on another day.
        kg, cost: The size of delivery for which this is the best candidate so far, and its cost.
    """

    route: int
    vehicle_type: int
    before: int
    fixed: float
    per_kg: float
    slack: float
    per_kg_displaced: float
    room: float
    per_kg_overloaded: float
    kg: float
    cost: float


@inlined_kernel
def _blinks(state: State, before: int) -> bool:
    """Whether to overlook a position. The first never is, so that a route always has one."""
    return before != NONE and happens(state.move, BLINK_RATE)


@inner_kernel
def place_by_distance(state: State, node: int, route: Route, candidate: Candidate) -> None:
    """The position with the cheapest detour, where neither hours nor loads matter."""
    out = state.arcs[route.vehicle_type][node]
    into = state.arcs_into[route.vehicle_type][node]
    depot = state.case.depot
    last = node_at(state, route.last)
    least = into[last].cost + out[depot].cost - state.arcs_into[route.vehicle_type][depot][last].cost
    candidate.before = route.last

    is_long = route.count > REPAIR.long_route
    scanned = 1 if is_long else route.count
    here = depot
    stop = route.first
    for _ in range(scanned):
        visit = state.visits[stop]
        detour = into[here].cost + out[visit.node].cost - visit.arc_cost
        if detour < least and not happens(state.move, BLINK_RATE):
            least = detour
            candidate.before = visit.before
        here = visit.node
        stop = visit.after
    if is_long:
        least = _place_by_neighbours(state, node, route, candidate, least)
    candidate.fixed = least + unloading_cost(state.vehicle_types[route.vehicle_type], state.retailers[node])


@inner_kernel
def _place_by_neighbours(state: State, node: int, route: Route, candidate: Candidate, least: float) -> float:
    """On a long route, try only the positions beside the nearest stops. Gives the least detour so far."""
    out = state.arcs[route.vehicle_type][node]
    into = state.arcs_into[route.vehicle_type][node]
    found = 0
    for other in state.neighbours[node]:
        stop = stop_at(state, other, route.day)
        if state.visits[stop].route != candidate.route:
            continue
        for after in (stop, state.visits[stop].after):
            if after != NONE:
                visit = state.visits[after]
                detour = into[node_at(state, visit.before)].cost + out[visit.node].cost - visit.arc_cost
                if detour < least and not happens(state.move, BLINK_RATE):
                    least = detour
                    candidate.before = visit.before
        found += 1
        if found == REPAIR.nearby_stops:
            break
    return least


@inner_kernel
def place_by_time(state: State, node: int, route: Route, candidate: Candidate, kg: float) -> None:
    """The cheapest position for so many kg, with windows, decay and the load's fuel."""
    vehicle = state.vehicle_types[route.vehicle_type]
    arcs = state.arcs[route.vehicle_type]
    into = state.arcs_into[route.vehicle_type][node]
    site = state.retailers[node]
    carbon_price = state.move.carbon_price
    per_hour_late = state.penalties[TIME].weight
    least = math.inf
    best_per_kg = 0.0

    here = state.case.depot
    before = NONE
    after = route.first
    on_board = route.load
    # The prefix's cost and CO2 are left at 0, so that a step gives only what the new stop adds.
    prefix = Prefix(km=0.0, departure=0.0, cost=0.0, co2=0.0, start=0.0)
    while True:
        there = node_at(state, after)
        step = extend(prefix, vehicle, into[here], site)
        onward = arcs[node][there]
        skipped = arcs[here][there]
        added_km = into[here].km + onward.km - skipped.km
        per_kg = step.per_kg
        fixed = step.prefix.cost + (onward.cost - skipped.cost + vehicle.per_kg_km * on_board * added_km)
        if carbon_price > 0:
            fixed += carbon_price * (step.prefix.co2 + onward.co2 - skipped.co2)
            fixed += carbon_price * vehicle.co2_per_kg_km * on_board * added_km
            per_kg += carbon_price * step.co2_per_kg
        if step.arrival > site.deadline:
            fixed += per_hour_late * (step.arrival - site.deadline)
        # Pricing the delay walks the rest of the route, so it is done only where the position could win.
        if fixed + per_kg * kg - route.early_cost < least:
            fixed += _delay_cost(state, route, after, step.prefix.departure + onward.hours, on_board)
            cost = fixed + per_kg * kg
            if cost < least and not _blinks(state, before):
                least = cost
                best_per_kg = per_kg
                candidate.before = before
                candidate.fixed = fixed
        if after == NONE:
            break
        visit = state.visits[after]
        here = there
        before = after
        after = visit.after
        on_board -= visit.quantity
        prefix = Prefix(km=visit.km, departure=visit.departure, cost=0.0, co2=0.0, start=0.0)
    candidate.per_kg += best_per_kg


@inner_kernel
def _delay_cost(state: State, route: Route, stop: int, arrival: float, on_board: float) -> float:
    """What it costs the rest of a route if `stop` is reached at another hour, with decay taken as linear."""
    vehicle = state.vehicle_types[route.vehicle_type]
    delay = arrival - (route.back if stop == NONE else state.visits[stop].arrival)
    decay_per_kg_hour = vehicle.decay_value * vehicle.decay_rate / (1 + vehicle.decay_rate * arrival)
    cost = 0.0
    added_overtime = 0.0
    if state.case.windows:
        # Waiting absorbs a part of the delay at each stop.
        while stop != NONE and delay != 0:
            visit = state.visits[stop]
            site = state.retailers[visit.node]
            delayed = serve(vehicle, site, visit.arrival + delay)
            cost += delayed.window_cost - serve(vehicle, site, visit.arrival).window_cost
            cost += decay_per_kg_hour * visit.quantity * delay
            if site.deadline < math.inf:
                added_overtime += max(visit.arrival + delay, site.deadline) - max(
                    visit.arrival, site.deadline
                )
            delay = delayed.departure - visit.departure
            stop = visit.after
    else:
        cost = decay_per_kg_hour * on_board * delay
    added_overtime += overtime(vehicle, 0.0, route.back + delay) - overtime(vehicle, 0.0, route.back)
    return cost + state.penalties[TIME].weight * added_overtime


@inner_kernel
def place_by_departure(state: State, node: int, route: Route, candidate: Candidate, kg: float) -> None:
    """Like `place_by_time`, where the route may leave at another hour.

    Each position gets a quick lower bound. Where that could win, the whole route is timed and priced anew.
    """
    vehicle = state.vehicle_types[route.vehicle_type]
    arcs = state.arcs[route.vehicle_type]
    draft = state.draft
    site = state.retailers[node]
    per_kg_km = vehicle.per_kg_km + carbon_cost_per_kg_km(state, candidate.route)
    # As `best_departure` counts it: without the depot's saving, and with the vehicle.
    present_cost = penalized_route_cost(state, route) - state.days[route.day].per_kg * route.load
    if route.count == 0:
        present_cost += vehicle.per_route
    least = math.inf
    best_per_kg = 0.0

    stops = route.count + 1
    here = state.case.depot
    before = NONE
    after = route.first
    prefix = Prefix(km=0.0, departure=route.start, cost=0.0, co2=0.0, start=route.start)
    draft_route(state, route, 0)
    for place in range(stops):
        there = node_at(state, after)
        inward = arcs[here][node]
        onward = arcs[node][there]
        step = extend(prefix, vehicle, inward, site)
        draft.nodes[place] = node
        draft.kg[place] = kg
        bound = inward.cost + onward.cost - arcs[here][there].cost
        bound += unloading_cost(vehicle, site) + per_kg_km * step.prefix.km * kg - route.early_cost
        if before != NONE:
            bound += _least_lateness_cost(state, vehicle, state.retailers[here], inward.hours, site)
        if after != NONE:
            bound += _least_lateness_cost(state, vehicle, site, onward.hours, state.retailers[there])
        if bound < least:
            departures = list_draft_departures(state, route.vehicle_type, stops)
            cost = best_departure(state, route.vehicle_type, stops, departures).cost - present_cost
            if cost < least and not _blinks(state, before):
                least = cost
                best_per_kg = step.per_kg + state.move.carbon_price * step.co2_per_kg
                candidate.before = before
                candidate.fixed = cost - best_per_kg * kg
        if after != NONE:  # the next stop takes this place in the draft, so the gap moves on
            visit = state.visits[after]
            draft.nodes[place] = there
            draft.kg[place] = visit.quantity
            here = there
            before = after
            after = visit.after
            prefix = Prefix(km=visit.km, departure=visit.departure, cost=0.0, co2=0.0, start=route.start)
    candidate.per_kg += best_per_kg


@inner_kernel
def _least_lateness_cost(
    state: State, vehicle: VehicleType, first: Site, hours: float, second: Site
) -> float:
    """The least that is paid for being late at one stop, straight after another."""
    first_served = first.opens if vehicle.waits else 0.0
    arrival = first_served + first.service_hours + hours
    penalty = state.penalties[TIME].weight * max(arrival - second.deadline, 0.0)
    return vehicle.per_late_hour * max(arrival - second.closes, 0.0) + penalty
