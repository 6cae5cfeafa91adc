"""Moves of a whole district's routes between days. Demand tends to repeat, and so do good plans.

A district is a retailer and its nearest neighbours; its routes are all that stop at any of them.
"""

from lcirp.heuristics.alns.operators.destroy import enqueue, other_day
from lcirp.heuristics.alns.operators.segments import insert_segment, read_segment
from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.records import NONE, State
from lcirp.heuristics.alns.state.rng import below, happens
from lcirp.heuristics.alns.state.routes import spare_route
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def repeat_days(state: State, node: int, day: int) -> None:
    """Carry a district's pattern of one to three days onwards or backwards, over the routes that it meets."""
    move = state.move
    district = 1 + below(move, MOVES.largest_district)
    period = 1 + below(move, 3)
    step = 1 if happens(move, 0.5) else -1
    for _ in range(1 + below(move, 4)):
        target = day + step * period
        if not move.first_day <= target < move.end_day:
            break
        _read_district(state, node, district, target, 0, True)
        _insert_routes(state, 0, _read_district(state, node, district, day, 0, False), target)
        day += step
    _enqueue_disturbed(state)


@inner_kernel
def swap_days(state: State, node: int, day: int) -> None:
    """Exchange a district's routes of two days, and perhaps of the next such pairs too."""
    move = state.move
    district = 1 + below(move, MOVES.largest_district)
    apart = other_day(state, day) - day
    while apart != 0 and max(day, day + apart) < move.end_day:
        middle = _read_district(state, node, district, day, 0, True)
        end = _read_district(state, node, district, day + apart, middle, True)
        _insert_routes(state, 0, middle, day + apart)
        _insert_routes(state, middle, end, day)
        day += 1 + below(move, 2) if happens(move, 0.6) else state.case.days
    _enqueue_disturbed(state)


@inner_kernel
def _read_district(state: State, node: int, district: int, day: int, place: int, remove: bool) -> int:
    state.move.stamp += 1
    for other in state.neighbours[node, :district]:
        index = state.visits[other * state.case.days + day].route
        if index != NONE and state.routes[index].seen != state.move.stamp:
            state.routes[index].seen = state.move.stamp
            place = read_segment(state, state.routes[index].first, state.case.depot, True, place, remove)
    return place


@inner_kernel
def _insert_routes(state: State, start: int, end: int, day: int) -> None:
    """Give each route in the buffer a vehicle, for as long as the day has any."""
    for place in range(start + 1, end + 1):
        home = state.buffer[start].route
        if place == end or state.buffer[place].route != home:
            index = spare_route(state, day, state.buffer[start].vehicle_type)
            if index != NONE:
                insert_segment(state, start, place, index, NONE)
                state.routes[index].dual = state.routes[home].dual
            start = place


@inner_kernel
def _enqueue_disturbed(state: State) -> None:
    """Queue the retailers whose days have changed for repair, unless only the quantities are to follow."""
    move = state.move
    stop = state.move.visits
    move.passes, move.must_optimize = 1 + below(move, 2), happens(move, MOVES.quantities_only_share)
    while stop != NONE and not move.must_optimize:
        visit = state.visits[stop]
        if (visit.route == NONE) != (visit.committed_quantity < 0):
            enqueue(state, visit.node)
        stop = visit.next_touched
