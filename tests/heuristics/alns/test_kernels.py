"""The kernels' bookkeeping against the evaluator, and their quantities against a linear program."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from cases import fleet_instance, random_instance, varied_instances
from scipy.optimize import linprog

import lcirp
from lcirp.heuristics.alns.chain import Chain
from lcirp.heuristics.alns.operators.moves import MOVE_NAMES
from lcirp.heuristics.alns.state.penalties import CARBON, LOAD, STOCK, TIME
from lcirp.heuristics.alns.state.preparation import empty_state
from lcirp.heuristics.alns.strategy import can_deliver
from lcirp.model.plan import plan_from_nodes
from lcirp.support.problem import problem_of


def chain_of(instance, seed=0):
    problem = problem_of(instance)
    chain = Chain(problem, empty_state(problem), np.random.default_rng(seed), [])
    chain.insert(np.arange(instance.size))
    return chain


@cache
def all_instances():
    fleets = (fleet_instance(seed, retailers=2 + seed % 7, days=1 + seed % 3) for seed in range(28))
    return [*varied_instances(), *(instance for instance in fleets if can_deliver(problem_of(instance)))]


def assert_books_agree(instance, chain):
    rules = chain.state.penalties
    evaluation = lcirp.evaluate(instance, plan_from_nodes(instance, chain.current_plan()))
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
    if chain.state.case.scarce:
        short = excess["depot_stock"] * (1 - instance.product.decay_rate)
        assert rules[LOAD].committed_shared == pytest.approx(short, abs=1e-3)
    else:  # the depot runs out only if another rule is broken first
        assert not excess["depot_stock"] or excess["capacity"] or excess["max_stock"]
    assert rules[STOCK].committed >= excess["min_fill_rate"] + excess["max_stock"] - 1e-3
    if not excess["max_stock"]:
        assert rules[STOCK].committed == pytest.approx(excess["min_fill_rate"], abs=1e-3)
    never = {"one_visit", "vehicles", "quantity", "departure", "closed_days", "vehicle_types"}
    assert not never & {violation.rule for violation in evaluation.violations}


@pytest.mark.parametrize("move", MOVE_NAMES)
def test_the_kept_cost_is_the_evaluators_after_every_move(move):
    outcomes = Counter()
    for seed, instance in enumerate(all_instances()):
        chain = chain_of(instance, seed)
        scores = chain.space.scores
        if move not in MOVE_NAMES[: len(scores)]:
            continue
        scores["weight"] = [name == move for name in MOVE_NAMES[: len(scores)]]
        for iteration in range(16):
            # Hot, so that broken rules are kept too; then cold, so that moves are undone.
            chain.anneal(0, 1, math.log(1e6 if iteration % 2 else 1e-3), 0.0)
            assert_books_agree(instance, chain)
        score = scores[MOVE_NAMES.index(move)]
        outcomes.update(kept=score["accepted"], undone=score["tried"] - score["accepted"])
    assert min(outcomes.values()) >= 10


def test_the_best_plan_costs_what_the_chain_says_after_a_long_run():
    for seed, instance in enumerate(all_instances()):
        chain = chain_of(instance, seed)
        chain.anneal(0, 2100, math.log(chain.state.case.neighbour_cost), 1e-3)
        assert_books_agree(instance, chain)
        if chain.best_cost < math.inf:
            best = lcirp.evaluate(instance, plan_from_nodes(instance, chain.best_plan()))
            assert best.feasible
            assert best.cost == pytest.approx(chain.best_cost, rel=1e-8, abs=1e-4)


def cheapest_quantities(instance, routes):
    """A plan with these routes and the quantities of a linear program. Variables: kg, lost, closing stock."""
    problem, cells = problem_of(instance), instance.size * instance.days
    same, none = np.eye(cells), np.zeros((cells, cells))
    yesterday = np.kron(np.eye(instance.size), np.eye(instance.days, k=-1))
    opening = np.kron(problem.stock, np.eye(instance.days)[0])
    per_kg, most, loads = np.tile(problem.depot_per_kg, instance.size), np.zeros(cells), []
    for trip in lcirp.evaluate(instance, plan_from_nodes(instance, routes)).trips:
        here, km, load = instance.size, 0.0, np.zeros(3 * cells)
        for visit in trip.visits:
            node = instance.index[visit.retailer]
            here, km, cell = node, km + instance.km[here, node], node * instance.days + trip.day - 1
            spoiled = -math.expm1(-problem.vehicle.decay_rate * (visit.arrival - instance.depot.opens))
            per_kg[cell] += problem.vehicle.per_kg_km * km + problem.vehicle.decay_value * spoiled
            most[cell], load[cell] = problem.capacity, 1
        loads.append((load, problem.capacity))
    supplied = np.pad(np.tile(np.tri(instance.days), instance.size), ((0, 0), (0, 2 * cells)))
    limits = [
        *loads,
        *zip(supplied, problem.depot_supply, strict=True),
        *zip(np.c_[same, none, yesterday], problem.max_stock.repeat(instance.days) - opening, strict=True),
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


def test_cycle_cancelling_gives_the_quantities_of_a_linear_program():
    compared = 0
    for seed in range(80):
        instance = random_instance(seed, retailers=5, days=4)
        service = instance.service.model_copy(update={"min_fill_rate": 0})
        instance = replace(instance, scenarios=None, service=service)
        if instance.fleet.vehicles == 0:
            continue
        chain = chain_of(instance)
        for _ in range(3):  # a stop that is left with nothing goes, which changes the others' cost
            chain.optimize_quantities(chain.routes_in_use())
        routes = chain.current_plan()
        ours = lcirp.evaluate(instance, plan_from_nodes(instance, routes))
        if any(routes) and ours.feasible:
            assert ours.cost == pytest.approx(
                lcirp.evaluate(instance, cheapest_quantities(instance, routes)).cost
            )
            compared += 1
    assert compared > 40
