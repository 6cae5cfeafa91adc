"""Lazy constraints: the rows that the model needs to be exact, which join the master once violated.

The hard rules that span several routes are few enough to list, and to check at every solution. With
scenarios there are also the cuts of `lost_sales.py`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.cuts.lost_sales import LostSalesCuts
from lcirp.formulations.branch_price.master.base import Master, Solution
from lcirp.formulations.branch_price.master.rows import (
    EMITS,
    KG,
    LOST,
    OF_TYPE,
    ROUTE,
    VISIT,
    Row,
    Term,
    at_most,
)
from lcirp.support.bounds import constant_cost, cost_of_keeping, cost_of_losing, in_co2, net_demand
from lcirp.support.problem import Problem


class Violated(NamedTuple):
    """The lazy constraints that a solution violates."""

    rules: list[Row]
    lost_sales: list[Row]
    hidden_cost: float  # roughly how much of the cost of lost sales the solution leaves out

    @property
    def rows(self) -> list[Row]:
        return self.rules + self.lost_sales

    def matter(self, tolerance: float) -> bool:
        """Whether the master must be solved again, if its value may be off by `tolerance`."""
        if self.rules or (self.lost_sales and tolerance == 0):
            return True
        return self.hidden_cost > tolerance


class LazyConstraints:
    def __init__(self, master: Master) -> None:
        """This adds to the master the few rules without which it would be unbounded."""
        problem = master.problem
        self._master = master
        one_visit = {
            (day, node): at_most([Term(VISIT, day, node)], 1, permanent=True)
            for day in range(problem.days)
            for node in range(problem.size)
        }
        self.rules = [*one_visit.values(), *_other_rules(problem), *master.sales.max_stock_rows()]
        self._packed_rules = master.pack(self.rules)
        self._lost_sales = LostSalesCuts(problem) if problem.demand.shape[1] > 1 else None
        # Where the depot is the dearer store, a kg pays for leaving it, and so could ever more visits.
        paying = np.argwhere(master.sales.deliveries.per_kg < 0).tolist()
        master.add_rows([one_visit[day, node] for day, node in paying])

    def violated_by(self, solution: Solution) -> Violated:
        master = self._master
        violations = master.violations(self._packed_rules, solution)
        violated = [self.rules[row] for row in (violations > 2 * master.tolerance).nonzero()[0].tolist()]
        rules = [row for row in violated if row not in master.rows]
        if self._lost_sales is None:
            return Violated(rules, [], 0.0)
        cuts, hidden_cost = self._lost_sales.separate(
            solution, 10 * master.tolerance, master.relative_tolerance
        )
        return Violated(rules, cuts, hidden_cost)


def _other_rules(problem: Problem) -> Iterator[Row]:
    for day in range(problem.days):
        yield from _vehicle_rows(problem, day)
        if np.isfinite(problem.depot_supply[day]):
            delivered = [
                Term(KG, earlier, node) for earlier in range(day + 1) for node in range(problem.size)
            ]
            yield at_most(delivered, problem.depot_supply[day])
    total_demand = net_demand(problem).mean(axis=1).sum(axis=1)
    for node in np.flatnonzero(problem.max_lost < total_demand).tolist():
        lost = [Term(LOST, day, node) for day in range(problem.days)]
        yield at_most(lost, problem.max_lost[node], permanent=True)
    if np.isfinite(problem.co2_cap):
        yield _co2_row(problem)


def _vehicle_rows(problem: Problem, day: int) -> Iterator[Row]:
    """Only those limits that no other implies."""
    max_routes = int(problem.max_routes[day])
    if max_routes < problem.size:
        yield at_most([Term(ROUTE, day)], max_routes, permanent=True)
    for vehicle_type, of_type in enumerate(problem.max_routes_of_type[:, day].tolist()):
        if of_type < max_routes:
            yield at_most([Term(OF_TYPE, day, vehicle_type)], of_type, permanent=True)


def _co2_row(problem: Problem) -> Row:
    """CO2 on the road and in the freezers ≤ the cap, in units of about one trip's."""
    freezers = in_co2(problem)
    per_delivered = cost_of_keeping(freezers)
    per_lost = cost_of_losing(freezers)
    driving_out = problem.arcs["co2"][:, -1, :-1]
    unit = float(max(np.median(driving_out), per_delivered.max())) or 1.0
    unit = min(unit, 1 + problem.co2_cap)  # forbidden arcs must not set it
    terms = [Term(EMITS, day, coefficient=1 / unit) for day in range(problem.days)]
    for kind, rates in ((KG, per_delivered), (LOST, per_lost)):
        for node, day in np.argwhere(rates).tolist():
            terms.append(Term(kind, day, node, coefficient=rates[node, day] / unit))
    return at_most(terms, (problem.co2_cap - constant_cost(freezers)) / unit, permanent=True)
