"""Finding broken capacity cuts for the tree, by annealing over the retailers' spans. `needs.py` has the cut.

The routes that touch a set are read from a table of all sets. Where that would be too large, the anneals
keep to a few retailers that share routes.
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
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.formulations.branch_price.rows import TOUCH, Row
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

_STEPS, _TEMPERATURE = 200, 0.1  # of one anneal; the latter in routes
_MOST_IN_ONE_TABLE = 16
_GROUP_SIZE = 13
_STARTS_A_GROUP = 10


class Point(NamedTuple):
    """The master's solution, as the cuts see it."""

    lost: Floats  # [retailer, way]
    sold: Floats  # [retailer, way, day]
    touching: Floats  # [day, set] the routes that visit any of it


class CapacityCuts:
    def __init__(self, master: Master) -> None:
        self._sales = master.sales
        self._needs = needs_of(master)
        self._calls = 0

    def broken_by(self, solution: Solution, starts: int) -> list[Row]:
        size = len(solution.lost)
        figures = lost_and_sold(self._needs, self._sales, solution)
        if size <= _MOST_IN_ONE_TABLE:
            missed, ways, touched = self._search(solution, figures, np.arange(size), starts)
        else:
            groups = self._groups(solution, starts // _STARTS_A_GROUP)
            found = [self._search(solution, figures, nodes, _STARTS_A_GROUP) for nodes in groups]
            missed, ways, touched = map(np.concatenate, zip(*found, strict=True))
        cuts: dict[object, int] = {}
        for start in np.argsort(-missed, kind="stable")[: (missed > CUTTING.least_violation).sum()].tolist():
            cuts.setdefault(round(missed[start], 6), start)
        return [
            self._cut(ways[start].tolist(), touched[start].tolist())
            for start in list(cuts.values())[: CUTTING.most_a_round]
        ]

    def _groups(self, solution: Solution, count: int) -> list[Ints]:
        """Each grows from a random retailer by the one that shares the most routes with it."""
        size = len(solution.lost)
        random = np.random.default_rng(self._calls)
        groups = []
        visits = solution.columns.members[:, None] >> np.arange(size) & 1
        shared = np.einsum("ci,cj->ij", visits * solution.weights[:, None], visits)
        for node in random.integers(size, size=count).tolist():
            links = random.uniform(0, 0.2, size)
            nodes = [node]
            while len(nodes) < _GROUP_SIZE:
                links += shared[nodes[-1]]
                links[nodes[-1]] = -np.inf
                nodes.append(int(links.argmax()))
            groups.append(np.array(nodes))
        return groups

    def _search(
        self, solution: Solution, figures: tuple[Floats, Floats], nodes: Ints, starts: int
    ) -> tuple[Floats, Ints, Ints]:
        """Anneal among these retailers. Gives what `_anneal` writes, for all retailers."""
        columns = solution.columns
        (size, days) = solution.lost.shape
        bits = np.arange(len(nodes))
        needs = self._needs._replace(kg=self._needs.kg[nodes], reach=self._needs.reach[nodes])
        members = ((columns.members[:, None] >> nodes & 1) << bits).sum(axis=1)
        near = members > 0
        touching = _touching(columns.days[near], members[near], solution.weights[near], days, len(nodes))
        ways = np.zeros((starts, len(nodes)), np.int64)
        touched = np.zeros((starts, days), np.int64)
        missed = np.zeros(starts)
        self._calls = self._calls + 1
        point = Point(figures[0][nodes], figures[1][nodes], touching)
        _anneal(needs, point, members[near], self._calls, ways, touched, missed)
        all_ways = np.zeros((starts, size), np.int64)
        all_ways[:, nodes] = ways
        return missed, all_ways, ((touched[:, :, None] >> bits & 1) << nodes).sum(axis=2)

    def _cut(self, ways: list[int], touched: list[int]) -> Row:
        routes = [(TOUCH, day, members, 0, 1.0) for day, members in enumerate(touched) if members]
        return capacity_cut(self._needs, self._sales, ways, touched, routes)


@kernel
def _touching(days: Ints, members: Ints, weights: Floats, horizon: int, size: int) -> Floats:
    touching = np.zeros((horizon, 1 << size))
    half = size // 2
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
    now = np.zeros(size, np.int64)
    sets = np.zeros(touched.shape[1], np.int64)
    nodes = np.zeros(size, np.int64)
    np.random.seed(seed)
    for start in range(len(missed) if count > 1 and len(routes) else 0):
        members = routes[np.random.randint(len(routes))]
        way = 1 + np.random.randint(count - 1)
        for _ in range(np.random.randint(4) ** 2):
            members |= routes[np.random.randint(len(routes))]
        for node in range(size):
            now[node] = way * (members >> node & 1)
        score = _missed(needs, point, now, nodes, sets)
        for step in range(_STEPS):
            node = np.random.randint(size)
            kind = np.random.random()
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
    count = 0
    needed = 0.0
    left = 0.0
    load = 0.0
    for node in range(len(ways)):
        if ways[node]:
            nodes[count] = node
            count = count + 1
            needed = needed + needs.kg[node, ways[node]]
            left = left + point.lost[node, ways[node]]
    for day in range(len(sets)):
        reach = 0.0
        sets[day] = 0
        for node in nodes[:count]:
            reach += needs.reach[node, ways[node], day]
            sets[day] |= (needs.reach[node, ways[node], day] > 0) << node
        load = max(load, min(reach, needs.capacity))
    if not needed > LEAST_REST * load > 0:
        return -1.0
    trips, rest = rounded(needed, load)
    for day in range(len(sets)):
        members = sets[day]
        kg = 0.0
        all_kg = 0.0
        routes = point.touching[day]
        for node in nodes[: count if members else 0]:
            sold = point.sold[node, ways[node], day]
            fewer = members & ~(1 << node)
            all_kg += sold
            if sold < rest * (routes[members] - routes[fewer]) - 1e-9:
                members = fewer
                kg = kg + sold
        if all_kg < kg + rest * routes[members] - 1e-9:
            members = 0
            kg = all_kg
        sets[day], left = members, left + kg + rest * routes[members]
    return trips - left / rest
