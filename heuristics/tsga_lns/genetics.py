"""The outer GA's chromosomes, delivery matrices [day, retailer], and its operators."""

from collections.abc import Iterator

import numpy as np

from lcirp.heuristics.tsga_lns.settings import DEFAULT, Settings
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import Problem

WHOLE_FROM_KG = 10  # the paper's Table 3 holds whole kg


class Genetics:
    def __init__(
        self, problem: Problem, generator: np.random.Generator, settings: Settings = DEFAULT
    ) -> None:
        self.random = generator
        self.settings = settings
        self._days = problem.days
        self._size = problem.size
        stock = problem.stock[:, None, None] if settings.net_of_stock else 0.0
        net_demand_so_far = np.maximum(problem.demand.cumsum(axis=2) - stock, 0).mean(axis=1)
        # [day, retailer] The mean net demand of all days before. A last row has that of the whole horizon.
        self._demand_before = np.vstack([np.zeros(problem.size), net_demand_so_far.T])

    def random_matrix(self) -> Floats:
        """Random visits. Each brings about that day's demand or, in some matrices, all up to the next."""
        draws = self.random.random((self._days, self._size))
        visit_chance = self.random.uniform(self.settings.fewest_visits, 1)
        visited = draws < visit_chance
        if self.random.random() < self.settings.one_day_share:
            daily_demand = np.diff(self._demand_before, axis=0)
            return np.where(visited, self._draw_around(daily_demand), 0.0)

        matrix = np.zeros((self._days, self._size))
        before_next_visit = self._demand_before[self._days]
        for day in reversed(range(self._days)):
            before_today = self._demand_before[day]
            matrix[day] = np.where(visited[day], self._draw_around(before_next_visit - before_today), 0.0)
            before_next_visit = np.where(visited[day], before_today, before_next_visit)
        return matrix

    def cross(self, mother: Floats, father: Floats) -> tuple[Floats, Floats]:
        """The children swap a stretch of whole days or of whole retailers, or else each gene by chance."""
        swapped = np.zeros(mother.shape, bool)
        if self.settings.crossed == "days":
            swapped[self._random_stretch(self._days), :] = True
        elif self.settings.crossed == "retailers":
            swapped[:, self._random_stretch(self._size)] = True
        else:
            swapped = self.random.random(mother.shape) < 0.5
        return np.where(swapped, father, mother), np.where(swapped, mother, father)

    def mutate(self, matrix: Floats, chance: float) -> Floats:
        """A delivery that mutates is cancelled, or drawn anew for one or more days up to the next visit."""
        matrix = matrix.copy()
        for day, node in self._mutating_genes(chance):
            if matrix[day, node] > 0 and self.random.random() < self.settings.cancel_chance:
                matrix[day, node] = 0.0
                continue
            later_visits = (later for later in range(day + 1, self._days) if matrix[later, node] > 0)
            last_day_covered = self.random.integers(day, next(later_visits, self._days))
            demand = self._demand_before[last_day_covered + 1, node] - self._demand_before[day, node]
            matrix[day, node] = self._draw_around(demand)
        return matrix

    def _random_stretch(self, length: int) -> slice:
        start, end = sorted(self.random.choice(length + 1, 2, replace=False))
        return slice(start, end)

    def _mutating_genes(self, chance: float) -> Iterator[tuple[int, int]]:
        """Each as (day, retailer). The chance applies to each gene, to each day, or to the whole matrix."""
        random = self.random
        if self.settings.mutated == "gene":
            for day, node in np.argwhere(random.random((self._days, self._size)) < chance).tolist():
                yield day, node
        elif self.settings.mutated == "day":
            for day in np.flatnonzero(random.random(self._days) < chance).tolist():
                yield day, int(random.integers(self._size))
        elif random.random() < chance:
            yield int(random.integers(self._days)), int(random.integers(self._size))

    def _draw_around(self, demand: Floats) -> Floats:
        lowest, highest = self.settings.draws
        drawn = demand * self.random.uniform(lowest, highest, np.shape(demand))
        return np.where(demand >= WHOLE_FROM_KG, drawn.round(), drawn)
