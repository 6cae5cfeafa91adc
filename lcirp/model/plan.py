"""The first-stage decisions: each day's routes, and the kilograms at each stop."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from lcirp.model.instance import Instance

# A route as solvers hold it: (node, kg) for each stop.
NodeRoute = list[tuple[int, float]]


@dataclass(frozen=True)
class Stop:
    """One visit on a route.

    Attributes:
        retailer: The retailer's id.
        quantity: The kg delivered. The vehicle loads a little more, to allow for decay.
    """

    retailer: str
    quantity: float


@dataclass(frozen=True)
class Route:
    """One vehicle's trip on one day. It leaves the depot when that opens, and ends there.

    Attributes:
        stops: The visits in the order driven, without the depot.
    """

    stops: tuple[Stop, ...]


@dataclass(frozen=True)
class Plan:
    """The routes and quantities of every day, fixed before demand is known.

    A plan is plain data, and may break rules: `lcirp.evaluate` prices and checks it. `Plan(())` delivers
    nothing.

    Attributes:
        days: The routes of each day. `days[0][1]` is the route of vehicle 2 on day 1.
    """

    days: tuple[tuple[Route, ...], ...]

    def to_days(self) -> list[dict[str, Any]]:
        """The plan as lists and dicts: the `days` entry of a plan file."""
        return [
            {"day": day, "routes": [{"stops": [vars(stop).copy() for stop in r.stops]} for r in routes]}
            for day, routes in enumerate(self.days, 1)
        ]


def plan_from_nodes(instance: Instance, days: Iterable[Iterable[Iterable[tuple[int, float]]]]) -> Plan:
    """Build a plan from a solver's days of routes of (node, kg), without empty routes or rounding noise."""

    def route(stops: Iterable[tuple[int, float]]) -> Route:
        return Route(tuple(Stop(instance.retailers[i].id, max(0.0, round(float(kg), 8))) for i, kg in stops))

    return Plan(tuple(tuple(r for r in map(route, routes) if r.stops) for routes in days))


def plan_to_nodes(instance: Instance, plan: Plan) -> list[list[NodeRoute]]:
    """The routes of every day of the instance, as (node, kg)."""
    days = [
        [[(instance.index[s.retailer], s.quantity) for s in route.stops] for route in routes if route.stops]
        for routes in plan.days[: instance.days]
    ]
    return days + [[] for _ in range(instance.days - len(days))]
