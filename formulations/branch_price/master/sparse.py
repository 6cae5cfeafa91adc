"""The master for a root of any size: a sparse linear program, solved approximately in each round.

`SparseMaster` keeps the columns and rows, and states the program. A subclass says how it is solved, as
`InteriorMaster` does. One that starts from its last values, as `FirstOrderMaster` does, also extends
`keep_columns` and `_drop_rows`, to learn what has gone; new columns and rows always come last.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lcirp.formulations.branch_price.master.base import Master, Solution
from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.formulations.branch_price.master.rows import sparse_matrix
from lcirp.formulations.branch_price.parameters import ROOT
from lcirp.runtime.arrays import Flags, Floats, Ints, dot
from lcirp.support.problem import Problem

# An approximate solution has no exact zeros. Below the first weight a column is left out of the solution;
# above the second it is safe from a purge.
_LEAST_WEIGHT = 1e-5
_SAFE_WEIGHT = 0.01
_IDLE_SOLVES = 2
# Each right-hand side is relaxed by this share. Of equally good duals the smallest then wins, and those
# lose least on the completion bound's grid.
_PERTURBATION = 1e-4


class Program(NamedTuple):
    """Minimise `constant` + `costs` · x, subject to `matrix` · x ≥ `rhs` and x ≥ 0."""

    costs: Floats
    matrix: Any  # of SciPy, in compressed sparse rows
    rhs: Floats
    constant: float


class PrimalDual(NamedTuple):
    values: Floats  # [variable]
    duals: Floats  # [row] never negative


class SparseMaster(Master):
    """Its program has the lost sales, the columns, and an artificial variable for each row that needs one."""

    tolerance = 1e-3
    relative_tolerance = 2 * _PERTURBATION

    def __init__(self, problem: Problem, should_stop: Callable[[], bool]) -> None:
        arcs = problem.arcs["cost"]
        out_and_back = np.median(arcs[:, -1, :-1] + arcs[:, :-1, -1], axis=1)  # [vehicle type]
        self.trip_cost = float((problem.vehicle_types["per_route"] + out_and_back).mean())
        # In scaled money a typical trip with its load costs about 64, even where driving is free.
        per_trip = self.trip_cost + 64 + float(problem.per_visit.mean())
        super().__init__(problem, ROOT.first_artificial_cost * per_trip, should_stop)
        self.add_rows(list(self.sales.demand_rows()))
        self._last_reduced_costs = np.zeros(0)  # [column] −inf for one in use, or added since the last solve

    @abstractmethod
    def _optimize(self, program: Program, accuracy: float) -> PrimalDual:
        """Solve the program to within about this share of its value. No bound rests on the accuracy."""

    def solve(self, accuracy: float = 1e-3) -> Solution:
        program = self._program()
        return self._solution(program, self._optimize(program, accuracy))

    def _solution(self, program: Program, found: PrimalDual) -> Solution:
        """It also notes which columns and rows a purge may drop."""
        rhs = self.packed_rows.rhs
        values, duals = found
        lost, weights, artificials = self._by_kind(values)
        _, reduced_costs, _ = self._by_kind(program.costs - program.matrix.T.dot(duals))
        self._last_reduced_costs = np.where(weights > _SAFE_WEIGHT, -np.inf, reduced_costs)
        # Of a row's surplus and its dual, the smaller stands for zero.
        surplus = program.matrix.dot(values) - rhs
        self._count_solve(idle_rows=surplus > np.maximum(duals, 0.01))

        saved_by_perturbing = _PERTURBATION * dot(duals, np.abs(rhs))
        used = np.flatnonzero(weights > _LEAST_WEIGHT)
        return Solution(
            value=self._constant + float(dot(program.costs, values) + saved_by_perturbing),
            duals=duals,
            columns=self.columns.take(used),
            weights=weights[used],
            lost=lost.reshape(self.problem.size, self.problem.days),
            infeasibility=artificials.max(initial=0.0),
        )

    def add_columns(self, columns: Columns) -> None:
        self.columns = self.columns.joined(columns)
        self._last_reduced_costs = np.r_[self._last_reduced_costs, np.full(len(columns.days), -np.inf)]

    def keep_columns(self, kept: Flags) -> None:
        self.columns = self.columns.take(np.flatnonzero(kept))
        self._last_reduced_costs = self._last_reduced_costs[kept]

    def purge(self, spared_rows: Flags | None = None) -> None:
        usual = self._usual_columns()
        reduced_costs = self._last_reduced_costs
        if len(reduced_costs) > usual:
            self.keep_columns(reduced_costs <= np.partition(reduced_costs, usual)[usual])
        idle = self._idle_solves > _IDLE_SOLVES
        if spared_rows is not None:
            idle &= ~spared_rows
        self._drop_rows(idle)

    def cheapest_columns(self) -> Columns:
        """All columns, by their reduced cost at the last solve."""
        return self.columns.take(np.argsort(self._last_reduced_costs, kind="stable"))

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        """[column] Of any columns, at any duals [row]."""
        return np.asarray(columns.costs - self._matrix(columns).T.dot(duals)[self._first_column :])

    def road_costs(self, columns: Columns) -> Floats:
        """[column] Its cost without those of its visits and of keeping its kg."""
        deliveries = self.sales.deliveries
        column_of = columns.column_of
        visits = (columns.days[column_of], columns.nodes)
        off_road = deliveries.per_kg[visits] * columns.kg + deliveries.per_visit[visits]
        return columns.costs - np.bincount(column_of, off_road, len(columns.days))

    def _usual_columns(self) -> int:
        """How many a purge keeps."""
        return int(ROOT.columns_per_row * (len(self.rows) + 100))

    def _by_kind(self, by_variable: Floats) -> list[Floats]:
        """The entries of the lost sales, of the columns and of the artificial variables."""
        return np.split(by_variable, np.cumsum([len(self._lost_costs), len(self.columns.days)]))

    def _rows_with_artificials(self) -> Ints:
        return np.flatnonzero(self.packed_rows.rhs > 0)

    def _program(self) -> Program:
        """An artificial variable for each row, in place of one for all, bounds each dual by that cost."""
        rhs = self.packed_rows.rhs
        needing = self._rows_with_artificials()
        artificials = sparse.eye_array(len(rhs), format="csc")[:, needing]
        artificial_costs = self.artificial_cost / np.clip(rhs[needing], 0.01, 1)
        return Program(
            costs=np.r_[self._costs()[1:], artificial_costs],
            matrix=sparse.hstack([self._matrix(self.columns)[:, 1:], artificials], format="csr"),
            rhs=rhs - _PERTURBATION * np.abs(rhs),
            constant=self._constant,
        )

    def _matrix(self, columns: Columns) -> Any:
        entries = sparse_matrix(self.packed_rows, columns, self.problem.size, self.problem.days)
        return sparse.csr_array(entries, (len(self.rows), self._first_column + len(columns.days)))
