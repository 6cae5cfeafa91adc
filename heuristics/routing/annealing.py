"""The loop of the one-day search: ruin, recreate, and commit or roll back by simulated annealing.

A retailer that fits nowhere stays *absent*. While any is, a move is accepted if it leaves out fewer, or ones
that have been left out less often, as in the fleet minimization of Christiaens and Vanden Berghe (2020).
"""

import math

from lcirp.heuristics.alns.parameters import ADAPTATION, ONE_DAY
from lcirp.heuristics.alns.state.records import NONE, TINY
from lcirp.heuristics.alns.state.rng import uniform
from lcirp.heuristics.routing.records import State
from lcirp.heuristics.routing.recreate import insert, recreate
from lcirp.heuristics.routing.routes import commit, cost_change, link, refresh, roll_back, set_type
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
        allowance = -math.exp(log_temperature - cooling * iteration) * math.log(1 - uniform(move))
        ruin(state)
        whole = not move.late and recreate(state, math.inf if move.absent else allowance)
        change = cost_change(state) if whole else math.inf
        absence = _absence_change(state) if whole and move.absent else 0
        if absence < 0 or (absence == 0 and change <= allowance):
            move.accepted, move.improved = move.accepted + 1, move.improved + (change < -TINY)
            _accept(state)
        else:
            roll_back(state)
        _adapt_penalty(state)


@inner_kernel
def _absence_change(state: State) -> int:
    """Negative if the move is the better for those that it leaves out."""
    count = absences = 0
    for node in state.queue[: state.move.queued]:
        more = (state.stops[node].route == NONE) - (state.committed.stops[node].route == NONE)
        count = count + more
        absences = absences + more * (1 + state.absences[node])
    return count if count < 0 else absences


@inner_kernel
def _accept(state: State) -> None:
    """Commit the move, and copy the plan if it is the best feasible one so far."""
    move = state.move
    commit(state)
    if move.absent == move.overloaded == 0 and move.cost < move.best_cost - 1e-11 * move.cost:
        move.best_cost = move.cost
        for stop in range(state.case.depot + move.used):
            state.best.stops[stop] = state.stops[stop]
        for index in range(move.used):
            state.best.routes[index] = state.routes[index]


@inner_kernel
def _adapt_penalty(state: State) -> None:
    """Raise the price of overload while the plan has some more often than wanted, and lower it otherwise."""
    move = state.move
    move.tried, move.broken = move.tried + 1, move.broken + (move.overloaded > 0)
    if move.tried % ADAPTATION.penalty_period == 0:
        too_often = move.broken / ADAPTATION.penalty_period - ONE_DAY.overloaded_share
        penalty = move.penalty * (1 + ONE_DAY.penalty_step * too_often)
        usual = state.case.kg_cost
        move.penalty = min(max(penalty, usual / ONE_DAY.penalty_range), usual * ONE_DAY.penalty_range)
        move.broken = 0


@entry_kernel
def load_plan(state: State, nodes: Ints, routes: Ints, vehicle_types: Ints) -> None:
    """Append retailers to routes, in the order given. Where the route is NONE, find the cheapest place.

    Nothing happens if a route would then be late.
    """
    state = by_reference(state)
    move = state.move
    depot = state.case.depot
    for place in range(len(nodes)):
        index = routes[place]
        state.queue[place] = nodes[place]
        move.queued = place + 1
        if index == NONE:
            insert(state, nodes[place], math.inf)
        else:
            set_type(state, index, vehicle_types[index])
            link(state, nodes[place], state.stops[depot + index].before)
    for index in state.touched[: move.touched]:
        refresh(state, index)
    if move.late:
        roll_back(state)
    else:
        _accept(state)
