"""A linear program that chooses among pooled tours, by column generation.

A column is a *trip*, which is a tour on a day, with the kg that each stop brings for that day and the next
few. It plans for the usual forecast and sees `max_stock` only roughly, so its plans are proposals.
"""

from collections.abc import Callable

import highspy
import numpy as np

from lcirp.heuristics.alns.parameters import RECOMBINATION
from lcirp.heuristics.alns.recombination.pool import Tours
from lcirp.heuristics.alns.state.records import State
from lcirp.model.plan import NodeRoute
from lcirp.runtime.arrays import Flags, Floats, Ints, dot
from lcirp.support.problem import Problem

# The simplex stops now and then, to look at the clock.
HIGHS_OPTIONS = {"output_flag": False, "presolve": "off", "parallel": "off", "simplex_iteration_limit": 2000}


class Master:
    """Rows: each retailer's demand of each day, its visits, its fill rate; each day's vehicles and supply.

    Then come each day's vehicles of each type, if there are several, and the CO2, if it has a cap.

    Trips are numbered `tour * days + day`. Arrays by retailer have a last row of zeros, for the padding.
    """

    def __init__(self, problem: Problem, state: State, tours: Tours) -> None:
        self.problem = problem
        self.tours = tours
        size = problem.size
        days = problem.days
        self.scarce = bool(state.case.scarce)
        demand = np.diff(np.maximum(state.forecasts[:, 0] - problem.stock[:, None], 0), axis=1)
        required = np.maximum(demand.sum(axis=1) - state.retailers["may_lose"], 0)
        self.bound_to_fill = np.append(required > 0, False)
        self._lay_out_cover(demand)
        cells = (size + 1) * days
        several = len(problem.vehicle_types) > 1
        of_types = np.tile(problem.vehicle_types["vehicles"], days * several)
        co2_left = (
            [problem.co2_cap - _co2_of_opening_stock(problem, state)] if problem.co2_cap < np.inf else []
        )
        ends = np.cumsum([cells, cells, size + 1, days, days, len(of_types), len(co2_left)]).tolist()
        self.visit_rows, self.fill_rows, self.fleet_rows, self.supply_rows = ends[:4]
        self.type_rows, self.co2_row, self.rows = ends[4:]
        supply = problem.depot_supply if self.scarce else np.full(days, np.inf)
        upper = np.r_[
            np.ones(2 * cells), -required, 0, np.full(days, problem.vehicles), supply, of_types, co2_left
        ]
        self.highs = highspy.Highs()
        for option, value in HIGHS_OPTIONS.items():
            self.highs.setOptionValue(option, value)
        self.highs.addRows(self.rows, np.full(self.rows, -np.inf), upper, 0, [], [], [])
        self.trips = np.zeros(0, np.int64)  # of each column; −1 for a missed fill rate
        self.loads = np.zeros((0, tours.nodes.shape[1]))  # [column, stop]
        self.closed = np.pad(~problem.is_open, ((0, 1), (0, 0)))  # [retailer, day]
        self.open = ~self.closed[tours.nodes].any(axis=1).ravel()  # [trip]
        self.pivots = 0
        self._allow_missed_fill_rates(state)

    def _lay_out_cover(self, demand: Floats) -> None:
        """[retailer, day delivered, days held]: the kg that can be sold, their worth, and their row."""
        problem = self.problem
        size, days = demand.shape
        lost = problem.per_kg_lost - problem.opening_weight * problem.per_kg_held
        held = np.arange(min(days, RECOMBINATION.longest_cover))
        gain = lost[:, None] - problem.per_kg_held[:, None] * held
        useful = (gain > problem.depot_per_kg[0]) | self.bound_to_fill[:-1, None]
        held = held[: max(useful.any(axis=0).sum(), 1)]
        sold_on = np.arange(days)[:, None] + held
        self.demand = np.pad(demand, ((0, 1), (0, len(held))))[:, sold_on]
        room = np.append(np.minimum(problem.max_stock, problem.capacity), 0)[:, None, None]
        self.sellable = np.clip(room - (self.demand.cumsum(axis=2) - self.demand), 0, self.demand)
        self.worth = np.pad(gain[:, held], ((0, 1), (0, 0)))[:, None] - problem.depot_per_kg[:, None]
        self.co2_by_days_held = problem.co2_per_kg_held * (held + problem.opening_weight)
        self.demand_row = np.arange(size + 1)[:, None, None] * days + np.minimum(sold_on, days - 1)
        self.share_per_kg = np.divide(1, self.demand, out=np.zeros_like(self.demand), where=self.demand > 0)

    def _allow_missed_fill_rates(self, state: State) -> None:
        nodes = np.flatnonzero(self.bound_to_fill)
        entries = np.zeros((len(nodes), self.rows))
        entries[np.arange(len(nodes)), self.fill_rows + nodes] = -1
        kg = np.minimum(state.retailers["daily_demand"][nodes], self.problem.capacity)
        loads = np.zeros((len(nodes), self.loads.shape[1]))
        self._add_columns(state.case.trip_cost / kg, entries, np.full(len(nodes), -1), loads)

    def solve(self, stop: Callable[[], bool], primal: bool) -> bool:
        """Optimise over the columns so far: by the primal simplex after pricing, the dual after forcing."""
        self.highs.setOptionValue("simplex_strategy", 4 if primal else 1)
        while True:
            self.highs.run()
            self.pivots += max(self.highs.getInfo().simplex_iteration_count, 0) + 10
            status = self.highs.getModelStatus()
            if status != highspy.HighsModelStatus.kIterationLimit or stop():
                return bool(status == highspy.HighsModelStatus.kOptimal)

    def price(self, duals: Floats | None = None) -> bool:
        """Add the open trips that would lower the cost most, each with its best load. False if none would."""
        days = self.problem.days
        tours = self.tours
        duals = np.array(self.highs.getSolution().row_dual) if duals is None else duals
        trips = np.flatnonzero(self.open)
        nodes = tours.nodes[trips // days]
        day = trips[:, None] % days
        worth = self.worth + duals[self.demand_row] * self.share_per_kg
        worth -= duals[self.fill_rows : self.fleet_rows, None, None]
        worth += duals[self.supply_rows : self.type_rows][::-1].cumsum()[::-1, None]
        profit = worth[nodes, day] - tours.per_kg[trips // days, :, None]
        co2_price = -duals[self.co2_row :].sum()
        if co2_price:
            profit -= co2_price * self._co2_per_kg(trips)
        capacity = self.problem.vehicle_types["capacity"][tours.vehicle_type[trips // days], None]
        kg = _fill_vehicles(profit, self.sellable[nodes, day], capacity)
        reduced = tours.fixed[trips // days] - (profit * kg).sum(axis=(1, 2))
        reduced -= duals[self.fleet_rows + day[:, 0]]
        reduced -= duals[self.visit_rows + nodes * days + day].sum(axis=1)
        reduced += co2_price * tours.co2[trips // days]
        if self.type_rows < self.co2_row:
            reduced -= duals[self._type_row(trips)]
        best = np.argsort(reduced, kind="stable")[: self.visit_rows // 2 + 20]
        best = best[reduced[best] < -1e-4 * tours.fixed.mean() - 1e-6]
        self.pivots += len(trips) // 30  # pricing so many takes about as long as a pivot
        self._add_trips(trips[best], kg[best])
        return bool(best.size)

    def _type_row(self, trips: Ints) -> Ints:
        tour, day = np.divmod(trips, self.problem.days)
        return np.asarray(
            self.type_rows + day * len(self.problem.vehicle_types) + self.tours.vehicle_type[tour]
        )

    def _co2_per_kg(self, trips: Ints) -> Floats:
        """[trip, stop, days held]"""
        return np.asarray(self.tours.co2_per_kg[trips // self.problem.days, :, None] + self.co2_by_days_held)

    def _add_trips(self, trips: Ints, kg: Floats) -> None:
        size = self.problem.size
        days = self.problem.days
        tours = self.tours
        nodes = tours.nodes[trips // days]
        day = trips[:, None] % days
        loads = kg.sum(axis=2)
        column = np.arange(len(trips))[:, None]
        entries = np.zeros((len(trips), self.rows))
        np.add.at(entries, (column[:, None], self.demand_row[nodes, day]), kg * self.share_per_kg[nodes, day])
        entries[column, self.visit_rows + nodes * days + day] = nodes < size
        entries[column, self.fill_rows + nodes] = -loads * self.bound_to_fill[nodes]
        entries[column, self.fleet_rows + day] = self.problem.vehicles < size
        if self.scarce:
            entries[:, self.supply_rows : self.type_rows] = loads.sum(axis=1)[:, None] * (
                np.arange(days) >= day
            )
        if self.type_rows < self.co2_row:
            entries[column[:, 0], self._type_row(trips)] = 1
        if self.co2_row < self.rows:
            entries[:, self.co2_row] = tours.co2[trips // days] + (self._co2_per_kg(trips) * kg).sum(
                axis=(1, 2)
            )
        costs = tours.fixed[trips // days] + (tours.per_kg[trips // days] * loads).sum(axis=1)
        self._add_columns(costs - (self.worth[nodes, day] * kg).sum(axis=(1, 2)), entries, trips, loads)

    def _add_columns(self, costs: Floats, entries: Floats, trips: Ints, loads: Floats) -> None:
        count = len(costs)
        columns, rows = np.nonzero(np.abs(entries) > 1e-7)
        starts = np.searchsorted(columns, np.arange(count))
        bounds = np.zeros(count), np.full(count, np.inf)
        self.highs.addCols(count, costs, *bounds, len(rows), starts, rows, entries[columns, rows])
        self.trips, self.loads = np.r_[self.trips, trips], np.r_[self.loads, loads]

    def usage(self) -> Floats:
        """[trip] how much of it the solution drives."""
        values = np.array(self.highs.getSolution().col_value)
        return np.bincount(self.trips + 1, values, len(self.open) + 1)[1:].astype(float)

    def force(self, trips: Ints) -> None:
        """Drive these trips, with whatever loads: close their rivals, and require their visits."""
        size = self.problem.size
        days = self.problem.days
        taken: Flags = np.zeros((size + 1, days), bool)
        taken[self.tours.nodes[trips // days], trips[:, None] % days] = True
        taken[size] = False
        self.open = ~(taken | self.closed)[self.tours.nodes].any(axis=1).ravel()
        self.open[trips] = True
        unloaded = np.setdiff1d(trips, self.trips[~self.loads.any(axis=1)])  # these keep the rows feasible
        self._add_trips(unloaded, np.zeros((len(unloaded), self.loads.shape[1], self.demand.shape[2])))
        columns = np.arange(len(self.trips))
        rows = self.visit_rows + np.arange(taken.size)
        upper = np.where(self.open[self.trips] | (self.trips < 0), np.inf, 0.0)
        self.highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)
        least_visits = np.where(taken.ravel(), 1.0, -np.inf)
        self.highs.changeRowsBounds(len(rows), rows, least_visits, np.ones(len(rows)))

    def plan(self, trips: Ints) -> list[list[NodeRoute]]:
        size = self.problem.size
        days = self.problem.days
        values = np.array(self.highs.getSolution().col_value)
        plan: list[list[NodeRoute]] = [[] for _ in range(days)]
        for trip in trips.tolist():
            kg = dot(values[self.trips == trip], self.loads[self.trips == trip])
            stops = zip(self.tours.nodes[trip // days].tolist(), kg.tolist(), strict=True)
            vehicle_type = int(self.tours.vehicle_type[trip // days])
            plan[trip % days].append(
                NodeRoute([(node, kg) for node, kg in stops if node < size], vehicle_type)
            )
        return plan


def _co2_of_opening_stock(problem: Problem, state: State) -> float:
    left = np.maximum(problem.stock[:, None] - state.forecasts[:, 0, 1:], 0)
    return float(
        problem.co2_per_kg_held * (left.sum() + problem.opening_weight * (problem.stock - left[:, -1]).sum())
    )


def _fill_vehicles(profit: Floats, available: Floats, capacity: Floats) -> Floats:
    """[trip, stop, days held] a fractional knapsack for each trip."""
    flat = profit.reshape(len(profit), profit.shape[1] * profit.shape[2])
    trip = np.arange(len(flat))[:, None]
    order = np.argsort(-flat, axis=1, kind="stable")
    offered = np.where(flat > 0, available.reshape(flat.shape), 0)[trip, order]
    kg = np.empty_like(flat)
    kg[trip, order] = np.clip(capacity - (offered.cumsum(axis=1) - offered), 0, offered)
    return kg.reshape(profit.shape)
