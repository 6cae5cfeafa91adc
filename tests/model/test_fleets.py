"""The keys for real fleets, in the evaluator and in what the solvers share."""

import json
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from cases import FLEET_OPTIMA, FLEETS, build

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.model.plan import NodeRoute, plan_from_nodes, plan_to_nodes
from lcirp.support.numerics import with_tolerance
from lcirp.support.problem import problem_of
from lcirp.support.quantities import best_quantities
from lcirp.support.tours import price_tour, timed_tours

ON_ROUTE = ("transit_decay", "dispatch", "distance", "fuel", "transit_carbon", "time_windows", "labour")


def solved(name, **settings):
    instance = lcirp.load(FLEETS / f"{name}.toml", settings=settings)
    return instance, lcirp.read_plan(FLEETS / f"{name}.plan.json", instance)


@pytest.mark.parametrize("name", FLEET_OPTIMA)
def test_an_optimal_plan_is_priced_term_by_term(name):
    expected = json.loads((FLEETS / f"{name}.plan.json").read_text())
    evaluation = lcirp.evaluate(*solved(name))
    assert evaluation.violations == []
    assert evaluation.costs == pytest.approx(expected["costs"], abs=1e-4)
    assert evaluation.emissions_kg == pytest.approx(expected["emissions_kg"], abs=1e-4)
    assert evaluation.cost == pytest.approx(FLEET_OPTIMA[name], abs=1e-4)


@pytest.mark.parametrize("name", FLEET_OPTIMA)
def test_the_optimal_tours_get_the_optimal_quantities(name):
    instance, plan = solved(name)
    tours = [[route.tour for route in day] for day in plan_to_nodes(instance, plan)]
    evaluation = lcirp.evaluate(
        instance, plan_from_nodes(instance, best_quantities(problem_of(instance), tours))
    )
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(FLEET_OPTIMA[name], abs=1e-4)


def one_route(*retailers, departs=None, vehicle_type="van", day=1):
    route = Route(tuple(Stop(name, 1) for name in retailers), departs, vehicle_type)
    return Plan(((),) * (day - 1) + ((route,),))


@pytest.mark.parametrize(
    ("plan", "settings", "broken"),
    [
        (one_route("B", departs=7), {}, {}),
        (one_route("B", departs=3), {}, {"departure": 1}),
        (one_route("B", departs=4 - 9e-5), {}, {}),
        (one_route("B", departs=7), {"fleet.departure": "opening"}, {"departure": 3}),
        (one_route("B", departs=4 + 9e-5), {"fleet.departure": "opening"}, {}),
        (one_route("B", departs=7, vehicle_type="truck"), {}, {"vehicle_types": 1}),
        (one_route("D", departs=5), {}, {"closed_days": 1}),
        (one_route("D", departs=5, day=2), {}, {}),
        (one_route("B", departs=8.5), {}, {"late_arrival": None}),
        (one_route("B", departs=8.5), {"service.late_arrival": "pay"}, {}),
        (one_route("A", "E", departs=7.5), {}, {"max_hours": None}),
        (one_route("A", "E", departs=7.5, vehicle_type="electric van"), {}, {}),
        (one_route("B", departs=7), {"carbon.cap": 1}, {"carbon_cap": None}),
    ],
)
def test_each_rule_is_broken_by_its_own_name(plan, settings, broken):
    violations = lcirp.evaluate(solved("all-together", **settings)[0], plan).violations
    found = {v.rule: v.excess for v in violations if v.rule != "min_fill_rate"}
    assert found.keys() == broken.keys()
    assert all(excess in (None, found[rule]) for rule, excess in broken.items())


def test_a_type_has_its_own_number_of_vehicles_and_capacity():
    routes = (Route((Stop("A", 400),), 9, "truck"), Route((Stop("C", 421),), 8, "truck"))
    violations = lcirp.evaluate(solved("all-together")[0], Plan((routes,))).violations
    assert [(v.rule, v.excess) for v in violations if v.day] == [("capacity", 1), ("vehicles", 1)]


@pytest.mark.parametrize("vehicle_type", [None, "lorry"])
def test_a_route_needs_a_known_type_where_there_are_several(vehicle_type):
    with pytest.raises(lcirp.InputError, match="day 1, route 1: expected a vehicle type, one of 'truck'"):
        lcirp.evaluate(solved("all-together")[0], one_route("A", vehicle_type=vehicle_type))


def test_driving_times_of_km_over_speed_change_nothing():
    instance, plan = solved("shift")
    timed = replace(instance, driving_hours=instance.hours)
    assert lcirp.evaluate(timed, plan).costs == pytest.approx(lcirp.evaluate(instance, plan).costs, rel=1e-12)


@pytest.mark.parametrize("seed", range(24))
def test_no_departure_on_a_fine_grid_beats_the_listed_ones(seed):
    draw = np.random.default_rng(seed)
    opens = draw.uniform(0, 5, 3).round(1).tolist()
    instance = build(
        days=1,
        depot={"x": 0, "y": 0, "closes": 7.5},
        retailers=[
            {"id": str(n), "x": x, "y": y, "demand": 50, "opens": opens[n], "closes": opens[n] + 1 + n % 2}
            for n, (x, y) in enumerate(draw.uniform(-20, 20, (3, 2)).tolist())
        ],
        fleet={"departure": "chosen", "cost_per_hour": 8} | ({"max_hours": 3.5} if seed % 2 else {}),
        fuel={"cooling_waiting": 1},
        product={"decay_rate": 0.1},
        service={
            "late_arrival": "pay" if seed % 3 else "forbid",
            "early_arrival": "wait" if seed % 4 else "serve",
            "late_cost": float(draw.choice([5, 60, 200])),
        },
    )
    problem = problem_of(instance)
    kg = draw.uniform(0, 80, 3)

    def cost(order, start):
        evaluation = lcirp.evaluate(
            instance, plan_from_nodes(instance, [[NodeRoute([(i, kg[i]) for i in order], 0, start)]])
        )
        return sum(evaluation.costs[part] for part in ON_ROUTE) if evaluation.feasible else np.inf

    for order in permutations(range(3)):
        tours = timed_tours(problem, order, 0)
        listed = [cost(order, tour.start) for tour in tours]
        prices = [price_tour(problem, tour) for tour in tours]
        assert all(price.in_time for price in prices)
        assert listed == pytest.approx([p.cost + np.dot(p.per_kg, kg[list(order)]) for p in prices])
        assert min(listed, default=np.inf) <= min(cost(order, t) for t in np.arange(0, 6, 0.2)) + 1e-7


def test_only_a_bound_uses_the_tolerance_to_leave_later():
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        retailers=[
            {"id": "a", "x": 50, "y": 0, "demand": 5, "closes": 3},
            {"id": "b", "x": 100, "y": 0, "demand": 5, "opens": 9},
        ],
        fleet={"departure": "chosen"},
        service={"late_arrival": "forbid"},
    )
    problem = problem_of(instance)
    assert [tour.start for tour in timed_tours(problem, (0, 1), 0)] == pytest.approx([2], abs=1e-12)
    latest = max(timed_tours(with_tolerance(problem), (0, 1), 0))
    assert latest.start == pytest.approx(2.0001, abs=1e-8)
    assert best_quantities(problem, [[latest]])[0][0].start == pytest.approx(2, abs=1e-12)
