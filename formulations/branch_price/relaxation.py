"""Column generation in one node, with a bound that holds after every round."""

import math
from dataclasses import dataclass, field

import numpy as np

from lcirp.formulations.branch_price.catalogue import StoppedError
from lcirp.formulations.branch_price.duals import PricingDuals
from lcirp.formulations.branch_price.master import Master, RowLimits, Solution
from lcirp.formulations.branch_price.pricing import Best, RouteDays, scan
from lcirp.model.arrays import Floats, Ints
from lcirp.model.errors import SolverError
from lcirp.model.search import Search

_NEGATIVE = -1e-6  # reduced cost
_NO_SHORTFALL = 1e-6
_NARROW_GAP = 0.007
_ROUTE_DAYS_A_SLICE = 400_000
_LARGEST_PENALTY = 1e14


@dataclass(eq=False)
class Relaxation:
    """A node while it is being solved. `bound` holds for its plans that beat the best one known."""

    limits: RowLimits
    route_days: RouteDays
    bound: float
    is_root: bool = False
    reduced: Floats = field(default_factory=lambda: np.zeros(0))  # by route-day, at the last duals


def cutoff(search: Search) -> float:
    """A node with this bound needs no more work."""
    return search.cost * (1 - 0.999 * search.target_gap) - 1e-9


def relax(search: Search, master: Master, node: Relaxation, slack: float) -> Solution | None:
    """Raise the node's bound to within `slack` of its relaxation. None if that reaches the cutoff."""
    master.limit_rows(node.limits)
    master.allow_only(node.route_days)
    while (solution := _generate(search, master, node, slack)) and solution.shortfall > _NO_SHORTFALL:
        if _is_infeasible(search, master, node):
            node.bound = math.inf
            return None
        if master.penalty > _LARGEST_PENALTY:
            raise SolverError("branch-price cannot tell whether the rules can be kept; try --method milp")
        master.set_objective(1.0, 10 * master.penalty)
    return solution


def _generate(search: Search, master: Master, node: Relaxation, slack: float) -> Solution | None:
    progress = _Stalling()
    while True:
        solution = master.solve()
        pricing = master.pricing_duals(solution.duals)
        # Exact positive reduced costs serve only to drop route-days, which pays only in a narrow gap.
        gap = max(search.cost - solution.value, 0.0)
        enough = gap if progress.rounds == 0 and gap < _NARROW_GAP * solution.value else 0.0
        bound, reduced, entering = _price(search, master, node.route_days, pricing, solution.duals, enough)
        node.bound = max(node.bound, bound)
        if node.is_root:
            search.raise_bound(min(node.bound, search.cost))
        if node.bound >= cutoff(search):
            return None
        useful = reduced < search.cost - bound
        node.route_days, node.reduced = node.route_days[useful], reduced[useful]
        close = solution.value - node.bound <= slack and solution.shortfall <= _NO_SHORTFALL
        if progress.may_forget:
            master.drop_dear_columns(1 if close or not len(entering) else 2)
        if len(entering) and not close:
            master.add_columns(entering, pricing, solution.duals)
        cuts, hidden = master.add_cuts(solution)
        if (close and hidden <= slack) or not (len(entering) or cuts) or progress.stalled(solution.value):
            return solution
        if progress.may_forget:
            master.drop_idle_rows(solution)


def _is_infeasible(search: Search, master: Master, node: Relaxation) -> bool:
    """With all costs zero, a positive bound proves that the node holds no plan."""
    penalty, progress = master.penalty, _Stalling()
    master.set_objective(0.0, 1.0)
    try:
        while True:
            solution = master.solve()
            pricing = master.pricing_duals(solution.duals)
            bound, _, entering = _price(search, master, node.route_days, pricing, solution.duals)
            if bound > _NO_SHORTFALL / 10:
                return True
            if len(entering):
                master.add_columns(entering, pricing, solution.duals)
            cuts, _ = master.add_cuts(solution)
            if not (cuts or (len(entering) and solution.shortfall > 0)) or progress.stalled(solution.value):
                return False
    finally:
        master.set_objective(1.0, penalty)


def _price(
    search: Search,
    master: Master,
    route_days: RouteDays,
    pricing: PricingDuals,
    duals: Floats,
    enough: float = 0.0,
) -> tuple[float, Floats, Ints]:
    """The Lagrangian bound of these duals, each route-day's reduced cost, and those that should enter."""
    shape = pricing.per_visit.shape
    best = Best(np.zeros((*shape, 2)), np.full((*shape, 2), -1), np.zeros(shape))
    reduced = np.empty(len(route_days))
    for first in range(0, len(route_days), _ROUTE_DAYS_A_SLICE):
        if first and search.should_stop():
            raise StoppedError
        part = slice(first, first + _ROUTE_DAYS_A_SLICE)
        scan(master.catalogue, pricing, route_days[part], reduced[part], best, enough)
    # A day has only so many routes, and they share no retailer.
    by_day = np.maximum(master.most_routes() * best.cost.min(axis=(1, 2)), best.per_stop.sum(axis=1))
    return (
        master.dual_value(duals) + float(by_day.sum()),
        reduced,
        np.unique(best.route_day[best.cost < _NEGATIVE]),
    )


class _Stalling:
    """Rounding can offer the same column or cut for ever. Leaving early only weakens the bound."""

    def __init__(self) -> None:
        self._value, self._same, self.rounds = math.inf, 0, 0

    def stalled(self, value: float) -> bool:
        self._same = self._same + 1 if abs(value - self._value) <= 1e-11 * abs(value) else 0
        self._value, self.rounds = value, self.rounds + 1
        return self._same > 200

    @property
    def may_forget(self) -> bool:
        """Dropping rows and columns without progress could go round in circles."""
        return self._same < 3 and (self.rounds < 100 or self.rounds % 50 == 0)
