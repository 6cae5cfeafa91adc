"""The search's loop: choose a move, make it, and keep or undo it by simulated annealing."""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.balancing import balance, read_prices
from lcirp.heuristics.alns.chance import happens, uniform
from lcirp.heuristics.alns.learning import Learning, choose_move, learn, learn_margin
from lcirp.heuristics.alns.ledger import (
    add_up,
    keep,
    overload,
    oversupply,
    penalised,
    routes_changed,
    settle,
    undo,
)
from lcirp.heuristics.alns.moves import USUAL_DAYS, drop_idle_stops, make_move
from lcirp.heuristics.alns.network import Network
from lcirp.heuristics.alns.records import NONE, UNLISTED, Kept, Record, Records, State, record_type
from lcirp.heuristics.alns.replanning import Table, mark_least, replan
from lcirp.heuristics.alns.routes import link, set_quantity, touch
from lcirp.model.arrays import Floats, Ints
from lcirp.model.kernels import inner_kernel, kernel

SECOND_CHANCE = 0.01  # that a move which looks hopeless is balanced all the same
RESALE_SHARE = 0.7
FEASIBLE = 1e-6  # kg beyond all rules together
BEST = record_type("changed", "cost")
# `next_touched` lists the stops at which the kept plan may differ from the best.
BEST_VISIT = record_type("route before after next_touched", "quantity")


class Workspace(NamedTuple):
    kept: Kept
    table: Table
    network: Network
    learning: Learning
    trial: Record  # the totals of the move under way
    best: Record
    best_visits: Records


@kernel
def anneal(state: State, space: Workspace, first: int, end: int, heat: float, cooling: float) -> None:
    """Run iterations `first` to `end`, each at the temperature exp(heat − cooling · iteration)."""
    move, kept, learning = state.move, space.kept, space.learning
    for iteration in range(first, end):
        kind, move.work = choose_move(learning, move), 0.5
        allowance = -math.exp(heat - cooling * iteration) * math.log(1 - uniform(move))
        before = penalised(kept.totals, state.penalties)
        make_move(state, space.table, kind, allowance)
        after = _judge(state, space, before + allowance) if routes_changed(state, kept) else math.inf
        accepted = after <= before + allowance
        if accepted:
            _accept(state, space)
        else:
            undo(state, kept)
        learn(learning, state, kept.totals, kind, before - after if accepted else -math.inf)


@inner_kernel
def _judge(state: State, space: Workspace, threshold: float) -> float:
    """The move's penalised cost. Its quantities are balanced only if it then stands a chance."""
    move, tuning = state.move, space.learning.tuning
    cost = _tidy_and_price(state, space)
    hope = cost - _expected_gain(state)
    hopeless = min(cost, hope - tuning.margin) > threshold and not move.must_balance
    if hopeless and not happens(move, SECOND_CHANCE):
        return cost
    balanced = balance(state, space.network)
    cost = _tidy_and_price(state, space)
    learn_margin(tuning, state.case, hope - cost)
    if balanced and cost <= threshold:
        read_prices(state, space.kept, space.network)
    return cost


@inner_kernel
def _tidy_and_price(state: State, space: Workspace) -> float:
    drop_idle_stops(state)
    settle(state)
    return add_up(state, space.kept, space.trial)


@inner_kernel
def _expected_gain(state: State) -> float:
    """What balancing would save if capacity could be bought at its price, and sold for a little less."""
    case, penalty = state.case, state.penalties.overload
    gain, index = penalty * oversupply(state), state.move.routes
    while index != NONE:
        route = state.routes[index]
        if route.count > 0:
            price = min(route.price * (1.0 if route.load > case.capacity else RESALE_SHARE), penalty)
            gain += penalty * overload(case, route.load) - price * (route.load - case.capacity)
            gain -= (penalty - price) * overload(case, route.rigid)
        index = route.next_touched
    node = state.move.shops if case.scenarios > 1 or case.scarce else NONE
    while node != NONE:
        gain += state.penalties.shortfall * state.shops[node].shortfall
        node = state.shops[node].next_touched
    return float(gain)


@inner_kernel
def _accept(state: State, space: Workspace) -> None:
    best, totals, stop = space.best, space.trial, state.move.visits
    while stop != NONE:
        best.changed = touch(space.best_visits[stop], stop, best.changed)
        stop = state.visits[stop].next_touched
    keep(state, space.kept, totals)
    broken = totals.overload + totals.oversupply + totals.shortfall + 1e4 * totals.overtime
    if broken < FEASIBLE and totals.cost < best.cost - 1e-11 * abs(totals.cost):
        best.cost = totals.cost
        while best.changed != NONE:
            visit, copy = state.visits[best.changed], space.best_visits[best.changed]
            copy.route, copy.before, copy.after = visit.route, visit.before, visit.after
            copy.quantity = visit.quantity
            best.changed, copy.next_touched = copy.next_touched, UNLISTED


@inner_kernel
def _accept_as_it_is(state: State, space: Workspace) -> None:
    settle(state)
    add_up(state, space.kept, space.trial)
    _accept(state, space)


@kernel
def insert_retailers(state: State, space: Workspace, nodes: Ints) -> None:
    """Plan retailers that have no stops yet, one after another, over all days."""
    state.move.first_day, state.move.end_day = 0, state.case.days
    for node in nodes:
        replan(state, space.table, node)
        _accept_as_it_is(state, space)


@kernel
def lay_stops(state: State, space: Workspace, stops: Ints, routes: Ints, quantities: Floats) -> None:
    """Append stops to routes, in the order given, and price every retailer."""
    move = state.move
    move.first_day, move.end_day = 0, state.case.days
    for place in range(len(stops)):
        link(state, stops[place], routes[place], state.routes[routes[place]].last)
        set_quantity(state, stops[place], quantities[place], 0.0)
    for node in range(state.case.size):
        mark_least(state, node)
        move.shops, state.shops[node].stale = touch(state.shops[node], node, move.shops), True
    _accept_as_it_is(state, space)


@kernel
def balance_around(state: State, space: Workspace, routes: Ints) -> None:
    """Balance the quantities around each of these routes."""
    move = state.move
    for index in routes:
        route = state.routes[index]
        move.first_day = max(route.day - USUAL_DAYS // 2, 0)
        move.end_day = min(route.day + USUAL_DAYS // 2, state.case.days)
        move.routes = touch(route, index, move.routes)
        for _ in range(5):
            if balance(state, space.network):
                read_prices(state, space.kept, space.network)
                break
        drop_idle_stops(state)
        _accept_as_it_is(state, space)
