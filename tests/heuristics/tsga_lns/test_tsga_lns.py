"""TSGA-LNS against the evaluator, enumeration and the known optima."""

import itertools
import json
import math
import os
import random
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from cases import DATA, FLEETS, OPTIMA, build, example, random_instance, with_own_hours

import lcirp
from lcirp.heuristics.tsga_lns import Settings, route_quantities, run
from lcirp.heuristics.tsga_lns.fitness import Assessor
from lcirp.heuristics.tsga_lns.genes import gene_of
from lcirp.heuristics.tsga_lns.genetics import Genetics
from lcirp.heuristics.tsga_lns.inner import price
from lcirp.heuristics.tsga_lns.router import Router, plan_of
from lcirp.heuristics.tsga_lns.routes import empty_routes
from lcirp.model.errors import UnsupportedRuleError
from lcirp.model.parameters import VehicleEntry
from lcirp.model.plan import plan_from_nodes
from lcirp.run.dispatch import lacking_rules
from lcirp.support.problem import problem_of
from lcirp.support.search import Options, Search

SMALL = Settings(population=20, generations=5, inner_population=10)
ROUTE_RULES = {"capacity", "depot_closes", "vehicles"}


def small_run(instance, seed=0):
    search = Search(instance, Options(seed=seed), "tsga-lns")
    run(search, SMALL)
    return search.result()


def every_routing(stops):
    for order in itertools.permutations(stops):
        for cuts in itertools.product([False, True], repeat=len(stops) - 1):
            edges = [0, *(place for place, cut in enumerate(cuts, 1) if cut), len(stops)]
            routes = [order[start:end] for start, end in itertools.pairwise(edges)]
            if routes == sorted(routes):
                yield routes


def cost_within_route_rules(instance, plan):
    evaluation = lcirp.evaluate(instance, plan)
    return math.inf if ROUTE_RULES & {v.rule for v in evaluation.violations} else evaluation.cost


def test_the_defaults_are_the_papers():
    outer = (100, 50, 0.9, 0.1)
    inner = (50, 100, 0.9, 0.05)
    assert tuple(vars(Settings()).values())[:8] == outer + inner


@pytest.mark.parametrize("seed", range(150))
def test_fitness_is_the_evaluators_cost_and_verdict(seed):
    instance = (
        with_own_hours(random_instance(seed, retailers=6, days=4)) if seed < 120 else with_own_prices(seed)
    )
    assert not lacking_rules(instance, "tsga-lns")
    problem = problem_of(instance)
    assessor = Assessor(Router(Search(instance, Options()), SMALL))
    genetics = Genetics(problem, np.random.default_rng(seed))
    for _ in range(4):
        individual = assessor.assess(genetics.mutate(genetics.random_matrix(), 1.0))
        evaluation = lcirp.evaluate(instance, plan_of(instance, individual.quantities, individual.routings))
        assert individual.cost == pytest.approx(evaluation.cost, rel=1e-8, abs=1e-5)
        assert (individual.violation == 0) == evaluation.feasible
        assert not {"max_stock", "depot_stock"} & {violation.rule for violation in evaluation.violations}


@pytest.mark.parametrize("seed", range(80))
def test_the_inner_ga_finds_the_best_of_all_routings(seed):
    instance = random_instance(seed, retailers=4, days=1)
    quantities = np.random.default_rng(seed).choice([10.0, 25, 25, 50], (1, 4))
    best = min(
        cost_within_route_rules(instance, plan_from_nodes(instance, [routes]))
        for routes in every_routing(list(enumerate(quantities[0])))
    )
    search = Search(instance, Options(seed=seed))
    plan = route_quantities(search, quantities)
    assert cost_within_route_rules(instance, plan) == pytest.approx(best)
    assert np.array_equal(lcirp.evaluate(instance, plan).stock.delivered, quantities)
    assert search.plan == (plan if lcirp.evaluate(instance, plan).feasible else None)


@pytest.mark.parametrize("seed", range(30))
def test_a_plan_that_keeps_the_rules_is_not_changed_by_the_repair(seed):
    instance = random_instance(seed, retailers=4, days=3)
    found = small_run(instance)
    if found.plan is None:
        assert lcirp.solve(instance, "branch-price").status == "infeasible"
    else:
        assessor = Assessor(Router(Search(instance, Options()), Settings()))
        delivered = found.evaluation.stock.delivered
        assert assessor.assess(delivered).quantities == pytest.approx(delivered, abs=1e-6)


@pytest.mark.parametrize("name", OPTIMA)
def test_a_full_run_is_near_the_optimum_and_never_below(name):
    result = lcirp.solve(example(name), "tsga-lns", iterations=50)
    assert OPTIMA[name] - 1e-3 <= result.cost <= 1.1 * OPTIMA[name]
    assert (result.status, result.bound, result.statistics["cut_short"]) == ("feasible", None, False)
    best = [point["best"] for point in result.statistics["convergence"]]
    assert len(best) == 51
    assert best == sorted(best, reverse=True)
    assert best[-1] == pytest.approx(result.cost)
    assert best[-1] < best[0]


@pytest.mark.parametrize(
    ("settings", "scenarios"),
    [
        ({"service.min_fill_rate": 1, "fleet.vehicles": 3}, None),  # every vehicle full on most days
        ({"service.min_fill_rate": 0.7, "fleet.vehicles": 2}, None),  # 0.738 is the most
        ({"service.min_fill_rate": 1, "depot.stock": 0, "depot.daily_supply": 701}, None),  # 700 is too few
        ({"service.min_fill_rate": 1, "retailer_defaults.max_stock": 50}, None),
        ({"service.min_fill_rate": 1}, 20),
        ({"service.min_fill_rate": 0.95, "retailer_defaults.max_stock": 125}, 20),
    ],
)
def test_tight_rules_still_give_a_plan(settings, scenarios):
    result = small_run(lcirp.load("paper-15", settings=settings, scenarios=scenarios))
    assert result.fill_rate >= settings["service.min_fill_rate"] - 1e-6


def test_a_peak_beyond_the_fleet_is_delivered_ahead():
    shops = [{"id": str(k), "x": k, "y": 5, "demand": [0, 0, 0, 95]} for k in range(8)]
    fleet = {"vehicles": 2, "capacity": 100}
    instance = build(
        days=4, depot={"x": 0, "y": 0}, retailers=shops, fleet=fleet, service={"min_fill_rate": 1}
    )
    assert small_run(instance).fill_rate == pytest.approx(1)


def test_a_shop_that_only_a_detour_reaches_in_time_is_served():
    shops = [{"id": name, "x": 1, "y": 1, "demand": 10} for name in "ab"]
    instance = build(
        days=1, depot={"x": 0, "y": 0, "closes": 1}, retailers=shops, service={"min_fill_rate": 1}
    )
    instance = replace(instance, km=np.array([[0, 5, 500], [500, 0, 5], [5, 500, 0.0]]))
    assert [stop.retailer for stop in small_run(instance).plan.days[0][0].stops] == ["a", "b"]
    problem = problem_of(instance)
    b_then_a = np.array([gene_of(1, True), gene_of(0, False)])
    assert price(empty_routes(problem, 2), b_then_a)[1] > 0


def test_no_plan_is_unknown_and_not_infeasible():
    result = small_run(lcirp.load("paper-5x3", settings={"service.min_fill_rate": 1, "fleet.capacity": 10}))
    assert (result.status, result.plan) == ("unknown", None)


def test_one_scenario_equal_to_the_mean_changes_nothing():
    instance = lcirp.load("paper-5x3")
    assert small_run(replace(instance, scenarios=instance.mean_demand[None])).plan == small_run(instance).plan


def test_the_seed_fixes_the_plan_in_another_process_too():
    instance = lcirp.load("paper-8x7")
    plan, other = (lcirp.solve(instance, "tsga-lns", iterations=1, seed=seed).plan for seed in (3, 4))
    command = "-m lcirp solve paper-8x7 --method tsga-lns --iterations 1 --seed 3 --json"
    printed = subprocess.run([sys.executable, *command.split()], capture_output=True, check=True).stdout
    assert json.loads(printed)["days"] == plan.to_days()
    assert other != plan


def test_a_start_joins_the_population():
    instance = example("paper-5x3")
    result = lcirp.solve(instance, "tsga-lns", iterations=0, start=DATA / "paper-5x3.plan.json")
    assert result.statistics["convergence"][0]["best"] == pytest.approx(3091.976, abs=1e-3)


def test_a_time_limit_cuts_the_run_short_and_says_so():
    result = lcirp.solve(lcirp.generate(retailers=300, days=7), "tsga-lns", time_limit=1.5)
    assert result.statistics["cut_short"]
    assert result.plan is not None
    assert "cut tsga-lns short" in result.notes[0]


def test_ctrl_c_keeps_the_best_plan():
    def interrupt(progress):
        if progress.iteration == 2:
            os.kill(os.getpid(), signal.SIGINT)

    result = lcirp.solve(lcirp.load("paper-5x3"), "tsga-lns", progress=interrupt)
    assert (result.interrupted, result.status, result.statistics["generations"]) == (True, "feasible", 2)


def test_bad_settings_and_quantities_are_named():
    search = Search(lcirp.load("paper-5x3"), Options())
    with pytest.raises(lcirp.InputError, match="mutation: expected a probability"):
        Settings(mutation=2)
    with pytest.raises(lcirp.InputError, match="population: expected a whole number of 2"):
        Settings(population=1)
    with pytest.raises(lcirp.InputError, match="3 days × 5 retailers"):
        route_quantities(search, np.ones((5, 3)))
    with pytest.raises(lcirp.InputError, match="0 or more"):
        route_quantities(search, -np.ones((3, 5)))


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("chosen-departure", "fleet.departure"),
        ("shift", "fleet.max_hours"),
        ("hard-windows", "service.late_arrival"),
        ("vehicle-types", "vehicle_types"),
        ("own-service", "closed_days"),
        ("carbon-cap", "carbon.cap"),
    ],
)
def test_a_rule_that_the_paper_lacks_is_refused_by_name(name, rule):
    with pytest.raises(UnsupportedRuleError, match=f"tsga-lns does not support [^;]*{rule}.*alns"):
        lcirp.solve(lcirp.load(FLEETS / f"{name}.toml"), "tsga-lns", iterations=1)


def with_own_prices(seed):
    """Every key of real fleets that is a price and no rule."""
    base = with_own_hours(random_instance(seed, retailers=5, days=3))
    draw = random.Random(seed)
    own = [
        {"shortage_cost": draw.choice([None, 0, 90]), "min_fill_rate": draw.choice([None, 0, 0.7])}
        for _ in range(5)
    ]
    van = VehicleEntry(name="van", capacity=130, cost_per_km=0.7, fuel_price=0.4, per_litre=0.5, vehicles=3)
    return replace(
        base,
        retailers=tuple(r.model_copy(update=keys) for r, keys in zip(base.retailers, own, strict=True)),
        fleet=base.fleet.model_copy(update={"cost_per_hour": 22.0}),
        vehicle_types=(van,),
    )
