"""Flow cover inequalities that tie the cargo on each arc to what a day's deliveries sell.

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

from lcirp.formulations.milp.cuts.context import Context, values_at
from lcirp.formulations.milp.cuts.cut import LEAST_VIOLATION, Cut, Term, cut_of
from lcirp.formulations.milp.model.program import ABSENT
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.bounds import sale_caps

# Retailers. Larger sets gave no better bound.
_LARGEST_SET = 3


class _Arcs(NamedTuple):
    """Some arcs: the columns of x and of the kg on each, and the capacity of its vehicles."""

    drive: Ints
    kg: Ints
    capacity: Floats


class _Shares(NamedTuple):
    """A set's shares, those nearest to their caps first. A cut takes a prefix of them."""

    columns: Ints
    scenario_weight: float
    sold: Floats  # [prefix] in the solution
    cap: Floats  # [prefix] D


def cargo_cuts(context: Context, solution: Floats) -> Iterator[Cut]:
    problem = context.problem
    columns = context.columns
    if columns.share is None:
        return
    # With the axes of `columns.share`, and without the kg that are never sold.
    caps = sale_caps(problem)[..., :-1].transpose(1, 2, 3, 0)
    for day in range(problem.days):
        for members in _connected_sets(values_at(solution, columns.drive[day])):
            share_columns = columns.share[:, day, day:][..., members]
            share_caps = caps[:, day, day:][..., members]
            shares = _ranked_shares(solution, share_columns, share_caps, problem.capacity)
            for entering, leaving in _boundaries(context, day, members):
                cut = _most_violated(solution, shares, entering, leaving)
                if cut is not None:
                    yield cut


def _connected_sets(driven: Floats) -> list[Ints]:
    """Each visited retailer, and the sets that grow from it by adding the most strongly connected one."""
    between = driven[1:, 1:] + driven[1:, 1:].T
    visited = driven[1:].sum(axis=1) > LEAST_VIOLATION
    sets = set()
    for seed in np.flatnonzero(visited).tolist():
        members = [seed]
        for _ in range(_LARGEST_SET):
            sets.add(tuple(sorted(members)))
            to_set = between[members].sum(axis=0)
            to_set[members] = 0
            if to_set.max() < LEAST_VIOLATION:
                break
            members.append(int(to_set.argmax()))
    return [np.array(members) for members in sorted(sets)]


def _ranked_shares(solution: Floats, columns: Ints, caps: Floats, capacity: float) -> _Shares:
    """The first axis of `columns` and `caps` is the scenario."""
    scenario_weight = 1 / len(caps)
    can_sell = caps > 0
    columns = columns[can_sell]
    caps = caps[can_sell]
    order = np.argsort(-solution[columns] / caps, kind="stable")
    return _Shares(
        columns=columns[order],
        scenario_weight=scenario_weight,
        sold=scenario_weight * solution[columns[order]].cumsum(),
        cap=np.minimum(scenario_weight * caps[order].cumsum(), capacity),
    )


def _boundaries(context: Context, day: int, members: Ints) -> Iterator[tuple[_Arcs, _Arcs]]:
    """The arcs into and out of the set, for each form of the inequality that applies."""
    problem = context.problem
    columns = context.columns

    def with_cargo(chosen: Flags) -> _Arcs:
        return _Arcs(
            drive=columns.drive_with[day][:, chosen].ravel(),
            kg=columns.cargo_with[day][:, chosen].ravel(),
            capacity=problem.vehicle_types["capacity"].repeat(chosen.sum()),
        )

    inside = np.isin(np.arange(problem.size + 1), members + 1)  # [node]
    entering = np.outer(~inside, inside)
    leaving = np.outer(inside, ~inside)
    yield with_cargo(entering), with_cargo(leaving)

    has_deliver_by = (columns.deliver_by[day] != ABSENT).any()
    if len(members) == 1 and has_deliver_by:
        drive = columns.drive[day][entering]
        with_delivery = _Arcs(drive, columns.deliver_by[day][entering], np.full(len(drive), problem.capacity))
        no_arcs = with_cargo(np.zeros_like(leaving))
        yield with_delivery, no_arcs


def _most_violated(solution: Floats, shares: _Shares, entering: _Arcs, leaving: _Arcs) -> Cut | None:
    """Try every prefix of the shares at once. Arrays here are [arc, prefix]."""
    x_in = values_at(solution, entering.drive)[:, None]
    w_in = values_at(solution, entering.kg)[:, None]
    cap_in = np.minimum(shares.cap, entering.capacity[:, None])  # D
    brought = np.minimum(w_in, cap_in * x_in)

    x_out = values_at(solution, leaving.drive)[:, None]
    w_out = values_at(solution, leaving.kg)[:, None]
    spare = np.maximum(leaving.capacity[:, None] - shares.cap, 0.0)  # C − D
    displaced = np.maximum(w_out - spare * x_out, 0.0)

    violation = shares.sold + displaced.sum(axis=0) - brought.sum(axis=0)
    if violation.max(initial=0.0) <= LEAST_VIOLATION:
        return None
    prefix = int(violation.argmax())
    counts_cargo = (w_in < cap_in * x_in)[:, prefix]
    displaces = displaced[:, prefix] > 0
    terms: list[Term] = [
        (shares.columns[: prefix + 1], -shares.scenario_weight),
        (entering.kg[counts_cargo], 1.0),
        (entering.drive[~counts_cargo], cap_in[~counts_cargo, prefix]),
        (leaving.kg[displaces], -1.0),
        (leaving.drive[displaces], spare[displaces, prefix]),
    ]
    return cut_of(terms, at_least=0.0)
