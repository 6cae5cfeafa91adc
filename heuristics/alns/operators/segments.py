"""The segment buffer, by which a move takes consecutive stops of a route to another route or day.

A stop belongs to one day, so a segment cannot be relinked as it is. `read_segment` notes its retailers and
quantities in `State.buffer`, and `insert_segment` makes the stops for them on the day of their new route.
The buffer can hold several segments, one after another.
"""

from lcirp.heuristics.alns.operators.destroy import enqueue
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.routes import link, may_stop, set_quantity, stop_at, unlink
from lcirp.heuristics.common.constants import NONE
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def read_segment(state: State, stop: int, length: int, place: int, forwards: bool, remove: bool) -> int:
    """Buffer up to `length` stops, starting with `stop`, from `place` on. Gives the next free place."""
    while stop != NONE and length > 0:
        visit = state.visits[stop]
        buffered = state.buffer[place]
        buffered.node = visit.node
        buffered.route = visit.route
        buffered.vehicle_type = state.routes[visit.route].vehicle_type
        buffered.quantity = visit.quantity
        buffered.min_quantity = visit.min_quantity
        following = visit.after if forwards else visit.before
        if remove:
            unlink(state, stop)
        stop = following
        place += 1
        length -= 1
    return place


@inner_kernel
def read_route(state: State, index: int, place: int, remove: bool) -> int:
    """The same for a whole route."""
    route = state.routes[index]
    return read_segment(state, route.first, route.count, place, forwards=True, remove=remove)


@inner_kernel
def insert_segment(state: State, start: int, end: int, index: int, before: int) -> None:
    """Link places `start` to `end` of the buffer into route `index`, behind the stop `before`.

    A retailer's other stop on that day gives way. One at which the route may not stop is queued for repair.
    """
    route = state.routes[index]
    for buffered in state.buffer[start:end]:
        if not may_stop(state, buffered.node, route):
            enqueue(state, buffered.node)
            continue
        stop = stop_at(state, buffered.node, route.day)
        if stop == before:
            before = state.visits[stop].before
        if state.visits[stop].route != NONE:
            unlink(state, stop)
        link(state, stop, index, before)
        set_quantity(state, stop, buffered.quantity, buffered.min_quantity)
        before = stop


@inner_kernel
def enqueue_buffered(state: State, end: int) -> None:
    """Queue the retailers in the buffer's first places for repair."""
    for buffered in state.buffer[:end]:
        enqueue(state, buffered.node)
