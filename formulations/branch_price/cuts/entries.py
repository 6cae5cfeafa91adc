"""Finding broken capacity cuts for pricing by search. `needs.py` has the cut.

Routes are counted by the arcs that enter the set, which is never fewer than the routes that touch it. The
cut's dual then falls on arcs, where the completion bound can credit it exactly. Sets grow greedily from a
random retailer, with one span for all.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.cuts.needs import (
    LEAST_REST,
    Needs,
    capacity_cut,
    lost_and_sold,
    needs_of,
    rounded,
)
from lcirp.formulations.branch_price.master import Master, Solution
from lcirp.formulations.branch_price.parameters import CUTTING, SEARCHING
from lcirp.formulations.branch_price.rows import ENTER, Row
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

_STARTS = 4000
_LARGEST_SET = 60
_NOISE = 0.2  # in routes, on the choice of the next retailer


class _Point(NamedTuple):
    """The master's solution, as these cuts see it."""

    lost: Floats  # [retailer, way]
    sold: Floats  # [retailer, way, day]
    visits: Floats  # [day, retailer]
    links: Floats  # [retailer, day, retailer] the routes that drive between the two, either way


class _Found(NamedTuple):
    """The worst cut met from each start."""

    missed: Floats
    ways: Ints  # [start, retailer]
    by_route: Flags  # [start, day]


class EntryCuts:
    def __init__(self, master: Master) -> None:
        self._sales = master.sales
        self._needs = needs_of(master)
        self._calls = 0

    def broken_by(self, solution: Solution) -> list[Row]:
        (size, days) = solution.lost.shape
        self._calls = self._calls + 1
        point = _Point(*lost_and_sold(self._needs, self._sales, solution), *_flows(solution))
        found = _Found(
            np.zeros(_STARTS), np.zeros((_STARTS, size), np.int64), np.zeros((_STARTS, days), bool)
        )
        _grow(self._needs, point, self._calls, found)
        cuts: dict[float, int] = {}
        for start in np.argsort(-found.missed, kind="stable")[
            : (found.missed > CUTTING.least_violation).sum()
        ]:
            cuts.setdefault(round(found.missed[start], 3), start)
        chosen = list(cuts.values())[: max(int(SEARCHING.cuts_a_retailer * size), CUTTING.most_a_round)]
        return [self._cut(found.ways[start], found.by_route[start]) for start in chosen]

    def _cut(self, ways: Ints, by_route: Flags) -> Row:
        nodes = np.flatnonzero(ways).tolist()
        routes = [(ENTER, day, node, 0, 1.0) for day in np.flatnonzero(by_route).tolist() for node in nodes]
        return capacity_cut(
            self._needs, self._sales, ways.tolist(), (0 - by_route.astype(int)).tolist(), routes
        )


def _flows(solution: Solution) -> tuple[Floats, Floats]:
    (size, days) = solution.lost.shape
    column = solution.columns.column_of
    nodes = solution.columns.nodes
    day = solution.columns.days[column]
    weight = solution.weights[column]
    visits = np.zeros((days, size))
    links = np.zeros((size, days, size))
    np.add.at(visits, (day, nodes), weight)
    np.add.at(links, (nodes[:-1], day[1:], nodes[1:]), weight[1:] * (column[1:] == column[:-1]))
    return visits, links + links.transpose(2, 1, 0).copy()


@kernel
def _grow(needs: Needs, point: _Point, seed: int, found: _Found) -> None:
    (days, size) = point.visits.shape
    count = needs.kg.shape[1]
    np.random.seed(seed)
    for start in range(len(found.missed) if count > 1 else 0):
        way = 1 + np.random.randint(count - 1)
        node = np.random.randint(size)
        ways = np.zeros(size, np.int64)
        added = np.zeros((days, size))
        sums = np.zeros((3, days))
        entries = sums[0]
        sold = sums[1]
        reach = sums[2]
        needed = lost = 0.0
        for _ in range(min(size, _LARGEST_SET)):
            ways[node], needed, lost = way, needed + needs.kg[node, way], lost + point.lost[node, way]
            for day in range(needs.first_days[way], needs.spans[way, 1] + 1):
                entries[day] += point.visits[day, node] + added[day, node]
                sold[day] += point.sold[node, way, day]
                reach[day] += needs.reach[node, way, day]
                for other in range(size):
                    added[day, other] -= point.links[node, day, other]
            load = min(reach.max(), needs.capacity)
            if not needed > LEAST_REST * load > 0:
                break
            trips, rest = rounded(needed, load)
            missed = trips - lost / rest
            for day in range(days):
                missed -= min(entries[day], sold[day] / rest)
            if missed > found.missed[start] + 1e-6:
                found.missed[start] = missed
                for other in range(size):
                    found.ways[start, other] = ways[other]
                for day in range(days):
                    found.by_route[start, day] = entries[day] < sold[day] / rest
            node = _next(needs, point, way, ways, added)
            if node < 0:
                break


@inlined_kernel
def _next(needs: Needs, point: _Point, way: int, ways: Ints, added: Floats) -> int:
    """The linked retailer that adds the fewest entries for the kg that it gets, or −1."""
    best = -1
    least = np.inf
    for node in range(len(ways)):
        linked = score = 0.0
        for day in range(needs.first_days[way], needs.spans[way, 1] + 1 if ways[node] == 0 else 0):
            linked -= added[day, node]
            score += point.visits[day, node] - point.sold[node, way, day] / needs.capacity
        if linked > 0.01:
            score += _NOISE * np.random.random() - linked
            if score < least:
                best = node
                least = score
    return best
