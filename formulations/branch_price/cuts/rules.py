"""The hard rules that span several routes. They are few enough to list, and to check at every solution."""

from collections.abc import Iterator

import numpy as np

from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.rows import EMITS, KG, LOST, OF_TYPE, ROUTE, VISIT, Row, at_most
from lcirp.support.bounds import constant_cost, cost_of_keeping, cost_of_losing, in_co2, net_demand
from lcirp.support.problem import Problem


class Rules:
    def __init__(self, master: Master) -> None:
        self._master = master
        self._rows = [*_rule_rows(master.problem), *master.sales.shelf_rows()]
        self._packed = master.pack(self._rows)
        # Where a kg pays for leaving the depot, the master would be unbounded without these.
        paying = np.argwhere(master.sales.deliveries.per_kg < 0).tolist()
        master.add_rows([self._rows[day * master.problem.size + node] for day, node in paying])

    def broken_by(self, solution: Solution) -> list[Row]:
        missed = self._master.missed_by(self._packed, solution)
        broken = (self._rows[row] for row in (missed > 2 * self._master.tolerance).nonzero()[0].tolist())
        return [row for row in broken if self._master.lacks(row)]


def _rule_rows(problem: Problem) -> Iterator[Row]:
    """The rows for one visit a day come first."""
    days = range(problem.days)
    nodes = range(problem.size)
    yield from (at_most([(VISIT, day, node, 0, 1.0)], 1, lasting=True) for day in days for node in nodes)
    for day in days:
        if problem.vehicles < problem.size:
            yield at_most([(ROUTE, day, 0, 0, 1.0)], problem.vehicles, lasting=True)
        for index, vehicles in enumerate(problem.vehicle_types["vehicles"].tolist()):
            if 0 < vehicles < problem.vehicles:
                yield at_most([(OF_TYPE, day, index, 0, 1.0)], vehicles, lasting=True)
        if np.isfinite(problem.depot_supply[day]):
            delivered = [(KG, earlier, node, 0, 1.0) for earlier in range(day + 1) for node in nodes]
            yield at_most(delivered, problem.depot_supply[day])
    for node in np.flatnonzero(problem.max_lost < net_demand(problem).mean(axis=1).sum(axis=1)).tolist():
        yield at_most([(LOST, day, node, 0, 1.0) for day in days], problem.max_lost[node], lasting=True)
    if np.isfinite(problem.co2_cap):
        yield _co2_row(problem)


def _co2_row(problem: Problem) -> Row:
    """CO2 on the road and in the freezers ≤ the cap, in units of about one trip's."""
    stored = in_co2(problem)
    out = problem.arcs["co2"][:, -1, :-1]
    by_term = {KG: cost_of_keeping(stored), LOST: cost_of_losing(stored)}
    unit = float(max(np.median(out), by_term[KG].max())) or 1.0
    unit = min(unit, 1 + problem.co2_cap)  # forbidden arcs must not set it
    terms = [(EMITS, day, 0, 0, 1 / unit) for day in range(problem.days)]
    for kind, rates in by_term.items():
        terms += [(kind, day, node, 0, rates[node, day] / unit) for node, day in np.argwhere(rates).tolist()]
    return at_most(terms, (problem.co2_cap - constant_cost(stored)) / unit, lasting=True)
