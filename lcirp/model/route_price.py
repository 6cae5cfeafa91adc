"""The price of one route, for a heuristic of the user's own."""

from functools import lru_cache
from typing import NamedTuple

from lcirp.model.errors import InputError
from lcirp.model.evaluator import check_fits, road_costs
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route
from lcirp.model.rates import rates_of
from lcirp.model.rules import Violation, broken_at_stops, broken_on_route
from lcirp.model.trips import Trip, drive

_rates_of = lru_cache(maxsize=1)(rates_of)


class RoutePrice(NamedTuple):
    """One route, as `lcirp.price_route` prices it.

    Attributes:
        cost: Dispatch, distance, labour, fuel, carbon, decay in transit and missed windows. No stock cost.
        violations: The rules that the route breaks by itself, as in `Evaluation.violations`.
        trip: The route as driven: its timed visits, km, litres and hour of return.
    """

    cost: float
    violations: list[Violation]
    trip: Trip

    @property
    def feasible(self) -> bool:
        """Whether it keeps the capacity, the hours, and its retailers' closed days and vehicle types."""
        return not self.violations


def price_route(instance: Instance, route: Route, day: int = 1) -> RoutePrice:
    """Price one route as `lcirp.evaluate` does, without following the stock, and so many times faster.

    Args:
        instance: The problem.
        route: The stops and their kg. A route without stops costs nothing.
        day: Counted from 1. It matters only to a retailer's `closed_days`.

    Returns:
        What the route adds to a plan's cost, stock aside, and the rules that it breaks by itself.

    Raises:
        InputError: The instance has no such day, retailer or vehicle type, or a figure is not finite.
    """
    if day < 1:
        raise InputError(f"day: expected 1 or more, got {day}")
    if not route.stops:
        opens = instance.depot.opens
        return RoutePrice(0.0, [], Trip(day, 1, (), 0.0, 0.0, 0.0, opens, opens))
    check_fits(instance, Plan(((),) * (day - 1) + ((route,),)))
    trip = drive(instance, _rates_of(instance), route, day, 1)
    cost = sum(road_costs(instance, (trip,)).values())
    return RoutePrice(float(cost), [*broken_on_route(instance, trip), *broken_at_stops(instance, trip)], trip)
