"""Flow covers that tie the cargo on each arc to what a day's deliveries sell.

Take a day, a set of retailers, and some of their shares, whose caps add up to D, at most the capacity C. A
vehicle that passes through the set brings those shares no more than D and no more than its cargo w. If it
leaves with more than C − D, they get that much less. So

    Σ shares + Σ over some arcs out [w − (C − D) · x] ≤ Σ over the arcs in [D · x, or else w]

For one retailer the shares are also at most Σ [D · x, or else `deliver_by`]. With scenarios, shares and caps
are means. Each type of vehicle has its own arcs, on which C is its capacity and D is at most that.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lcirp.formulations.milp.cuts import LEAST_VIOLATION, Columns, Cut, cut_of, values_at
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.bounds import sale_caps
from lcirp.support.problem import Problem

# Retailers. Larger sets gave no better bound.
_LARGEST_SET = 3


class _Arcs(NamedTuple):
    """The columns of some arcs, and of the kg on each, with the capacity of their vehicles."""

    drive: Ints
    kg: Ints
    capacity: Floats  # [arc, 1]


class _Shares(NamedTuple):
    """In order of how near each is to its cap. The best ones to take for a cut are the first few."""

    columns: Ints
    weight: float  # of a scenario
    sold: Floats  # by the first so many
    most: Floats


def cargo_cuts(problem: Problem, columns: Columns, solution: Floats) -> Iterator[Cut]:
    if columns.share is None:
        return
    caps = sale_caps(problem)[..., :-1].transpose(1, 2, 3, 0)
    for day in range(problem.days):
        for members in _connected_sets(values_at(solution, columns.drive[day])):
            cells = (columns.share[:, day, day:][..., members], caps[:, day, day:][..., members])
            shares = _ranked(solution, *cells, problem.capacity)
            for entering, leaving in _boundaries(problem, columns, day, members):
                yield from _most_violated(solution, shares, entering, leaving)


def _connected_sets(driven: Floats) -> list[Ints]:
    """Each visited retailer, and what grows from it by taking in the most closely tied one."""
    between = driven[1:, 1:] + driven[1:, 1:].T
    sets = set()
    for seed in np.flatnonzero(driven[1:].sum(axis=1) > LEAST_VIOLATION).tolist():
        members = [seed]
        for _ in range(_LARGEST_SET):
            sets.add(tuple(sorted(members)))
            ties = between[members].sum(axis=0)
            ties[members] = 0
            if ties.max() < LEAST_VIOLATION:
                break
            members.append(int(ties.argmax()))
    return [np.array(members) for members in sorted(sets)]


def _ranked(solution: Floats, columns: Ints, caps: Floats, capacity: float) -> _Shares:
    weight = 1 / len(caps)
    columns = columns[caps > 0]
    caps = caps[caps > 0]
    order = np.argsort(-solution[columns] / caps, kind="stable")
    most = np.minimum(weight * caps[order].cumsum(), capacity)
    return _Shares(columns[order], weight, weight * solution[columns[order]].cumsum(), most)


def _boundaries(problem: Problem, columns: Columns, day: int, members: Ints) -> Iterator[tuple[_Arcs, _Arcs]]:
    def by_type(chosen: Flags) -> _Arcs:
        drive = columns.drive_with[day][:, chosen]
        cargo = columns.cargo_with[day][:, chosen]
        return _Arcs(
            drive.ravel(), cargo.ravel(), problem.vehicle_types["capacity"].repeat(chosen.sum())[:, None]
        )

    inside = np.isin(np.arange(len(columns.drive[day])), members + 1)
    entering = np.outer(~inside, inside)
    leaving = np.outer(inside, ~inside)
    yield by_type(entering), by_type(leaving)
    if len(members) == 1 and (columns.deliver_by[day] >= 0).any():
        drive = columns.drive[day][entering]
        delivered = columns.deliver_by[day][entering]
        yield (
            _Arcs(drive, delivered, np.full((len(drive), 1), problem.capacity)),
            by_type(np.zeros_like(leaving)),
        )


def _most_violated(solution: Floats, shares: _Shares, entering: _Arcs, leaving: _Arcs) -> Iterator[Cut]:
    x_in, w_in, x_out, w_out = (values_at(solution, at)[:, None] for at in (*entering[:2], *leaving[:2]))
    # [arc, number of shares taken]
    most = np.minimum(shares.most, entering.capacity)
    spare = np.maximum(leaving.capacity - shares.most, 0.0)
    brought = np.minimum(w_in, most * x_in)
    displaced = np.maximum(w_out - spare * x_out, 0.0)
    violation = shares.sold + displaced.sum(axis=0) - brought.sum(axis=0)
    if violation.max(initial=0.0) > LEAST_VIOLATION:
        last = int(violation.argmax())
        light = (w_in < most * x_in)[:, last]
        full = displaced[:, last] > 0
        yield cut_of(
            0.0,
            (shares.columns[: last + 1], -shares.weight),
            (entering.kg[light], 1.0),
            (entering.drive[~light], most[~light, last]),
            (leaving.kg[full], -1.0),
            (leaving.drive[full], spare[full, last]),
        )
