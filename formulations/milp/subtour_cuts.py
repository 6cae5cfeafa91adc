"""Connectivity cuts: a set with a visited retailer is entered from outside. Separated by minimum cuts."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from lcirp.formulations.milp.cuts import LEAST_VIOLATION, Columns, Cut, arcs_into, cut_of, values_at
from lcirp.model.arrays import Floats, Ints

# SciPy's maximum flow takes whole capacities.
_STEPS_AN_ARC = 100_000


def subtour_cuts(columns: Columns, solution: Floats) -> Iterator[Cut]:
    """Σ x_ij over the arcs into S ≥ y_k, for k in S"""
    for day, visits in enumerate(solution[columns.visit]):
        driven = values_at(solution, columns.drive[day])
        backwards = csr_array(np.rint(_STEPS_AN_ARC * driven.T).clip(min=0).astype(np.int32))
        done = visits < LEAST_VIOLATION
        for k in np.argsort(-visits, kind="stable").tolist():
            if done[k]:
                continue
            flow = maximum_flow(backwards, k + 1, 0)
            if flow.flow_value / _STEPS_AN_ARC < visits[k] - LEAST_VIOLATION:
                members = _reached(backwards - flow.flow, k + 1) - 1
                done[members] = True
                yield cut_of(0.0, (arcs_into(columns, members)[day], 1.0), (columns.visit[day, k], -1.0))


def _reached(residual: csr_array, source: int) -> Ints:
    return np.sort(breadth_first_order(residual > 0, source, return_predecessors=False)).astype(np.int64)
