"""The change of variables drops rows, and keeps every solution and its cost."""

from dataclasses import replace

import numpy as np
import pytest
from cases import fleet_instance, random_instance

import lcirp
from lcirp.formulations.milp.cuts.context import context_of
from lcirp.formulations.milp.cuts.separation import separate
from lcirp.formulations.milp.model.build import model_of
from lcirp.formulations.milp.model.program import compile_model
from lcirp.formulations.milp.solve.highs import add_cuts, load
from lcirp.formulations.milp.solve.substitution import Substitution
from lcirp.support.numerics import units_of
from lcirp.support.problem import problem_of
from lcirp.support.search import Options

CASES = {
    "paper": lambda: lcirp.load("paper-5x3"),
    "random": lambda: random_instance(300, 4, 2),
    "several types": lambda: fleet_instance(410, 4, 1),
}


def relaxation(program, cuts=()):
    lp = load(program, Options(), relaxed=True)
    add_cuts(lp, cuts)
    lp.run()
    assert lp.is_optimal
    return lp.getObjectiveValue(), np.array(lp.getSolution().col_value)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_the_relaxation_is_the_same_under_any_costs_and_with_cuts(case, exact):
    instance = CASES[case]()
    problem = problem_of(instance)
    program = compile_model(model_of(instance, problem, {}, exact), units_of(problem))
    cuts = separate(context_of(program, problem, exact), relaxation(program)[1])
    generator = np.random.default_rng(0)
    for noise in (0, 20, 20):
        change = noise * generator.random(len(program.costs)) * np.where(program.integer, -1, 0.1)
        original = replace(program, costs=program.costs + change)
        smaller = Substitution(original)
        assert smaller.program.matrix.shape[0] < program.matrix.shape[0]

        optimum, solution = relaxation(smaller.program, smaller.cuts(cuts))
        assert optimum == pytest.approx(relaxation(original, cuts)[0], rel=1e-7)
        values = smaller.original(solution)
        assert original.costs @ values + original.offset == pytest.approx(optimum, rel=1e-7)
        assert np.array_equal(values[program.integer], solution[program.integer])
        rows = program.matrix @ values
        assert ((program.row_lower - 1e-6 <= rows) & (rows <= program.row_upper + 1e-6)).all()
