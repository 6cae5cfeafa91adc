"""Subtour elimination: a set with a visited retailer is entered from outside. Separated by minimum cuts."""

from collections.abc import Iterator

from lcirp.formulations.milp.cuts.context import Context, arcs_into, values_at
from lcirp.formulations.milp.cuts.cut import LEAST_VIOLATION, Cut, cut_of
from lcirp.runtime.arrays import Floats
from lcirp.support.separation.connectivity import seldom_entered


def subtour_cuts(context: Context, solution: Floats) -> Iterator[Cut]:
    """Σ x_ij over the arcs into S ≥ y_k, for k in S"""
    for drive, visit in zip(context.columns.drive, context.columns.visit, strict=True):
        for members, k in seldom_entered(values_at(solution, drive), solution[visit], LEAST_VIOLATION):
            yield cut_of([(arcs_into(drive, members), 1.0), (visit[k], -1.0)], at_least=0.0)
