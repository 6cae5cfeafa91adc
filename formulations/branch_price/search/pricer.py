"""One round of pricing by search: each day's routes, on all cores given, and the bound that they prove."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from lcirp.formulations.branch_price.catalogue import Nodes, StoppedError, catalogue_of, network_of
from lcirp.formulations.branch_price.columns import Columns
from lcirp.formulations.branch_price.duals import PricingDuals, arc_worth
from lcirp.formulations.branch_price.loading import kg_prices, loaded
from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.parameters import FINE_GRID, ROUGH_GRID, SEARCHING
from lcirp.formulations.branch_price.rows import Rows
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.search.completion import DayDuals, complete, new_completions
from lcirp.formulations.branch_price.search.depth_first import Day, Found, Task, search
from lcirp.formulations.branch_price.search.grid import grid_of, unit_worth
from lcirp.model.arrays import Floats, Ints
from lcirp.model.bounds import bound_without_routes, paying_caps
from lcirp.model.errors import SolverError

NEGATIVE = -1e-6  # a reduced cost
_PASSES = 7
_OTHER_DAYS = 0.1  # in visits
_STEPS_A_SLICE = 5e6  # paths × retailers, between looks at the clock

RouteOfDay = tuple[int, tuple[int, ...]]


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
        self._search, self._master, self._threads, self._stopped = search, master, threads, False
        problem = self._problem = master.problem
        self.network = network_of(problem, paying_caps(problem).max(axis=1))
        self._off_road, deliveries = bound_without_routes(problem), master.sales.deliveries
        self.grid = grid_of(problem, deliveries, FINE_GRID)
        self._rough_grid = grid_of(problem, deliveries, ROUGH_GRID)
        self._prices, arcs = np.zeros((problem.days, problem.size)), problem.arcs[0]["cost"]
        # [first stop] No route costs less. The way home may lead past other retailers.
        home = shortest_path(csgraph_from_dense(arcs.T, null_value=np.inf), "D", indices=problem.size)
        self._least_trips = problem.vehicle.per_route + arcs[-1, :-1] + home[:-1]

    def duals(self, by_row: Floats) -> Duals:
        """Of the master's rows as they are now."""
        master, pricing = self._master, self._master.pricing_duals(by_row)
        if len(pricing.sets.days):
            raise SolverError("branch-price: the search cannot price a row on sets of retailers")
        value, no_tolls = master.dual_value(by_row, pricing), np.zeros_like(self._prices)
        return Duals(master.packed, by_row, pricing, value, no_tolls, 0.0, self._off_road)

    def guess_prices(self, solution: Solution) -> None:
        """For the grid: what a further kg costs on the routes in use. Other days fill the gaps."""
        columns, column = solution.columns, solution.columns.column_of
        stops = np.full((len(columns.days), np.diff(columns.first).max(initial=0)), -1, np.int16)
        stops[column, np.arange(len(column)) - columns.first[column]] = columns.nodes
        pricing = self._master.pricing_duals(solution.duals)
        prices = kg_prices(catalogue_of(self.network, stops), columns.days, pricing)
        (total, count), visits = np.zeros((2, *self._prices.shape)), (columns.days[column], columns.nodes)
        np.add.at(total, visits, solution.weights[column] * prices)
        np.add.at(count, visits, solution.weights[column])
        usual = total.sum(axis=0) / (count.sum(axis=0) + 1e-9)
        self._prices = (total + _OTHER_DAYS * usual) / (count + _OTHER_DAYS)

    def price(self, duals: Duals, how: Pricing) -> Round:
        size, below = self._problem.size, SEARCHING.nearly * self._master.trip_cost if how.rough else NEGATIVE
        task = Task(below * (1 + duals.margin), False, how.memory, how.effort, 1 if how.rough else _PASSES)
        days = self._each_day(partial(self._search_day, duals, how.rough, task, 2 * size))
        floors = np.array([found.floors for found in days])
        bound, more_margin = (-np.inf, 0.0) if how.rough else self._bound(duals, floors)
        stops, reduced = (np.concatenate(field) for field in zip(*(found[:2] for found in days), strict=True))
        day_of = np.arange(len(days)).repeat(2 * size)
        lines = np.flatnonzero(reduced < task.below)
        lines = lines[np.unique(np.column_stack([day_of[lines], stops[lines]]), axis=0, return_index=True)[1]]
        return Round(
            duals,
            floors,
            bound,
            more_margin,
            self._columns(stops[lines], day_of[lines], duals),
            sum(int(found.counts[1]) for found in days),
            all((found.floors >= found.reduced[:size]).all() for found in days),
        )

    def list_routes(self, proof: Round, within: float, most: int, effort: int) -> tuple[Nodes, int] | None:
        """The routes of every plan less than `within` above the proof's bound, and the paths tried.

        None if a day has more than `most`, or the effort was too little.
        """
        duals = proof.duals._replace(margin=proof.duals.margin + proof.more_margin)
        task = Task(within * (1 + duals.margin), True, self._problem.size, effort)
        days = self._each_day(partial(self._search_day, duals, False, task, most))
        if any((found.floors < task.below).any() for found in days):
            return None
        stops = np.concatenate([found.stops[: found.counts[0]] for found in days])
        return _distinct(stops), sum(int(found.counts[1]) for found in days)

    def columns_of(self, routes: Sequence[RouteOfDay], duals: Duals) -> Columns:
        """Each with its best loading."""
        stops = np.full((len(routes), self._problem.size), -1, np.int16)
        for line, (_, route) in enumerate(routes):
            stops[line, : len(route)] = route
        return self._columns(stops, np.array([day for day, _ in routes], np.int64), duals)

    def prepare(self, duals: Duals, day: int, rough: bool = False) -> Day:
        """The day's duals by arc, and its completion bound."""
        size, grid, pricing = (
            self._problem.size,
            self._rough_grid if rough else self.grid,
            _with_margin(duals),
        )
        arcs = arc_worth(duals.rows, duals.by_row, size, day)
        arcs[:, :size] += pricing.per_visit[day] - duals.tolls[day]
        arcs[size] += pricing.per_route[day]
        by_arc = DayDuals(
            pricing.weight, arcs, unit_worth(pricing.worth, day, pricing.weight * self._prices[day], grid)
        )
        tables = new_completions(grid, size)
        complete(self.network, grid, by_arc, new_completions(grid._replace(buckets=3), size), tables)
        return Day(day, self.network, grid, pricing, by_arc, tables)

    def _columns(self, stops: Nodes, days: Ints, duals: Duals) -> Columns:
        route_days, deliveries = days * len(stops) + np.arange(len(stops)), self._master.sales.deliveries
        return loaded(catalogue_of(self.network, stops), route_days, _with_margin(duals), deliveries)

    def _bound(self, duals: Duals, floors: Floats) -> tuple[float, float]:
        """The best bound with any more margin, and how much that is. `floors` is [day, first stop]."""

        def bound_with(more: float) -> float:
            # A day has only so many routes, and no two have the same first stop.
            least = np.sort(np.minimum(floors + more * duals.pricing.weight * self._least_trips, 0))
            total, margin = least[:, : self._problem.vehicles].sum(), duals.margin + more
            return float(duals._replace(margin=margin).bound + total / (1 + margin))

        # The best is where a floor just reaches zero. The lowest floors count most.
        kinks = np.sort((-floors / np.maximum(self._least_trips, 1e-9)).clip(0, 1e6), axis=None)[::-1]
        ranks = np.unique(np.geomspace(1, len(kinks), 30).astype(int)) - 1
        return max((bound_with(more), more) for more in [0.0, *kinks[ranks].tolist()])

    def _search_day(self, duals: Duals, rough: bool, task: Task, lines: int, day: int) -> Found:
        size, ready = self._problem.size, self.prepare(duals, day, rough)
        longest = size if task.memory >= size else max(size, SEARCHING.longest_walk)
        stops, floors = np.zeros((lines, longest), np.int16), np.full(size, -np.inf)
        found = Found(stops, np.full(lines, task.below), floors, np.zeros(2, np.int64))
        count = max(int(_STEPS_A_SLICE / size / task.effort), 1)
        for first in range(0, size, count):
            if self._stopped or (task.listing and (floors[:first] < task.below).any()):
                break
            search(ready, task, np.arange(first, min(first + count, size)), found)
        return found

    def _each_day(self, work: Callable[[int], Found]) -> list[Found]:
        """This thread only watches the clock."""
        days = [self._threads.submit(work, day) for day in range(self._problem.days)]
        try:
            while wait(days, timeout=0.1).not_done:
                if self._search.should_stop():
                    raise StoppedError
        except BaseException:
            self._stopped = True
            for day in days:
                day.cancel()
            raise
        return [day.result() for day in days]


def _with_margin(duals: Duals) -> PricingDuals:
    return duals.pricing._replace(weight=duals.pricing.weight * (1 + duals.margin))


def _distinct(stops: Nodes) -> Nodes:
    stops = np.ascontiguousarray(stops[:, : max(int((stops >= 0).any(axis=0).sum()), 1)])
    lines = stops.view(np.dtype((np.void, stops.shape[1] * stops.itemsize))).ravel()
    return stops[np.unique(lines, return_index=True)[1]]
