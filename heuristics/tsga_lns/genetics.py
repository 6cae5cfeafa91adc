"""The outer GA's chromosomes, delivery matrices [day, retailer], and its operators."""

import numpy as np

from lcirp.model.arrays import Floats
from lcirp.model.problem import Problem

# The paper's Table 3 holds 0, and whole kg from 30 to 80 where the mean demand is 50.
LOWEST_SHARE, HIGHEST_SHARE = 0.6, 1.6
WHOLE_FROM_KG = 10
FEWEST_VISITS = 0.3
CANCEL_CHANCE = 0.5


class Genetics:
    def __init__(self, problem: Problem, generator: np.random.Generator) -> None:
        self.random = generator
        # [day, retailer] the mean demand before each day that the opening stock does not cover
        uncovered = np.maximum(problem.demand.cumsum(axis=2) - problem.stock[:, None, None], 0).mean(axis=1)
        self._due = np.vstack([np.zeros(problem.size), uncovered.T])

    def random_matrix(self) -> Floats:
        """Random visits. Each brings about that day's demand or, in half the matrices, all up to the next."""
        days, size = len(self._due) - 1, self._due.shape[1]
        visited = self.random.random((days, size)) < self.random.uniform(FEWEST_VISITS, 1)
        if self.random.random() < 0.5:
            return np.where(visited, self._around(np.diff(self._due, axis=0)), 0.0)
        matrix, due_by_next = np.zeros((days, size)), self._due[days]
        for day in reversed(range(days)):
            matrix[day] = np.where(visited[day], self._around(due_by_next - self._due[day]), 0.0)
            due_by_next = np.where(visited[day], self._due[day], due_by_next)
        return matrix

    def cross(self, mother: Floats, father: Floats) -> tuple[Floats, Floats]:
        """Two-point crossover: the children swap a stretch of whole days."""
        start, end = sorted(self.random.choice(len(mother) + 1, 2, replace=False))
        daughter, son = mother.copy(), father.copy()
        daughter[start:end], son[start:end] = father[start:end], mother[start:end]
        return daughter, son

    def mutate(self, matrix: Floats, chance: float) -> Floats:
        """On each day, by chance, one delivery is cancelled, or drawn anew for one or more days."""
        days, size = matrix.shape
        matrix = matrix.copy()
        for day in np.flatnonzero(self.random.random(days) < chance):
            node = self.random.integers(size)
            if matrix[day, node] > 0 and self.random.random() < CANCEL_CHANCE:
                matrix[day, node] = 0.0
            else:
                next_visit = next((later for later in range(day + 1, days) if matrix[later, node] > 0), days)
                until = self.random.integers(day, next_visit) + 1
                matrix[day, node] = self._around(self._due[until, node] - self._due[day, node])
        return matrix

    def _around(self, demand: Floats) -> Floats:
        drawn = demand * self.random.uniform(LOWEST_SHARE, HIGHEST_SHARE, np.shape(demand))
        return np.where(demand >= WHOLE_FROM_KG, drawn.round(), drawn)
