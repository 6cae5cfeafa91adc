"""The convex hull of one retailer's visit days and lost sales.

A pattern of visit days loses at least what it would lose if every visit filled the shop. A pattern that then
still misses the fill rate, or calls on a closed day, is impossible. The relaxation keeps these rules only on
average over fractional visits; a small linear program finds a plane that lies below every possible pattern,
and above the solution.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linprog

from lcirp.formulations.milp.cuts import LEAST_VIOLATION, Columns, Cut, cut_of
from lcirp.runtime.arrays import Floats, dot
from lcirp.support.bounds import largest_loads
from lcirp.support.problem import Problem

# All 2^days patterns are listed.
_MOST_DAYS = 10
# In typical deliveries. A pattern that misses the fill rate by less is kept, for fear of rounding.
_ROUNDING = 1e-7


def pattern_cuts(problem: Problem, columns: Columns, solution: Floats) -> Iterator[Cut]:
    """mean Σ_t lost_t ≥ constant + Σ_t slope_t · y_t"""
    if problem.days > _MOST_DAYS:
        return
    every = (np.arange(2**problem.days)[:, None] >> np.arange(problem.days) & 1).astype(float)
    weight = 1 / problem.demand.shape[1]
    # Without a fill rate, the shares say nearly as much.
    for node in np.flatnonzero(problem.max_lost < problem.demand.mean(axis=1).sum(axis=1)).tolist():
        losses = _least_losses(problem, node, every)
        possible = (losses <= problem.max_lost[node] + _ROUNDING) & (every <= problem.is_open[node]).all(
            axis=1
        )
        if not possible.any():
            continue
        patterns = every[possible]
        losses = losses[possible]
        visits = solution[columns.visit[:, node]]
        slopes = _steepest_plane(patterns, losses, visits, limit=float(problem.demand[node].sum() * weight))
        constant = float((losses - dot(patterns, slopes)).min())
        lost = columns.lost[:, :, node]
        if constant + dot(visits, slopes) - weight * solution[lost].sum() > LEAST_VIOLATION:
            yield cut_of(constant, (lost, weight), (columns.visit[:, node], -slopes))


def _least_losses(problem: Problem, node: int, patterns: Floats) -> Floats:
    """[pattern] The mean lost sales if each visit brings all that fits, in each scenario."""
    stock = np.full((len(patterns), problem.demand.shape[1]), problem.stock[node])
    lost = np.zeros_like(stock)
    load = largest_loads(problem)[node]
    for day, demand in enumerate(problem.demand[node].T):
        stock = np.minimum(stock + load * patterns[:, day, None], problem.max_stock[node])
        lost += np.maximum(demand - stock, 0.0)
        stock = np.maximum(stock - demand, 0.0)
    return np.asarray(lost.mean(axis=1))


def _steepest_plane(patterns: Floats, losses: Floats, visits: Floats, limit: float) -> Floats:
    """The slopes, within ± `limit`, of the plane below all patterns that is highest at `visits`."""
    rows = np.c_[patterns, np.ones(len(patterns))]
    bounds = [(-limit, limit)] * len(visits) + [(None, None)]
    plane = linprog(-np.append(visits, 1.0), rows, losses, bounds=bounds, method="highs-ds").x
    return np.zeros(len(visits)) if plane is None else np.asarray(plane[:-1].round(6))
