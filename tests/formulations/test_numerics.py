"""No answer depends on the units, and a bound holds for every plan that the evaluator accepts."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import DATA, build, in_other_units
from cross_check import EXACT, assert_proves, prove
from enumeration import solved_case, solved_fleet_case

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.run.methods import METHODS
from lcirp.support.problem import problem_of
from lcirp.support.quantities import best_quantities

RIGHT = {
    "just-over-capacity": 342.6412,
    "within-tolerance": 342.6412,
    "stock-just-short": 243.8097,
    "tiny-money": 0.0002,
    "huge-money": 3_697_723_684.16,
}


def awkward(name):
    scenarios = DATA / "numerics" / f"{name}-scenarios.csv"
    return lcirp.load(DATA / "numerics" / f"{name}.toml", scenarios=scenarios if scenarios.exists() else None)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("name", RIGHT)
def test_proves_inputs_at_the_edge_of_rounding(name, method):
    assert_proves(prove(awkward(name), method), RIGHT[name], rounding=1e-6 * RIGHT[name])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["just-over-capacity", "within-tolerance", "stock-just-short"])
def test_no_method_sends_a_truck_for_less_than_the_tolerance(name, method):
    iterations = 5 if method == "tsga-lns" else 500
    assert lcirp.solve(awkward(name), method, iterations=iterations).cost == pytest.approx(
        RIGHT[name], abs=1e-3
    )


@pytest.mark.parametrize("name", ["tiny-money", "huge-money"])
def test_auto_proves_an_instance_in_any_unit_of_money(name):
    result = lcirp.solve(awkward(name), iterations=100)
    assert (result.status, result.notes) == ("optimal", ())
    assert result.cost == pytest.approx(RIGHT[name], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("money", "kg"), [(1e6, 1), (1e-6, 1), (1, 1e3)])
@pytest.mark.parametrize("seed", range(72, 104))
def test_the_units_change_no_answer(seed, money, kg):
    instance, optimum = solved_case(seed)
    for method in EXACT:
        result = prove(in_other_units(instance, money, kg), method)
        assert_proves(result, optimum * money, rounding=1e-5 * money)


@pytest.mark.slow
@pytest.mark.parametrize(("money", "kg"), [(1e6, 1), (1e-6, 1e3)])
@pytest.mark.parametrize("seed", [5, 7])
def test_the_units_change_no_answer_for_a_real_fleet(seed, money, kg):
    instance, optimum = solved_fleet_case(seed)
    for method in EXACT:
        result = prove(in_other_units(instance, money, kg), method)
        assert_proves(result, optimum * money, rounding=1e-5 * money)


def three_shops(excess, capacity=100, fill_rate=1):
    shops = [{"id": name, "x": 10, "y": 0, "demand": (capacity + excess) / 3} for name in "abc"]
    fleet = {"capacity": capacity}
    service = {"min_fill_rate": fill_rate}
    return build(days=1, depot={"x": 0, "y": 0}, retailers=shops, fleet=fleet, service=service)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("capacity", [10, 1000])
@pytest.mark.parametrize(("excess", "routes"), [(0, 1), (1e-4, 1), (3.9e-4, 1), (4.5e-4, 2), (1e-2, 2)])
def test_one_vehicle_does_just_as_far_as_the_evaluator_allows(excess, routes, capacity, method):
    """The vehicle may carry 0.0001 kg too much, and each of three shops may lose as much."""
    result = prove(three_shops(excess, capacity), method, 1e-4)
    assert (result.status, len(result.plan.days[0])) == ("optimal", routes)


@pytest.mark.parametrize("method", EXACT)
def test_a_plan_keeps_the_limits_that_its_bound_lets_pass(method):
    instance = three_shops(30, fill_rate=0.5)
    instance = in_other_units(instance, kg=0.1)
    result = prove(instance, method, 0)
    (route,) = result.plan.days[0]
    assert result.status == "optimal"
    assert math.fsum(stop.quantity for stop in route.stops) <= 10 + 2e-8
    fuller = Route((Stop(route.stops[0].retailer, route.stops[0].quantity + 0.9e-4), *route.stops[1:]))
    cheaper = lcirp.evaluate(instance, Plan(((fuller,),)))
    assert cheaper.feasible
    assert result.bound <= min(cheaper.cost, result.cost - 1e-4)


def test_routes_get_only_as_much_of_the_tolerance_as_they_need():
    ((route,),) = best_quantities(problem_of(three_shops(2e-5)), [[[0, 1, 2]]])
    assert 100 - 1e-8 <= sum(kg for _, kg in route.stops) <= 100 + 2.1e-5
    assert best_quantities(problem_of(three_shops(5e-4)), [[[0, 1, 2]]]) is None


def test_a_quantity_a_hair_below_zero_makes_no_room():
    stops = (Stop("a", 100.00015), Stop("b", -0.00009))
    violations = lcirp.evaluate(three_shops(0, fill_rate=0), Plan(((Route(stops),),))).violations
    assert [violation.rule for violation in violations] == ["capacity"]


@pytest.mark.parametrize("method", EXACT)
def test_forbidden_arcs_to_most_shops_do_not_blur_the_costs(method, tmp_path):
    km = np.full((5, 5), 1e12)  # the depot, then a to d
    km[[0, 1, 3, 4, 4, 2], [1, 3, 4, 3, 2, 0]] = 1
    km[[1, 3], [4, 2]] = 6
    np.fill_diagonal(km, 0)
    names = ["depot", *"abcd"]
    pd.DataFrame(km, names, names).to_csv(tmp_path / "km.csv")
    shops = [{"id": name, "demand": 1} for name in "abcd"]
    instance = build(
        days=1,
        retailers=shops,
        distances={"file": str(tmp_path / "km.csv")},
        fleet={"capacity": 10, "cost_per_km": 1},
        fuel={"price": 0},
        carbon={"price": 0},
        product={"price": 0},
        service={"min_fill_rate": 1},
    )
    plans = [Plan(((Route(tuple(Stop(name, 1) for name in order)),),)) for order in ("adcb", "acdb")]
    dear, best = (lcirp.evaluate(instance, plan).cost for plan in plans)
    assert dear == pytest.approx(best + 10)
    assert_proves(prove(instance, method, start=plans[0]), best, rounding=1e-3)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("mark", [1e9, 1e12])
def test_closed_roads_hide_no_route_where_the_depot_never_closes(method, mark):
    shops = [{"id": name, "x": 1, "y": 1, "demand": 50, "opens": 7} for name in "ab"]
    shops.append({"id": "c", "x": 1, "y": 1, "demand": 80, "opens": 8, "closes": 9})
    instance = build(
        days=1, depot={"x": 0, "y": 0, "opens": 6}, retailers=shops, product={"shortage_cost": 40}
    )
    km = np.array([[0, 12, 24, mark], [12, 0, 36, 18], [24, 36, 0, mark], [13, mark, mark, 0]])
    instance = replace(instance, km=km)
    route = Route((Stop("a", 50), Stop("c", 80), Stop("b", 50)))
    assert_proves(prove(instance, method), lcirp.evaluate(instance, Plan(((route,),))).cost, rounding=1e-3)


@pytest.mark.parametrize("method", EXACT)
def test_a_return_at_the_very_end_of_the_tolerance_counts(method):
    instance = build(
        days=1,
        depot={"x": 0, "y": 0, "opens": 8, "closes": 9},
        retailers=[{"id": "a", "x": 25.0025, "y": 0, "demand": 10, "service_hours": 0}],
        fleet={"capacity": 100, "speed": 50},
        service={"min_fill_rate": 1},
    )
    trip = lcirp.evaluate(instance, Plan(((Route((Stop("a", 10),)),),)))
    assert trip.feasible
    assert_proves(prove(instance, method), trip.cost, rounding=1e-3)


@pytest.mark.parametrize("departure", ["opening", "chosen"])
@pytest.mark.parametrize(("excess", "possible"), [(0.9e-4, True), (1.5e-4, False)])
@pytest.mark.parametrize("rule", ["late_arrival", "max_hours", "carbon_cap"])
def test_a_rule_of_real_fleets_holds_just_as_far_as_the_evaluator_says(rule, excess, possible, departure):
    """The shop is an hour away, and opens before the vehicle can be there."""

    def case(closes=9, max_hours=9, cap=1000):
        return build(
            days=1,
            depot={"x": 0, "y": 0},
            retailers=[{"id": "a", "x": 50, "y": 0, "demand": 10, "opens": 0.5, "closes": closes}],
            fleet={"departure": departure, "max_hours": max_hours},
            carbon={"cap": cap},
            service={"min_fill_rate": 1, "late_arrival": "forbid"},
        )

    plan = Plan(((Route((Stop("a", 10),)),),))
    instance = {
        "late_arrival": case(closes=1 - excess),
        "max_hours": case(max_hours=2 - excess),
        "carbon_cap": case(cap=lcirp.evaluate(case(), plan).emissions_kg - excess),
    }[rule]
    trip = lcirp.evaluate(instance, plan)
    assert [violation.rule for violation in trip.violations] == ([] if possible else [rule])
    for method in EXACT:
        assert_proves(prove(instance, method), trip.cost if possible else math.inf, rounding=1e-3)
