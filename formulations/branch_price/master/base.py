"""The restricted master's interface, and all that does not depend on how it is solved.

    minimise    constant + Σ cost of losing · lost + Σ cost of a column · its weight
    subject to  rows: Σ terms ≥ right-hand side
                lost ≥ 0 and weights ≥ 0

Artificial variables, at a high cost, keep it feasible. Its value is no bound, since columns are missing.
Its duals are only a proposal, which pricing turns into a bound (`pricing/pricer.py`). So a master may be
solved as inexactly as it likes.

`TableauMaster` serves the tree, and a `SparseMaster` the root by search.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import compress
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.columns import Columns, empty_columns
from lcirp.formulations.branch_price.master.prices import Prices, prices_of
from lcirp.formulations.branch_price.master.rows import PackedRows, Row, pack, violations
from lcirp.formulations.branch_price.master.sales import sales_of
from lcirp.runtime.arrays import Flags, Floats, dot
from lcirp.support.bounds import constant_cost, cost_of_losing, net_demand
from lcirp.support.problem import Problem


class Solution(NamedTuple):
    """A solve's primal and dual values. One that stopped `at_level` has only the duals and their value."""

    value: float
    duals: Floats  # [row]
    columns: Columns  # those in use
    weights: Floats  # [column in use]
    lost: Floats  # [retailer, day] the mean over the scenarios
    infeasibility: float  # the largest artificial variable
    at_level: bool = False


class Duals(NamedTuple):
    """Non-negative multipliers of the master's rows, in the forms that pricing needs.

    Every plan that keeps the rows costs at least `value` plus the reduced costs of its routes.
    """

    rows: PackedRows
    by_row: Floats
    prices: Prices
    value: float


class Master(ABC):
    """The variables are, in this order: an artificial one, the lost sales by retailer and day, the columns.

    Arrays are replaced and never changed in place, so a checkpoint can share them.
    """

    tolerance: float  # by how much a solution may violate a row
    relative_tolerance = 0.0  # and by what share of the right-hand side, beyond that

    def __init__(self, problem: Problem, artificial_cost: float, should_stop: Callable[[], bool]) -> None:
        self.problem = problem
        self.sales = sales_of(problem)
        self.artificial_cost = artificial_cost  # column generation raises it while that variable stays in use
        self.cost_weight = 1.0  # of the true costs; 0 in phase one
        self.solves = 0
        self._should_stop = should_stop
        self._constant = constant_cost(problem)
        self._lost_costs = cost_of_losing(problem).ravel()
        self._most_lost = np.minimum(net_demand(problem).mean(axis=1), problem.max_lost[:, None]).ravel()
        self._first_column = 1 + len(self._lost_costs)
        self._no_columns = empty_columns(np.zeros(0, np.int64), self.sales.deliveries.sale_caps.shape[2])
        self.columns = self._no_columns
        self.rows: tuple[Row, ...] = ()
        self.packed_rows = self.pack(())
        self._idle_solves = np.zeros(0)  # [row] since it was last binding; NaN for a permanent row

    @abstractmethod
    def solve(self) -> Solution:
        """Solve the restricted master. Each kind takes a limit of its own on how far to go."""

    @abstractmethod
    def add_columns(self, columns: Columns) -> None: ...

    @abstractmethod
    def purge(self) -> None:
        """Right after a solve, drop dear columns and idle cuts. Whatever is needed again will be found."""

    def add_rows(self, rows: Sequence[Row]) -> None:
        if rows:
            self.rows = (*self.rows, *rows)
            self.packed_rows = self.pack(self.rows)
            idle_solves = [np.nan if row.permanent else 0.0 for row in rows]
            self._idle_solves = np.concatenate([self._idle_solves, idle_solves])

    def pack(self, rows: Sequence[Row]) -> PackedRows:
        return pack(rows, self.problem.demand.shape[1])

    def violations(self, rows: PackedRows, solution: Solution) -> Floats:
        """[row] The right-hand side less the left, so negative where the row is slack."""
        return violations(rows, solution.columns, solution.weights, solution.lost)

    def prices(self, by_row: Floats) -> Prices:
        return prices_of(self.packed_rows, by_row, self.sales.deliveries, self.cost_weight)

    def duals(self, by_row: Floats) -> Duals:
        """Relax the rows, as they are now, with any non-negative multipliers.

        The value is the part of the Lagrangian that has no routes in it: the constant, the right-hand sides
        at their multipliers, and the least that the lost sales can add within their own limits.
        """
        by_row = np.maximum(by_row, 0.0)  # a solver's dual may be a hair below zero
        prices = self.prices(by_row)
        reduced_cost_of_losing = self.cost_weight * self._lost_costs - prices.per_lost.ravel()
        from_lost_sales = dot(np.minimum(reduced_cost_of_losing, 0), self._most_lost)
        from_rows = by_row * self.packed_rows.rhs
        rounding = 1e-13 * np.abs(from_rows).sum()  # it matters only where duals are huge, and cancel
        value = self.cost_weight * self._constant + from_rows.sum() + from_lost_sales - rounding
        return Duals(self.packed_rows, by_row, prices, float(value))

    def starting_duals(self, scale: float) -> Duals:
        """High duals that fall from row to row, so that a trip is full of its retailer's earliest demand."""
        return self.duals(scale * self.artificial_cost / (1.0 + np.arange(len(self.rows))))

    @contextmanager
    def phase_one(self) -> Iterator[None]:
        """Set all true costs to zero. Every plan then costs 0, so a positive bound proves there is none."""
        self.cost_weight = 0.0
        try:
            yield
        finally:
            self.cost_weight = 1.0

    def _count_solve(self, idle_rows: Flags) -> None:
        self.solves += 1
        # A product, so that a permanent row's NaN stays.
        self._idle_solves = (self._idle_solves + 1) * idle_rows

    def _drop_rows(self, dropped: Flags) -> None:
        if dropped.any():
            self.rows = tuple(compress(self.rows, (~dropped).tolist()))
            self.packed_rows = self.pack(self.rows)
            self._idle_solves = self._idle_solves[~dropped]

    def _costs(self) -> Floats:
        """[variable]"""
        costs: Floats = np.concatenate([[0.0], self._lost_costs, self.columns.costs]) * self.cost_weight
        costs[0] = self.artificial_cost
        return costs
