"""The segment buffer, by which a move takes consecutive stops of a route to another route or day.

A stop belongs to one day, so a segment cannot be relinked as it is. `read_segment` notes its retailers and
quantities in `State.buffer`, and `insert_segment` makes the stops for them on the day of their new route.
"""

from lcirp.heuristics.alns.operators.destroy import enqueue
from lcirp.heuristics.alns.state.records import NONE, State
from lcirp.heuristics.alns.state.routes import link, may_stop, set_quantity, unlink
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def read_segment(state: State, stop: int, length: int, forwards: bool, place: int, remove: bool) -> int:
    """Buffer up to `length` stops from index `place` on, removing them if asked. Gives the next index."""
    while stop != NONE and length > 0:
        visit = state.visits[stop]
        held = state.buffer[place]
        held.node = visit.node
        held.route = visit.route
        held.vehicle_type = state.routes[visit.route].vehicle_type
        held.quantity = visit.quantity
        held.min_quantity = visit.min_quantity
        following = visit.after if forwards else visit.before
        if remove:
            unlink(state, stop)
        stop = following
        place = place + 1
        length = length - 1
    return place


@inner_kernel
def insert_segment(state: State, start: int, end: int, index: int, before: int) -> None:
    """Link entries `start` to `end` of the buffer into a route behind `before`.

    A retailer at which the route may not stop is queued for repair instead.
    """
    day = state.routes[index].day
    for held in state.buffer[start:end]:
        if not may_stop(state, held.node, state.routes[index]):
            enqueue(state, held.node)
            continue
        stop = held.node * state.case.days + day
        if stop == before:
            before = state.visits[stop].before
        if state.visits[stop].route != NONE:
            unlink(state, stop)
        link(state, stop, index, before)
        set_quantity(state, stop, held.quantity, held.min_quantity)
        before = stop
