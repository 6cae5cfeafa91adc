"""Departures for the routes of a solved model, whose own may use the rules' tolerance, or a hair more."""

import math
from collections.abc import Iterator

from lcirp.model.plan import NodeRoute, Tour
from lcirp.model.rules import TOLERANCE
from lcirp.support.problem import Problem
from lcirp.support.tours import price_tour, timed_tours

# Kg of CO2 that a route saves by leaving later than in the model, which may pass the cap by the tolerance.
_CO2_SAVINGS = (0.0, TOLERANCE, 2 * TOLERANCE, 16 * TOLERANCE)


def candidate_timings(problem: Problem, days: list[list[NodeRoute]]) -> Iterator[list[list[Tour]]]:
    """The same routes, once for each choice of departures that is worth loading."""
    yield [[_at_cheapest_departure(problem, route) for route in routes] for routes in days]

    # Under a cap, a dearer departure that burns less in waiting can be the best. The model has found it.
    types = problem.vehicle_types
    waiting_is_capped = math.isfinite(problem.co2_cap) and types["co2_per_early_hour"].any()
    if types[0].chooses_departure and waiting_is_capped:
        for co2 in _CO2_SAVINGS:
            yield [[_delayed_to_save(problem, route, co2) for route in routes] for routes in days]


def _at_cheapest_departure(problem: Problem, route: NodeRoute) -> Tour:
    def cost_when_loaded(tour: Tour) -> float:
        price = price_tour(problem, tour)
        return price.cost + sum(rate * kg for rate, (_, kg) in zip(price.per_kg, route.stops, strict=True))

    tours = timed_tours(problem, route.tour.nodes, route.vehicle_type)
    return min(tours, key=cost_when_loaded, default=route.tour)


def _delayed_to_save(problem: Problem, route: NodeRoute, co2: float) -> Tour:
    co2_per_hour = problem.vehicle_types[route.vehicle_type].co2_per_early_hour
    delay = co2 / co2_per_hour if co2_per_hour else 0.0
    return _with_feasible_departure(problem, route._replace(start=route.start + delay)).tour


def _with_feasible_departure(problem: Problem, route: NodeRoute) -> NodeRoute:
    """Move the departure into the range of hours that keep the rules and can be the best.

    A solver's own hour may pass a limit by the solver's tolerance.
    """
    candidates = [tour.start for tour in timed_tours(problem, route.tour.nodes, route.vehicle_type)]
    if not candidates:
        return route
    not_too_soon = max(route.start, min(candidates))
    return route._replace(start=min(not_too_soon, max(candidates)))
