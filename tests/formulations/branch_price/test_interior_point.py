import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from lcirp.formulations.branch_price.master.interior_point import by_cholesky, by_highs
from lcirp.formulations.branch_price.master.sparse import Program


@pytest.mark.parametrize("solve", [by_cholesky, by_highs])
@pytest.mark.parametrize("seed", range(15))
def test_values_and_duals_reach_the_optimum_of_the_simplex_method(solve, seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(0.5, 1, (23, 60)) * (random.random((23, 60)) < 0.3)
    matrix[-1] = matrix[0]  # a row that depends on the others
    costs = random.exponential(30, 60)
    least = matrix @ random.exponential(1, 60)
    optimum = linprog(costs, -matrix, -least, method="highs-ds").fun
    values, duals = solve(Program(costs, sparse.csr_array(matrix), least, 0.0), 1e-7, lambda: False)
    assert (costs @ values, least @ duals) == pytest.approx((optimum, optimum), rel=1e-5)
    assert (matrix @ values >= least - 1e-5).all()
    assert (duals @ matrix <= costs + 1e-4).all()
