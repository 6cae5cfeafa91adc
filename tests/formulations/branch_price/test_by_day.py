"""Limits and visit costs that differ by day, in both ways of pricing, against enumeration."""

import math

import numpy as np
import pytest
from by_day import ByDaySearch, solved_by_day_case
from cross_check import EXACT, assert_proves
from enumeration import best_tours

import lcirp
from lcirp.formulations.branch_price.pricing.scan.pricer import ScanRequest
from lcirp.formulations.branch_price.routes.catalogue import allowed_route_days
from lcirp.formulations.branch_price.routes.enumeration import build_catalogue
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tree.column_generation import NodeSolver
from lcirp.run.solve import run_search
from lcirp.support.problem import problem_of
from lcirp.support.search import Options, Search

SEEDS = range(48)


@pytest.mark.parametrize("method", ["branch-price", "by search"])
@pytest.mark.parametrize("seed", SEEDS)
def test_both_ways_of_pricing_prove_the_enumerated_optimum(seed, method):
    instance, by_day, optimum = solved_by_day_case(seed)
    search = ByDaySearch(instance, by_day, method, gap=1e-6, time_limit=300)
    assert_proves(run_search(search, EXACT[method]), optimum)


@pytest.mark.parametrize("fields", [("max_stock",), ("max_routes", "max_routes_of_type"), ("per_visit",)])
def test_each_kind_of_figure_changes_the_optimum_of_several_cases(fields):
    changed = 0
    for instance, by_day, optimum in map(solved_by_day_case, SEEDS):
        problem = problem_of(instance)
        plain = {
            "max_stock": np.full_like(by_day.max_stock, math.inf),
            "max_routes": problem.max_routes,
            "max_routes_of_type": problem.max_routes_of_type,
            "per_visit": problem.per_visit,
        }
        without = by_day._replace(**{field: plain[field] for field in fields})
        if best_tours(instance, without)[0] < optimum - 1e-3:
            changed += 1
        if changed == 3:
            return
    pytest.fail(f"only {changed} cases depend on {fields}")


def test_a_scan_counts_each_days_own_vehicles_in_its_bound():
    run = Search(lcirp.load("paper-5x7"), Options())
    max_routes = np.array([1, 5, 0, 2, 1, 3, 2])
    run.problem = run.problem._replace(max_routes=max_routes, max_routes_of_type=max_routes[None])
    search = ScaledSearch(run)
    problem = search.problem
    catalogue = build_catalogue(problem, np.full(problem.size, problem.capacity), search.should_stop)
    solver = NodeSolver(search, catalogue)
    route_days = allowed_route_days(problem, catalogue)
    duals = solver.master.duals(np.full(len(solver.master.rows), 200.0))
    priced = solver.pricer.price(duals, ScanRequest(route_days))

    days, routes = np.divmod(route_days, catalogue.route_count)
    assert set(days.tolist()) == {0, 1, 3, 4, 5, 6}
    visits = (catalogue.members[routes, None] >> np.arange(problem.size)) & 1
    shares = visits * (priced.reduced_costs / visits.sum(axis=1))[:, None]
    by_vehicles = max_routes * [priced.reduced_costs[days == day].min(initial=0) for day in range(7)]
    by_retailers = np.array([shares[days == day].min(axis=0, initial=0).sum() for day in range(7)])
    assert by_vehicles[0] > by_retailers[0]
    assert by_vehicles[1] < by_retailers[1]
    assert priced.bound == pytest.approx(duals.value + np.maximum(by_vehicles, by_retailers).sum())
