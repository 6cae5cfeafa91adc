"""Generating columns and rows in one node, with a bound that holds after every round."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.branches import Branch
from lcirp.formulations.branch_price.catalogue import StoppedError
from lcirp.formulations.branch_price.cuts.lost_sales import LostSalesCuts
from lcirp.formulations.branch_price.cuts.rules import Rules
from lcirp.formulations.branch_price.duals import PricingDuals
from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.parameters import GENERATION
from lcirp.formulations.branch_price.pricing import Priced, RouteDays, new_best, scan, sum_up
from lcirp.formulations.branch_price.rows import Row
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tableau_master import Checkpoint, TableauMaster

_ROUTE_DAYS_A_SLICE = 400_000
# Far above the simplex's tolerance on costs, so that a shortfall of a few grams still shows in the duals.
_FEASIBILITY_PENALTY = 1e6
_LARGEST_PENALTY = 1e12


@dataclass(eq=False)
class Relaxation:
    """A node while it is being solved. `bound` holds for its plans that match or beat the best one known."""

    route_days: RouteDays
    bound: float
    core: RouteDays | None = None  # those of lowest reduced cost at the last full scan
    value: float = -math.inf  # of the master, when last solved
    is_root: bool = False

    def on_core(self, solution: Solution) -> "Relaxation":
        """The node with only its promising route-days. Its bounds are estimates, and prove nothing."""
        in_use = solution.columns.route_days.astype(np.int32)
        kept = self.route_days if self.core is None else np.union1d(self.core, in_use)
        return Relaxation(kept, self.bound, None, self.value)


class Position(NamedTuple):
    """A solved node, and the master as it was then."""

    node: Relaxation
    solution: Solution
    checkpoint: Checkpoint


class Relaxer:
    def __init__(self, search: ScaledSearch, master: TableauMaster) -> None:
        self._search = search
        self._master = master
        self._rules = Rules(master)
        self._lost_sales = LostSalesCuts(master.problem) if master.problem.demand.shape[1] > 1 else None

    def enter(self, parent: Relaxation, checkpoint: Checkpoint, branches: Sequence[Branch]) -> Relaxation:
        """Set the master to the node that these branches lead to."""
        master = self._master
        route_days = parent.route_days
        core = parent.core
        for ban in (ban for branch in branches for ban in branch.bans):
            route_days = ban.apply(route_days, master.catalogue)
            core = None if core is None else ban.apply(core, master.catalogue)
        master.restore(checkpoint)
        master.add_rows([branch.row for branch in branches if branch.row])
        master.allow_only(route_days)
        return Relaxation(route_days, parent.bound, core, parent.value)

    def slack(self, node: Relaxation) -> float:
        return GENERATION.slack * min(self._search.cost - node.bound, 0.01 * node.bound)

    def relax(self, node: Relaxation, slack: float) -> Solution | None:
        """Raise the node's bound to within `slack` of its relaxation. None if that reaches the cutoff."""
        master = self._master
        while (solution := self._generate(node, slack)) and solution.shortfall > master.tolerance:
            if self._is_infeasible(node):
                node.bound = math.inf
                return None
            if master.penalty > _LARGEST_PENALTY:
                break
            master.penalty *= 30
        return solution

    def estimate(self, node: Relaxation) -> float:
        """The master's value with the columns at hand. It is no bound."""
        return self._master.solve(min(self._search.cost, node.value + 0.01 * abs(node.value))).value

    def _generate(self, node: Relaxation, slack: float) -> Solution | None:
        search = self._search
        master = self._master
        progress = _Stalling()
        step = GENERATION.first_step * min(search.cutoff - node.bound, 0.05 * node.bound) + 1e-6
        level = max(node.bound, node.value) + step if node.value > -math.inf else math.inf
        while True:
            solution = master.solve(level)
            pricing = master.pricing_duals(solution.duals)
            rows, hidden = self._needed_rows(solution)
            near = slack if solution.shortfall <= master.tolerance else 0.0
            if solution.at_level:
                near = step / 2 if level < search.cutoff else 0.0
            priced = (
                self._price_core(node, pricing, solution, near, hidden > near)
                if progress.rounds % 10 < 9
                else None
            )
            if priced is None:
                priced = self._price_all(node, pricing, solution)
                if node.bound >= search.cutoff:
                    return None
            close = solution.value - node.bound <= near or not len(priced.entering)
            done = progress.stalled(solution.value) or (close and hidden <= near)
            if solution.at_level and done:
                step, level = 2 * step, max(level, solution.value) + 2 * step
            elif not solution.at_level and progress.may_forget:
                master.forget(0 if done else 1.5)
            if done and not solution.at_level:
                node.value = solution.value
                return solution
            if len(priced.entering) and (solution.at_level or not close):
                master.add_columns(priced.entering, pricing)
            master.add_rows(rows)

    def _needed_rows(self, solution: Solution) -> tuple[list[Row], float]:
        """The rows without which the master is not exact, and roughly the cost that breaking them hides."""
        if solution.at_level:
            return [], 0.0
        rules = self._rules.broken_by(solution)
        cuts = list[Row]()
        hidden = 0.0
        if self._lost_sales:
            cuts, hidden = self._lost_sales.broken_by(solution, 10 * self._master.tolerance)
        return rules + cuts, math.inf if rules else hidden + 1e-300 * len(cuts)

    def _price_core(
        self, node: Relaxation, pricing: PricingDuals, solution: Solution, near: float, more_rows: bool
    ) -> Priced | None:
        """None if this round may be the last, so that all route-days must be priced."""
        if node.core is None:
            return None
        priced = self._price(node.core, pricing, solution)
        goes_on = more_rows or (len(priced.entering) and priced.bound < solution.value - near)
        return priced if goes_on and priced.bound < self._search.cutoff else None

    def _price_all(self, node: Relaxation, pricing: PricingDuals, solution: Solution) -> Priced:
        """Raise the node's bound, and drop the route-days that only dearer plans than the best use."""
        search = self._search
        size = GENERATION.core_route_days
        gap = max(search.cost - solution.value, 0.0)
        enough = gap if gap < GENERATION.narrow_gap * solution.value else 0.0
        priced = self._price(node.route_days, pricing, solution, enough)
        node.bound = max(node.bound, priced.bound)
        if node.is_root:
            search.raise_bound(node.bound)
        useful = priced.reduced <= search.cost * (1 + 1e-9) - priced.bound
        useful = self._master.catalogue.with_their_groups(node.route_days, useful)
        node.route_days = node.route_days[useful]
        reduced = priced.reduced[useful]
        node.core = None
        if len(reduced) > 3 * size:
            node.core = node.route_days[reduced <= np.partition(reduced, size)[size]]
        return priced

    def _is_infeasible(self, node: Relaxation) -> bool:
        """With all costs zero, a positive bound proves that the node holds no plan."""
        master = self._master
        penalty = self._master.penalty
        progress = _Stalling()
        master.weight = 0.0
        master.penalty = _FEASIBILITY_PENALTY
        try:
            while True:
                solution = master.solve()
                pricing = master.pricing_duals(solution.duals)
                priced = self._price(node.route_days, pricing, solution)
                if priced.bound > 1e-6:
                    return True
                rows, _ = self._needed_rows(solution)
                helps = len(priced.entering) and solution.shortfall > 0
                if not (rows or helps) or progress.stalled(solution.value):
                    return False
                master.add_columns(priced.entering, pricing)
                master.add_rows(rows)
        finally:
            master.weight = 1.0
            master.penalty = penalty

    def _price(
        self, route_days: RouteDays, pricing: PricingDuals, solution: Solution, enough: float = 0.0
    ) -> Priced:
        master = self._master
        best = new_best(*pricing.per_visit.shape)
        reduced = np.empty(len(route_days))
        for first in range(0, len(route_days), _ROUTE_DAYS_A_SLICE):
            if first and self._search.should_stop():
                raise StoppedError
            part = slice(first, first + _ROUTE_DAYS_A_SLICE)
            scan(master.catalogue, pricing, route_days[part], reduced[part], best, enough)
        routes, entering = sum_up(best, master.problem.vehicles)
        return Priced(master.dual_value(solution.duals, pricing) + routes, reduced, entering)


class _Stalling:
    """Rounding can offer the same column or cut for ever. Leaving early only weakens the bound."""

    def __init__(self) -> None:
        self._value = math.inf
        self._same = 0
        self.rounds = 0

    def stalled(self, value: float) -> bool:
        self._same = self._same + 1 if abs(value - self._value) <= 1e-9 * abs(value) else 0
        self._value, self.rounds = value, self.rounds + 1
        return self._same > 40

    @property
    def may_forget(self) -> bool:
        """Dropping rows and columns without progress could go round in circles."""
        return self._same < 3 and (self.rounds < 100 or self.rounds % 20 == 0)
