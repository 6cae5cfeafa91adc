"""The chains of a run, and the two ways to spend a part of the budget on them: annealing and recombining."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

from lcirp.heuristics.alns.chain import Chain
from lcirp.heuristics.alns.operators.moves import OPERATOR_NAMES
from lcirp.heuristics.alns.recombination.diving import Recombiner
from lcirp.heuristics.alns.recombination.pool import Pool
from lcirp.heuristics.common.annealing import MOVE_COUNTS
from lcirp.heuristics.common.budget import Budget
from lcirp.heuristics.common.pacing import Cooling, Pacer
from lcirp.model.plan import plan_from_nodes, plan_to_nodes

STAGES = 30  # of an anneal; routes are pooled after each
OFFER_SWEEPS = 10  # between offers, in a run that goes by iterations


class Population:
    """Chains on one problem, which is the search's own or a simpler stand-in, and a pool of their routes."""

    def __init__(self, budget: Budget, threads: Executor, first: Chain) -> None:
        self.budget = budget
        self.search = budget.search
        self.threads = threads
        self.pacer = Pacer(budget, threads)
        self.chains = [first]
        self.pool: Pool | None = None  # None where recombination would not pay
        self._offered_cost = math.inf
        self._next_offer = 0.0  # in seconds, or in iterations if the run goes by those

    @property
    def best(self) -> Chain:
        return min(self.chains, key=lambda chain: chain.standing)

    def offer(self) -> bool:
        """Report the best plan if it is new, and give whether it was. A folded period's is never reported."""
        best = min(self.chains, key=lambda chain: chain.best_cost)
        instance = self.search.instance
        if best.problem.days != instance.days or best.best_cost >= self._offered_cost:
            return False
        self._offered_cost = best.best_cost
        self.search.offer(plan_from_nodes(instance, best.best_plan()))
        return True

    def _offer_if_due(self) -> None:
        """The evaluator is slow beside the kernels, so offers on the way are spaced out.

        Of plans that tie, the first one offered is kept. So a run that must repeat goes by iterations.
        """
        search = self.search
        if self.budget.goes_by_time:
            began = search.seconds
            if began >= self._next_offer and self.offer():
                self._next_offer = self.pacer.time_of_next_offer(began)
        elif search.iteration >= self._next_offer and self.offer():
            self._next_offer = search.iteration + OFFER_SWEEPS * search.instance.size * search.instance.days

    def adopt_shared_plan(self) -> None:
        """Add a chain for a better plan that another method has found."""
        first = self.chains[0]
        instance = self.search.instance
        has_all_days_and_scenarios = first.problem.demand.size == instance.demand.size
        if not has_all_days_and_scenarios:
            return
        plan = self.search.shared_plan()
        if plan is not None:
            self.chains.append(first.with_plan(plan_to_nodes(instance, plan), first.rng))

    def optimize_quantities(self, chain: Chain) -> None:
        """Around every route of a chain's current plan, as far as the time allows."""
        self.pacer.in_slices(chain.optimize_quantities, chain.routes_in_use())

    def anneal(self, chains: Sequence[Chain], hot: float, cold: float, until: float) -> None:
        """Anneal chains side by side until a share of the budget is used."""
        cooling = Cooling(chains[0].state.case.neighbour_cost, hot, cold)
        for stage_ended in self.pacer.anneal(chains, cooling, until, STAGES):
            self._offer_if_due()
            if stage_ended and self.pool is not None and not self.budget.halted(math.inf):
                for chain in chains:
                    self.pool.add_routes_of(chain.state)
        for chain in chains:
            self._count_moves(chain)

    def recombine(self, pool: Pool, until: float) -> None:
        """Make children from the pool as it is, until a share of the budget is used. The best chain stays."""
        budget = self.budget
        search = self.search
        if len(pool) == 0 or not budget.lasts_until(until):
            return
        self.adopt_shared_plan()
        self.chains = [self.best]
        problem = self.best.problem
        pool.add_shared_routes(problem, search.shared_routes())
        tours = pool.tours(problem.size)
        recombiners = [Recombiner(self.best, tours) for _ in range(search.options.jobs)]
        halted = partial(budget.halted, 1.0)
        while budget.lasts_until(until):
            iterations_left = budget.iterations_until(1.0) or math.inf
            work_before = recombiners[0].work
            children = self.pacer.side_by_side(
                [partial(each.make_child, self.best, iterations_left, halted) for each in recombiners]
            )
            work = max(recombiners[0].work - work_before, 1)
            search.iteration += int(min(work, iterations_left))
            for child in children:
                if child is not None:
                    self._take_child(pool, child)
            self._offer_if_due()

    def _take_child(self, pool: Pool, child: Chain) -> None:
        pool.add_routes_of(child.state)
        self._count_moves(child)
        self.search.statistics["alns"]["recombinations"] += 1
        if child.standing < self.best.standing:
            self.chains = [child]

    def _count_moves(self, chain: Chain) -> None:
        """Move a chain's counts to the statistics."""
        scores = chain.space.scores
        moves = self.search.statistics["alns"]["moves"]
        for outcome in MOVE_COUNTS:
            for name, count in zip(OPERATOR_NAMES, scores[outcome].tolist(), strict=False):
                moves[name][outcome] += count
            scores[outcome] = 0
