"""Least `costs` · x with `matrix` · x ≥ `least` and x ≥ 0, from the interior.

Long routes make a master small and dense. There Mehrotra's (1992) predictor-corrector method with a dense
Cholesky factor is several times as quick as HiGHS, which takes all other masters. The factor is a kernel of
ours because LAPACK rounds differently on each processor. No bound rests on the accuracy of either.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lcirp.formulations.branch_price.catalogue import StoppedError
from lcirp.model.errors import SolverError
from lcirp.runtime.arrays import Floats, Ints, dot
from lcirp.runtime.kernels import inlined_kernel, kernel
from lcirp.support.highs import Highs

MOST_DENSE_ROWS = 800
_MOST_STEPS = 60
_TO_THE_EDGE = 0.99
_MISSED = 1e-6
_HIGHS_OPTIONS = {"output_flag": False, "solver": "ipx", "run_crossover": "off", "presolve": "off"}


class Program(NamedTuple):
    costs: Floats
    matrix: Any  # sparse
    least: Floats
    constant: float


class Point(NamedTuple):
    values: Floats
    duals: Floats


def solve_inside(program: Program, accuracy: float, should_stop: Callable[[], bool]) -> Point:
    """To within about this share of the optimum."""
    point = by_cholesky(program, accuracy, should_stop) if len(program.least) <= MOST_DENSE_ROWS else None
    return point or by_highs(program, accuracy, should_stop)


@np.errstate(all="ignore")
def by_cholesky(program: Program, accuracy: float, should_stop: Callable[[], bool]) -> Point | None:
    """None if it does not converge."""
    least = program.least
    size = len(program.least)
    matrix = sparse.hstack([program.matrix, -sparse.eye_array(size)], format="csc")  # with the surpluses
    matrix.sort_indices()
    costs = np.r_[program.costs, np.zeros(size)]
    factor = np.zeros((size, size))
    scale = float(np.median(np.abs(program.costs))) + 1
    values = np.full(len(costs), 0.3)
    duals = np.zeros(size)
    reduced = np.abs(costs) + scale

    def direction(products: Floats) -> tuple[Floats, Floats, Floats, float, float]:
        """Newton's step to these products of value and reduced cost, and how far each side can take it."""
        free = (products - values * (reduced + overpriced)) / reduced
        to_duals = _substitute(factor, missed - matrix.dot(free))
        to_reduced = overpriced - matrix.T.dot(to_duals)
        to_values = (products - values * to_reduced) / reduced - values
        return to_values, to_duals, to_reduced, _reach(values, to_values), _reach(reduced, to_reduced)

    for _ in range(_MOST_STEPS):
        if should_stop():
            raise StoppedError
        missed = least - matrix.dot(values)
        overpriced = costs - matrix.T.dot(duals) - reduced
        gap = dot(values, reduced)
        cost = dot(costs, values)
        close = max(gap, abs(cost - dot(least, duals))) <= accuracy * (abs(cost + program.constant) + 1e-3)
        if close and np.abs(missed).max(initial=0) <= max(_MISSED, accuracy / 10):
            return Point(values[: len(program.costs)], duals.clip(min=0))
        _factorise(
            matrix.data,
            matrix.indices.astype(np.int64),
            matrix.indptr.astype(np.int64),
            values / reduced,
            factor,
        )
        to_values, _, to_reduced, primal, dual = direction(np.zeros(len(costs)))
        shrunk = dot(values + primal * to_values, reduced + dual * to_reduced) / gap
        target = shrunk * shrunk * gap / len(costs) - to_values * to_reduced
        to_values, to_duals, to_reduced, primal, dual = direction(target)
        values = values + primal * to_values
        duals = duals + dual * to_duals
        reduced = reduced + dual * to_reduced
    return None


def _reach(positive: Floats, direction: Floats) -> float:
    return _TO_THE_EDGE / max(float((-direction / positive).max()), _TO_THE_EDGE)


@kernel
def _factorise(entries: Floats, rows: Ints, first: Ints, weights: Floats, factor: Floats) -> None:
    """The upper Cholesky factor of matrix · weights · matrixᵀ."""
    factor[:] = 0.0
    for column, weight in enumerate(weights):
        for one in range(first[column], first[column + 1]):
            line = factor[rows[one]]
            scaled = weight * entries[one]
            for other in range(one, first[column + 1]):
                line[np.uint64(rows[other])] += scaled * entries[np.uint64(other)]
    above = np.zeros(len(factor), np.int64)
    for row in range(len(factor)):
        line = factor[row, row:]
        before = factor[row, row]
        count = 0
        for earlier in range(row):
            above[count], count = earlier, count + (factor[earlier, row] != 0)
        for start in range(0, count, 4):
            _subtract(factor, row, above[start : min(start + 4, count)], line)
        # A row that depends on the earlier ones gets a huge pivot, and so no step.
        pivot = np.sqrt(line[0]) if line[0] > 1e-15 * before else 1e60
        for place in range(len(line)):
            line[place] /= pivot
        line[0] = pivot


@inlined_kernel
def _subtract(factor: Floats, row: int, earlier: Ints, line: Floats) -> None:
    """Four rows at a time spare most of the memory traffic."""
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
            line[place] -= (times_a * a[place] + times_b * b[place]) + (
                times_c * c[place] + times_d * d[place]
            )
        return
    for other in earlier:
        a = factor[other, row:]
        times_a = factor[other, row]
        for place in range(len(line)):
            line[place] -= times_a * a[place]


@kernel
def _substitute(factor: Floats, right: Floats) -> Floats:
    """Solve factorᵀ · factor · x = `right`, in its place."""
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


def by_highs(program: Program, accuracy: float, should_stop: Callable[[], bool]) -> Point:
    (costs, matrix, least, constant) = program
    lp = Highs()
    none = np.zeros(0, np.int32)
    for option, value in (_HIGHS_OPTIONS | {"ipm_optimality_tolerance": accuracy}).items():
        lp.setOptionValue(option, value)
    lp.addCols(len(costs), costs, np.zeros(len(costs)), np.full(len(costs), np.inf), 0, none, none, none)
    entries = (matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    lp.addRows(len(least), least, np.full(len(least), np.inf), *entries)
    lp.changeObjectiveOffset(constant)

    def check(event: Any) -> None:
        event.interrupt(should_stop())

    for solver in ("ipx", "simplex"):
        lp.setOptionValue("solver", solver)
        lp.run_with_callbacks(dict.fromkeys((lp.cbIpmInterrupt, lp.cbSimplexInterrupt), check))
        if should_stop():
            raise StoppedError
        found = lp.getSolution()
        point = Point(np.array(found.col_value).clip(min=0), np.array(found.row_dual).clip(min=0))
        if found.value_valid and found.dual_valid and np.isfinite(np.concatenate(point)).all():
            return point
    raise SolverError("branch-price: the master is numerically unstable; try --method milp")
