"""Dual smoothing (Wentges, 1997): pricing between the master's duals and the best ones so far.

With long routes the master's duals swing widely, and the columns that they call for are of little use.
"""

import math

import numpy as np

from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.formulations.branch_price.master.rows import Row
from lcirp.formulations.branch_price.master.sparse import SparseMaster
from lcirp.formulations.branch_price.parameters import ROOT
from lcirp.formulations.branch_price.pricing.search.bound import LiftedDuals
from lcirp.formulations.branch_price.pricing.search.pricer import SearchPricer
from lcirp.runtime.arrays import Flags, Floats

_LEAST_DUAL = 0.01
# The margins that are tried, as shares of the one that would restore dual feasibility with no penalties.
_MARGIN_SHARES = (1.0, 0.5, 0.25, 0.0)


class StabilityCentre:
    """The best lifted duals so far, at which no column that pricing last found has a negative reduced cost.

    Their `value` is an estimate. It ignores the routes that pricing has not found, so only an exact round
    turns it into a bound (`proving.py`).
    """

    def __init__(self, master: SparseMaster, pricer: SearchPricer) -> None:
        self._master = master
        self._pricer = pricer
        self._by_row: dict[Row, float] = {}  # rows come and go; a new one has the dual 0
        self._visit_penalties = np.zeros((master.problem.days, master.problem.size))
        self._margin = 0.0
        self.value = -math.inf
        self.step = ROOT.least_step  # the weight of the master's duals in `smoothed`

    def duals(self) -> LiftedDuals:
        return self._lifted(self._row_duals(), self._visit_penalties, self._margin)

    def smoothed(self, master_duals: Floats) -> LiftedDuals:
        """The point `step` of the way from the centre to the master's duals."""
        step = self.step if self._by_row else 1.0
        # Reduced costs mix in proportion only once they are divided by 1 + margin.
        own_weight = (1 - step) / (1 + self._margin)
        total = own_weight + step
        return self._lifted(
            by_row=(own_weight * self._row_duals() + step * master_duals) / total,
            visit_penalties=own_weight * self._visit_penalties / total,
            margin=max(1 / total - 1, 0.0),
        )

    def update(self, priced_at: LiftedDuals, found: Columns) -> None:
        """Move to the duals of a round if they are better, and fit the step to how often that is so."""
        if self._by_row:
            self.restore_feasibility(found)
        candidate = self._feasible_for(priced_at, found)
        if candidate.value > self.value:
            self._move_to(candidate)
            self.step = min(self.step * ROOT.step_growth, 1.0)
        else:
            self.step = max(self.step * ROOT.step_shrink, ROOT.least_step)

    def double_step(self) -> None:
        self.step = min(2 * self.step, 1.0)

    def restore_feasibility(self, columns: Columns) -> None:
        """Lift the centre until none of these columns has a negative reduced cost. Its value falls."""
        self._move_to(self._feasible_for(self.duals(), columns))

    def rows_in_use(self) -> Flags:
        """[row] Those that the centre has a dual on, which the master must keep."""
        return self._row_duals() > _LEAST_DUAL * (1 + self._margin)

    def _feasible_for(self, lifted: LiftedDuals, columns: Columns) -> LiftedDuals:
        """Add margin, visit penalties or some of each, whichever keeps the highest value."""
        column_of = columns.column_of
        visits = (columns.days[column_of], columns.nodes)
        lengths = np.diff(columns.first_stop)
        road_costs = self._master.road_costs(columns)
        reduced_costs = self._master.reduced_costs(columns, lifted.duals.by_row) + lifted.margin * road_costs
        reduced_costs += np.bincount(column_of, lifted.visit_penalties[visits], len(lengths))
        full_margin = float((-reduced_costs / np.maximum(road_costs, 1e-6)).max(initial=0.0))
        if full_margin == 0:
            return lifted
        candidates = []
        for share in _MARGIN_SHARES:
            margin = share * full_margin
            # What the margin leaves of a column's deficit is spread evenly over its visits.
            deficit_per_visit = -(reduced_costs + margin * road_costs) / lengths
            penalties = np.zeros_like(lifted.visit_penalties)
            np.maximum.at(penalties, visits, deficit_per_visit[column_of])
            candidates.append(
                lifted.with_more_margin(margin)._replace(visit_penalties=lifted.visit_penalties + penalties)
            )
        return max(candidates, key=lambda candidate: candidate.value)

    def _move_to(self, lifted: LiftedDuals) -> None:
        self._by_row = dict(zip(self._master.rows, lifted.duals.by_row.tolist(), strict=True))
        self._visit_penalties = lifted.visit_penalties
        self._margin = lifted.margin
        self.value = lifted.value

    def _lifted(self, by_row: Floats, visit_penalties: Floats, margin: float) -> LiftedDuals:
        unlifted = self._pricer.unlifted(self._master.duals(by_row))
        return unlifted._replace(visit_penalties=visit_penalties, margin=margin)

    def _row_duals(self) -> Floats:
        return np.array([self._by_row.get(row, 0.0) for row in self._master.rows])
