"""For several scenarios: Benders cuts on the mean lost sales, so that the master does not grow with them.

Choose in each scenario a set of days, up to day t. What is lost up to day t is at least those days' net
demand, less what the deliveries can cover of it. A delivery covers at most its kg, and at most what it can
sell on the chosen days. A cut is the mean of this over the scenarios.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import CAPPED, LOST, Row, Term, at_least
from lcirp.runtime.arrays import Floats, Ints, dot
from lcirp.runtime.kernels import inlined_kernel, kernel
from lcirp.support.bounds import cost_of_losing, net_demand, sale_caps
from lcirp.support.problem import Problem


class _Stops(NamedTuple):
    """One retailer's stops in the master's solution."""

    days: Ints
    kg: Floats
    weights: Floats  # of their columns


class LostSalesCuts:
    def __init__(self, problem: Problem) -> None:
        self._net_demand = net_demand(problem)
        self._sale_caps = sale_caps(problem)
        # [retailer, day] The cost of lost sales, as a rate on the kg lost up to each day.
        self._cumulative_costs = -np.diff(cost_of_losing(problem), axis=1, append=0.0)

    def separate(
        self, solution: Solution, least_violation: float, least_share: float = 0.0
    ) -> tuple[list[Row], float]:
        """The cuts, and roughly the cost that the solution leaves out by violating them.

        A cut must be violated by `least_violation` plus `least_share` of its right-hand side. Where that is
        less than the master's own error, a cut that it already has would come back in every round.
        """
        size, scenarios, days = self._net_demand.shape
        sellable = np.zeros((size, days, days, scenarios))  # [retailer, last day, day delivered, scenario]
        demand = np.zeros((size, days))  # [retailer, last day] on the chosen days
        least_lost = np.zeros((size, days))
        columns = solution.columns
        column_of = columns.column_of
        loaded_for = np.where(columns.kg > 0, columns.nodes, -1)
        for node in range(size):
            ours = np.flatnonzero(loaded_for == node)
            stops = _Stops(columns.days[column_of[ours]], columns.kg[ours], solution.weights[column_of[ours]])
            _choose_days(
                self._net_demand[node],
                self._sale_caps[node],
                stops,
                sellable[node],
                demand[node],
                least_lost[node],
            )

        violations = least_lost - solution.lost.cumsum(axis=1)
        violated = violations > least_violation + least_share * demand
        cuts = []
        for node, last in np.argwhere(violated).tolist():
            # Each day's CAPPED term has that day's line of caps.
            terms = [Term(CAPPED, day, node, day) for day in range(last + 1)]
            terms += [Term(LOST, day, node) for day in range(last + 1)]
            cuts.append(at_least(terms, demand[node, last], sellable[node, last, : last + 1]))
        return cuts, float(dot(violations[violated], self._cumulative_costs[violated]))


@kernel
def _choose_days(
    net: Floats, caps: Floats, stops: _Stops, sellable: Floats, demand: Floats, least_lost: Floats
) -> None:
    """For each last day, choose in each scenario the days whose demand the deliveries cover worst.

    It is a local search on a bit mask of days: add a run that ends on the last day, then flip single days.
    The last three arrays are written, by last day.
    """
    scenarios, days = net.shape
    by_delivery = np.zeros(days)
    for scenario in range(scenarios):
        asked = net[scenario]
        most_sold = caps[scenario]
        chosen = 0
        worst = 0.0
        for last in range(days):
            before = chosen
            for first in range(last + 1):
                run = (2 << last) - (1 << first)
                uncovered = _uncovered(asked, most_sold, before | run, stops, by_delivery)
                if uncovered > worst:
                    chosen = before | run
                    worst = uncovered
            for day in range(last, -1, -1):
                flipped = chosen ^ (1 << day)
                uncovered = _uncovered(asked, most_sold, flipped, stops, by_delivery)
                if uncovered > worst + 1e-12:
                    chosen = flipped
                    worst = uncovered
            least_lost[last] += _uncovered(asked, most_sold, chosen, stops, by_delivery) / scenarios
            for day in range(days):
                sellable[last, day, scenario] = by_delivery[day]
                if (chosen >> day) & 1:
                    demand[last] += asked[day] / scenarios


@inlined_kernel
def _uncovered(net: Floats, caps: Floats, chosen: int, stops: _Stops, by_delivery: Floats) -> float:
    """Of the chosen days' demand. It also writes what each day's delivery can sell on those days."""
    total = 0.0
    by_delivery[:] = 0.0
    for sale_day in range(len(net)):
        if (chosen >> sale_day) & 1:
            total += net[sale_day]
            for day in range(sale_day + 1):
                by_delivery[day] += caps[day, sale_day]
    for stop in range(len(stops.days)):
        total -= stops.weights[stop] * min(stops.kg[stop], by_delivery[stops.days[stop]])
    return total
