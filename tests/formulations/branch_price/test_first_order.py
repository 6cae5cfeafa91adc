from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import lcirp
from lcirp.formulations.branch_price.master.first_order import FirstOrderMaster, by_hybrid_gradient
from lcirp.formulations.branch_price.master.rows import ROUTE, Term, at_most
from lcirp.formulations.branch_price.master.sparse import PrimalDual, Program
from lcirp.formulations.branch_price.pricing.search.pricer import SearchPricer
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.model.plan import Tour
from lcirp.support.search import Options, Search


@pytest.mark.parametrize("seed", range(10))
def test_the_steps_reach_the_optimum_of_the_simplex_method_however_the_rows_are_scaled(seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(0.5, 1, (23, 60)) * (random.random((23, 60)) < 0.3)
    matrix *= 10 ** random.uniform(-3, 3, (23, 1))
    matrix[-1] = 0  # a row and a column with no entry
    matrix[:, -1] = 0
    costs = random.exponential(30, 60)
    rhs = matrix @ random.exponential(1, 60)
    optimum = linprog(costs, -matrix, -rhs, method="highs-ds").fun
    program = Program(costs, sparse.csr_array(matrix), rhs, 0.0)
    start = PrimalDual(np.zeros(60), np.zeros(23))
    values, duals = by_hybrid_gradient(program, start, 10.0, 1000, lambda: False)
    assert (costs @ values, rhs @ duals) == pytest.approx((optimum, optimum), rel=1e-4)
    assert (matrix @ values >= rhs - 1e-4 * np.abs(matrix).max(axis=1)).all()
    assert (duals >= 0).all()
    assert (duals @ matrix <= costs + 1e-2).all()


def test_a_solved_master_stays_at_its_optimum_while_idle_rows_and_columns_come_and_go():
    search = ScaledSearch(Search(lcirp.generate(8, 3, 0), Options()))
    master = FirstOrderMaster(search.problem, search.should_stop)
    with ThreadPoolExecutor(1) as threads:
        pricer = SearchPricer(master, threads, search.should_stop)
    routes = [(day, Tour((node, (node + 1) % 8))) for day in range(3) for node in range(8)]
    master.add_columns(pricer.columns_of(routes, pricer.unlifted(master.starting_duals(1e4))))
    row_count = len(master.rows)
    master.add_rows([at_most([Term(ROUTE, 0)], 1000)])
    solved = master.solve(1e-8)
    for _ in range(4):
        master.keep_columns(master.reduced_costs(master.columns, solved.duals[: len(master.rows)]) < 1)
        assert master.advance().value == pytest.approx(solved.value, rel=1e-5)
        master.purge()
    assert len(master.rows) == row_count
    assert len(master.columns.days) < len(routes)
