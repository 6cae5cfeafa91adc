"""New plans from old routes: round the master's solution one trip at a time, then anneal it briefly."""

import math
from collections.abc import Callable

import numpy as np

from lcirp.heuristics.alns.chain import Chain, NodePlan
from lcirp.heuristics.alns.parameters import RECOMBINATION
from lcirp.heuristics.alns.recombination.master import Master
from lcirp.heuristics.alns.recombination.pool import Tours
from lcirp.runtime.arrays import Ints

WHOLE = 1 - 1e-6
POLISH_SLICE = 25  # iterations between looks at the clock


class Recombiner:
    """One job's master. `work` counts simplex pivots and moves alike, as the run's iterations."""

    def __init__(self, parent: Chain, tours: Tours) -> None:
        self.master = Master(parent.problem, parent.state, tours)
        self.rng = parent.rng.spawn(1)[0]
        sets = (frozenset(nodes) - {parent.problem.size} for nodes in tours.nodes.tolist())
        self.numbers = {key: n for n, key in enumerate(zip(sets, tours.vehicle_type.tolist(), strict=True))}
        self.master.price(np.zeros(self.master.rows))
        self.moves = 0

    @property
    def work(self) -> int:
        return self.master.pivots + self.moves

    def breed(self, parent: Chain, most_work: float, halted: Callable[[], bool]) -> Chain | None:
        """A chain that keeps a part of the parent's best plan, or None if there was no time for one."""
        end = self.work + most_work

        def stop() -> bool:
            return self.work >= end or halted()

        trips = self._dive(self._kept_trips(parent.best_plan()), stop)
        if trips is None:
            return None
        child = parent.with_plan(self.master.plan(trips), self.rng)
        child.optimize_quantities(child.routes_in_use()[:1])
        iterations = RECOMBINATION.polish_sweeps * min(len(child.state.visits), 200)
        log_temperature = math.log(child.state.case.neighbour_cost * self.rng.uniform(0.03, 0.2))
        for first in range(0, iterations, POLISH_SLICE):
            if not stop():
                child.anneal(first, first + POLISH_SLICE, log_temperature, 1.5 / iterations)
                self.moves += POLISH_SLICE
        return child

    def _kept_trips(self, plan: NodePlan) -> Ints:
        """None of a plan's trips, or those far from a random retailer, or those far from a random day."""
        problem = self.master.problem
        rng = self.rng
        numbered = (
            (self.numbers.get((frozenset(route.tour.nodes), route.vehicle_type)), day)
            for day, routes in enumerate(plan)
            for route in routes
        )
        trips = np.array([tour * problem.days + day for tour, day in numbered if tour is not None], np.int64)
        if rng.random() < 0.3:
            distance = np.abs(trips % problem.days - rng.uniform(0, problem.days - 1))
        else:
            km = np.append(problem.km[rng.integers(problem.size), :-1], np.inf)
            distance = km[self.master.tours.nodes[trips // problem.days]].min(axis=1)
        freed = rng.integers(8, 30) if rng.random() > 0.3 else 100
        return trips[np.argsort(distance, kind="stable")[freed:]]

    def _dive(self, forced: Ints, stop: Callable[[], bool]) -> Ints | None:
        """Force one more trip, mostly the one driven most, until all are whole."""
        master = self.master
        rounds = 8
        while not stop():
            master.force(forced)
            solved = master.solve(stop, primal=False)
            while solved and rounds > 0 and not stop() and master.price():
                solved = master.solve(stop, primal=True)
                rounds = rounds - 1
            if not solved:
                break
            usage = master.usage()
            fractional = np.flatnonzero((usage > 1 - WHOLE) & (usage < WHOLE))
            if not fractional.size:
                return np.flatnonzero(usage >= WHOLE)
            score = usage[fractional] * self.rng.uniform(0.4, 1, fractional.size)
            forced = np.union1d(forced, np.r_[fractional[score.argmax()], np.flatnonzero(usage > 0.99)])
            rounds = int(self.rng.random() < 0.5)
        return None
