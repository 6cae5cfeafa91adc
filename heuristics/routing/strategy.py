"""How the one-day search spends its budget: a memetic algorithm, whose local search is simulated annealing.

It anneals an initial population of plans, and then their children. A child replaces the parent that it is
more like, if it is cheaper (deterministic crowding), so that the plans stay unlike each other. The dearest
plans drop out as the run goes on, which leaves the last children to the best.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lcirp.heuristics.common.annealing import MOVE_COUNTS, ROUNDING
from lcirp.heuristics.common.pacing import GRACE_SECONDS, Cooling, Pacer
from lcirp.heuristics.routing.chain import Chain
from lcirp.heuristics.routing.crossover import edges_of, exchange_routes
from lcirp.heuristics.routing.parameters import SCHEDULE
from lcirp.heuristics.routing.records import Case
from lcirp.model.plan import NodeRoute, Plan, Tour, plan_from_nodes, plan_to_nodes
from lcirp.support.tours import timed_tours


class Individual(NamedTuple):
    cost: float
    tours: list[Tour]
    edges: frozenset[tuple[int, int]]


class RoutingSearch:
    """A chain for each job, and the population of plans that they have ended with, cheapest first.

    Attributes:
        move_counts, children: For the statistics.
    """

    def __init__(self, pacer: Pacer, case: Case, rng: np.random.Generator) -> None:
        self.pacer = pacer
        self.budget = pacer.budget
        self.search = pacer.search
        self.case = case
        self.rng = rng
        self.chains = [Chain(case, own) for own in rng.spawn(self.search.options.jobs)]
        self.population: list[Individual] = []
        self.move_counts = dict.fromkeys(MOVE_COUNTS, 0)
        self.children = 0
        self._offered_cost = math.inf
        self._next_offer = 0.0
        # Where the first anneal began, to measure the speed from.
        self._first_share = 0.0
        self._first_iteration = 0

    def run(self) -> bool:
        """Offer the search ever better plans. False if it found none, and has left the rest of the budget."""
        self._anneal_first_plan()
        self._build_population()
        if not self.population:
            return False
        self._evolve()
        return True

    def _anneal_first_plan(self) -> None:
        """From the search's own plan if it has one, and else from greedy insertion."""
        self._start_chains([self._tours_of(self.search.plan)] * len(self.chains), GRACE_SECONDS)
        self._offer()
        self.chains[0].anneal(0, 0, 0.0, 0.0)  # loads the kernel, which must not count for its speed
        self._first_share = self.budget.used
        self._first_iteration = self.search.iteration
        self._anneal(SCHEDULE.warm, self.budget.part_way(SCHEDULE.opening_share))
        self.population = self._feasible_results()[:1]

    def _sweeps_in_all(self) -> float:
        """How many the whole budget allows, at the speed so far."""
        iterations = max(self.search.iteration - self._first_iteration, 1)
        share = max(self.budget.used - self._first_share, 1e-9)
        return iterations / share / self.case.depot

    def _build_population(self) -> None:
        """Anneal as many new plans as there is time for."""
        budget = self.budget
        sweeps_a_plan = SCHEDULE.initial_sweeps * self.case.depot
        affordable = int(self._sweeps_in_all() * SCHEDULE.initial_share / sweeps_a_plan)
        plans = min(max(affordable, 1), SCHEDULE.most_initial_plans)
        share = SCHEDULE.lone_share if plans == 1 and self.population else SCHEDULE.initial_share
        until = budget.part_way(share)
        for end in np.linspace(budget.used, until, plans + 1)[1:].tolist():
            if budget.lasts_until(end):
                self._start_chains([[]] * len(self.chains))
                self._anneal(SCHEDULE.hot, end)
                self.population += self._feasible_results()
                self._sort_population()

    def _evolve(self) -> None:
        """Breed until the budget ends, while the population shrinks steadily to two."""
        budget = self.budget
        start = budget.used
        initial_size = len(self.population)
        share_a_child = max(SCHEDULE.child_sweeps / self._sweeps_in_all(), 1 / SCHEDULE.most_children)
        while budget.lasts_until(1.0):
            size = math.ceil(initial_size * (1 - budget.used) / (1 - start))
            del self.population[max(size, 2) :]
            # The last child also takes what would be too little for another.
            is_last = budget.used + 1.5 * share_a_child >= 1
            self._breed(1.0 if is_last else budget.used + share_a_child)

    def _breed(self, until: float) -> None:
        """Give each chain a child of two random parents, anneal it, and let it replace one of them."""
        population = self.population
        couples = [self.rng.permutation(len(population))[[0, -1]].tolist() for _ in self.chains]
        children = [
            exchange_routes(self.case, population[host].tours, population[donor].tours, self.rng)
            for host, donor in couples
        ]
        shared = self.search.shared_plan()
        if shared is not None:
            children[0] = self._tours_of(shared)
        self._start_chains(children)
        self._anneal(SCHEDULE.warm, until)
        for chain, couple in zip(self.chains, couples, strict=True):
            self._replace_parent(self._best_of(chain), couple)
        self._sort_population()
        self.children += len(children)

    def _replace_parent(self, child: Individual, couple: Sequence[int]) -> None:
        population = self.population
        closest = max(couple, key=lambda parent: len(population[parent].edges & child.edges))
        rival = population[closest]
        is_clone = any(child.edges == other.edges for other in population if other is not rival)
        if child.cost < rival.cost and not is_clone:
            population[closest] = child

    def _sort_population(self) -> None:
        self.population.sort(key=lambda individual: individual.cost)

    def _start_chains(self, plans: Sequence[Sequence[Tour]], grace: float = 0.0) -> None:
        for chain, tours in zip(self.chains, plans, strict=True):
            chain.start_from(tours)
            # Insertion looks first at the routes that its slice has touched, so the slices shape the plan.
            self.pacer.in_slices(chain.insert, chain.absent(), grace, always_double=True)

    def _anneal(self, hot: float, until: float) -> None:
        cooling = Cooling(self.case.neighbour_cost, hot, SCHEDULE.cold)
        for ended in self.pacer.anneal(self.chains, cooling, until):
            if ended or self.search.seconds >= self._next_offer:
                self._offer()
        for chain in self.chains:
            for name in MOVE_COUNTS:
                self.move_counts[name] += int(getattr(chain.state.move, name))

    def _feasible_results(self) -> list[Individual]:
        return [self._best_of(chain) for chain in self.chains if chain.best_cost < math.inf]

    def _best_of(self, chain: Chain) -> Individual:
        tours = chain.best_tours()
        return Individual(chain.best_cost, tours, edges_of(tours, self.case.depot))

    def _tours_of(self, plan: Plan | None) -> list[Tour]:
        if plan is None:
            return []
        routes = plan_to_nodes(self.search.instance, plan)[0]
        return [route.tour for route in routes]

    def _offer(self) -> None:
        """Report the chains' best plan, if it is better than the last one reported."""
        search = self.search
        best = min(self.chains, key=lambda chain: chain.best_cost)
        if best.best_cost < self._offered_cost * (1 - ROUNDING):
            began = search.seconds
            self._offered_cost = best.best_cost
            routes = [self._loaded(tour) for tour in best.best_tours()]
            search.offer(plan_from_nodes(search.instance, [routes]))
            self._next_offer = self.pacer.time_of_next_offer(began)

    def _loaded(self, tour: Tour) -> NodeRoute:
        """The tour with its orders, and a departure."""
        problem = self.search.problem
        start = 0.0
        if problem.vehicle_types[tour.vehicle_type].chooses_departure:
            # Waiting is free, so any departure that is in time will do. The latest waits least.
            in_time = timed_tours(problem, tour.nodes, tour.vehicle_type)
            start = max((timed.start for timed in in_time), default=0.0)
        stops = [(node, self.case.orders[node].kg) for node in tour.nodes]
        return NodeRoute(stops, tour.vehicle_type, start)
