"""The loop of the one-day search: ruin, recreate, and commit or roll back by simulated annealing.

A retailer that fits nowhere stays *absent*. While any is, a move is accepted if it leaves out fewer, or ones
that have been left out less often, as in the fleet minimization of Christiaens and Vanden Berghe (2020).
"""

import math

from lcirp.heuristics.common.annealing import PENALTY_PERIOD, draw_max_increase, is_new_best
from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.heuristics.routing.parameters import OVERLOAD
from lcirp.heuristics.routing.records import State
from lcirp.heuristics.routing.recreate import insert, recreate
from lcirp.heuristics.routing.routes import (
    absence_change,
    commit,
    cost_change,
    link,
    refresh,
    roll_back,
    set_type,
)
from lcirp.heuristics.routing.ruin import ruin
from lcirp.runtime.arrays import Ints
from lcirp.runtime.kernels import entry_kernel, inner_kernel
from lcirp.runtime.references import by_reference


@entry_kernel
def anneal(state: State, first: int, end: int, log_temperature: float, cooling: float) -> None:
    """Run iterations `first` to `end`, each at the temperature exp(log_temperature − cooling · iteration)."""
    state = by_reference(state)
    move = state.move
    for iteration in range(first, end):
        max_increase = draw_max_increase(move, log_temperature - cooling * iteration)
        ruin(state)
        accepted = False
        change = math.inf
        if not move.late and recreate(state, math.inf if move.absent else max_increase):
            change = cost_change(state)
            absence = _change_in_absence(state) if move.absent else 0
            accepted = absence < 0 or (absence == 0 and change <= max_increase)
        move.tried += 1
        if accepted:
            move.accepted += 1
            if change < -TINY:
                move.improved += 1
            _accept(state)
        else:
            roll_back(state)
        _adapt_penalty(state)


@inner_kernel
def _change_in_absence(state: State) -> int:
    """Negative if the move leaves out fewer retailers, or ones that have been absent less often."""
    count = 0
    weighted = 0
    for node in state.queue[: state.move.queued]:
        change = absence_change(state, node)
        count += change
        weighted += change * (1 + state.absences[node])
    return count if count < 0 else weighted


@inner_kernel
def _accept(state: State) -> None:
    """Commit the move, and copy the plan if it is the best feasible one so far."""
    move = state.move
    commit(state)
    feasible = move.absent == 0 and move.overloaded == 0
    if feasible and is_new_best(move.cost, move.best_cost):
        move.best_cost = move.cost
        for stop in range(state.case.depot + move.routes_end):
            state.best.stops[stop] = state.stops[stop]
        for index in range(move.routes_end):
            state.best.routes[index] = state.routes[index]


@inner_kernel
def _adapt_penalty(state: State) -> None:
    """Raise the penalty for overload while the plan has some more often than wanted, and else lower it."""
    move = state.move
    if move.overloaded > 0:
        move.violations += 1
    if move.tried % PENALTY_PERIOD == 0:
        too_often = move.violations / PENALTY_PERIOD - OVERLOAD.target_share
        penalty = move.penalty * (1 + OVERLOAD.step * too_often)
        lowest = state.case.kg_cost / OVERLOAD.penalty_range
        highest = state.case.kg_cost * OVERLOAD.penalty_range
        move.penalty = min(max(penalty, lowest), highest)
        move.violations = 0


@entry_kernel
def load_plan(state: State, nodes: Ints, routes: Ints, vehicle_types: Ints) -> None:
    """Append retailers to routes, in the order given. Where the route is NONE, find the cheapest place.

    `vehicle_types` is by route. Nothing happens if a route would then be late.
    """
    state = by_reference(state)
    move = state.move
    for place in range(len(nodes)):
        node = nodes[place]
        index = routes[place]
        state.queue[place] = node
        move.queued = place + 1
        if index == NONE:
            insert(state, node, math.inf)
        else:
            set_type(state, index, vehicle_types[index])
            link(state, node, state.stops[state.case.depot + index].before)
    for index in state.touched[: move.touched]:
        refresh(state, index)
    if move.late:
        roll_back(state)
    else:
        _accept(state)
