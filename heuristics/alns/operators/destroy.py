"""The destroy operators. Each removes stops near a *seed* retailer and day, and queues retailers for repair.

String removal is from SISR (Christiaens and Vanden Berghe, 2020), and removing a retailer from all days from
Zhao, Archetti, Pham and Vidal's genetic search for inventory routing.
"""

from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.routes import (
    link,
    may_stop,
    route_at,
    spare_route,
    stop_at,
    unlink,
    was_visited,
)
from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.heuristics.common.rng import below, happens, uniform
from lcirp.heuristics.common.sisr import LONGEST_STRING, SPLIT_RATE, draw_string_count
from lcirp.runtime.kernels import inner_kernel

# These only mix the variants of an operator, so that no kind of neighbouring plan is out of reach.
SCATTERED_RATE = 0.4  # at which neighbours are picked, where they are not simply the nearest
UNVISITED_RATE = 0.6  # at which `remove_unvisited_neighbours` picks them
CLOSE_BANS_DAY = 0.3
CLOSE_REMOVES_RETAILERS = 0.3
CLOSE_MOST_RETAILERS = 5
CLOSE_CLEARS_ALL_DAYS = 0.7
OPEN_STRING_STOPS = 6.0
OPEN_MOST_RETAILERS = 8


@inner_kernel
def enqueue(state: State, node: int) -> None:
    """Have the repair plan a retailer again."""
    if not state.retailers[node].queued:
        state.retailers[node].queued = True
        state.queue[state.move.queued] = node
        state.move.queued += 1


@inner_kernel
def remove_visits(state: State, node: int, spared_day: int) -> None:
    """Take away a retailer's stops on the move's days, but for `spared_day`, which may be NONE."""
    for day in range(state.move.first_day, state.move.end_day):
        if day != spared_day and route_at(state, node, day) != NONE:
            unlink(state, stop_at(state, node, day))


@inner_kernel
def remove_queued_visits(state: State, spared_day: int) -> None:
    """The same for every queued retailer."""
    for place in range(state.move.queued):
        remove_visits(state, state.queue[place], spared_day)


@inner_kernel
def nearest_stop(state: State, node: int, day: int) -> int:
    """The day's stop at this retailer or its nearest neighbour, or NONE."""
    for other in state.neighbours[node]:
        if route_at(state, other, day) != NONE:
            return stop_at(state, other, day)
    return NONE


@inner_kernel
def other_day(state: State, day: int) -> int:
    """Another of the move's days, mostly the one before or after; the same if there is no other."""
    move = state.move
    days = move.end_day - move.first_day
    if happens(move, MOVES.adjacent_day_rate):
        shift = 1 if happens(move, 0.5) else days - 1
    else:
        shift = 1 + below(move, days - 1)
    return move.first_day + (day - move.first_day + shift) % days


@inner_kernel
def string_start(state: State, stop: int, length: int) -> int:
    """The first stop of a random string of so many stops that holds `stop`."""
    visits = state.visits
    # A random number of the string's stops follow `stop`, as far as the route goes. The rest precede it.
    last = stop
    preceding = length - 1
    for _ in range(below(state.move, length)):
        if visits[last].after != NONE:
            last = visits[last].after
            preceding -= 1
    for _ in range(preceding):
        if visits[stop].before != NONE:
            stop = visits[stop].before
    return stop


@inner_kernel
def _remove_string(state: State, stop: int, length: int, spared: int) -> None:
    """Remove `length` stops around one, and leave `spared` more in their midst."""
    stop = string_start(state, stop, length + spared)
    first_spared = 1 + below(state.move, length - 1)
    for place in range(length + spared):
        if stop == NONE:
            break
        after = state.visits[stop].after
        if not first_spared <= place < first_spared + spared:
            enqueue(state, state.visits[stop].node)
            unlink(state, stop)
        stop = after


@inner_kernel
def remove_strings(state: State, seed: int, day: int, mean_stops: float) -> None:
    """String removal: one string of stops from each of the day's routes nearest the seed."""
    move = state.move
    move.stamp += 1
    strings = NONE  # drawn at the first route, by its length
    for node in state.neighbours[seed]:
        index = route_at(state, node, day)
        if index == NONE or state.routes[index].seen == move.stamp:
            continue
        route = state.routes[index]
        route.seen = move.stamp
        longest = min(route.count, min(LONGEST_STRING, mean_stops))
        if strings == NONE:
            strings = draw_string_count(move, mean_stops, longest)
        length = 1 + int(uniform(move) * longest)
        spared = 0
        if happens(move, SPLIT_RATE):
            spared = below(move, min(route.count - length, LONGEST_STRING) + 1)
        if length == 1:  # it has no midst
            spared = 0
        _remove_string(state, stop_at(state, node, day), length, spared)
        strings -= 1
        if strings == 0:
            break


@inner_kernel
def remove_retailers(state: State, seed: int, count: int) -> None:
    """Related removal: the seed and some of its neighbours, from all the move's days."""
    rate = 1.0 if happens(state.move, 0.5) else SCATTERED_RATE
    for node in state.neighbours[seed]:
        if count == 0:
            break
        if node == seed or happens(state.move, rate):
            enqueue(state, node)
            remove_visits(state, node, NONE)
            count -= 1


@inner_kernel
def remove_unvisited_neighbours(state: State, seed: int, day: int, count: int) -> None:
    """Plan again some neighbours that have no stop on the day, since the move may make room for them."""
    for node in state.neighbours[seed]:
        if count == 0:
            break
        eligible = route_at(state, node, day) == NONE and not state.retailers[node].queued
        if eligible and happens(state.move, UNVISITED_RATE):
            enqueue(state, node)
            remove_visits(state, node, NONE)
            count -= 1


@inner_kernel
def close_route(state: State, seed: int, day: int) -> None:
    """Route removal: empty a route, and mostly keep the repair from opening it again."""
    move = state.move
    stop = nearest_stop(state, seed, day)
    if stop == NONE:
        return
    route = state.routes[state.visits[stop].route]
    _remove_string(state, stop, min(route.count, MOVES.longest_segment), spared=0)
    move.opening_share = 1.0
    if happens(move, CLOSE_BANS_DAY):
        move.banned_day = day
    else:
        move.may_open = happens(move, 0.5)
    if happens(move, CLOSE_REMOVES_RETAILERS):
        remove_retailers(state, seed, 1 + below(move, CLOSE_MOST_RETAILERS))
    if happens(move, CLOSE_CLEARS_ALL_DAYS):
        remove_queued_visits(state, NONE)


@inner_kernel
def open_route(state: State, seed: int, day: int) -> None:
    """Send a vehicle to the seed, whatever it costs, and let those nearby join it.

    If the day has no vehicle left, the seed joins the nearest route instead.
    """
    move = state.move
    if happens(move, 0.5):
        string_day = day if happens(move, 0.5) else other_day(state, day)
        remove_strings(state, seed, string_day, OPEN_STRING_STOPS)
        remove_queued_visits(state, NONE)
    remove_retailers(state, seed, 1 + below(move, OPEN_MOST_RETAILERS))

    stop = stop_at(state, seed, day)
    types = len(state.vehicle_types)
    vehicle_type = below(move, types) if types > 1 else 0
    index = spare_route(state, day, vehicle_type)
    if index == NONE:
        near = nearest_stop(state, seed, day)
        if near != NONE and may_stop(state, seed, state.routes[state.visits[near].route]):
            link(state, stop, state.visits[near].route, near)
        return
    route = state.routes[index]
    if may_stop(state, seed, route):
        link(state, stop, index, NONE)
        route.dual = 0.0
        if _district_is_unserved(state, seed):
            _enqueue_unserved(state, state.vehicle_types[route.vehicle_type].capacity)


@inner_kernel
def _is_unserved(state: State, node: int) -> bool:
    """Whether a retailer was losing sales before the move, and had no stop on any of the move's days."""
    for day in range(state.move.first_day, state.move.end_day):
        if was_visited(state.visits[stop_at(state, node, day)]):
            return False
    return state.retailers[node].lost > TINY


@inner_kernel
def _district_is_unserved(state: State, seed: int) -> bool:
    for node in state.neighbours[seed, : MOVES.unserved_district]:  # noqa: SIM110 (kernels have no `all`)
        if not _is_unserved(state, node):
            return False
    return True


@inner_kernel
def _enqueue_unserved(state: State, room: float) -> None:
    """Queue unserved neighbours, and theirs, to fill the vehicle: only all together may pay for its trip."""
    move = state.move
    queued_before = move.queued
    place = 0
    while place < move.queued and room > 0:
        for node in state.neighbours[state.queue[place]]:
            retailer = state.retailers[node]
            if room > 0 and not retailer.queued and _is_unserved(state, node):
                enqueue(state, node)
                room -= retailer.daily_demand
        place += 1
    if move.queued > queued_before:
        move.opening_share = 1.0
