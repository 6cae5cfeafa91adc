"""Each family of inequalities tightens the relaxation, and cuts off no optimal plan."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from by_day import ByDaySearch, draw_by_day
from cases import fleet_instance, random_instance

import lcirp
from lcirp.formulations.milp.cuts.context import columns_of, context_of
from lcirp.formulations.milp.cuts.late_vehicles import late_vehicle_cuts
from lcirp.formulations.milp.cuts.separation import SEPARATORS
from lcirp.formulations.milp.cuts.two_cycles import two_cycle_cuts
from lcirp.formulations.milp.model import inventory
from lcirp.formulations.milp.model.build import model_of
from lcirp.formulations.milp.model.program import Program, compile_model
from lcirp.formulations.milp.solve.highs import add_cuts, load
from lcirp.support.bounds import cost_of_keeping, net_demand
from lcirp.support.numerics import units_of, with_tolerance
from lcirp.support.problem import Problem, problem_of
from lcirp.support.search import Options

SEEDS = range(300, 320)
FLEET_SEEDS = (402, 411, 413, 415, 418)  # several types of vehicle, most with chosen departures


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


def program_of(instance, breakpoints=None, problem=None):
    problem = problem or problem_of(instance)
    model = model_of(instance, with_tolerance(problem), breakpoints or {}, exact=False)
    return compile_model(model, units_of(problem))


def solved(program, cuts=(), relaxed=False):
    """The optimum and its solution; infinite and None if there is none."""
    highs = load(program, Options(), relaxed)
    highs.set_options({"mip_rel_gap": 0.0})
    add_cuts(highs, cuts)
    highs.run()
    if not highs.is_optimal:
        return math.inf, None
    return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)


def optimum_of(program, cuts=(), relaxed=False):
    return solved(program, cuts, relaxed)[0]


class Uncut(NamedTuple):
    problem: Problem
    program: Program
    optimum: float


@cache
def uncut(seed, by_day=False):
    instance = case(seed)
    problem = problem_of(instance)
    if by_day:
        problem = ByDaySearch(instance, draw_by_day(instance, seed), "milp").problem
    program = program_of(instance, problem=problem)
    return Uncut(problem, program, optimum_of(program))


def cuts_of(separator, problem, program, exact=False):
    """Those of a few rounds, under the true costs and under random ones, which provoke many more."""
    context = context_of(program, with_tolerance(problem), exact)
    generator = np.random.default_rng(0)
    cuts = []
    for noise in (0, 0, 20, 20, 20):
        costs = program.costs - noise * generator.random(len(program.costs)) * program.integer
        _, solution = solved(replace(program, costs=costs), cuts, relaxed=True)
        cuts += separator(context, solution)
    return cuts


def test_the_cases_cover_the_rules():
    problems = [uncut(seed).problem for seed in SEEDS if uncut(seed).optimum < math.inf]
    lost_share = [p.max_lost.sum() / p.demand.mean(axis=1).sum() for p in problems]
    assert sum(p.demand.shape[1] > 1 for p in problems) >= 3
    assert sum((p.max_stock < p.capacity).any() for p in problems) >= 3
    assert sum((cost_of_keeping(p) < 0).any() for p in problems) >= 2
    assert sum(0 < share < 0.99 for share in lost_share) >= 2
    assert sum(share > 0.99 for share in lost_share) >= 3


@pytest.mark.parametrize("by_day", [False, True], ids=["plain", "by day"])
@pytest.mark.parametrize("separator", SEPARATORS)
def test_cuts_keep_the_optimum(separator, by_day):
    cut_cases = 0
    for seed in (*SEEDS, *FLEET_SEEDS):
        problem, program, optimum = uncut(seed, by_day)
        if optimum < math.inf and (cuts := cuts_of(separator, problem, program)):
            cut_cases += 1
            assert optimum_of(program, cuts) == pytest.approx(optimum, rel=1e-6, abs=1e-5), seed
    assert cut_cases >= (1 if by_day else 3)  # fewer cases have a plan


@pytest.mark.parametrize("separator", [late_vehicle_cuts, two_cycle_cuts])
def test_no_integer_solution_breaks_a_cut_on_the_flows(separator):
    """Each cut's left side is minimized over the exact model, which holds every plan."""
    checked = 0
    for seed in (407, 408, 410, 414, 417):
        instance = fleet_instance(seed, 4, 1)
        problem = problem_of(instance)
        program = compile_model(
            model_of(instance, with_tolerance(problem), {}, exact=True), units_of(problem)
        )
        for cut in cuts_of(separator, problem, program, exact=True):
            left_side = np.zeros_like(program.costs)
            left_side[cut.columns] = cut.coefficients
            assert optimum_of(replace(program, costs=left_side, offset=0.0)) >= cut.lower - 1e-4
            checked += 1
    assert checked >= 10


def demand_alone(problem):
    return np.repeat(net_demand(problem)[:, :, None, :], problem.days, axis=2)


def test_first_in_first_out_caps_keep_the_optimum(monkeypatch):
    optima = {seed: uncut(seed).optimum for seed in SEEDS if seed % 2}
    monkeypatch.setattr(inventory, "sale_caps", demand_alone)
    for seed, optimum in optima.items():
        assert optimum_of(program_of(case(seed))) == pytest.approx(optimum, rel=1e-6, abs=1e-5), seed


def test_first_in_first_out_caps_raise_the_bound(monkeypatch):
    paper = lcirp.load("paper-5x7", settings={"product.decay_rate": 0, "carbon.price": 0})
    instance = replace(
        paper, retailers=tuple(r.model_copy(update={"max_stock": 120.0}) for r in paper.retailers)
    )
    capped = optimum_of(program_of(instance), relaxed=True)
    monkeypatch.setattr(inventory, "sale_caps", demand_alone)
    assert optimum_of(program_of(instance), relaxed=True) < 0.999 * capped


def test_cuts_outlive_new_breakpoints():
    instance = lcirp.load("paper-5x3")
    before = vars(columns_of(program_of(instance)))
    after = vars(columns_of(program_of(instance, {"1": [9.0, 10.0], "3": [2.0]})))
    assert all(np.array_equal(before[name], after[name]) for name in before)
