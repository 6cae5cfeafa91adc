"""Picking up strings of stops and putting them down elsewhere, by way of the state's `hand`."""

from lcirp.heuristics.alns.records import NONE, State
from lcirp.heuristics.alns.routes import link, set_quantity, unlink
from lcirp.model.kernels import inner_kernel


@inner_kernel
def pick_up(state: State, stop: int, length: int, forwards: bool, place: int, remove: bool) -> int:
    """Note a string's retailers and quantities in the hand, from `place` on, and return where they end."""
    while stop != NONE and length > 0:
        visit, held = state.visits[stop], state.hand[place]
        held.node, held.route, held.quantity, held.least = (
            visit.node,
            visit.route,
            visit.quantity,
            visit.least,
        )
        following = visit.after if forwards else visit.before
        if remove:
            unlink(state, stop)
        stop, place, length = following, place + 1, length - 1
    return place


@inner_kernel
def put_down(state: State, start: int, end: int, index: int, before: int) -> None:
    """Link a part of the hand into a route, taking its retailers from the day's other routes."""
    day = state.routes[index].day
    for held in state.hand[start:end]:
        stop = held.node * state.case.days + day
        if stop == before:
            before = state.visits[stop].before
        if state.visits[stop].route != NONE:
            unlink(state, stop)
        link(state, stop, index, before)
        set_quantity(state, stop, held.quantity, held.least)
        before = stop
