"""Two-cycle inequalities on the time flows: a vehicle that comes to retailer j from k does not go on to k.

So the other arcs out of j must carry its hour, and the cargo that it has left. Without these, the relaxation
lets two vehicles trade their hours or their loads on the cycle k, j, k.
"""

from collections.abc import Iterator

import numpy as np

from lcirp.formulations.milp.cuts.context import Context, values_at
from lcirp.formulations.milp.cuts.cut import LEAST_VIOLATION, Cut, Term, cut_of
from lcirp.runtime.arrays import Floats, Ints


def two_cycle_cuts(context: Context, solution: Floats) -> Iterator[Cut]:
    """For the clock, for the hours elapsed where departures are chosen, and for the cargo."""
    network = context.network
    columns = context.columns
    if network.timed:
        yield from _cuts_on_flow(context, solution, columns.leave, network.first_leave)
    if columns.elapsed is not None:
        yield from _cuts_on_flow(context, solution, columns.elapsed, network.least_elapsed)
    if network.decays:  # otherwise the model has no `deliver_by`
        yield from _cuts_on_cargo(context, solution)


def _cuts_on_flow(context: Context, solution: Floats, flow: Ints, least: Floats) -> Iterator[Cut]:
    """Σ_{l ≠ k} (flow_jl − least_j · x_jl) ≥ flow_kj + (hours_kj + service_j − least_j) · x_kj

    `least` is the least value of the flow on leaving each node.
    """
    network = context.network
    drive = context.columns.drive
    for day, k, j in _two_cycles(context, solution):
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


def _cuts_on_cargo(context: Context, solution: Floats) -> Iterator[Cut]:
    """Σ_{l ≠ k} w_jl ≥ w_kj − Q_kj"""
    columns = context.columns
    for day, k, j in _two_cycles(context, solution):
        cargo = columns.cargo_with[day]  # [type, node, node]
        terms: list[Term] = [
            (np.delete(cargo[:, j], k, axis=1), 1.0),
            (cargo[:, k, j], -1.0),
            (columns.deliver_by[day, k, j], 1.0),
        ]
        cut = cut_of(terms, at_least=0.0)
        if cut.violation(solution) > LEAST_VIOLATION:
            yield cut


def _two_cycles(context: Context, solution: Floats) -> list[tuple[int, int, int]]:
    """Each (day, k, j) with both arcs in use. The depot is in none, since a route may have one stop."""
    driven = values_at(solution, context.columns.drive)
    both_ways = np.minimum(driven, driven.transpose(0, 2, 1)) > 0
    return [(day, k, j) for day, k, j in np.argwhere(both_ways).tolist() if k != 0 and j != 0]
