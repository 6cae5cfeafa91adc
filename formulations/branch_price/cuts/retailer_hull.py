"""Cuts from each retailer's own convex hull.

The master keeps `max_stock` and the fill rate only on average over fractional visits. A plan keeps them for
one pattern of visit days. So the master's figures for a retailer must be a mix of points that each keep the
rules under one pattern. A linear program (Balas's disjunctive form) finds the nearest such mix, and if that
is not the solution itself, its duals are a cut.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lcirp.formulations.branch_price.cuts.distance import DistanceProgram
from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.rows import VISIT, Row, new_row
from lcirp.formulations.branch_price.sales import Polytope
from lcirp.runtime.arrays import Flags, Floats, dot
from lcirp.support.bounds import net_demand
from lcirp.support.problem import Problem

_LEAST_VIOLATION = 0.02  # visits, or days of demand
# Patterns double with each day. Past these sizes a program takes longer than its cuts save.
_MOST_DAYS = 8
_MOST_VARIABLES = 6000


class HullCuts:
    def __init__(self, master: Master) -> None:
        problem = master.problem
        self._master = master
        net = net_demand(problem).mean(axis=1).sum(axis=1)
        fill_binds = (problem.max_lost < net) & (problem.max_lost > 1e-3 * net)
        bound = (np.isfinite(problem.max_stock) | fill_binds) & (net > 0)
        self._hulls = {}
        for node in np.flatnonzero(bound).tolist() if 1 < problem.days <= _MOST_DAYS else ():
            patterns = _possible_patterns(problem, master.sales.deliveries.caps[:, node], node)
            if 0 < len(patterns) * problem.demand[node].size * 2 <= _MOST_VARIABLES:
                self._hulls[node] = _Hull(master, node, patterns)

    def broken_by(self, solution: Solution, should_stop: Callable[[], bool]) -> list[Row]:
        return [row for hull in self._hulls.values() if not should_stop() and (row := hull.cut(solution))]


def _possible_patterns(problem: Problem, caps: Floats, node: int) -> Flags:
    """[pattern, day] All but those that lose too much even if each scenario could have its own deliveries."""
    patterns = (np.arange(1 << problem.days)[:, None] >> np.arange(problem.days) & 1).astype(bool)
    level = np.full((len(patterns), problem.demand.shape[1]), problem.stock[node])
    lost = 0.0
    for day in range(problem.days):
        level = np.minimum(level + caps[day] * patterns[:, day, None], problem.max_stock[node])
        lost += np.maximum(problem.demand[node, :, day] - level, 0.0).mean(axis=1)
        level = np.maximum(level - problem.demand[node, :, day], 0.0)
    return np.asarray(patterns[lost <= problem.max_lost[node] + 1e-9 * problem.demand[node].max()])


class _Hull:
    def __init__(self, master: Master, node: int, patterns: Flags) -> None:
        self._master = master
        self._patterns = patterns.astype(float)
        self._shape = shape = _without_idle_rows(master.sales.polytope(node))
        self._terms = [*((VISIT, day, node, 0) for day in range(patterns.shape[1])), *shape.terms]
        self._figures = master.pack([new_row([(*term, -1.0)], 0.0) for term in self._terms])
        self._present = np.column_stack([patterns, np.ones(len(patterns), bool)])[:, shape.visit_days]
        daily = master.problem.demand[node].mean()
        self._scale = np.r_[np.ones(patterns.shape[1]), np.full(len(shape.terms), 1 / daily)]
        self._program: DistanceProgram | None = None

    def cut(self, solution: Solution) -> Row | None:
        point = self._master.missed_by(self._figures, solution)
        days = self._patterns.shape[1]
        if np.abs(point[:days] - point[:days].round()).max() < _LEAST_VIOLATION:
            return None
        if self._program is None:
            self._program = self._build()
        if (duals := self._program.duals_at(np.r_[point, 1.0])) is None:
            return None
        slopes = -duals[: len(point)]
        others = np.maximum(-duals[len(point) + 1 :], 0.0)
        slopes[np.abs(slopes) < 1e-7 * self._scale] = 0
        least = self._least(slopes, others[: len(self._patterns) * len(self._shape.limits)])
        if least - dot(slopes, point) < _LEAST_VIOLATION:
            return None
        return new_row([(*term, s) for term, s in zip(self._terms, slopes.tolist(), strict=True) if s], least)

    def _least(self, slopes: Floats, multipliers: Floats) -> float:
        """The least of the cut's left side over all patterns, by weak duality, so for any multipliers."""
        shape = self._shape
        days = self._patterns.shape[1]
        multipliers = multipliers.reshape(len(self._patterns), -1)
        reduced = dot(slopes[days:], shape.seen) + dot(multipliers, shape.matrix)
        quantities = dot(np.minimum(reduced, 0.0) * self._present, shape.caps) - dot(
            multipliers, shape.limits
        )
        return float((dot(self._patterns, slopes[:days]) + quantities).min())

    def _build(self) -> DistanceProgram:
        """Columns: each pattern's weight, then its x times that weight."""
        shape = self._shape
        count = len(self._patterns)
        used = self._present.ravel()
        each = sparse.eye_array(count)
        figures = sparse.block_array(
            [
                [self._patterns.T, None],
                [None, np.tile(shape.seen, count)[:, used]],
                [np.ones((1, count)), None],
            ]
        )
        rules = sparse.hstack(
            [sparse.kron(each, -shape.limits[:, None]), sparse.kron(each, shape.matrix).tocsc()[:, used]]
        )
        caps = sparse.hstack(
            [sparse.kron(each, -shape.caps[:, None]).tocsr()[used], sparse.eye_array(used.sum())]
        )
        return DistanceProgram(figures, np.r_[self._scale, 1e6], sparse.vstack([rules, caps]))


def _without_idle_rows(shape: Polytope) -> Polytope:
    binding = dot(np.maximum(shape.matrix, 0.0), shape.caps) > shape.limits
    return shape._replace(matrix=shape.matrix[binding], limits=shape.limits[binding])
