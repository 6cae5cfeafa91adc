"""Steps 2, 3 and 9: the outer GA, which evolves the delivery matrix."""

from collections.abc import Iterator
from contextlib import suppress
from statistics import fmean

import numpy as np

from lcirp.heuristics.tsga_lns.fitness import Assessor, Individual, rank
from lcirp.heuristics.tsga_lns.genetics import Genetics
from lcirp.heuristics.tsga_lns.router import Router, Stopped, plan_of
from lcirp.heuristics.tsga_lns.settings import DEFAULT, Settings, survivors
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import problem_of
from lcirp.support.search import Search

# The evaluator cannot be stopped, so a huge plan is not handed to it at the last moment.
STOPS_PRICED_A_SECOND = 50_000


def run(search: Search, settings: Settings = DEFAULT) -> None:
    """`search.options.iterations`, if given, replaces the number of outer generations."""
    generations = settings.generations if search.options.iterations is None else search.options.iterations
    search.statistics |= {"generations": 0, "generation_limit": generations, "cut_short": True}
    evolution = _Evolution(search, settings)
    router = evolution.router
    with suppress(Stopped):
        evolution.evolve(generations)
        search.statistics["cut_short"] = router.hurried
    search.statistics |= {
        "generations": search.iteration,
        "inner_runs": router.runs,
        "inner_generations": router.generations,
        "remembered_days": router.remembered,
        "convergence": evolution.convergence,
    }
    if search.statistics["cut_short"] and not search.interrupted:
        search.note(
            f"The time limit cut tsga-lns short, after {search.iteration} of {generations} generations."
        )


class _Evolution:
    def __init__(self, search: Search, settings: Settings) -> None:
        problem = problem_of(search.instance)
        self.search = search
        self.settings = settings
        self.random = np.random.default_rng(search.options.seed)
        self.genetics = Genetics(problem, self.random, settings)
        self.router = Router(search, problem, settings)
        self.assessor = Assessor(self.router)
        self.convergence: list[dict[str, float | None]] = []

    def evolve(self, generations: int) -> None:
        size = self.settings.population
        population = self._assess(self._founders(), size)
        self._record(population)
        for generation in range(1, generations + 1):
            population = self._next_generation(population)
            self.search.iteration = generation
            self._record(population)

    def _next_generation(self, parents: list[Individual]) -> list[Individual]:
        size = len(parents)
        kept = survivors(len(parents))
        if self.settings.reinsertion == "best":
            return sorted(parents + self._assess(self._children(parents), size), key=rank)[:size]
        return sorted(parents, key=rank)[:kept] + self._assess(self._children(parents), size - kept)

    def _founders(self) -> Iterator[Floats]:
        if self.search.evaluation is not None:
            yield self.search.evaluation.stock.delivered
        while True:
            yield self.genetics.random_matrix()

    def _children(self, parents: list[Individual]) -> Iterator[Floats]:
        while True:
            pair = self._tournament(parents), self._tournament(parents)
            if self.random.random() < self.settings.crossover:
                pair = self.genetics.cross(*pair)
            for matrix in pair:
                yield self.genetics.mutate(matrix, self.settings.mutation)

    def _tournament(self, parents: list[Individual]) -> Floats:
        one, other = (parents[int(self.random.random() * len(parents))] for _ in range(2))
        return min(one, other, key=rank).quantities

    def _assess(self, matrices: Iterator[Floats], count: int) -> list[Individual]:
        return [self._offer(self.assessor.assess(next(matrices))) for _ in range(count)]

    def _offer(self, individual: Individual) -> Individual:
        search = self.search
        if individual.breach == 0 and individual.cost < search.cost * (1 - 1e-9):
            if np.count_nonzero(individual.quantities) > STOPS_PRICED_A_SECOND * (search.seconds_left + 1):
                raise Stopped
            evaluation = search.offer(plan_of(search.instance, individual.quantities, individual.routings))
            if not evaluation.feasible:  # only by rounding, at the very edge of a rule
                return individual._replace(
                    breach=sum(violation.excess for violation in evaluation.violations)
                )
        return individual

    def _record(self, population: list[Individual]) -> None:
        costs = [individual.cost for individual in population if individual.breach == 0]
        self.convergence.append(
            {
                "generation": len(self.convergence),
                "best": min(costs, default=None),
                "mean": fmean(costs) if costs else None,
                "feasible": len(costs),
            }
        )
