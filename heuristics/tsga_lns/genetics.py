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
        stock = problem.stock[:, None, None] if settings.net_of_stock else 0.0
        # [day, retailer] the mean demand before each day that the opening stock does not cover
        uncovered = np.maximum(problem.demand.cumsum(axis=2) - stock, 0).mean(axis=1)
        self._due = np.vstack([np.zeros(problem.size), uncovered.T])

    def random_matrix(self) -> Floats:
        """Random visits. Each brings about that day's demand or, in some matrices, all up to the next."""
        days = len(self._due) - 1
        size = self._due.shape[1]
        visited = self.random.random((days, size)) < self.random.uniform(self.settings.fewest_visits, 1)
        if self.random.random() < self.settings.one_day_share:
            return np.where(visited, self._around(np.diff(self._due, axis=0)), 0.0)
        matrix = np.zeros((days, size))
        due_by_next = self._due[days]
        for day in reversed(range(days)):
            matrix[day] = np.where(visited[day], self._around(due_by_next - self._due[day]), 0.0)
            due_by_next = np.where(visited[day], self._due[day], due_by_next)
        return matrix

    def cross(self, mother: Floats, father: Floats) -> tuple[Floats, Floats]:
        """The children swap a stretch of whole days or of whole retailers, or else each gene by chance."""
        swapped = np.zeros(mother.shape, bool)
        if self.settings.crossed == "genes":
            swapped = self.random.random(mother.shape) < 0.5
        else:
            lines = swapped if self.settings.crossed == "days" else swapped.T
            start, end = sorted(self.random.choice(len(lines) + 1, 2, replace=False))
            lines[start:end] = True
        return np.where(swapped, father, mother), np.where(swapped, mother, father)

    def mutate(self, matrix: Floats, chance: float) -> Floats:
        """A delivery that mutates is cancelled, or drawn anew for one or more days."""
        (days, size) = matrix.shape
        matrix = matrix.copy()
        for day, node in self._mutating(days, size, chance):
            if matrix[day, node] > 0 and self.random.random() < self.settings.cancel_chance:
                matrix[day, node] = 0.0
            else:
                next_visit = next((later for later in range(day + 1, days) if matrix[later, node] > 0), days)
                until = self.random.integers(day, next_visit) + 1
                matrix[day, node] = self._around(self._due[until, node] - self._due[day, node])
        return matrix

    def _mutating(self, days: int, size: int, chance: float) -> Iterator[tuple[int, int]]:
        random = self.random
        if self.settings.mutated == "gene":
            for day, node in np.argwhere(random.random((days, size)) < chance).tolist():
                yield day, node
        elif self.settings.mutated == "day":
            for day in np.flatnonzero(random.random(days) < chance).tolist():
                yield day, int(random.integers(size))
        elif random.random() < chance:
            yield int(random.integers(days)), int(random.integers(size))

    def _around(self, demand: Floats) -> Floats:
        drawn = demand * self.random.uniform(*self.settings.draws, np.shape(demand))
        return np.where(demand >= WHOLE_FROM_KG, drawn.round(), drawn)
