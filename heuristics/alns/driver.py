"""The run as a whole: a first plan, a quick descent, then rounds of annealing until the limit."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lcirp.heuristics.alns.chain import Chain
from lcirp.heuristics.alns.moves import MOVES
from lcirp.heuristics.alns.preparation import empty_state
from lcirp.heuristics.alns.schedule import Round, opening_round, plan_rounds
from lcirp.model.arrays import Ints
from lcirp.model.plan import plan_from_nodes, plan_to_nodes
from lcirp.model.problem import problem_of
from lcirp.model.search import Search

SLICE_SECONDS = 0.02
OPENING_SWEEPS = 10
OPENING_SHARE = 0.05


def run(search: Search) -> None:
    """Offer `search` ever better plans, until its time or its iterations are used up."""
    with ThreadPoolExecutor(search.options.jobs) as threads:
        _Run(search, threads).solve()


class _Run:
    def __init__(self, search: Search, threads: ThreadPoolExecutor) -> None:
        self.search, self.threads = search, threads
        self.problem = problem = problem_of(search.instance)
        start = [] if search.plan is None else plan_to_nodes(search.instance, search.plan)
        random = np.random.default_rng(search.options.seed)
        self.chains = [Chain(problem, empty_state(problem), random, start)]
        self.offered, self.next_offer = math.inf, 0.0
        self.scale, self.slice = 1.0, 1
        search.iteration = 0

    def solve(self) -> None:
        search, first = self.search, self.chains[0]
        self._offer()
        if self.problem.vehicles > 0 and self.problem.capacity > 0:
            if search.plan is None or not first.routes_in_use().size:
                self._in_slices(first.insert, np.argsort(-self.problem.km[-1, :-1], kind="stable"))
            self._offer()
            self._in_slices(first.balance, first.routes_in_use())
            self.scale = first.take_scale()
            self._anneal()
        self._offer()
        first = self.chains[0]
        scores = first.space.learning.scores
        search.statistics["alns"] = {
            "iterations": search.iteration,
            "balanced": int(first.space.learning.tuning["balanced"]),
            "debug": [
                self.scale,
                first.space.learning.tuning["margin"].item(),
                first.state.penalties.item(),
                first.best_cost,
            ],
            "moves": {
                name: {key: int(score[key]) for key in ("tried", "accepted", "improved")}
                for name, score in zip(MOVES, scores, strict=True)
            },
        }

    def _anneal(self) -> None:
        search, jobs, limit = self.search, self.search.options.jobs, self.search.options.iterations
        cells, began = self.problem.size * self.problem.days, search.seconds
        opening = OPENING_SWEEPS * cells
        if limit is None:
            self._cool(self.chains, opening_round(0), opening, OPENING_SHARE * search.seconds_left)
            budget = search.iteration / (search.seconds - began + 1e-9) * search.seconds_left
        else:
            self._cool(self.chains, opening_round(0), min(opening, int(OPENING_SHARE * limit)), math.inf)
            budget = limit - search.iteration
        rounds = plan_rounds(budget / cells, jobs)
        for number, round_ in enumerate(rounds):
            self.chains.sort(key=lambda chain: chain.standing)
            self._offer()
            del self.chains[round_.chains :]
            self.chains += [self.chains[0].fork() for _ in range(round_.chains - len(self.chains))]
            for done in range(0, round_.chains, jobs):
                left = sum(later.share for later in rounds[number:]) - round_.share * done / round_.chains
                share = min(round_.share * jobs / round_.chains / left, 1.0)
                if limit is None:
                    self._cool(self.chains[done : done + jobs], round_, None, share * search.seconds_left)
                else:
                    self._cool(
                        self.chains[done : done + jobs],
                        round_,
                        round(share * (limit - search.iteration)),
                        math.inf,
                    )

    def _cool(self, chains: list[Chain], round_: Round, iterations: int | None, seconds: float) -> None:
        search = self.search
        heat, drop = math.log(self.scale * round_.hot), math.log(round_.hot / round_.cold)
        began, done = search.seconds, 0
        while done != iterations and (now := search.seconds) < began + seconds and not search.should_stop():
            if iterations is None:
                span = done, done + self.slice, heat - drop * (now - began) / seconds, 0.0
            else:
                span = done, min(done + self.slice, iterations), heat, drop / iterations
            others = [self.threads.submit(chain.anneal, *span) for chain in chains[1:]]
            chains[0].anneal(*span)
            for other in others:
                other.result()
            search.iteration += span[1] - done
            done = span[1]
            self.slice = _next_slice(
                span[1] - span[0], search.seconds - now, min(SLICE_SECONDS, seconds / 30)
            )
            if search.seconds > self.next_offer:
                self._offer()

    def _in_slices(self, work: Callable[[Ints], None], items: Ints) -> None:
        for done in range(0, len(items), 8):
            if self.search.should_stop():
                break
            work(items[done : done + 8])

    def _offer(self) -> None:
        """Pricing a plan is slow beside the kernels, so the next offer waits in proportion."""
        search, best = self.search, min(self.chains, key=lambda chain: chain.best_cost)
        if best.best_cost < self.offered:
            self.offered, began = best.best_cost, search.seconds
            search.offer(plan_from_nodes(search.instance, best.best_plan()))
            self.next_offer = search.seconds + 30 * (search.seconds - began)


def _next_slice(count: int, took: float, wanted: float) -> int:
    return max(1, int(count * min(2.0, wanted / (took + 1e-6))))
