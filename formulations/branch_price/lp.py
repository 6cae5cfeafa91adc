"""A linear program on HiGHS that keeps its basis while rows and columns come and go."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from lcirp.formulations.branch_price.catalogue import StoppedError
from lcirp.model.arrays import Floats, Ints
from lcirp.model.errors import SolverError

_Status = highspy.HighsModelStatus
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
# Pivots between looks at the clock. A restart changes the simplex's path, so it must not go by time.
_SLICE_PIVOTS = 3000


class Saved(NamedTuple):
    program: object
    basis: object
    bytes: int


class LinearProgram:
    """Minimizes over non-negative columns. Coefficients are given as dense arrays."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        self._highs = highspy.Highs()
        self._should_stop = should_stop
        self._feasible = False  # whether the last basis still is
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self._highs.setOptionValue(option, value)
        self._highs.setOptionValue("simplex_iteration_limit", _SLICE_PIVOTS)

    def add_columns(self, costs: Floats, upper: Floats, entries: Floats) -> None:
        """`entries` is [column, row]."""
        self._highs.addCols(len(costs), costs, np.zeros(len(costs)), upper, *_sparse(entries))

    def add_rows(self, lower: Floats, upper: Floats, entries: Floats) -> None:
        """`entries` is [row, column]."""
        self._highs.addRows(len(lower), lower, upper, *_sparse(entries))
        self._feasible = False

    def delete_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def delete_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_column_limits(self, columns: Ints, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), np.zeros(len(columns)), upper)
        self._feasible = False

    def set_row_limits(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)
        self._feasible = False

    def save(self) -> Saved:
        return Saved(self._highs.getLp(), self._highs.getBasis(), 12 * self._highs.getNumNz())

    def restore(self, saved: Saved) -> None:
        self._highs.passModel(saved.program)
        self._highs.setBasis(saved.basis)
        self._feasible = False

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def solve(self) -> tuple[float, Floats, Floats]:
        """The objective, the columns' values and the rows' duals."""
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX if self._feasible else _DUAL_SIMPLEX)
        if not self._run():
            self._highs.clearSolver()
            self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
            if not self._run():
                status = self._highs.modelStatusToString(self._highs.getModelStatus())
                raise SolverError(f"branch-price: HiGHS ended with '{status}'; try --method milp")
        self._feasible = True
        solution = self._highs.getSolution()
        return self._highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)

    def _run(self) -> bool:
        while not self._should_stop():
            self._highs.run()
            if self._highs.getModelStatus() != _Status.kIterationLimit:
                return bool(self._highs.getModelStatus() == _Status.kOptimal)
        raise StoppedError


def _sparse(entries: Floats) -> tuple[int, object, object, Floats]:
    lines, places = np.nonzero(entries)
    starts = np.searchsorted(lines, np.arange(len(entries)))
    return len(lines), starts.astype(np.int32), places.astype(np.int32), entries[lines, places]
