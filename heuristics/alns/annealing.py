"""The search's loop: choose a move, make it, and commit or roll it back by simulated annealing.

It follows Ropke and Pisinger's adaptive large neighbourhood search (2006), with one more step. The repair
sets quantities one retailer at a time, so a good move often looks poor until all quantities around it have
been optimized together. That is slow, so `_evaluate` does it only for a move that could then be accepted.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.operators.moves import drop_idle_stops, make_move
from lcirp.heuristics.alns.operators.selection import Score, choose_move, score_move
from lcirp.heuristics.alns.parameters import MOVES, QUANTITIES
from lcirp.heuristics.alns.quantities.cycle_cancelling import optimize_quantities, read_duals
from lcirp.heuristics.alns.quantities.network import Network
from lcirp.heuristics.alns.repair.dynamic_program import Table, mark_min_quantities, repair
from lcirp.heuristics.alns.state import penalties
from lcirp.heuristics.alns.state.delta import commit, evaluate_move, roll_back, routes_changed
from lcirp.heuristics.alns.state.records import NONE, UNTOUCHED, Committed, SavedDelivery, State
from lcirp.heuristics.alns.state.rng import happens, uniform
from lcirp.heuristics.alns.state.routes import link, set_quantity, touch
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import entry_kernel, inner_kernel
from lcirp.runtime.records import Record, Records
from lcirp.runtime.references import by_reference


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
    run: Run
    committed: Committed
    best: Records[SavedDelivery]  # [stop]
    scores: Records[Score]  # [kind of move]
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
        kind = choose_move(space.scores, move)
        move.work = 0.5
        # Drawing the accepted worsening beforehand lets a hopeless move be dropped early.
        allowance = -math.exp(log_temperature - cooling * iteration) * math.log(1 - uniform(move))
        before = penalties.penalized_cost(state, True)
        make_move(state, space.table, kind, allowance)
        after = (
            _evaluate(state, space, before + allowance)
            if routes_changed(state, space.committed)
            else math.inf
        )
        accepted = after <= before + allowance
        if accepted:
            _accept(state, space)
        else:
            roll_back(state, space.committed)
        run.iterations += 1
        score_move(space.scores, state, kind, before - after if accepted else -math.inf, run.iterations)
        penalties.adapt_penalties(state.penalties, run.iterations)


@inner_kernel
def _evaluate(state: State, space: Workspace, threshold: float) -> float:
    """The move's penalized cost. Its quantities are optimized only if it could then get below `threshold`."""
    drop_idle_stops(state)
    cost = evaluate_move(state, space.committed)
    expected = cost - _expected_gain(state)
    hopeless = min(cost, expected - space.run.margin) > threshold and not state.move.must_optimize
    if hopeless and not happens(state.move, QUANTITIES.second_chance):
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
    """Estimate what optimizing the quantities would save.

    A touched route would pay its dual, not the penalty, for overload that can move elsewhere, and earn a
    share of it for spare kg. With scenarios or a scarce depot, touched retailers' shortfalls count as mended.
    So does a part of the CO2 beyond the cap, and the CO2 that the move frees under it is put to use.
    """
    weight = state.penalties[penalties.LOAD].weight
    index = state.move.routes
    gain = weight * state.penalties[penalties.LOAD].trial_shared
    while index != NONE:
        route = state.routes[index]
        vehicle = state.vehicle_types[route.vehicle_type]
        index = route.next_touched
        if route.count > 0:
            dual = min(
                route.dual * (1.0 if route.load > vehicle.capacity else QUANTITIES.resale_share), weight
            )
            gain += weight * penalties.overload(vehicle, route.load) - dual * (route.load - vehicle.capacity)
            gain -= (weight - dual) * penalties.overload(vehicle, route.min_load)
    node = state.move.retailers if state.case.scenarios > 1 or state.case.scarce else NONE
    while node != NONE:
        gain += state.penalties[penalties.STOCK].weight * state.retailers[node].shortfall
        node = state.retailers[node].next_touched
    if state.case.co2_cap < math.inf:
        cap = state.penalties[penalties.CARBON]
        dual = state.move.carbon_dual
        gain += max(cap.weight - QUANTITIES.resale_share * dual, 0.0) * cap.trial_shared
        gain += dual * max(min(state.co2.committed, state.case.co2_cap) - state.co2.trial, 0.0)
    return gain


@inner_kernel
def _learn_margin(state: State, run: Run, surprise: float) -> None:
    """Track a quantile of what optimizing gains beyond the expected, by one small step at a time."""
    quantile = (
        QUANTITIES.margin_quantile if state.case.scenarios == 1 else QUANTITIES.scenario_margin_quantile
    )
    step = 0.01 * (run.margin + 0.1 * state.case.neighbour_cost)
    run.margin = max(run.margin + step * (quantile - (surprise <= run.margin)), 0.0)


@inner_kernel
def _accept(state: State, space: Workspace) -> None:
    """Commit the move, and copy the plan if it is the best feasible one so far."""
    run = space.run
    cost = state.cost.trial
    stop = state.move.visits
    while stop != NONE:
        run.changed = touch(space.best[stop], stop, run.changed)
        stop = state.visits[stop].next_touched
    commit(state, space.committed)
    if penalties.infeasibility(state.penalties) < penalties.FEASIBLE and cost < run.best_cost - 1e-11 * abs(
        cost
    ):
        run.best_cost = cost
        while run.changed != NONE:
            visit = state.visits[run.changed]
            best = space.best[run.changed]
            best.route = visit.route
            best.before = visit.before
            best.after = visit.after
            best.quantity = visit.quantity
            if visit.route != NONE:
                route = state.routes[visit.route]
                best.vehicle_type = route.vehicle_type
                best.start = route.start
            run.changed = best.next_touched
            best.next_touched = UNTOUCHED


@inner_kernel
def _accept_as_it_is(state: State, space: Workspace) -> None:
    evaluate_move(state, space.committed)
    _accept(state, space)


@entry_kernel
def insert_retailers(state: State, space: Workspace, nodes: Ints) -> None:
    """Plan retailers that have no stops yet, one after another, over all days."""
    state = by_reference(state)
    space = by_reference(space)
    state.move.first_day, state.move.end_day = 0, state.case.days
    if state.case.co2_cap < math.inf:
        state.move.carbon_price = state.move.carbon_dual = state.penalties[penalties.CARBON].weight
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
        for _ in range(5):
            if optimize_quantities(state, space.network):
                read_duals(state, space.committed, space.network)
                break
        drop_idle_stops(state)
        _accept_as_it_is(state, space)
