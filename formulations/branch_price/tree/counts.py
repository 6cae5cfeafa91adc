"""Counts to branch on. Each is integral in every plan.

A count is the number of routes, over a span of days, that touch a set of retailers or have a vehicle type.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import OF_TYPE, ROUTE, TOUCH, VISIT, Term, at_least, at_most
from lcirp.formulations.branch_price.tree.branches import Ban, Branch
from lcirp.runtime.arrays import Floats, Ints, dot
from lcirp.runtime.kernels import kernel
from lcirp.support.problem import Problem


class CountKind(IntEnum):
    """In the order in which the tree first tries them. A district is a retailer with its nearest few."""

    ALL_ROUTES = 0
    ROUTES_SO_FAR = 1
    ROUTES_OF_DAY = 2
    ALL_VISITS = 3
    VISIT_OF_DAY = 4
    PAIR_OF_DAY = 5
    DISTRICT = 6
    DISTRICT_OF_DAY = 7
    ALL_OF_TYPE = 8
    TYPE_OF_DAY = 9


class _Count(NamedTuple):
    kind: CountKind
    subject: int  # a set of retailers, or a vehicle type
    first_day: int
    last_day: int


class Counts:
    """Those on sets come first, and then those on vehicle types."""

    def __init__(self, problem: Problem) -> None:
        on_sets = list(_counts_on_sets(problem))
        self._counts = on_sets + list(_counts_on_types(problem))
        self._on_sets = len(on_sets)
        self.kinds, self._subjects, self._first_days, self._last_days = np.array(
            self._counts, np.int64
        ).T.copy()

    def values(self, solution: Solution) -> Floats:
        """[count]"""
        columns = solution.columns
        values = _routes_touching(
            self._subjects, self._first_days, self._last_days, columns.days, columns.members, solution.weights
        )
        if len(values) > self._on_sets:
            on_types = slice(self._on_sets, None)
            in_span = (self._first_days[on_types, None] <= columns.days) & (
                columns.days <= self._last_days[on_types, None]
            )
            values[on_types] = dot(
                in_span & (self._subjects[on_types, None] == columns.types), solution.weights
            )
        return values

    def branch(self, count: int, value: float, limit: float) -> Branch:
        """The branch that takes a count from `value` to the whole number `limit`, or beyond."""
        kind, subject, first_day, last_day = self._counts[count]
        days = range(first_day, last_day + 1)
        if count >= self._on_sets:
            terms = [Term(OF_TYPE, day, subject) for day in days]
        elif limit == 0:  # a ban needs no row, and shortens the scans
            return Branch(None, tuple(Ban("none", day, subject) for day in days), count, -value)
        elif kind in (CountKind.ALL_ROUTES, CountKind.ROUTES_SO_FAR, CountKind.ROUTES_OF_DAY):
            terms = [Term(ROUTE, day) for day in days]
        elif subject.bit_count() == 1:
            terms = [Term(VISIT, day, subject.bit_length() - 1) for day in days]
        else:
            terms = [Term(TOUCH, day, subject) for day in days]
        row = (
            at_least(terms, limit, permanent=True) if limit > value else at_most(terms, limit, permanent=True)
        )
        return Branch(row, (), count, limit - value)


def _counts_on_sets(problem: Problem) -> Iterator[_Count]:
    everyone = (1 << problem.size) - 1
    days = range(problem.days)
    last_day = days[-1]
    yield _Count(CountKind.ALL_ROUTES, everyone, 0, last_day)
    for day in days[1:-1]:
        yield _Count(CountKind.ROUTES_SO_FAR, everyone, 0, day)
    for day in days:
        yield _Count(CountKind.ROUTES_OF_DAY, everyone, day, day)
    for node in range(problem.size):
        yield _Count(CountKind.ALL_VISITS, 1 << node, 0, last_day)
        for day in days:
            yield _Count(CountKind.VISIT_OF_DAY, 1 << node, day, day)
        for day in days:
            for other in range(node):
                yield _Count(CountKind.PAIR_OF_DAY, (1 << node) | (1 << other), day, day)
    for district in _districts(problem):
        yield _Count(CountKind.DISTRICT, district, 0, last_day)
        for day in days:
            yield _Count(CountKind.DISTRICT_OF_DAY, district, day, day)


def _counts_on_types(problem: Problem) -> Iterator[_Count]:
    if len(problem.vehicle_types) == 1:
        return
    for vehicle_type in range(len(problem.vehicle_types)):
        yield _Count(CountKind.ALL_OF_TYPE, vehicle_type, 0, problem.days - 1)
        for day in range(problem.days):
            yield _Count(CountKind.TYPE_OF_DAY, vehicle_type, day, day)


def _districts(problem: Problem) -> list[int]:
    """Each retailer with its nearest one, with its nearest two, and so on, short of all retailers."""
    there_and_back = problem.km[:-1, :-1] + problem.km[:-1, :-1].T
    nearest_first = np.argsort(there_and_back, axis=1, kind="stable")
    growing_sets = (1 << nearest_first).cumsum(axis=1)
    return sorted(set(growing_sets[:, 1:-1].ravel().tolist()))


@kernel
def _routes_touching(
    sets: Ints, first_days: Ints, last_days: Ints, days: Ints, members: Ints, weights: Floats
) -> Floats:
    """[count] The first three arrays are by count, and the others by column."""
    values = np.zeros(len(sets))
    for column in range(len(days)):
        day = days[column]
        visited = members[column]
        weight = weights[column]
        for count in range(len(sets)):
            # `&` in place of `and`, so that the loop is vectorised.
            counted = (sets[count] & visited != 0) & (first_days[count] <= day) & (day <= last_days[count])
            values[count] += weight if counted else 0.0
    return values
