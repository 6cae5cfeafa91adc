"""Solving the sparse master anew in each round, by an interior-point method.

Without crossover the duals lie in the middle of the optimal face, so pricing needs far fewer rounds than it
would with a vertex.

Long routes make a master small and dense. There Mehrotra's (1992) predictor-corrector method with a dense
Cholesky factor is several times as quick as HiGHS, which takes all other masters. The factor is a kernel of
ours because LAPACK rounds differently on each processor. No bound rests on the accuracy of either.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lcirp.formulations.branch_price.master.sparse import PrimalDual, Program, SparseMaster
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.model.errors import SolverError
from lcirp.runtime.arrays import Floats, Ints, dot
from lcirp.runtime.kernels import inlined_kernel, kernel
from lcirp.support.highs import Highs

_MOST_DENSE_ROWS = 800
_MOST_ITERATIONS = 60
_FRACTION_TO_BOUNDARY = 0.99
_PRIMAL_TOLERANCE = 1e-6


class InteriorMaster(SparseMaster):
    def _optimize(self, program: Program, accuracy: float) -> PrimalDual:
        if len(program.rhs) <= _MOST_DENSE_ROWS:
            found = by_cholesky(program, accuracy, self._should_stop)
            if found is not None:
                return found
        return by_highs(program, accuracy, self._should_stop)


def by_highs(program: Program, accuracy: float, should_stop: Callable[[], bool]) -> PrimalDual:
    lp = Highs({"run_crossover": "off", "presolve": "off", "ipm_optimality_tolerance": accuracy})
    lp.add_columns(program.costs)
    lp.add_sparse_rows(program.matrix, program.rhs, np.inf)
    lp.changeObjectiveOffset(program.constant)

    def interrupt_if_due(event: Any) -> None:
        event.interrupt(should_stop())

    for solver in ("ipx", "simplex"):
        lp.set_options({"solver": solver})
        lp.run_with_callbacks({lp.cbIpmInterrupt: interrupt_if_due, lp.cbSimplexInterrupt: interrupt_if_due})
        if should_stop():
            raise StoppedError
        found = lp.getSolution()
        values = np.array(found.col_value).clip(min=0)
        duals = np.array(found.row_dual).clip(min=0)
        if found.value_valid and found.dual_valid and np.isfinite(values).all() and np.isfinite(duals).all():
            return PrimalDual(values, duals)
    raise SolverError("branch-price: the master is numerically unstable; try --method milp")


class _Direction(NamedTuple):
    """A Newton direction, and the step lengths that keep the values and the reduced costs positive."""

    values: Floats
    duals: Floats
    reduced_costs: Floats
    primal_step: float
    dual_step: float


@np.errstate(all="ignore")
def by_cholesky(program: Program, accuracy: float, should_stop: Callable[[], bool]) -> PrimalDual | None:
    """Mehrotra's method on the normal equations. None if it does not converge."""
    rhs = program.rhs
    rows = len(rhs)
    # A surplus variable makes each row an equation.
    matrix = sparse.hstack([program.matrix, -sparse.eye_array(rows)], format="csc")
    matrix.sort_indices()
    row_indices = matrix.indices.astype(np.int64)
    column_starts = matrix.indptr.astype(np.int64)
    costs = np.r_[program.costs, np.zeros(rows)]
    factor = np.zeros((rows, rows))

    values = np.full(len(costs), 0.3)
    duals = np.zeros(rows)
    typical_cost = float(np.median(np.abs(program.costs))) + 1
    reduced_costs = np.abs(costs) + typical_cost

    def newton(products: Floats) -> _Direction:
        """Towards feasibility, and these products of value and reduced cost."""
        with_duals_fixed = (products - values * (reduced_costs + dual_residual)) / reduced_costs
        to_duals = _substitute(factor, primal_residual - matrix.dot(with_duals_fixed))
        to_reduced_costs = dual_residual - matrix.T.dot(to_duals)
        to_values = (products - values * to_reduced_costs) / reduced_costs - values
        primal_step = _step_length(values, to_values)
        dual_step = _step_length(reduced_costs, to_reduced_costs)
        return _Direction(to_values, to_duals, to_reduced_costs, primal_step, dual_step)

    for _ in range(_MOST_ITERATIONS):
        if should_stop():
            raise StoppedError
        primal_residual = rhs - matrix.dot(values)
        dual_residual = costs - matrix.T.dot(duals) - reduced_costs
        complementarity = dot(values, reduced_costs)
        cost = dot(costs, values)
        gap = max(complementarity, abs(cost - dot(rhs, duals)))
        is_close = gap <= accuracy * (abs(cost + program.constant) + 1e-3)
        if is_close and np.abs(primal_residual).max(initial=0) <= max(_PRIMAL_TOLERANCE, accuracy / 10):
            return PrimalDual(values[: len(program.costs)], duals.clip(min=0))

        _factorise(matrix.data, row_indices, column_starts, values / reduced_costs, factor)
        predictor = newton(np.zeros(len(costs)))
        predicted_values = values + predictor.primal_step * predictor.values
        predicted_reduced_costs = reduced_costs + predictor.dual_step * predictor.reduced_costs
        ratio = dot(predicted_values, predicted_reduced_costs) / complementarity
        centring = ratio * ratio * complementarity / len(costs)
        corrector = newton(centring - predictor.values * predictor.reduced_costs)
        values = values + corrector.primal_step * corrector.values
        duals = duals + corrector.dual_step * corrector.duals
        reduced_costs = reduced_costs + corrector.dual_step * corrector.reduced_costs
    return None


def _step_length(positive: Floats, direction: Floats) -> float:
    """At most 1, and short of where an entry would reach 0."""
    fastest_fall = float((-direction / positive).max())
    return _FRACTION_TO_BOUNDARY / max(fastest_fall, _FRACTION_TO_BOUNDARY)


@kernel
def _factorise(entries: Floats, rows: Ints, column_starts: Ints, weights: Floats, factor: Floats) -> None:
    """Write the upper Cholesky factor of A · diag(weights) · Aᵀ, for A in compressed sparse columns."""
    factor[:] = 0.0
    for column, weight in enumerate(weights):
        for one in range(column_starts[column], column_starts[column + 1]):
            line = factor[rows[one]]
            scaled = weight * entries[one]
            for other in range(one, column_starts[column + 1]):
                # An unsigned index spares the check for a negative one.
                line[np.uint64(rows[other])] += scaled * entries[np.uint64(other)]

    rows_above = np.zeros(len(factor), np.int64)  # those with an entry in the current row's column
    for row in range(len(factor)):
        line = factor[row, row:]
        diagonal = line[0]
        count = 0
        for earlier in range(row):
            rows_above[count] = earlier
            count += factor[earlier, row] != 0  # without a branch, which could not be predicted
        for start in range(0, count, 4):
            _eliminate(factor, row, rows_above[start : min(start + 4, count)], line)
        # A row that depends on the earlier ones gets a huge pivot, and so no step.
        pivot = np.sqrt(line[0]) if line[0] > 1e-15 * diagonal else 1e60
        for place in range(len(line)):
            line[place] /= pivot
        line[0] = pivot


@inlined_kernel
def _eliminate(factor: Floats, row: int, earlier: Ints, line: Floats) -> None:
    """Subtract up to four earlier rows of the factor from `line`. Four at once spare most memory traffic."""
    if len(earlier) == 4:
        a = factor[earlier[0], row:]
        b = factor[earlier[1], row:]
        c = factor[earlier[2], row:]
        d = factor[earlier[3], row:]
        times_a = a[0]
        times_b = b[0]
        times_c = c[0]
        times_d = d[0]
        for place in range(len(line)):
            first_pair = times_a * a[place] + times_b * b[place]
            second_pair = times_c * c[place] + times_d * d[place]
            line[place] -= first_pair + second_pair
        return
    for other in earlier:
        a = factor[other, row:]
        times_a = a[0]
        for place in range(len(line)):
            line[place] -= times_a * a[place]


@kernel
def _substitute(factor: Floats, right: Floats) -> Floats:
    """Solve factorᵀ · factor · x = `right` in place, by forward and then backward substitution."""
    for row in range(len(right)):
        right[row] /= factor[row, row]
        known = right[row]
        line = factor[row, row + 1 :]
        rest = right[row + 1 :]
        for place in range(len(line)):
            rest[place] -= known * line[place]
    for row in range(len(right) - 1, -1, -1):
        total = right[row]
        line = factor[row, row + 1 :]
        rest = right[row + 1 :]
        for place in range(len(line)):
            total -= line[place] * rest[place]
        right[row] = total / factor[row, row]
    return right
