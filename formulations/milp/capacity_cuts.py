"""Rounded capacity cuts over a set of retailers and a span of days.

The set's demand D over the span is sold or lost, and a vehicle that enters the set brings at most C. With
k = ⌈D / C⌉ and r = D − C (k − 1), mixed-integer rounding gives

    lost + Σ over days [r · the vehicles that enter, or else the kg that the day sells into the span] ≥ r · k

With scenarios, each amount is the mean. Under a fill rate, D may also be the demand less all that may be
lost, and `lost` is then left out. A type of vehicle that carries less than r counts with its capacity.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lcirp.formulations.milp.cuts import LEAST_VIOLATION, Columns, Cut, arcs_into, cut_of, values_at
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.bounds import net_demand, sale_caps
from lcirp.support.problem import Problem

# Days. Longer spans are tried only from the first day, so that their number grows no faster than the horizon.
_LONGEST_SPAN = 7
_CUTS_A_SPAN = 3


@dataclass(frozen=True, eq=False)
class _Span:
    """Each retailer's part in the cuts of some consecutive days. Retailers are the last axis."""

    demand: Floats
    most: Floats  # that one visit can sell into the span
    lost_columns: Ints  # [scenario, day sold, retailer]
    share_columns: Ints  # [scenario, day delivered, day sold, retailer]


def capacity_cuts(problem: Problem, columns: Columns, solution: Floats) -> Iterator[Cut]:
    driven = values_at(solution, columns.drive_with)
    capacities = problem.vehicle_types["capacity"]
    for span in _spans(problem, columns):
        sold = values_at(solution, span.share_columns).mean(axis=0).sum(axis=1)
        lost = solution[span.lost_columns].mean(axis=0).sum(axis=0)
        sets, entering = _grow_sets(driven[: len(sold)], sold)
        demand = _totals(sets, span.demand)
        most = np.minimum(_totals(sets, span.most), problem.capacity)
        loads, remainder = _round_up(demand, most)
        by_type = np.minimum(remainder[:, None], capacities)
        by_vehicles = (by_type[:, None] * entering).sum(axis=2)
        by_sales = _totals(sets, sold)
        violation = remainder * loads - _totals(sets, lost) - np.minimum(by_vehicles, by_sales).sum(axis=1)
        _, distinct = np.unique(violation.round(6), return_index=True)
        for best in distinct[-_CUTS_A_SPAN:]:
            if violation[best] > LEAST_VIOLATION:
                counted = by_vehicles[best] <= by_sales[best]
                least = remainder[best] * loads[best]
                yield _cut(columns, span, np.flatnonzero(sets[best]), counted, by_type[best], least)


def _spans(problem: Problem, columns: Columns) -> Iterator[_Span]:
    if columns.share is None:
        return
    net = net_demand(problem).mean(axis=1)
    caps = sale_caps(problem).mean(axis=1)
    for end in range(1, problem.days + 1):
        for first in sorted({0, *range(max(end - _LONGEST_SPAN, 0), end)}):
            demand = net[:, first:end].sum(axis=1)
            most = caps[:, :end, first:end].sum(axis=2).max(axis=1)
            lost = columns.lost[:, first:end]
            share = columns.share[:, :end, first:end]
            yield _Span(demand, most, lost, share)
            if (problem.max_lost < demand).any():
                yield _Span(demand - problem.max_lost, most, lost[:, :0], share)


def _grow_sets(driven: Floats, sold: Floats) -> tuple[Flags, Floats]:
    """Grow a set from each retailer, by the one most tied to it on the days that supply the span.

    Gives the members [set, retailer] and the vehicles that enter [set, day, type].
    """
    days, types, nodes, _ = driven.shape
    driven = driven.reshape(-1, nodes, nodes)
    sold = sold.repeat(types, axis=0)
    visits = driven[:, :, 1:].sum(axis=1)
    size = sold.shape[1]
    between = driven[:, 1:, 1:] + driven[:, 1:, 1:].transpose(0, 2, 1)
    seeds = added = np.arange(size)
    members = np.zeros((size, size), dtype=bool)
    entering = np.zeros((len(sold), size))
    ties = np.zeros_like(between)
    weights = sold.sum(axis=1)[:, None, None]
    sets = []
    entries = []
    for _ in range(size):
        members[seeds, added] = True
        entering = entering + visits[:, added] - ties[:, seeds, added]
        ties += between[:, added]
        sets.append(members.copy())
        entries.append(entering.T)
        added = np.where(members, -np.inf, (weights * (ties - visits[:, None, :] / 2)).sum(axis=0)).argmax(
            axis=1
        )
    return np.concatenate(sets), np.concatenate(entries).reshape(-1, days, types)


def _totals(sets: Flags, amounts: Floats) -> Floats:
    """[set, ...] The members' amounts, added one by one so that every processor rounds alike."""
    totals = np.zeros((len(sets), *amounts.shape[:-1]))
    for retailer, within in enumerate(sets.T):
        totals[within] += amounts[..., retailer]
    return totals


def _round_up(demand: Floats, most: Floats) -> tuple[Floats, Floats]:
    """k and r; both are 0 where there is no cut, or r is too small a coefficient to trust."""
    loads = np.ceil(demand / np.maximum(most, LEAST_VIOLATION))
    remainder = demand - most * (loads - 1)
    usable = (most > LEAST_VIOLATION) & (loads > 0) & (remainder > LEAST_VIOLATION)
    return loads * usable, remainder * usable


def _cut(columns: Columns, span: _Span, members: Ints, counted: Flags, by_type: Floats, least: float) -> Cut:
    """`counted` marks the days that take part by their vehicles."""
    weight = 1 / len(span.lost_columns)
    return cut_of(
        least,
        (span.lost_columns[..., members], weight),
        (arcs_into(columns.drive_with, members)[: len(counted)][counted], by_type[:, None, None]),
        (span.share_columns[:, ~counted][..., members], weight),
    )
