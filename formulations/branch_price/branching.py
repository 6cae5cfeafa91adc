"""Choosing how to split a node: every plan lies in a half, and the relaxation's solution in neither."""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np

from lcirp.formulations.branch_price.branches import (
    NEARLY_WHOLE,
    Ban,
    Branch,
    most_fractional,
    weights_by_route,
)
from lcirp.formulations.branch_price.counts import ALL_ROUTES, Counts
from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.parameters import BRANCHING
from lcirp.formulations.branch_price.relaxation import Position, Relaxer
from lcirp.formulations.branch_price.tableau_master import TableauMaster
from lcirp.runtime.arrays import Floats

Split = tuple[Branch, Branch]


class Brancher:
    """Branches on counts first, learning which raise the bound most; then on pairs; then on routes."""

    def __init__(self, master: TableauMaster, relaxer: Relaxer, counts: Counts) -> None:
        self._master = master
        self._relaxer = relaxer
        self._counts = counts
        # Pseudo-costs, by [count or kind, down or up].
        self._gains, self._trials = np.zeros((2, len(counts.kinds), 2))
        self._kind_gains, self._kind_trials = np.zeros((2, counts.kinds.max() + 1, 2))
        self._trial_solves = 0

    def learn(self, branch: Branch, gain: float) -> None:
        if abs(branch.change) > NEARLY_WHOLE:
            side = int(branch.change > 0)
            rate = max(gain, 0.0) / max(abs(branch.change), 0.05)
            kind = self._counts.kinds[branch.count]
            self._gains[branch.count, side] += rate
            self._trials[branch.count, side] += 1
            self._kind_gains[kind, side] += rate
            self._kind_trials[kind, side] += 1

    def split(self, here: Position) -> Split | None:
        """None if the solution is a plan."""
        for whole in (NEARLY_WHOLE, 10 * here.checkpoint.tolerance):
            solution = here.solution
            if (
                halves := self._on_count(here, whole)
                or self._on_pair(solution, whole)
                or self._on_route(solution, whole)
            ):
                return halves
        return None

    def _on_count(self, here: Position, whole: float) -> Split | None:
        """Reliability branching: a count whose pseudo-costs rest on few trials is tried out."""
        values = self._counts.of(here.solution)
        expected = self._expected_scores(values)
        candidates = self._candidates(values, expected, whole)
        if len(candidates) < 2:
            return self._halves(candidates[0], values) if candidates else None
        may_try = self._trial_solves < BRANCHING.trial_share * self._master.solves
        best = candidates[0]
        best_score = 0.0
        misses = 0
        for count in candidates:
            score = expected[count]
            if may_try and self._trials[count].min() < BRANCHING.trials_to_trust:
                if misses == BRANCHING.misses:
                    continue
                score = math.prod(max(self._try(here, half), 1e-6) for half in self._halves(count, values))
                misses = 0 if score > best_score else misses + 1
            if score > best_score:
                best = count
                best_score = score
        return self._halves(best, values)

    def _try(self, here: Position, half: Branch) -> float:
        before = self._master.solves
        node = self._relaxer.enter(here.node.on_core(here.solution), here.checkpoint, [half])
        gain = self._relaxer.estimate(node) - here.solution.value
        self._trial_solves += self._master.solves - before
        self.learn(half, gain)
        return gain

    def _halves(self, count: int, values: Floats) -> Split:
        value = float(values[count])
        below = math.floor(values[count])
        return self._counts.limit(count, value, below), self._counts.limit(count, value, below + 1)

    def _expected_scores(self, values: Floats) -> Floats:
        """The product of both halves' gains. A count seldom tried is taken to be like others of its kind."""
        untried = 1e12 / 10.0 ** np.arange(len(self._kind_gains))[:, None]
        typical = np.where(
            self._kind_trials > 0, self._kind_gains / np.maximum(self._kind_trials, 1), untried
        )
        rates = (self._gains + 0.5 * typical[self._counts.kinds]) / (self._trials + 0.5) + 1e-6
        down = values - np.floor(values)
        return np.asarray(rates[:, 0] * down * rates[:, 1] * (1 - down))

    def _candidates(self, values: Floats, expected: Floats, whole: float) -> list[int]:
        """The most promising. Counts of equal value are likely to be one split, so only the first is kept."""
        off = np.abs(values - values.round())
        counts = np.flatnonzero((self._counts.kinds == ALL_ROUTES) & (off > 0.02))
        if not len(counts):
            counts = np.flatnonzero(off > whole)
        counts = counts[np.argsort(-expected[counts], kind="stable")[: 4 * BRANCHING.candidates]]
        distinct: dict[float, int] = {}
        for count, value in zip(counts.tolist(), values[counts].round(7).tolist(), strict=True):
            distinct.setdefault(value, count)
        return list(distinct.values())[: BRANCHING.candidates]

    def _on_pair(self, solution: Solution, whole: float) -> Split | None:
        catalogue = self._master.catalogue
        together: dict[tuple[int, int], float] = defaultdict(float)
        for (day, route), weight in weights_by_route(solution, catalogue).items():
            for one, other in combinations(catalogue.stops(route), 2):
                together[day, 1 << one | 1 << other] += weight
        pair = most_fractional(together, whole)
        return pair and (Branch(bans=(Ban("apart", *pair),)), Branch(bans=(Ban("together", *pair),)))

    def _on_route(self, solution: Solution, whole: float) -> Split | None:
        catalogue = self._master.catalogue
        if (chosen := most_fractional(weights_by_route(solution, catalogue), whole)) is None:
            return None
        day, route = chosen
        which = (day, int(catalogue.members[route]), route)
        return Branch(bans=(Ban("not_route", *which),)), Branch(bans=(Ban("only_route", *which),))
