"""The master for a root of any size: sparse, and solved anew each round by an interior-point method.

Without crossover its duals lie in the middle of the optimal ones, so pricing needs far fewer rounds.
"""

import numpy as np
from scipy import sparse

from lcirp.formulations.branch_price.columns import Columns
from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.parameters import SEARCHING
from lcirp.formulations.branch_price.rows import sparse_entries
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.search.interior_point import Program, solve_inside
from lcirp.runtime.arrays import Flags, Floats, dot

_LEAST_WEIGHT = 1e-5
_IDLE_SOLVES = 2
# Each row is eased by this share. Of equally good duals, the smallest then wins, and those round best.
_EASING = 1e-4


class InteriorMaster(Master):
    tolerance = 1e-3

    def __init__(self, search: ScaledSearch) -> None:
        problem = search.problem
        self._search = search
        costs = problem.arcs["cost"]
        trips = problem.vehicle_types["per_route"] + np.median(costs[:, -1, :-1] + costs[:, :-1, -1], axis=1)
        trip_cost = float(trips.mean())
        super().__init__(problem, trip_cost, search.should_stop)
        self.penalty = SEARCHING.first_penalty * (trip_cost + 64)
        self._shape = (problem.size, problem.days)
        self.add_rows(list(self.sales.first_rows()))
        self._reduced = np.zeros(0)  # [column] at the last solve; −inf for one in use, or newer

    def add_columns(self, columns: Columns) -> None:
        self.columns = self.columns.joined(columns)
        self._reduced = np.r_[self._reduced, np.full(len(columns.days), -np.inf)]

    def keep_columns(self, kept: Flags) -> None:
        self.columns, self._reduced = self.columns.take(np.flatnonzero(kept)), self._reduced[kept]

    def cheapest_columns(self) -> Columns:
        """By their reduced cost at the last solve."""
        return self.columns.take(np.argsort(self._reduced, kind="stable"))

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        entries = sparse_entries(self.packed, columns, *self._shape)
        matrix = sparse.csr_array(entries, (len(duals), self._first_route + len(columns.days)))
        return np.asarray(columns.costs - matrix.T.dot(duals)[self._first_route :])

    def on_road(self, columns: Columns) -> Floats:
        """[column] Its cost without that of keeping its kg."""
        per_kg = self.sales.deliveries.per_kg[columns.days[columns.column_of], columns.nodes]
        return columns.costs - np.bincount(columns.column_of, per_kg * columns.kg, len(columns.days))

    def forget(self, spared: Flags | bool = False) -> None:
        """Drop dear columns, and idle cuts that are not `spared`. Whatever is needed again will be found."""
        usual = int(SEARCHING.columns_a_row * (len(self.rows) + 100))
        if len(self._reduced) > usual:
            self.keep_columns(self._reduced <= np.partition(self._reduced, usual)[usual])
        self._drop_rows((self._idle > _IDLE_SOLVES) & np.logical_not(spared))

    def solve(self, accuracy: float) -> Solution:
        """To within about this share of its value."""
        least = self.packed.least
        count = len(self.columns.days)
        asking = np.flatnonzero(least > 0)
        entries = sparse_entries(self.packed, self.columns, *self._shape)
        # Each row has a shortfall of its own, which keeps its dual within reason.
        costs = np.r_[self._costs()[1:], self.penalty / np.clip(least[asking], 0.01, 1)]
        shortfalls = sparse.eye_array(len(least), format="csc")[:, asking]
        matrix = sparse.csr_array(entries, (len(least), self._first_route + count))[:, 1:]
        matrix = sparse.hstack([matrix, shortfalls], format="csr")
        eased = least - _EASING * np.abs(least)
        values, duals = solve_inside(
            Program(costs, matrix, eased, self._constant), accuracy, self._should_stop
        )
        ends = [self._first_route - 1, self._first_route - 1 + count]
        (lost, weights, missed) = np.split(values, ends)
        reduced = np.split(costs - matrix.T.dot(duals), ends)[1]
        # An interior solution has no zeros. Of a row's surplus and its dual, the smaller stands for one.
        slack = matrix.dot(values) - least > np.maximum(duals, 0.01)
        self._idle, self.solves = (self._idle + 1) * slack, self.solves + 1
        self._reduced = np.where(weights > 0.01, -np.inf, reduced)
        used = np.flatnonzero(weights > _LEAST_WEIGHT)
        value = self._constant + float(dot(costs, values) + _EASING * dot(duals, np.abs(least)))
        in_use = (self.columns.take(used), weights[used], lost.reshape(self._shape))
        return Solution(value, False, duals, *in_use, missed.max(initial=0.0))
