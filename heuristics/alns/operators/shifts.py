"""Moves that take a route or a string of stops to another day, in its order."""

from lcirp.heuristics.alns.operators.destroy import (
    enqueue,
    nearest_stop,
    other_day,
    remove_queued_visits,
    string_start,
)
from lcirp.heuristics.alns.operators.segments import insert_segment, read_segment
from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.records import NONE, State
from lcirp.heuristics.alns.state.rng import below, happens
from lcirp.heuristics.alns.state.routes import node_at, spare_route
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def shift_route(state: State, node: int, day: int) -> None:
    """Move or copy a route to another day, where it may displace a route or change places with it."""
    move = state.move
    size = state.case.depot
    stop = nearest_stop(state, node, day)
    target = other_day(state, day)
    if stop == NONE or target == day:
        return
    home = state.visits[stop].route
    copying = happens(move, 0.25)
    end = read_segment(state, state.routes[home].first, size, True, 0, not copying)
    for held in state.buffer[:end]:
        enqueue(state, held.node)
    index = spare_route(state, target, state.buffer[0].vehicle_type)
    rival = nearest_stop(state, node, target)
    if rival != NONE and (index == NONE or happens(move, 0.5)):
        index = state.visits[rival].route
        rival_end = read_segment(state, state.routes[index].first, size, True, end, True)
        for held in state.buffer[end:rival_end]:
            enqueue(state, held.node)
        if not copying and happens(move, 0.7):
            insert_segment(state, end, rival_end, home, NONE)
    if index == NONE:
        index = target * state.case.vehicles + below(move, state.case.vehicles)
    insert_segment(state, 0, end, index, NONE)
    state.routes[index].dual = state.routes[home].dual
    if happens(move, 0.5):
        remove_queued_visits(state, target)
    move.passes = 2


@inner_kernel
def shift_string(state: State, node: int, day: int) -> None:
    """Move a string of stops to its cheapest place on another day."""
    move = state.move
    stop = nearest_stop(state, node, day)
    target = other_day(state, day)
    if stop == NONE or target == day:
        return
    length = 2 + below(move, MOVES.longest_segment if happens(move, 0.3) else 8)
    end = read_segment(state, string_start(state, stop, length), length, True, 0, True)
    for held in state.buffer[:end]:
        enqueue(state, held.node)
    remove_queued_visits(state, NONE)
    index, before, backwards = _cheapest_gap(state, state.buffer[0].node, state.buffer[end - 1].node, target)
    if index == NONE:
        return
    for place in range(end // 2 if backwards else 0):
        one = state.buffer[place]
        other = state.buffer[end - 1 - place]
        one.node, other.node = other.node, one.node
    insert_segment(state, 0, end, index, before)
    move.passes = 1 + below(move, 2)


@inner_kernel
def _cheapest_gap(state: State, first: int, last: int, day: int) -> tuple[int, int, bool]:
    """The route, the stop to follow and the direction for a string with these ends, by km alone."""
    arcs = state.arcs[0]
    near = nearest_stop(state, first, day)
    index = spare_route(state, day, state.buffer[0].vehicle_type)
    if near != NONE and (index == NONE or happens(state.move, 0.8)):
        index = state.visits[near].route
    if index == NONE or state.routes[index].count == 0:
        return index, NONE, False
    before = NONE
    after = state.routes[index].first
    least = 1e300
    best = NONE
    backwards = False
    while True:
        here = node_at(state, before)
        there = node_at(state, after)
        onward = arcs[here][first].km + arcs[last][there].km
        back = arcs[here][last].km + arcs[first][there].km
        detour = min(onward, back) - arcs[here][there].km
        if detour < least:
            least = detour
            best = before
            backwards = back < onward
        if after == NONE:
            return index, best, backwards
        before = after
        after = state.visits[after].after
