"""TSGA-LNS under limits and visit costs that differ by day."""

import math

import numpy as np
import pytest
from by_day import ByDay, ByDaySearch, draw_by_day, solved_by_day_case
from cases import build, random_instance

from lcirp.heuristics.tsga_lns import Settings, run
from lcirp.heuristics.tsga_lns.fitness import Assessor
from lcirp.heuristics.tsga_lns.genetics import Genetics
from lcirp.heuristics.tsga_lns.router import Router, plan_of
from lcirp.run.dispatch import lacking_rules

SMALL = Settings(population=30, generations=15, inner_population=6)
SEEDS = range(0, 80, 2)  # the odd ones have rules of real fleets, which the method lacks


def run_on_case(seed):
    instance, by_day, optimum = solved_by_day_case(seed)
    assert not lacking_rules(instance, "tsga-lns")
    search = ByDaySearch(instance, by_day, "tsga-lns", seed=seed)
    run(search, SMALL)
    return search, optimum


@pytest.mark.parametrize("seed", range(60))
def test_fitness_is_the_priced_cost_and_verdict(seed):
    instance = random_instance(seed, retailers=6, days=4)
    search = ByDaySearch(instance, draw_by_day(instance, seed), "tsga-lns")
    assessor = Assessor(Router(search, SMALL))
    genetics = Genetics(search.problem, np.random.default_rng(seed))
    for _ in range(4):
        individual = assessor.assess(genetics.mutate(genetics.random_matrix(), 1.0))
        evaluation = search.evaluate(plan_of(instance, individual.quantities, individual.routings))
        assert individual.cost == pytest.approx(evaluation.cost, rel=1e-8, abs=1e-5)
        assert (individual.violation == 0) == evaluation.feasible
        assert not {"max_stock", "vehicles"} & {violation.rule for violation in evaluation.violations}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_run_has_a_plan_where_one_exists_and_is_never_below_the_optimum(seed):
    search, optimum = run_on_case(seed)
    assert (search.plan is None) == (optimum == math.inf)
    if search.plan is not None:
        assert search.evaluate(search.plan).feasible
        assert search.statistics["convergence"][-1]["best"] == pytest.approx(search.cost)
        assert search.cost >= optimum * (1 - 1e-6) - 1e-4


def two_days(demand, retailers=1):
    shops = [{"id": str(number), "x": number, "y": 5, "demand": demand} for number in range(retailers)]
    return build(days=2, depot={"x": 0, "y": 0}, retailers=shops, fleet={"capacity": 100})


def assessed(instance, matrix, max_stock=(math.inf, math.inf), max_routes=(1, 1)):
    shape = (instance.size, instance.days)
    routes = np.array(max_routes)
    by_day = ByDay(np.full(shape, max_stock, float), routes, routes[np.newaxis].copy(), np.zeros(shape))
    search = ByDaySearch(instance, by_day, "tsga-lns")
    individual = Assessor(Router(search, SMALL)).assess(np.array(matrix, float))
    plan = plan_of(instance, individual.quantities, individual.routings)
    assert search.evaluate(plan).feasible
    return individual.quantities.tolist(), plan


def test_a_delivery_is_cut_to_what_a_later_days_shelf_holds():
    quantities, _ = assessed(two_days(10), [[90], [0]], max_stock=(100, 25))
    assert quantities == [[35], [0]]


def test_a_day_without_vehicles_gets_nothing():
    quantities, _ = assessed(two_days(10), [[10], [10]], max_routes=(1, 0))
    assert quantities == [[10], [0]]


def test_routes_are_not_remembered_for_a_day_with_fewer_vehicles():
    # Two shops far apart have the same window, so a second vehicle pays.
    shops = [{"id": str(x), "x": x, "y": 0, "demand": 10, "opens": 0, "closes": 2} for x in (-60, 60)]
    instance = build(days=2, depot={"x": 0, "y": 0}, retailers=shops, service={"late_cost": 1e4})
    _, plan = assessed(instance, [[10, 10], [10, 10]], max_routes=(2, 1))
    assert [len(routes) for routes in plan.days] == [2, 1]
