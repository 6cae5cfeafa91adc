"""The chains of a run, and the ways to spend a part of the budget on them."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

import numpy as np

from lcirp.heuristics.alns.budget import Budget
from lcirp.heuristics.alns.chain import Chain
from lcirp.heuristics.alns.operators.moves import MOVE_NAMES
from lcirp.heuristics.alns.recombination.diving import Recombiner
from lcirp.heuristics.alns.recombination.pool import Pool
from lcirp.model.arrays import Ints
from lcirp.model.plan import plan_from_nodes, plan_to_nodes

SLICE_SECONDS = 0.02  # of a kernel, between looks at the clock
LEGS = 30  # of an anneal; routes are pooled after each
OFFER_SWEEPS = 10  # between offers, in a run that goes by iterations
COUNTS = ("tried", "accepted", "improved")

Outcome = TypeVar("Outcome")


class Population:
    def __init__(self, budget: Budget, threads: Executor, first: Chain) -> None:
        self.budget, self.search, self.threads = budget, budget.search, threads
        self.chains = [first]
        self.pool: Pool | None = None
        self._offered, self._next_offer, self._slice = math.inf, 0.0, 1

    @property
    def best(self) -> Chain:
        return min(self.chains, key=lambda chain: chain.standing)

    def offer(self) -> bool:
        """Report the best plan if it is new, and give whether it was."""
        best, instance = min(self.chains, key=lambda chain: chain.best_cost), self.search.instance
        is_new = best.problem.days == instance.days and best.best_cost < self._offered
        if is_new:
            self._offered = best.best_cost
            self.search.offer(plan_from_nodes(instance, best.best_plan()))
        return is_new

    def _offer_if_due(self) -> None:
        """The evaluator is slow beside the kernels, so offers on the way are spaced out.

        Of plans that tie, the first one offered is kept. So a run that must repeat goes by iterations.
        """
        search, began = self.search, self.search.seconds
        if self.budget.limit is None:
            if began >= self._next_offer and self.offer():
                self._next_offer = search.seconds + 30 * (search.seconds - began)
        elif search.iteration >= self._next_offer and self.offer():
            self._next_offer = search.iteration + OFFER_SWEEPS * search.instance.size * search.instance.days

    def adopt(self) -> None:
        """Add a chain for a better plan that another method has found."""
        first, instance = self.chains[0], self.search.instance
        whole = first.problem.demand.size == instance.demand.size
        if whole and (plan := self.search.shared_plan()) is not None:
            self.chains.append(first.with_plan(plan_to_nodes(instance, plan), first.rng))

    def in_slices(self, work: Callable[[Ints], None], items: Ints, grace: float = 0.0) -> None:
        """Work through items until the time is up, but for at least `grace` seconds."""
        search, done, count, spent = self.search, 0, 1, 0.0
        while done < len(items) and not search.interrupted:
            if (search.should_stop() or self.budget.halted(1.0)) and spent >= grace:
                break
            began = search.seconds
            work(items[done : done + count])
            took = search.seconds - began
            spent += took if done else 0.0  # the first slice may have had to load its kernel
            done, count = done + count, _next_slice(count, took, SLICE_SECONDS)

    def cool(self, chains: Sequence[Chain], hot: float, cold: float, until: float) -> None:
        """Anneal chains side by side until a share of the budget is used."""
        budget, start = self.budget, self.budget.used
        log_temperature, drop = math.log(chains[0].state.case.neighbour_cost * hot), math.log(hot / cold)
        first, count = self.search.iteration, budget.iterations_until(until)
        for leg in range(1, LEGS + 1):
            leg_end = until if leg == LEGS else start + (until - start) * leg / LEGS
            while budget.lasts_until(leg_end):
                done, left = self.search.iteration - first, budget.iterations_until(leg_end) or self._slice
                if count is None:
                    self._anneal(
                        chains, 0, left, log_temperature - drop * (budget.used - start) / (until - start), 0.0
                    )
                    self._offer_if_due()
                else:
                    self._anneal(chains, done, done + min(left, self._slice), log_temperature, drop / count)
            self._offer_if_due()  # unlike a slice, a leg ends at the same iteration on every machine
            if self.pool is not None and not budget.halted(math.inf):
                for chain in chains:
                    self.pool.harvest(chain.state)
        for chain in chains:
            self._count_moves(chain)

    def _anneal(
        self, chains: Sequence[Chain], first: int, end: int, log_temperature: float, cooling: float
    ) -> None:
        search, began = self.search, self.search.seconds
        self._side_by_side([partial(chain.anneal, first, end, log_temperature, cooling) for chain in chains])
        search.iteration += end - first
        wanted = min(SLICE_SECONDS, self.budget.seconds / 1500)
        self._slice = _next_slice(end - first, search.seconds - began, wanted)

    def recombine(self, pool: Pool, until: float) -> None:
        """Breed from the pool as it is now, until a share of the budget is used."""
        budget, search = self.budget, self.search
        if not (len(pool) and budget.lasts_until(until)):
            return
        self.adopt()
        self.chains = [self.best]
        pool.take_up(self.best.problem, search.shared_routes())
        tours = pool.tours(self.best.problem.size)
        jobs = [Recombiner(self.best, tours) for _ in range(search.options.jobs)]
        while budget.lasts_until(until):
            left, work = budget.iterations_until(1.0) or math.inf, jobs[0].work
            halted = partial(budget.halted, 1.0)
            children = self._side_by_side([partial(job.breed, self.best, left, halted) for job in jobs])
            search.iteration += int(min(max(jobs[0].work - work, 1), left))
            for child in filter(None, children):
                pool.harvest(child.state)
                self._count_moves(child)
                search.statistics["alns"]["recombinations"] += 1
                self.chains = [min(self.best, child, key=lambda chain: chain.standing)]
            self._offer_if_due()

    def _side_by_side(self, jobs: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
        others = [self.threads.submit(job) for job in jobs[1:]]
        return [jobs[0](), *(other.result() for other in others)]

    def _count_moves(self, chain: Chain) -> None:
        scores, moves = np.asarray(chain.space.scores), self.search.statistics["alns"]["moves"]
        for name, counts in zip(MOVE_NAMES, scores[list(COUNTS)].tolist(), strict=False):
            for kind, count in zip(COUNTS, counts, strict=True):
                moves[name][kind] += count
        for kind in COUNTS:
            scores[kind] = 0


def _next_slice(count: int, took: float, wanted: float) -> int:
    return max(1, int(count * min(2.0, wanted / (took + 1e-6))))
