"""The solvers' shared step against the evaluator, which has its own code."""

import math

import numpy as np
import pytest
from cases import random_instance, with_own_hours
from enumeration import ON_ROUTE

import lcirp
from lcirp.model.plan import plan_from_nodes
from lcirp.runtime.exponential import one_minus_exp
from lcirp.support.problem import problem_of
from lcirp.support.route_step import extend, leave_depot, return_to_depot


@pytest.mark.parametrize("seed", range(60))
def test_hours_cost_and_carbon_are_the_evaluators(seed):
    instance = with_own_hours(random_instance(seed, retailers=6, days=1))
    rng = np.random.default_rng(seed)
    stops = list(
        zip(rng.permutation(6)[: 1 + seed % 6].tolist(), rng.uniform(0, 50, 6).round(3), strict=False)
    )
    evaluation = lcirp.evaluate(instance, plan_from_nodes(instance, [[stops]]))
    problem = problem_of(instance)
    prefix = leave_depot(problem.vehicle, 0.0)
    here = 6
    cost = 0.0
    co2 = 0.0
    for (node, kg), visit in zip(stops, evaluation.trips[0].visits, strict=True):
        step = extend(prefix, problem.vehicle, problem.arcs[0][here][node], problem.sites[node])
        prefix = step.prefix
        here = node
        cost = cost + kg * step.per_kg
        co2 = co2 + kg * step.co2_per_kg
        assert (6 + step.arrival, 6 + prefix.departure) == pytest.approx((visit.arrival, visit.departure))
    whole = return_to_depot(prefix, problem.arcs[0][here][6])
    assert (whole.km, 6 + whole.departure) == pytest.approx(
        (evaluation.trips[0].km, evaluation.trips[0].back)
    )
    assert whole.cost + cost == pytest.approx(sum(evaluation.costs[part] for part in ON_ROUTE), rel=1e-12)
    in_store = problem.co2_per_kg_held * evaluation.stock.held.sum()
    assert whole.co2 + co2 + in_store == pytest.approx(evaluation.emissions_kg, rel=1e-12)


def test_the_exponential_has_fourteen_digits():
    for x in (-0.125, 0.0, *np.geomspace(1e-15, 1e6, 500), math.inf):
        assert one_minus_exp(x) == pytest.approx(-math.expm1(-x), rel=1e-14, abs=0)
