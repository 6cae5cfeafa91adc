"""The dense simplex method against HiGHS, on degenerate programs that grow and shrink."""

import numpy as np
import pytest
from scipy.optimize import linprog

from lcirp.formulations.branch_price.master import simplex


def random_program(seed, rows=30, columns=60):
    """Covering and packing rows with many ties. Column 0 makes up for any shortfall, as in the master."""
    generator = np.random.default_rng(seed)
    signs = generator.choice([1.0, 1, -1], rows)
    matrix = generator.choice([0, 0, 0, 1, 1, 0.37], (rows, columns)) * signs[:, None]
    least = signs * generator.choice([1.0, 1, 2], rows)
    matrix[:, 0] = least > 0
    return matrix, least, np.r_[1e4, generator.integers(1, 6, columns - 1)]


def optimum(matrix, least, costs, banned):
    return linprog(costs, -matrix, -least, bounds=[(0, 0 if ban else None) for ban in banned]).fun


def assert_solves(tableau, matrix, least, costs, banned):
    vertex = simplex.optimize(tableau, simplex.Program(costs, banned, least, 1e-9), np.inf, 5000)
    assert vertex.solved
    assert vertex.value == pytest.approx(optimum(matrix, least, costs, banned))
    assert vertex.duals @ least == pytest.approx(vertex.value)
    assert (matrix @ vertex.values >= least - 1e-7).all()


@pytest.mark.parametrize("seed", range(25))
def test_stays_optimal_as_rows_and_columns_come_and_go(seed):
    matrix, least, costs = random_program(seed)
    banned = np.zeros(60, bool)
    tableau = simplex.at_basis(matrix[:20, :40].copy(), np.zeros(0, np.int64))
    assert_solves(tableau, matrix[:20, :40], least[:20], costs[:40], banned[:40])
    tableau = simplex.with_rows(simplex.with_columns(tableau, matrix[:20], 40), matrix[20:])
    assert_solves(tableau, matrix, least, costs, banned)
    banned[tableau.basic[tableau.basic > 0][:3]] = True
    assert_solves(tableau, matrix, least, costs, banned)
    columns = (np.arange(60) % 3 == 1) & ~np.isin(np.arange(60), tableau.basic)
    rows = np.isin(-1 - np.arange(30), tableau.basic)
    smaller = simplex.without(tableau, columns, rows)
    rest = matrix[~rows][:, ~columns].copy()
    for again in (smaller, simplex.at_basis(rest, smaller.basic.copy())):
        assert_solves(again, rest, least[~rows], costs[~columns], banned[~columns])


@pytest.mark.parametrize("seed", range(10))
def test_a_stop_at_a_level_gives_feasible_duals_of_that_worth(seed):
    matrix, least, costs = random_program(seed)
    banned = np.zeros(60, bool)
    level = 0.7 * optimum(matrix, least, costs, banned)
    tableau = simplex.at_basis(matrix, np.zeros(0, np.int64))
    vertex = simplex.optimize(tableau, simplex.Program(costs, banned, least, 1e-9), level, 5000)
    assert vertex.at_level
    assert vertex.duals @ least == pytest.approx(level, rel=1e-4)
    assert (vertex.duals @ matrix <= costs + 1e-4).all()
