"""Turning the centre into a bound, by full rounds of pricing."""

import math

from lcirp.formulations.branch_price.parameters import SEARCHING
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.search.interior_master import InteriorMaster
from lcirp.formulations.branch_price.search.pricer import Pricer, Pricing, Round
from lcirp.formulations.branch_price.search.smoothing import Centre

_MORE_EFFORT = 4
_MARGIN_RISE = 0.02


class Prover:
    """Where the search cannot end, it gets more effort, and a margin beyond the centre's own."""

    def __init__(self, search: ScaledSearch, master: InteriorMaster, pricer: Pricer, centre: Centre) -> None:
        self._search = search
        self._master = master
        self._pricer = pricer
        self._centre = centre
        self._size = search.problem.size
        days = search.problem.days
        self._margin = 0.0
        self._effort = max(int(SEARCHING.usual_steps / self._size**2 / days), SEARCHING.effort)
        self.best: Round | None = None

    @property
    def bound(self) -> float:
        return self.best.bound if self.best else -math.inf

    def prove(self, memory: int, enough: float, tries: int) -> Round:
        """Until another try could gain less than `enough`. Gives the last."""
        centre = self._centre
        effort = self._effort
        for _ in range(tries):
            margin = self._margin
            priced = self._pricer.price(centre.duals(margin), Pricing(memory, effort))
            if priced.bound > self.bound:
                self.best = priced
                self._search.raise_bound(priced.bound)
            self._master.add_columns(priced.columns)
            centre.mend(priced.columns)
            if priced.finished or centre.duals(margin).bound - priced.bound < enough:
                self._margin = margin / 3 if margin > SEARCHING.tight else 0.0
            else:
                self._margin = min(margin + priced.more_margin / 4, 2 * margin + _MARGIN_RISE)
                if _MORE_EFFORT * priced.paths * self._size <= SEARCHING.most_steps:
                    effort *= _MORE_EFFORT
            if centre.duals(self._margin).bound <= self.bound + enough:
                break
        return priced

    def try_to_prove_no_plan(self) -> None:
        """With all costs zero, a positive bound shows that no plan exists."""
        self._master.weight = 0.0
        try:
            duals = self._centre.duals()._replace(margin=0.0, off_road=0.0)
            priced = self._pricer.price(duals, Pricing(max(self._size, 2), self._effort))
        finally:
            self._master.weight = 1.0
        if priced.bound > 1e-6 * self._master.penalty:
            self._search.raise_bound(math.inf)
