"""Data that the search was not tuned on: trips that pay only when shared, huge numbers, and no time."""

from dataclasses import replace

import numpy as np
import pytest
from cases import build

import lcirp
from lcirp.benchmarks.recording.small_cases import small_case
from lcirp.heuristics.alns import solve as alns_solve
from lcirp.heuristics.alns.state.scales import scales_of
from lcirp.heuristics.common.scales import without_closed_roads
from lcirp.support.problem import problem_of

FREE = {"fuel": {"price": 0}, "carbon": {"price": 0}}


def village(count, away, **keys):
    """Retailers a few hundred metres apart, far from the depot. Each sells 10 kg, and km cost 1."""
    retailers = [{"id": str(n), "x": away, "y": n / 1000, "demand": 10} for n in range(count)]
    fleet = {"capacity": 10 * count, "dispatch_cost": 0, "cost_per_km": 1}
    return build(days=1, depot={"x": 0, "y": 0}, retailers=retailers, **FREE | {"fleet": fleet} | keys)


@pytest.mark.parametrize("count", [25, 100])
def test_a_trip_is_found_that_pays_only_for_nearly_all_its_stops_together(count):
    instance = village(count, 500, product={"price": 0, "holding_cost": 0, "shortage_cost": 110 / count})
    assert lcirp.evaluate(instance, lcirp.Plan(())).cost == pytest.approx(1100)
    assert lcirp.solve(instance, "alns", iterations=500).cost == pytest.approx(1000, abs=1)


@pytest.mark.parametrize("closed_share", [0.02, 0.7])
def test_the_size_of_a_closed_roads_mark_does_not_change_the_scales(closed_share):
    instance = lcirp.generate(30)
    closed = (np.random.default_rng(0).random(instance.km.shape) < closed_share) & (instance.km > 0)
    large, huge = (
        scales_of(problem_of(replace(instance, km=np.where(closed, km, instance.km)))) for km in (1e5, 1e9)
    )
    assert large[:4] == huge[:4]
    assert large.trip_cost < 2 * scales_of(problem_of(instance)).trip_cost


@pytest.mark.parametrize("far", [1e4, 1e7])
def test_a_plan_is_found_where_full_service_needs_one_huge_distance(far):
    places = [(3, 4), (-3, 4), (0, -5), (far, 0)]
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        retailers=[{"id": str(n), "x": x, "y": y, "demand": 10} for n, (x, y) in enumerate(places)],
        fleet={"capacity": 10, "dispatch_cost": 0, "cost_per_km": 1},
        product={"price": 0, "holding_cost": 0, "decay_rate": 0},
        service={"min_fill_rate": 1},
        **FREE | {"fuel": {"price": 1e-12}},  # so that it is not routing alone, which has its own search
    )
    assert lcirp.solve(instance, "alns", iterations=200).cost == pytest.approx(30 + 2 * far)


def test_the_long_way_to_a_village_is_no_closed_road():
    km = village(10, 500).km
    assert np.array_equal(without_closed_roads(km), km)


@pytest.mark.parametrize("key", ["fleet.dispatch_cost", "service.late_cost"])
def test_a_huge_price_does_not_heat_the_search(key):
    usual, dear = (
        scales_of(problem_of(lcirp.load("paper-15", settings=given))) for given in ({}, {key: 1e9})
    )
    assert dear.neighbour_cost <= 2 * usual.neighbour_cost


def test_a_huge_shortage_cost_gives_as_good_a_plan_as_full_service():
    never, rule = (
        lcirp.load("paper-5x3", settings=s)
        for s in ({"product.shortage_cost": 1e9}, {"service.min_fill_rate": 1})
    )
    assert lcirp.solve(never, "alns", iterations=3000).cost == pytest.approx(
        lcirp.solve(rule, "branch-price").cost
    )


def test_rounding_beside_a_huge_price_does_not_keep_it_going_round_a_cycle():
    places = [(33, -37), (-4, -3), (-16, 6), (3, -30)]
    instance = build(
        days=2,
        depot={"x": 0, "y": 0},
        retailers=[{"id": str(n), "x": x, "y": y, "demand": 30} for n, (x, y) in enumerate(places)],
        product={"price": 0, "shortage_cost": 1e9},
        service={"min_fill_rate": 1},
        distances={"round": True},
        **FREE,
    )
    demand = [
        [[17, 1, 0, 29], [20, 11, 73, 0]],
        [[52, 0, 19, 13], [0, 9, 32, 21]],
        [[43, 0, 40, 12], [14, 9, 0, 0]],
    ]
    instance = replace(instance, scenarios=np.array(demand, float))
    optimum = lcirp.solve(instance, "branch-price").cost
    assert lcirp.solve(instance, "alns", iterations=4000).cost == pytest.approx(optimum, rel=0.01)


def test_a_limit_that_is_over_at_once_gives_a_plan_where_the_first_one_breaks_a_rule(monkeypatch):
    # Only 51 + 49, 62 + 38 and 45 + 30 + 25 fill three vehicles, and insertion does not find that.
    retailers = [
        {"id": str(n), "x": 10 * n, "y": 0, "demand": kg}
        for n, kg in enumerate([25, 30, 38, 45, 49, 51, 62][::-1], 1)
    ]
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        retailers=retailers,
        fleet={"capacity": 100, "vehicles": 3},
        service={"min_fill_rate": 1},
    )
    monkeypatch.setattr(alns_solve, "GRACE_SECONDS", 30)  # so that a slow machine passes too
    assert lcirp.solve(instance, "alns", iterations=0).plan is None
    assert lcirp.solve(instance, "alns", time_limit=1e-9).fill_rate == 1


def test_penalties_keep_rising_until_a_closed_road_that_cannot_be_avoided_is_taken():
    instance = small_case(932)
    optimum = lcirp.solve(instance, "branch-price").cost
    assert lcirp.solve(instance, "alns", iterations=20_000).cost == pytest.approx(optimum, rel=0.01)
