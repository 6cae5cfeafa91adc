"""One move: ruin a part of the plan, and plan its retailers again."""

from lcirp.heuristics.alns.chance import below, happens, uniform
from lcirp.heuristics.alns.districts import repeat_days, swap_days
from lcirp.heuristics.alns.records import NONE, TINY, Record, State
from lcirp.heuristics.alns.replanning import Table, replan
from lcirp.heuristics.alns.rewiring import reconnect, shift_route, shift_string
from lcirp.heuristics.alns.routes import drive, link, overtime, unlink
from lcirp.heuristics.alns.ruin import (
    close_route,
    invite_neighbours,
    lift,
    lift_queued,
    open_route,
    remove_retailers,
    remove_strings,
)
from lcirp.model.kernels import inner_kernel

MOVES = (
    "strings",
    "strings-all-days",
    "retailers",
    "close-route",
    "open-route",
    "shift-route",
    "shift-string",
    "repeat-days",
    "swap-days",
    "reconnect",
)
STRINGS, STRINGS_ALL_DAYS, RETAILERS, CLOSE_ROUTE, OPEN_ROUTE = range(5)
SHIFT_ROUTE, SHIFT_STRING, REPEAT_DAYS, SWAP_DAYS = range(5, 9)
USUAL_DAYS = 8  # a move on a longer horizon mostly keeps to so many days


@inner_kernel
def make_move(state: State, table: Table, kind: int, allowance: float) -> None:
    move = state.move
    _draw_settings(state)
    node, day = below(move, state.case.size), move.first_day + below(move, move.end_day - move.first_day)
    if kind == STRINGS:
        remove_strings(state, node, day, 5.0)
        invite_neighbours(state, node, day, below(move, 3))
    elif kind == STRINGS_ALL_DAYS:
        remove_strings(state, node, day, 4.0)
        invite_neighbours(state, node, day, below(move, 3))
        lift_queued(state, NONE)
    elif kind == RETAILERS:
        remove_retailers(state, node, 1 + below(move, 4))
    elif kind == CLOSE_ROUTE:
        close_route(state, node, day)
    elif kind == OPEN_ROUTE:
        open_route(state, node, day)
    elif kind == SHIFT_ROUTE:
        shift_route(state, node, day)
    elif kind == SHIFT_STRING:
        shift_string(state, node, day)
    elif kind == REPEAT_DAYS:
        repeat_days(state, node, day)
    elif kind == SWAP_DAYS:
        swap_days(state, node, day)
    else:
        reconnect(state, node, day, allowance)
    replan_queued(state, table)


@inner_kernel
def _draw_settings(state: State) -> None:
    """No one guess at the worth of capacity is right, so each move makes its own."""
    move, days = state.move, state.case.days
    span = min(days, USUAL_DAYS if happens(move, 0.95) else 4 * USUAL_DAYS)
    move.first_day = min(max(below(move, days + span) - span, 0), days - span)
    move.end_day = move.first_day + span
    move.banned_day, move.may_open, move.must_balance, move.passes = NONE, True, False, 1
    move.forecast = below(move, state.needed.shape[1])
    move.slack_share = 0.3 * uniform(move)
    move.squeeze_price = state.penalties.overload * uniform(move)
    move.opening_share = 1.0 if happens(move, 0.4) else uniform(move)
    move.lost_premium = state.case.delivery_price * 4 * uniform(move) ** 2


@inner_kernel
def replan_queued(state: State, table: Table) -> None:
    move = state.move
    if move.queued == 0:
        return
    _order_queue(state)
    for again in range(move.passes):
        for node in state.queue[: move.queued]:
            if again:
                lift(state, node, NONE)
            replan(state, table, node)
    for node in state.queue[: move.queued]:
        state.shops[node].queued = False
    move.queued = 0


@inner_kernel
def _order_queue(state: State) -> None:
    """At random, or the largest, the farthest or the nearest first."""
    move, queue, draw = state.move, state.queue, uniform(state.move)
    for place in range(move.queued):
        node = queue[place]
        km = state.km[state.case.size, node]
        key = state.needed[node, 0, state.case.days] if draw < 0.7 else km if draw < 0.9 else -km
        state.shops[node].key = key = uniform(move) if draw < 0.45 else key * (1 + 0.01 * uniform(move))
        while place > 0 and state.shops[queue[place - 1]].key < key:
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
            index, before = visit.route, visit.before
            cost = _route_cost(state, state.routes[index])
            unlink(state, stop)
            if _route_cost(state, state.routes[index]) > cost + TINY:
                link(state, stop, index, before)
        stop = visit.next_touched


@inner_kernel
def _route_cost(state: State, route: Record) -> float:
    if route.stale:
        drive(state, route)
    return float(route.cost + state.penalties.overtime * overtime(state.case, route.back))
