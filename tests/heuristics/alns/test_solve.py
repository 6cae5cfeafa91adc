"""alns as a user meets it."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from cases import EXAMPLES, OPTIMA, build, example, random_instance, varied_instances

import lcirp
from lcirp.heuristics import alns
from lcirp.run.solve import run_search
from lcirp.support.search import Options, Search

FREE = {
    "fuel": {"price": 0},
    "carbon": {"price": 0},
    "product": {"price": 0, "decay_rate": 0, "holding_cost": 0},
    "service": {"min_fill_rate": 1},
}


def solve(instance, iterations=2000, **options):
    return lcirp.solve(instance, "alns", iterations=iterations, **options)


def on_a_line(demands, days=1, **fleet):
    """Retailers at 10, 20, ... km from the depot, where only the km cost anything."""
    retailers = [{"id": str(n), "x": 10 * n, "y": 0, "demand": kg} for n, kg in enumerate(demands, 1)]
    fleet = {"dispatch_cost": 0, "cost_per_km": 1, "capacity": 100} | fleet
    return build(days=days, depot={"x": 0, "y": 0}, retailers=retailers, fleet=fleet, **FREE)


@pytest.mark.parametrize("name", EXAMPLES)
def test_it_finds_the_optimum_of_each_kind_of_rule(name):
    assert solve(example(name), 6000).cost == pytest.approx(OPTIMA[name], rel=1e-3)


@pytest.mark.slow
def test_recombined_routes_come_near_the_proven_optimum_of_the_papers_case():
    result = solve(lcirp.load("paper-15"), 80_000)
    assert result.statistics["alns"]["recombinations"] > 0
    assert 21_195.08 < result.cost < 21_195.09 * 1.006


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_a_good_plan_wherever_one_exists_and_its_history_only_falls(seed):
    instance = random_instance(seed, retailers=7, days=4)
    result = solve(instance, 12_000, seed=seed)
    proof = lcirp.solve(instance, "branch-price", gap=0.02)
    if proof.status == "infeasible":
        assert (result.plan, result.history) == (None, ())
        return
    assert proof.bound - 1e-2 <= result.cost <= 1.03 * proof.cost + 1e-2
    evaluation = lcirp.evaluate(instance, result.plan)
    costs = [point.cost for point in result.history]
    assert evaluation.feasible
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == result.cost == evaluation.cost


@pytest.mark.parametrize(("jobs", "scenarios"), [(1, None), (2, None), (1, 6)])
def test_the_same_seed_and_iterations_give_the_same_plan(jobs, scenarios):
    instance = lcirp.load("paper-15", settings={"days": 3}, scenarios=scenarios)
    first, again, other = (solve(instance, 6000, seed=seed, jobs=jobs) for seed in (1, 1, 2))
    assert first.statistics["alns"]["recombinations"] > 0
    assert 5800 < first.statistics["alns"]["iterations"] <= 6000
    assert (first.plan, first.statistics) == (again.plan, again.statistics)
    assert first.statistics != other.statistics


def test_an_uneven_clock_does_not_choose_between_plans_that_tie(monkeypatch):
    instance = list(varied_instances())[37]
    rng = np.random.default_rng(0)
    now = [0.0]

    def uneven():
        now[0] += rng.choice([1e-5, 1e-2], p=[0.98, 0.02])
        return now[0]

    monkeypatch.setattr("lcirp.support.search.time", SimpleNamespace(monotonic=uneven))
    results = [lcirp.solve(instance, "alns", iterations=2500, seed=2) for _ in range(12)]
    assert len({repr(result.plan) for result in results}) == 1


def test_each_job_makes_the_iterations_given():
    def moves(jobs):
        counts = solve(lcirp.generate(30), 1000, jobs=jobs).statistics["alns"]["moves"]
        return sum(count["tried"] for count in counts.values())

    assert moves(1) == 1000
    assert 2500 < moves(3) <= 3000  # the opening descents are one job's


def test_a_start_is_searched_from_and_never_lost():
    instance = lcirp.generate(40)
    start = solve(instance, 8000)
    cold = solve(instance, 300)
    assert solve(instance, 0, start=start.plan).cost <= start.cost < cold.cost
    assert solve(instance, 300, start=cold.plan, seed=1).cost < cold.cost


def test_one_retailer_gets_the_fewest_trips_that_carry_its_demand():
    assert solve(on_a_line([40], days=5)).cost == pytest.approx(2 * 20)


def test_zero_demand_needs_no_route():
    result = solve(on_a_line([0, 0], days=3))
    assert result.cost == 0
    assert not any(result.plan.days)


def test_a_fleet_that_only_just_suffices_is_packed_exactly():
    # Only 51 + 49, 62 + 38 and 45 + 30 + 25 fill three vehicles; their farthest stops are 7, 6 and 5.
    result = solve(on_a_line([51, 62, 45, 30, 25, 38, 49], vehicles=3))
    assert result.cost == pytest.approx(2 * (70 + 60 + 50))


def test_a_peak_beyond_the_fleet_is_delivered_ahead():
    result = solve(on_a_line([[0, 0, 300]], days=3, vehicles=1))
    assert [routes[0].stops[0].quantity for routes in result.plan.days] == pytest.approx([100, 100, 100])


def test_a_limit_that_is_over_at_once_still_gives_a_first_plan():
    result = lcirp.solve(on_a_line([30, 40], days=2), "alns", time_limit=1e-9)
    assert result.fill_rate == 1


def test_it_claims_nothing_where_it_finds_nothing():
    result = solve(on_a_line([40] * 5, vehicles=2))  # the quick proofs do not see this
    assert result.plan is None
    assert result.status == "unknown"
    assert result.bound is None


@pytest.mark.parametrize("setting", ["fleet.vehicles", "fleet.capacity"])
def test_without_a_fleet_every_sale_beyond_the_stock_is_lost(setting):
    result = solve(lcirp.load("paper-5x3", settings={setting: 0}))
    assert result.fill_rate == pytest.approx(25 / 150)


@pytest.mark.slow
def test_repeating_a_typical_day_beats_searching_the_week_from_nothing(monkeypatch):
    instance = lcirp.generate(150)
    repeated = solve(instance, 10_000)
    monkeypatch.setattr(alns.strategy, "usual_period", lambda chain: instance.days)
    assert repeated.cost < 0.99 * solve(instance, 10_000).cost


def test_a_long_horizon_is_planned_to_its_end():
    assert solve(on_a_line([25], days=60)).cost == pytest.approx(15 * 20)


@pytest.mark.parametrize("scenarios", [20, 200])
def test_under_scenarios_the_quantity_is_the_newsvendors(scenarios):
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        retailers=[{"id": "a", "x": 1, "y": 0, "demand": 50}],
        fleet={"dispatch_cost": 0},
        fuel={"price": 0},
        carbon={"price": 0},
        product={
            "price": 0,
            "decay_rate": 0,
            "holding_cost": 1,
            "shortage_cost": 6,
            "stock_basis": "closing",
        },
    )
    demand = np.linspace(20, 80, scenarios)
    result = solve(replace(instance, scenarios=demand.reshape(-1, 1, 1)), 300)
    best = np.sort(demand)[math.ceil(scenarios * 6 / 7) - 1]
    assert result.plan.days[0][0].stops[0].quantity == pytest.approx(best, abs=0.1)


def test_a_fill_rate_is_met_on_many_scenarios():
    instance = lcirp.load("paper-5x3", scenarios=300, settings={"service.min_fill_rate": 0.99})
    assert solve(instance, 300).fill_rate == pytest.approx(0.99, abs=2e-3)


def test_a_run_with_no_limit_ends_at_an_interrupt_with_its_best_plan():
    def interrupt(progress):
        search.interrupted = progress.iteration > 500

    search = Search(lcirp.load("paper-15"), Options(), "alns", interrupt)
    result = run_search(search, alns.run)
    assert result.interrupted
    assert result.cost < lcirp.evaluate(search.instance, lcirp.Plan(())).cost
