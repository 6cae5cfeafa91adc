"""The inner GA-LNS: routes for one day's fixed quantities."""

import math
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lcirp.heuristics.tsga_lns.genes import begins_route, gene_of, node_of
from lcirp.heuristics.tsga_lns.inner import Population, breed, populate, price, seed_kernels
from lcirp.heuristics.tsga_lns.lns import MOST_REMOVED
from lcirp.heuristics.tsga_lns.routes import Routes, empty_routes
from lcirp.heuristics.tsga_lns.settings import Settings, elite_size
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, plan_from_nodes
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.problem import Problem
from lcirp.support.search import Search

MEMORY_BYTES = 200_000_000
OVERHEAD_BYTES = 500  # of the Python objects of one remembered day
# A child takes time of the order of stops², and the clock is read after about this much of it.
WORK_BETWEEN_CHECKS = 200_000
# Until there is a plan, routing one matrix may take this share of the time that is left.
HURRIED_SHARE = 0.5
# A routing that is cheaper by less than this share differs by rounding alone.
LEAST_IMPROVEMENT = 1e-12


class Stopped(Exception):
    """The time is up, or the user has pressed Ctrl-C."""


class Routing(NamedTuple):
    """One day's routes."""

    genes: Ints
    cost: float
    violation: float  # kg of overload and hours of late return


def max_routes_by_day(problem: Problem) -> Ints:
    """[day] The method knows one vehicle type, whose own limit is never above the fleet's."""
    limits: Ints = problem.max_routes_of_type[0]
    return limits


class Router:
    """Runs the inner GA, and remembers its answers."""

    def __init__(self, search: Search, settings: Settings) -> None:
        self.search = search
        self.problem = search.problem
        self.settings = settings
        self.runs = 0
        self.generations = 0  # of all runs together
        self.remembered = 0  # days that needed no run
        self.hurried = False  # whether the clock has ended an inner run
        self._max_routes: list[int] = max_routes_by_day(self.problem).tolist()
        self._routes = empty_routes(self.problem, MOST_REMOVED)
        # By a day's vehicles and quantities, the least recently used first.
        self._memory: OrderedDict[tuple[int, bytes], Routing] = OrderedDict()
        seed_kernels(int(np.random.SeedSequence(search.options.seed).generate_state(1)[0]))

    def route_days(self, quantities: Floats) -> list[Routing]:
        """Route each day of a matrix [day, retailer]."""
        search = self.search
        seconds = HURRIED_SHARE * search.seconds_left if search.plan is None else math.inf
        started = search.seconds
        route_day = self._recall_or_route if self.settings.remember_days else self._route
        routings = []
        for day, quantity in enumerate(quantities):
            deadline = started + seconds * (day + 1) / len(quantities)
            routings.append(route_day(quantity, self._max_routes[day], deadline))
        return routings

    def check_clock(self) -> None:
        if self.search.should_stop():
            raise Stopped

    def _recall_or_route(self, quantity: Floats, max_routes: int, deadline: float) -> Routing:
        key = (max_routes, quantity.tobytes())
        if key in self._memory:
            self.remembered += 1
            self._memory.move_to_end(key)
            return self._memory[key]
        routing = self._route(quantity, max_routes, deadline)
        self._memory[key] = routing
        entry_bytes = 2 * quantity.nbytes + OVERHEAD_BYTES  # the key, and at most as much for the genes
        if len(self._memory) * entry_bytes > MEMORY_BYTES:
            self._memory.popitem(last=False)
        return routing

    def _route(self, quantity: Floats, max_routes: int, deadline: float) -> Routing:
        stops = np.flatnonzero(quantity > 0)
        if len(stops) == 0 or max_routes == 0:
            # There is nothing to choose. Without a vehicle, every kg counts as overload.
            direct_trips = np.array([gene_of(node, True) for node in stops.tolist()], dtype=np.int64)
            return Routing(direct_trips, 0.0, float(quantity.sum()))
        self.runs += 1
        routes = self._routes._replace(max_routes=max_routes)
        routes.quantity[:] = quantity
        for best in self._evolve(routes, stops):
            genes = best.copy()
            self.check_clock()
            if self.search.seconds > deadline:
                self.hurried = True
                break
        cost, violation = price(routes, genes)
        return Routing(genes, cost, violation)

    def _evolve(self, routes: Routes, stops: Ints) -> Iterator[Ints]:
        """Steps 4 to 7. Yields the best routing so far after each batch of chromosomes."""
        settings = self.settings
        size = settings.inner_population
        kept = elite_size(size)
        batch = max(WORK_BETWEEN_CHECKS // len(stops) ** 2, 1)
        # As floats, or a rate of 1 would have the kernel compiled once more.
        crossover = float(settings.inner_crossover)
        mutation = float(settings.inner_mutation)

        parents = _empty_population(size, len(stops))
        for first in range(0, size, batch):
            populate(routes, stops, parents, first, min(first + batch, size))
            yield parents.genes[parents.cost.argmin()]

        children = _empty_population(size, len(stops))
        previous_cost = math.inf
        stalled_generations = 0
        for _ in range(settings.inner_generations):
            elite = parents.cost.argsort(kind="stable")[:kept]
            best_cost = parents.cost[elite[0]]
            if best_cost < previous_cost * (1 - LEAST_IMPROVEMENT):
                stalled_generations = 0
            else:
                stalled_generations += 1
            if stalled_generations == settings.inner_patience:
                return
            previous_cost = best_cost

            self.generations += 1
            # Step 6: the best parents stay, and children take the other places.
            children.genes[:kept] = parents.genes[elite]
            children.cost[:kept] = parents.cost[elite]
            for first in range(kept, size, batch):
                breed(routes, parents, children, first, min(first + batch, size), crossover, mutation)
                yield children.genes[children.cost.argmin()]
            parents, children = children, parents


def _empty_population(size: int, stops: int) -> Population:
    return Population(genes=np.zeros((size, stops), np.int64), cost=np.full(size, np.inf))


def plan_of(instance: Instance, quantities: Floats, routings: Sequence[Routing]) -> Plan:
    days = []
    for quantity, routing in zip(quantities.tolist(), routings, strict=True):
        routes: list[list[tuple[int, float]]] = []
        for gene in routing.genes.tolist():
            if begins_route(gene):
                routes.append([])
            node = node_of(gene)
            routes[-1].append((node, quantity[node]))
        days.append(routes)
    return plan_from_nodes(instance, days)


def route_quantities(search: Search, quantities: ArrayLike, settings: Settings | None = None) -> Plan | None:
    """Route fixed kg, [day, retailer] with 0 for no visit, by the inner GA-LNS, and offer the plan.

    Returns the plan even if it breaks a rule, and None if the search stopped first. By default every
    day gets all its generations, since there are so few runs.
    """
    instance = search.instance
    matrix = np.array(quantities, dtype=float, order="C")
    if matrix.shape != (instance.days, instance.size):
        raise InputError(
            f"quantities: expected {instance.days} days × {instance.size} retailers, got {matrix.shape}"
        )
    if not (np.isfinite(matrix) & (matrix >= 0)).all():
        raise InputError("quantities: expected finite kg of 0 or more")
    router = Router(search, settings or Settings(inner_patience=None))
    try:
        plan = plan_of(instance, matrix, router.route_days(matrix))
    except Stopped:
        return None
    search.offer(plan)
    return plan
