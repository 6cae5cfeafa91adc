"""Limits and visit costs that differ by day. Solvers take them from `Problem`; no instance file has them."""

import math
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from enumeration import best_tours, fleet_case, tiny_case

from lcirp.model.rules import TOLERANCE, Violation
from lcirp.support.problem import problem_of
from lcirp.support.search import Options, Search


class ByDay(NamedTuple):
    max_stock: np.ndarray  # [retailer, day]
    max_routes: np.ndarray  # [day]
    max_routes_of_type: np.ndarray  # [vehicle type, day]
    per_visit: np.ndarray  # [retailer, day]

    def has_vehicles(self, types, day):
        """Whether a day may have routes of these types."""
        limits = self.max_routes_of_type[:, day]
        return len(types) <= self.max_routes[day] and all(types.count(kind) <= limits[kind] for kind in types)


class ByDaySearch(Search):
    """A run on an instance with `by_day` added, both for the solver and for the pricing of its plans."""

    def __init__(self, instance, by_day, method, **options):
        super().__init__(instance, Options(**options), method)
        self.by_day = by_day

    @cached_property
    def problem(self):
        return problem_of(self.instance)._replace(
            max_stock=self.by_day.max_stock,
            max_routes=self.by_day.max_routes,
            max_routes_of_type=self.by_day.max_routes_of_type,
            per_visit=self.by_day.per_visit,
        )

    def evaluate(self, plan):
        priced = super().evaluate(plan)
        instance = self.instance
        visits = [(instance.index[v.retailer], trip.day - 1) for trip in priced.trips for v in trip.visits]
        visit_cost = float(sum(self.by_day.per_visit[visit] for visit in visits))
        violations = list(priced.violations)
        if (self.by_day.max_stock + TOLERANCE < priced.stock.peak.T).any():
            violations.append(Violation("max_stock", "above the day's max_stock", 1.0))
        for day in range(instance.days):
            types = [instance.type_index[trip.vehicle_type] for trip in priced.trips_on(day + 1)]
            if not self.by_day.has_vehicles(types, day):
                violations.append(Violation("vehicles", "more routes than the day has vehicles", 1.0))
        return replace(priced, costs=priced.costs | {"visits": visit_cost}, violations=violations)


def draw_by_day(instance, seed):
    """Each limit is the instance's own, or tighter. The opening stock always fits."""
    generator = np.random.default_rng([seed, 2])
    problem = problem_of(instance)
    shape = (instance.size, instance.days)
    room = generator.choice([20, 45, 70, math.inf, math.inf], shape)
    max_stock = np.minimum(problem.max_stock, problem.stock[:, None] + room)
    drawn = generator.choice([0, 1, 1, 2, instance.size, instance.size], problem.max_routes_of_type.shape)
    of_type = np.minimum(problem.max_routes_of_type, drawn)
    max_routes = np.minimum(problem.max_routes, of_type.sum(axis=0))
    per_visit = generator.choice([0.0, 0.0, 15.0, 120.0], shape)
    return ByDay(max_stock, max_routes, np.minimum(of_type, max_routes), per_visit)


@cache
def solved_by_day_case(seed):
    """A seeded tiny instance, its limits and costs by day, and its optimum. Odd seeds have real fleets."""
    instance = fleet_case(seed // 2) if seed % 2 else tiny_case(80 + seed // 2)
    by_day = draw_by_day(instance, seed)
    return instance, by_day, best_tours(instance, by_day)[0]
