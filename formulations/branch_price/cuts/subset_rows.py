"""Subset rows (Jepsen et al., 2008): at most one route of a day visits two of three given retailers."""

import numpy as np

from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.formulations.branch_price.rows import PAIR, Row, at_most
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import kernel


def subset_row_cuts(solution: Solution) -> list[Row]:
    size, days = solution.lost.shape
    excess = np.zeros((days, size))
    triples = np.zeros((days, size), np.int64)
    _worst_triples(solution.columns.days, solution.columns.members, solution.weights, excess, triples)
    worst = [
        cell
        for cell in np.argsort(-excess.ravel(), kind="stable")
        if excess.flat[cell] > 2 * CUTTING.least_violation
    ]
    cuts = list(dict.fromkeys((int(cell) // size, int(triples.flat[cell])) for cell in worst))
    return [at_most([(PAIR, day, triple, 0, 1.0)], 1) for day, triple in cuts[: CUTTING.most_a_round]]


@kernel
def _worst_triples(days: Ints, members: Ints, weights: Floats, excess: Floats, triples: Ints) -> None:
    """For each day and retailer, the triple with it that is broken most."""
    totals = np.zeros(len(excess))
    for one in range(excess.shape[1]):
        for two in range(one):
            for three in range(two):
                triple = 1 << one | 1 << two | 1 << three
                totals[:] = 0.0
                for column in range(len(days)):
                    shared = members[column] & triple
                    totals[days[column]] += weights[column] * (shared & shared - 1 != 0)
                for day in range(len(excess)):
                    for node in (one, two, three):
                        if totals[day] - 1 > excess[day, node]:
                            excess[day, node] = totals[day] - 1
                            triples[day, node] = triple
