"""Moves that take a route or a string of stops to another day, in its order."""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.operators.destroy import (
    nearest_stop,
    other_day,
    remove_queued_visits,
    string_start,
)
from lcirp.heuristics.alns.operators.segments import (
    enqueue_buffered,
    insert_segment,
    read_route,
    read_segment,
)
from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.routes import node_at, spare_route
from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import below, happens
from lcirp.runtime.kernels import inner_kernel

COPY_RATE = 0.25  # at which a route also stays on its own day
EXCHANGE_RATE = 0.7  # at which a displaced route takes the shifted one's place
LONG_STRING_RATE = 0.3
SHORT_STRING = 8  # stops
JOIN_RATE = 0.8  # at which a string joins the nearest route, though a vehicle is free


class Position(NamedTuple):
    """Where a string goes: on `route`, behind the stop `before`, and whether in reverse."""

    route: int
    before: int
    backwards: bool


@inner_kernel
def shift_route(state: State, seed: int, day: int) -> None:
    """Move or copy a route to another day, where it may displace a route or change places with it."""
    move = state.move
    stop = nearest_stop(state, seed, day)
    target = other_day(state, day)
    if stop == NONE or target == day or state.days[target].max_routes == 0:
        return
    origin = state.visits[stop].route
    copying = happens(move, COPY_RATE)
    end = read_route(state, origin, 0, remove=not copying)
    enqueue_buffered(state, end)

    index = spare_route(state, target, state.buffer[0].vehicle_type)
    rival = nearest_stop(state, seed, target)
    if rival != NONE and (index == NONE or happens(move, 0.5)):
        index = state.visits[rival].route
        rival_end = read_route(state, index, end, remove=True)
        enqueue_buffered(state, rival_end)
        if not copying and happens(move, EXCHANGE_RATE):
            insert_segment(state, end, rival_end, origin, NONE)
    if index == NONE:  # every vehicle has a route, and none is near: join any
        index = target * state.case.slots + below(move, state.days[target].max_routes)

    insert_segment(state, 0, end, index, NONE)
    state.routes[index].dual = state.routes[origin].dual
    if happens(move, 0.5):
        remove_queued_visits(state, target)
    move.passes = 2


@inner_kernel
def shift_string(state: State, seed: int, day: int) -> None:
    """Move a string of stops to its cheapest place on another day."""
    move = state.move
    stop = nearest_stop(state, seed, day)
    target = other_day(state, day)
    if stop == NONE or target == day:
        return
    longest = MOVES.longest_segment if happens(move, LONG_STRING_RATE) else SHORT_STRING
    length = 2 + below(move, longest)
    first = string_start(state, stop, length)
    end = read_segment(state, first, length, 0, forwards=True, remove=True)
    enqueue_buffered(state, end)
    remove_queued_visits(state, NONE)

    position = _cheapest_position(state, state.buffer[0].node, state.buffer[end - 1].node, target)
    if position.route == NONE:
        return
    if position.backwards:  # the quantities can stay behind, since the repair sets them anew
        for place in range(end // 2):
            one = state.buffer[place]
            other = state.buffer[end - 1 - place]
            one.node, other.node = other.node, one.node
    insert_segment(state, 0, end, position.route, position.before)
    move.passes = 1 + below(move, 2)


@inner_kernel
def _cheapest_position(state: State, first: int, last: int, day: int) -> Position:
    """For a string with these retailers at its ends, on the nearest route or a new one, by km alone."""
    near = nearest_stop(state, first, day)
    index = spare_route(state, day, state.buffer[0].vehicle_type)
    if near != NONE and (index == NONE or happens(state.move, JOIN_RATE)):
        index = state.visits[near].route
    if index == NONE or state.routes[index].count == 0:
        return Position(index, NONE, False)

    arcs = state.arcs[0]
    least = math.inf
    best_before = NONE
    backwards = False
    before = NONE
    after = state.routes[index].first
    while True:
        here = node_at(state, before)
        there = node_at(state, after)
        km_forwards = arcs[here][first].km + arcs[last][there].km
        km_backwards = arcs[here][last].km + arcs[first][there].km
        detour = min(km_forwards, km_backwards) - arcs[here][there].km
        if detour < least:
            least = detour
            best_before = before
            backwards = km_backwards < km_forwards
        if after == NONE:
            return Position(index, best_before, backwards)
        before = after
        after = state.visits[after].after
