"""Cuts from the convex hull of one retailer's visit days and lost sales.

A pattern of visit days loses at least what it would lose if every visit filled the shop. A pattern is
infeasible if it then still misses the fill rate, or calls on a day when the shop is closed or no vehicle
runs. The relaxation keeps these rules only on average over fractional visits. A small linear program finds a
plane that lies below the losses of every feasible pattern, and above those of the solution.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from lcirp.formulations.milp.cuts.context import Context
from lcirp.formulations.milp.cuts.cut import LEAST_VIOLATION, Cut, cut_of
from lcirp.runtime.arrays import Flags, Floats, dot
from lcirp.support.bounds import largest_loads
from lcirp.support.highs import Highs
from lcirp.support.problem import Problem
from lcirp.support.separation.visit_patterns import all_patterns, least_lost_sales

# All 2^days patterns are listed.
_MOST_DAYS = 10
# In typical deliveries. A pattern that misses the fill rate by less is kept, for fear of rounding.
_ROUNDING = 1e-7
# Slopes are rounded, so that no cut has a tiny coefficient.
_SLOPE_DECIMALS = 6


def pattern_cuts(context: Context, solution: Floats) -> Iterator[Cut]:
    """mean Σ_t lost_t ≥ intercept + Σ_t slope_t · y_t"""
    problem = context.problem
    if problem.days > _MOST_DAYS:
        return
    scenario_weight = 1 / problem.demand.shape[1]
    total_demand = problem.demand.mean(axis=1).sum(axis=1)
    # Without a fill rate, the shares say nearly as much.
    for retailer in np.flatnonzero(problem.max_lost < total_demand).tolist():
        patterns, losses = _feasible_patterns(problem, retailer)
        if len(patterns) == 0:
            continue
        visit = context.columns.visit[:, retailer]
        lost = context.columns.lost[:, :, retailer]
        slopes = _highest_plane(patterns, losses, solution[visit], float(total_demand[retailer]))
        # Worked out anew, so that the cut is valid whatever the rounding in the slopes.
        intercept = float((losses - dot(patterns, slopes)).min())
        cut = cut_of([(lost, scenario_weight), (visit, -slopes)], at_least=intercept)
        if cut.violation(solution) > LEAST_VIOLATION:
            yield cut


def _feasible_patterns(problem: Problem, retailer: int) -> tuple[Flags, Floats]:
    """The patterns, as [pattern, day], and the least that each loses."""
    patterns = all_patterns(problem.days)
    can_visit = problem.is_open[retailer] & (problem.max_routes > 0)
    patterns = patterns[~(patterns & ~can_visit).any(axis=1)]
    losses = least_lost_sales(problem, retailer, largest_loads(problem)[retailer] * patterns)
    keeps_fill_rate = losses <= problem.max_lost[retailer] + _ROUNDING
    return patterns[keeps_fill_rate], losses[keeps_fill_rate]


def _highest_plane(patterns: Flags, losses: Floats, visits: Floats, steepest: float) -> Floats:
    """The slopes of the plane that is highest at `visits`, of those below the losses of all patterns."""
    lp = Highs({"solver": "simplex"})
    slopes = lp.add_columns(-visits, lower=-steepest, upper=steepest)
    lp.add_columns(-np.ones(1), lower=-np.inf)  # the intercept
    heights = csr_array(np.c_[patterns, np.ones(len(patterns))])
    lp.add_sparse_rows(heights, -np.inf, losses)
    lp.run()
    if not lp.is_optimal:
        return np.zeros(len(visits))
    return np.array(lp.getSolution().col_value)[slopes].round(_SLOPE_DECIMALS)
