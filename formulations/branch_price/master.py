"""The master program: lost sales and route columns, under rows that come and go.

`tableau_master.py` solves it for the tree, and `search/interior_master.py` for a root of any size.
"""

from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.columns import Columns, empty_columns
from lcirp.formulations.branch_price.duals import PricingDuals, pricing_duals
from lcirp.formulations.branch_price.rows import Row, Rows, missed_by, pack
from lcirp.formulations.branch_price.sales import sales_of
from lcirp.runtime.arrays import Flags, Floats, dot
from lcirp.support.bounds import constant_cost, cost_of_losing, net_demand
from lcirp.support.problem import Problem


class Solution(NamedTuple):
    """The columns in use and the duals. One that stopped `at_level` has only duals, and their value."""

    value: float
    at_level: bool
    duals: Floats
    columns: Columns
    weights: Floats
    lost: Floats  # [retailer, day]
    shortfall: float  # by how much the rows are missed


class Master:
    """Columns: a shortfall, which makes up for any row at a penalty; the lost sales; then the routes.

    Arrays are replaced and never changed in place, so a checkpoint can share them.
    """

    tolerance: float  # by how much a solution may miss a row

    def __init__(self, problem: Problem, trip_cost: float, should_stop: Callable[[], bool]) -> None:
        self.problem = problem
        self.sales = sales_of(problem)
        self.weight = 1.0
        self.solves = 0
        self._should_stop = should_stop
        self.trip_cost = trip_cost
        # Far dearer than a trip to each retailer on each day. It grows if a feasible node keeps a shortfall.
        self.penalty = 20 * problem.size * problem.days * (1 + trip_cost + float(problem.per_kg_held.max()))
        self._constant = constant_cost(problem)
        self._lost_costs = cost_of_losing(problem).ravel()
        self._lost_caps = np.minimum(net_demand(problem).mean(axis=1), problem.max_lost[:, None]).ravel()
        self._first_route = 1 + len(self._lost_costs)
        self._no_columns = empty_columns(np.zeros(0, np.int64), self.sales.deliveries.sold_caps.shape[2])
        self.columns = self._no_columns
        self.packed = self.pack(())
        self.rows: tuple[Row, ...] = ()
        self._idle = np.zeros(0)  # [row] solves since it last had a dual; NaN for a lasting row

    def pack(self, rows: Sequence[Row]) -> Rows:
        return pack(rows, self.problem.demand.shape[1])

    def lacks(self, row: Row) -> bool:
        return row not in self.rows

    def add_rows(self, rows: Sequence[Row]) -> None:
        if rows:
            self.rows = (*self.rows, *rows)
            self.packed = self.pack(self.rows)
            self._idle = np.concatenate([self._idle, [np.nan if row.lasting else 0.0 for row in rows]])

    def pricing_duals(self, duals: Floats) -> PricingDuals:
        return pricing_duals(self.packed, duals, self.sales.deliveries, self.weight)

    def dual_value(self, duals: Floats, pricing: PricingDuals) -> float:
        """Any plan of this node costs at least this, plus the reduced costs of its routes."""
        lost = dot(np.minimum(self.weight * self._lost_costs - pricing.per_lost.ravel(), 0), self._lost_caps)
        limits = duals * self.packed.least
        rounding = 1e-13 * np.abs(limits).sum()  # it matters only where duals are huge, and cancel
        return float(self.weight * self._constant + limits.sum() + lost - rounding)

    def missed_by(self, rows: Rows, solution: Solution) -> Floats:
        """[row] Negative where the solution has room."""
        return missed_by(rows, solution.columns, solution.weights, solution.lost)

    def _drop_rows(self, dropped: Flags) -> None:
        if dropped.any():
            self.rows, self._idle = tuple(compress(self.rows, (~dropped).tolist())), self._idle[~dropped]
            self.packed = self.pack(self.rows)

    def _costs(self) -> Floats:
        costs: Floats = np.concatenate([[0.0], self._lost_costs, self.columns.costs]) * self.weight
        costs[0] = self.penalty
        return costs
