"""The first-stage decisions: each day's routes, and the kilograms at each stop."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lcirp.model.instance import Instance


class Tour(NamedTuple):
    """A route as solvers hold it, before it is loaded. `start` is in hours from the depot's opening."""

    nodes: tuple[int, ...]
    vehicle_type: int = 0
    start: float = 0.0


class NodeRoute(NamedTuple):
    """A loaded tour, with (node, kg) for each stop."""

    stops: Sequence[tuple[int, float]]
    vehicle_type: int = 0
    start: float = 0.0

    @property
    def tour(self) -> Tour:
        return Tour(tuple(node for node, _ in self.stops), self.vehicle_type, self.start)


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
    """One vehicle's trip on one day. It starts and ends at the depot.

    Attributes:
        stops: The visits in the order driven, without the depot.
        departs: When it leaves, in hours since midnight. None is when the depot opens.
        vehicle_type: The name of its vehicle's type. It may be None where there is only one.
    """

    stops: tuple[Stop, ...]
    departs: float | None = None
    vehicle_type: str | None = None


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
            {"day": day, "routes": [_route_entry(route) for route in routes]}
            for day, routes in enumerate(self.days, 1)
        ]


def _route_entry(route: Route) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    if route.departs is not None:
        entry["departs"] = route.departs
    if route.vehicle_type is not None:
        entry["vehicle_type"] = route.vehicle_type
    entry["stops"] = [vars(stop).copy() for stop in route.stops]
    return entry


def plan_format(plan: Plan | None) -> int:
    """The lowest format that holds the plan. A reader of format 1 would misprice a departure or a type."""
    routes = [route for day in plan.days for route in day] if plan else []
    return 2 if any(route.departs is not None or route.vehicle_type is not None for route in routes) else 1


def plan_from_nodes(
    instance: Instance, days: Iterable[Iterable[NodeRoute | Sequence[tuple[int, float]]]]
) -> Plan:
    """Build a plan from a solver's days of routes, without empty routes or rounding noise.

    A bare list of (node, kg) is a route of the first type that leaves when the depot opens.
    """
    plan_days = []
    for of_day in days:
        routes = [given if isinstance(given, NodeRoute) else NodeRoute(given) for given in of_day]
        plan_days.append(tuple(_route_from_nodes(instance, route) for route in routes if len(route.stops)))
    return Plan(tuple(plan_days))


def _route_from_nodes(instance: Instance, route: NodeRoute) -> Route:
    """A departure or a type is written only where the instance leaves a choice."""
    stops = tuple(
        Stop(instance.retailers[node].id, max(0.0, round(float(kg), 8))) for node, kg in route.stops
    )
    departs = None
    if instance.fleet.departure == "chosen":
        departs = round(instance.depot.opens + float(route.start), 10)
    vehicle_type = None
    if len(instance.vehicles) > 1:
        vehicle_type = instance.vehicles[route.vehicle_type].name
    return Route(stops, departs, vehicle_type)


def plan_to_nodes(instance: Instance, plan: Plan) -> list[list[NodeRoute]]:
    """The routes of every day of the instance."""
    days: list[list[NodeRoute]] = [[] for _ in range(instance.days)]
    for day, routes in enumerate(plan.days[: instance.days]):
        days[day] = [_route_to_nodes(instance, route) for route in routes if route.stops]
    return days


def _route_to_nodes(instance: Instance, route: Route) -> NodeRoute:
    stops = [(instance.index[stop.retailer], stop.quantity) for stop in route.stops]
    start = 0.0
    if instance.fleet.departure == "chosen" and route.departs is not None:
        start = max(route.departs - instance.depot.opens, 0.0)
    return NodeRoute(stops, instance.type_index[route.vehicle_type], start)
