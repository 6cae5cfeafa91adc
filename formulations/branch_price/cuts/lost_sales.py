"""For several scenarios: cuts on the mean lost sales, so that the master does not grow with the scenarios.

Choose in each scenario a set of days, up to day t. What is lost up to day t is at least those days' net
demand, less what the deliveries can cover of it; a delivery covers at most its kg, and at most what it can
sell on the chosen days. A cut is the mean of this over the scenarios.
"""

import numpy as np

from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.rows import CAPPED, LOST, Row, new_row
from lcirp.runtime.arrays import Floats, Ints, dot
from lcirp.runtime.kernels import inlined_kernel, kernel
from lcirp.support.bounds import cost_of_losing, net_demand, sale_caps
from lcirp.support.problem import Problem

Stops = tuple[Ints, Floats, Floats]  # one retailer's: days, kg and the columns' weights


class LostSalesCuts:
    def __init__(self, problem: Problem) -> None:
        self._net = net_demand(problem)
        self._caps = sale_caps(problem)
        self._costs = -np.diff(cost_of_losing(problem), axis=1, append=0.0)  # of a kg lost up to each day

    def broken_by(self, solution: Solution, least_violation: float) -> tuple[list[Row], float]:
        """The cuts, and roughly the cost that the solution hides by breaking them."""
        size, scenarios, days = self._net.shape
        sellable = np.zeros((size, days, days, scenarios))  # [retailer, last day, day delivered, scenario]
        needed = np.zeros((size, days))
        least = np.zeros((size, days))
        columns = solution.columns
        column_of = columns.column_of
        loaded_for = np.where(columns.kg > 0, columns.nodes, -1)
        for node in range(size):
            served = np.flatnonzero(loaded_for == node)
            stops = (columns.days[column_of[served]], columns.kg[served], solution.weights[column_of[served]])
            _separate(self._net[node], self._caps[node], stops, sellable[node], needed[node], least[node])
        hidden = least - solution.lost.cumsum(axis=1)
        broken = hidden > least_violation
        rows = []
        for node, last in np.argwhere(broken).tolist():
            terms = [(kind, day, node, day, 1.0) for kind in (CAPPED, LOST) for day in range(last + 1)]
            rows.append(new_row(terms, needed[node, last], sellable[node, last, : last + 1]))
        return rows, float(dot(hidden[broken], self._costs[broken]))


@kernel
def _separate(
    net: Floats, caps: Floats, stops: Stops, sellable: Floats, needed: Floats, least: Floats
) -> None:
    """For each last day, choose in each scenario the days whose demand the deliveries cover worst."""
    scenarios, horizon = net.shape
    ahead = np.zeros(horizon)
    for scenario in range(scenarios):
        asked = net[scenario]
        most_sold = caps[scenario]
        chosen = 0
        most = 0.0
        for last in range(horizon):
            earlier = chosen
            for first in range(last + 1):
                trial = earlier | (2 << last) - (1 << first)
                uncovered = _uncovered(asked, most_sold, trial, stops, ahead)
                if uncovered > most:
                    chosen = trial
                    most = uncovered
            for flipped in range(last, -1, -1):
                uncovered = _uncovered(asked, most_sold, chosen ^ 1 << flipped, stops, ahead)
                if uncovered > most + 1e-12:
                    chosen = chosen ^ 1 << flipped
                    most = uncovered
            least[last] += _uncovered(asked, most_sold, chosen, stops, ahead) / scenarios
            for day in range(horizon):
                sellable[last, day, scenario] = ahead[day]
                needed[last] += asked[day] * (chosen >> day & 1) / scenarios


@inlined_kernel
def _uncovered(net: Floats, caps: Floats, chosen: int, stops: Stops, ahead: Floats) -> float:
    """Also sets `ahead`: what each day's delivery can sell on the chosen days."""
    days, kg, weights = stops
    total = 0.0
    ahead[:] = 0.0
    for sold in range(len(net)):
        if chosen >> sold & 1:
            total += net[sold]
            for day in range(sold + 1):
                ahead[day] += caps[day, sold]
    for stop in range(len(days)):
        total -= weights[stop] * min(kg[stop], ahead[days[stop]])
    return total
