"""A sparse master that can also be moved a little towards its optimum, by a first-order method.

With long routes the master is highly degenerate. Solved to the end, its duals jump from round to round, and
the columns that they call for are of little use. A fixed number of steps from the last round's values costs
far less, and moves the duals only a little. That is the stabilization which long routes need.

The method is the primal-dual hybrid gradient method, with diagonal step sizes, and with restarted Halpern
averaging of its reflected steps. No bound rests on how near it comes to the optimum.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.formulations.branch_price.master.interior_point import InteriorMaster
from lcirp.formulations.branch_price.master.rows import Row
from lcirp.formulations.branch_price.master.sparse import PrimalDual, Program
from lcirp.formulations.branch_price.parameters import FIRST_ORDER
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.runtime.arrays import Flags, Floats, Ints, dot
from lcirp.runtime.kernels import kernel
from lcirp.support.problem import Problem

# In scaled money a typical trip with its load costs at least this, even where driving is free.
_LEAST_TRIP_COST = 32


class FirstOrderMaster(InteriorMaster):
    """`advance` goes on from the values of the last `advance` or `solve`. New rows and columns start at 0."""

    def __init__(self, problem: Problem, should_stop: Callable[[], bool]) -> None:
        self._lost = np.zeros(problem.size * problem.days)
        self._weights = np.zeros(0)  # [column]
        self._artificials = np.zeros(0)  # [row]
        self._duals = np.zeros(0)  # [row]
        self._is_solved = True
        super().__init__(problem, should_stop)

    def advance(self) -> Solution:
        """Its primal values may violate rows, so its value is an estimate, which charges for that."""
        program = self._program()
        artificials = self._artificials[self._rows_with_artificials()]
        start = PrimalDual(np.r_[self._lost, self._weights, artificials], self._duals)
        primal_weight = FIRST_ORDER.primal_weight * max(self.trip_cost, _LEAST_TRIP_COST)
        reached = by_hybrid_gradient(program, start, primal_weight, FIRST_ORDER.restarts, self._should_stop)
        solution = self._solution(program, reached)
        self._is_solved = False
        shortfalls = (program.rhs - program.matrix.dot(reached.values)).clip(min=0)
        return solution._replace(value=solution.value + float(dot(shortfalls, reached.duals)))

    def add_columns(self, columns: Columns) -> None:
        super().add_columns(columns)
        self._weights = np.r_[self._weights, np.zeros(len(columns.days))]

    def keep_columns(self, kept: Flags) -> None:
        super().keep_columns(kept)
        self._weights = self._weights[kept]

    def add_rows(self, rows: Sequence[Row]) -> None:
        super().add_rows(rows)
        self._artificials = np.r_[self._artificials, np.zeros(len(rows))]
        self._duals = np.r_[self._duals, np.zeros(len(rows))]

    def _drop_rows(self, dropped: Flags) -> None:
        super()._drop_rows(dropped)
        self._artificials = self._artificials[~dropped]
        self._duals = self._duals[~dropped]

    def _usual_columns(self) -> int:
        if self._is_solved:
            return super()._usual_columns()
        wanted = int(FIRST_ORDER.columns_per_row * (len(self.rows) + 100))
        return max(min(wanted, FIRST_ORDER.most_columns), super()._usual_columns())

    def _solution(self, program: Program, found: PrimalDual) -> Solution:
        self._lost, self._weights, artificials = self._by_kind(found.values)
        self._artificials = np.zeros(len(self.rows))
        self._artificials[self._rows_with_artificials()] = artificials
        self._duals = found.duals
        self._is_solved = True
        return super()._solution(program, found)


class _Steps(NamedTuple):
    """A program in compressed sparse columns, with its step sizes."""

    entries: Floats
    rows: NDArray[np.uint32]  # [entry] unsigned, which spares the check for a negative index
    column_starts: Ints
    costs: Floats
    rhs: Floats
    primal_sizes: Floats  # [variable]
    dual_sizes: Floats  # [row]


def by_hybrid_gradient(
    program: Program, start: PrimalDual, primal_weight: float, restarts: int, should_stop: Callable[[], bool]
) -> PrimalDual:
    """`primal_weight` is about the ratio of a dual's size to a value's.

    With each row scaled to a largest entry of 1, a variable's step is 1 / (weight · the sum of its entries)
    and a row's is weight / the sum of its own. Such steps converge on any matrix.
    """
    matrix = program.matrix.tocsc()
    magnitudes = np.abs(matrix.data)
    row_count, variable_count = matrix.shape
    largest = np.zeros(row_count)
    np.maximum.at(largest, matrix.indices, magnitudes)
    largest[largest == 0] = 1.0
    scaled = magnitudes / largest[matrix.indices]
    variable_of = np.arange(variable_count).repeat(np.diff(matrix.indptr))
    variable_sums = np.bincount(variable_of, scaled, variable_count)
    row_sums = np.bincount(matrix.indices, scaled, row_count)
    steps = _Steps(
        entries=matrix.data,
        rows=matrix.indices.astype(np.uint32),
        column_starts=matrix.indptr.astype(np.int64),
        costs=program.costs,
        rhs=program.rhs,
        primal_sizes=1 / (primal_weight * np.where(variable_sums > 0, variable_sums, 1.0)),
        dual_sizes=primal_weight / (row_sums.clip(min=1) * largest * largest),
    )
    reached = PrimalDual(start.values.copy(), start.duals.copy())
    for _ in range(restarts):
        if should_stop():
            raise StoppedError
        _take_steps(steps, FIRST_ORDER.steps_per_restart, reached.values, reached.duals)
    return reached


@kernel
def _take_steps(steps: _Steps, count: int, next_values: Floats, next_duals: Floats) -> None:
    """From these values and duals, which are overwritten. They are also the anchor of the averaging."""
    anchor_values = next_values.copy()
    anchor_duals = next_duals.copy()
    values = next_values.copy()
    duals = next_duals.copy()
    left_sides = np.zeros(len(duals))  # at the reflected values
    for step in range(count):
        pull = 1 / (step + 2)  # towards the anchor
        left_sides[:] = 0.0
        for variable in range(len(values)):
            first = np.uint64(steps.column_starts[variable])
            end = np.uint64(steps.column_starts[variable + 1])
            reduced_cost = steps.costs[variable]
            for entry in range(first, end):
                reduced_cost -= steps.entries[entry] * duals[steps.rows[entry]]
            next_values[variable] = max(values[variable] - steps.primal_sizes[variable] * reduced_cost, 0.0)
            reflected = 2 * next_values[variable] - values[variable]
            values[variable] = (1 - pull) * reflected + pull * anchor_values[variable]
            if reflected != 0:  # most columns are not in use
                for entry in range(first, end):
                    left_sides[steps.rows[entry]] += steps.entries[entry] * reflected
        for row in range(len(duals)):
            shortfall = steps.rhs[row] - left_sides[row]
            next_duals[row] = max(duals[row] + steps.dual_sizes[row] * shortfall, 0.0)
            reflected = 2 * next_duals[row] - duals[row]
            duals[row] = (1 - pull) * reflected + pull * anchor_duals[row]
