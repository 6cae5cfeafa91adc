"""The chains of a run, and the ways to spend a part of the budget on them."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from lcirp.heuristics.alns.budget import Budget
from lcirp.heuristics.alns.chain import Chain
from lcirp.heuristics.alns.operators.moves import MOVE_NAMES
from lcirp.heuristics.alns.pacing import Pacer
from lcirp.heuristics.alns.recombination.diving import Recombiner
from lcirp.heuristics.alns.recombination.pool import Pool
from lcirp.model.plan import plan_from_nodes, plan_to_nodes

LEGS = 30  # of an anneal; routes are pooled after each
OFFER_SWEEPS = 10  # between offers, in a run that goes by iterations
COUNTS = ("tried", "accepted", "improved")


class Population:
    def __init__(self, budget: Budget, threads: Executor, first: Chain) -> None:
        self.budget = budget
        self.search = budget.search
        self.threads = threads
        self.pacer = Pacer(budget, threads)
        self.chains = [first]
        self.pool: Pool | None = None
        self._offered = math.inf
        self._next_offer = 0.0

    @property
    def best(self) -> Chain:
        return min(self.chains, key=lambda chain: chain.standing)

    def offer(self) -> bool:
        """Report the best plan if it is new, and give whether it was."""
        best = min(self.chains, key=lambda chain: chain.best_cost)
        instance = self.search.instance
        is_new = best.problem.days == instance.days and best.best_cost < self._offered
        if is_new:
            self._offered = best.best_cost
            self.search.offer(plan_from_nodes(instance, best.best_plan()))
        return is_new

    def _offer_if_due(self) -> None:
        """The evaluator is slow beside the kernels, so offers on the way are spaced out.

        Of plans that tie, the first one offered is kept. So a run that must repeat goes by iterations.
        """
        search = self.search
        began = self.search.seconds
        if self.budget.limit is None:
            if began >= self._next_offer and self.offer():
                self._next_offer = search.seconds + 30 * (search.seconds - began)
        elif search.iteration >= self._next_offer and self.offer():
            self._next_offer = search.iteration + OFFER_SWEEPS * search.instance.size * search.instance.days

    def adopt(self) -> None:
        """Add a chain for a better plan that another method has found."""
        first = self.chains[0]
        instance = self.search.instance
        whole = first.problem.demand.size == instance.demand.size
        if whole and (plan := self.search.shared_plan()) is not None:
            self.chains.append(first.with_plan(plan_to_nodes(instance, plan), first.rng))

    def cool(self, chains: Sequence[Chain], hot: float, cold: float, until: float) -> None:
        """Anneal chains side by side until a share of the budget is used."""
        log_temperature = math.log(chains[0].state.case.neighbour_cost * hot)
        drop = math.log(hot / cold)
        for leg_ended in self.pacer.cool(chains, log_temperature, drop, until, LEGS):
            self._offer_if_due()
            if leg_ended and self.pool is not None and not self.budget.halted(math.inf):
                for chain in chains:
                    self.pool.harvest(chain.state)
        for chain in chains:
            self._count_moves(chain)

    def recombine(self, pool: Pool, until: float) -> None:
        """Breed from the pool as it is now, until a share of the budget is used."""
        budget = self.budget
        search = self.search
        if not (len(pool) and budget.lasts_until(until)):
            return
        self.adopt()
        self.chains = [self.best]
        pool.take_up(self.best.problem, search.shared_routes())
        tours = pool.tours(self.best.problem.size)
        jobs = [Recombiner(self.best, tours) for _ in range(search.options.jobs)]
        while budget.lasts_until(until):
            left = budget.iterations_until(1.0) or math.inf
            work = jobs[0].work
            halted = partial(budget.halted, 1.0)
            children = self.pacer.side_by_side([partial(job.breed, self.best, left, halted) for job in jobs])
            search.iteration += int(min(max(jobs[0].work - work, 1), left))
            for child in filter(None, children):
                pool.harvest(child.state)
                self._count_moves(child)
                search.statistics["alns"]["recombinations"] += 1
                self.chains = [min(self.best, child, key=lambda chain: chain.standing)]
            self._offer_if_due()

    def _count_moves(self, chain: Chain) -> None:
        scores = np.asarray(chain.space.scores)
        moves = self.search.statistics["alns"]["moves"]
        for name, counts in zip(MOVE_NAMES, scores[list(COUNTS)].tolist(), strict=False):
            for kind, count in zip(COUNTS, counts, strict=True):
                moves[name][kind] += count
        for kind in COUNTS:
            scores[kind] = 0
