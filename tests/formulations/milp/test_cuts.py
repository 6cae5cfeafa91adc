"""Each family of inequalities tightens the relaxation, and cuts off no optimal plan."""

import math
from dataclasses import replace
from functools import cache

import highspy
import numpy as np
import pytest
from cases import fleet_instance, random_instance

import lcirp
from lcirp.formulations.milp import inventory
from lcirp.formulations.milp.capacity_cuts import capacity_cuts
from lcirp.formulations.milp.cargo_cuts import cargo_cuts
from lcirp.formulations.milp.cuts import columns_of
from lcirp.formulations.milp.highs import add_cuts, load
from lcirp.formulations.milp.model import model_of
from lcirp.formulations.milp.network import network_of
from lcirp.formulations.milp.pattern_cuts import pattern_cuts
from lcirp.formulations.milp.program import compile_model
from lcirp.formulations.milp.subtour_cuts import subtour_cuts
from lcirp.formulations.milp.turn_cuts import turn_cuts
from lcirp.support.bounds import cost_of_keeping, net_demand
from lcirp.support.numerics import in_units, units_of, with_tolerance
from lcirp.support.problem import problem_of
from lcirp.support.search import Options, Search

SEEDS = range(300, 320)
FLEET_SEEDS = (402, 411, 413, 415, 418)  # several types of vehicle, most with chosen departures
FAMILIES = {
    "subtour": lambda problem, network, columns, solution: subtour_cuts(columns, solution),
    "capacity": lambda problem, network, columns, solution: capacity_cuts(problem, columns, solution),
    "cargo": lambda problem, network, columns, solution: cargo_cuts(problem, columns, solution),
    "pattern": lambda problem, network, columns, solution: pattern_cuts(problem, columns, solution),
    "turn": lambda problem, network, columns, solution: turn_cuts(network, columns, solution),
}


def case(seed):
    """From seven retailers on, the model does not list every subtour row."""
    if seed in FLEET_SEEDS:
        return fleet_instance(seed, 3, 2)
    instance = random_instance(seed, *[(4, 2), (2, 4), (3, 2), (7, 1), (3, 3)][seed % 5])
    if seed % 2:  # shelves that hold little more than a day's demand, and a fill rate to keep
        shops = tuple(shop.model_copy(update={"max_stock": 110.0}) for shop in instance.retailers)
        service = instance.service.model_copy(update={"min_fill_rate": 0.7})
        instance = replace(instance, retailers=shops, service=service)
    if seed % 6 == 0:  # a depot that is dearer than the shops
        instance = replace(
            instance, depot=instance.depot.model_copy(update={"stock": 600.0, "holding_cost": 9.0})
        )
    return replace(instance, fleet=instance.fleet.model_copy(update={"vehicles": 2 + seed % 2}))


def program_of(instance, breakpoints=None):
    problem = problem_of(instance)
    return compile_model(model_of(instance, with_tolerance(problem), breakpoints or {}), units_of(problem))


def solved(instance, program, cuts=(), relaxed=False):
    highs = load(program, Search(instance, Options()), relaxed)
    highs.setOptionValue("mip_rel_gap", 0.0)
    add_cuts(highs, cuts)
    highs.run()
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return (
        (highs.getObjectiveValue(), np.array(highs.getSolution().col_value)) if optimal else (math.inf, None)
    )


@cache
def uncut(seed):
    instance = case(seed)
    program = program_of(instance)
    return instance, program, *solved(instance, program)


def cuts_of(family, instance, program):
    """Those of a few rounds, under the true costs and under random ones, which provoke many more."""
    wide, cuts = with_tolerance(problem_of(instance)), []
    context = (in_units(wide, program.units), network_of(wide), columns_of(program, wide))
    generator = np.random.default_rng(0)
    for noise in (0, 0, 20, 20, 20):
        costs = program.costs - noise * generator.random(len(program.costs)) * program.integer
        _, solution = solved(instance, replace(program, costs=costs), cuts, relaxed=True)
        cuts += FAMILIES[family](*context, solution)
    return cuts


def test_the_cases_cover_the_rules():
    problems = [problem_of(uncut(seed)[0]) for seed in SEEDS if uncut(seed)[2] < math.inf]
    lost_share = [p.max_lost.sum() / p.demand.mean(axis=1).sum() for p in problems]
    assert sum(p.demand.shape[1] > 1 for p in problems) >= 3
    assert sum((p.max_stock < p.capacity).any() for p in problems) >= 3
    assert sum((cost_of_keeping(p) < 0).any() for p in problems) >= 2
    assert sum(0 < share < 0.99 for share in lost_share) >= 2
    assert sum(share > 0.99 for share in lost_share) >= 3


@pytest.mark.parametrize("family", FAMILIES)
def test_cuts_keep_the_optimum(family):
    cut_cases = 0
    for seed in (*SEEDS, *FLEET_SEEDS):
        instance, program, optimum, _ = uncut(seed)
        if optimum == math.inf or not (cuts := cuts_of(family, instance, program)):
            continue
        cut_cases += 1
        assert solved(instance, program, cuts)[0] == pytest.approx(optimum, rel=1e-6, abs=1e-5), seed
    assert cut_cases >= 3


def demand_alone(problem):
    return np.repeat(net_demand(problem)[:, :, None, :], problem.days, axis=2)


def test_first_in_first_out_caps_keep_the_optimum(monkeypatch):
    optima = {seed: uncut(seed)[2] for seed in SEEDS if seed % 2}
    monkeypatch.setattr(inventory, "sale_caps", demand_alone)
    for seed, optimum in optima.items():
        assert solved(case(seed), program_of(case(seed)))[0] == pytest.approx(optimum, rel=1e-6, abs=1e-5), (
            seed
        )


def test_first_in_first_out_caps_raise_the_bound(monkeypatch):
    paper = lcirp.load("paper-5x7", settings={"product.decay_rate": 0, "carbon.price": 0})
    instance = replace(
        paper, retailers=tuple(r.model_copy(update={"max_stock": 120.0}) for r in paper.retailers)
    )
    capped = solved(instance, program_of(instance), relaxed=True)[0]
    monkeypatch.setattr(inventory, "sale_caps", demand_alone)
    assert solved(instance, program_of(instance), relaxed=True)[0] < 0.999 * capped


def test_cuts_outlive_new_breakpoints():
    instance = lcirp.load("paper-5x3")
    before, after = (
        vars(columns_of(program_of(instance, breakpoints), problem_of(instance)))
        for breakpoints in ({}, {"1": [9.0, 10.0], "3": [2.0]})
    )
    assert all(np.array_equal(before[name], after[name]) for name in before)
