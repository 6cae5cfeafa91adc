"""Choosing how to split a node: every plan lies in a half, and the relaxation's solution in neither."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from lcirp.formulations.branch_price.branches import WHOLE, Ban, Branch, most_fractional, weights_by_route
from lcirp.formulations.branch_price.master import Checkpoint, Master, RowLimits, Solution
from lcirp.formulations.branch_price.rows import ALL_ROUTES, VISIT
from lcirp.model.arrays import Floats, dot

Split = tuple[Branch, Branch]

_CANDIDATES = 10
_TRIALS_TO_TRUST = 2  # until then a row's halves are tried out
_MISSES = 3  # tries in a row without a better split


class Brancher:
    """Branches on counts first, learning which raise the bound most; then on pairs; then on routes."""

    def __init__(self, master: Master) -> None:
        self._master = master
        shape = (len(master.rows.kinds), 2)  # [counting row, down or up]
        self._gains, self._trials = np.zeros(shape), np.zeros(shape)

    def learn(self, branch: Branch, gain: float) -> None:
        if branch.change:
            self._gains[branch.row, int(branch.change > 0)] += max(gain, 0.0) / max(abs(branch.change), 0.05)
            self._trials[branch.row, int(branch.change > 0)] += 1

    def split(
        self, solution: Solution, limits: RowLimits, here: Checkpoint, best_cost: float
    ) -> Split | None:
        """None if the solution is a plan. `here` holds the master at this solution."""
        counts = dot(solution.weights, self._master.counts(solution.route_days))
        expected = self._expected_scores(counts)
        splits = [self._on_count(row, counts[row]) for row in self._candidates(counts, expected)]
        if len(splits) < 2:
            return splits[0] if splits else self._on_pair(solution) or self._on_route(solution)
        most_gain = min(best_cost - solution.value, 0.02 * solution.value)
        best, best_score, misses = splits[0], 0.0, 0
        for halves in splits:
            score = expected[halves[0].row]
            if self._trials[halves[0].row].min() < _TRIALS_TO_TRUST:
                if misses == _MISSES:
                    continue
                score = 1.0
                for half in halves:
                    gain = min(self._try(half, limits, here) - solution.value, most_gain)
                    self.learn(half, gain)
                    score *= max(gain, 1e-6)
                misses = 0 if score > best_score else misses + 1
            if score > best_score:
                best, best_score = halves, score
        return best

    def _try(self, half: Branch, limits: RowLimits, here: Checkpoint) -> float:
        """The half's value over the columns at hand: an estimate, not a bound."""
        self._master.restore(here)
        self._master.limit_rows(half.limits_within(limits))
        return self._master.solve().value

    def _expected_scores(self, counts: Floats) -> Floats:
        """The product of both halves' gains. A row seldom tried is taken to be like others of its kind."""
        kinds, typical = self._master.rows.kinds, np.empty(self._gains.shape)
        for kind in range(VISIT + 1):
            trials = self._trials[kinds == kind].sum(axis=0)
            untried = 1e6 / 10**kind
            typical[kinds == kind] = (
                self._gains[kinds == kind].sum(axis=0) / trials if trials.all() else untried
            )
        rates = (self._gains + 0.5 * typical) / (self._trials + 0.5) + 1e-6
        down = counts - np.floor(counts)
        return np.asarray(rates[:, 0] * down * rates[:, 1] * (1 - down))

    def _candidates(self, counts: Floats, expected: Floats) -> list[int]:
        off = np.abs(counts - counts.round())
        rows = np.flatnonzero((self._master.rows.kinds == ALL_ROUTES) & (off > 0.02))
        if not len(rows):
            rows = np.flatnonzero(off > WHOLE)
        return [int(row) for row in rows[np.argsort(-expected[rows], kind="stable")][:_CANDIDATES]]

    def _on_count(self, row: int, count: float) -> Split:
        lower, upper = self._master.row_limits(row)
        whole, ban = float(np.floor(count)), None
        if self._master.rows.kinds[row] == VISIT and whole == 0:
            day, retailer = np.argwhere(self._master.rows.visit_rows == row)[0].tolist()
            ban = Ban("apart", day, 1 << retailer)
        down = Branch(row, (lower, whole), ban, whole - count)
        return down, Branch(row, (whole + 1, upper), None, whole + 1 - count)

    def _on_pair(self, solution: Solution) -> Split | None:
        catalogue = self._master.catalogue
        together: dict[tuple[int, int], float] = defaultdict(float)
        for (day, route), weight in weights_by_route(solution, catalogue).items():
            for one, other in combinations(catalogue.stops(route), 2):
                together[day, 1 << one | 1 << other] += weight
        pair = most_fractional(together)
        return pair and (Branch(ban=Ban("apart", *pair)), Branch(ban=Ban("together", *pair)))

    def _on_route(self, solution: Solution) -> Split | None:
        catalogue = self._master.catalogue
        if (chosen := most_fractional(weights_by_route(solution, catalogue))) is None:
            return None
        day, route = chosen
        which = (day, int(catalogue.members[route]), route)
        return Branch(ban=Ban("not_route", *which)), Branch(ban=Ban("only_route", *which))
