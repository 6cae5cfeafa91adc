"""What a branch of the tree can demand: limits on a count, and bans on routes."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lcirp.formulations.branch_price.catalogue import Catalogue
from lcirp.formulations.branch_price.master import RowLimits, Solution
from lcirp.formulations.branch_price.pricing import RouteDays

# A value this close to a whole number counts as whole.
WHOLE = 1e-6


@dataclass(frozen=True)
class Ban:
    """Takes routes out of one day.

    together: no route has only some of `members`.  apart: none has them all.
    alone: none has them with others or in part.  not_route, only_route: among the routes over them.
    """

    kind: Literal["together", "apart", "alone", "not_route", "only_route"]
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
            case "together":
                allowed = (shared == 0) | (shared == self.members)
            case "apart":
                allowed = shared != self.members
            case "alone":
                allowed = (shared == 0) | (members == self.members)
            case "not_route":
                allowed = routes != self.route
            case "only_route":
                allowed = (members != self.members) | (routes == self.route)
        return np.concatenate([route_days[:first], route_days[first:end][allowed], route_days[end:]])


@dataclass(frozen=True)
class Branch:
    """One half of a split: new limits on a counting row, a ban, or both."""

    row: int = -1
    limits: tuple[float, float] = (-np.inf, np.inf)
    ban: Ban | None = None
    change: float = 0.0  # of the row's value, signed

    def limits_within(self, limits: RowLimits) -> RowLimits:
        return {**limits, self.row: self.limits} if self.row >= 0 else limits


def weights_by_route(solution: Solution, catalogue: Catalogue) -> dict[tuple[int, int], float]:
    """By (day, route), over all its loadings."""
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for route_day, weight in zip(solution.route_days.tolist(), solution.weights.tolist(), strict=True):
        weights[divmod(route_day, len(catalogue.fixed))] += weight
    return weights


def most_fractional(values: dict[tuple[int, int], float]) -> tuple[int, int] | None:
    key = min(values, key=lambda key: abs(values[key] - 0.5), default=None)
    return key if key is not None and WHOLE < values[key] < 1 - WHOLE else None


def is_plan(solution: Solution, catalogue: Catalogue) -> bool:
    """Loadings of one route may mix: their mean is a loading too, and no dearer."""
    return most_fractional(weights_by_route(solution, catalogue)) is None
