"""Rounded capacity cuts over retailers and days.

Choose some retailers, and for each a span of days. They need D kg on those days, and one route brings them at
most C. On each day, count some of them by the routes that touch them, and the others by the kg sold. With
k = ⌈D / C⌉ and r = D − C · (k − 1), the mixed-integer rounding of lost + kg + C · routes ≥ D is

    lost + kg + r · routes ≥ r · k.

`capacity.py` and `entries.py` look for broken ones.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.rows import LOST, Row, TermValues, new_row
from lcirp.formulations.branch_price.sales import Sales
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import kernel
from lcirp.support.bounds import net_demand, sale_caps

# As a share of C. A smaller r would give a row of huge coefficients, so D is lowered by it instead.
LEAST_REST = 1e-3
# Spans that begin after day 1 are at most this long, since a delivery seldom lasts longer.
_LONGEST_SPAN = 7


class Needs(NamedTuple):
    """The ways to count a retailer in a cut. Way 0 leaves it out."""

    spans: Ints  # [way] its first and last day
    first_days: Ints  # [way] deliveries before it are taken to fill the shelf
    counts_lost: Flags  # [way] if not, `kg` is net of all that the service level lets the retailer lose
    kg: Floats  # [retailer, way]
    reach: Floats  # [retailer, way, day] the most that a delivery can sell in the span
    nearby: Ints  # [way] ways that differ by a day, or in one other respect
    capacity: float


def needs_of(master: Master) -> Needs:
    problem = master.problem
    net = net_demand(master.problem).mean(axis=1)
    caps = sale_caps(master.problem)
    most = master.sales.deliveries.caps.T
    days = np.arange(problem.days)
    may_lose = problem.max_lost
    choices = [False] * bool((may_lose < net.sum(axis=1)).any()) + [True] * bool(
        (may_lose > 1e-3 * net.sum(axis=1)).any()
    )
    ways = [(0, 0, 0, False)]
    kg = [0 * may_lose]
    reach = [0 * most]
    for last in range(problem.days):
        for first in sorted({0, *range(max(last - _LONGEST_SPAN + 1, 0), last + 1)}):
            span = slice(first, last + 1)
            needed = {0: net[:, span].sum(axis=1)}
            if first and np.isfinite(problem.max_stock).any():
                # The shelf holds only so much after the day before.
                carried = np.maximum(problem.max_stock[:, None] - problem.demand[:, :, first - 1], 0.0)
                beyond = np.maximum(problem.demand[:, :, span].sum(axis=2) - carried, 0.0).mean(axis=1)
                needed[first] = np.minimum(beyond, needed[0])
            sellable = np.minimum(caps[..., span].sum(axis=3), most[:, None, :]).mean(axis=1)
            for first_day, need in needed.items():
                for counts_lost in choices:
                    ways.append((first, last, first_day, counts_lost))
                    kg.append(need if counts_lost else np.maximum(need - may_lose, 0.0))
                    reach.append(sellable * (days >= first_day))
    table = np.array(ways, np.int64)
    traits = np.column_stack([table[:, :2], table[:, 2] > 0, table[:, 3]])
    apart = np.abs(traits[:, None] - traits).sum(axis=2)
    nearby = np.argsort(apart + 99 * (np.arange(len(table)) == 0), axis=1, kind="stable")[:, 1:7]
    return Needs(
        table[:, :2].copy(),
        table[:, 2].copy(),
        table[:, 3] > 0,
        np.stack(kg, 1),
        np.stack(reach, 1),
        nearby.copy(),
        problem.capacity,
    )


@kernel
def rounded(needed: float, load: float) -> tuple[float, float]:
    """k and r"""
    trips = np.ceil(needed / load - LEAST_REST)
    return trips, min(needed - load * (trips - 1), load)


def lost_and_sold(needs: Needs, sales: Sales, solution: Solution) -> tuple[Floats, Floats]:
    """[retailer, way] and [retailer, way, day delivered]"""
    days = np.arange(solution.lost.shape[1])
    counted = (needs.spans[:, :1] <= days) & (days <= needs.spans[:, 1:]) & needs.counts_lost[:, None]
    sold = sales.sold(solution.columns, solution.weights, needs.spans).transpose(2, 0, 1) * (needs.reach > 0)
    return np.einsum("it,wt->iw", solution.lost, counted), np.ascontiguousarray(sold)


def capacity_cut(
    needs: Needs, sales: Sales, ways: list[int], by_route: list[int], routes: list[TermValues]
) -> Row:
    """The row, divided by r. On each day, the terms `routes` count the retailers of the mask `by_route`."""
    nodes = [node for node, way in enumerate(ways) if way]
    chosen = [ways[node] for node in nodes]
    reach = needs.reach[nodes, chosen]
    load = min(float(reach.sum(axis=0).max()), needs.capacity)
    trips, rest = rounded(float(needs.kg[nodes, chosen].sum()), load)
    terms = list(routes)
    caps = list[Floats]()
    for node, way, by_day in zip(nodes, chosen, reach.tolist(), strict=True):
        first, last = needs.spans[way].tolist()
        for day, most in enumerate(by_day):
            if most and not by_route[day] >> node & 1:
                terms += [(*t[:4], 1 / rest) for t in sales.sold_terms(day, node, (first, last), caps)]
        if needs.counts_lost[way]:
            terms += [(LOST, day, node, 0, 1 / rest) for day in range(first, last + 1)]
    return new_row(terms, trips, np.array(caps))
