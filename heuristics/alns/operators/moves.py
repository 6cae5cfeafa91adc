"""One move: an operator destroys or shifts a part of the plan, and the retailers it disturbs are repaired."""

import math

from lcirp.heuristics.alns.operators import destroy
from lcirp.heuristics.alns.operators.districts import repeat_days, swap_days
from lcirp.heuristics.alns.operators.shifts import shift_route, shift_string
from lcirp.heuristics.alns.operators.two_opt import two_opt
from lcirp.heuristics.alns.operators.vehicles import change_type, try_other_types
from lcirp.heuristics.alns.parameters import MOVES, REPAIR
from lcirp.heuristics.alns.repair.dynamic_program import Table, repair
from lcirp.heuristics.alns.state.forecasts import USUAL_FORECAST
from lcirp.heuristics.alns.state.penalties import CARBON, LOAD
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.routes import link, penalized_route_cost, unlink
from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.heuristics.common.rng import below, happens, uniform
from lcirp.heuristics.common.sisr import sort_into_queue
from lcirp.runtime.kernels import inner_kernel

OPERATOR_NAMES = (
    "strings",
    "strings-all-days",
    "retailers",
    "close-route",
    "open-route",
    "shift-route",
    "shift-string",
    "repeat-days",
    "swap-days",
    "2-opt",
    "change-type",  # last, so that it can be left out where there is one type
)
STRINGS = OPERATOR_NAMES.index("strings")
STRINGS_ALL_DAYS = OPERATOR_NAMES.index("strings-all-days")
RETAILERS = OPERATOR_NAMES.index("retailers")
CLOSE_ROUTE = OPERATOR_NAMES.index("close-route")
OPEN_ROUTE = OPERATOR_NAMES.index("open-route")
SHIFT_ROUTE = OPERATOR_NAMES.index("shift-route")
SHIFT_STRING = OPERATOR_NAMES.index("shift-string")
REPEAT_DAYS = OPERATOR_NAMES.index("repeat-days")
SWAP_DAYS = OPERATOR_NAMES.index("swap-days")
TWO_OPT = OPERATOR_NAMES.index("2-opt")

MOST_UNVISITED = 2  # neighbours that are planned again after string removal

# The orders of repair, as cumulative probabilities. The rest goes to the nearest first.
AT_RANDOM = 0.45
LARGEST_FIRST = 0.7
FARTHEST_FIRST = 0.9
ORDER_NOISE = 0.01  # breaks ties


@inner_kernel
def make_move(state: State, table: Table, operator: int, max_increase: float) -> None:
    """Change the plan around a random retailer and day. `max_increase` is the most that will be accepted."""
    move = state.move
    _draw_days(state)
    _draw_repair_settings(state)
    seed = below(move, state.case.retailer_count)
    day = move.first_day + below(move, move.end_day - move.first_day)
    if operator == STRINGS:
        destroy.remove_strings(state, seed, day, MOVES.string_stops)
        destroy.remove_unvisited_neighbours(state, seed, day, below(move, MOST_UNVISITED + 1))
    elif operator == STRINGS_ALL_DAYS:
        destroy.remove_strings(state, seed, day, MOVES.all_days_string_stops)
        destroy.remove_unvisited_neighbours(state, seed, day, below(move, MOST_UNVISITED + 1))
        destroy.remove_queued_visits(state, NONE)
    elif operator == RETAILERS:
        destroy.remove_retailers(state, seed, 1 + below(move, MOVES.most_retailers))
    elif operator == CLOSE_ROUTE:
        destroy.close_route(state, seed, day)
    elif operator == OPEN_ROUTE:
        destroy.open_route(state, seed, day)
    elif operator == SHIFT_ROUTE:
        shift_route(state, seed, day)
    elif operator == SHIFT_STRING:
        shift_string(state, seed, day)
    elif operator == REPEAT_DAYS:
        repeat_days(state, seed, day)
    elif operator == SWAP_DAYS:
        swap_days(state, seed, day)
    elif operator == TWO_OPT:
        two_opt(state, seed, day, max_increase)
    else:
        change_type(state, seed, day)
    _repair_queued(state, table)
    if len(state.vehicle_types) > 1 and not move.must_optimize:
        try_other_types(state)


@inner_kernel
def _draw_days(state: State) -> None:
    """Choose the days that the move may change. The draw overhangs both ends, which would else be rare."""
    move = state.move
    days = state.case.days
    span = MOVES.usual_days if happens(move, MOVES.usual_days_rate) else MOVES.most_days
    span = min(span, days)
    first_day = below(move, days + span) - span
    move.first_day = min(max(first_day, 0), days - span)
    move.end_day = move.first_day + span


@inner_kernel
def _draw_repair_settings(state: State) -> None:
    """Choose the repair's forecast and prices. No one guess at those is right, so each move draws its own."""
    move = state.move
    move.banned_day = NONE
    move.may_open = True
    move.must_optimize = False
    move.passes = 1
    move.forecast = below(move, state.forecasts.shape[1])
    move.slack_share = REPAIR.most_slack_share * uniform(move)
    move.displacement_cost = state.penalties[LOAD].weight * uniform(move)
    move.opening_share = 1.0 if happens(move, REPAIR.full_opening_rate) else uniform(move)
    move.lost_premium = state.case.kg_cost * REPAIR.most_lost_premium * uniform(move) ** 2
    if state.case.co2_cap < math.inf:
        cap = state.penalties[CARBON]
        within_cap = cap.committed_shared == 0
        if within_cap and happens(move, REPAIR.free_carbon_rate):
            move.carbon_price = 0.0
        else:
            move.carbon_price = cap.weight * uniform(move)


@inner_kernel
def _repair_queued(state: State, table: Table) -> None:
    """Plan the queued retailers one by one. A second pass plans each again, now that the others are there."""
    move = state.move
    if move.queued == 0:
        return
    _sort_queue(state)
    for number in range(move.passes):
        for node in state.queue[: move.queued]:
            if number > 0:
                destroy.remove_visits(state, node, NONE)
            repair(state, table, node)
    for node in state.queue[: move.queued]:
        state.retailers[node].queued = False
    move.queued = 0


@inner_kernel
def _sort_queue(state: State) -> None:
    move = state.move
    from_depot = state.arcs[0][state.case.depot]
    draw = uniform(move)
    for place in range(move.queued):
        node = state.queue[place]
        noise = uniform(move)
        if draw < AT_RANDOM:
            priority = noise
        elif draw < LARGEST_FIRST:
            priority = state.forecasts[node, USUAL_FORECAST, state.case.days] * (1 + ORDER_NOISE * noise)
        elif draw < FARTHEST_FIRST:
            priority = from_depot[node].km * (1 + ORDER_NOISE * noise)
        else:
            priority = -from_depot[node].km * (1 + ORDER_NOISE * noise)
        sort_into_queue(state.queue, state.priorities, place, priority)


@inner_kernel
def drop_idle_stops(state: State) -> None:
    """Remove the touched stops that bring nothing, unless they pay their way by a shorter wait or drive."""
    stop = state.move.visits
    while stop != NONE:
        visit = state.visits[stop]
        if visit.route != NONE and visit.quantity <= TINY:
            index = visit.route
            before = visit.before
            with_stop = penalized_route_cost(state, state.routes[index]) + state.per_visit[stop]
            unlink(state, stop)
            if penalized_route_cost(state, state.routes[index]) > with_stop + TINY:
                link(state, stop, index, before)
        stop = visit.next_touched
