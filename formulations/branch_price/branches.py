"""What a branch of the tree can demand: limits on a count, and bans on routes."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lcirp.formulations.branch_price.catalogue import Catalogue
from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.pricing import RouteDays
from lcirp.formulations.branch_price.rows import Row
from lcirp.support.problem import Problem

# The rules' tolerance lets a count stay a little off a whole number. Branching on so little comes last.
NEARLY_WHOLE = 1e-3


@dataclass(frozen=True)
class Ban:
    """Takes routes out of one day.

    none: no route has any of `members`.  together: none has only some.  apart: none has them all.
    alone: none has them with others or in part.  not_route, only_route: among the routes over them.
    """

    kind: Literal["none", "together", "apart", "alone", "not_route", "only_route"]
    day: int
    members: int
    route: int = -1

    def apply(self, route_days: RouteDays, catalogue: Catalogue) -> RouteDays:
        offset = self.day * len(catalogue.fixed)
        first, end = np.searchsorted(route_days, np.array([offset, offset + len(catalogue.fixed)], np.int32))
        routes = route_days[first:end] - offset
        members = catalogue.members[routes]
        shared = members & self.members
        match self.kind:
            case "none":
                allowed = shared == 0
            case "together":
                allowed = (shared == 0) | (shared == self.members)
            case "apart":
                allowed = shared != self.members
            case "alone":
                allowed = (shared == 0) | (members == self.members)
            case "not_route":
                allowed = catalogue.group_of(routes) != self.route
            case "only_route":
                allowed = (members != self.members) | (catalogue.group_of(routes) == self.route)
        return np.concatenate([route_days[:first], route_days[first:end][allowed], route_days[end:]])


@dataclass(frozen=True)
class Branch:
    """One half of a split: a row, bans, or both."""

    row: Row | None = None
    bans: tuple[Ban, ...] = ()
    count: int = -1  # which count it limits
    change: float = 0.0  # of that count, signed


def open_route_days(problem: Problem, catalogue: Catalogue) -> RouteDays:
    """All that call at no retailer on a day when it is closed."""
    route_days = np.arange(problem.days * len(catalogue.fixed), dtype=np.int32)
    for day, is_open in enumerate(problem.is_open.T):
        if closed := sum(1 << node for node in np.flatnonzero(~is_open).tolist()):
            route_days = Ban("none", day, closed).apply(route_days, catalogue)
    return route_days


def weights_by_route(solution: Solution, catalogue: Catalogue) -> dict[tuple[int, int], float]:
    """By (day, route), over all its loadings and all of its group."""
    weights: dict[tuple[int, int], float] = defaultdict(float)
    days = solution.columns.days
    routes = catalogue.group_of(solution.columns.route_days - days * len(catalogue.fixed))
    for day, route, weight in zip(days.tolist(), routes.tolist(), solution.weights.tolist(), strict=True):
        weights[day, route] += weight
    return weights


def most_fractional(values: dict[tuple[int, int], float], whole: float) -> tuple[int, int] | None:
    key = min(values, key=lambda key: abs(values[key] - 0.5), default=None)
    return key if key is not None and whole < values[key] < 1 - whole else None


def is_plan(solution: Solution, catalogue: Catalogue) -> bool:
    """Loadings of one route may mix: their mean is a loading too, and no dearer."""
    return most_fractional(weights_by_route(solution, catalogue), NEARLY_WHOLE) is None
