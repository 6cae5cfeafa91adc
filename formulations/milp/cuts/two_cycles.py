"""Two-cycle inequalities on the time flows: a vehicle that comes to retailer j from k does not go on to k.

So the other arcs out of j must carry its hour. Without these, the relaxation lets a late vehicle and an early
one trade their hours on the cycle k, j, k.
"""

from collections.abc import Iterator

import numpy as np

from lcirp.formulations.milp.cuts.context import Context, values_at
from lcirp.formulations.milp.cuts.cut import LEAST_VIOLATION, Cut, cut_of
from lcirp.runtime.arrays import Floats, Ints


def two_cycle_cuts(context: Context, solution: Floats) -> Iterator[Cut]:
    """For the clock and, where departures are chosen, for the hours elapsed."""
    network = context.network
    columns = context.columns
    if network.timed:
        yield from _cuts_on_flow(context, solution, columns.leave, network.first_leave)
    if columns.elapsed is not None:
        yield from _cuts_on_flow(context, solution, columns.elapsed, network.least_elapsed)


def _cuts_on_flow(context: Context, solution: Floats, flow: Ints, least: Floats) -> Iterator[Cut]:
    """Σ_{l ≠ k} (flow_jl − least_j · x_jl) ≥ flow_kj + (hours_kj + service_j − least_j) · x_kj

    `least` is the least value of the flow on leaving each node.
    """
    network = context.network
    drive = context.columns.drive
    driven = values_at(solution, drive)
    both_ways = np.minimum(driven, driven.transpose(0, 2, 1)) > 0
    for day, k, j in np.argwhere(both_ways).tolist():
        if k == 0 or j == 0:  # a route may have one stop
            continue
        not_k = np.arange(len(least)) != k
        terms = [
            (flow[day, j, not_k], 1.0),
            (drive[day, j, not_k], -least[j]),
            (flow[day, k, j], -1.0),
            (drive[day, k, j], least[j] - network.hours[k, j] - network.service_hours[j]),
        ]
        cut = cut_of(terms, at_least=0.0)
        if cut.violation(solution) > LEAST_VIOLATION:
            yield cut
