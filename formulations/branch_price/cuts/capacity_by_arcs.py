"""Separating capacity cuts in the root by search. `capacity.py` has the cut.

These count the arcs that enter a set, which are never fewer than the routes that touch it. That makes the cut
robust: its dual falls on arcs, where the search and the completion bound can price it. Sets grow greedily
from a random retailer, with one option for all.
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
from lcirp.formulations.branch_price.master.base import Master, Solution
from lcirp.formulations.branch_price.master.rows import ENTER, Row, Term
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

_STARTS = 4000
_LARGEST_SET = 60
_NOISE = 0.2  # in routes, on the choice of the next retailer
_LEAST_FLOW = 0.01  # between the set and a retailer that may join it
_EVERYONE = -1  # as a mask


class _Point(NamedTuple):
    """The master's solution, as these cuts see it."""

    lost: Floats  # [retailer, option]
    sold: Floats  # [retailer, option, day]
    visits: Floats  # [day, retailer]
    flows: Floats  # [retailer, day, retailer] the routes that drive between the two, either way


class _Candidates(NamedTuple):
    """The most violated cut met from each start."""

    violations: Floats  # [start] in routes
    chosen: Ints  # [start, retailer] its option
    by_arcs: Flags  # [start, day] whether the set is counted by the arcs that enter it, or by its kg


class ArcCapacityCuts:
    def __init__(self, master: Master) -> None:
        self._sales = master.sales
        self._options = options_of(master)
        self._seed = 0

    def separate(self, solution: Solution) -> list[Row]:
        size, days = solution.lost.shape
        lost, sold = lost_and_sold(self._options, self._sales, solution)
        visits, flows = _visits_and_flows(solution)
        found = _Candidates(
            np.zeros(_STARTS), np.zeros((_STARTS, size), np.int64), np.zeros((_STARTS, days), bool)
        )
        self._seed += 1
        _grow_sets(self._options, _Point(lost, sold, visits, flows), self._seed, found)
        most = max(int(CUTTING.cuts_per_retailer * size), CUTTING.cuts_per_round)
        best = most_violated(found.violations, CUTTING.least_violation, digits=3, most=most)
        return [self._cut(found.chosen[start], found.by_arcs[start]) for start in best]

    def _cut(self, chosen: Ints, by_arcs: Flags) -> Row:
        nodes = np.flatnonzero(chosen != LEFT_OUT).tolist()
        entries = [Term(ENTER, day, node) for day in np.flatnonzero(by_arcs).tolist() for node in nodes]
        masks = np.where(by_arcs, _EVERYONE, 0).tolist()
        return capacity_cut(self._options, self._sales, chosen.tolist(), masks, entries)


def _visits_and_flows(solution: Solution) -> tuple[Floats, Floats]:
    size, days = solution.lost.shape
    column_of = solution.columns.column_of
    nodes = solution.columns.nodes
    day_of = solution.columns.days[column_of]
    weights = solution.weights[column_of]
    visits = np.zeros((days, size))
    np.add.at(visits, (day_of, nodes), weights)
    same_route = column_of[1:] == column_of[:-1]
    driven = np.zeros((size, days, size))
    np.add.at(driven, (nodes[:-1], day_of[1:], nodes[1:]), weights[1:] * same_route)
    return visits, driven + driven.transpose(2, 1, 0).copy()


@kernel
def _grow_sets(options: Options, point: _Point, seed: int, found: _Candidates) -> None:
    days, size = point.visits.shape
    option_count = options.demand.shape[1]
    if option_count == 1:
        return
    np.random.seed(seed)
    for start in range(len(found.violations)):
        option = 1 + np.random.randint(option_count - 1)
        node = np.random.randint(size)
        chosen = np.zeros(size, np.int64)
        flow_with_set = np.zeros((days, size))
        entries = np.zeros(days)
        sold = np.zeros(days)
        most_sold = np.zeros(days)
        demand = 0.0
        lost = 0.0
        for _ in range(min(size, _LARGEST_SET)):
            chosen[node] = option
            demand += options.demand[node, option]
            lost += point.lost[node, option]
            for day in range(options.first_delivery[option], options.spans[option, 1] + 1):
                entries[day] += point.visits[day, node] - flow_with_set[day, node]
                sold[day] += point.sold[node, option, day]
                most_sold[day] += options.most_sold[node, option, day]
                for other in range(size):
                    flow_with_set[day, other] += point.flows[node, day, other]
            load = min(most_sold.max(), options.capacity)
            if not can_round(demand, load):
                break
            trips, remainder = rounded(demand, load)
            violation = trips - lost / remainder
            for day in range(days):
                violation -= min(entries[day], sold[day] / remainder)
            if violation > found.violations[start] + 1e-6:
                found.violations[start] = violation
                for other in range(size):
                    found.chosen[start, other] = chosen[other]
                for day in range(days):
                    found.by_arcs[start, day] = entries[day] < sold[day] / remainder
            node = _next_member(options, point, option, chosen, flow_with_set)
            if node < 0:
                break


@inlined_kernel
def _next_member(options: Options, point: _Point, option: int, chosen: Ints, flow_with_set: Floats) -> int:
    """Of the retailers next to the set, the one that adds the fewest entries for its kg; or −1."""
    best = -1
    least = np.inf
    for node in range(len(chosen)):
        if chosen[node] != LEFT_OUT:
            continue
        flow = 0.0
        score = 0.0
        for day in range(options.first_delivery[option], options.spans[option, 1] + 1):
            flow += flow_with_set[day, node]
            score += point.visits[day, node] - point.sold[node, option, day] / options.capacity
        if flow > _LEAST_FLOW:
            score += _NOISE * np.random.random() - flow
            if score < least:
                best = node
                least = score
    return best
