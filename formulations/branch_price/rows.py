"""The master's rows on visits, routes and kg. They are the same in every node, but for their limits."""

from dataclasses import dataclass

import numpy as np

from lcirp.model.arrays import Floats, Ints
from lcirp.model.bounds import delivery_caps
from lcirp.model.problem import Problem

# What a counting row counts, in the order in which the tree branches on them.
ALL_ROUTES, ROUTES_SO_FAR, ROUTES_OF_DAY, VISITS_OF_RETAILER, VISIT = range(5)


@dataclass(frozen=True, eq=False)
class Rows:
    """The counting rows come first. Each has a whole value in any plan, so the tree can branch on it."""

    per_route: Floats  # [day, counting row]
    per_visit: Floats  # [day, retailer, counting row]
    kinds: Ints  # [counting row]
    per_kg: Floats  # [day, retailer, other row]
    upper: Floats  # [row]
    day_rows: Ints  # [day] the row that counts its routes
    visit_rows: Ints  # [day, retailer]


def rows_of(problem: Problem) -> Rows:
    days, size = problem.days, problem.size
    spans = np.hstack([np.eye(days), np.triu(np.ones((days, days)))[:, 1:]])
    visits = np.hstack([np.eye(days * size), np.tile(np.eye(size), (days, 1))])
    kinds = [ROUTES_OF_DAY] * days + [ROUTES_SO_FAR] * (days - 1)
    kinds[-1] = ALL_ROUTES
    first_visit = len(kinds)
    kinds += [VISIT] * (days * size) + [VISITS_OF_RETAILER] * size
    # Limits that follow from the others are left out: they would only blur the duals.
    upper = np.full(len(kinds), np.inf)
    upper[:days] = problem.vehicles if problem.vehicles < size else np.inf
    upper[first_visit : first_visit + days * size] = 1
    per_kg, most_kg = _kg_rows(problem)
    return Rows(
        per_route=np.hstack([spans, np.zeros((days, visits.shape[1]))]),
        per_visit=np.hstack([np.zeros((days * size, first_visit)), visits]).reshape(days, size, -1),
        kinds=np.array(kinds),
        per_kg=per_kg,
        upper=np.r_[upper, most_kg],
        day_rows=np.arange(days),
        visit_rows=first_visit + np.arange(days * size).reshape(days, size),
    )


def _kg_rows(problem: Problem) -> tuple[Floats, Floats]:
    """The depot's supply, and `max_stock`: no run of days may add more stock than there is room for."""
    caps, rows, limits = delivery_caps(problem).T, [], []

    def add(first: int, last: int, retailers: int | slice, limit: float) -> None:
        row = np.zeros(caps.shape)
        row[first : last + 1, retailers] = 1
        if (row * caps).sum() > limit:
            rows.append(row)
            limits.append(limit)

    for last in range(problem.days):
        add(0, last, slice(None), problem.depot_supply[last])
        for retailer in np.flatnonzero(np.isfinite(problem.max_stock)).tolist():
            # A later run matters only after the shop has run out, which full service rules out.
            for first in range(last + 1 if problem.max_lost[retailer] > 0 else 1):
                room = problem.max_stock[retailer] - (0 if first else problem.stock[retailer])
                add(first, last, retailer, room + problem.demand[retailer, :, first:last].sum(axis=1).min())
    return np.moveaxis(np.reshape(rows, (len(rows), *caps.shape)), 0, 2).copy(), np.array(limits)
