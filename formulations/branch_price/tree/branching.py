"""Choosing how to split a node: every plan lies in one branch, and the master's solution in neither."""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.parameters import BRANCHING
from lcirp.formulations.branch_price.tree.branches import (
    NEARLY_WHOLE,
    Ban,
    Branch,
    Weights,
    most_fractional,
    weights_by_route,
)
from lcirp.formulations.branch_price.tree.column_generation import NodeSolver, Solved
from lcirp.formulations.branch_price.tree.counts import CountKind, Counts
from lcirp.runtime.arrays import Floats

Split = tuple[Branch, Branch]

_DOWN = 0
_UP = 1
_LEAST_GAIN = 1e-6  # so that a score, which is a product, still tells the other branch's gain
# The total of routes is split before all else, if it is this far from whole.
_CLEARLY_FRACTIONAL = 0.02
# The mean of its kind counts as so many observations of a count.
_WEIGHT_OF_KIND = 0.5


class Brancher:
    """It branches on counts first, then on pairs of retailers (Ryan and Foster), and last on routes."""

    def __init__(self, solver: NodeSolver, counts: Counts) -> None:
        self._solver = solver
        self._counts = counts
        # Pseudo-costs: the gains in value for each unit of change, summed over so many observations.
        self._gains = np.zeros((len(counts.kinds), 2))  # [count, down or up]
        self._observations = np.zeros_like(self._gains)
        self._kind_gains = np.zeros((len(CountKind), 2))
        self._kind_observations = np.zeros_like(self._kind_gains)
        self._strong_solves = 0

    def update_pseudo_costs(self, branch: Branch, gain: float) -> None:
        if abs(branch.change) <= NEARLY_WHOLE:
            return
        direction = _UP if branch.change > 0 else _DOWN
        rate = max(gain, 0.0) / max(abs(branch.change), 0.05)
        kind = self._counts.kinds[branch.count]
        self._gains[branch.count, direction] += rate
        self._observations[branch.count, direction] += 1
        self._kind_gains[kind, direction] += rate
        self._kind_observations[kind, direction] += 1

    def split(self, solved: Solved) -> Split | None:
        """None if the solution is integral, to within the master's own tolerance."""
        for tolerance in (NEARLY_WHOLE, 10 * solved.checkpoint.tolerance):
            split = (
                self._on_count(solved, tolerance)
                or self._on_pair(solved.solution, tolerance)
                or self._on_route(solved.solution, tolerance)
            )
            if split is not None:
                return split
        return None

    def _on_count(self, solved: Solved, tolerance: float) -> Split | None:
        """Reliability branching: strong branching on a count, until its pseudo-costs are reliable."""
        values = self._counts.values(solved.solution)
        estimates = self._estimated_scores(values)
        candidates = self._candidates(values, estimates, tolerance)
        if not candidates:
            return None
        best = candidates[0]
        if len(candidates) == 1:
            return self._split_on(best, values)

        may_branch_strongly = self._strong_solves < BRANCHING.strong_share * self._solver.master.solves
        best_score = 0.0
        without_gain = 0
        for count in candidates:
            score = estimates[count]
            if may_branch_strongly and self._observations[count].min() < BRANCHING.reliability:
                if without_gain == BRANCHING.lookahead:
                    continue
                gains = [self._strong_branch(solved, branch) for branch in self._split_on(count, values)]
                score = math.prod(max(gain, _LEAST_GAIN) for gain in gains)
                without_gain = 0 if score > best_score else without_gain + 1
            if score > best_score:
                best = count
                best_score = score
        return self._split_on(best, values)

    def _strong_branch(self, solved: Solved, branch: Branch) -> float:
        """The gain in the master's value, with no new columns."""
        solver = self._solver
        solves_before = solver.master.solves
        node = solver.enter(solved.node.on_core(solved.solution), solved.checkpoint, [branch])
        gain = solver.estimate(node) - solved.solution.value
        self._strong_solves += solver.master.solves - solves_before
        self.update_pseudo_costs(branch, gain)
        return gain

    def _split_on(self, count: int, values: Floats) -> Split:
        value = float(values[count])
        below = math.floor(value)
        return self._counts.branch(count, value, below), self._counts.branch(count, value, below + 1)

    def _estimated_scores(self, values: Floats) -> Floats:
        """[count] The product of both branches' gains, by the pseudo-costs."""
        # A kind that was never observed looks better than any other, and the earlier the better.
        unobserved = 1e12 / 10.0 ** np.arange(len(CountKind))[:, None]
        observed = self._kind_gains / np.maximum(self._kind_observations, 1)
        of_kind = np.where(self._kind_observations > 0, observed, unobserved)[self._counts.kinds]
        rates = (self._gains + _WEIGHT_OF_KIND * of_kind) / (
            self._observations + _WEIGHT_OF_KIND
        ) + _LEAST_GAIN
        fraction = values - np.floor(values)
        return np.asarray(rates[:, _DOWN] * fraction * rates[:, _UP] * (1 - fraction))

    def _candidates(self, values: Floats, estimates: Floats, tolerance: float) -> list[int]:
        """The most promising. Counts of equal value are likely to be one split, so only the first is kept."""
        off_whole = np.abs(values - values.round())
        counts = np.flatnonzero(
            (self._counts.kinds == CountKind.ALL_ROUTES) & (off_whole > _CLEARLY_FRACTIONAL)
        )
        if len(counts) == 0:
            counts = np.flatnonzero(off_whole > tolerance)
        counts = counts[np.argsort(-estimates[counts], kind="stable")[: 4 * BRANCHING.candidates]]
        distinct: dict[float, int] = {}
        for count, value in zip(counts.tolist(), values[counts].round(7).tolist(), strict=True):
            distinct.setdefault(value, count)
        return list(distinct.values())[: BRANCHING.candidates]

    def _on_pair(self, solution: Solution, tolerance: float) -> Split | None:
        catalogue = self._solver.catalogue
        together: Weights = defaultdict(float)
        for (day, route), weight in weights_by_route(solution, catalogue).items():
            for one, other in combinations(catalogue.stops(route), 2):
                together[day, (1 << one) | (1 << other)] += weight
        chosen = most_fractional(together, tolerance)
        if chosen is None:
            return None
        day, pair = chosen
        return Branch(bans=(Ban("apart", day, pair),)), Branch(bans=(Ban("together", day, pair),))

    def _on_route(self, solution: Solution, tolerance: float) -> Split | None:
        catalogue = self._solver.catalogue
        chosen = most_fractional(weights_by_route(solution, catalogue), tolerance)
        if chosen is None:
            return None
        day, route = chosen
        members = int(catalogue.members[route])
        without = Ban("not_route", day, members, route)
        without_rivals = Ban("only_route", day, members, route)
        return Branch(bans=(without,)), Branch(bans=(without_rivals,))
