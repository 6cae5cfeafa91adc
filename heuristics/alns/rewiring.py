"""Moves that keep stops in their order, and take them to another day or another route."""

from lcirp.heuristics.alns.chance import below, happens
from lcirp.heuristics.alns.records import NONE, State
from lcirp.heuristics.alns.routes import link, node_at, set_quantity, spare_route, unlink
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
def _pick_up(state: State, stop: int, length: int, forwards: bool, place: int, remove: bool) -> int:
    """Note a string's retailers and quantities in the state's `hand`, from `place` on. Returns their end."""
    while stop != NONE and length > 0:
        visit, held = state.visits[stop], state.hand[place]
        held.node, held.quantity, held.least = visit.node, visit.quantity, visit.least
        following = visit.after if forwards else visit.before
        if remove:
            unlink(state, stop)
        stop, place, length = following, place + 1, length - 1
    return place


@inner_kernel
def _put_down(state: State, start: int, end: int, index: int, before: int, replan: bool) -> None:
    """Link a part of the hand into a route, taking its retailers from the day's other routes."""
    route = state.routes[index]
    for held in state.hand[start:end]:
        stop = held.node * state.case.days + route.day
        if stop == before:
            before = state.visits[stop].before
        if state.visits[stop].route != NONE:
            unlink(state, stop)
        link(state, stop, index, before)
        if replan:
            enqueue(state, held.node)
        else:
            set_quantity(state, stop, held.quantity, held.least)
        before = stop


@inner_kernel
def shift_route(state: State, node: int, day: int) -> None:
    """Move or copy a route to another day, where it may displace a route or change places with it."""
    move, size, stop = state.move, state.case.size, nearest_stop(state, node, day)
    target = other_day(state, day)
    if stop == NONE or target == day:
        return
    home = state.visits[stop].route
    copying = happens(move, 0.25)
    end = _pick_up(state, state.routes[home].first, size, True, 0, not copying)
    index, rival = spare_route(state, target), nearest_stop(state, node, target)
    if rival != NONE and (index == NONE or happens(move, 0.5)):
        index = state.visits[rival].route
        rival_end = _pick_up(state, state.routes[index].first, size, True, end, True)
        for held in state.hand[end:rival_end]:
            enqueue(state, held.node)
        if not copying and happens(move, 0.7):
            _put_down(state, end, rival_end, home, NONE, True)
    if index == NONE:
        index = target * state.case.vehicles + below(move, state.case.vehicles)
    _put_down(state, 0, end, index, NONE, True)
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
    end = _pick_up(state, string_start(state, stop, length), length, True, 0, True)
    for held in state.hand[:end]:
        enqueue(state, held.node)
    lift_queued(state, NONE)
    index, before, backwards = _cheapest_gap(state, state.hand[0].node, state.hand[end - 1].node, target)
    if index == NONE:
        return
    for place in range(end // 2 if backwards else 0):
        one, other = state.hand[place], state.hand[end - 1 - place]
        one.node, other.node = other.node, one.node
    _put_down(state, 0, end, index, before, True)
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
    added = km[node, near] + km[loose, far] - km[node, loose] - km[near, far]
    if state.case.per_km * added > allowance or beyond_one == other:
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
    end = _pick_up(state, other if forwards else visits[other].before, length, False, 0, True)
    _put_down(state, 0, end, index, before, False)


@inner_kernel
def _exchange_ends(state: State, one: int, other: int, forwards: bool, crossing: bool) -> None:
    """Swap the end beyond `one` for the end that starts with `other`: its head if `crossing` forwards."""
    visits, size = state.visits, state.case.size
    first, second = visits[one].route, visits[other].route
    takes_tail = forwards != crossing
    middle = _pick_up(state, visits[one].after if forwards else visits[one].before, size, forwards, 0, True)
    end = _pick_up(state, other, size, takes_tail, middle, True)
    for place in range(end):
        # The hand holds each end from its cut outwards, so a new head grows at the front.
        index, at_tail = (second, takes_tail) if place < middle else (first, forwards)
        _put_down(state, place, place + 1, index, state.routes[index].last if at_tail else NONE, False)
