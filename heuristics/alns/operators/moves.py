"""One move: destroy or shift a part of the plan, then repair the retailers that this disturbed."""

import math

from lcirp.heuristics.alns.operators import destroy
from lcirp.heuristics.alns.operators.districts import repeat_days, swap_days
from lcirp.heuristics.alns.operators.shifts import shift_route, shift_string
from lcirp.heuristics.alns.operators.two_opt import two_opt
from lcirp.heuristics.alns.operators.vehicles import change_type, refit_vehicles
from lcirp.heuristics.alns.parameters import MOVES, REPAIR
from lcirp.heuristics.alns.repair.dynamic_program import Table, repair
from lcirp.heuristics.alns.state.penalties import CARBON, LOAD
from lcirp.heuristics.alns.state.records import NONE, TINY, State
from lcirp.heuristics.alns.state.rng import below, happens, uniform
from lcirp.heuristics.alns.state.routes import guiding_cost, link, unlink
from lcirp.runtime.kernels import inner_kernel

MOVE_NAMES = (
    *("strings", "strings-all-days", "retailers", "close-route", "open-route"),
    *("shift-route", "shift-string", "repeat-days", "swap-days", "2-opt"),
    "change-type",  # last, so that it can be left out where there is one type
)
STRINGS, STRINGS_ALL_DAYS, RETAILERS, CLOSE_ROUTE, OPEN_ROUTE = range(5)
SHIFT_ROUTE, SHIFT_STRING, REPEAT_DAYS, SWAP_DAYS, TWO_OPT = range(5, 10)


@inner_kernel
def make_move(state: State, table: Table, kind: int, allowance: float) -> None:
    """Change the plan around a random retailer and day. `allowance` is the worsening to be accepted."""
    move = state.move
    _draw_settings(state)
    node = below(move, state.case.depot)
    day = move.first_day + below(move, move.end_day - move.first_day)
    if kind == STRINGS:
        destroy.remove_strings(state, node, day, MOVES.string_stops)
        destroy.invite_neighbours(state, node, day, below(move, 3))
    elif kind == STRINGS_ALL_DAYS:
        destroy.remove_strings(state, node, day, MOVES.string_stops - 1)
        destroy.invite_neighbours(state, node, day, below(move, 3))
        destroy.remove_queued_visits(state, NONE)
    elif kind == RETAILERS:
        destroy.remove_retailers(state, node, 1 + below(move, MOVES.most_retailers))
    elif kind == CLOSE_ROUTE:
        destroy.close_route(state, node, day)
    elif kind == OPEN_ROUTE:
        destroy.open_route(state, node, day)
    elif kind == SHIFT_ROUTE:
        shift_route(state, node, day)
    elif kind == SHIFT_STRING:
        shift_string(state, node, day)
    elif kind == REPEAT_DAYS:
        repeat_days(state, node, day)
    elif kind == SWAP_DAYS:
        swap_days(state, node, day)
    elif kind == TWO_OPT:
        two_opt(state, node, day, allowance)
    else:
        change_type(state, node, day)
    repair_queued(state, table)
    if len(state.vehicle_types) > 1 and not move.must_optimize:
        refit_vehicles(state)


@inner_kernel
def _draw_settings(state: State) -> None:
    """Choose the move's days, and the repair's prices. No one guess at those is right, so each move draws."""
    move = state.move
    days = state.case.days
    span = min(days, MOVES.usual_days if happens(move, MOVES.usual_days_share) else 4 * MOVES.usual_days)
    move.first_day = min(max(below(move, days + span) - span, 0), days - span)
    move.end_day = move.first_day + span
    move.banned_day = NONE
    move.may_open = True
    move.must_optimize = False
    move.passes = 1
    move.forecast = below(move, state.forecasts.shape[1])
    move.slack_share = REPAIR.most_slack_share * uniform(move)
    move.displacement_cost = state.penalties[LOAD].weight * uniform(move)
    move.opening_share = 1.0 if happens(move, REPAIR.full_opening_share) else uniform(move)
    move.lost_premium = state.case.kg_cost * 4 * uniform(move) ** 2
    if state.case.co2_cap < math.inf:
        cap = state.penalties[CARBON]
        free = cap.committed_shared == 0 and happens(move, REPAIR.free_carbon_share)
        move.carbon_price = 0.0 if free else cap.weight * uniform(move)


@inner_kernel
def repair_queued(state: State, table: Table) -> None:
    move = state.move
    if move.queued == 0:
        return
    _order_queue(state)
    for again in range(move.passes):
        for node in state.queue[: move.queued]:
            if again:
                destroy.remove_visits(state, node, NONE)
            repair(state, table, node)
    for node in state.queue[: move.queued]:
        state.retailers[node].queued = False
    move.queued = 0


@inner_kernel
def _order_queue(state: State) -> None:
    """Sort the retailers for repair: at random, or the largest, the farthest or the nearest first."""
    move = state.move
    queue = state.queue
    draw = uniform(state.move)
    for place in range(move.queued):
        node = queue[place]
        km = state.arcs[0][state.case.depot][node].km
        key = state.forecasts[node, 0, state.case.days] if draw < 0.7 else km if draw < 0.9 else -km
        state.retailers[node].priority = key = (
            uniform(move) if draw < 0.45 else key * (1 + 0.01 * uniform(move))
        )
        while place > 0 and state.retailers[queue[place - 1]].priority < key:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = node


@inner_kernel
def drop_idle_stops(state: State) -> None:
    """Remove the touched stops that bring nothing, unless they shorten a wait or a way."""
    stop = state.move.visits
    while stop != NONE:
        visit = state.visits[stop]
        if visit.route != NONE and visit.quantity <= TINY:
            index = visit.route
            before = visit.before
            cost = guiding_cost(state, state.routes[index])
            unlink(state, stop)
            if guiding_cost(state, state.routes[index]) > cost + TINY:
                link(state, stop, index, before)
        stop = visit.next_touched
