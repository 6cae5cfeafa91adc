"""Connectivity cuts: a set with a visited retailer is entered from outside. Separated by minimum cuts."""

from collections.abc import Iterator

from lcirp.formulations.milp.cuts import LEAST_VIOLATION, Columns, Cut, arcs_into, cut_of, values_at
from lcirp.runtime.arrays import Floats
from lcirp.support.connectivity import seldom_entered


def subtour_cuts(columns: Columns, solution: Floats) -> Iterator[Cut]:
    """Σ x_ij over the arcs into S ≥ y_k, for k in S"""
    for day, visits in enumerate(solution[columns.visit]):
        driven = values_at(solution, columns.drive[day])
        for members, k in seldom_entered(driven, visits, LEAST_VIOLATION):
            yield cut_of(0.0, (arcs_into(columns.drive[day], members), 1.0), (columns.visit[day, k], -1.0))
