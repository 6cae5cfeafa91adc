"""How the one-day search spends its budget: it anneals several plans, and then their children.

A child takes the place of the parent that it is more like, if it is cheaper, so that the plans stay unlike
each other. The dearest plans drop out as the run goes on, which leaves the last children to the best.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lcirp.heuristics.alns.pacing import GRACE_SECONDS, Pacer
from lcirp.heuristics.alns.parameters import ONE_DAY
from lcirp.heuristics.routing.chain import Chain
from lcirp.heuristics.routing.crossover import arcs_of, exchange_routes
from lcirp.heuristics.routing.records import Case
from lcirp.model.plan import NodeRoute, Plan, Tour, plan_from_nodes, plan_to_nodes
from lcirp.support.problem import Problem
from lcirp.support.tours import timed_tours


class Member(NamedTuple):
    cost: float
    tours: list[Tour]
    arcs: frozenset[tuple[int, int]]


class Breeder:
    """A chain for each job, and the plans that they have ended with, cheapest first."""

    def __init__(self, pacer: Pacer, problem: Problem, case: Case, rng: np.random.Generator) -> None:
        self.pacer = pacer
        self.budget = pacer.budget
        self.search = pacer.search
        self.problem = problem
        self.case = case
        self.rng = rng
        self.chains = [Chain(case, own) for own in rng.spawn(self.search.options.jobs)]
        self.members: list[Member] = []
        self._offered = math.inf
        self._next_offer = 0.0
        self._clocked = 0.0, 0

    def run(self) -> bool:
        """False if it has found no plan, and has left the rest of the budget."""
        budget = self.budget
        self._start([self._tours_of(self.search.plan)] * len(self.chains), GRACE_SECONDS)
        self._offer()
        self.chains[0].anneal(0, 0, 0.0, 0.0)  # loads the kernel, which must not count for its speed
        self._clocked = budget.used, self.search.iteration
        self._cool(ONE_DAY.warm, budget.part_way(ONE_DAY.opening_share))
        self.members = self._ends()[:1]
        self._found()
        if not self.members:
            return False
        start = budget.used
        count = len(self.members)
        share = max(ONE_DAY.child_sweeps / self._sweeps_in_all(), 1 / ONE_DAY.most_children)
        while budget.lasts_until(1.0):
            del self.members[max(math.ceil(count * (1 - budget.used) / (1 - start)), 2) :]
            self._breed(budget.used + share if budget.used + 1.5 * share < 1 else 1.0)
        return True

    def _sweeps_in_all(self) -> float:
        """That the whole budget allows, at the speed so far."""
        used, iteration = self._clocked
        return (
            max(self.search.iteration - iteration, 1) / max(self.budget.used - used, 1e-9) / self.case.depot
        )

    def _found(self) -> None:
        """Anneal as many new plans as there is time for."""
        budget = self.budget
        turns = self._sweeps_in_all() * ONE_DAY.founding_share / (ONE_DAY.founding_sweeps * self.case.depot)
        turns = min(max(int(turns), 1), ONE_DAY.most_founders)
        until = budget.part_way(ONE_DAY.lone_share if turns == 1 and self.members else ONE_DAY.founding_share)
        for end in np.linspace(budget.used, until, turns + 1)[1:].tolist():
            if budget.lasts_until(end):
                self._start([[]] * len(self.chains))
                self._cool(ONE_DAY.hot, end)
                self.members = sorted(self.members + self._ends(), key=lambda member: member.cost)

    def _breed(self, until: float) -> None:
        members = self.members
        rng = self.rng
        couples = [rng.permutation(len(members))[[0, -1]].tolist() for _ in self.chains]
        children = [exchange_routes(self.case, members[a].tours, members[b].tours, rng) for a, b in couples]
        if (shared := self.search.shared_plan()) is not None:
            children[0] = self._tours_of(shared)
        self._start(children)
        self._cool(ONE_DAY.warm, until)
        for chain, couple in zip(self.chains, couples, strict=True):
            child = self._member(chain)
            likest = max(couple, key=lambda parent: len(members[parent].arcs & child.arcs))
            is_new = all(child.arcs != other.arcs for other in members if other is not members[likest])
            if is_new and child.cost < members[likest].cost:
                members[likest] = child
        members.sort(key=lambda member: member.cost)
        self.search.statistics["alns"]["recombinations"] += len(children)

    def _start(self, plans: Sequence[Sequence[Tour]], grace: float = 0.0) -> None:
        for chain, tours in zip(self.chains, plans, strict=True):
            chain.start_from(tours)
            self.pacer.in_slices(chain.insert, chain.absent(), grace)

    def _cool(self, hot: float, until: float) -> None:
        log_temperature = math.log(hot * self.case.neighbour_cost)
        drop = math.log(hot / ONE_DAY.cold)
        for ended in self.pacer.cool(self.chains, log_temperature, drop, until, 1):
            if ended or self.search.seconds >= self._next_offer:
                self._offer()
        counts = self.search.statistics["alns"]["moves"]["strings"]
        for chain in self.chains:
            for kind in counts:
                counts[kind] += int(getattr(chain.state.move, kind))

    def _ends(self) -> list[Member]:
        return [self._member(chain) for chain in self.chains if chain.best_cost < math.inf]

    def _member(self, chain: Chain) -> Member:
        tours = chain.tours(chain.state.best)
        return Member(chain.best_cost, tours, arcs_of(tours, self.case.depot))

    def _tours_of(self, plan: Plan | None) -> list[Tour]:
        return [] if plan is None else [route.tour for route in plan_to_nodes(self.search.instance, plan)[0]]

    def _offer(self) -> None:
        """The evaluator is slow beside the kernels, so the next offer on the way is put off."""
        search = self.search
        chain = min(self.chains, key=lambda chain: chain.best_cost)
        if chain.best_cost < self._offered * (1 - 1e-11):
            began = search.seconds
            self._offered = chain.best_cost
            search.offer(plan_from_nodes(search.instance, [map(self._loaded, chain.tours(chain.state.best))]))
            self._next_offer = search.seconds + 30 * (search.seconds - began)

    def _loaded(self, tour: Tour) -> NodeRoute:
        """Where waiting is free, any departure that is in time will do. This one waits least."""
        chooses = self.problem.vehicle_types[tour.vehicle_type].chooses_departure
        timed = timed_tours(self.problem, tour.nodes, tour.vehicle_type) if chooses else []
        stops = [(node, self.case.orders[node].kg) for node in tour.nodes]
        return NodeRoute(stops, tour.vehicle_type, max((other.start for other in timed), default=0.0))
