"""Steps 4 to 8 for one delivery matrix: repair it, route its days, and add up the two stages."""

from typing import NamedTuple

import numpy as np

from lcirp.heuristics.tsga_lns.quantities import fit_forwards, largest_deliveries, stock_cost, top_up
from lcirp.heuristics.tsga_lns.router import Router, Routing
from lcirp.runtime.arrays import Floats

# While a day breaks a rule it is cut further: the share of its total that is kept where only surplus
# need go, and the share of the fleet's capacity that it may use.
SQUEEZES = ((0.9, 1.0), (0.7, 1.0), (0.0, 1.0), (0.0, 0.9), (0.0, 0.75))


class Individual(NamedTuple):
    breach: float  # kg and hours past the rules
    cost: float
    quantities: Floats  # [day, retailer]
    routings: list[Routing]


def rank(individual: Individual) -> tuple[float, float]:
    """Lower is fitter: any plan within the rules beats any plan outside them."""
    return individual.breach, individual.cost


class Assessor:
    def __init__(self, router: Router) -> None:
        self.router = router
        self.problem = router.problem
        self.largest = largest_deliveries(self.problem)
        self._fleet = np.full(self.problem.days, self.problem.vehicles * self.problem.capacity)
        self._excess_lost = np.zeros(self.problem.size)

    def assess(self, genes: Floats) -> Individual:
        wanted = self._fleet.copy()
        limit = self._fleet.copy()
        best = latest = self._attempt(genes, wanted, limit)
        for surplus_share, fleet_share in SQUEEZES:
            if latest.breach == 0:
                break
            # Lost sales may be the fault of any day's surplus.
            failed = np.array([routing.breach > 0 for routing in latest.routings]) | self._excess_lost.any()
            wanted[failed] = np.floor(surplus_share * latest.quantities[failed].sum(axis=1))
            limit[failed] = np.minimum(limit, np.ceil(fleet_share * self._fleet))[failed]
            latest = self._attempt(genes, wanted, limit)
            best = min(best, latest, key=rank)
        return best

    def _attempt(self, genes: Floats, wanted: Floats, limit: Floats) -> Individual:
        self.router.check_clock()
        problem = self.problem
        quantities = genes.copy()
        fit_forwards(problem, quantities, self.largest, wanted, limit)
        cost = stock_cost(problem, quantities, self._excess_lost)
        if self._excess_lost.any():
            self._top_up(quantities, limit)
            cost = stock_cost(problem, quantities, self._excess_lost)
        routings = self.router.route_days(quantities)
        breach = float(self._excess_lost.sum()) + sum(routing.breach for routing in routings)
        return Individual(breach, cost + sum(routing.cost for routing in routings), quantities, routings)

    def _top_up(self, quantities: Floats, limit: Floats) -> None:
        totals = quantities.sum(axis=1)
        spare = np.array([limit - totals, self.problem.depot_supply - totals.cumsum()])
        for node in np.flatnonzero(self._excess_lost).tolist():
            self.router.check_clock()
            top_up(self.problem, quantities, node, self.largest[node], spare, self._excess_lost[node])
