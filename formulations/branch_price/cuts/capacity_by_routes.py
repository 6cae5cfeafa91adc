"""Separating capacity cuts in the tree, by annealing over the retailers' options. `capacity.py` has the cut.

These count each route that touches a set once, which a scan can price. Their number is read from a table of
all sets. Where that would be too large, each run of the anneal keeps to a few retailers that share routes.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.cuts.capacity import (
    LEFT_OUT,
    Options,
    can_round,
    capacity_cut,
    lost_and_sold,
    most_violated,
    options_of,
    rounded,
)
from lcirp.formulations.branch_price.cuts.slight_overloads import slight_overload_cuts
from lcirp.formulations.branch_price.master.base import Master, Solution
from lcirp.formulations.branch_price.master.rows import TOUCH, Row, Term
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

_STEPS = 200  # of one run
_TEMPERATURE = 0.1  # at its start, in routes
_MOST_IN_ONE_TABLE = 16  # retailers
_GROUP_SIZE = 13
_STARTS_PER_GROUP = 10


class _Point(NamedTuple):
    """The master's solution, as these cuts see it."""

    lost: Floats  # [retailer, option]
    sold: Floats  # [retailer, option, day]
    touching: Floats  # [day, set] the routes that visit any of it


class _Candidates(NamedTuple):
    """The most violated cut that each run met."""

    violations: Floats  # [run] in routes
    chosen: Ints  # [run, retailer] its option
    by_routes: Ints  # [run, day] the set that is counted by the routes that touch it


class RouteCapacityCuts:
    def __init__(self, master: Master) -> None:
        self._sales = master.sales
        self._options = options_of(master)
        self._seed = 0

    def separate(self, solution: Solution, starts: int) -> list[Row]:
        size = len(solution.lost)
        lost, sold = lost_and_sold(self._options, self._sales, solution)
        if size <= _MOST_IN_ONE_TABLE:
            found = self._search(solution, lost, sold, np.arange(size), starts)
        else:
            groups = self._groups(solution, starts // _STARTS_PER_GROUP)
            by_group = [self._search(solution, lost, sold, nodes, _STARTS_PER_GROUP) for nodes in groups]
            found = _Candidates._make(np.concatenate(field) for field in zip(*by_group, strict=True))
        best = most_violated(found.violations, CUTTING.least_violation, digits=6, most=CUTTING.cuts_per_round)
        cuts = [self._cut(found.chosen[run].tolist(), found.by_routes[run].tolist()) for run in best]
        return cuts + slight_overload_cuts(self._options, solution)

    def _groups(self, solution: Solution, count: int) -> list[Ints]:
        """Each grows from a random retailer by the one that shares the most routes with it, give or take."""
        size = len(solution.lost)
        random = np.random.default_rng(self._seed)
        visits = (solution.columns.members[:, None] >> np.arange(size)) & 1  # [column, retailer]
        shared_routes = np.einsum("ci,cj->ij", visits * solution.weights[:, None], visits)
        groups = []
        for first in random.integers(size, size=count).tolist():
            attraction = random.uniform(0, 0.2, size)
            nodes = [first]
            while len(nodes) < _GROUP_SIZE:
                attraction += shared_routes[nodes[-1]]
                attraction[nodes[-1]] = -np.inf
                nodes.append(int(attraction.argmax()))
            groups.append(np.array(nodes))
        return groups

    def _search(
        self, solution: Solution, lost: Floats, sold: Floats, nodes: Ints, starts: int
    ) -> _Candidates:
        """Anneal among these retailers, which are numbered anew for it."""
        columns = solution.columns
        size, days = solution.lost.shape
        local = np.arange(len(nodes))
        options = self._options._replace(
            demand=self._options.demand[nodes], most_sold=self._options.most_sold[nodes]
        )
        members = (((columns.members[:, None] >> nodes) & 1) << local).sum(axis=1)
        relevant = members > 0
        touching = _touching(
            columns.days[relevant], members[relevant], solution.weights[relevant], days, len(nodes)
        )
        found = _Candidates(
            np.zeros(starts), np.zeros((starts, len(nodes)), np.int64), np.zeros((starts, days), np.int64)
        )
        self._seed += 1
        _anneal(options, _Point(lost[nodes], sold[nodes], touching), members[relevant], self._seed, found)

        chosen = np.full((starts, size), LEFT_OUT, np.int64)
        chosen[:, nodes] = found.chosen
        by_routes = (((found.by_routes[:, :, None] >> local) & 1) << nodes).sum(axis=2)
        return _Candidates(found.violations, chosen, by_routes)

    def _cut(self, chosen: list[int], by_routes: list[int]) -> Row:
        route_terms = [Term(TOUCH, day, members) for day, members in enumerate(by_routes) if members]
        return capacity_cut(self._options, self._sales, chosen, by_routes, route_terms)


@kernel
def _touching(days: Ints, members: Ints, weights: Floats, horizon: int, size: int) -> Floats:
    """[day, set] A set is split into its low and high bits, so that the innermost loop is vectorised."""
    touching = np.zeros((horizon, 1 << size))
    low_sets = 1 << (size // 2)
    by_low = np.zeros(low_sets)
    for column in range(len(days)):
        for low in range(low_sets):
            by_low[low] = weights[column] if members[column] & low else 0.0
        for high in range(0, 1 << size, low_sets):
            block = touching[days[column], high : high + low_sets]
            by_high = weights[column] if members[column] & high else 0.0
            for low in range(low_sets):
                block[low] += max(by_low[low], by_high)
    return touching


@kernel
def _anneal(options: Options, point: _Point, routes: Ints, seed: int, found: _Candidates) -> None:
    """Each run starts from the retailers of a few of the `routes`, all with one random option."""
    size, option_count = options.demand.shape
    if option_count == 1 or len(routes) == 0:
        return
    chosen = np.zeros(size, np.int64)
    by_routes = np.zeros(found.by_routes.shape[1], np.int64)
    scratch = np.zeros(size, np.int64)
    np.random.seed(seed)
    for run in range(len(found.violations)):
        members = routes[np.random.randint(len(routes))]
        first_option = 1 + np.random.randint(option_count - 1)
        for _ in range(np.random.randint(4) ** 2):
            members |= routes[np.random.randint(len(routes))]
        for node in range(size):
            chosen[node] = first_option if (members >> node) & 1 else LEFT_OUT
        current = _violation(options, point, chosen, by_routes, scratch)

        for step in range(_STEPS):
            node = np.random.randint(size)
            move = np.random.random()
            old = chosen[node]
            if old == LEFT_OUT or move < 0.1:
                copied = chosen[np.random.randint(size)]
                chosen[node] = first_option if copied == LEFT_OUT else copied
            elif move < 0.4:
                chosen[node] = LEFT_OUT
            else:
                chosen[node] = options.neighbours[old, np.random.randint(options.neighbours.shape[1])]
            violation = _violation(options, point, chosen, by_routes, scratch)
            if violation > found.violations[run] + 1e-9:
                found.violations[run] = violation
                for other in range(size):
                    found.chosen[run, other] = chosen[other]
                for day in range(len(by_routes)):
                    found.by_routes[run, day] = by_routes[day]
            if violation >= current - _TEMPERATURE * np.random.random() * (1 - step / _STEPS):
                current = violation
            else:
                chosen[node] = old


@inlined_kernel
def _violation(options: Options, point: _Point, chosen: Ints, by_routes: Ints, nodes: Ints) -> float:
    """Of the cut with these options, in routes. It writes each day's best `by_routes`; `nodes` is scratch."""
    count = 0
    demand = 0.0
    left_side = 0.0
    for node in range(len(chosen)):
        if chosen[node] != LEFT_OUT:
            nodes[count] = node
            count += 1
            demand += options.demand[node, chosen[node]]
            left_side += point.lost[node, chosen[node]]
    load = 0.0
    for day in range(len(by_routes)):
        most_sold = 0.0
        members = 0
        for node in nodes[:count]:
            most_sold += options.most_sold[node, chosen[node], day]
            members |= (options.most_sold[node, chosen[node], day] > 0) << node  # no branch, for speed
        by_routes[day] = members
        load = max(load, min(most_sold, options.capacity))
    if not can_round(demand, load):
        return -1.0

    trips, remainder = rounded(demand, load)
    for day in range(len(by_routes)):
        members = by_routes[day]
        if members == 0:
            continue
        # Greedily, count a retailer by its kg wherever that adds less than the routes that only it needs.
        touching = point.touching[day]
        kg = 0.0
        all_kg = 0.0
        for node in nodes[:count]:
            sold = point.sold[node, chosen[node], day]
            all_kg += sold
            others = members & ~(1 << node)
            if sold < remainder * (touching[members] - touching[others]) - 1e-9:
                members = others
                kg += sold
        if all_kg < kg + remainder * touching[members] - 1e-9:
            members = 0
            kg = all_kg
        by_routes[day] = members
        left_side = left_side + kg + remainder * touching[members]
    return trips - left_side / remainder
