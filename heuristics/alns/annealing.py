"""The search's loop: choose an operator, make a move, and commit or roll it back by simulated annealing.

It follows Ropke and Pisinger's adaptive large neighbourhood search (2006), with one more step. The repair
sets quantities one retailer at a time, so a good move often looks poor until all quantities around it have
been optimized together. That is slow, so `_evaluate` does it only for a move that could then be accepted.

The entry kernels here are the only ones of `alns` that Python calls.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.operators.moves import drop_idle_stops, make_move
from lcirp.heuristics.alns.operators.selection import REJECTED, Score, choose_operator, score_operator
from lcirp.heuristics.alns.parameters import MOVES, QUANTITIES
from lcirp.heuristics.alns.quantities.cycle_cancelling import optimize_quantities, read_duals
from lcirp.heuristics.alns.quantities.network import Network
from lcirp.heuristics.alns.repair.dynamic_program import Table, mark_min_quantities, repair
from lcirp.heuristics.alns.state.delta import commit, evaluate_move, roll_back, routes_changed
from lcirp.heuristics.alns.state.penalties import (
    CARBON,
    LOAD,
    STOCK,
    adapt_penalties,
    is_feasible,
    penalized_committed_cost,
)
from lcirp.heuristics.alns.state.records import UNTOUCHED, Committed, SavedDelivery, State
from lcirp.heuristics.alns.state.routes import link, set_quantity, touch
from lcirp.heuristics.common.annealing import draw_max_increase, is_new_best
from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.fleet import overload
from lcirp.heuristics.common.rng import happens
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import entry_kernel, inner_kernel
from lcirp.runtime.records import Record, Records
from lcirp.runtime.references import by_reference

WORK_A_MOVE = 0.5  # see `Move.work`
MOST_OPTIMIZATIONS = 5  # around one route, since each cancels a limited number of cycles


class Run(Record):
    """What a chain remembers from one iteration to the next.

    Attributes:
        margin: By how much optimized quantities tend to beat `_expected_gain`.
        best_cost: Of the best feasible plan.
        changed: The head of the list of stops at which the committed plan may differ from the best.
    """

    iterations: int
    margin: float
    best_cost: float = math.inf
    changed: int = NONE


class Workspace(NamedTuple):
    """All that a chain's kernels need besides the working copy of its plan."""

    run: Run
    committed: Committed
    best: Records[SavedDelivery]  # [stop]
    scores: Records[Score]  # [operator]
    table: Table
    network: Network


@entry_kernel
def anneal(
    state: State, space: Workspace, first: int, end: int, log_temperature: float, cooling: float
) -> None:
    """Run iterations `first` to `end`, each at the temperature exp(log_temperature − cooling · iteration)."""
    state = by_reference(state)
    space = by_reference(space)
    move = state.move
    run = space.run
    for iteration in range(first, end):
        operator = choose_operator(space.scores, move)
        max_increase = draw_max_increase(move, log_temperature - cooling * iteration)
        old_cost = penalized_committed_cost(state)
        threshold = old_cost + max_increase
        move.work = WORK_A_MOVE
        make_move(state, space.table, operator, max_increase)

        new_cost = math.inf
        if routes_changed(state, space.committed):
            new_cost = _evaluate(state, space, threshold)
        if new_cost <= threshold:
            _accept(state, space)
            gain = old_cost - new_cost
        else:
            roll_back(state, space.committed)
            gain = REJECTED

        run.iterations += 1
        score_operator(space.scores, state, operator, gain, run.iterations)
        adapt_penalties(state.penalties, run.iterations)


@inner_kernel
def _evaluate(state: State, space: Workspace, threshold: float) -> float:
    """The move's penalized cost. Its quantities are optimized only if it could then get below `threshold`."""
    drop_idle_stops(state)
    cost = evaluate_move(state, space.committed)
    expected = cost - _expected_gain(state)
    hopeless = min(cost, expected - space.run.margin) > threshold
    if hopeless and not state.move.must_optimize and not happens(state.move, QUANTITIES.second_chance):
        return cost

    optimal = optimize_quantities(state, space.network)
    drop_idle_stops(state)
    cost = evaluate_move(state, space.committed)
    _learn_margin(state, space.run, expected - cost)
    if optimal and cost <= threshold:
        read_duals(state, space.committed, space.network)
    return cost


@inner_kernel
def _expected_gain(state: State) -> float:
    """Estimate, from the last duals, what optimizing the quantities would save."""
    case = state.case
    load = state.penalties[LOAD]
    gain = load.weight * load.trial_shared  # a shortage at the depot counts as mended

    # A touched route would pay its dual, not the penalty, for overload that can move elsewhere. It would earn
    # a share of its dual for spare capacity.
    index = state.move.routes
    while index != NONE:
        route = state.routes[index]
        if route.count > 0:
            capacity = state.vehicle_types[route.vehicle_type].capacity
            share = 1.0 if route.load > capacity else QUANTITIES.resale_share
            dual = min(route.dual * share, load.weight)
            gain += load.weight * overload(capacity, route.load) - dual * (route.load - capacity)
            gain -= (load.weight - dual) * overload(capacity, route.min_load)
        index = route.next_touched

    # Where the repair sees only roughly, the touched retailers' violations count as mended.
    if case.scenarios > 1 or case.depot_can_run_out:
        node = state.move.retailers
        while node != NONE:
            gain += state.penalties[STOCK].weight * state.retailers[node].excess
            node = state.retailers[node].next_touched

    # CO2 beyond the cap would cost a share of its dual, and CO2 that the move frees is put to use.
    if case.co2_cap < math.inf:
        carbon = state.penalties[CARBON]
        dual = state.move.carbon_dual
        gain += max(carbon.weight - QUANTITIES.resale_share * dual, 0.0) * carbon.trial_shared
        gain += dual * max(min(state.co2.committed, case.co2_cap) - state.co2.trial, 0.0)
    return gain


@inner_kernel
def _learn_margin(state: State, run: Run, unexpected_gain: float) -> None:
    """Track a quantile of what optimizing gains beyond the expected, by stochastic approximation."""
    case = state.case
    quantile = QUANTITIES.margin_quantile if case.scenarios == 1 else QUANTITIES.scenario_margin_quantile
    # The second term lets a margin of 0 grow.
    step = QUANTITIES.margin_step * (run.margin + 0.1 * case.neighbour_cost)
    if unexpected_gain <= run.margin:
        run.margin = max(run.margin - step * (1 - quantile), 0.0)
    else:
        run.margin += step * quantile


@inner_kernel
def _accept(state: State, space: Workspace) -> None:
    """Commit the move, and save the plan if it is the best feasible one so far."""
    run = space.run
    stop = state.move.visits
    while stop != NONE:
        run.changed = touch(space.best[stop], stop, run.changed)
        stop = state.visits[stop].next_touched
    commit(state, space.committed)
    if is_feasible(state.penalties) and is_new_best(state.cost.committed, run.best_cost):
        _save_best(state, space)


@inner_kernel
def _save_best(state: State, space: Workspace) -> None:
    """Copy the stops that have changed since the last best plan."""
    run = space.run
    run.best_cost = state.cost.committed
    while run.changed != NONE:
        visit = state.visits[run.changed]
        saved = space.best[run.changed]
        saved.route = visit.route
        saved.before = visit.before
        saved.after = visit.after
        saved.quantity = visit.quantity
        if visit.route != NONE:
            route = state.routes[visit.route]
            saved.vehicle_type = route.vehicle_type
            saved.start = route.start
        run.changed = saved.next_touched
        saved.next_touched = UNTOUCHED


@inner_kernel
def _accept_as_it_is(state: State, space: Workspace) -> None:
    evaluate_move(state, space.committed)
    _accept(state, space)


@entry_kernel
def insert_retailers(state: State, space: Workspace, nodes: Ints) -> None:
    """Plan retailers that have no stops yet, one after another, over all days."""
    state = by_reference(state)
    space = by_reference(space)
    move = state.move
    move.first_day = 0
    move.end_day = state.case.days
    if state.case.co2_cap < math.inf:
        move.carbon_price = state.penalties[CARBON].weight
        move.carbon_dual = move.carbon_price
    for node in nodes:
        repair(state, space.table, node)
        _accept_as_it_is(state, space)


@entry_kernel
def load_plan(state: State, space: Workspace, stops: Ints, routes: Ints, quantities: Floats) -> None:
    """Append stops to routes, in the order given, and price every retailer."""
    state = by_reference(state)
    space = by_reference(space)
    move = state.move
    move.first_day = 0
    move.end_day = state.case.days
    for place in range(len(stops)):
        link(state, stops[place], routes[place], state.routes[routes[place]].last)
        set_quantity(state, stops[place], quantities[place], 0.0)
    for node, retailer in enumerate(state.retailers):
        mark_min_quantities(state, node)
        move.retailers = touch(retailer, node, move.retailers)
        retailer.stale = True
    _accept_as_it_is(state, space)


@entry_kernel
def optimize_around(state: State, space: Workspace, routes: Ints) -> None:
    """Optimize the quantities around each of these routes."""
    state = by_reference(state)
    space = by_reference(space)
    move = state.move
    for index in routes:
        route = state.routes[index]
        move.first_day = max(route.day - MOVES.usual_days // 2, 0)
        move.end_day = min(route.day + MOVES.usual_days // 2, state.case.days)
        move.routes = touch(route, index, move.routes)
        for _ in range(MOST_OPTIMIZATIONS):
            if optimize_quantities(state, space.network):
                read_duals(state, space.committed, space.network)
                break
        drop_idle_stops(state)
        _accept_as_it_is(state, space)
