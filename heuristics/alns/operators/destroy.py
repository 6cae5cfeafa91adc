"""The destroy operators. Each removes stops near one retailer and day, and queues their retailers for repair.

String removal is from Christiaens and Vanden Berghe (2020), and removing a retailer from all days from Zhao,
Archetti, Pham and Vidal's genetic search for inventory routing. The small odds in these functions only mix
variants of a move, so that no kind of neighbour is out of reach.
"""

from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.records import NONE, TINY, State
from lcirp.heuristics.alns.state.rng import below, happens, uniform
from lcirp.heuristics.alns.state.routes import link, may_stop, spare_route, unlink
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def enqueue(state: State, node: int) -> None:
    if not state.retailers[node].queued:
        state.retailers[node].queued = True
        state.queue[state.move.queued] = node
        state.move.queued += 1


@inner_kernel
def remove_visits(state: State, node: int, spared_day: int) -> None:
    """Take away a retailer's stops on the move's days, but for one."""
    for day in range(state.move.first_day, state.move.end_day):
        stop = node * state.case.days + day
        if day != spared_day and state.visits[stop].route != NONE:
            unlink(state, stop)


@inner_kernel
def remove_queued_visits(state: State, spared_day: int) -> None:
    for place in range(state.move.queued):
        remove_visits(state, state.queue[place], spared_day)


@inner_kernel
def nearest_stop(state: State, node: int, day: int) -> int:
    """The day's stop at this retailer or its nearest neighbour, or NONE."""
    for other in state.neighbours[node]:
        if state.visits[other * state.case.days + day].route != NONE:
            return int(other * state.case.days + day)
    return NONE


@inner_kernel
def string_start(state: State, stop: int, length: int) -> int:
    """The first stop of a random string of so many stops that holds `stop`."""
    visits = state.visits
    last = stop
    behind = length - 1
    for _ in range(below(state.move, length)):
        if visits[last].after != NONE:
            last = visits[last].after
            behind = behind - 1
    for _ in range(behind):
        if visits[stop].before != NONE:
            stop = visits[stop].before
    return stop


@inner_kernel
def _remove_string(state: State, stop: int, length: int, spared: int) -> None:
    """Remove `length` stops around one, and leave `spared` more in their midst."""
    stop = string_start(state, stop, length + spared)
    gap = 1 + below(state.move, length - 1)
    for place in range(length + spared):
        if stop == NONE:
            break
        after = state.visits[stop].after
        if not gap <= place < gap + spared:
            enqueue(state, state.visits[stop].node)
            unlink(state, stop)
        stop = after


@inner_kernel
def remove_strings(state: State, node: int, day: int, mean_stops: float) -> None:
    """Strings of stops from neighbouring routes of one day (Christiaens and Vanden Berghe, 2020)."""
    move = state.move
    move.stamp += 1
    stamp = move.stamp
    strings = NONE
    for other in state.neighbours[node]:
        stop = other * state.case.days + day
        if state.visits[stop].route == NONE or state.routes[state.visits[stop].route].seen == stamp:
            continue
        route = state.routes[state.visits[stop].route]
        route.seen = stamp
        longest = min(route.count, min(MOVES.longest_string, mean_stops))
        if strings == NONE:
            strings = 1 + int(uniform(move) * (4 * mean_stops / (1 + longest) - 1))
        length = 1 + int(uniform(move) * longest)
        spared = below(move, min(route.count - length, MOVES.longest_string) + 1) if happens(move, 0.5) else 0
        _remove_string(state, stop, length, spared if length > 1 else 0)
        strings -= 1
        if strings == 0:
            break


@inner_kernel
def remove_retailers(state: State, node: int, count: int) -> None:
    """A retailer and some of its neighbours, from all days."""
    share = 1.0 if happens(state.move, 0.5) else 0.4
    for other in state.neighbours[node]:
        if count > 0 and (other == node or happens(state.move, share)):
            enqueue(state, other)
            remove_visits(state, other, NONE)
            count -= 1


@inner_kernel
def invite_neighbours(state: State, node: int, day: int, count: int) -> None:
    """Plan again some neighbours that have no stop on the day, since the move may make room for them."""
    for other in state.neighbours[node]:
        if count == 0:
            break
        absent = (
            state.visits[other * state.case.days + day].route == NONE and not state.retailers[other].queued
        )
        if absent and happens(state.move, 0.6):
            enqueue(state, other)
            remove_visits(state, other, NONE)
            count -= 1


@inner_kernel
def close_route(state: State, node: int, day: int) -> None:
    """Empty a route, and mostly keep the repair from opening it again."""
    move = state.move
    stop = nearest_stop(state, node, day)
    if stop == NONE:
        return
    _remove_string(state, stop, min(state.routes[state.visits[stop].route].count, MOVES.longest_segment), 0)
    move.opening_share = 1.0
    if happens(move, 0.3):
        move.banned_day = day
    else:
        move.may_open = happens(move, 0.5)
    if happens(move, 0.3):
        remove_retailers(state, node, 1 + below(move, 5))
    if happens(move, 0.7):
        remove_queued_visits(state, NONE)


@inner_kernel
def open_route(state: State, node: int, day: int) -> None:
    """Send a vehicle to a retailer, whatever it costs, and let those nearby join it."""
    move = state.move
    stop = node * state.case.days + day
    if happens(move, 0.5):
        remove_strings(state, node, day if happens(move, 0.5) else other_day(state, day), 6.0)
        remove_queued_visits(state, NONE)
    remove_retailers(state, node, 1 + below(move, 8))
    types = len(state.vehicle_types)
    index = spare_route(state, day, below(move, types) if types > 1 else 0)
    if index == NONE:
        near = nearest_stop(state, node, day)
        if near != NONE and may_stop(state, node, state.routes[state.visits[near].route]):
            link(state, stop, state.visits[near].route, near)
    elif may_stop(state, node, state.routes[index]):
        link(state, stop, index, NONE)
        state.routes[index].dual = 0.0
        if _district_is_neglected(state, node):
            _invite_neglected(state, state.vehicle_types[state.routes[index].vehicle_type].capacity)


@inner_kernel
def _is_neglected(state: State, node: int) -> bool:
    """Whether a retailer was losing sales before the move, and had no stop on any of its days."""
    first = node * state.case.days
    for stop in range(first + state.move.first_day, first + state.move.end_day):
        if state.visits[stop].committed_quantity >= 0:
            return False
    return state.retailers[node].lost > TINY


@inner_kernel
def _district_is_neglected(state: State, node: int) -> bool:
    neglected = True
    for other in state.neighbours[node, : MOVES.neglected_district]:
        neglected &= _is_neglected(state, other)
    return neglected


@inner_kernel
def _invite_neglected(state: State, room: float) -> None:
    """Queue neglected neighbours, and theirs, to fill the vehicle: only all together may pay its trip."""
    place = 0
    queued = state.move.queued
    while place < state.move.queued and room > 0:
        for other in state.neighbours[state.queue[place]]:
            retailer = state.retailers[other]
            if room > 0 and not retailer.queued and _is_neglected(state, other):
                enqueue(state, other)
                room -= retailer.daily_demand
        place += 1
    if state.move.queued > queued:
        state.move.opening_share = 1.0


@inner_kernel
def other_day(state: State, day: int) -> int:
    """Another of the move's days, mostly the one before or after; the same if there is no other."""
    move = state.move
    days = move.end_day - move.first_day
    step = (
        (1 if happens(move, 0.5) else days - 1)
        if happens(move, MOVES.adjacent_day_share)
        else 1 + below(move, days - 1)
    )
    return move.first_day + (day - move.first_day + step) % days
