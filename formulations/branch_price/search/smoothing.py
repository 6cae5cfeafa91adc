"""Dual smoothing (Wentges, 1997): pricing at a point between the master's duals and the best ones so far.

With long routes the master's duals swing widely, and the columns that they call for are of little use.
"""

import math

import numpy as np

from lcirp.formulations.branch_price.columns import Columns
from lcirp.formulations.branch_price.parameters import SEARCHING
from lcirp.formulations.branch_price.rows import Row
from lcirp.formulations.branch_price.search.interior_master import InteriorMaster
from lcirp.formulations.branch_price.search.pricer import Duals, Pricer
from lcirp.runtime.arrays import Flags, Floats

_LEAST_DUAL = 0.01


class Centre:
    """Duals at which no column found has a negative reduced cost.

    Their `value` is a bound only once a full round of pricing agrees.
    """

    def __init__(self, master: InteriorMaster, pricer: Pricer) -> None:
        self._master = master
        self._pricer = pricer
        self._by_row: dict[Row, float] = {}
        self._tolls = np.zeros((master.problem.days, master.problem.size))
        self._margin = 0.0
        self.value = -math.inf
        self.step = SEARCHING.steps_to_master[0]

    def duals(self, extra_margin: float = 0.0) -> Duals:
        return self._pricer.duals(self._array())._replace(
            tolls=self._tolls, margin=self._margin + extra_margin
        )

    def towards(self, by_row: Floats) -> Duals:
        """One step on the way to the master's duals."""
        step = self.step if self._by_row else 1.0
        own = (1 - step) / (1 + self._margin)  # reduced costs mix in proportion once divided by 1 + margin
        total = own + step
        mixed = self._pricer.duals((own * self._array() + step * by_row) / total)
        return mixed._replace(tolls=own * self._tolls / total, margin=max(1 / total - 1, 0.0))

    def learn_from(self, duals: Duals, columns: Columns) -> None:
        """Move to these duals if they are better, and fit the step to how often that is so."""
        if self._by_row:
            self.mend(columns)
        mended = self._mended(duals, columns)
        if better := mended.bound > self.value:
            self._move_to(mended)
        self.step = float(np.clip(self.step * SEARCHING.step_factors[better], *SEARCHING.steps_to_master))

    def mend(self, columns: Columns) -> None:
        self._move_to(self._mended(self.duals(), columns))

    def leans_on(self) -> Flags:
        """[row]"""
        return self._array() > _LEAST_DUAL * (1 + self._margin)

    def _mended(self, duals: Duals, columns: Columns) -> Duals:
        """With more margin, or more tolls, so that none of the columns has a negative reduced cost."""
        column = columns.column_of
        on_road = self._master.on_road(columns)
        visits = (columns.days[column], columns.nodes)
        stops = np.diff(columns.first)
        reduced = self._master.reduced_costs(columns, duals.by_row) + duals.margin * on_road
        reduced += np.bincount(column, duals.tolls[visits], len(stops))
        best = duals
        full = float((-reduced / np.maximum(on_road, 1e-6)).max(initial=0.0))
        for number, share in enumerate((1.0, 0.5, 0.25, 0.0) if full else ()):
            tolls = np.zeros_like(duals.tolls)
            np.maximum.at(tolls, visits, (-(reduced + share * full * on_road) / stops)[column])
            trial = duals._replace(tolls=duals.tolls + tolls, margin=duals.margin + share * full)
            best = trial if number == 0 or trial.bound > best.bound else best
        return best

    def _move_to(self, duals: Duals) -> None:
        self._by_row = dict(zip(self._master.rows, duals.by_row.tolist(), strict=True))
        self._tolls = duals.tolls
        self._margin = duals.margin
        self.value = duals.bound

    def _array(self) -> Floats:
        return np.array([self._by_row.get(row, 0.0) for row in self._master.rows])
