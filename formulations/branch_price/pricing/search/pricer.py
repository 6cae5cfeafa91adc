"""The pricer that searches for routes: each day and vehicle type on its own, on all cores given."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.base import Duals, Solution
from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.formulations.branch_price.master.prices import arc_rewards
from lcirp.formulations.branch_price.master.sparse import SparseMaster
from lcirp.formulations.branch_price.parameters import EXACT_GRID, HEURISTIC_GRID, SEARCHING
from lcirp.formulations.branch_price.pricing.loading import loaded_columns, marginal_costs
from lcirp.formulations.branch_price.pricing.pricer import IMPROVING, Pricer
from lcirp.formulations.branch_price.pricing.search.bound import LiftedDuals, best_bound, cheapest_trips
from lcirp.formulations.branch_price.pricing.search.completion import DayPrices, completion_bounds
from lcirp.formulations.branch_price.pricing.search.depth_first import (
    Found,
    Goal,
    Subproblem,
    new_found,
    search,
)
from lcirp.formulations.branch_price.pricing.search.grid import grid_of, unit_revenue
from lcirp.formulations.branch_price.routes.catalogue import Nodes, catalogue_of, departures_of
from lcirp.formulations.branch_price.routes.network import (
    Network,
    allowed_visits,
    networks_of,
    with_co2_price,
)
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.model.errors import SolverError
from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.bounds import bound_without_routes, paying_caps

_EXACT_PASSES = 7
# In the guess of a marginal cost, a retailer's other days count as so many visits.
_WEIGHT_OF_OTHER_DAYS = 0.1
# The work of one call of the kernel, as paths × retailers.
_STEPS_PER_CALL = 5e6

RouteOfDay = tuple[int, Tour]


class SearchRequest(NamedTuple):
    """How to price. A `heuristic` round uses a coarse grid and near neighbours only, and proves nothing."""

    memory: int  # a walk may not return to any of its last so many stops
    effort: int  # the most paths to extend from one first stop
    heuristic: bool = False


class SearchRound(NamedTuple):
    """What a round found. Unless it was heuristic, `bound` holds even if the search was cut short."""

    bound: float
    columns: Columns
    lifted: LiftedDuals  # at which it priced
    extra_margin: float  # that `bound` has beyond `lifted.margin`
    least_reduced_costs: Floats  # [day, first stop] lower bounds on the lifted reduced costs
    paths: int  # that were extended
    finished: bool  # whether no search was cut short while it could still have found a better route


class Orders(NamedTuple):
    """The result of an enumeration."""

    by_type: list[Nodes]  # [vehicle type][order, position] padded with −1
    paths: int  # that were extended


class SearchPricer(Pricer[LiftedDuals, SearchRequest]):
    def __init__(self, master: SparseMaster, threads: Executor, should_stop: Callable[[], bool]) -> None:
        problem = master.problem
        self.problem = problem
        self.networks = networks_of(problem, paying_caps(problem).max(axis=1))
        self.elementary = max(problem.size, 2)  # the memory with which no walk has a cycle
        self._master = master
        self._threads = threads
        self._should_stop = should_stop
        self._stopped = np.zeros(1, bool)
        self._allowed_visits = allowed_visits(problem)
        self._off_road = bound_without_routes(problem)
        self._cheapest_trips = np.min([cheapest_trips(network) for network in self.networks], axis=0)
        deliveries = master.sales.deliveries
        self.refine_exact_grids(1)
        self._heuristic_grids = [
            grid_of(problem, network, deliveries, HEURISTIC_GRID) for network in self.networks
        ]
        self._marginal_costs = np.zeros((problem.days, problem.size))
        self._path_sites = problem.sites.copy()
        if self.networks[0].vehicle.chooses_departure:
            self._path_sites["opens"] = 0.0
            self._path_sites["closes"] = np.inf

    def refine_exact_grids(self, factor: int) -> None:
        """Give exact rounds so many times the usual states. The bound holds on any grid."""
        problem = self.problem
        # The kernel of one day and vehicle type cannot be stopped, so it never gets more than a usual round.
        subproblems = problem.days * len(self.networks)
        size = replace(EXACT_GRID, steps=EXACT_GRID.steps * min(factor, subproblems))
        deliveries = self._master.sales.deliveries
        self._exact_grids = [grid_of(problem, network, deliveries, size) for network in self.networks]

    def unlifted(self, duals: Duals) -> LiftedDuals:
        """These duals with no visit penalties and no margin."""
        if len(duals.prices.sets.days):
            raise SolverError("branch-price: the search cannot price a row on sets of retailers")
        return LiftedDuals(duals, np.zeros((self.problem.days, self.problem.size)), 0.0, self._off_road)

    def price(self, duals: LiftedDuals, request: SearchRequest) -> SearchRound:
        size = self.problem.size
        wanted_below = SEARCHING.near_miss * self._master.trip_cost if request.heuristic else IMPROVING
        goal = Goal(
            threshold=wanted_below * (1 + duals.margin),
            enumerating=False,
            memory=request.memory,
            effort=request.effort,
            passes=1 if request.heuristic else _EXACT_PASSES,
        )
        by_type = self._each_subproblem(partial(self._search, duals, goal, 2 * size, request.heuristic))
        least_reduced_costs = np.min([[found.lower_bounds for found in days] for days in by_type], axis=0)
        bound = -np.inf
        extra_margin = 0.0
        if not request.heuristic:
            bound, extra_margin = best_bound(
                duals, least_reduced_costs, self.problem.max_routes, self._cheapest_trips
            )
        columns = [
            self._found_columns(network, days, goal.threshold, duals)
            for network, days in zip(self.networks, by_type, strict=True)
        ]
        every = [found for days in by_type for found in days]
        return SearchRound(
            bound=bound,
            columns=reduce(Columns.joined, columns),
            lifted=duals,
            extra_margin=extra_margin,
            least_reduced_costs=least_reduced_costs,
            paths=sum(int(found.tally.paths) for found in every),
            finished=all((found.lower_bounds >= found.reduced_costs[:size]).all() for found in every),
        )

    def enumerate(self, proof: SearchRound, within: float, most: int, effort: int) -> Orders | None:
        """The order of every route of every plan that costs less than the proof's bound plus `within`.

        In `bound.py`'s last inequality, a plan's other routes add no less than the proof has counted. So one
        route with a lifted reduced cost of `within` · (1 + θ) or more takes the plan past that cost.

        None if a day has more than `most` routes of one type, or the effort was too little to find them all.
        """
        lifted = proof.lifted.with_more_margin(proof.extra_margin)
        goal = Goal(within * (1 + lifted.margin), enumerating=True, memory=self.problem.size, effort=effort)
        by_type = self._each_subproblem(partial(self._search, lifted, goal, most, False))
        every = [found for days in by_type for found in days]
        if any((found.lower_bounds < goal.threshold).any() for found in every):
            return None
        orders = [
            _distinct(np.concatenate([found.orders[: found.tally.enumerated] for found in days]))
            for days in by_type
        ]
        return Orders(orders, sum(int(found.tally.paths) for found in every))

    def columns_of(self, routes: Sequence[RouteOfDay], lifted: LiftedDuals) -> Columns:
        """Each route that keeps the rules, at each departure worth trying, with its best loading."""
        orders = np.full((len(routes), self.problem.size), -1, np.int16)
        days = np.zeros(len(routes), np.int64)
        types = np.zeros(len(routes), np.int64)
        for index, (day, tour) in enumerate(routes):
            orders[index, : len(tour.nodes)] = tour.nodes
            days[index] = day
            types[index] = tour.vehicle_type
        is_padding = orders < 0
        allowed = (self._allowed_visits[types[:, None], orders, days[:, None]] | is_padding).all(axis=1)
        columns = []
        for network in self.networks:
            ours = allowed & (types == network.vehicle_type)
            columns.append(self._columns(network, orders[ours], days[ours], lifted))
        return reduce(Columns.joined, columns)

    def guess_marginal_costs(self, solution: Solution) -> None:
        """Note what a further kg costs on the routes in use. `grid.py` draws its tangents at that slope."""
        columns = solution.columns
        column_of = columns.column_of
        orders = np.full((len(columns.days), np.diff(columns.first_stop).max(initial=0)), -1, np.int16)
        orders[column_of, np.arange(len(column_of)) - columns.first_stop[column_of]] = columns.nodes
        prices = self._master.prices(solution.duals)
        by_stop = np.zeros(len(column_of))
        for network in self.networks:
            ours = columns.types == network.vehicle_type
            catalogue = catalogue_of(network, orders[ours], columns.starts[ours])
            by_stop[ours[column_of]] = marginal_costs(catalogue, columns.days[ours], prices)

        cells = (columns.days[column_of], columns.nodes)
        total = np.zeros_like(self._marginal_costs)
        np.add.at(total, cells, solution.weights[column_of] * by_stop)
        visits = np.zeros_like(self._marginal_costs)
        np.add.at(visits, cells, solution.weights[column_of])
        over_all_days = total.sum(axis=0) / (visits.sum(axis=0) + 1e-9)
        self._marginal_costs = (total + _WEIGHT_OF_OTHER_DAYS * over_all_days) / (
            visits + _WEIGHT_OF_OTHER_DAYS
        )

    def subproblem(
        self, lifted: LiftedDuals, day: int, network: Network, heuristic: bool = False
    ) -> Subproblem:
        """Put the day's prices on the arcs, and work out its completion bounds."""
        size = self.problem.size
        depot = size
        vehicle_type = network.vehicle_type
        prices = lifted.prices
        rewards = arc_rewards(lifted.duals.rows, lifted.duals.by_row, size, day)
        rewards[:, :size] += prices.per_visit[day] - lifted.visit_penalties[day]
        rewards[depot] += prices.per_route[day, vehicle_type]
        rewards[:, np.flatnonzero(~self._allowed_visits[vehicle_type, :, day])] = -np.inf

        grid = self._heuristic_grids[vehicle_type] if heuristic else self._exact_grids[vehicle_type]
        cost_weight = prices.cost_weight
        by_unit = unit_revenue(prices.revenue, day, cost_weight * self._marginal_costs[day], grid)
        if prices.per_co2:
            network = with_co2_price(network, cost_weight, prices.per_co2)
            cost_weight = 1.0
        day_prices = DayPrices(cost_weight, rewards, by_unit)
        completions = completion_bounds(network, grid, day_prices)
        return Subproblem(
            day, network, grid, prices.revenue, day_prices, completions, self._path_sites, self._stopped
        )

    def _search(
        self, lifted: LiftedDuals, goal: Goal, slots: int, heuristic: bool, day: int, network: Network
    ) -> Found:
        size = self.problem.size
        subproblem = self.subproblem(lifted, day, network, heuristic)
        longest_walk = min(SEARCHING.longest_walk, SEARCHING.stops_per_retailer * size)
        longest = size if goal.memory >= size else max(size, longest_walk)
        found = new_found(slots, longest, size, goal.threshold)
        per_call = max(int(_STEPS_PER_CALL / size / goal.effort), 1)
        for first in range(0, size, per_call):
            has_failed = goal.enumerating and (found.lower_bounds[:first] < goal.threshold).any()
            if self._stopped[0] or has_failed:
                break
            search(subproblem, goal, np.arange(first, min(first + per_call, size)), found)
        return found

    def _each_subproblem(self, solve: Callable[[int, Network], Found]) -> list[list[Found]]:
        """[vehicle type][day] This thread only watches the clock."""
        days = range(self.problem.days)
        by_type = [[self._threads.submit(solve, day, network) for day in days] for network in self.networks]
        every = [job for jobs in by_type for job in jobs]
        try:
            while wait(every, timeout=0.1).not_done:
                if self._should_stop():
                    raise StoppedError
        except BaseException:
            self._stopped[0] = True
            for job in every:
                job.cancel()
            raise
        return [[job.result() for job in jobs] for jobs in by_type]

    def _found_columns(
        self, network: Network, by_day: list[Found], threshold: float, lifted: LiftedDuals
    ) -> Columns:
        """One route may fill several slots, and is taken once."""
        orders = np.concatenate([found.orders for found in by_day])
        reduced_costs = np.concatenate([found.reduced_costs for found in by_day])
        days = np.arange(len(by_day)).repeat(len(by_day[0].orders))
        filled = np.flatnonzero(reduced_costs < threshold)
        _, distinct = np.unique(np.c_[days[filled], orders[filled]], axis=0, return_index=True)
        return self._columns(network, orders[filled[distinct]], days[filled[distinct]], lifted)

    def _columns(self, network: Network, orders: Nodes, days: Ints, lifted: LiftedDuals) -> Columns:
        indices, starts = departures_of(network, orders)
        catalogue = catalogue_of(network, orders[indices], starts)
        route_days = days[indices] * catalogue.route_count + np.arange(catalogue.route_count)
        return loaded_columns(catalogue, route_days, lifted.prices, self._master.sales.deliveries)


def _distinct(orders: Nodes) -> Nodes:
    """Each order is compared as one string of bytes, which is far quicker than `np.unique` along an axis."""
    longest = max(int((orders >= 0).any(axis=0).sum()), 1)
    orders = np.ascontiguousarray(orders[:, :longest])
    as_bytes = orders.view(np.dtype((np.void, orders.shape[1] * orders.itemsize))).ravel()
    _, distinct = np.unique(as_bytes, return_index=True)
    return orders[distinct]
