"""Steps 2, 3 and 9: the outer GA, which evolves the delivery matrix."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from statistics import fmean

import numpy as np

from lcirp.heuristics.tsga_lns.fitness import Assessor, Individual, rank
from lcirp.heuristics.tsga_lns.genetics import Genetics
from lcirp.heuristics.tsga_lns.router import Router, Stopped, plan_of
from lcirp.heuristics.tsga_lns.settings import DEFAULT, Settings, elite_size
from lcirp.runtime.arrays import Floats
from lcirp.support.search import Search

# The evaluator cannot be stopped, so a huge plan is not handed to it at the last moment.
STOPS_PRICED_A_SECOND = 50_000
# An individual that is cheaper than the best plan by less than this share differs from it by rounding alone.
LEAST_IMPROVEMENT = 1e-9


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
    """One run of the outer GA. Any of its steps may raise `Stopped`."""

    def __init__(self, search: Search, settings: Settings) -> None:
        self.search = search
        self.settings = settings
        self.random = np.random.default_rng(search.options.seed)
        self.genetics = Genetics(search.problem, self.random, settings)
        self.router = Router(search, settings)
        self.assessor = Assessor(self.router)
        self.convergence: list[dict[str, float | None]] = []

    def evolve(self, generations: int) -> None:
        population = self._assess(self._founders(), self.settings.population)
        self._record(population)
        for generation in range(1, generations + 1):
            population = self._next_generation(population)
            self.search.iteration = generation
            self._record(population)

    def _next_generation(self, parents: list[Individual]) -> list[Individual]:
        size = len(parents)
        if self.settings.reinsertion == "best":
            children = self._assess(self._children(parents), size)
            return sorted(parents + children, key=rank)[:size]
        elite = sorted(parents, key=rank)[: elite_size(size)]
        return elite + self._assess(self._children(parents), size - len(elite))

    def _founders(self) -> Iterator[Floats]:
        """The start plan's matrix, if there is one, and then random ones without end."""
        if self.search.evaluation is not None:
            yield self.search.evaluation.stock.delivered
        while True:
            yield self.genetics.random_matrix()

    def _children(self, parents: list[Individual]) -> Iterator[Floats]:
        """Selection, crossover and mutation, without end."""
        while True:
            one = self._tournament(parents)
            other = self._tournament(parents)
            if self.random.random() < self.settings.crossover:
                one, other = self.genetics.cross(one, other)
            yield self.genetics.mutate(one, self.settings.mutation)
            yield self.genetics.mutate(other, self.settings.mutation)

    def _tournament(self, parents: list[Individual]) -> Floats:
        """The matrix of the fitter of two random parents."""
        one = parents[int(self.random.random() * len(parents))]
        other = parents[int(self.random.random() * len(parents))]
        return min(one, other, key=rank).quantities

    def _assess(self, matrices: Iterator[Floats], count: int) -> list[Individual]:
        """The next `count` matrices, as individuals."""
        return [self._offer(self.assessor.assess(matrix)) for matrix in islice(matrices, count)]

    def _offer(self, individual: Individual) -> Individual:
        """Hand the search an individual that beats its plan. Returns it with the evaluator's verdict."""
        search = self.search
        is_better = individual.cost < search.cost * (1 - LEAST_IMPROVEMENT)
        if individual.violation > 0 or not is_better:
            return individual
        stops = np.count_nonzero(individual.quantities)
        if stops > STOPS_PRICED_A_SECOND * (search.seconds_left + 1):
            raise Stopped
        evaluation = search.offer(plan_of(search.instance, individual.quantities, individual.routings))
        if evaluation.feasible:
            return individual
        # The two disagree only by rounding, at the very edge of a rule.
        return individual._replace(violation=sum(broken.excess for broken in evaluation.violations))

    def _record(self, population: list[Individual]) -> None:
        costs = [individual.cost for individual in population if individual.violation == 0]
        self.convergence.append(
            {
                "generation": len(self.convergence),
                "best": min(costs, default=None),
                "mean": fmean(costs) if costs else None,
                "feasible": len(costs),
            }
        )
