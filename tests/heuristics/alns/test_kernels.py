"""The kernels' bookkeeping against the evaluator, and their quantities against a linear program."""

import math
import os
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from cases import DATA, build, random_instance
from scipy.optimize import linprog

import lcirp
from lcirp.heuristics.alns.chain import Chain
from lcirp.heuristics.alns.moves import MOVES
from lcirp.heuristics.alns.preparation import empty_state
from lcirp.model.plan import plan_from_nodes
from lcirp.model.problem import problem_of


def chain_of(instance, seed=0):
    problem = problem_of(instance)
    chain = Chain(problem, empty_state(problem), np.random.default_rng(seed), [])
    chain.insert(np.arange(instance.size))
    return chain


def long_routes():
    """Distance and holding alone, as in the classical benchmark, with some forty stops a route."""
    random = np.random.default_rng(0)
    retailers = [
        {
            "id": str(n),
            "x": x,
            "y": y,
            "demand": 10 + x % 7,
            "stock": 20,
            "max_stock": 40,
            "holding_cost": y / 500,
        }
        for n, (x, y) in enumerate(random.integers(0, 100, (90, 2)).tolist())
    ]
    return build(
        days=4,
        depot={"x": 50, "y": 50, "stock": 9000, "holding_cost": 0.1},
        retailers=retailers,
        fleet={"vehicles": 2, "capacity": 900, "dispatch_cost": 0, "cost_per_km": 1},
        fuel={"price": 0},
        carbon={"price": 0},
        product={"price": 0, "decay_rate": 0, "stock_basis": "closing"},
        service={"min_fill_rate": 1},
    )


def varied_instances():
    yield from (
        long_routes(),
        lcirp.generate(70, 3),
        lcirp.generate(4, 40),
        lcirp.load("paper-5x7", scenarios=9),
    )
    for seed in range(40):
        instance = random_instance(seed, retailers=1 + seed % 8, days=1 + seed % 5)
        if instance.fleet.vehicles != 0:
            yield instance


def assert_books_agree(instance, chain):
    totals = chain.space.kept.totals
    evaluation = lcirp.evaluate(instance, plan_from_nodes(instance, chain.current_plan()))
    excess = Counter()
    for violation in evaluation.violations:
        excess[violation.rule] += violation.excess
    # The evaluator charges nothing for a depot below zero, where the search's linear cost gives a refund.
    refund = instance.depot.holding_cost * excess["depot_stock"]
    assert totals["cost"] + refund == pytest.approx(evaluation.cost, rel=1e-8, abs=1e-3)
    assert totals["overload"] == pytest.approx(excess["capacity"], abs=1e-3)
    assert totals["overtime"] == pytest.approx(excess["depot_closes"], abs=5e-3)
    if chain.state.case["scarce"]:
        short = excess["depot_stock"] * (1 - instance.product.decay_rate)
        assert totals["oversupply"] == pytest.approx(short, abs=1e-3)
    else:  # the depot runs out only if another rule is broken first
        assert not excess["depot_stock"] or excess["capacity"] or excess["max_stock"]
    assert totals["shortfall"] >= excess["min_fill_rate"] + excess["max_stock"] - 1e-3
    if not excess["max_stock"]:
        assert totals["shortfall"] == pytest.approx(excess["min_fill_rate"], abs=1e-3)
    assert not {"one_visit", "vehicles", "quantity"} & {violation.rule for violation in evaluation.violations}


@pytest.mark.parametrize("move", MOVES)
def test_the_kept_cost_is_the_evaluators_after_every_move(move):
    outcomes = Counter()
    for seed, instance in enumerate(varied_instances()):
        chain = chain_of(instance, seed)
        scores = chain.space.learning.scores
        scores["weight"] = [name == move for name in MOVES]
        for iteration in range(16):
            # Hot, so that broken rules are kept too; then cold, so that moves are undone.
            chain.anneal(0, 1, math.log(1e6 if iteration % 2 else 1e-3), 0.0)
            assert_books_agree(instance, chain)
        score = scores[MOVES.index(move)]
        outcomes.update(kept=score["accepted"], undone=score["tried"] - score["accepted"])
    assert min(outcomes.values()) >= 10


def test_the_best_plan_costs_what_the_chain_says_after_a_long_run():
    for seed, instance in enumerate(varied_instances()):
        chain = chain_of(instance, seed)
        chain.anneal(0, 2100, math.log(chain.state.case["step_price"]), 1e-3)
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
            spoiled = -math.expm1(-problem.decay_rate * (visit.arrival - instance.depot.opens))
            per_kg[cell] += problem.per_kg_km * km + problem.decay_value * spoiled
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
    costs = np.r_[per_kg, problem.per_kg_lost - problem.opening_weight * held, held]
    bounds = [(0, kg) for kg in (*most, *problem.demand.ravel(), *[None] * cells)]
    flow = np.c_[same, same, yesterday - same]
    kg = linprog(costs, rows, ends, flow, problem.demand.ravel() - opening, bounds).x
    return plan_from_nodes(
        instance,
        (
            [[(node, kg[node * instance.days + day]) for node, _ in r] for r in rs]
            for day, rs in enumerate(routes)
        ),
    )


def test_balancing_gives_the_quantities_of_a_linear_program():
    compared = 0
    for seed in range(80):
        instance = random_instance(seed, retailers=5, days=4)
        service = instance.service.model_copy(update={"min_fill_rate": 0})
        instance = replace(instance, scenarios=None, service=service)
        if instance.fleet.vehicles == 0:
            continue
        chain = chain_of(instance)
        for _ in range(3):  # a stop that is left with nothing goes, which changes the others' cost
            chain.balance(chain.routes_in_use())
        routes = chain.current_plan()
        ours = lcirp.evaluate(instance, plan_from_nodes(instance, routes))
        if any(routes) and ours.feasible:
            assert ours.cost == pytest.approx(
                lcirp.evaluate(instance, cheapest_quantities(instance, routes)).cost
            )
            compared += 1
    assert compared > 40


def test_no_kernel_leaves_its_arrays():
    """Numba fixes bounds checking when it compiles, so this file runs again in a process of its own."""
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "PYTHONPATH": str(DATA.parent)}
    run = subprocess.run([sys.executable, __file__], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout == "a bad index is caught\n"


if __name__ == "__main__":
    for case in varied_instances():
        lcirp.solve(case, "alns", iterations=2500)
    try:
        chain_of(random_instance(1)).insert(np.array([10**6]))
    except IndexError:
        print("a bad index is caught")
