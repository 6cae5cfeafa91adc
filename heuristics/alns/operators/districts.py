"""Moves of a whole district's routes between days. Demand tends to repeat, and so do good plans.

A district is a retailer and its nearest neighbours; its routes are all that stop at any of them.
"""

from lcirp.heuristics.alns.operators.destroy import enqueue, other_day
from lcirp.heuristics.alns.operators.segments import insert_segment, read_route
from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.routes import route_at, spare_route, was_visited
from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import below, happens
from lcirp.runtime.kernels import inner_kernel

LONGEST_PATTERN = 3  # days
MOST_DAYS_REPEATED = 4
SWAP_GOES_ON = 0.6  # the chance of another pair of days


@inner_kernel
def repeat_days(state: State, seed: int, day: int) -> None:
    """Continue a district's pattern of a few days onwards or backwards, over the routes that it meets."""
    move = state.move
    district = 1 + below(move, MOVES.largest_district)
    period = 1 + below(move, LONGEST_PATTERN)
    direction = 1 if happens(move, 0.5) else -1
    for _ in range(1 + below(move, MOST_DAYS_REPEATED)):
        target = day + direction * period
        if not move.first_day <= target < move.end_day:
            break
        _read_district(state, seed, district, target, 0, remove=True)
        end = _read_district(state, seed, district, day, 0, remove=False)
        _insert_routes(state, 0, end, target)
        day += direction
    _enqueue_disturbed(state)


@inner_kernel
def swap_days(state: State, seed: int, day: int) -> None:
    """Exchange a district's routes of two days, and perhaps of the next such pairs too."""
    move = state.move
    district = 1 + below(move, MOVES.largest_district)
    apart = other_day(state, day) - day
    while apart != 0 and max(day, day + apart) < move.end_day:
        middle = _read_district(state, seed, district, day, 0, remove=True)
        end = _read_district(state, seed, district, day + apart, middle, remove=True)
        _insert_routes(state, 0, middle, day + apart)
        _insert_routes(state, middle, end, day)
        if not happens(move, SWAP_GOES_ON):
            break
        day += 1 + below(move, 2)
    _enqueue_disturbed(state)


@inner_kernel
def _read_district(state: State, seed: int, district: int, day: int, place: int, remove: bool) -> int:
    """Buffer a day's routes to the `district` retailers nearest the seed. Gives the next free place."""
    state.move.stamp += 1
    for node in state.neighbours[seed, :district]:
        index = route_at(state, node, day)
        if index != NONE and state.routes[index].seen != state.move.stamp:
            state.routes[index].seen = state.move.stamp
            place = read_route(state, index, place, remove)
    return place


@inner_kernel
def _insert_routes(state: State, start: int, end: int, day: int) -> None:
    """Give each route in the buffer a vehicle, for as long as the day has any."""
    for place in range(start + 1, end + 1):
        origin = state.buffer[start].route
        route_ends = place == end or state.buffer[place].route != origin
        if route_ends:
            index = spare_route(state, day, state.buffer[start].vehicle_type)
            if index != NONE:
                insert_segment(state, start, place, index, NONE)
                state.routes[index].dual = state.routes[origin].dual
            start = place


@inner_kernel
def _enqueue_disturbed(state: State) -> None:
    """Queue the retailers whose days have changed for repair, unless only the quantities are to follow."""
    move = state.move
    move.passes = 1 + below(move, 2)
    move.must_optimize = happens(move, MOVES.quantities_only_rate)
    if move.must_optimize:
        return
    stop = move.visits
    while stop != NONE:
        visit = state.visits[stop]
        is_visited = visit.route != NONE
        if is_visited != was_visited(visit):
            enqueue(state, visit.node)
        stop = visit.next_touched
