"""Limits and visit costs that differ by day, against enumeration."""

import math

import numpy as np
import pytest
from by_day import ByDaySearch, solved_by_day_case
from cross_check import assert_proves
from enumeration import best_tours

from lcirp.formulations import milp
from lcirp.formulations.milp.solve.refinement import refine
from lcirp.support.problem import problem_of

SEEDS = range(40)


@pytest.mark.parametrize("seed", SEEDS)
def test_proves_the_enumerated_optimum(seed):
    instance, by_day, optimum = solved_by_day_case(seed)
    search = ByDaySearch(instance, by_day, "milp", gap=1e-6)
    refine(search)
    assert_proves(search.result(), optimum)


@pytest.mark.parametrize("key", ["max_stock", "max_routes", "per_visit"])
def test_each_key_moves_some_optimum(key):
    """Else the test above could pass with that key ignored."""

    def moves_the_optimum(seed):
        instance, by_day, optimum = solved_by_day_case(seed)
        plain = problem_of(instance)
        without = {
            "max_stock": by_day._replace(max_stock=plain.max_stock),
            "max_routes": by_day._replace(
                max_routes=plain.max_routes, max_routes_of_type=plain.max_routes_of_type
            ),
            "per_visit": by_day._replace(per_visit=plain.per_visit),
        }
        return best_tours(instance, without[key])[0] < optimum - 0.01

    assert any(map(moves_the_optimum, SEEDS))


def test_the_child_process_gets_the_searchs_problem():
    """Without visit costs, which the child's evaluator knows only if the instance has them."""
    instance, by_day, _ = solved_by_day_case(18)
    by_day = by_day._replace(per_visit=np.zeros_like(by_day.per_visit))
    optimum = best_tours(instance, by_day)[0]
    assert best_tours(instance)[0] + 1 < optimum < math.inf
    search = ByDaySearch(instance, by_day, "milp", gap=1e-6)
    milp.run(search)
    assert_proves(search.result(), optimum)
