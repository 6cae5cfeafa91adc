"""What must hold between proven optima, whatever the instance."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from cases import build, random_instance

import lcirp
from lcirp.benchmarks.paper import sequential
from lcirp.benchmarks.paper.cases import Case, instance_of
from lcirp.support.search import Options

PRICES = (0.0, 0.5, 2.0, 6.0)
SLACK = 1e-3  # of money or kg: the solvers' rounding

SMALL = [
    *(random_instance(seed) for seed in range(16)),
    *(instance_of(Case(4, 2, full_service=full)) for full in (False, True)),
]


def optimum(instance):
    result = lcirp.solve(instance, "branch-price", gap=0)
    assert result.status in ("optimal", "infeasible")
    return result


def at_price(instance, price):
    return replace(instance, carbon=instance.carbon.model_copy(update={"price": price}))


@pytest.fixture(scope="module")
def sweeps():
    """For each feasible instance, its optimum at each price."""
    results = [[optimum(at_price(instance, price)) for price in PRICES] for instance in SMALL]
    feasible = [sweep for sweep in results if sweep[0].plan is not None]
    assert sum(sweep[0].emissions_kg > sweep[-1].emissions_kg + 1 for sweep in feasible) >= 5
    return feasible


def test_emissions_never_rise_with_the_carbon_price_and_the_cost_never_falls(sweeps):
    for sweep in sweeps:
        for cheap, dear in pairwise(sweep):
            assert dear.emissions_kg <= cheap.emissions_kg + SLACK, cheap.instance.name
            assert dear.cost >= cheap.cost - SLACK, cheap.instance.name


def test_the_carbon_blind_plan_is_cheapest_before_carbon_and_never_after(sweeps):
    for blind, *priced in sweeps:
        for aware in priced:
            before_carbon = aware.cost - aware.costs["storage_carbon"] - aware.costs["transit_carbon"]
            assert blind.cost <= before_carbon + SLACK, blind.instance.name
            assert aware.cost <= lcirp.evaluate(aware.instance, blind.plan).cost + SLACK, blind.instance.name


def test_joint_planning_never_costs_more_than_a_feasible_sequential_plan(sweeps):
    savings = []
    routed_by_both = 0
    for joint in (sweep[PRICES.index(2.0)] for sweep in sweeps):
        plans = {m: sequential.plan_sequentially(joint.instance, m, Options()) for m in sequential.METHODS}
        assert all(result.bound is None for result in plans.values())
        savings += [result.cost - joint.cost for result in plans.values() if result.plan is not None]
        if plans[sequential.BY_GA].plan is not None:
            assert plans[sequential.EXACT].cost <= plans[sequential.BY_GA].cost + SLACK, joint.instance.name
            routed_by_both += 1
    assert routed_by_both >= 5
    assert len(savings) >= 15
    assert min(savings) >= -SLACK
    assert max(savings) > 1


def test_the_sequential_schemes_deliver_the_days_demand_or_what_the_stock_leaves_of_it():
    retailer = {"id": "a", "x": 3, "y": 4, "demand": [30, 30, 0, 30], "stock": 40}
    instance = build(days=4, depot={"x": 0, "y": 0}, retailers=[retailer])
    for method, expected in ((sequential.EXACT, [30, 30, 0, 30]), (sequential.EXACT_NET, [0, 20, 0, 30])):
        result = sequential.plan_sequentially(instance, method, Options())
        np.testing.assert_allclose(result.evaluation.stock.delivered[:, 0], expected)


@pytest.mark.parametrize(("fill_rate", "expected"), [(0, [0, 25, 30]), (1, [10, 20, 40])])
def test_under_scenarios_the_net_scheme_brings_their_mean_or_enough_for_all(fill_rate, expected):
    retailer = {"id": "a", "x": 3, "y": 4, "demand": 30, "stock": 30, "min_fill_rate": fill_rate}
    instance = build(days=3, depot={"x": 0, "y": 0}, retailers=[retailer])
    instance = replace(instance, scenarios=np.array([[40.0, 10, 50], [10, 50, 10]])[:, :, None])
    result = sequential.plan_sequentially(instance, sequential.EXACT_NET, Options())
    np.testing.assert_allclose(result.evaluation.stock.delivered[:, 0], expected)
