"""The master program: lost sales and route columns, under rows that come and go."""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price import simplex
from lcirp.formulations.branch_price.catalogue import Catalogue, StoppedError
from lcirp.formulations.branch_price.columns import Columns, empty_columns
from lcirp.formulations.branch_price.duals import PricingDuals, pricing_duals
from lcirp.formulations.branch_price.parameters import GENERATION
from lcirp.formulations.branch_price.pricing import RouteDays, load_route_days
from lcirp.formulations.branch_price.rows import Row, Rows, entries, missed_by, pack
from lcirp.formulations.branch_price.sales import sales_of
from lcirp.model.arrays import Flags, Floats, Ints, dot
from lcirp.model.bounds import constant_cost, cost_of_losing, net_demand
from lcirp.model.errors import SolverError
from lcirp.model.problem import Problem

# By how much a row may be missed: as a rule, and in a node that only the last few grams keep open.
USUAL_TOLERANCE, FINE_TOLERANCE = 1e-7, 1e-10
# Rounding builds up in a tableau, so it is made anew after so many pivots for each row.
_PIVOTS_A_ROW = 6
_ATTEMPTS = 6


class Solution(NamedTuple):
    """The columns in use and the duals. One that stopped `at_level` has only duals, and their value."""

    value: float
    at_level: bool
    duals: Floats
    columns: Columns
    weights: Floats
    lost: Floats  # [retailer, day]
    shortfall: float  # by how much the rows are missed


class Checkpoint(NamedTuple):
    """The master as it was in one node."""

    rows: tuple[Row, ...]
    idle: Floats
    columns: Columns
    penalty: float
    tolerance: float
    basic: Ints


class Master:
    """Columns: a shortfall, which makes up for any row at a penalty; the lost sales; then the routes.

    Arrays are replaced and never changed in place, so a checkpoint can share them.
    """

    penalty: float
    tolerance: float
    _rows: tuple[Row, ...]
    _idle: Floats  # [row] solves since it last had a dual; NaN for a lasting row
    _columns: Columns
    _banned: Flags  # [column], the shortfall and the lost sales included
    _tableau: simplex.Tableau

    def __init__(self, problem: Problem, catalogue: Catalogue, should_stop: Callable[[], bool]) -> None:
        self.problem, self.catalogue, self.sales = problem, catalogue, sales_of(problem)
        self.weight, self.solves, self._should_stop = 1.0, 0, should_stop
        self._constant, self._lost_costs = constant_cost(problem), cost_of_losing(problem).ravel()
        self._lost_caps = np.minimum(net_demand(problem).mean(axis=1), problem.max_lost[:, None]).ravel()
        self._first_route, self._no_columns = 1 + len(self._lost_costs), self._new_columns(0)
        self._latest: tuple[Checkpoint, Rows, simplex.Tableau] | None = None
        penalty = _first_penalty(problem, catalogue)
        self.restore(
            Checkpoint((), np.zeros(0), self._no_columns, penalty, USUAL_TOLERANCE, np.zeros(0, np.int64))
        )
        self.add_rows(list(self.sales.first_rows()))
        self._add_direct_trips()

    def pack(self, rows: Sequence[Row]) -> Rows:
        return pack(rows, self.problem.demand.shape[1])

    def lacks(self, row: Row) -> bool:
        return row not in self._rows

    def add_rows(self, rows: Sequence[Row]) -> None:
        if rows:
            self._tableau = simplex.with_rows(self._tableau, self._matrix(self.pack(rows)))
            self._rows = (*self._rows, *rows)
            self._packed = self.pack(self._rows)
            self._idle = np.concatenate([self._idle, [np.nan if row.lasting else 0.0 for row in rows]])

    def add_columns(self, route_days: Ints, pricing: PricingDuals) -> None:
        """Each with its best loading at these duals."""
        columns = self._new_columns(len(route_days))
        load_route_days(self.catalogue, pricing, self.sales.deliveries.per_kg, route_days, columns)
        matrix = entries(self._packed, columns, self.problem.days)
        self._tableau = simplex.with_columns(self._tableau, matrix, self._first_route)
        self._columns = self._columns.joined(columns)
        self._banned = np.concatenate([self._banned, np.zeros(len(route_days), bool)])

    def allow_only(self, route_days: RouteDays) -> None:
        ours = self._columns.route_days.astype(np.int32)
        gone = route_days.searchsorted(ours) == route_days.searchsorted(ours, side="right")
        self._banned = np.concatenate([self._banned[: self._first_route], gone])

    def solve(self, level: float = np.inf) -> Solution:
        """Stop early once the duals are worth `level`."""
        constant = self.weight * self._constant
        self._vertex = vertex = self._optimize(level - constant)
        self._idle, self.solves = (self._idle + 1) * (vertex.duals == 0), self.solves + 1
        value, lost = (
            vertex.value + constant,
            vertex.values[1 : self._first_route].reshape(self.problem.size, -1),
        )
        if vertex.at_level:
            return Solution(value, True, vertex.duals, self._no_columns, np.zeros(0), lost, 0.0)
        weights = vertex.values[self._first_route :]
        used = ((weights > self.tolerance / 100) & ~self._banned[self._first_route :]).nonzero()[0]
        return Solution(
            value, False, vertex.duals, self._columns.take(used), weights[used], lost, vertex.values[0]
        )

    def pricing_duals(self, duals: Floats) -> PricingDuals:
        return pricing_duals(self._packed, duals, self.sales.deliveries, self.weight)

    def dual_value(self, duals: Floats, pricing: PricingDuals) -> float:
        """Any plan of this node costs at least this, plus the reduced costs of its routes."""
        lost = dot(np.minimum(self.weight * self._lost_costs - pricing.per_lost.ravel(), 0), self._lost_caps)
        limits = duals * self._packed.least
        rounding = 1e-13 * np.abs(limits).sum()  # it matters only where duals are huge, and cancel
        return float(self.weight * self._constant + limits.sum() + lost - rounding)

    def missed_by(self, rows: Rows, solution: Solution) -> Floats:
        """[row] Negative where the solution has room."""
        return missed_by(rows, solution.columns, solution.weights, solution.lost)

    def forget(self, crowding: float) -> None:
        """Drop dear columns and idle cuts, if the columns pass `crowding` times their usual number.

        Call it right after a solve. Pricing and separation bring back whatever is needed again.
        """
        basic, usual = self._tableau.basic, GENERATION.spare_columns + len(self._rows) // 2
        if len(self._columns.costs) < crowding * usual:
            return
        reduced = np.where(self._banned, np.inf, self._vertex.reduced)
        reduced[basic[basic >= 0]] = reduced[: self._first_route] = -np.inf
        last = min(usual + self._first_route, len(reduced) - 1)
        dear = (reduced > np.partition(reduced, last)[last]) | (reduced == np.inf)
        idle = np.zeros(len(self._rows), bool)
        idle[-1 - basic[basic < 0]] = True
        idle &= self._idle > GENERATION.idle_solves
        self._tableau = simplex.without(self._tableau, dear, idle)
        self._columns, self._banned = (
            self._columns.take((~dear[self._first_route :]).nonzero()[0]),
            self._banned[~dear],
        )
        if idle.any():
            self._rows, self._idle = tuple(compress(self._rows, (~idle).tolist())), self._idle[~idle]
            self._packed = self.pack(self._rows)

    def save(self) -> Checkpoint:
        tableau = simplex.copied(self._tableau)
        checkpoint = Checkpoint(
            self._rows, self._idle, self._columns, self.penalty, self.tolerance, tableau.basic
        )
        self._latest = checkpoint, self._packed, tableau
        return checkpoint

    def restore(self, checkpoint: Checkpoint) -> None:
        """All its columns are allowed again. The checkpoint that was saved or restored last is quickest."""
        self._rows, self._idle, self._columns, self.penalty, self.tolerance, basic = checkpoint
        self._banned = np.zeros(self._first_route + len(self._columns.costs), bool)
        if self._latest is None or self._latest[0] is not checkpoint:
            packed = self.pack(self._rows)
            self._latest = checkpoint, packed, simplex.at_basis(self._matrix(packed), basic)
        self._packed, self._tableau, self._pivots = self._latest[1], simplex.copied(self._latest[2]), 0

    def _optimize(self, level: float) -> simplex.Vertex:
        """If the simplex method fails, it goes on from a fresh tableau, and in the end from no basis."""
        costs = np.concatenate([[0.0], self._lost_costs, self._columns.costs]) * self.weight
        costs[0] = self.penalty
        program = simplex.Program(costs, self._banned, self._packed.least, self.tolerance)
        for attempt in range(_ATTEMPTS):
            if self._should_stop():
                raise StoppedError
            if attempt or self._pivots > _PIVOTS_A_ROW * len(self._rows):
                basic = self._tableau.basic[: 0 if attempt == _ATTEMPTS // 2 else None]
                self._tableau, self._pivots = simplex.at_basis(self._matrix(self._packed), basic), 0
            vertex = simplex.optimize(self._tableau, program, level, 10 * len(self._rows) + 200)
            self._pivots += vertex.pivots
            if vertex.solved:
                break
        if not np.isfinite(vertex.duals).all():
            raise SolverError("branch-price: the master is numerically unstable; try --method milp")
        return vertex

    def _add_direct_trips(self) -> None:
        """To each retailer on each day, full of its earliest demand. They spare rounds of pricing."""
        catalogue, rows = self.catalogue, np.arange(len(self._rows))
        direct = np.flatnonzero(np.bitwise_count(catalogue.members[: self.problem.size]) == 1)
        route_days = np.arange(self.problem.days)[:, None] * len(catalogue.fixed) + direct
        self.add_columns(route_days.ravel(), self.pricing_duals(self.penalty / (1.0 + rows)))

    def _new_columns(self, count: int) -> Columns:
        return empty_columns(count, *self.sales.deliveries.sold_caps.shape[1:])

    def _matrix(self, rows: Rows) -> Floats:
        return entries(rows, self._columns, self.problem.days)


def _first_penalty(problem: Problem, catalogue: Catalogue) -> float:
    """Far dearer than a trip to each retailer on each day. It grows if a feasible node keeps a shortfall."""
    trip = float(np.median(catalogue.fixed[: problem.size])) if len(catalogue.fixed) else 0.0
    return 20 * problem.size * problem.days * (1 + trip + float(problem.per_kg_held.max()))
