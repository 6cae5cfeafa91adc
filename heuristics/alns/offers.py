"""Where a retailer could be served on one day, and at what cost for each quantity."""

import math

from lcirp.heuristics.alns.chance import below, happens
from lcirp.heuristics.alns.records import NONE, Record, Records, State, record_type
from lcirp.heuristics.alns.routes import (
    drive,
    node_at,
    overtime,
    routes_used,
    spare_route,
    unloading_starts,
    window_cost,
)
from lcirp.model.exponential import one_minus_exp
from lcirp.model.kernels import inner_kernel

# A place on a route. A kg costs `per_kg`; past `slack` kg it squeezes other stops' kg out and costs
# `squeeze` more; past `room` kg it overloads the route and costs `overload` more again.
OFFER = record_type("route before", "fixed per_kg slack squeeze room overload kg score")
SIZES = 3  # a day keeps the best offer for a small, a middling and a large delivery; one more is scratch
NEARBY_ROUTES = 7
NEARBY_STOPS = 8
LONG_ROUTE = 30  # stops
BLINK = 0.01  # the chance of overlooking a place


@inner_kernel
def offer_cost(offer: Record, kg: float) -> float:
    squeezed, overloaded = max(kg - offer.slack, 0.0), max(kg - offer.room, 0.0)
    return float(offer.fixed + offer.per_kg * kg + offer.squeeze * squeezed + offer.overload * overloaded)


@inner_kernel
def collect_offers(state: State, node: int, day: int, offers: Records) -> int:
    """Put the day's best offers first in `offers`, and return how many there are."""
    case, move = state.case, state.move
    visit = state.visits[node * case.days + day]
    if visit.route != NONE:
        route = state.routes[visit.route]
        if route.stale:
            drive(state, route)
        _price_capacity(state, visit.route, offers[0])
        offers[0].per_kg += visit.per_kg
        return 1
    if day == move.banned_day:
        return 0
    _choose_sizes(state, node, day, offers)
    used = routes_used(state, day)
    if used <= NEARBY_ROUTES:
        for index in range(day * case.vehicles, day * case.vehicles + used):
            if state.routes[index].count > 0:
                _consider(state, node, index, offers)
    else:
        _consider_nearby(state, node, day, offers)
    spare = spare_route(state, day) if move.may_open else NONE
    if spare != NONE:
        _consider(state, node, spare, offers)
    count = 0
    for size in range(SIZES):
        if offers[size].route != NONE and (count == 0 or offers[size].route != offers[count - 1].route):
            offers[count] = offers[size]
            count += 1
    return count


@inner_kernel
def _choose_sizes(state: State, node: int, day: int, offers: Records) -> None:
    case, shop, needed = state.case, state.shops[node], state.needed[node, state.move.forecast]
    remaining = needed[case.days] - max(needed[day], shop.stock)
    largest = max(min(remaining, min(shop.max_stock, case.capacity)), 0.0)
    for size in range(SIZES):
        offers[size].kg = min(largest, (size + 1) * needed[case.days] / case.days)
        offers[size].route, offers[size].score = NONE, math.inf


@inner_kernel
def _consider_nearby(state: State, node: int, day: int, offers: Records) -> None:
    """The routes of the nearest retailers, and one at random, which a tight fleet may need."""
    case, move = state.case, state.move
    move.stamp += 1
    found = 0
    for rank in range(1, state.neighbours.shape[1] + 1):
        last = rank == state.neighbours.shape[1] or found == NEARBY_ROUTES - 1
        other = below(move, case.size) if last else state.neighbours[node, rank]
        index = state.visits[other * case.days + day].route
        if index != NONE and state.routes[index].seen != move.stamp:
            state.routes[index].seen = move.stamp
            found += _consider(state, node, index, offers)
        if last:
            break


@inner_kernel
def _consider(state: State, node: int, index: int, offers: Records) -> bool:
    """Let a route compete for each size. False if it is too full to be worth a look."""
    case, move, route, offer = state.case, state.move, state.routes[index], offers[SIZES]
    if route.stale:
        drive(state, route)
    _price_capacity(state, index, offer)
    offer.per_kg += state.days[route.day].per_kg
    hopeful = False
    for size in range(SIZES):
        hopeful |= offer_cost(offer, offers[size].kg) - route.waiting < offers[size].score
    if not hopeful:
        return False
    if case.plain:
        _place_by_distance(state, node, route, offer)
        offer.fixed += state.shops[node].per_stop
    else:
        _place_by_time(state, node, route, offer, offers[1].kg)
    if route.count == 0:
        # The first stop pays only a share of a new route, and the rest by the kg, as if it will fill up.
        deferred = (1 - move.opening_share) * (offer.fixed + case.per_route)
        offer.fixed += case.per_route - deferred
        offer.per_kg += deferred / case.capacity
    for size in range(SIZES):
        kg = offers[size].kg
        score = offer_cost(offer, kg)
        if score < offers[size].score:
            offers[size] = offer
            offers[size].kg, offers[size].score = kg, score
    return True


@inner_kernel
def _price_capacity(state: State, index: int, offer: Record) -> None:
    move, route, capacity = state.move, state.routes[index], state.case.capacity
    penalty = state.penalties.overload
    price = min(route.price, penalty) if route.count > 0 else 0.0
    slack_price, squeeze_price = move.slack_share * price, min(price + move.squeeze_price, penalty)
    offer.route, offer.before, offer.fixed = index, NONE, 0.0
    offer.per_kg = slack_price + 4 * move.slack_share * state.days[route.day].price
    offer.slack, offer.squeeze = max(capacity - route.load, 0.0), squeeze_price - slack_price
    offer.room, offer.overload = max(capacity - route.rigid, offer.slack), penalty - squeeze_price


@inner_kernel
def _place_by_distance(state: State, node: int, route: Record, offer: Record) -> None:
    visits, km_from, km_into, depot = state.visits, state.km[node], state.km_into[node], state.case.size
    here, rate = node_at(state, route.last), state.case.per_km
    least, offer.before = (
        rate * km_into[here] + rate * km_from[depot] - rate * state.km_into[depot, here],
        route.last,
    )
    here, stop = depot, route.first
    for _ in range(route.count if route.count <= LONG_ROUTE else 1):
        visit = visits[stop]
        detour = rate * km_into[here] + rate * km_from[visit.node] - rate * visit.leg
        if detour < least and not happens(state.move, BLINK):
            least, offer.before = detour, visit.before
        here, stop = visit.node, visit.after
    if route.count > LONG_ROUTE:
        least = _place_by_neighbours(state, node, route.day, offer, least)
    offer.fixed = least


@inner_kernel
def _place_by_neighbours(state: State, node: int, day: int, offer: Record, least: float) -> float:
    """On a long route, try only the places beside the nearest stops."""
    visits, km_from, km_into = state.visits, state.km[node], state.km_into[node]
    found, rate = 0, state.case.per_km
    for other in state.neighbours[node]:
        stop = other * state.case.days + day
        if visits[stop].route != offer.route:
            continue
        for after in (stop, visits[stop].after):
            if after != NONE:
                visit = visits[after]
                detour = (
                    rate * km_into[node_at(state, visit.before)]
                    + rate * km_from[visit.node]
                    - rate * visit.leg
                )
                if detour < least and not happens(state.move, BLINK):
                    least, offer.before = detour, visit.before
        found += 1
        if found == NEARBY_STOPS:
            break
    return least


@inner_kernel
def _place_by_time(state: State, node: int, route: Record, offer: Record, kg: float) -> None:
    case, km, shop = state.case, state.km, state.shops[node]
    here, before, after, least = case.size, NONE, route.first, math.inf
    now = driven = best_per_kg = 0.0
    on_board = route.load
    while True:
        there = case.size if after == NONE else state.visits[after].node
        arrival = now + km[here, node] / case.speed
        detour = km[here, node] + km[node, there] - km[here, there]
        fixed = case.per_km * km[here, node] + shop.per_stop + window_cost(case, shop, arrival)
        fixed += (
            case.per_km * km[node, there] - case.per_km * km[here, there] + case.per_kg_km * on_board * detour
        )
        spoiled = one_minus_exp(case.decay_rate * arrival)
        per_kg = case.per_kg_km * (driven + km[here, node]) + case.decay_value * spoiled
        if fixed + per_kg * kg - route.waiting < least:
            onward = unloading_starts(case, shop, arrival) + shop.service_hours + km[node, there] / case.speed
            fixed += _delay_cost(state, route, after, onward, on_board)
            if fixed + per_kg * kg < least and (before == NONE or not happens(state.move, BLINK)):
                least, offer.before, offer.fixed, best_per_kg = fixed + per_kg * kg, before, fixed, per_kg
        if after == NONE:
            break
        visit = state.visits[after]
        here, before, after = there, after, visit.after
        now, driven, on_board = visit.departure, visit.km, on_board - visit.quantity
    offer.per_kg += best_per_kg


@inner_kernel
def _delay_cost(state: State, route: Record, stop: int, arrival: float, on_board: float) -> float:
    """About what it costs the rest of a route if `stop` is reached at another hour."""
    case = state.case
    delay = arrival - (route.back if stop == NONE else state.visits[stop].arrival)
    per_kg_hour = case.decay_value * case.decay_rate / (1 + case.decay_rate * arrival)
    cost = 0.0 if case.windows else per_kg_hour * on_board * delay
    while case.windows and stop != NONE and delay != 0:
        visit = state.visits[stop]
        shop, arrival = state.shops[visit.node], visit.arrival + delay
        cost += window_cost(case, shop, arrival) - window_cost(case, shop, visit.arrival)
        cost += per_kg_hour * visit.quantity * delay
        delay = unloading_starts(case, shop, arrival) + shop.service_hours - visit.departure
        stop = visit.after
    later = overtime(case, route.back + delay) - overtime(case, route.back)
    return float(cost + state.penalties.overtime * later)
