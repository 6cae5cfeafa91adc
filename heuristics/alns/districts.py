"""Moves of a whole district's routes between days. Demand tends to repeat, and so do good plans."""

from lcirp.heuristics.alns.chance import below, happens
from lcirp.heuristics.alns.hand import pick_up, put_down
from lcirp.heuristics.alns.records import NONE, State
from lcirp.heuristics.alns.routes import spare_route
from lcirp.heuristics.alns.ruin import enqueue, other_day
from lcirp.model.kernels import inner_kernel

LARGEST_DISTRICT = 24  # retailers, whose routes are the district's


@inner_kernel
def repeat_days(state: State, node: int, day: int) -> None:
    """Carry a district's pattern of one to three days onwards or backwards, over the routes that it meets."""
    move = state.move
    district, period = 1 + below(move, LARGEST_DISTRICT), 1 + below(move, 3)
    step = 1 if happens(move, 0.5) else -1
    for _ in range(1 + below(move, 4)):
        target = day + step * period
        if not move.first_day <= target < move.end_day:
            break
        _pick_up_district(state, node, district, target, 0, True)
        _put_down_routes(state, 0, _pick_up_district(state, node, district, day, 0, False), target)
        day += step
    _enqueue_disturbed(state)


@inner_kernel
def swap_days(state: State, node: int, day: int) -> None:
    """Exchange a district's routes of two days, and perhaps of the next such pairs too."""
    move = state.move
    district, apart = 1 + below(move, LARGEST_DISTRICT), other_day(state, day) - day
    while apart != 0 and max(day, day + apart) < move.end_day:
        middle = _pick_up_district(state, node, district, day, 0, True)
        end = _pick_up_district(state, node, district, day + apart, middle, True)
        _put_down_routes(state, 0, middle, day + apart)
        _put_down_routes(state, middle, end, day)
        day += 1 + below(move, 2) if happens(move, 0.6) else state.case.days
    _enqueue_disturbed(state)


@inner_kernel
def _pick_up_district(state: State, node: int, district: int, day: int, place: int, remove: bool) -> int:
    state.move.stamp += 1
    for other in state.neighbours[node, :district]:
        index = state.visits[other * state.case.days + day].route
        if index != NONE and state.routes[index].seen != state.move.stamp:
            state.routes[index].seen = state.move.stamp
            place = pick_up(state, state.routes[index].first, state.case.size, True, place, remove)
    return place


@inner_kernel
def _put_down_routes(state: State, start: int, end: int, day: int) -> None:
    """Give each route in the hand a vehicle, for as long as the day has any."""
    for place in range(start + 1, end + 1):
        home = state.hand[start].route
        if place == end or state.hand[place].route != home:
            index = spare_route(state, day)
            if index != NONE:
                put_down(state, start, place, index, NONE)
                state.routes[index].price = state.routes[home].price
            start = place


@inner_kernel
def _enqueue_disturbed(state: State) -> None:
    """Mostly leave the rest to balancing; else queue the retailers whose days have changed."""
    move, stop = state.move, state.move.visits
    move.passes, move.must_balance = 1 + below(move, 2), happens(move, 0.85)
    while stop != NONE and not move.must_balance:
        visit = state.visits[stop]
        if (visit.route == NONE) != (visit.kept_quantity < 0):
            enqueue(state, visit.node)
        stop = visit.next_touched
