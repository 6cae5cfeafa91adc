"""The arc model's own first plans, by ruin and recreate.

A step takes all visits from a few retailers, and gives each in turn its best days and kg by lot sizing.
Threshold accepting decides whether the result stays. Now and then a linear program sets all kg anew,
or recombines the routes seen. The search is bounded by counted work, so it repeats on any machine.
"""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from lcirp.formulations.milp.insertion import Insertion, Route, Router
from lcirp.formulations.milp.lot_sizing import LotSizer, visit_costs
from lcirp.formulations.milp.recombination import recombine
from lcirp.formulations.milp.surcharge import emissions, with_surcharge
from lcirp.model.plan import NodeRoute
from lcirp.runtime.arrays import Floats
from lcirp.support.numerics import in_units, units_of
from lcirp.support.problem import Problem
from lcirp.support.quantities import best_quantities

# Work is in rough microseconds. It grows as (retailers × days)², so that tiny cases go straight to HiGHS.
_WORK_A_PAIR = 170
_MOST_WORK = 6_000_000
# With types, departures or a cap, HiGHS takes longer, so this many times the work pays.
_MORE_CHOICES = 10
_WORK_A_DAY = 90
_WORK_A_CELL = 0.02
_WORK_A_STEP = 4
_WORK_A_LOOKUP = 1.5
# Each phase ends with the linear program, which should take a small part of it.
_MOST_PHASES = 22
_PHASE_WORK = 30_000
_PHASE_WORK_A_DEMAND = 300
# Retailers in one step. More explore further, but leave time for fewer steps.
_MOST_REMOVED = 6
# Consecutive days in one step. A gain on a few days is easily lost among the changes to many.
_DAYS_RUINED = (1, 2, 3, 3, 4, 7)
# In typical trips: how much worse an accepted step may be at first, and the price of a typical delivery lost
# beyond the fill rate, or of a late return.
_FIRST_THRESHOLD = 0.2
_PENALTY = 100
# The share by which the cost of a visit is blurred, so that a retailer does not always go back where it was.
_NOISE = 0.1
# A dive costs about as much as two phases. It takes the newest routes, up to this many stops.
_PHASES_A_DIVE = 5
_POOL_STOPS = 8000
# The largest part of a trip that the retailers still to come are counted on to pay.
_SHARING = 1.0
# Under a carbon cap: the searches, the first surcharge on a route's share of the CO2 in units of money, which
# is about half a trip, and its growth until the cap is kept.
_SURCHARGES = 6
_FIRST_SURCHARGE = 32
_SURCHARGE_GROWTH = 4

Days = list[list[NodeRoute]]


@dataclass
class _Solution:
    routes: list[list[Route]]  # by day
    kg: Floats  # [day, retailer]
    stock_costs: Floats  # [retailer]
    cost: float = np.inf

    def without(self, nodes: list[int], days: range) -> "_Solution":
        routes = self.routes.copy()
        kg = self.kg.copy()
        for day in days:
            shorter = ((tuple(i for i in order if i not in nodes), kind) for order, kind in routes[day])
            routes[day] = [route for route in shorter if route[0]]
            kg[day, nodes] = 0.0
        return _Solution(routes, kg, self.stock_costs.copy())


def starts(problem: Problem, seed: int, should_stop: Callable[[], bool]) -> Iterator[Days]:
    """Loaded routes that keep the limits on kg: a first plan, and then one for each phase that gains."""
    types = problem.vehicle_types
    capped = math.isfinite(problem.co2_cap)
    effort = _MORE_CHOICES if capped or len(types) > 1 or types[0].chooses_departure else 1
    budget = min(effort * _WORK_A_PAIR * (problem.size * problem.days) ** 2, _MOST_WORK)
    return (_under_the_cap if capped else _plans)(problem, seed, budget, should_stop)


def _under_the_cap(
    problem: Problem, seed: int, budget: int, should_stop: Callable[[], bool]
) -> Iterator[Days]:
    """Short searches without the cap, at surcharges on CO2 that close in on the least that keeps it."""
    surcharge = 0.0
    too_low = 0.0
    enough = math.inf
    for _ in range(_SURCHARGES):
        found = list(_plans(with_surcharge(problem, surcharge), seed, budget // _SURCHARGES, should_stop))
        if not found:
            return
        if (
            days := best_quantities(problem, [[route.tour for route in day] for day in found[-1]])
        ) is not None:
            yield days
        if (co2 := emissions(problem, found[-1])) > problem.co2_cap:
            too_low = surcharge
        else:
            enough = surcharge
        if enough == 0 or should_stop():
            return
        first = _FIRST_SURCHARGE * units_of(problem).money * sum(map(len, found[-1])) / (co2 or 1.0)
        surcharge = (too_low + enough) / 2 if enough < math.inf else _SURCHARGE_GROWTH * surcharge or first


def _plans(problem: Problem, seed: int, budget: int, should_stop: Callable[[], bool]) -> Iterator[Days]:
    search = _RuinAndRecreate(problem, seed)
    phases = min(1 + budget // (_PHASE_WORK + _PHASE_WORK_A_DEMAND * problem.demand.size), _MOST_PHASES)
    loaded_best = None
    for phase in range(phases + 1):
        while search.work() < budget * phase / phases:
            if should_stop():
                return
            search.step(_FIRST_THRESHOLD * (1 - phase / phases))
        if phase and phase % _PHASES_A_DIVE == 0:
            search.dive()
        search.reload_current()
        if search.best is not loaded_best:
            loaded_best = search.best
            if (days := search.load(search.best.routes)) is not None:
                yield days


class _RuinAndRecreate:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._in_kg = problem
        self._units = units_of(problem)
        self._problem = problem = in_units(problem, self._units)
        self._rng = random.Random(seed)
        self._router = Router(problem)
        self._days_planned = 0
        self._pool: dict[Route, None] = {}  # every route of a candidate, oldest first
        nodes = list(range(problem.size))
        self._trip = (
            sorted(self._router.price(((node,), 0)).empty for node in nodes)[problem.size // 2] or 1.0
        )
        self._sizers = [LotSizer(problem, node, _PENALTY * self._trip) for node in nodes]
        self._neighbours = np.argsort((problem.km + problem.km.T)[:-1, :-1], axis=1, kind="stable").tolist()
        empty = _Solution(
            [[] for _ in range(problem.days)], np.zeros((problem.days, problem.size)), np.zeros(problem.size)
        )
        self.best = self._current = self._recreate(empty, nodes, range(problem.days), _SHARING / 2)

    def work(self) -> float:
        cells = sum(sizer.cells for sizer in self._sizers)
        routing = _WORK_A_STEP * self._router.steps + _WORK_A_LOOKUP * self._router.lookups
        return _WORK_A_DAY * self._days_planned + _WORK_A_CELL * cells + routing

    def step(self, threshold: float) -> None:
        length = min(self._rng.choice(_DAYS_RUINED), self._problem.days)
        first = min(
            max(self._rng.randint(-1, self._problem.days - length + 1), 0), self._problem.days - length
        )
        days = range(first, first + length)
        nodes = self._choose_retailers(days)
        self._rng.shuffle(nodes)
        candidate = self._recreate(
            self._current.without(nodes, days), nodes, days, _SHARING * self._rng.random()
        )
        if candidate.cost < self._current.cost + threshold * self._trip * self._rng.random():
            self._accept(candidate)

    def reload_current(self) -> None:
        """Lot sizing cannot move kg from one retailer to another; the linear program can."""
        if (loaded := self._loaded(self._current.routes)) is not None:
            self._accept(loaded)

    def dive(self) -> None:
        """Small steps seldom change which retailers share days and vehicles; a dive chooses all anew."""
        longest = max((len(order) for order, _ in self._pool), default=1)
        routes = [*list(self._pool)[-(_POOL_STOPS // longest) :], *chain(*self.best.routes)]
        pool = {route: price for route in routes if (price := self._router.price(route)).in_time}
        loaded = self._loaded(recombine(self._problem, pool, _PENALTY * self._trip)) if pool else None
        if loaded is not None and loaded.cost < self._current.cost + self._trip:
            self._accept(loaded)

    def load(self, routes: list[list[Route]]) -> Days | None:
        return best_quantities(self._in_kg, [list(map(self._router.tour, day)) for day in routes])

    def _loaded(self, routes: list[list[Route]]) -> _Solution | None:
        if (days := self.load(routes)) is None:
            return None
        kg = np.zeros_like(self._current.kg)
        for day, loaded in enumerate(days):
            for node, amount in (stop for route in loaded for stop in route.stops):
                kg[day, node] = amount / self._units.kg
        costs = np.array([sizer.cost(kg[:, node]) for node, sizer in enumerate(self._sizers)])
        return self._priced(_Solution(routes, kg, costs))

    def _accept(self, solution: _Solution) -> None:
        self._current = solution
        if solution.cost < self.best.cost:
            self.best = solution

    def _choose_retailers(self, days: range) -> list[int]:
        """Some of one route's, some neighbours, or any."""
        rng = self._rng
        size = self._problem.size
        count = rng.randint(1, min(_MOST_REMOVED, size))
        kind = rng.randrange(3)
        routes = [order for day in days for order, _ in self._current.routes[day]]
        if kind == 0 and routes:
            order = rng.choice(routes)
            first = rng.randint(0, max(len(order) - _MOST_REMOVED, 0))
            return list(dict.fromkeys([*order[first : first + _MOST_REMOVED], rng.randrange(size)]))
        return list(rng.choice(self._neighbours)[:count]) if kind == 1 else rng.sample(range(size), count)

    def _recreate(self, solution: _Solution, nodes: list[int], days: range, sharing: float) -> _Solution:
        """No retailer alone may pay for a route, so the early ones count on sharing it with those to come."""
        for position, node in enumerate(nodes, 1):
            self._insert(solution, node, days, sharing if position < len(nodes) else 0.0)
        return self._priced(solution)

    def _insert(self, solution: _Solution, node: int, days: range, sharing: float) -> None:
        sizer = self._sizers[node]
        insertions = {}
        visits = {}
        for day in days:
            found = self._router.insertions(
                solution.routes[day], solution.kg[day].tolist(), node, sizer.usual_kg
            )
            insertions[day] = list(found) if self._problem.is_open[node, day] else []
            visits[day] = self._as_charged(insertions[day], sharing)
        spare = self._problem.depot_supply - solution.kg.sum(axis=1).cumsum()
        supply = np.minimum.accumulate(spare[::-1])[::-1]
        kg, solution.stock_costs[node] = sizer.plan(solution.kg[:, node], visits, supply)
        solution.kg[:, node] = kg
        self._days_planned += len(days) + 1
        for day in (day for day in days if kg[day] > 0):
            chosen = insertions[day][int(visit_costs(visits[day], kg[day : day + 1]).argmin())]
            solution.routes[day][chosen.number : chosen.number + 1] = [chosen.route]

    def _as_charged(self, insertions: list[Insertion], sharing: float) -> Floats:
        """A full load pays `sharing` of a trip as rent for its room, and a new route earns as much."""
        rent = sharing * self._trip
        rows = []
        for fixed, per_kg, room, _, (order, _) in insertions:
            blurred = fixed * (1 + _NOISE * (2 * self._rng.random() - 1))
            charged = max(blurred - rent, 0.0) if len(order) == 1 else blurred
            rows.append((charged, per_kg + rent / self._problem.capacity, room))
        return np.array(rows).reshape(-1, 3)

    def _priced(self, solution: _Solution) -> _Solution:
        solution.cost = float(solution.stock_costs.sum())
        for routes, kg in zip(solution.routes, solution.kg.tolist(), strict=True):
            for route in routes:
                self._pool[route] = None
                # Without the triangle inequality, a route can be late for having lost a stop.
                late = not self._router.price(route).in_time
                solution.cost += self._router.cost(route, kg) + late * _PENALTY * self._trip
        return solution
