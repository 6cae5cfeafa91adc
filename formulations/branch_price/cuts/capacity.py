"""Rounded capacity cuts over retailers and days.

Choose some retailers, and for each a span of days. They need D kg on those days, and one route brings them at
most C. On each day, count some of them by the routes that touch them, and the others by the kg sold. With
k = ⌈D / C⌉ and r = D − C · (k − 1), the mixed-integer rounding of lost + kg + C · routes ≥ D is

    lost + kg + r · routes ≥ r · k.

`capacity_by_routes.py` and `capacity_by_arcs.py` separate them.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.base import Master, Solution
from lcirp.formulations.branch_price.master.rows import LOST, Row, Term, at_least
from lcirp.formulations.branch_price.master.sales import Sales
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel
from lcirp.support.bounds import net_demand, sale_caps
from lcirp.support.problem import Problem

LEFT_OUT = 0  # the option of a retailer that is not in the cut
# As a share of C. A smaller r would give a row of huge coefficients, so D is lowered by it instead.
LEAST_REMAINDER = 1e-3
# A span that begins after the first day is at most this long, since a delivery seldom lasts longer.
_LONGEST_SPAN = 7
_NEIGHBOURS = 6


class Options(NamedTuple):
    """The options for counting a retailer in a cut: a span of days, and two ways to drop terms.

    Deliveries before the span can be left out, if the demand is lowered by all that the shelf can carry into
    the span. Lost sales can be left out, if it is lowered by all that the fill rate lets the retailer lose.
    """

    spans: Ints  # [option, first or last day]
    first_delivery: Ints  # [option] the first day whose delivery is counted: 0, or the span's first
    counts_lost: Flags  # [option]
    demand: Floats  # [retailer, option] its part of D
    most_sold: Floats  # [retailer, option, day] in the span, by that day's delivery; 0 if it is not counted
    neighbours: Ints  # [option] the most similar other options
    capacity: float  # of the largest vehicle


def options_of(master: Master) -> Options:
    problem = master.problem
    net = net_demand(problem).mean(axis=1)
    caps_by_sale_day = sale_caps(problem)
    delivery_caps = master.sales.deliveries.caps.T
    days = np.arange(problem.days)
    lost_choices = []
    if (problem.max_lost < net.sum(axis=1)).any():
        lost_choices.append(False)
    if (problem.max_lost > 1e-3 * net.sum(axis=1)).any():
        lost_choices.append(True)

    spans = [(0, 0)]
    first_deliveries = [0]
    counts_lost = [False]
    demands = [np.zeros(problem.size)]
    most_sold = [np.zeros_like(delivery_caps)]
    for last in range(problem.days):
        for first in sorted({0, *range(max(last - _LONGEST_SPAN + 1, 0), last + 1)}):
            span = slice(first, last + 1)
            by_first_delivery = {0: net[:, span].sum(axis=1)}
            if first > 0 and np.isfinite(problem.max_stock[:, first - 1]).any():
                by_first_delivery[first] = np.minimum(
                    _beyond_a_full_shelf(problem, span), by_first_delivery[0]
                )
            sellable = np.minimum(caps_by_sale_day[..., span].sum(axis=3), delivery_caps[:, None, :]).mean(
                axis=1
            )
            for first_delivery, demand in by_first_delivery.items():
                for with_lost in lost_choices:
                    spans.append((first, last))
                    first_deliveries.append(first_delivery)
                    counts_lost.append(with_lost)
                    demands.append(demand if with_lost else np.maximum(demand - problem.max_lost, 0.0))
                    most_sold.append(sellable * (days >= first_delivery))
    return Options(
        spans=np.array(spans, np.int64),
        first_delivery=np.array(first_deliveries, np.int64),
        counts_lost=np.array(counts_lost),
        demand=np.stack(demands, axis=1),
        most_sold=np.stack(most_sold, axis=1),
        neighbours=_neighbours(np.column_stack([spans, np.array(first_deliveries) > 0, counts_lost])),
        capacity=problem.capacity,
    )


def _beyond_a_full_shelf(problem: Problem, span: slice) -> Floats:
    """[retailer] The span's mean demand that is left if the shelf was full on the day before."""
    day_before = span.start - 1
    carried = np.maximum(problem.max_stock[:, day_before, None] - problem.demand[:, :, day_before], 0.0)
    return np.asarray(np.maximum(problem.demand[:, :, span].sum(axis=2) - carried, 0.0).mean(axis=1))


def _neighbours(traits: Ints) -> Ints:
    """`traits` is [option, trait]. An option is nearest to itself, which is skipped."""
    distances = np.abs(traits[:, None] - traits).sum(axis=2)
    distances[:, LEFT_OUT] += 99
    return np.argsort(distances, axis=1, kind="stable")[:, 1 : 1 + _NEIGHBOURS].copy()


@inlined_kernel
def can_round(demand: float, load: float) -> bool:
    """Whether a D and a C give a cut."""
    return demand > LEAST_REMAINDER * load > 0


@kernel
def rounded(demand: float, load: float) -> tuple[float, float]:
    """k and r, for a D and a C."""
    trips = np.ceil(demand / load - LEAST_REMAINDER)
    return trips, min(demand - load * (trips - 1), load)


def lost_and_sold(options: Options, sales: Sales, solution: Solution) -> tuple[Floats, Floats]:
    """The solution's kg that each option counts: [retailer, option] and [retailer, option, day delivered]."""
    days = np.arange(solution.lost.shape[1])
    in_span = (options.spans[:, :1] <= days) & (days <= options.spans[:, 1:])
    lost = np.einsum("it,ot->io", solution.lost, in_span & options.counts_lost[:, None])
    sold = sales.sold(solution.columns, solution.weights, options.spans).transpose(2, 0, 1)
    return lost, np.ascontiguousarray(sold * (options.most_sold > 0))


def most_violated(violations: Floats, least: float, digits: int, most: int) -> list[int]:
    """The indices of the best candidates. Two that agree to so many digits are taken to be the same cut."""
    descending = np.argsort(-violations, kind="stable")[: (violations > least).sum()]
    distinct: dict[float, int] = {}
    for index in descending.tolist():
        distinct.setdefault(round(violations[index], digits), index)
    return list(distinct.values())[:most]


def capacity_cut(
    options: Options, sales: Sales, chosen: list[int], by_routes: list[int], route_terms: list[Term]
) -> Row:
    """The cut, divided by r, for each retailer's `chosen` option.

    `by_routes` [day] is the mask of the retailers whose deliveries `route_terms` count.
    """
    nodes = [node for node, option in enumerate(chosen) if option != LEFT_OUT]
    their_options = [chosen[node] for node in nodes]
    most_sold = options.most_sold[nodes, their_options]
    load = min(float(most_sold.sum(axis=0).max()), options.capacity)
    trips, remainder = rounded(float(options.demand[nodes, their_options].sum()), load)
    terms = list(route_terms)
    caps: list[Floats] = []
    for node, option, by_day in zip(nodes, their_options, most_sold.tolist(), strict=True):
        first, last = options.spans[option].tolist()
        span = range(first, last + 1)
        for day, most in enumerate(by_day):
            if most and not (by_routes[day] >> node) & 1:
                terms += sales.sold_terms(day, node, span, 1 / remainder, caps)
        if options.counts_lost[option]:
            terms += [Term(LOST, day, node, 0, 1 / remainder) for day in span]
    return at_least(terms, trips, np.array(caps))
