"""A vehicle that reaches a retailer late leaves it late, and with the room that it has.

The relaxation pools the vehicles at a retailer j, and may hand a late one's hour to an early, full one, to
save that one a wait. Let s_l be the hours on the arc out to l, beyond the soonest hour of leaving j. A
vehicle from i leaves at least d_i later than that. Take any delay Δ, and any measure φ of a vehicle between 0
and 1. Then

    Σ_i min(d_i, Δ) · φ_i ≤ Σ_l [s_l, or else Δ · φ_l]

where φ_i is of the vehicle from i, once it has unloaded, and φ_l of the vehicle to l. Two measures are used:
1 for every vehicle, and the share of its capacity that is empty. If only the arc to a retailer l counts with
its hours, the vehicle from l counts with all of Δ, because it does not go back there.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lcirp.formulations.milp.cuts.context import Context, values_at
from lcirp.formulations.milp.cuts.cut import LEAST_VIOLATION, Cut, Term, cut_of
from lcirp.runtime.arrays import Flags, Floats, dot

# Hours. A shorter delay is taken for none, so that no cut has a tiny coefficient.
_LEAST_DELAY = 0.01


class _Choice(NamedTuple):
    """One of the inequalities at a retailer."""

    violation: float
    delay: float  # Δ
    weights: Floats  # [node] of the arcs in
    counts_hours: Flags  # [node] of the arcs out


def late_vehicle_cuts(context: Context, solution: Floats) -> Iterator[Cut]:
    """The most violated one for each day, retailer and measure."""
    network = context.network
    columns = context.columns
    if not network.timed:
        return
    unloading_from = network.first_leave[:, None] + network.hours  # [node before, node]
    if network.waits:
        unloading_from = np.maximum(unloading_from, network.opens)
    delays = unloading_from + network.service_hours - network.first_leave
    delays[delays < _LEAST_DELAY] = 0.0

    driven = values_at(solution, columns.drive)
    hours_beyond = values_at(solution, columns.leave) - network.first_leave[:, None] * driven
    cargo = values_at(solution, columns.cargo_with).sum(axis=1)
    # A model without decay has no `deliver_by`. The room before unloading then stands in, which is less.
    cargo_left = cargo - values_at(solution, columns.deliver_by)

    # φ = x − per_kg · cargo
    measures = [0.0, 1 / context.capacity] if context.capacity > 0 else [0.0]
    for per_kg in measures:
        entering = driven - per_kg * cargo_left
        leaving = driven - per_kg * cargo
        for day, retailer in np.argwhere(solution[columns.visit] > LEAST_VIOLATION).tolist():
            j = retailer + 1
            choices = _choices(delays[:, j], entering[day, :, j], leaving[day, j], hours_beyond[day, j])
            best = max(choices, key=lambda choice: choice.violation, default=None)
            if best is not None and best.violation > LEAST_VIOLATION:
                yield _cut(context, day, j, per_kg, best)


def _choices(delays: Floats, entering: Floats, leaving: Floats, hours_beyond: Floats) -> Iterator[_Choice]:
    """All arrays are by the node at the arc's other end. Δ is the delay of some vehicle that enters."""

    def choice(delay: float, weights: Floats, counts_hours: Flags) -> _Choice:
        right_side = np.where(counts_hours, hours_beyond, delay * leaving).sum()
        return _Choice(float(dot(weights, entering) - right_side), delay, weights, counts_hours)

    nodes = np.arange(len(delays))
    for delay in delays[(entering > LEAST_VIOLATION) & (delays > 0)].tolist():
        weights = np.minimum(delays, delay)
        counts_hours = hours_beyond <= delay * leaving
        yield choice(delay, weights, counts_hours)
        for onward in np.flatnonzero(counts_hours & (entering > LEAST_VIOLATION) & (nodes > 0)):
            only_onward = nodes == onward
            yield choice(delay, np.where(only_onward, delay, weights), only_onward)


def _cut(context: Context, day: int, j: int, per_kg: float, choice: _Choice) -> Cut:
    columns = context.columns
    by_hours = choice.counts_hours
    weighs = choice.weights > 0
    weights = choice.weights[weighs]
    terms: list[Term] = [
        (columns.leave[day, j, by_hours], 1.0),
        (columns.drive[day, j, by_hours], -context.network.first_leave[j]),
        (columns.drive[day, j, ~by_hours], choice.delay),
        (columns.drive[day, weighs, j], -weights),
    ]
    if per_kg > 0:
        cargo = columns.cargo_with[day]  # [type, node, node]
        terms += [
            (cargo[:, j, ~by_hours], -per_kg * choice.delay),
            (cargo[:, weighs, j], per_kg * weights),
            (columns.deliver_by[day, weighs, j], -per_kg * weights),
        ]
    return cut_of(terms, at_least=0.0)
