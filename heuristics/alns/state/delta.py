"""Delta evaluation: pricing, committing and rolling back a move, at a cost set by what it touched.

A move changes the records of `State` in place, and `Committed` holds the same records as they were. So a
move's cost is the old cost plus, for each touched route and retailer, the difference between the two copies.
To commit, the touched records are copied from `State` to `Committed`. To roll back, they are copied the other
way. Either one empties the lists of touched records.
"""

from typing import TypeVar

from lcirp.heuristics.alns.state.penalties import (
    RULE_COUNT,
    penalized_cost,
    retailer_excess,
    route_excess,
    shared_excess,
)
from lcirp.heuristics.alns.state.records import NONE, TINY, UNTOUCHED, Committed, State, Touchable
from lcirp.heuristics.alns.state.retailers import update_retailer
from lcirp.heuristics.alns.state.routes import route_co2, update_route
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
    for rule in range(RULE_COUNT):
        penalties[rule].trial = penalties[rule].committed
    index = state.move.routes
    while index != NONE:
        route = state.routes[index]
        old = committed.routes[index]
        update_route(state, route)
        vehicle = state.vehicle_types[route.vehicle_type]
        previous = state.vehicle_types[old.vehicle_type]
        cost.trial += route.cost - old.cost
        co2.trial += route_co2(vehicle, route) - route_co2(previous, old)
        for rule in range(RULE_COUNT):
            penalties[rule].trial += route_excess(rule, vehicle, route) - route_excess(rule, previous, old)
        index = route.next_touched
    node = state.move.retailers
    while node != NONE:
        retailer = state.retailers[node]
        before = committed.retailers[node]
        if retailer.stale:
            update_retailer(state, node)
        cost.trial += retailer.cost - before.cost
        co2.trial += retailer.co2 - before.co2
        for rule in range(RULE_COUNT):
            penalties[rule].trial += retailer_excess(rule, retailer) - retailer_excess(rule, before)
        node = retailer.next_touched
    for rule in range(RULE_COUNT):
        penalties[rule].trial_shared = shared_excess(rule, state)
    return penalized_cost(state, False)


@inner_kernel
def routes_changed(state: State, committed: Committed) -> bool:
    """Whether a stop came, went, or has another predecessor or vehicle type. If not, nothing is priced."""
    stop = state.move.visits
    while stop != NONE:
        new = state.visits[stop]
        old = committed.visits[stop]
        if (new.route == NONE) != (old.route == NONE) or new.before != old.before:
            return True
        if (
            new.route != NONE
            and state.routes[new.route].vehicle_type != committed.routes[old.route].vehicle_type
        ):
            return True
        stop = new.next_touched
    return False


@inner_kernel
def commit(state: State, committed: Committed) -> None:
    """Make the move part of the plan. It must have been evaluated since its last change."""
    move, state.cost.committed, state.co2.committed = state.move, state.cost.trial, state.co2.trial
    for rule in state.penalties:
        # Differences leave rounding behind, which a high weight would magnify.
        rule.committed = rule.trial if rule.unit * rule.trial > TINY / 2 else 0.0
        rule.committed_shared = rule.trial_shared
    stop = move.visits
    while stop != NONE:
        visit = state.visits[stop]
        visit.committed_quantity = -1.0 if visit.route == NONE else max(visit.quantity, 0.0)
        stop = visit.next_touched
    move.visits = _copy_touched(state.visits, move.visits, state.visits, committed.visits)
    move.routes = _copy_touched(state.routes, move.routes, state.routes, committed.routes)
    move.retailers = _copy_touched(state.retailers, move.retailers, state.retailers, committed.retailers)


@inner_kernel
def roll_back(state: State, committed: Committed) -> None:
    """Undo the move. Days and fleets have no committed copy, so the touched routes restore them."""
    move = state.move
    index = state.move.routes
    while index != NONE:
        new = state.routes[index]
        old = committed.routes[index]
        day = state.days[new.day]
        vehicle = index - new.day * state.case.vehicles
        day.load += old.load - new.load
        state.fleet[new.day, new.vehicle_type] += new.count > 0
        state.fleet[new.day, old.vehicle_type] -= old.count > 0
        if old.count == 0:
            day.spare = min(day.spare, vehicle)
        else:
            day.used = max(day.used, vehicle + 1)
        index = new.next_touched
    move.visits = _copy_touched(state.visits, move.visits, committed.visits, state.visits)
    move.routes = _copy_touched(state.routes, move.routes, committed.routes, state.routes)
    move.retailers = _copy_touched(state.retailers, move.retailers, committed.retailers, state.retailers)


@inner_kernel
def _copy_touched(listed: Records[Kind], head: int, source: Records[Kind], target: Records[Kind]) -> int:
    """Copy the records on a list and take them off it. Gives the head of the empty list."""
    while head != NONE:
        index = head
        head = listed[head].next_touched
        listed[index].next_touched = UNTOUCHED
        target[index] = source[index]
    return NONE
