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
    given = {"departs": route.departs, "vehicle_type": route.vehicle_type}
    stops = [vars(stop).copy() for stop in route.stops]
    return {key: value for key, value in given.items() if value is not None} | {"stops": stops}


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
    chosen = instance.fleet.departure == "chosen"
    several = len(instance.vehicles) > 1

    def route(given: NodeRoute | Sequence[tuple[int, float]]) -> Route:
        stops, vehicle_type, start = given if isinstance(given, NodeRoute) else NodeRoute(given)
        return Route(
            tuple(Stop(instance.retailers[i].id, max(0.0, round(float(kg), 8))) for i, kg in stops),
            round(instance.depot.opens + float(start), 10) if chosen else None,
            instance.vehicles[vehicle_type].name if several else None,
        )

    return Plan(tuple(tuple(r for r in map(route, routes) if r.stops) for routes in days))


def plan_to_nodes(instance: Instance, plan: Plan) -> list[list[NodeRoute]]:
    """The routes of every day of the instance."""

    def node_route(route: Route) -> NodeRoute:
        stops = [(instance.index[stop.retailer], stop.quantity) for stop in route.stops]
        chosen = instance.fleet.departure == "chosen"
        start = route.departs - instance.depot.opens if chosen and route.departs is not None else 0.0
        return NodeRoute(stops, instance.type_index[route.vehicle_type], max(start, 0.0))

    days = [[node_route(route) for route in routes if route.stops] for routes in plan.days[: instance.days]]
    return days + [[] for _ in range(instance.days - len(days))]
