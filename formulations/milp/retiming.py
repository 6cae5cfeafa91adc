"""Departures for the routes of a solved model, whose own may use the rules' tolerance, or a hair more."""

import math
from collections.abc import Iterator

from lcirp.model.plan import NodeRoute, Tour
from lcirp.model.rules import TOLERANCE
from lcirp.support.problem import Problem
from lcirp.support.tours import price_tour, timed_tours

# In tolerances: the CO2 that a route saves by waiting less than in the model, which may pass the cap by one.
_CO2_SAVED = (0, 1, 2, 16)


def timings(problem: Problem, days: list[list[NodeRoute]]) -> Iterator[list[list[Tour]]]:
    """The routes, at the departures that are worth loading.

    Under a cap, a dearer departure that burns less in waiting can be the best, so the model's is tried too.
    """
    types = problem.vehicle_types
    yield [[_cheapest(problem, route) for route in routes] for routes in days]
    if types[0].chooses_departure and math.isfinite(problem.co2_cap) and types["co2_per_early_hour"].any():
        for saved in _CO2_SAVED:
            yield [[_later(problem, route, saved * TOLERANCE).tour for route in routes] for routes in days]


def in_time(problem: Problem, route: NodeRoute) -> NodeRoute:
    """The route at the nearest departure that keeps the rules on hours and can be the best."""
    starts = [tour.start for tour in _tours(problem, route)]
    return route._replace(start=min(max(route.start, min(starts)), max(starts)))


def _tours(problem: Problem, route: NodeRoute) -> list[Tour]:
    return timed_tours(problem, route.tour.nodes, route.vehicle_type) or [route.tour]


def _cheapest(problem: Problem, route: NodeRoute) -> Tour:
    def cost(tour: Tour) -> float:
        price = price_tour(problem, tour)
        return price.cost + sum(rate * kg for rate, (_, kg) in zip(price.per_kg, route.stops, strict=True))

    tours = _tours(problem, route)
    return min(tours, key=cost) if len(tours) > 1 else tours[0]


def _later(problem: Problem, route: NodeRoute, co2: float) -> NodeRoute:
    rate = problem.vehicle_types[route.vehicle_type].co2_per_early_hour
    return in_time(problem, route._replace(start=route.start + (co2 / rate if rate else 0.0)))
