"""One round of pricing by search: each day's routes, on all cores given, and the bound that they prove."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from lcirp.formulations.branch_price.catalogue import Nodes, StoppedError, catalogue_of, departures_of
from lcirp.formulations.branch_price.columns import Columns
from lcirp.formulations.branch_price.duals import PricingDuals, arc_worth
from lcirp.formulations.branch_price.loading import kg_prices, loaded
from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.network import Network, networks_of, with_co2_price
from lcirp.formulations.branch_price.parameters import FINE_GRID, ROUGH_GRID, SEARCHING
from lcirp.formulations.branch_price.rows import Rows
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.search.completion import DayDuals, complete, new_completions
from lcirp.formulations.branch_price.search.depth_first import Day, Found, Task, search
from lcirp.formulations.branch_price.search.grid import grid_of, unit_worth
from lcirp.model.errors import SolverError
from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.bounds import bound_without_routes, paying_caps

NEGATIVE = -1e-6  # a reduced cost
_PASSES = 7
_OTHER_DAYS = 0.1  # in visits
_STEPS_A_SLICE = 5e6  # paths × retailers, between looks at the clock

RouteOfDay = tuple[int, Tour]


class Duals(NamedTuple):
    """Any plan costs at least `bound`, plus the reduced costs of its routes over 1 + `margin`.

    Tolls and a margin both lift the reduced costs, and the bound pays for that. A plan has each visit at most
    once. Its routes cost at most its own cost less `off_road`.
    """

    rows: Rows
    by_row: Floats
    pricing: PricingDuals  # of the rows alone
    value: float  # likewise
    tolls: Floats  # [day, retailer] on a visit
    margin: float  # routes are taken to cost this share more than they do
    off_road: float  # the least that any plan costs apart from its routes

    @property
    def bound(self) -> float:
        return float(self.value - self.tolls.sum() + self.margin * self.off_road) / (1 + self.margin)


class Pricing(NamedTuple):
    """How to price. A `rough` round is quick and proves nothing. It also gives routes that nearly pay."""

    memory: int
    effort: int
    rough: bool = False


class Round(NamedTuple):
    """What pricing found."""

    duals: Duals
    floors: Floats  # [day, first stop] no route has a lower reduced cost
    bound: float
    more_margin: float  # that was added for the bound afterwards
    columns: Columns
    paths: int
    finished: bool


class Pricer:
    def __init__(self, search: ScaledSearch, master: Master, threads: Executor) -> None:
        self._search = search
        self._master = master
        self._threads = threads
        self._stopped = np.zeros(1, bool)
        problem = self.problem = master.problem
        self.networks = networks_of(problem, paying_caps(problem).max(axis=1))
        self._off_road = bound_without_routes(problem)
        deliveries = master.sales.deliveries
        self._grids = [grid_of(problem, network, deliveries, FINE_GRID) for network in self.networks]
        self._rough_grids = [grid_of(problem, network, deliveries, ROUGH_GRID) for network in self.networks]
        self._prices = np.zeros((problem.days, problem.size))
        self._least_trips = np.min([_least_trips(network) for network in self.networks], axis=0)
        self._path_sites = problem.sites.copy()
        if self.networks[0].vehicle.chooses_departure:
            self._path_sites["opens"] = 0.0
            self._path_sites["closes"] = np.inf

    def duals(self, by_row: Floats) -> Duals:
        """Of the master's rows as they are now."""
        master = self._master
        pricing = self._master.pricing_duals(by_row)
        if len(pricing.sets.days):
            raise SolverError("branch-price: the search cannot price a row on sets of retailers")
        value = master.dual_value(by_row, pricing)
        no_tolls = np.zeros_like(self._prices)
        return Duals(master.packed, by_row, pricing, value, no_tolls, 0.0, self._off_road)

    def guess_prices(self, solution: Solution) -> None:
        """For the grid: what a further kg costs on the routes in use. Other days fill the gaps."""
        columns = solution.columns
        column = solution.columns.column_of
        stops = np.full((len(columns.days), np.diff(columns.first).max(initial=0)), -1, np.int16)
        stops[column, np.arange(len(column)) - columns.first[column]] = columns.nodes
        pricing = self._master.pricing_duals(solution.duals)
        prices = np.zeros(len(column))
        for network in self.networks:
            ours = columns.types == network.vehicle_type
            catalogue = catalogue_of(network, stops[ours], columns.starts[ours])
            prices[ours[column]] = kg_prices(catalogue, columns.days[ours], pricing)
        (total, count) = np.zeros((2, *self._prices.shape))
        visits = (columns.days[column], columns.nodes)
        np.add.at(total, visits, solution.weights[column] * prices)
        np.add.at(count, visits, solution.weights[column])
        usual = total.sum(axis=0) / (count.sum(axis=0) + 1e-9)
        self._prices = (total + _OTHER_DAYS * usual) / (count + _OTHER_DAYS)

    def price(self, duals: Duals, how: Pricing) -> Round:
        size = self.problem.size
        below = SEARCHING.nearly * self._master.trip_cost if how.rough else NEGATIVE
        task = Task(below * (1 + duals.margin), False, how.memory, how.effort, 1 if how.rough else _PASSES)
        by_type = self._each_day(partial(self._search_day, duals, how.rough, task, 2 * size))
        floors = np.min([[found.floors for found in days] for days in by_type], axis=0)
        bound, more_margin = (-np.inf, 0.0) if how.rough else self._bound(duals, floors)
        columns = []
        every = [found for days in by_type for found in days]
        for network, days in zip(self.networks, by_type, strict=True):
            stops, reduced = (np.concatenate(field) for field in zip(*(f[:2] for f in days), strict=True))
            day_of = np.arange(len(days)).repeat(2 * size)
            lines = np.flatnonzero(reduced < task.below)
            lines = lines[np.unique(np.c_[day_of[lines], stops[lines]], axis=0, return_index=True)[1]]
            columns.append(self._columns(network, stops[lines], day_of[lines], duals))
        return Round(
            duals,
            floors,
            bound,
            more_margin,
            reduce(Columns.joined, columns),
            sum(int(found.counts[1]) for found in every),
            all((found.floors >= found.reduced[:size]).all() for found in every),
        )

    def list_routes(
        self, proof: Round, within: float, most: int, effort: int
    ) -> tuple[list[Nodes], int] | None:
        """Each type's orders in any plan less than `within` above the proof's bound, and the paths tried.

        None if a day has more than `most` of one type, or the effort was too little.
        """
        duals = proof.duals._replace(margin=proof.duals.margin + proof.more_margin)
        task = Task(within * (1 + duals.margin), True, self.problem.size, effort)
        by_type = self._each_day(partial(self._search_day, duals, False, task, most))
        every = [found for days in by_type for found in days]
        if any((found.floors < task.below).any() for found in every):
            return None
        orders = [_distinct(np.concatenate([f.stops[: f.counts[0]] for f in days])) for days in by_type]
        return orders, sum(int(found.counts[1]) for found in every)

    def columns_of(self, routes: Sequence[RouteOfDay], duals: Duals) -> Columns:
        """Each that keeps the rules, at each departure worth trying, with its best loading."""
        problem = self.problem
        columns = []
        stops = np.full((len(routes), problem.size), -1, np.int16)
        days, types = np.zeros((2, len(routes)), np.int64)
        for line, (day, tour) in enumerate(routes):
            stops[line, : len(tour.nodes)] = tour.nodes
            days[line] = day
            types[line] = tour.vehicle_type
        allowed = problem.may_call[types[:, None], stops] & problem.is_open[stops, days[:, None]] | (
            stops < 0
        )
        for network in self.networks:
            ours = allowed.all(axis=1) & (types == network.vehicle_type)
            columns.append(self._columns(network, stops[ours], days[ours], duals))
        return reduce(Columns.joined, columns)

    def prepare(self, duals: Duals, day: int, network: Network, rough: bool = False) -> Day:
        """The day's duals by arc, and its completion bound."""
        size = self.problem.size
        pricing = _with_margin(duals)
        grid = (self._rough_grids if rough else self._grids)[network.vehicle_type]
        weight = pricing.weight
        arcs = arc_worth(duals.rows, duals.by_row, size, day)
        arcs[:, :size] += pricing.per_visit[day] - duals.tolls[day]
        arcs[size] += pricing.per_route[day, network.vehicle_type]
        arcs[:, np.flatnonzero(~(network.may_call & self.problem.is_open[:, day]))] = -np.inf
        worth = unit_worth(pricing.worth, day, weight * self._prices[day], grid)
        if pricing.per_co2:
            network = with_co2_price(network, weight, pricing.per_co2)
            weight = 1.0
        by_arc = DayDuals(weight, arcs, worth)
        tables = new_completions(grid, size)
        complete(network, grid, by_arc, new_completions(grid._replace(buckets=3), size), tables)
        return Day(day, network, grid, pricing.worth, by_arc, tables, self._path_sites, self._stopped)

    def _columns(self, network: Network, stops: Nodes, days: Ints, duals: Duals) -> Columns:
        lines, starts = departures_of(network, stops)
        route_days = days[lines] * len(lines) + np.arange(len(lines))
        deliveries = self._master.sales.deliveries
        return loaded(
            catalogue_of(network, stops[lines], starts), route_days, _with_margin(duals), deliveries
        )

    def _bound(self, duals: Duals, floors: Floats) -> tuple[float, float]:
        """The best bound with any more margin, and how much that is. `floors` is [day, first stop]."""

        def bound_with(more: float) -> float:
            # A day has only so many routes, and no two have the same first stop.
            least = np.sort(np.minimum(floors + more * duals.pricing.weight * self._least_trips, 0))
            total = least[:, : self.problem.vehicles].sum()
            margin = duals.margin + more
            return float(duals._replace(margin=margin).bound + total / (1 + margin))

        # The best is where a floor just reaches zero. The lowest floors count most.
        kinks = np.sort((-floors / np.maximum(self._least_trips, 1e-9)).clip(0, 1e6), axis=None)[::-1]
        ranks = np.unique(np.geomspace(1, len(kinks), 30).astype(int)) - 1
        return max((bound_with(more), more) for more in [0.0, *kinks[ranks].tolist()])

    def _search_day(
        self, duals: Duals, rough: bool, task: Task, lines: int, day: int, network: Network
    ) -> Found:
        size = self.problem.size
        ready = self.prepare(duals, day, network, rough)
        longest = size if task.memory >= size else max(size, SEARCHING.longest_walk)
        stops = np.zeros((lines, longest), np.int16)
        floors = np.full(size, -np.inf)
        found = Found(stops, np.full(lines, task.below), floors, np.zeros(2, np.int64))
        count = max(int(_STEPS_A_SLICE / size / task.effort), 1)
        for first in range(0, size, count):
            if self._stopped[0] or (task.listing and (floors[:first] < task.below).any()):
                break
            search(ready, task, np.arange(first, min(first + count, size)), found)
        return found

    def _each_day(self, work: Callable[[int, Network], Found]) -> list[list[Found]]:
        """[vehicle type][day] This thread only watches the clock."""
        days = range(self.problem.days)
        by_type = [[self._threads.submit(work, day, network) for day in days] for network in self.networks]
        every = [job for jobs in by_type for job in jobs]
        try:
            while wait(every, timeout=0.1).not_done:
                if self._search.should_stop():
                    raise StoppedError
        except BaseException:
            self._stopped[0] = True
            for job in every:
                job.cancel()
            raise
        return [[job.result() for job in jobs] for jobs in by_type]


def _least_trips(network: Network) -> Floats:
    """[first stop] No route costs less. The way home may lead past other retailers."""
    arcs = network.arcs["cost"]
    home = shortest_path(csgraph_from_dense(arcs.T, null_value=np.inf), "D", indices=len(arcs) - 1)
    return np.asarray(network.vehicle.per_route + arcs[-1, :-1] + home[:-1])


def _with_margin(duals: Duals) -> PricingDuals:
    return duals.pricing._replace(weight=duals.pricing.weight * (1 + duals.margin))


def _distinct(stops: Nodes) -> Nodes:
    stops = np.ascontiguousarray(stops[:, : max(int((stops >= 0).any(axis=0).sum()), 1)])
    lines = stops.view(np.dtype((np.void, stops.shape[1] * stops.itemsize))).ravel()
    return stops[np.unique(lines, return_index=True)[1]]
