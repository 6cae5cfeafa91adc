"""The search for one day of fixed orders, against enumeration and the evaluator."""

import math
import random
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from by_day import ByDaySearch, draw_by_day
from cases import build
from enumeration import best_tours

import lcirp
from lcirp.heuristics import alns
from lcirp.heuristics.routing.chain import Chain
from lcirp.heuristics.routing.preparation import routing_case
from lcirp.model.plan import NodeRoute, plan_from_nodes
from lcirp.support.problem import problem_of


def orders(seed, size, **changes):
    """Hard windows, mixed fleets and one-way roads, each in about half of the cases."""
    draw = random.Random(seed)
    generator = np.random.default_rng(seed)
    names = ["a", "b", "c"][: draw.choice([1, 1, 2, 3])]
    windows = draw.random() < 0.6
    retailers = []
    for number in range(size):
        opens = draw.choice([0, 1, 2, 4])
        retailers.append(
            {
                "id": str(number),
                "x": draw.randint(-30, 30),
                "y": draw.randint(-30, 30),
                "stock": draw.choice([0, 5]),
            }
            | {"demand": draw.randint(10, 50), "service_hours": draw.choice([0, 0.2])}
            | ({"opens": opens, "closes": opens + draw.choice([1, 3])} if windows else {})
            | ({"vehicle_types": draw.sample(names, max(len(names) - 1, 1))} if draw.random() < 0.2 else {})
        )
    types = [
        {"name": name, "capacity": draw.choice([50, 90, 200]), "dispatch_cost": draw.choice([0, 30, 90])}
        | {"cost_per_km": draw.choice([0.5, 1, 2]), "vehicles": draw.choice([size // 3, size // 2, size])}
        for name in names
    ]
    document = {
        "days": 1,
        "depot": {"x": 0, "y": 0} | draw.choice([{}, {"closes": 7}]),
        "retailers": retailers,
        "vehicle_types": types,
        "fleet": {
            "departure": draw.choice(["opening", "chosen"]),
            "vehicles": draw.choice([size, 1 + size // 2]),
        },
        "fuel": {"price": 0},
        "carbon": {"price": 0},
        "product": {"price": 0},
        "service": {"min_fill_rate": 1, "late_arrival": "forbid", "early_cost": 0},
    }
    instance = build(**document | {key: document[key] | value for key, value in changes.items()})
    if draw.random() < 0.5:  # with no triangle inequality, so that leaving a stop out can make a route late
        km = generator.choice([5.0, 10, 30, 90], instance.km.shape)
        np.fill_diagonal(km, 0)
        instance = replace(instance, km=km)
    return instance


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_what_enumeration_finds(seed):
    instance = orders(seed, 4)
    assert routing_case(problem_of(instance)) is not None
    result = lcirp.solve(instance, "alns", iterations=2000)
    assert (math.inf if result.plan is None else result.cost) == pytest.approx(
        best_tours(instance)[0], abs=1e-2
    )


@pytest.mark.parametrize("seed", range(20))
def test_it_keeps_the_days_own_fleet_and_pays_for_visits(seed):
    instance = orders(seed, 4)
    by_day = draw_by_day(instance, seed)._replace(max_stock=np.full((4, 1), math.inf))
    search = ByDaySearch(instance, by_day, "alns", iterations=2000)
    alns.run(search)
    assert search.statistics["alns"]["search"].startswith("one-day routing") == by_day.max_routes.any()
    assert search.cost == pytest.approx(best_tours(instance, by_day)[0], abs=1e-2)


def test_an_order_that_does_not_fit_the_days_shelf_is_left_to_the_general_search():
    problem = problem_of(orders(1, 6))
    assert routing_case(problem._replace(max_stock=problem.demand[:, 0])) is not None
    assert routing_case(problem._replace(max_stock=problem.demand[:, 0] - 1)) is None


def test_the_result_names_the_search_that_ran_without_a_warning(caplog):
    routed = lcirp.solve(orders(1, 6), "alns", iterations=200)
    assert routed.statistics["alns"]["search"] == "one-day routing"
    assert ["one-day routing search" in note for note in routed.notes] == [True]
    assert not [record for record in caplog.records if "one-day" in record.getMessage()]

    general = lcirp.solve(orders(1, 6, fuel={"price": 1}), "alns", iterations=200)
    assert general.statistics["alns"]["search"] == "general"
    assert general.notes == ()


def test_a_seeded_run_is_the_same_on_a_slow_machine(monkeypatch):
    instance = orders(2, 40)
    usual = lcirp.solve(instance, "alns", iterations=300)
    monkeypatch.setattr("lcirp.support.search.time", SimpleNamespace(monotonic=count(1.0).__next__))
    slow = lcirp.solve(instance, "alns", iterations=300)
    assert (slow.plan, slow.statistics) == (usual.plan, usual.statistics)


def test_the_books_agree_with_the_evaluator_after_every_move():
    overloads = 0
    for seed in range(20):
        instance = orders(seed, 24)
        chain = Chain(routing_case(problem_of(instance)), np.random.default_rng(seed))
        chain.insert(chain.absent())
        move = chain.state.move
        kg = chain.case.orders["kg"]
        for iteration in range(25):
            move.penalty = 0.1
            chain.anneal(0, 4, math.log(1e4 if iteration % 2 else 1e-3), 0.0)
            tours = chain.current_tours()
            routes = [NodeRoute([(node, kg[node]) for node in t.nodes], t.vehicle_type) for t in tours]
            evaluation = lcirp.evaluate(instance, plan_from_nodes(instance, [routes]))
            broken = {
                rule: [v.excess for v in evaluation.violations if v.rule == rule]
                for rule in ("capacity", "min_fill_rate")
            }
            assert {violation.rule for violation in evaluation.violations} <= broken.keys()
            assert (move.overloaded, move.absent) == tuple(map(len, broken.values()))
            assert move.cost == pytest.approx(evaluation.costs["dispatch"] + evaluation.costs["distance"])
            overloads += move.overloaded
    assert overloads > 100


@pytest.mark.parametrize(
    "changes",
    [
        {"service": {"min_fill_rate": 0.9}},
        {"service": {"late_arrival": "pay"}},
        {"service": {"early_cost": 1}},
        {"fleet": {"cost_per_hour": 1}},
        {"fleet": {"departure": "chosen", "max_hours": 5}},
        {"fuel": {"price": 1}},
        {"product": {"price": 1}},
        {"carbon": {"cap": 1e6}},
        {"depot": {"stock": 1e4, "holding_cost": 50}},
    ],
)
def test_a_cost_or_rule_that_it_lacks_leaves_the_day_to_the_general_search(changes):
    assert routing_case(problem_of(orders(1, 6))) is not None
    assert routing_case(problem_of(orders(1, 6, **changes))) is None


def test_orders_that_fit_only_within_the_tolerance_go_to_the_general_search():
    retailers = [{"id": str(n), "x": n, "y": 0, "demand": 33.33334} for n in range(1, 4)]
    free = {
        "fuel": {"price": 0},
        "carbon": {"price": 0},
        "product": {"price": 0},
        "service": {"min_fill_rate": 1},
    }
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        retailers=retailers,
        fleet={"capacity": 100, "vehicles": 1, "cost_per_km": 1},
        **free,
    )
    assert routing_case(problem_of(instance)) is not None
    result = lcirp.solve(instance, "alns", iterations=2000)
    assert len(result.plan.days[0]) == 1
    assert result.statistics["alns"]["search"] == "one-day routing, then general"
    assert "general search took over" in result.notes[0]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_seeded_run_repeats_breeds_and_improves_on_a_start(jobs):
    instance = orders(2, 40)
    start = lcirp.solve(instance, "alns", iterations=100)
    first, again = (
        lcirp.solve(instance, "alns", iterations=30_000, jobs=jobs, start=start.plan) for _ in range(2)
    )
    assert (first.plan, first.statistics) == (again.plan, again.statistics)
    assert first.statistics["alns"]["recombinations"] > 0
    assert first.cost < start.cost
