"""The kernels' bookkeeping against the evaluator, and their quantities against a linear program."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from by_day import ByDaySearch, draw_by_day
from cases import fleet_instance, random_instance, varied_instances
from scipy.optimize import linprog

import lcirp
from lcirp.heuristics.alns.chain import Chain
from lcirp.heuristics.alns.operators.moves import OPERATOR_NAMES
from lcirp.heuristics.alns.state.penalties import CARBON, LOAD, STOCK, TIME
from lcirp.heuristics.alns.state.preparation import empty_state
from lcirp.heuristics.common.fleet import can_deliver
from lcirp.model.plan import plan_from_nodes
from lcirp.support.search import Options, Search


def chain_of(problem, seed=0):
    chain = Chain(problem, empty_state(problem), np.random.default_rng(seed), [])
    chain.insert(np.arange(problem.size))
    return chain


@cache
def all_searches():
    """Each gives a problem, and prices its plans. The last have limits and visit costs that differ by day."""
    fleets = [fleet_instance(seed, retailers=2 + seed % 7, days=1 + seed % 3) for seed in range(28)]
    varied = list(varied_instances())
    plain = [Search(instance, Options()) for instance in varied + fleets]
    by_day = [
        ByDaySearch(instance, draw_by_day(instance, seed), "alns")
        for seed, instance in enumerate(varied[::2] + fleets[1::2])
    ]
    return [search for search in plain + by_day if can_deliver(search.problem)]


def assert_books_agree(search, chain):
    instance = search.instance
    rules = chain.state.penalties
    evaluation = search.evaluate(plan_from_nodes(instance, chain.current_plan()))
    excess = Counter()
    for violation in evaluation.violations:
        excess[violation.rule] += violation.excess
    # The evaluator charges nothing for a depot below zero, where the search's linear cost gives a refund.
    refund = instance.depot.holding_cost * excess["depot_stock"]
    assert chain.state.cost.committed + refund == pytest.approx(evaluation.cost, rel=1e-8, abs=1e-3)
    assert rules[LOAD].committed == pytest.approx(excess["capacity"], abs=1e-3)
    assert chain.state.co2.committed == pytest.approx(evaluation.emissions_kg) or not instance.carbon.cap
    assert rules[CARBON].committed_shared == pytest.approx(excess["carbon_cap"], abs=1e-3)
    # A route that overruns both its shift and the depot's hours is charged for the worse.
    overruns = excess["depot_closes"], excess["max_hours"]
    assert max(overruns) - 5e-3 <= rules[TIME].committed - excess["late_arrival"] <= sum(overruns) + 5e-3
    if chain.state.case.depot_can_run_out:
        short = excess["depot_stock"] * (1 - instance.product.decay_rate)
        assert rules[LOAD].committed_shared == pytest.approx(short, abs=1e-3)
    else:  # the depot runs out only if another rule is broken first
        assert not excess["depot_stock"] or excess["capacity"] or excess["max_stock"]
    # The evaluator gives each day's worst scenario, where the search adds up all of them.
    overstock = (evaluation.stock.peak.T - search.problem.max_stock).clip(min=0).sum()
    assert rules[STOCK].committed >= excess["min_fill_rate"] + overstock - 1e-3
    if chain.state.case.scenarios == 1:
        assert rules[STOCK].committed == pytest.approx(excess["min_fill_rate"] + overstock, abs=1e-3)
    elif not excess["max_stock"]:
        assert rules[STOCK].committed == pytest.approx(excess["min_fill_rate"], abs=1e-3)
    never = {"one_visit", "vehicles", "quantity", "departure", "closed_days", "vehicle_types"}
    assert not never & {violation.rule for violation in evaluation.violations}


@pytest.mark.parametrize("move", OPERATOR_NAMES)
def test_the_kept_cost_is_the_evaluators_after_every_move(move):
    outcomes = Counter()
    for seed, search in enumerate(all_searches()):
        chain = chain_of(search.problem, seed)
        scores = chain.space.scores
        if move not in OPERATOR_NAMES[: len(scores)]:
            continue
        scores["weight"] = [name == move for name in OPERATOR_NAMES[: len(scores)]]
        for iteration in range(16):
            # Hot, so that broken rules are kept too; then cold, so that moves are undone.
            chain.anneal(0, 1, math.log(1e6 if iteration % 2 else 1e-3), 0.0)
            assert_books_agree(search, chain)
        score = scores[OPERATOR_NAMES.index(move)]
        outcomes.update(kept=score["accepted"], undone=score["tried"] - score["accepted"])
    assert min(outcomes.values()) >= 10


def test_the_best_plan_costs_what_the_chain_says_after_a_long_run():
    for seed, search in enumerate(all_searches()):
        chain = chain_of(search.problem, seed)
        chain.anneal(0, 2100, math.log(chain.state.case.neighbour_cost), 1e-3)
        assert_books_agree(search, chain)
        if chain.best_cost < math.inf:
            best = search.evaluate(plan_from_nodes(search.instance, chain.best_plan()))
            assert best.feasible
            assert best.cost == pytest.approx(chain.best_cost, rel=1e-8, abs=1e-4)


def cheapest_quantities(instance, problem, routes):
    """A plan with these routes and the quantities of a linear program. Variables: kg, lost, closing stock."""
    cells = instance.size * instance.days
    same = np.eye(cells)
    none = np.zeros((cells, cells))
    yesterday = np.kron(np.eye(instance.size), np.eye(instance.days, k=-1))
    opening = np.kron(problem.stock, np.eye(instance.days)[0])
    per_kg = np.tile(problem.depot_per_kg, instance.size)
    most = np.zeros(cells)
    loads = []
    for trip in lcirp.evaluate(instance, plan_from_nodes(instance, routes)).trips:
        here = instance.size
        km = 0.0
        load = np.zeros(3 * cells)
        for visit in trip.visits:
            node = instance.index[visit.retailer]
            here, km, cell = node, km + instance.km[here, node], node * instance.days + trip.day - 1
            spoiled = -math.expm1(-problem.vehicle.decay_rate * (visit.arrival - instance.depot.opens))
            per_kg[cell] += problem.vehicle.per_kg_km * km + problem.vehicle.decay_value * spoiled
            most[cell] = problem.capacity
            load[cell] = 1
        loads.append((load, problem.capacity))
    supplied = np.pad(np.tile(np.tri(instance.days), instance.size), ((0, 0), (0, 2 * cells)))
    limits = [
        *loads,
        *zip(supplied, problem.depot_supply, strict=True),
        *zip(np.c_[same, none, yesterday], problem.max_stock.ravel() - opening, strict=True),
    ]
    rows, ends = zip(*((row, end) for row, end in limits if end < math.inf), strict=True)
    held = problem.per_kg_held.repeat(instance.days)
    costs = np.r_[per_kg, problem.per_kg_lost.repeat(instance.days) - problem.opening_weight * held, held]
    bounds = [(0, kg) for kg in (*most, *problem.demand.ravel(), *[None] * cells)]
    flow = np.c_[same, same, yesterday - same]
    kg = linprog(costs, rows, ends, flow, problem.demand.ravel() - opening, bounds).x
    return plan_from_nodes(
        instance,
        (
            [[(node, kg[node * instance.days + day]) for node, _ in r.stops] for r in rs]
            for day, rs in enumerate(routes)
        ),
    )


@pytest.mark.parametrize("by_day", [False, True])
def test_cycle_cancelling_gives_the_quantities_of_a_linear_program(by_day):
    compared = 0
    for seed in range(80):
        instance = random_instance(seed, retailers=5, days=4)
        service = instance.service.model_copy(update={"min_fill_rate": 0})
        instance = replace(instance, scenarios=None, service=service)
        search = Search(instance, Options())
        if by_day:
            search = ByDaySearch(instance, draw_by_day(instance, seed), "alns")
        if search.problem.most_routes == 0:
            continue
        chain = chain_of(search.problem)
        for _ in range(3):  # a stop that is left with nothing goes, which changes the others' cost
            chain.optimize_quantities(chain.routes_in_use())
        routes = chain.current_plan()
        ours = search.evaluate(plan_from_nodes(instance, routes))
        if any(routes) and ours.feasible:
            cheapest = search.evaluate(cheapest_quantities(instance, search.problem, routes))
            assert ours.cost == pytest.approx(cheapest.cost)
            compared += 1
    assert compared > 40
