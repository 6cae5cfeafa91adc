"""Delta evaluation: pricing, committing and rolling back a move, in a time set by what it touched.

A move changes the records of `State` in place, and `Committed` holds the same records as they were. So a
move's cost is the old cost plus, for each touched route and retailer, the difference between the two copies.
To commit, the touched records are copied from `State` to `Committed`. To roll back, they are copied the other
way. Either one empties the lists of touched records.
"""

from typing import TypeVar

from lcirp.heuristics.alns.state.penalties import (
    CONSTRAINT_COUNT,
    penalized_trial_cost,
    retailer_excess,
    route_excess,
    shared_excess,
)
from lcirp.heuristics.alns.state.records import NOT_VISITED, UNTOUCHED, Committed, State, Touchable
from lcirp.heuristics.alns.state.retailers import update_retailer
from lcirp.heuristics.alns.state.routes import route_co2, update_route
from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.runtime.kernels import inner_kernel
from lcirp.runtime.records import Records

Kind = TypeVar("Kind", bound=Touchable)


@inner_kernel
def evaluate_move(state: State, committed: Committed) -> float:
    """Bring what was touched up to date, fill in the trial totals, and give the cost with penalties."""
    cost = state.cost
    co2 = state.co2
    penalties = state.penalties
    cost.trial = cost.committed
    co2.trial = co2.committed
    for constraint in range(CONSTRAINT_COUNT):
        penalties[constraint].trial = penalties[constraint].committed

    index = state.move.routes
    while index != NONE:
        route = state.routes[index]
        old_route = committed.routes[index]
        update_route(state, route)
        vehicle = state.vehicle_types[route.vehicle_type]
        old_vehicle = state.vehicle_types[old_route.vehicle_type]
        cost.trial += (route.cost - old_route.cost) + (route.visit_cost - old_route.visit_cost)
        co2.trial += route_co2(vehicle, route) - route_co2(old_vehicle, old_route)
        for constraint in range(CONSTRAINT_COUNT):
            old_excess = route_excess(constraint, old_vehicle, old_route)
            penalties[constraint].trial += route_excess(constraint, vehicle, route) - old_excess
        index = route.next_touched

    node = state.move.retailers
    while node != NONE:
        retailer = state.retailers[node]
        old_retailer = committed.retailers[node]
        if retailer.stale:
            update_retailer(state, node)
        cost.trial += retailer.cost - old_retailer.cost
        co2.trial += retailer.co2 - old_retailer.co2
        for constraint in range(CONSTRAINT_COUNT):
            old_excess = retailer_excess(constraint, old_retailer)
            penalties[constraint].trial += retailer_excess(constraint, retailer) - old_excess
        node = retailer.next_touched

    for constraint in range(CONSTRAINT_COUNT):
        penalties[constraint].trial_shared = shared_excess(constraint, state)
    return penalized_trial_cost(state)


@inner_kernel
def routes_changed(state: State, committed: Committed) -> bool:
    """Whether a stop came, went, or has another predecessor or vehicle type. If not, nothing is priced."""
    stop = state.move.visits
    while stop != NONE:
        new = state.visits[stop]
        old = committed.visits[stop]
        is_visited = new.route != NONE
        was_visited = old.route != NONE
        if is_visited != was_visited or new.before != old.before:
            return True
        if is_visited and state.routes[new.route].vehicle_type != committed.routes[old.route].vehicle_type:
            return True
        stop = new.next_touched
    return False


@inner_kernel
def commit(state: State, committed: Committed) -> None:
    """Make the move part of the plan. It must have been evaluated since its last change."""
    move = state.move
    state.cost.committed = state.cost.trial
    state.co2.committed = state.co2.trial
    for penalty in state.penalties:
        # Differences leave rounding behind, which a high weight would magnify.
        penalty.committed = penalty.trial if penalty.unit * penalty.trial > TINY / 2 else 0.0
        penalty.committed_shared = penalty.trial_shared
    stop = move.visits
    while stop != NONE:
        visit = state.visits[stop]
        visit.committed_quantity = NOT_VISITED if visit.route == NONE else max(visit.quantity, 0.0)
        stop = visit.next_touched
    move.visits = _copy_touched(state.visits, move.visits, state.visits, committed.visits)
    move.routes = _copy_touched(state.routes, move.routes, state.routes, committed.routes)
    move.retailers = _copy_touched(state.retailers, move.retailers, state.retailers, committed.retailers)


@inner_kernel
def roll_back(state: State, committed: Committed) -> None:
    """Undo the move. Days and spare vehicles have no committed copy, so the touched routes restore them."""
    move = state.move
    index = move.routes
    while index != NONE:
        new = state.routes[index]
        old = committed.routes[index]
        day = state.days[new.day]
        slot = index - new.day * state.case.slots
        day.load += old.load - new.load
        if new.count > 0:
            state.spare_vehicles[new.day, new.vehicle_type] += 1
        if old.count > 0:
            state.spare_vehicles[new.day, old.vehicle_type] -= 1
            day.slots_end = max(day.slots_end, slot + 1)
        else:
            day.first_free = min(day.first_free, slot)
        index = new.next_touched
    move.visits = _copy_touched(state.visits, move.visits, committed.visits, state.visits)
    move.routes = _copy_touched(state.routes, move.routes, committed.routes, state.routes)
    move.retailers = _copy_touched(state.retailers, move.retailers, committed.retailers, state.retailers)


@inner_kernel
def _copy_touched(working: Records[Kind], head: int, source: Records[Kind], target: Records[Kind]) -> int:
    """Copy the records on a list of the working copy, and take them off it. Gives the empty list's head."""
    while head != NONE:
        index = head
        head = working[index].next_touched
        working[index].next_touched = UNTOUCHED
        target[index] = source[index]
    return NONE
