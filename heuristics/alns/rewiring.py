"""Moves that keep stops in their order, and take them to another day or another route."""

from lcirp.heuristics.alns.chance import below, happens
from lcirp.heuristics.alns.hand import pick_up, put_down
from lcirp.heuristics.alns.records import NONE, State
from lcirp.heuristics.alns.routes import node_at, spare_route
from lcirp.heuristics.alns.ruin import (
    LONGEST_ROUTE,
    enqueue,
    lift_queued,
    nearest_stop,
    other_day,
    string_start,
)
from lcirp.model.kernels import inner_kernel


@inner_kernel
def shift_route(state: State, node: int, day: int) -> None:
    """Move or copy a route to another day, where it may displace a route or change places with it."""
    move, size, stop = state.move, state.case.size, nearest_stop(state, node, day)
    target = other_day(state, day)
    if stop == NONE or target == day:
        return
    home = state.visits[stop].route
    copying = happens(move, 0.25)
    end = pick_up(state, state.routes[home].first, size, True, 0, not copying)
    for held in state.hand[:end]:
        enqueue(state, held.node)
    index, rival = spare_route(state, target), nearest_stop(state, node, target)
    if rival != NONE and (index == NONE or happens(move, 0.5)):
        index = state.visits[rival].route
        rival_end = pick_up(state, state.routes[index].first, size, True, end, True)
        for held in state.hand[end:rival_end]:
            enqueue(state, held.node)
        if not copying and happens(move, 0.7):
            put_down(state, end, rival_end, home, NONE)
    if index == NONE:
        index = target * state.case.vehicles + below(move, state.case.vehicles)
    put_down(state, 0, end, index, NONE)
    state.routes[index].price = state.routes[home].price
    if happens(move, 0.5):
        lift_queued(state, target)
    move.passes = 2


@inner_kernel
def shift_string(state: State, node: int, day: int) -> None:
    """Move a string of stops to its cheapest place on another day."""
    move, stop, target = state.move, nearest_stop(state, node, day), other_day(state, day)
    if stop == NONE or target == day:
        return
    length = 2 + below(move, LONGEST_ROUTE if happens(move, 0.3) else 8)
    end = pick_up(state, string_start(state, stop, length), length, True, 0, True)
    for held in state.hand[:end]:
        enqueue(state, held.node)
    lift_queued(state, NONE)
    index, before, backwards = _cheapest_gap(state, state.hand[0].node, state.hand[end - 1].node, target)
    if index == NONE:
        return
    for place in range(end // 2 if backwards else 0):
        one, other = state.hand[place], state.hand[end - 1 - place]
        one.node, other.node = other.node, one.node
    put_down(state, 0, end, index, before)
    move.passes = 1 + below(move, 2)


@inner_kernel
def _cheapest_gap(state: State, first: int, last: int, day: int) -> tuple[int, int, bool]:
    """The route, the stop to follow and the direction for a string with these ends, by km alone."""
    km, near = state.km, nearest_stop(state, first, day)
    index = spare_route(state, day)
    if near != NONE and (index == NONE or happens(state.move, 0.8)):
        index = state.visits[near].route
    if index == NONE or state.routes[index].count == 0:
        return index, NONE, False
    before, after = NONE, state.routes[index].first
    least, best, backwards = 1e300, NONE, False
    while True:
        here, there = node_at(state, before), node_at(state, after)
        onward, back = km[here, first] + km[last, there], km[here, last] + km[first, there]
        if min(onward, back) - km[here, there] < least:
            least, best, backwards = min(onward, back) - km[here, there], before, back < onward
        if after == NONE:
            return index, best, backwards
        before, after = after, state.visits[after].after


@inner_kernel
def reconnect(state: State, node: int, day: int, allowance: float) -> None:
    """Make a stop follow a neighbour: reverse the stops between them, or exchange their routes' ends.

    Nothing happens if the km that this adds cost more than `allowance`.
    """
    move, visits, km = state.move, state.visits, state.km
    one = nearest_stop(state, node, day)
    if one == NONE:
        return
    node = visits[one].node
    other = state.neighbours[node, below(move, min(state.neighbours.shape[1], 20))] * state.case.days + day
    if other == one or visits[other].route == NONE:
        return
    same_route = visits[one].route == visits[other].route
    forwards = happens(move, 0.5)
    crossing = same_route or happens(move, 0.5)
    beyond_one = visits[one].after if forwards else visits[one].before
    beyond_other = visits[other].after if forwards == crossing else visits[other].before
    near, far, loose = visits[other].node, node_at(state, beyond_other), node_at(state, beyond_one)
    rate = state.case.per_km
    added = rate * km[node, near] + rate * km[loose, far] - rate * km[node, loose] - rate * km[near, far]
    if added > allowance or beyond_one == other:
        return
    if same_route:
        _reverse_between(state, one, other, forwards)
    else:
        _exchange_ends(state, one, other, forwards, crossing)
    move.work += 0.1 * state.routes[visits[one].route].count


@inner_kernel
def _reverse_between(state: State, one: int, other: int, forwards: bool) -> None:
    visits = state.visits
    stop = one
    while stop not in (NONE, other):
        stop = visits[stop].after
    if stop == NONE:
        one, other = other, one
    length, stop = 0, one
    while stop != other:
        length, stop = length + 1, visits[stop].after
    index, before = visits[one].route, one if forwards else visits[one].before
    end = pick_up(state, other if forwards else visits[other].before, length, False, 0, True)
    put_down(state, 0, end, index, before)


@inner_kernel
def _exchange_ends(state: State, one: int, other: int, forwards: bool, crossing: bool) -> None:
    """Swap the end beyond `one` for the end that starts with `other`: its head if `crossing` forwards."""
    visits, size = state.visits, state.case.size
    first, second = visits[one].route, visits[other].route
    takes_tail = forwards != crossing
    middle = pick_up(state, visits[one].after if forwards else visits[one].before, size, forwards, 0, True)
    end = pick_up(state, other, size, takes_tail, middle, True)
    for place in range(end):
        # The hand holds each end from its cut outwards, so a new head grows at the front.
        index, at_tail = (second, takes_tail) if place < middle else (first, forwards)
        put_down(state, place, place + 1, index, state.routes[index].last if at_tail else NONE)
