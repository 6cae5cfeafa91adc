"""The master: the linear relaxation of a set-partitioning model over the pool, solved by column generation.

A *trip* is a pooled tour on a day, numbered `tour * days + day`. A column is a trip with a load: the kg that
each stop brings for that day and the next few. Its cost is the trip's, less what its kg save against losing
the sales. Since sales may be lost, the rows of demand and visits are packing rows (≤ 1).

The master plans for the usual forecast, and holds each delivery to `max_stock` as if the shelf were empty. So
its plans are proposals, for annealing to mend.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lcirp.heuristics.alns.recombination.cover import cover_of, with_depot_row
from lcirp.heuristics.alns.recombination.pool import Tours
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.common.fleet import routes_by_day
from lcirp.model.plan import NodeRoute
from lcirp.runtime.arrays import Flags, Floats, Ints, dot
from lcirp.support.highs import Highs, ModelStatus
from lcirp.support.problem import Problem

# The simplex stops now and then, to look at the clock.
HIGHS_OPTIONS = {"presolve": "off", "parallel": "off", "simplex_iteration_limit": 2000}
# Values of HiGHS's `simplex_strategy`.
DUAL_SIMPLEX = 1
PRIMAL_SIMPLEX = 4

NO_TRIP = -1  # of a column that pays for missing a fill rate
SMALLEST_ENTRY = 1e-7
# `Master.work` counts in pivots. Starting a solve takes about as long as so many, and so many trips are
# priced in the time of one.
PIVOTS_A_SOLVE = 10
TRIPS_A_PIVOT = 30


class Rows(NamedTuple):
    """The first row of each family. Those by retailer have one more for the depot's node, and it is empty."""

    demand: int  # [retailer, day] the share of its net demand that is served ≤ 1
    visits: int  # [retailer, day] ≤ 1, or = 1 where a trip is fixed
    fill_rate: int  # [retailer] − kg delivered ≤ − kg required
    fleet: int  # [day] trips ≤ `max_routes`
    supply: int  # [day] kg delivered so far ≤ the depot's supply
    vehicle_types: int  # [day, vehicle type] trips ≤ `max_routes_of_type`, if there are several types
    co2: int  # one row, if there is a cap
    end: int


class Master:
    """The restricted master, with the trips that are still allowed and the columns so far."""

    def __init__(self, problem: Problem, state: State, tours: Tours) -> None:
        self.problem = problem
        self.tours = tours
        self.cover = cover_of(problem, state)
        self.work = 0
        self._has_fill_rate = self.cover.required > 0
        self._max_routes = routes_by_day(problem)
        self._depot_can_run_out = bool(state.case.depot_can_run_out)
        self._several_types = len(problem.vehicle_types) > 1
        self._has_cap = problem.co2_cap < np.inf
        visit_costs = with_depot_row(problem.per_visit)[tours.nodes].sum(axis=1)
        self._fixed_costs = (tours.fixed[:, None] + visit_costs).ravel()  # [trip]
        self._closed = np.pad(~problem.is_open, ((0, 1), (0, 0)))  # [retailer, day]
        self._allowed = self._trips_avoiding(self._closed)  # [trip]
        self._column_trips = np.zeros(0, np.int64)
        self._column_loads = np.zeros((0, tours.nodes.shape[1]))  # [column, stop]
        self._highs = Highs(HIGHS_OPTIONS)
        self._rows = self._add_rows()
        self._allow_missed_fill_rates(state)
        self._price(np.zeros(self._rows.end))

    def _add_rows(self) -> Rows:
        problem = self.problem
        cells = (problem.size + 1) * problem.days
        no_rows = np.zeros(0)
        co2_left = problem.co2_cap - self.cover.opening_stock_co2
        limits_by_family: list[Floats | Ints] = [
            np.ones(cells),
            np.ones(cells),
            -self.cover.required,
            self._max_routes,
            problem.depot_supply if self._depot_can_run_out else np.full(problem.days, np.inf),
            problem.max_routes_of_type.T.ravel() if self._several_types else no_rows,
            np.array([co2_left]) if self._has_cap else no_rows,
        ]
        upper = np.concatenate(limits_by_family)
        self._highs.addRows(len(upper), np.full(len(upper), -np.inf), upper, 0, [], [], [])
        ends = np.cumsum([len(limits) for limits in limits_by_family]).tolist()
        return Rows._make([0, *ends])

    def _allow_missed_fill_rates(self, state: State) -> None:
        """Slack columns keep the master feasible. A day's demand missed costs a trip."""
        nodes = np.flatnonzero(self._has_fill_rate)
        entries = np.zeros((len(nodes), self._rows.end))
        entries[np.arange(len(nodes)), self._rows.fill_rate + nodes] = -1
        kg_a_trip = np.minimum(state.retailers["daily_demand"][nodes], self.problem.capacity)
        no_loads = np.zeros((len(nodes), self.tours.nodes.shape[1]))
        self._add_columns(state.case.trip_cost / kg_a_trip, entries, np.full(len(nodes), NO_TRIP), no_loads)

    def _trips_avoiding(self, cells: Flags) -> Flags:
        """[trip] Whether it has no stop at any of these, which are by [retailer, day]."""
        return np.asarray(~cells[self.tours.nodes].any(axis=1)).ravel()

    def solve(self, should_stop: Callable[[], bool], simplex: int) -> bool:
        """Optimize over the columns so far. The primal simplex suits new columns, the dual fixed trips."""
        highs = self._highs
        highs.set_options({"simplex_strategy": simplex})
        while True:
            highs.run()
            self.work += max(highs.getInfo().simplex_iteration_count, 0) + PIVOTS_A_SOLVE
            if highs.getModelStatus() != ModelStatus.kIterationLimit or should_stop():
                return highs.is_optimal

    def price(self) -> bool:
        """Add the allowed trips of the most negative reduced cost, each with its best load. False if none."""
        return self._price(np.array(self._highs.getSolution().row_dual))

    def _price(self, duals: Floats) -> bool:
        cover = self.cover
        tours = self.tours
        rows = self._rows
        days = self.problem.days
        trips = np.flatnonzero(self._allowed)
        tour, day = np.divmod(trips, days)
        nodes = tours.nodes[tour]  # [trip, stop]
        day_of_stops = day[:, None]

        # What a kg is worth under the duals, by [retailer, day delivered, days held].
        value = cover.value + duals[rows.demand + cover.cell_sold] * cover.share_per_kg
        value -= duals[rows.fill_rate : rows.fleet, None, None]
        supply_duals = duals[rows.supply : rows.vehicle_types]
        value += supply_duals[::-1].cumsum()[::-1, None]  # a kg counts on its day and on every later one

        # The best load of each trip, by [trip, stop, days held].
        profit = value[nodes, day_of_stops] - tours.per_kg[tour, :, None]
        co2_price = -duals[rows.co2] if self._has_cap else 0.0
        if co2_price != 0:
            profit -= co2_price * self._co2_per_kg(tour)
        capacity = self.problem.vehicle_types["capacity"][tours.vehicle_type[tour], None]
        kg = _fractional_knapsacks(profit, cover.sellable[nodes, day_of_stops], capacity)

        reduced_costs = self._fixed_costs[trips] - (profit * kg).sum(axis=(1, 2))
        reduced_costs -= duals[rows.fleet + day]
        reduced_costs -= duals[rows.visits + nodes * days + day_of_stops].sum(axis=1)
        reduced_costs += co2_price * tours.co2[tour]
        if self._several_types:
            reduced_costs -= duals[self._type_rows(tour, day)]

        most_columns = (self.problem.size + 1) * days // 2 + 20
        worthwhile = -1e-4 * tours.fixed.mean() - 1e-6
        best = np.argsort(reduced_costs, kind="stable")[:most_columns]
        best = best[reduced_costs[best] < worthwhile]
        self.work += len(trips) // TRIPS_A_PIVOT
        self._add_trips(trips[best], kg[best])
        return len(best) > 0

    def _type_rows(self, tour: Ints, day: Ints) -> Ints:
        types = len(self.problem.vehicle_types)
        return np.asarray(self._rows.vehicle_types + day * types + self.tours.vehicle_type[tour])

    def _co2_per_kg(self, tour: Ints) -> Floats:
        """[trip, stop, days held]"""
        return np.asarray(self.tours.co2_per_kg[tour, :, None] + self.cover.co2_per_kg)

    def _add_trips(self, trips: Ints, kg: Floats) -> None:
        """Add a column for each trip, with its load by [trip, stop, days held]."""
        cover = self.cover
        tours = self.tours
        rows = self._rows
        size = self.problem.size
        days = self.problem.days
        tour, day = np.divmod(trips, days)
        nodes = tours.nodes[tour]  # [trip, stop]
        day_of_stops = day[:, None]
        loads = kg.sum(axis=2)
        columns = np.arange(len(trips))

        entries = np.zeros((len(trips), rows.end))
        demand_rows = rows.demand + cover.cell_sold[nodes, day_of_stops]
        shares = kg * cover.share_per_kg[nodes, day_of_stops]
        np.add.at(entries, (columns[:, None, None], demand_rows), shares)
        entries[columns[:, None], rows.visits + nodes * days + day_of_stops] = nodes < size
        entries[columns[:, None], rows.fill_rate + nodes] = np.where(self._has_fill_rate[nodes], -loads, 0.0)
        # With a vehicle for every retailer, the row cannot bind, and is left empty.
        entries[columns, rows.fleet + day] = self._max_routes[day] < size
        if self._depot_can_run_out:
            has_left = np.arange(days) >= day_of_stops
            entries[:, rows.supply : rows.vehicle_types] = np.where(has_left, loads.sum(axis=1)[:, None], 0.0)
        if self._several_types:
            entries[columns, self._type_rows(tour, day)] = 1
        if self._has_cap:
            entries[:, rows.co2] = tours.co2[tour] + (self._co2_per_kg(tour) * kg).sum(axis=(1, 2))

        transport = self._fixed_costs[trips] + (tours.per_kg[tour] * loads).sum(axis=1)
        saving = (cover.value[nodes, day_of_stops] * kg).sum(axis=(1, 2))
        self._add_columns(transport - saving, entries, trips, loads)

    def _add_columns(self, costs: Floats, entries: Floats, trips: Ints, loads: Floats) -> None:
        """`entries` is a dense matrix, by [column, row]."""
        count = len(costs)
        columns, rows = np.nonzero(np.abs(entries) > SMALLEST_ENTRY)
        starts = np.searchsorted(columns, np.arange(count))
        lower = np.zeros(count)
        upper = np.full(count, np.inf)
        self._highs.addCols(count, costs, lower, upper, len(rows), starts, rows, entries[columns, rows])
        self._column_trips = np.concatenate([self._column_trips, trips])
        self._column_loads = np.concatenate([self._column_loads, loads])

    def _column_values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def trip_values(self) -> Floats:
        """[trip] How much of it the solution drives, with all its loads together."""
        is_trip = self._column_trips != NO_TRIP
        values = self._column_values()[is_trip]
        return np.bincount(self._column_trips[is_trip], values, len(self._allowed)).astype(float)

    def fix(self, trips: Ints) -> None:
        """Drive these trips, with whatever loads: require their visits, and forbid all others to those.

        Trips that an earlier call fixed, and this one does not, are free again.
        """
        size = self.problem.size
        tour, day = np.divmod(trips, self.problem.days)
        taken = np.zeros_like(self._closed)
        taken[self.tours.nodes[tour], day[:, None]] = True
        taken[size] = False
        self._allowed = self._trips_avoiding(taken | self._closed)
        self._allowed[trips] = True

        # A column with no load lets a fixed trip keep the rows feasible, whatever the others bring.
        have_one = self._column_trips[~self._column_loads.any(axis=1)]
        lack_one = np.setdiff1d(trips, have_one)
        no_kg = np.zeros((len(lack_one), self.tours.nodes.shape[1], self.cover.sellable.shape[2]))
        self._add_trips(lack_one, no_kg)

        columns = np.arange(len(self._column_trips))
        is_free = self._allowed[self._column_trips] | (self._column_trips == NO_TRIP)
        upper = np.where(is_free, np.inf, 0.0)
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)
        rows = self._rows.visits + np.arange(taken.size)
        least_visits = np.where(taken.ravel(), 1.0, -np.inf)
        self._highs.changeRowsBounds(len(rows), rows, least_visits, np.ones(len(rows)))

    def plan(self, trips: Ints) -> list[list[NodeRoute]]:
        """These trips, each with the solution's mix of its loads."""
        values = self._column_values()
        plan: list[list[NodeRoute]] = [[] for _ in range(self.problem.days)]
        for trip in trips.tolist():
            tour, day = divmod(trip, self.problem.days)
            its_columns = self._column_trips == trip
            load = dot(values[its_columns], self._column_loads[its_columns])
            padded = zip(self.tours.nodes[tour].tolist(), load.tolist(), strict=True)
            stops = [(node, kg) for node, kg in padded if node < self.problem.size]
            plan[day].append(NodeRoute(stops, int(self.tours.vehicle_type[tour])))
        return plan


def _fractional_knapsacks(profit: Floats, available: Floats, capacity: Floats) -> Floats:
    """[trip, stop, days held] Fill each trip's vehicle with the most profitable kg first."""
    trips, stops, days_held = profit.shape
    by_item = profit.reshape(trips, stops * days_held)
    each_trip = np.arange(trips)[:, None]
    order = np.argsort(-by_item, axis=1, kind="stable")
    offered = np.where(by_item > 0, available.reshape(by_item.shape), 0)[each_trip, order]
    loaded_before = offered.cumsum(axis=1) - offered
    kg = np.empty_like(by_item)
    kg[each_trip, order] = np.clip(capacity - loaded_before, 0, offered)
    return kg.reshape(profit.shape)
