"""The master over a catalogue, on a dense tableau, which the tree can save and restore."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price import simplex
from lcirp.formulations.branch_price.catalogue import Catalogue, StoppedError
from lcirp.formulations.branch_price.columns import Columns
from lcirp.formulations.branch_price.duals import PricingDuals
from lcirp.formulations.branch_price.loading import loaded
from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.parameters import GENERATION
from lcirp.formulations.branch_price.pricing import RouteDays
from lcirp.formulations.branch_price.rows import Row, Rows, entries
from lcirp.model.errors import SolverError
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.problem import Problem

# By how much a row may be missed: as a rule, and in a node that only the last few grams keep open.
USUAL_TOLERANCE = 1e-7
FINE_TOLERANCE = 1e-10
# Rounding builds up in a tableau, so it is made anew after so many pivots for each row.
_PIVOTS_A_ROW = 6
_ATTEMPTS = 6
# A kernel cannot be stopped, so a call updates at most so many entries of the tableau: about a second's work.
_ENTRIES_A_CALL = 2 * 10**9


class Checkpoint(NamedTuple):
    """The master as it was in one node."""

    rows: tuple[Row, ...]
    idle: Floats
    columns: Columns
    penalty: float
    tolerance: float
    basic: Ints


class TableauMaster(Master):
    _banned: Flags  # [column], the shortfall and the lost sales included
    _tableau: simplex.Tableau

    def __init__(self, problem: Problem, catalogue: Catalogue, should_stop: Callable[[], bool]) -> None:
        trip_cost = float(np.median(catalogue.fixed[: problem.size])) if len(catalogue.fixed) else 0.0
        super().__init__(problem, trip_cost, should_stop)
        self.catalogue = catalogue
        self._latest: tuple[Checkpoint, Rows, simplex.Tableau] | None = None
        self.restore(
            Checkpoint((), self._idle, self.columns, self.penalty, USUAL_TOLERANCE, np.zeros(0, np.int64))
        )
        self.add_rows(list(self.sales.first_rows()))
        self._add_direct_trips()

    def add_rows(self, rows: Sequence[Row]) -> None:
        if rows:
            self._tableau = simplex.with_rows(self._tableau, self._matrix(self.pack(rows)))
            super().add_rows(rows)

    def add_columns(self, route_days: Ints, pricing: PricingDuals) -> None:
        """Each with its best loading at these duals."""
        columns = loaded(self.catalogue, route_days, pricing, self.sales.deliveries)
        matrix = entries(self.packed, columns, self.problem.size, self.problem.days)
        self._tableau = simplex.with_columns(self._tableau, matrix, self._first_route)
        self.columns = self.columns.joined(columns)
        self._banned = np.concatenate([self._banned, np.zeros(len(route_days), bool)])

    def allow_only(self, route_days: RouteDays) -> None:
        ours = self.columns.route_days.astype(np.int32)
        gone = route_days.searchsorted(ours) == route_days.searchsorted(ours, side="right")
        self._banned = np.concatenate([self._banned[: self._first_route], gone])

    def solve(self, level: float = np.inf) -> Solution:
        """Stop early once the duals are worth `level`."""
        constant = self.weight * self._constant
        self._vertex = vertex = self._optimize(level - constant)
        self._idle, self.solves = (self._idle + 1) * (vertex.duals == 0), self.solves + 1
        value = vertex.value + constant
        lost = vertex.values[1 : self._first_route].reshape(self.problem.size, -1)
        if vertex.at_level:
            return Solution(value, True, vertex.duals, self._no_columns, np.zeros(0), lost, 0.0)
        weights = vertex.values[self._first_route :]
        used = ((weights > self.tolerance / 100) & ~self._banned[self._first_route :]).nonzero()[0]
        return Solution(
            value, False, vertex.duals, self.columns.take(used), weights[used], lost, vertex.values[0]
        )

    def forget(self, crowding: float) -> None:
        """Drop dear columns and idle cuts, if the columns pass `crowding` times their usual number.

        Call it right after a solve. Pricing and separation bring back whatever is needed again.
        """
        basic = self._tableau.basic
        usual = GENERATION.spare_columns + len(self.rows) // 2
        if len(self.columns.costs) < crowding * usual:
            return
        reduced = np.where(self._banned, np.inf, self._vertex.reduced)
        reduced[basic[basic >= 0]] = reduced[: self._first_route] = -np.inf
        last = min(usual + self._first_route, len(reduced) - 1)
        dear = (reduced > np.partition(reduced, last)[last]) | (reduced == np.inf)
        idle = np.zeros(len(self.rows), bool)
        idle[-1 - basic[basic < 0]] = True
        idle &= self._idle > GENERATION.idle_solves
        self._tableau = simplex.without(self._tableau, dear, idle)
        self.columns, self._banned = (
            self.columns.take((~dear[self._first_route :]).nonzero()[0]),
            self._banned[~dear],
        )
        self._drop_rows(idle)

    def save(self) -> Checkpoint:
        tableau = simplex.copied(self._tableau)
        checkpoint = Checkpoint(
            self.rows, self._idle, self.columns, self.penalty, self.tolerance, tableau.basic
        )
        self._latest = checkpoint, self.packed, tableau
        return checkpoint

    def restore(self, checkpoint: Checkpoint) -> None:
        """All its columns are allowed again. The checkpoint that was saved or restored last is quickest."""
        self.rows, self._idle, self.columns, self.penalty, self.tolerance, basic = checkpoint
        self._banned = np.zeros(self._first_route + len(self.columns.costs), bool)
        if self._latest is None or self._latest[0] is not checkpoint:
            packed = self.pack(self.rows)
            self._latest = checkpoint, packed, simplex.at_basis(self._matrix(packed), basic)
        self.packed, self._tableau, self._pivots = self._latest[1], simplex.copied(self._latest[2]), 0

    def _optimize(self, level: float) -> simplex.Vertex:
        """If the simplex method fails, it goes on from a fresh tableau, and in the end from no basis."""
        program = simplex.Program(self._costs(), self._banned, self.packed.least, self.tolerance)
        for attempt in range(_ATTEMPTS):
            if self._should_stop():
                raise StoppedError
            if attempt or self._pivots > _PIVOTS_A_ROW * len(self.rows):
                basic = self._tableau.basic[: 0 if attempt == _ATTEMPTS // 2 else None]
                self._tableau = simplex.at_basis(self._matrix(self.packed), basic)
                self._pivots = 0
            vertex = self._pivot(program, level, 10 * len(self.rows) + 200)
            if vertex.solved:
                break
        if not np.isfinite(vertex.duals).all():
            raise SolverError("branch-price: the master is numerically unstable; try --method milp")
        return vertex

    def _pivot(self, program: simplex.Program, level: float, most: int) -> simplex.Vertex:
        at_once = max(_ENTRIES_A_CALL // max(self._tableau.slopes.size, 1), 1)
        while True:
            vertex = simplex.optimize(self._tableau, program, level, min(most, at_once))
            self._pivots = self._pivots + vertex.pivots
            most = most - vertex.pivots
            if vertex.solved or vertex.pivots < at_once or most <= 0:
                return vertex
            if self._should_stop():
                raise StoppedError

    def _add_direct_trips(self) -> None:
        """To each retailer on each day, full of its earliest demand. They spare rounds of pricing."""
        catalogue = self.catalogue
        rows = np.arange(len(self.rows))
        direct = np.flatnonzero(np.diff(catalogue.first) == 1)
        days, trips = self.problem.is_open[catalogue.nodes[catalogue.first[direct]]].T.nonzero()
        route_days = days * len(catalogue.fixed) + direct[trips]
        self.add_columns(route_days, self.pricing_duals(self.penalty / (1.0 + rows)))

    def _matrix(self, rows: Rows) -> Floats:
        return entries(rows, self.columns, self.problem.size, self.problem.days)
