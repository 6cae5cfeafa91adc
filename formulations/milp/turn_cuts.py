"""No turning back: a vehicle that comes to retailer j from retailer k does not go on to k.

Without these, the relaxation lets a late vehicle and an early one trade their clocks on a cycle of two.
"""

from collections.abc import Iterator

import numpy as np

from lcirp.formulations.milp.cuts import LEAST_VIOLATION, Columns, Cut, cut_of, values_at
from lcirp.formulations.milp.network import Network
from lcirp.model.arrays import Floats


def turn_cuts(network: Network, columns: Columns, solution: Floats) -> Iterator[Cut]:
    """Σ_{l ≠ k} (leave_jl − first_j · x_jl) ≥ leave_kj + (hours_kj + service_j − first_j) · x_kj"""
    if not network.timed:
        return
    driven, first = values_at(solution, columns.drive), network.first_leave
    both_ways = np.minimum(driven, driven.transpose(0, 2, 1))[:, 1:, 1:] > 0
    for day, k, j in (np.argwhere(both_ways) + np.array([0, 1, 1])).tolist():
        onward = np.arange(len(first)) != k
        cut = cut_of(
            0.0,
            (columns.leave[day, j, onward], 1.0),
            (columns.drive[day, j, onward], -first[j]),
            (columns.leave[day, k, j], -1.0),
            (columns.drive[day, k, j], first[j] - network.hours[k, j] - network.service_hours[j]),
        )
        if (cut.coefficients * solution[cut.columns]).sum() < -LEAST_VIOLATION:
            yield cut
