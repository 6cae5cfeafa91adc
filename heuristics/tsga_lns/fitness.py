"""Steps 4 to 8 for one delivery matrix: repair it, route its days, and add up the two stages."""

from typing import NamedTuple

import numpy as np

from lcirp.heuristics.tsga_lns.quantities import (
    Spare,
    delivery_limits,
    fit_forwards,
    stock_cost,
    top_up,
)
from lcirp.heuristics.tsga_lns.router import Router, Routing, max_routes_by_day
from lcirp.runtime.arrays import Floats


class Tightening(NamedTuple):
    """How far a day's deliveries are cut, when they have broken a rule."""

    target_share: float  # of the day's last total. Only surplus is cut to reach it
    fleet_share: float  # of the fleet's capacity. Anything is cut to stay within it


# Tried in this order: less and less surplus, and then a less full fleet, which is easier to pack.
TIGHTENINGS = (
    Tightening(0.9, 1.0),
    Tightening(0.7, 1.0),
    Tightening(0.0, 1.0),
    Tightening(0.0, 0.9),
    Tightening(0.0, 0.75),
)


class Individual(NamedTuple):
    """A repaired matrix with its routes."""

    violation: float  # kg and hours past the rules
    cost: float
    quantities: Floats  # [day, retailer]
    routings: list[Routing]  # [day]


def rank(individual: Individual) -> tuple[float, float]:
    """Lower is fitter: any plan within the rules beats any plan outside them."""
    return individual.violation, individual.cost


class Assessor:
    """Turns a matrix of the outer GA into an individual."""

    def __init__(self, router: Router) -> None:
        self.router = router
        self.problem = router.problem
        self._limits = delivery_limits(self.problem)
        self._fleet_kg = max_routes_by_day(self.problem).astype(np.float64) * self.problem.capacity  # [day]
        # [retailer] The kg lost past the service level, in the latest attempt.
        self._excess_lost = np.zeros(self.problem.size)

    def assess(self, matrix: Floats) -> Individual:
        """While the result breaks a rule, try again with tighter totals on the days at fault."""
        target_kg = self._fleet_kg.copy()
        max_kg = self._fleet_kg.copy()
        latest = self._attempt(matrix, target_kg, max_kg)
        best = latest
        for tightening in TIGHTENINGS:
            if latest.violation == 0:
                break
            at_fault = np.array([routing.violation > 0 for routing in latest.routings])
            if self._excess_lost.any():
                at_fault[:] = True  # any day's surplus may have taken the room that was needed
            totals = latest.quantities[at_fault].sum(axis=1)
            target_kg[at_fault] = np.floor(tightening.target_share * totals)
            usable_kg = np.ceil(tightening.fleet_share * self._fleet_kg)
            max_kg[at_fault] = np.minimum(max_kg, usable_kg)[at_fault]
            latest = self._attempt(matrix, target_kg, max_kg)
            best = min(best, latest, key=rank)
        return best

    def _attempt(self, matrix: Floats, target_kg: Floats, max_kg: Floats) -> Individual:
        """Repair a copy of the matrix within these totals by day, and route it."""
        self.router.check_clock()
        problem = self.problem
        quantities = matrix.copy()
        fit_forwards(problem, self._limits, quantities, target_kg, max_kg)
        inventory_cost = stock_cost(problem, quantities, self._excess_lost)
        if self._excess_lost.any():
            self._top_up(quantities, max_kg)
            inventory_cost = stock_cost(problem, quantities, self._excess_lost)

        routings = self.router.route_days(quantities)
        routing_cost = sum(routing.cost for routing in routings)
        visit_cost = float(problem.per_visit.T[quantities > 0].sum())
        violation = float(self._excess_lost.sum()) + sum(routing.violation for routing in routings)
        return Individual(violation, inventory_cost + routing_cost + visit_cost, quantities, routings)

    def _top_up(self, quantities: Floats, max_kg: Floats) -> None:
        """Deliver more to each retailer that loses too much."""
        totals = quantities.sum(axis=1)
        spare = Spare(fleet=max_kg - totals, depot=self.problem.depot_supply - totals.cumsum())
        for node in np.flatnonzero(self._excess_lost).tolist():
            self.router.check_clock()
            top_up(self.problem, self._limits, quantities, node, spare, self._excess_lost[node])
