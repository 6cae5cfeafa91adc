"""No turning back: a vehicle that comes to retailer j from retailer k does not go on to k.

Without these, the relaxation lets a late vehicle and an early one trade their clocks on a cycle of two.
"""

from collections.abc import Iterator

import numpy as np

from lcirp.formulations.milp.cuts import LEAST_VIOLATION, Columns, Cut, cut_of, values_at
from lcirp.formulations.milp.network import Network
from lcirp.runtime.arrays import Floats, Ints


def turn_cuts(network: Network, columns: Columns, solution: Floats) -> Iterator[Cut]:
    """For the clock and, where departures are chosen, for the hours elapsed."""
    if network.timed:
        yield from _cuts(network, columns, solution, columns.leave, network.first_leave)
    if columns.elapsed is not None:
        yield from _cuts(network, columns, solution, columns.elapsed, network.least_elapsed)


def _cuts(network: Network, columns: Columns, solution: Floats, leave: Ints, first: Floats) -> Iterator[Cut]:
    """Σ_{l ≠ k} (leave_jl − first_j · x_jl) ≥ leave_kj + (hours_kj + service_j − first_j) · x_kj"""
    driven = values_at(solution, columns.drive)
    both_ways = np.minimum(driven, driven.transpose(0, 2, 1))[:, 1:, 1:] > 0
    for day, k, j in (np.argwhere(both_ways) + np.array([0, 1, 1])).tolist():
        onward = np.arange(len(first)) != k
        cut = cut_of(
            0.0,
            (leave[day, j, onward], 1.0),
            (columns.drive[day, j, onward], -first[j]),
            (leave[day, k, j], -1.0),
            (columns.drive[day, k, j], first[j] - network.hours[k, j] - network.service_hours[j]),
        )
        if (cut.coefficients * solution[cut.columns]).sum() < -LEAST_VIOLATION:
            yield cut
