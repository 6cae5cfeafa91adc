"""Exact pricing at the stability centre. Every bound of the root by search is reported from here."""

import math

from lcirp.formulations.branch_price.master.sparse import SparseMaster
from lcirp.formulations.branch_price.parameters import ROOT, SEARCHING
from lcirp.formulations.branch_price.pricing.search.pricer import SearchPricer, SearchRequest, SearchRound
from lcirp.formulations.branch_price.root.smoothing import StabilityCentre
from lcirp.formulations.branch_price.scaled_search import ScaledSearch

_EFFORT_GROWTH = 4
_LEAST_MARGIN_RISE = 0.02
_MARGIN_STEP = 1.3
# The margin is about right where the negative lower bounds cost this share of what the margin does.
_BALANCE = 0.25


class Prover:
    """Where the search cannot end, it gets more effort, and a margin beyond the centre's own.

    That margin lowers the bound that a finished search would give, but it prunes more paths.
    """

    def __init__(
        self, search: ScaledSearch, master: SparseMaster, pricer: SearchPricer, centre: StabilityCentre
    ) -> None:
        self._search = search
        self._master = master
        self._pricer = pricer
        self._centre = centre
        problem = master.problem
        self._effort = max(
            int(SEARCHING.usual_steps / problem.size**2 / problem.days), SEARCHING.heuristic_effort
        )
        self._margin = 0.0
        self._refinements = list(ROOT.grid_refinements)
        self._was_cut_short = False
        self.best: SearchRound | None = None  # the round with the highest bound

    @property
    def bound(self) -> float:
        return -math.inf if self.best is None else self.best.bound

    def prove(self, memory: int, tolerance: float, attempts: int) -> SearchRound:
        """Price until another attempt could gain less than `tolerance`. Gives the last round."""
        effort = self._effort
        for _ in range(attempts):
            duals = self._centre.duals().with_more_margin(self._margin)
            priced = self._pricer.price(duals, SearchRequest(memory, effort))
            if priced.bound > self.bound:
                self.best = priced
                self._search.raise_bound(priced.bound)
            self._master.add_columns(priced.columns)
            self._centre.restore_feasibility(priced.columns)

            self._was_cut_short = not priced.finished and self._best_possible() - priced.bound >= tolerance
            if not self._was_cut_short:
                self._margin = self._margin / 3 if self._margin > ROOT.tight_gap else 0.0
            else:
                self._margin = self._next_margin(priced)
                if _EFFORT_GROWTH * priced.paths * self._master.problem.size <= SEARCHING.most_steps:
                    effort *= _EFFORT_GROWTH
            if self._best_possible() <= self.bound + tolerance:
                break
        return priced

    def refine_if_trailing(self, master_value: float) -> None:
        """Take a finer grid once the bound is further below the centre than the centre is below the master.

        A tighter completion bound then gains more than better duals can.
        """
        centre_value = self._centre.value
        is_trailing = centre_value - self.bound > max(
            master_value - centre_value, ROOT.loose_gap * master_value
        )
        if self._refinements and self._was_cut_short and is_trailing:
            self._pricer.refine_exact_grids(self._refinements.pop(0))
            self._margin /= 2

    def _next_margin(self, priced: SearchRound) -> float:
        """After a round that was cut short."""
        margin = self._margin
        if priced.extra_margin > 0:
            return min(margin + priced.extra_margin / 4, 2 * margin + _LEAST_MARGIN_RISE)
        lost_to_margin = self._centre.value - self._best_possible()
        lost_to_routes = self._best_possible() - priced.bound
        if lost_to_routes > _BALANCE * lost_to_margin:
            return max(
                margin * _MARGIN_STEP, min(lost_to_routes / abs(priced.bound or 1), _LEAST_MARGIN_RISE)
            )
        return margin / _MARGIN_STEP

    def try_to_prove_infeasible(self) -> None:
        with self._master.phase_one():
            duals = self._centre.duals()._replace(margin=0.0, off_road=0.0)
            priced = self._pricer.price(duals, SearchRequest(self._pricer.elementary, self._effort))
        if priced.bound > 1e-6 * self._master.artificial_cost:
            self._search.raise_bound(math.inf)

    def _best_possible(self) -> float:
        """The bound of a round, at the current margin, that finds no negative reduced cost."""
        return self._centre.duals().with_more_margin(self._margin).value
