"""Subset-row cuts (Jepsen et al., 2008): at most one route of a day visits two of three given retailers."""

import numpy as np

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import PAIR, Row, Term, at_most, has_two
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import kernel


def subset_row_cuts(solution: Solution) -> list[Row]:
    size, days = solution.lost.shape
    violations = np.zeros((days, size))
    triples = np.zeros((days, size), np.int64)
    _find_triples(solution.columns.days, solution.columns.members, solution.weights, violations, triples)
    count = (violations > 2 * CUTTING.least_violation).sum()
    cells = np.argsort(-violations.ravel(), kind="stable")[:count].tolist()
    distinct = list(dict.fromkeys((cell // size, int(triples.flat[cell])) for cell in cells))
    return [at_most([Term(PAIR, day, triple)], 1) for day, triple in distinct[: CUTTING.cuts_per_round]]


@kernel
def _find_triples(days: Ints, members: Ints, weights: Floats, violations: Floats, triples: Ints) -> None:
    """Write, for each day and retailer, the most violated triple that has it."""
    horizon, size = violations.shape
    totals = np.zeros(horizon)
    for one in range(size):
        for two in range(one):
            for three in range(two):
                triple = (1 << one) | (1 << two) | (1 << three)
                totals[:] = 0.0
                for column in range(len(days)):
                    # A product, since a branch here could not be predicted.
                    totals[days[column]] += weights[column] * has_two(members[column] & triple)
                for day in range(horizon):
                    for node in (one, two, three):
                        if totals[day] - 1 > violations[day, node]:
                            violations[day, node] = totals[day] - 1
                            triples[day, node] = triple
