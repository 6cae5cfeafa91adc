"""Recombining the routes that the start heuristic has seen, by a dive on a linear program.

A column is a route on a day, with the kg that each stop sells on each later day. Columns are generated from
the pool; then the most used route is fixed, again and again, until all are whole. The program knows only the
mean demand and relaxes `max_stock`, so its routes are a proposal, still to be loaded.
"""

import highspy
import numpy as np

from lcirp.formulations.milp.insertion import Price, Route
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.bounds import cost_of_keeping, cost_of_losing, net_demand, sale_caps
from lcirp.support.problem import Problem

_ROUNDS_AT_THE_ROOT = 25
_ROUNDS_AFTER_FIXING = 3
_COLUMNS_A_DAY = 15
# Routes a day, by reduced cost at the root. The dive seldom wants others.
_SHORTLIST = 300
# Routes used this much are fixed together.
_NEARLY_WHOLE = 0.9
_ROUNDING = 1e-6


def recombine(problem: Problem, pool: dict[Route, Price], penalty: float) -> list[list[Route]]:
    """Each day's routes. `penalty` is the price of each kg lost beyond the fill rate."""
    master = _Master(problem, pool, penalty)
    routes = list(pool)
    days: list[list[Route]] = [[] for _ in range(problem.days)]
    master.generate(_ROUNDS_AT_THE_ROOT)
    master.shorten_lists()
    while used := master.unfixed_routes():
        for rank, ((day, route), amount) in enumerate(used):
            if rank == 0 or amount > _NEARLY_WHOLE:
                master.fix(day, route)
                days[day].append(routes[route])
        master.generate(_ROUNDS_AFTER_FIXING)
    return days


class _Master:
    """Routes are padded to one length with the depot, which has no demand and no dual."""

    def __init__(self, problem: Problem, pool: dict[Route, Price], penalty: float) -> None:
        size = problem.size
        days = problem.days
        longest = max(len(order) for order, _ in pool)
        self._problem = problem
        self._keeping = cost_of_keeping(problem)
        self._stops = np.array([order + (size,) * (longest - len(order)) for order, _ in pool])
        self._types = np.array([kind for _, kind in pool])
        self._per_kg = np.array([p.per_kg + (0.0,) * (longest - len(p.per_kg)) for p in pool.values()])
        self._empty = np.array([price.empty for price in pool.values()])
        self._caps = _with_depot(sale_caps(problem).mean(axis=1)[..., :-1])  # [node, day delivered, day sold]
        closed = _with_depot(np.where(problem.is_open, 0.0, 1.0))[self._stops].sum(axis=1)
        self._allowed = [np.flatnonzero(closed[:, day] == 0) for day in range(days)]
        self._reduced_costs = [self._empty[routes] for routes in self._allowed]
        self._columns: list[tuple[int, int]] = []  # (day, route)
        self._fixed: set[tuple[int, int]] = set()
        self._lp = highspy.Highs()
        self._lp.setOptionValue("output_flag", False)
        net = net_demand(problem).mean(axis=1)
        self._demand_rows = self._add_rows(net, net)
        self._visit_rows = self._add_rows(0.0, np.ones(net.shape))
        # [day, type, limit] A route counts in the whole fleet, and in its own type if there are several.
        self._fleet_rows = self._add_rows(0.0, np.full((days, 1, 1), float(problem.vehicles)))
        if len(problem.vehicle_types) > 1:
            own = self._add_rows(0.0, np.ones((days, 1, 1)) * problem.vehicle_types["vehicles"][:, None])
            self._fleet_rows = np.concatenate(np.broadcast_arrays(self._fleet_rows, own), axis=2)
        self._depot_rows = self._add_rows(0.0, problem.depot_supply)
        fill_rows = self._add_rows(-np.inf, problem.max_lost)
        for (node, day), cost in np.ndenumerate(cost_of_losing(problem)):
            self._add_column(cost, np.array([self._demand_rows[node, day], fill_rows[node]]), np.ones(2))
        for row in fill_rows:
            self._add_column(penalty, np.array([row]), -np.ones(1))
        self._first_route = self._lp.getNumCol()

    def generate(self, rounds: int) -> None:
        self._lp.run()
        for _ in range(rounds):
            duals = np.array(self._lp.getSolution().row_dual)
            known = len(self._columns)
            for day in range(self._problem.days):
                self._price(day, duals)
            if len(self._columns) == known:
                return
            self._lp.run()

    def shorten_lists(self) -> None:
        for day, costs in enumerate(self._reduced_costs):
            self._allowed[day] = self._allowed[day][np.argsort(costs, kind="stable")[:_SHORTLIST]]

    def unfixed_routes(self) -> list[tuple[tuple[int, int], float]]:
        """The (day, route)s in use, and how much, most first."""
        if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return []
        used: dict[tuple[int, int], float] = {}
        for key, value in zip(
            self._columns, self._lp.getSolution().col_value[self._first_route :], strict=True
        ):
            if value > _ROUNDING and key not in self._fixed:
                used[key] = used.get(key, 0.0) + value
        return sorted(used.items(), key=lambda item: -item[1])

    def fix(self, day: int, route: int) -> None:
        """The route is driven, with any load; no other route of the day visits its retailers."""
        nodes = self._stops[route][self._stops[route] < self._problem.size]
        clashes = np.asarray(np.isin(self._stops, nodes).any(axis=1))
        self._allowed[day] = np.append(self._allowed[day][~clashes[self._allowed[day]]], route)
        for column, (on, other) in enumerate(self._columns, self._first_route):
            if on == day and other != route and clashes[other]:
                self._lp.changeColBounds(column, 0.0, 0.0)
        self._lp.changeRowBounds(int(self._visit_rows[nodes[0], day]), 1.0, 1.0)
        self._add_route(day, route, np.zeros((len(nodes), self._problem.days - day)))
        self._fixed.add((day, route))

    def _price(self, day: int, duals: Floats) -> None:
        routes = self._allowed[day]
        if not len(routes):
            return
        stops = self._stops[routes]
        charge = self._keeping[:, day] - duals[self._depot_rows[day:]].sum()
        worth = _with_depot(duals[self._demand_rows[:, day:]] - charge[:, None])
        paying = np.flatnonzero(((worth > 0) & (self._caps[:, day, day:] > 0)).any(axis=0))
        gains = worth[:, paying][stops] - self._per_kg[routes, :, None]
        capacity = self._problem.vehicle_types["capacity"][self._types[routes], None]
        kg = _fill(gains, self._caps[:, day, day + paying][stops], capacity)
        earned = (gains * kg).sum(axis=(1, 2)) + _with_depot(duals[self._visit_rows[:, day]])[stops].sum(
            axis=1
        )
        per_vehicle = duals[self._fleet_rows[day]].sum(axis=1)[self._types[routes]]
        reduced = self._reduced_costs[day] = self._empty[routes] - earned - per_vehicle
        for best in np.argsort(reduced, kind="stable")[:_COLUMNS_A_DAY]:
            if reduced[best] < -_ROUNDING:
                sold = np.zeros((stops.shape[1], self._problem.days - day))
                sold[:, paying] = kg[best]
                self._add_route(day, int(routes[best]), sold[stops[best] < self._problem.size])

    def _add_route(self, day: int, route: int, sold: Floats) -> None:
        """`sold` is by stop, and by day from this one on."""
        nodes = self._stops[route, : len(sold)]
        per_kg = self._per_kg[route, : len(sold)]
        kg = sold.sum(axis=1)
        cost = self._empty[route] + (kg * (per_kg + self._keeping[nodes, day])).sum()
        fleet_rows = self._fleet_rows[day, self._types[route]]
        rows = [
            self._demand_rows[nodes, day:].ravel(),
            self._visit_rows[nodes, day],
            fleet_rows,
            self._depot_rows[day:],
        ]
        values = [sold.ravel(), np.ones(len(nodes) + len(fleet_rows)), np.full(sold.shape[1], kg.sum())]
        self._add_column(cost, np.concatenate(rows), np.concatenate(values))
        self._columns.append((day, route))

    def _add_column(self, cost: float, rows: Ints, values: Floats) -> None:
        self._lp.addCol(cost, 0.0, np.inf, len(rows), rows.astype(np.int32), values)

    def _add_rows(self, lower: Floats | float, upper: Floats) -> Ints:
        first = int(self._lp.getNumRow())
        none = np.zeros(0, np.int32)
        self._lp.addRows(
            upper.size, np.broadcast_to(lower, upper.shape).ravel(), upper.ravel(), 0, none, none, np.zeros(0)
        )
        return first + np.arange(upper.size).reshape(upper.shape)


def _fill(gains: Floats, caps: Floats, capacity: Floats) -> Floats:
    """[route, stop, day sold] Each vehicle's best load: the kg that gain most go in first."""
    offered = np.where(gains > 0, caps, 0.0).reshape(len(gains), -1)
    order = np.argsort(-gains.reshape(offered.shape), axis=1, kind="stable")
    loaded = np.minimum(np.take_along_axis(offered, order, axis=1).cumsum(axis=1), capacity)
    np.put_along_axis(offered, order, np.diff(loaded, axis=1, prepend=0.0), axis=1)
    return offered.reshape(gains.shape)


def _with_depot(by_retailer: Floats) -> Floats:
    return np.concatenate([by_retailer, np.zeros((1, *by_retailer.shape[1:]))])
