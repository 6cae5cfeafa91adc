"""Rounded capacity cuts over retailers and days.

Choose some retailers, and for each a span of days. They need D kg on those days, and one route brings them at
most C. On each day, count some of them by the routes that touch them, and the others by the kg sold. With
k = ⌈D / C⌉ and r = D − C · (k − 1), the mixed-integer rounding of lost + kg + C · routes ≥ D is

    lost + kg + r · routes ≥ r · k.

Broken cuts are found by annealing over the retailers' spans.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.formulations.branch_price.rows import LOST, TOUCH, Row, TermValues, new_row
from lcirp.model.arrays import Flags, Floats, Ints
from lcirp.model.bounds import net_demand, sale_caps
from lcirp.model.kernels import inlined_kernel, kernel

# As a share of C. A smaller r would give a row of huge coefficients, so D is lowered by it instead.
_LEAST_REST = 1e-3
# Spans that begin after day 1 are at most this long, since a delivery seldom lasts longer.
_LONGEST_SPAN = 7
_STEPS, _TEMPERATURE = 200, 0.1  # of one anneal; the latter in routes


class Needs(NamedTuple):
    """The ways to count a retailer in a cut. Way 0 leaves it out."""

    spans: Ints  # [way] its first and last day
    first_days: Ints  # [way] deliveries before it are taken to fill the shelf
    counts_lost: Flags  # [way] if not, `kg` is net of all that the service level lets the retailer lose
    kg: Floats  # [retailer, way]
    reach: Floats  # [retailer, way, day] the most that a delivery can sell in the span
    nearby: Ints  # [way] ways that differ by a day, or in one other respect
    capacity: float


class Point(NamedTuple):
    """The master's solution, as the cuts see it."""

    lost: Floats  # [retailer, way]
    sold: Floats  # [retailer, way, day]
    touching: Floats  # [day, set] the routes that visit any of it


class CapacityCuts:
    def __init__(self, master: Master) -> None:
        self._sales, self._needs, self._calls = master.sales, _needs(master), 0
        days = np.arange(master.problem.days)
        self._in_span = (self._needs.spans[:, :1] <= days) & (days <= self._needs.spans[:, 1:])

    def broken_by(self, solution: Solution, starts: int) -> list[Row]:
        needs, columns, (size, days) = self._needs, solution.columns, solution.lost.shape
        sold = self._sales.sold(columns, solution.weights, needs.spans).transpose(2, 0, 1) * (needs.reach > 0)
        point = Point(
            np.einsum("it,wt->iw", solution.lost, self._in_span & needs.counts_lost[:, None]),
            np.ascontiguousarray(sold),
            _touching(columns.days, columns.members, solution.weights, days, size),
        )
        ways, touched = np.zeros((starts, size), np.int64), np.zeros((starts, days), np.int64)
        missed, self._calls = np.zeros(starts), self._calls + 1
        _anneal(needs, point, columns.members, self._calls, ways, touched, missed)
        cuts: dict[object, int] = {}
        for start in np.argsort(-missed, kind="stable")[: (missed > CUTTING.least_violation).sum()].tolist():
            cuts.setdefault(round(missed[start], 6), start)
        return [
            self._cut(ways[start].tolist(), touched[start].tolist())
            for start in list(cuts.values())[: CUTTING.most_a_round]
        ]

    def _cut(self, ways: list[int], touched: list[int]) -> Row:
        """The row is divided by r."""
        needs, nodes = self._needs, [node for node, way in enumerate(ways) if way]
        chosen = [ways[node] for node in nodes]
        reach = needs.reach[nodes, chosen]
        trips, rest = _rounded(
            float(needs.kg[nodes, chosen].sum()), min(float(reach.sum(axis=0).max()), needs.capacity)
        )
        terms: list[TermValues] = [
            (TOUCH, day, members, 0, 1.0) for day, members in enumerate(touched) if members
        ]
        caps: list[Floats] = []
        for node, way, by_day in zip(nodes, chosen, reach.tolist(), strict=True):
            first, last = needs.spans[way].tolist()
            for day, most in enumerate(by_day):
                if most and not touched[day] >> node & 1:
                    terms += [
                        (*t[:4], 1 / rest) for t in self._sales.sold_terms(day, node, (first, last), caps)
                    ]
            if needs.counts_lost[way]:
                terms += [(LOST, day, node, 0, 1 / rest) for day in range(first, last + 1)]
        return new_row(terms, trips, np.array(caps))


def _needs(master: Master) -> Needs:
    problem, net, caps = master.problem, net_demand(master.problem).mean(axis=1), sale_caps(master.problem)
    most, days, may_lose = master.sales.deliveries.caps.T, np.arange(problem.days), problem.max_lost
    choices = [False] * bool((may_lose < net.sum(axis=1)).any()) + [True] * bool(
        (may_lose > 1e-3 * net.sum(axis=1)).any()
    )
    ways, kg, reach = [(0, 0, 0, False)], [0 * may_lose], [0 * most]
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
def _rounded(needed: float, load: float) -> tuple[float, float]:
    """k and r"""
    trips = np.ceil(needed / load - _LEAST_REST)
    return trips, min(needed - load * (trips - 1), load)


@kernel
def _touching(days: Ints, members: Ints, weights: Floats, horizon: int, size: int) -> Floats:
    touching, half = np.zeros((horizon, 1 << size)), size // 2
    hit = np.zeros(1 << half)
    for column in range(len(days)):
        for low in range(1 << half):
            hit[low] = weights[column] if members[column] & low else 0.0
        for high in range(0, 1 << size, 1 << half):
            block = touching[days[column], high : high + (1 << half)]
            always = weights[column] if members[column] & high else 0.0
            for low in range(1 << half):
                block[low] += max(hit[low], always)
    return touching


@kernel
def _anneal(
    needs: Needs, point: Point, routes: Ints, seed: int, ways: Ints, touched: Ints, missed: Floats
) -> None:
    """For each start, write the worst cut met: its ways, each day's touched set, and its miss in routes."""
    size, count = needs.kg.shape
    now, sets, nodes = (
        np.zeros(size, np.int64),
        np.zeros(touched.shape[1], np.int64),
        np.zeros(size, np.int64),
    )
    np.random.seed(seed)
    for start in range(len(missed) if count > 1 and len(routes) else 0):
        members, way = routes[np.random.randint(len(routes))], 1 + np.random.randint(count - 1)
        for _ in range(np.random.randint(4) ** 2):
            members |= routes[np.random.randint(len(routes))]
        for node in range(size):
            now[node] = way * (members >> node & 1)
        score = _missed(needs, point, now, nodes, sets)
        for step in range(_STEPS):
            node, kind = np.random.randint(size), np.random.random()
            old = now[node]
            if old == 0 or kind < 0.1:
                now[node] = now[np.random.randint(size)] or way
            else:
                now[node] = 0 if kind < 0.4 else needs.nearby[old, np.random.randint(needs.nearby.shape[1])]
            trial = _missed(needs, point, now, nodes, sets)
            if trial > missed[start] + 1e-9:
                missed[start] = trial
                for i in range(size):
                    ways[start, i] = now[i]
                for i in range(len(sets)):
                    touched[start, i] = sets[i]
            if trial >= score - _TEMPERATURE * np.random.random() * (1 - step / _STEPS):
                score = trial
            else:
                now[node] = old


@inlined_kernel
def _missed(needs: Needs, point: Point, ways: Ints, nodes: Ints, sets: Ints) -> float:
    count, needed, left, load = 0, 0.0, 0.0, 0.0
    for node in range(len(ways)):
        if ways[node]:
            nodes[count], count = node, count + 1
            needed, left = needed + needs.kg[node, ways[node]], left + point.lost[node, ways[node]]
    for day in range(len(sets)):
        reach, sets[day] = 0.0, 0
        for node in nodes[:count]:
            reach += needs.reach[node, ways[node], day]
            sets[day] |= (needs.reach[node, ways[node], day] > 0) << node
        load = max(load, min(reach, needs.capacity))
    if not needed > _LEAST_REST * load > 0:
        return -1.0
    trips, rest = _rounded(needed, load)
    for day in range(len(sets)):
        members, kg, all_kg, routes = sets[day], 0.0, 0.0, point.touching[day]
        for node in nodes[: count if members else 0]:
            sold, fewer = point.sold[node, ways[node], day], members & ~(1 << node)
            all_kg += sold
            if sold < rest * (routes[members] - routes[fewer]) - 1e-9:
                members, kg = fewer, kg + sold
        if all_kg < kg + rest * routes[members] - 1e-9:
            members, kg = 0, all_kg
        sets[day], left = members, left + kg + rest * routes[members]
    return trips - left / rest
