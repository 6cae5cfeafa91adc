"""Limits and visit costs that differ by day, in both ways of pricing, against enumeration."""

import math

import numpy as np
import pytest
from by_day import ByDaySearch, solved_by_day_case
from cross_check import EXACT, assert_proves
from enumeration import best_tours

from lcirp.run.solve import run_search
from lcirp.support.problem import problem_of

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
