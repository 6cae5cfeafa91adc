"""The tree's master: solved by the simplex method on a dense tableau, which can be saved and restored."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master import simplex
from lcirp.formulations.branch_price.master.base import Master, Solution
from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.formulations.branch_price.master.rows import PackedRows, Row, dense_matrix
from lcirp.formulations.branch_price.parameters import NODE
from lcirp.formulations.branch_price.routes.catalogue import RouteDays
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.model.errors import SolverError
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.problem import Problem

# By how much a row may be violated: as a rule, and in a node that only the last few grams keep open.
USUAL_TOLERANCE = 1e-7
FINE_TOLERANCE = 1e-10
# Rounding builds up in a tableau, so it is made anew after so many pivots for each row.
_PIVOTS_PER_ROW = 6
_ATTEMPTS = 6
# A kernel cannot be stopped, so a call updates at most so many entries of the tableau: about a second's work.
_ENTRIES_PER_CALL = 2 * 10**9
_SLACK_BASIS = np.zeros(0, np.int64)


class Checkpoint(NamedTuple):
    """The master as it was in one node."""

    rows: tuple[Row, ...]
    idle_solves: Floats
    columns: Columns
    artificial_cost: float
    tolerance: float
    basis: Ints


class _Cached(NamedTuple):
    """A checkpoint, with all that restoring it would have to work out."""

    checkpoint: Checkpoint
    packed_rows: PackedRows
    tableau: simplex.Tableau


class TableauMaster(Master):
    """Its columns are route-days of one catalogue, which a node can ban."""

    _banned: Flags  # [variable]
    _tableau: simplex.Tableau
    _vertex: simplex.Vertex  # of the last solve
    _pivots: int  # since the tableau was made

    def __init__(self, problem: Problem, trip_cost: float, should_stop: Callable[[], bool]) -> None:
        # Far dearer than a trip to each retailer on each day.
        per_trip = 1 + trip_cost + float(problem.per_kg_held.max()) + float(problem.per_visit.max())
        super().__init__(problem, 20 * problem.size * problem.days * per_trip, should_stop)
        self._cached: _Cached | None = None
        self.restore(
            Checkpoint(
                (), self._idle_solves, self.columns, self.artificial_cost, USUAL_TOLERANCE, _SLACK_BASIS
            )
        )
        self.add_rows(list(self.sales.demand_rows()))

    def add_rows(self, rows: Sequence[Row]) -> None:
        if rows:
            self._tableau = simplex.with_rows(self._tableau, self._matrix(self.pack(rows)))
            super().add_rows(rows)

    def add_columns(self, columns: Columns) -> None:
        matrix = dense_matrix(self.packed_rows, columns, self.problem.size, self.problem.days)
        self._tableau = simplex.with_columns(self._tableau, matrix, self._first_column)
        self.columns = self.columns.joined(columns)
        self._banned = np.concatenate([self._banned, np.zeros(len(columns.days), bool)])

    def allow_only(self, route_days: RouteDays) -> None:
        """Fix the columns of all other route-days at 0."""
        ours = self.columns.route_days.astype(np.int32)
        absent = route_days.searchsorted(ours) == route_days.searchsorted(ours, side="right")
        self._banned = np.concatenate([self._banned[: self._first_column], absent])

    def solve(self, level: float = np.inf) -> Solution:
        """To optimality, unless the dual simplex method raises the value to `level` first."""
        constant = self.cost_weight * self._constant
        vertex = self._optimize(level - constant)
        self._vertex = vertex
        self._count_solve(idle_rows=vertex.duals == 0)
        value = vertex.value + constant
        lost = vertex.values[1 : self._first_column].reshape(self.problem.size, -1)
        if vertex.at_level:
            return Solution(value, vertex.duals, self._no_columns, np.zeros(0), lost, 0.0, at_level=True)
        weights = vertex.values[self._first_column :]
        used = ((weights > self.tolerance / 100) & ~self._banned[self._first_column :]).nonzero()[0]
        return Solution(value, vertex.duals, self.columns.take(used), weights[used], lost, vertex.values[0])

    def purge(self, crowding: float = 0.0) -> None:
        """Nothing is dropped until the columns reach `crowding` times their usual number."""
        usual = NODE.spare_columns + len(self.rows) // 2
        if len(self.columns.days) < crowding * usual:
            return
        basis = self._tableau.basic
        reduced_costs = np.where(self._banned, np.inf, self._vertex.reduced_costs)
        reduced_costs[basis[basis >= 0]] = -np.inf
        reduced_costs[: self._first_column] = -np.inf
        last_kept = min(usual + self._first_column, len(reduced_costs) - 1)
        dear = (reduced_costs > np.partition(reduced_costs, last_kept)[last_kept]) | (reduced_costs == np.inf)

        # Only a row whose surplus is basic can leave the tableau without a pivot.
        idle = np.zeros(len(self.rows), bool)
        idle[-1 - basis[basis < 0]] = True
        idle &= self._idle_solves > NODE.idle_solves

        self._tableau = simplex.without(self._tableau, dear, idle)
        self.columns = self.columns.take((~dear[self._first_column :]).nonzero()[0])
        self._banned = self._banned[~dear]
        self._drop_rows(idle)

    def save(self) -> Checkpoint:
        tableau = simplex.copied(self._tableau)
        checkpoint = Checkpoint(
            self.rows, self._idle_solves, self.columns, self.artificial_cost, self.tolerance, tableau.basic
        )
        self._cached = _Cached(checkpoint, self.packed_rows, tableau)
        return checkpoint

    def restore(self, checkpoint: Checkpoint) -> None:
        """All its columns are allowed again. The checkpoint that was saved or restored last is quickest."""
        self.rows = checkpoint.rows
        self.columns = checkpoint.columns
        self.artificial_cost = checkpoint.artificial_cost
        self.tolerance = checkpoint.tolerance
        self._idle_solves = checkpoint.idle_solves
        self._banned = np.zeros(self._first_column + len(self.columns.days), bool)
        if self._cached is None or self._cached.checkpoint is not checkpoint:
            packed_rows = self.pack(self.rows)
            tableau = simplex.at_basis(self._matrix(packed_rows), checkpoint.basis)
            self._cached = _Cached(checkpoint, packed_rows, tableau)
        self.packed_rows = self._cached.packed_rows
        self._tableau = simplex.copied(self._cached.tableau)
        self._pivots = 0

    def _optimize(self, level: float) -> simplex.Vertex:
        """If the method fails, it goes on from a fresh tableau, and in the end from the slack basis."""
        program = simplex.Program(self._costs(), self._banned, self.packed_rows.rhs, self.tolerance)
        for attempt in range(_ATTEMPTS):
            if self._should_stop():
                raise StoppedError
            if attempt > 0 or self._pivots > _PIVOTS_PER_ROW * len(self.rows):
                basis = _SLACK_BASIS if attempt == _ATTEMPTS // 2 else self._tableau.basic
                self._tableau = simplex.at_basis(self._matrix(self.packed_rows), basis)
                self._pivots = 0
            vertex = self._pivot(program, level, pivots_left=10 * len(self.rows) + 200)
            if vertex.solved:
                break
        if not np.isfinite(vertex.duals).all():
            raise SolverError("branch-price: the master is numerically unstable; try --method milp")
        return vertex

    def _pivot(self, program: simplex.Program, level: float, pivots_left: int) -> simplex.Vertex:
        per_call = max(_ENTRIES_PER_CALL // max(self._tableau.slopes.size, 1), 1)
        while True:
            vertex = simplex.optimize(self._tableau, program, level, min(pivots_left, per_call))
            self._pivots += vertex.pivots
            pivots_left -= vertex.pivots
            if vertex.solved or vertex.pivots < per_call or pivots_left <= 0:
                return vertex
            if self._should_stop():
                raise StoppedError

    def _matrix(self, rows: PackedRows) -> Floats:
        return dense_matrix(rows, self.columns, self.problem.size, self.problem.days)
