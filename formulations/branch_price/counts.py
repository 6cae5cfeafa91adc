"""Figures that are whole in every plan: the routes that touch a set of retailers, over a span of days."""

from collections.abc import Iterator

import numpy as np

from lcirp.formulations.branch_price.branches import Ban, Branch
from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.rows import OF_TYPE, ROUTE, TOUCH, VISIT, at_most, new_row
from lcirp.runtime.arrays import Floats, Ints, dot
from lcirp.runtime.kernels import kernel
from lcirp.support.problem import Problem

# The kinds of count, in the order in which the tree first tries them.
ALL_ROUTES, ROUTES_SO_FAR, ROUTES_OF_DAY, ALL_VISITS, VISIT_OF_DAY, PAIR_OF_DAY, DISTRICT, DISTRICT_OF_DAY = (
    range(8)
)
ALL_OF_TYPE, TYPE_OF_DAY = 8, 9  # the routes of one vehicle type


class Counts:
    def __init__(self, problem: Problem) -> None:
        self.kinds, self._members, self._first, self._last = np.array(list(_counts(problem))).T.copy()
        self._by_set = int((self.kinds < ALL_OF_TYPE).sum())

    def of(self, solution: Solution) -> Floats:
        columns = solution.columns
        typed = slice(self._by_set, None)
        counts = _add_up(
            self._members, self._first, self._last, columns.days, columns.members, solution.weights
        )
        if len(counts) > self._by_set:
            counted = (self._first[typed, None] <= columns.days) & (columns.days <= self._last[typed, None])
            counts[typed] = dot(counted & (self._members[typed, None] == columns.types), solution.weights)
        return counts

    def limit(self, count: int, value: float, whole: float) -> Branch:
        """The branch that takes a count from `value` to `whole`, or beyond."""
        members = int(self._members[count])
        days = range(self._first[count], self._last[count] + 1)
        kind, who = (TOUCH, members) if members & members - 1 else (VISIT, members.bit_length() - 1)
        if count >= self._by_set:
            kind = OF_TYPE
            who = members
        elif whole == 0:
            return Branch(None, tuple(Ban("none", day, members) for day in days), count, -value)
        terms = [(ROUTE if self.kinds[count] <= ROUTES_OF_DAY else kind, day, who, 0, 1.0) for day in days]
        row = new_row(terms, whole, lasting=True) if whole > value else at_most(terms, whole, lasting=True)
        return Branch(row, (), count, whole - value)


def _counts(problem: Problem) -> Iterator[tuple[int, int, int, int]]:
    """The kind, the set or the vehicle type, the first day and the last."""
    everyone = (1 << problem.size) - 1
    days = range(problem.days)
    end = problem.days - 1
    yield ALL_ROUTES, everyone, 0, end
    yield from ((ROUTES_SO_FAR, everyone, 0, day) for day in days[1:-1])
    yield from ((ROUTES_OF_DAY, everyone, day, day) for day in days)
    for node in range(problem.size):
        yield ALL_VISITS, 1 << node, 0, end
        yield from ((VISIT_OF_DAY, 1 << node, day, day) for day in days)
        yield from ((PAIR_OF_DAY, 1 << node | 1 << other, day, day) for day in days for other in range(node))
    for members in _districts(problem):
        yield DISTRICT, members, 0, end
        yield from ((DISTRICT_OF_DAY, members, day, day) for day in days)
    for vehicle_type in range(len(problem.vehicle_types) if len(problem.vehicle_types) > 1 else 0):
        yield ALL_OF_TYPE, vehicle_type, 0, end
        yield from ((TYPE_OF_DAY, vehicle_type, day, day) for day in days)


def _districts(problem: Problem) -> list[int]:
    """Each retailer with its nearest few others."""
    km = problem.km[:-1, :-1] + problem.km[:-1, :-1].T
    return sorted(set((1 << np.argsort(km, axis=1, kind="stable")).cumsum(axis=1)[:, 1:-1].ravel().tolist()))


@kernel
def _add_up(sets: Ints, first: Ints, last: Ints, days: Ints, members: Ints, weights: Floats) -> Floats:
    counts = np.zeros(len(sets))
    for column in range(len(days)):
        day = days[column]
        visited = members[column]
        weight = weights[column]
        for count in range(len(sets)):
            counted = (sets[count] & visited != 0) & (first[count] <= day) & (day <= last[count])
            counts[count] += weight if counted else 0.0
    return counts
