"""The inner GA-LNS: routes for one day's fixed quantities."""

import math
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lcirp.heuristics.tsga_lns.inner import Population, breed, populate, price, seed_kernels
from lcirp.heuristics.tsga_lns.lns import MOST_REMOVED
from lcirp.heuristics.tsga_lns.routes import empty_routes
from lcirp.heuristics.tsga_lns.settings import Settings, survivors
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, plan_from_nodes
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.problem import Problem, problem_of
from lcirp.support.search import Search

MEMORY_BYTES = 200_000_000
# A child takes time of the order of stops², and the clock is read after about this much of it.
WORK_BETWEEN_CHECKS = 200_000
# Until there is a plan, routing one matrix may take this share of the time that is left.
HURRIED_SHARE = 0.5


class Stopped(Exception):
    """The time is up, or the user has pressed Ctrl-C."""


class Routing(NamedTuple):
    genes: Ints
    cost: float
    breach: float  # kg of overload and hours of late return


class Router:
    """Runs the inner GA, and remembers its answers."""

    def __init__(self, search: Search, problem: Problem, settings: Settings) -> None:
        self.search = search
        self.problem = problem
        self.settings = settings
        self.runs = self.generations = self.remembered = 0
        self.hurried = False  # whether the clock has ended an inner run
        self._routes = empty_routes(problem, MOST_REMOVED)
        self._memory: OrderedDict[bytes, Routing] = OrderedDict()
        seed_kernels(int(np.random.SeedSequence(search.options.seed).generate_state(1)[0]))

    def route_days(self, quantities: Floats) -> list[Routing]:
        search = self.search
        days = len(quantities)
        allowed = HURRIED_SHARE * search.seconds_left if search.plan is None else math.inf
        started = search.seconds
        return [self._recall(kg, started + allowed * day / days) for day, kg in enumerate(quantities, 1)]

    def check_clock(self) -> None:
        if self.search.should_stop():
            raise Stopped

    def _recall(self, quantity: Floats, deadline: float) -> Routing:
        if not self.settings.remember_days:
            return self._route(quantity, deadline)
        key = quantity.tobytes()
        if key in self._memory:
            self.remembered += 1
            self._memory.move_to_end(key)
            return self._memory[key]
        routing = self._memory[key] = self._route(quantity, deadline)
        if len(self._memory) * (2 * len(key) + 500) > MEMORY_BYTES:
            self._memory.popitem(last=False)
        return routing

    def _route(self, quantity: Floats, deadline: float) -> Routing:
        stops = np.flatnonzero(quantity > 0)
        if len(stops) == 0 or self.problem.vehicles == 0:
            return Routing(2 * stops + 1, 0.0, float(quantity.sum()))
        self.runs += 1
        self._routes.quantity[:] = quantity
        for best in self._evolve(stops):
            genes = best.copy()
            self.check_clock()
            if self.search.seconds > deadline:
                self.hurried = True
                break
        return Routing(genes, *price(self._routes, genes))

    def _evolve(self, stops: Ints) -> Iterator[Ints]:
        """Steps 4 to 7. Yields the best routing so far after each slice of work."""
        routes = self._routes
        settings = self.settings
        size = settings.inner_population
        kept = survivors(settings.inner_population)
        step = max(WORK_BETWEEN_CHECKS // len(stops) ** 2, 1)
        rates = float(settings.inner_crossover), float(settings.inner_mutation)
        parents, children = (
            Population(np.zeros((size, len(stops)), np.int64), np.full(size, np.inf)) for _ in range(2)
        )
        for first in range(0, size, step):
            populate(routes, stops, parents, first, min(first + step, size))
            yield parents.genes[parents.cost.argmin()]
        record = math.inf
        stalled = 0
        for _ in range(settings.inner_generations):
            best = parents.cost.argsort(kind="stable")[:kept]
            cost = parents.cost[best[0]]
            record, stalled = cost, 0 if cost < record * (1 - 1e-12) else stalled + 1
            if stalled == settings.inner_patience:
                return
            self.generations += 1
            children.genes[:kept], children.cost[:kept] = parents.genes[best], parents.cost[best]  # step 6
            for first in range(kept, size, step):
                breed(routes, parents, children, first, min(first + step, size), *rates)
                yield children.genes[children.cost.argmin()]
            parents, children = children, parents


def plan_of(instance: Instance, quantities: Floats, routings: Sequence[Routing]) -> Plan:
    days: list[list[list[tuple[int, float]]]] = [[] for _ in routings]
    for routes, quantity, routing in zip(days, quantities.tolist(), routings, strict=True):
        for gene in routing.genes.tolist():
            if gene & 1:
                routes.append([])
            routes[-1].append((gene >> 1, quantity[gene >> 1]))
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
    router = Router(search, problem_of(instance), settings or Settings(inner_patience=None))
    try:
        plan = plan_of(instance, matrix, router.route_days(matrix))
    except Stopped:
        return None
    search.offer(plan)
    return plan
