"""New plans from old routes, by a diving heuristic: fix the master's trips in turn, then anneal briefly."""

import math
from collections.abc import Callable

import numpy as np

from lcirp.heuristics.alns.chain import Chain, NodePlan
from lcirp.heuristics.alns.parameters import RECOMBINATION
from lcirp.heuristics.alns.recombination.master import DUAL_SIMPLEX, PRIMAL_SIMPLEX, Master
from lcirp.heuristics.alns.recombination.pool import Tours
from lcirp.runtime.arrays import Ints

WHOLE = 1 - 1e-6  # a trip's value from which it counts as integral
NEARLY_WHOLE = 0.99  # from which it is fixed along with the chosen one
LEAST_NOISE = 0.4  # the trip to fix is chosen by its value times a random factor from this to 1
FIRST_PRICING_ROUNDS = 8  # of a dive; after each trip fixed there is one, or as often none

# A child keeps the parent's trips but for those near a retailer or, at this rate, near a day.
BY_DAY_RATE = 0.3
FEWEST_FREED = 8
USUAL_MOST_FREED = 30
MANY_FREED = 100
MANY_FREED_RATE = 0.3

# A child's anneal starts between these temperatures, and their log falls by the third figure.
POLISH_COLDEST = 0.03
POLISH_HOTTEST = 0.2
POLISH_LOG_DROP = 1.5
POLISH_SLICE = 25  # iterations between looks at the clock


class Recombiner:
    """One job's master, which keeps its columns from child to child."""

    def __init__(self, parent: Chain, tours: Tours) -> None:
        self.master = Master(parent.problem, parent.state, tours)
        self.rng = parent.rng.spawn(1)[0]
        self._moves = 0
        self._tour_numbers: dict[tuple[frozenset[int], int], int] = {}
        for tour, nodes in enumerate(tours.nodes.tolist()):
            retailers = frozenset(nodes) - {parent.problem.size}
            self._tour_numbers[retailers, int(tours.vehicle_type[tour])] = tour

    @property
    def work(self) -> int:
        """Simplex pivots and moves alike, which both count as the run's iterations."""
        return self.master.work + self._moves

    def make_child(self, parent: Chain, most_work: float, halted: Callable[[], bool]) -> Chain | None:
        """A chain that keeps a part of the parent's best plan, or None if the dive did not end."""
        end = self.work + most_work

        def should_stop() -> bool:
            return self.work >= end or halted()

        trips = self._dive(self._kept_trips(parent.best_plan()), should_stop)
        if trips is None:
            return None
        child = parent.with_plan(self.master.plan(trips), self.rng)
        child.optimize_quantities(child.routes_in_use()[:1])
        self._polish(child, should_stop)
        return child

    def _kept_trips(self, plan: NodePlan) -> Ints:
        """The plan's pooled trips, but for those nearest a random retailer or a random day."""
        problem = self.master.problem
        rng = self.rng
        pooled = []
        for day, routes in enumerate(plan):
            for route in routes:
                tour = self._tour_numbers.get((frozenset(route.tour.nodes), route.vehicle_type))
                if tour is not None:
                    pooled.append(tour * problem.days + day)
        trips = np.array(pooled, np.int64)
        tours, days = np.divmod(trips, problem.days)
        if rng.random() < BY_DAY_RATE:
            distance = np.abs(days - rng.uniform(0, problem.days - 1))
        else:
            from_seed = problem.km[rng.integers(problem.size)].copy()
            from_seed[problem.size] = np.inf  # the depot's node only pads the tours
            distance = from_seed[self.master.tours.nodes[tours]].min(axis=1)
        freed = rng.integers(FEWEST_FREED, USUAL_MOST_FREED) if rng.random() > MANY_FREED_RATE else MANY_FREED
        nearest_first = np.argsort(distance, kind="stable")
        return trips[nearest_first[freed:]]

    def _dive(self, fixed: Ints, should_stop: Callable[[], bool]) -> Ints | None:
        """Fix one more trip at a time, mostly that of the largest value, until the solution is integral.

        Gives its trips, or None if the master turns infeasible or time runs out.
        """
        master = self.master
        pricing_rounds = FIRST_PRICING_ROUNDS
        while not should_stop():
            master.fix(fixed)
            solved = master.solve(should_stop, DUAL_SIMPLEX)
            while solved and pricing_rounds > 0 and not should_stop() and master.price():
                solved = master.solve(should_stop, PRIMAL_SIMPLEX)
                pricing_rounds -= 1
            if not solved:
                return None
            values = master.trip_values()
            fractional = np.flatnonzero((values > 1 - WHOLE) & (values < WHOLE))
            if fractional.size == 0:
                return np.flatnonzero(values >= WHOLE)
            noisy_values = values[fractional] * self.rng.uniform(LEAST_NOISE, 1, fractional.size)
            chosen = fractional[noisy_values.argmax()]
            fixed = np.union1d(fixed, np.append(np.flatnonzero(values > NEARLY_WHOLE), chosen))
            pricing_rounds = 1 if self.rng.random() < 0.5 else 0
        return None

    def _polish(self, child: Chain, should_stop: Callable[[], bool]) -> None:
        iterations = RECOMBINATION.polish_sweeps * min(child.cells, RECOMBINATION.most_polish_cells)
        temperature = child.state.case.neighbour_cost * self.rng.uniform(POLISH_COLDEST, POLISH_HOTTEST)
        for first in range(0, iterations, POLISH_SLICE):
            if should_stop():
                break
            child.anneal(first, first + POLISH_SLICE, math.log(temperature), POLISH_LOG_DROP / iterations)
            self._moves += POLISH_SLICE
