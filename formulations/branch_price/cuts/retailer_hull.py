"""Disjunctive cuts from each retailer's own convex hull.

The master keeps `max_stock` and the fill rate only on average over fractional visits. A plan keeps them for
one pattern of visit days. So a retailer's visits and kg in the master must be a convex combination of points
that each keep the rules under one pattern. A linear program (Balas's extended formulation) finds the nearest
such combination. If that is not the solution itself, its duals give a cut.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from lcirp.formulations.branch_price.cuts.distance import DistanceProgram
from lcirp.formulations.branch_price.master.base import Master, Solution
from lcirp.formulations.branch_price.master.rows import VISIT, Row, Term, at_least
from lcirp.formulations.branch_price.master.sales import NEEDS_NO_VISIT, Polytope
from lcirp.runtime.arrays import Flags, Floats, dot
from lcirp.support.bounds import net_demand
from lcirp.support.problem import Problem
from lcirp.support.separation.visit_patterns import all_patterns, least_lost_sales

_LEAST_VIOLATION = 0.02  # in visits, or days of demand
# Patterns double with each day. Past these sizes a program takes longer than its cuts save.
_MOST_DAYS = 8
_MOST_VARIABLES = 6000
# The cost of weights that do not add up to 1, against 1 for a visit's deviation.
_CONVEXITY_COST = 1e6


class HullCuts:
    def __init__(self, master: Master) -> None:
        problem = master.problem
        self._hulls: list[_Hull] = []
        if not 1 < problem.days <= _MOST_DAYS:
            return
        total_demand = net_demand(problem).mean(axis=1).sum(axis=1)
        has_fill_rate = (problem.max_lost < total_demand) & (problem.max_lost > 1e-3 * total_demand)
        has_max_stock = np.isfinite(problem.max_stock).any(axis=1)
        for node in np.flatnonzero((has_max_stock | has_fill_rate) & (total_demand > 0)).tolist():
            patterns = _possible_patterns(problem, master.sales.deliveries.caps[:, node], node)
            variables = len(patterns) * 2 * problem.demand[node].size
            if 0 < variables <= _MOST_VARIABLES:
                self._hulls.append(_Hull(master, node, patterns))

    def separate(self, solution: Solution, should_stop: Callable[[], bool]) -> list[Row]:
        cuts = []
        for hull in self._hulls:
            if should_stop():
                break
            cut = hull.separate(solution)
            if cut is not None:
                cuts.append(cut)
        return cuts


def _possible_patterns(problem: Problem, delivery_caps: Floats, node: int) -> Flags:
    """[pattern, day] All but those that break the fill rate even if each visit brings all that fits."""
    patterns = all_patterns(problem.days)
    lost = least_lost_sales(problem, node, delivery_caps * patterns)
    rounding = 1e-9 * problem.demand[node].max()
    return np.asarray(patterns[lost <= problem.max_lost[node] + rounding])


class _Hull:
    """Its coordinates are the retailer's visits by day, and then the terms of its polytope."""

    def __init__(self, master: Master, node: int, patterns: Flags) -> None:
        days = master.problem.days
        polytope = _without_redundant_rows(master.sales.polytope(node))
        self._master = master
        self._polytope = polytope
        self._patterns = patterns.astype(float)
        self._terms = [Term(VISIT, day, node) for day in range(days)] + polytope.terms
        # The violation of −term ≥ 0 is the term's value.
        self._coordinates = master.pack([at_least([term.times(-1.0)], 0.0) for term in self._terms])
        visit_days = np.array(polytope.visit_days, np.int64)
        self._is_free = patterns[:, visit_days] | (visit_days == NEEDS_NO_VISIT)  # [pattern, variable]
        daily_demand = master.problem.demand[node].mean()
        self._scale = np.r_[np.ones(days), np.full(len(polytope.terms), 1 / daily_demand)]
        self._program: DistanceProgram | None = None

    def separate(self, solution: Solution) -> Row | None:
        point = self._master.violations(self._coordinates, solution)
        visits = point[: self._master.problem.days]
        if np.abs(visits - visits.round()).max() < _LEAST_VIOLATION:
            return None
        if self._program is None:
            self._program = self._build_program()
        duals = self._program.duals_at(np.r_[point, 1.0])
        if duals is None:
            return None
        coefficients = -duals[: len(point)]
        coefficients[np.abs(coefficients) < 1e-7 * self._scale] = 0
        # The row for the weights' sum comes next, and then each pattern's copy of the polytope.
        copies = (len(self._patterns), len(self._polytope.limits))
        multipliers = np.maximum(-duals[len(point) + 1 :], 0.0)[: copies[0] * copies[1]].reshape(copies)
        rhs = self._valid_rhs(coefficients, multipliers)
        if rhs - dot(coefficients, point) < _LEAST_VIOLATION:
            return None
        weighted = zip(self._terms, coefficients.tolist(), strict=True)
        return at_least([term.times(coefficient) for term, coefficient in weighted if coefficient], rhs)

    def _valid_rhs(self, coefficients: Floats, multipliers: Floats) -> float:
        """A lower bound on the cut's left side under every pattern.

        It is by weak duality, so it holds for any `multipliers` [pattern, row] ≥ 0. An error of the solver
        can then only weaken the cut.
        """
        polytope = self._polytope
        days = self._master.problem.days
        reduced_costs = dot(coefficients[days:], polytope.projection) + dot(multipliers, polytope.matrix)
        at_caps = dot(np.minimum(reduced_costs, 0.0) * self._is_free, polytope.caps)
        from_quantities = at_caps - dot(multipliers, polytope.limits)
        from_visits = dot(self._patterns, coefficients[:days])
        return float((from_visits + from_quantities).min())

    def _build_program(self) -> DistanceProgram:
        """Its variables are each pattern's weight, and then each pattern's free x times that weight."""
        polytope = self._polytope
        count = len(self._patterns)
        free = self._is_free.ravel()
        each = sparse.eye_array(count)
        projection = sparse.block_array(
            [
                [self._patterns.T, None],
                [None, np.tile(polytope.projection, count)[:, free]],
                [np.ones((1, count)), None],
            ]
        )
        within_limits = sparse.hstack(
            [
                sparse.kron(each, -polytope.limits[:, None]),
                sparse.kron(each, polytope.matrix).tocsc()[:, free],
            ]
        )
        within_caps = sparse.hstack(
            [sparse.kron(each, -polytope.caps[:, None]).tocsr()[free], sparse.eye_array(free.sum())]
        )
        return DistanceProgram(
            projection, np.r_[self._scale, _CONVEXITY_COST], sparse.vstack([within_limits, within_caps])
        )


def _without_redundant_rows(polytope: Polytope) -> Polytope:
    """Drop the rows that the caps imply. Every row with an infinite limit is one."""
    can_bind = dot(np.maximum(polytope.matrix, 0.0), polytope.caps) > polytope.limits
    return polytope._replace(matrix=polytope.matrix[can_bind], limits=polytope.limits[can_bind])
