import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from cases import DATA, EXAMPLES, build, example

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.instances.loading import BUNDLED_FOLDER
from lcirp.model.rates import COST_PARTS


def plan_of(*days):
    return Plan(tuple(tuple(Route(tuple(Stop(*stop) for stop in route)) for route in day) for day in days))


@pytest.mark.parametrize("name", EXAMPLES)
def test_prices_the_examples_term_by_term(name):
    instance = example(name)
    path = DATA / f"{name}.plan.json"
    evaluation = lcirp.evaluate(instance, lcirp.read_plan(path, instance))
    assert evaluation.costs == pytest.approx(json.loads(path.read_text())["costs"] | {"labour": 0}, abs=1e-4)
    assert tuple(evaluation.costs) == COST_PARTS
    assert evaluation.feasible


@pytest.mark.parametrize(
    ("name", "cost", "overloaded"), [("joint", 29_984.63, 8), ("sequential", 30_464.72, 8)]
)
def test_prices_the_published_plans(name, cost, overloaded):
    instance = lcirp.load("paper-15")
    evaluation = lcirp.evaluate(
        instance, lcirp.read_plan(BUNDLED_FOLDER / f"published-{name}-plan.json", instance)
    )
    assert evaluation.cost == pytest.approx(cost, abs=0.005)
    rules = Counter(violation.rule for violation in evaluation.violations)
    assert rules["capacity"] == overloaded
    if name == "joint":
        assert rules == {"capacity": 8, "depot_closes": 3}
        assert max(trip.delivered for trip in evaluation.trips) == 726


@pytest.fixture
def strict_instance():
    return build(
        days=1,
        depot={"x": 0, "y": 0, "closes": 3, "stock": 100},
        fleet={"vehicles": 1, "capacity": 90},
        product={"decay_rate": 0},
        service={"min_fill_rate": 0.5},
        retailers=[
            {"id": "near", "x": 10, "y": 0, "demand": 40, "max_stock": 60},
            {"id": "next", "x": 20, "y": 0, "demand": 0},
            {"id": "far", "x": 80, "y": 0, "demand": 0},
        ],
    )


@pytest.mark.parametrize(
    ("routes", "rules"),
    [
        ([[("near", 20), ("next", 0)]], set()),
        ([[("near", 60.00009), ("next", 30)]], set()),
        ([[("near", 60.0002)]], {"max_stock"}),
        ([[("near", 19)]], {"min_fill_rate"}),
        ([[("near", 20), ("next", 71)]], {"capacity"}),
        ([[("near", 20), ("next", 81)]], {"capacity", "depot_stock"}),
        ([[("near", 20), ("far", 0)]], {"depot_closes"}),
        ([[("near", 10), ("near", 10)]], {"one_visit"}),
        ([[("near", 20)], [("next", 0)]], {"vehicles"}),
        ([[("near", 20), ("next", -1)]], {"quantity", "min_fill_rate"}),
    ],
)
def test_names_each_broken_rule(strict_instance, routes, rules):
    assert {v.rule for v in lcirp.evaluate(strict_instance, plan_of(routes)).violations} == rules


def test_fill_rate_is_one_without_demand():
    instance = build(days=1, depot={"x": 0, "y": 0}, retailers=[{"id": "a", "x": 1, "y": 0, "demand": 0}])
    evaluation = lcirp.evaluate(instance, plan_of([]))
    assert (evaluation.cost, evaluation.fill_rate) == (0, 1)


def test_emissions_are_the_carbon_costs_without_the_price():
    instance = example("tight-supply")
    evaluation = lcirp.evaluate(instance, lcirp.read_plan(DATA / "tight-supply.plan.json", instance))
    assert evaluation.emissions_kg == pytest.approx((388.8 + 455.1938) / 2, abs=1e-4)


def test_refuses_a_plan_for_another_instance(strict_instance):
    with pytest.raises(lcirp.InputError, match=r"day 1, route 1.*no retailer 'x'"):
        lcirp.evaluate(strict_instance, plan_of([[("x", 1)]]))


def test_each_scenario_has_its_own_cost():
    """30 kg are delivered by a trip that costs 100. A kg left costs 2, and a kg lost 7."""
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        retailers=[{"id": "a", "x": 10, "y": 0, "demand": 30}],
        fleet={"dispatch_cost": 100, "cost_per_km": 0},
        fuel={"price": 0},
        carbon={"price": 0},
        product={"decay_rate": 0, "holding_cost": 2, "shortage_cost": 7, "stock_basis": "closing"},
    )
    plan = plan_of([[("a", 30)]])
    assert lcirp.evaluate(instance, plan).scenario_costs == (100,)
    evaluation = lcirp.evaluate(replace(instance, scenarios=np.array([[[20.0]], [[30.0]], [[40.0]]])), plan)
    assert evaluation.scenario_costs == (120, 100, 170)
    assert evaluation.cost == pytest.approx(130)
