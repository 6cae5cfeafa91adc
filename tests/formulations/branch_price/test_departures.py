"""Chosen departures under a cap on CO2, where the best hour can lie between two listed ones."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from cases import build
from cross_check import prove

import lcirp
from lcirp.model.plan import Tour, plan_from_nodes
from lcirp.support.problem import problem_of
from lcirp.support.quantities import best_quantities


def late_or_waiting(seed):
    """One vehicle must be late at A or wait at B. Waiting is the cheaper, and only waiting emits."""
    random = np.random.default_rng(seed)
    a, b = random.uniform(10, 30, (2, 2)).round().tolist()
    retailers = [
        {"id": "A", "x": a[0], "y": a[1], "opens": 6, "closes": 6.5, "demand": 60},
        {"id": "B", "x": b[0], "y": b[1], "opens": 11, "closes": 12, "demand": 80},
    ]
    return build(
        days=1,
        depot={"x": 0, "y": 0, "opens": 4},
        retailers=retailers,
        fleet={"vehicles": 1, "departure": "chosen"},
        fuel={"cooling_waiting": 2},
        product={"decay_rate": float(random.choice([0, 0.005, 0.1]))},
        service={"min_fill_rate": 1, "early_cost": 0, "late_cost": 150},
    )


def best_on_a_grid(instance):
    problem = problem_of(instance)
    least = math.inf
    for order in permutations(range(2)):
        for start in np.linspace(0, 8, 65).tolist():
            if days := best_quantities(problem, [[Tour(order, 0, start)]]):
                least = min(least, lcirp.evaluate(instance, plan_from_nodes(instance, days)).cost)
    return least


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_and_the_plan_just_meets_the_cap(seed):
    free = prove(late_or_waiting(seed), "branch-price")
    cap = free.evaluation.emissions_kg - 2 * (1 + seed)
    instance = replace(free.instance, carbon=free.instance.carbon.model_copy(update={"cap": cap}))
    result = prove(instance, "branch-price")
    on_grid = best_on_a_grid(instance)
    assert free.cost < result.bound <= result.cost <= on_grid * (1 + 1e-4) < math.inf
    assert result.evaluation.emissions_kg == pytest.approx(cap, abs=0.01)
    assert result.gap < (0.01 if instance.product.decay_rate else 1e-4)
