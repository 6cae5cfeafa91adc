"""The arc model's own first plans."""

import math
from dataclasses import replace

import numpy as np
import pytest
from cases import FLEET_OPTIMA, FLEETS, example, random_instance
from enumeration import solved_case

import lcirp
from lcirp.formulations.milp.lot_sizing import LotSizer
from lcirp.formulations.milp.start import starts
from lcirp.formulations.milp.surcharge import emissions
from lcirp.model.plan import plan_from_nodes, plan_to_nodes
from lcirp.support.problem import problem_of


def plans(instance):
    return [plan_from_nodes(instance, days) for days in starts(problem_of(instance), 0, lambda: False)]


def best_cost(instance):
    evaluations = [lcirp.evaluate(instance, plan) for plan in plans(instance)]
    return min((evaluation.cost for evaluation in evaluations if evaluation.feasible), default=math.inf)


def test_comes_near_the_optimum_of_the_papers_case():
    assert best_cost(lcirp.load("paper-15")) < 1.015 * 21_195.09


def test_finds_a_plan_under_any_rules():
    for seed in range(12):
        instance, optimum = solved_case(seed)
        assert (best_cost(instance) < math.inf) == (optimum < math.inf), seed


def test_comes_near_the_optimum_for_a_real_fleet_under_a_cap():
    assert best_cost(lcirp.load(FLEETS / "all-together.toml")) < 1.1 * FLEET_OPTIMA["all-together"]


def test_counts_emissions_as_the_evaluator_does():
    instance = lcirp.load(FLEETS / "all-together.toml")
    instance = replace(instance, scenarios=instance.mean_demand * np.array([0.5, 1.6])[:, None, None])
    plan = lcirp.read_plan(FLEETS / "all-together.plan.json", instance)
    counted = emissions(problem_of(instance), plan_to_nodes(instance, plan))
    assert counted == pytest.approx(lcirp.evaluate(instance, plan).emissions_kg)


def test_repeats():
    instance = example("uncertain")
    assert plans(instance) == plans(instance) != []


@pytest.mark.parametrize("seed", range(20))
def test_lot_sizing_prices_its_plan_as_it_prices_given_kg(seed):
    problem = problem_of(random_instance(seed, retailers=1, days=4))
    sizer, ways = LotSizer(problem, 0, penalty=1000.0), np.array([[5.0, 0.1, 70.0]])
    kg, cost = sizer.plan(np.array([10.0, 0, 0, 20]), {1: ways, 2: ways}, np.full(4, 100.0))
    assert (kg[0], kg[3]) == (10, 20)
    assert kg[1:3].max() <= 70
    assert kg[1:3].sum() <= 100
    assert cost == pytest.approx(sizer.cost(kg)) or kg[0] + problem.stock[0] > problem.max_stock[0]
