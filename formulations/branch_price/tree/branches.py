"""What a branch of the tree can demand: a limit on a count, and bans on routes."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import Row
from lcirp.formulations.branch_price.routes.catalogue import Catalogue, RouteDays

# The rules' tolerance lets a count stay a little off a whole number. Branching on so little comes last.
NEARLY_WHOLE = 1e-3

# By a day, and a route or a set of retailers.
Weights = dict[tuple[int, int], float]


@dataclass(frozen=True)
class Ban:
    """Takes routes out of one day. Its kind says which routes stay:

    none         those that visit none of `members`
    together     those that visit all of them, or none
    apart        those that do not visit all of them
    alone        those that visit just them, or none of them
    not_route    all but `route`
    only_route   `route`, and those that do not visit just its `members`
    """

    kind: Literal["none", "together", "apart", "alone", "not_route", "only_route"]
    day: int
    members: int
    route: int = -1

    def apply(self, route_days: RouteDays, catalogue: Catalogue) -> RouteDays:
        offset = self.day * catalogue.route_count
        first, end = np.searchsorted(route_days, np.array([offset, offset + catalogue.route_count], np.int32))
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
    # For the pseudo-costs: which of the `Counts` it limits, if any, and how far it moves that, with its sign.
    count: int = -1
    change: float = 0.0


def weights_by_route(solution: Solution, catalogue: Catalogue) -> Weights:
    """Each route's weight on each day, over all its loadings and all of its group."""
    days = solution.columns.days
    routes = catalogue.group_of(solution.columns.route_days - days * catalogue.route_count)
    weights: Weights = defaultdict(float)
    for day, route, weight in zip(days.tolist(), routes.tolist(), solution.weights.tolist(), strict=True):
        weights[day, route] += weight
    return weights


def most_fractional(weights: Weights, tolerance: float) -> tuple[int, int] | None:
    """None if all are within `tolerance` of 0 or 1."""
    key = min(weights, key=lambda key: abs(weights[key] - 0.5), default=None)
    if key is not None and tolerance < weights[key] < 1 - tolerance:
        return key
    return None


def is_integral(solution: Solution, catalogue: Catalogue) -> bool:
    """Loadings of one route may mix: their mean is a loading too, and no dearer."""
    return most_fractional(weights_by_route(solution, catalogue), NEARLY_WHOLE) is None
