"""Rounded capacity cuts over a set of retailers and a span of days.

The set's demand D over the span is sold or lost, and a vehicle that enters the set brings at most M. With
k = ⌈D / M⌉ and r = D − M (k − 1), mixed-integer rounding gives

    lost + Σ over days [r · the vehicles that enter, or else the kg that the day sells into the span] ≥ r · k

With scenarios, each amount is the mean. Under a fill rate, D may also be the demand less all that may be
lost, and `lost` is then left out. A type of vehicle that carries less than r counts with its capacity.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lcirp.formulations.milp.cuts.context import Context, arcs_into, values_at
from lcirp.formulations.milp.cuts.cut import LEAST_VIOLATION, Cut, Term, cut_of
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.bounds import net_demand, sale_caps

# Days. Longer spans are tried only from the first day, so that their number grows no faster than the horizon.
_LONGEST_SPAN = 7
_CUTS_A_SPAN = 3
# Sets whose violations agree to so many decimals are taken for one set, grown from different seeds.
_VIOLATION_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class _Span:
    """Some consecutive days of sale. The days of delivery run from the first of all to the span's last."""

    demand: Floats  # [retailer]
    most_by_visit: Floats  # [retailer] the most that one visit can sell into the span
    lost_columns: Ints  # [scenario, day sold, retailer]
    share_columns: Ints  # [scenario, day delivered, day sold, retailer]


def capacity_cuts(context: Context, solution: Floats) -> Iterator[Cut]:
    driven = values_at(solution, context.columns.drive_with)
    for span in _spans(context):
        yield from _cuts_of_span(context, solution, driven, span)


def _spans(context: Context) -> Iterator[_Span]:
    problem = context.problem
    columns = context.columns
    if columns.share is None:
        return
    mean_demand = net_demand(problem).mean(axis=1)
    mean_caps = sale_caps(problem).mean(axis=1)
    for end in range(1, problem.days + 1):
        recent_days = range(max(end - _LONGEST_SPAN, 0), end)
        for first in sorted({0, *recent_days}):
            demand = mean_demand[:, first:end].sum(axis=1)
            most_by_visit = mean_caps[:, :end, first:end].sum(axis=2).max(axis=1)
            lost = columns.lost[:, first:end]
            share = columns.share[:, :end, first:end]
            yield _Span(demand, most_by_visit, lost, share)
            if (problem.max_lost < demand).any():
                no_columns = lost[:, :0]
                yield _Span(demand - problem.max_lost, most_by_visit, no_columns, share)


def _cuts_of_span(context: Context, solution: Floats, driven: Floats, span: _Span) -> Iterator[Cut]:
    """The most violated few. All candidate sets are weighed at once, along the first axis."""
    problem = context.problem
    sold = values_at(solution, span.share_columns).mean(axis=0).sum(axis=1)  # [day delivered, retailer]
    lost = solution[span.lost_columns].mean(axis=0).sum(axis=0)  # [retailer]
    delivery_days = len(sold)
    sets, entering = _grow_sets(driven[:delivery_days], sold)

    most_by_vehicle = np.minimum(_sum_over(sets, span.most_by_visit), problem.capacity)
    vehicles_needed, remainder = _round_up(_sum_over(sets, span.demand), most_by_vehicle)
    right_side = remainder * vehicles_needed

    # Each day counts by the smaller of its two terms.
    per_vehicle = np.minimum(remainder[:, None], problem.vehicle_types["capacity"])  # [set, type]
    by_vehicles = (per_vehicle[:, None] * entering).sum(axis=2)  # [set, day]
    by_sales = _sum_over(sets, sold)  # [set, day]
    violation = right_side - _sum_over(sets, lost) - np.minimum(by_vehicles, by_sales).sum(axis=1)

    scenario_weight = 1 / len(span.share_columns)
    _, by_rising_violation = np.unique(violation.round(_VIOLATION_DECIMALS), return_index=True)
    for chosen in by_rising_violation[-_CUTS_A_SPAN:]:
        if violation[chosen] > LEAST_VIOLATION:
            members = np.flatnonzero(sets[chosen])
            counts_vehicles = by_vehicles[chosen] <= by_sales[chosen]  # [day]
            arcs = arcs_into(context.columns.drive_with[:delivery_days], members)
            terms: list[Term] = [
                (span.lost_columns[..., members], scenario_weight),
                (arcs[counts_vehicles], per_vehicle[chosen][:, None, None]),
                (span.share_columns[:, ~counts_vehicles][..., members], scenario_weight),
            ]
            yield cut_of(terms, at_least=right_side[chosen])


def _grow_sets(driven: Floats, sold: Floats) -> tuple[Flags, Floats]:
    """Candidate sets, by greedy growth from every retailer as a seed.

    A step adds the retailer that is most strongly connected to the set, where a day weighs as much as it
    sells into the span. Gives every step's sets, as [set, retailer], and the vehicles that enter them, as
    [set, day, type].
    """
    days, types, nodes, _ = driven.shape
    size = nodes - 1
    # A layer is the arcs of one day and type.
    layers = driven.reshape(-1, nodes, nodes)
    layer_weights = sold.repeat(types, axis=0).sum(axis=1)[:, None, None]
    visits = layers[:, :, 1:].sum(axis=1)  # [layer, retailer]
    among_retailers = layers[:, 1:, 1:]
    between = among_retailers + among_retailers.transpose(0, 2, 1)  # [layer, retailer, retailer] either way

    seeds = np.arange(size)
    members = np.zeros((size, size), dtype=bool)  # [seed, retailer]
    entering = np.zeros((len(layers), size))  # [layer, seed]
    to_set = np.zeros_like(between)  # [layer, seed, retailer] between the seed's set and the retailer
    added = seeds
    all_members = []
    all_entering = []
    for _ in range(size):
        members[seeds, added] = True
        entering = entering + visits[:, added] - to_set[:, seeds, added]
        to_set += between[:, added]
        all_members.append(members.copy())
        all_entering.append(entering.T)
        attachment = (layer_weights * (to_set - visits[:, None, :] / 2)).sum(axis=0)
        added = np.where(members, -np.inf, attachment).argmax(axis=1)
    return np.concatenate(all_members), np.concatenate(all_entering).reshape(-1, days, types)


def _sum_over(sets: Flags, amounts: Floats) -> Floats:
    """[set, ...] The members' amounts, added one by one so that every processor rounds alike."""
    totals = np.zeros((len(sets), *amounts.shape[:-1]))
    for retailer, is_member in enumerate(sets.T):
        totals[is_member] += amounts[..., retailer]
    return totals


def _round_up(demand: Floats, most_by_vehicle: Floats) -> tuple[Floats, Floats]:
    """k and r. Both are 0 where there is no cut, or r is too small a coefficient to trust."""
    vehicles = np.ceil(demand / np.maximum(most_by_vehicle, LEAST_VIOLATION))
    remainder = demand - most_by_vehicle * (vehicles - 1)
    usable = (most_by_vehicle > LEAST_VIOLATION) & (vehicles > 0) & (remainder > LEAST_VIOLATION)
    return np.where(usable, vehicles, 0.0), np.where(usable, remainder, 0.0)
