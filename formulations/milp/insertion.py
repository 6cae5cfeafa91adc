"""Pricing routes for the start heuristic, and the ways to add a retailer to one day's routes."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from lcirp.model.plan import Tour
from lcirp.support.bounds import depends_on_the_hour
from lcirp.support.departures import list_departures
from lcirp.support.problem import Problem
from lcirp.support.route_step import extend, last_return, leave_depot, return_to_depot

Order = tuple[int, ...]
Route = tuple[Order, int]  # the stops and the vehicle type; the router picks the departure

# Positions tried in a route, by least detour. Where the hour matters, the detour is a poorer guide.
_POSITIONS = 2
_TIMED_POSITIONS = 6
# Of the capacity. Less room than this is rounding.
_LEAST_ROOM = 1e-9


class Price(NamedTuple):
    empty: float
    per_kg: tuple[float, ...]  # by stop
    in_time: bool
    start: float


class Insertion(NamedTuple):
    """A visit costs `fixed` plus `per_kg` for each kg, up to `room`."""

    fixed: float
    per_kg: float
    room: float
    number: int  # of the route that it replaces; the number of routes, for a new one
    route: Route


class Router:
    """`steps` counts the stops priced, and `lookups` the routes, as measures of work."""

    def __init__(self, problem: Problem) -> None:
        self.steps = self.lookups = 0
        self._depot = problem.size
        self._vehicles = problem.vehicles
        self._types = _plain(problem.vehicle_types)
        self._sites = _plain(problem.sites)
        self._arcs: Any = [[_plain(row) for row in arcs] for arcs in np.asarray(problem.arcs)]
        self._may_call = [set(np.flatnonzero(allowed).tolist()) for allowed in problem.may_call]
        self._km = problem.km.tolist()
        self._daily_kg = problem.demand.mean(axis=(1, 2)).tolist()
        self._positions = _TIMED_POSITIONS if depends_on_the_hour(problem) else _POSITIONS
        self._prices: dict[Route, Price] = {((), 0): Price(0.0, (), True, 0.0)}

    def price(self, route: Route) -> Price:
        """At the departure that is best for a day's demand."""
        self.lookups += 1
        if (known := self._prices.get(route)) is not None:
            return known
        (order, kind) = route
        starts = [0.0]
        if self._types[kind].chooses_departure:
            hours: Any = [0.0] * (2 * len(order))  # uncompiled, the kernel takes lists
            nodes: Any = order
            count = list_departures(self._types[kind], self._arcs[kind], self._sites, nodes, hours)
            starts = hours[:count] or starts
        best = self._price_at(route, starts[0])
        for price in (self._price_at(route, start) for start in starts[1:]):
            if _cost(price, order, self._daily_kg) < _cost(best, order, self._daily_kg):
                best = price
        self._prices[route] = best
        return best

    def tour(self, route: Route) -> Tour:
        """Of a route that has been priced."""
        return Tour(*route, self._prices[route].start)

    def cost(self, route: Route, kg: Sequence[float]) -> float:
        """With the kg that each retailer gets that day."""
        return _cost(self.price(route), route[0], kg)

    def insertions(
        self, routes: list[Route], kg: Sequence[float], node: int, usual_kg: float
    ) -> Iterator[Insertion]:
        """The best position in each route and in a new one, for each type with room. `kg[node]` must be 0."""
        for number, route in enumerate([*routes, ((), 0)] if len(routes) < self._vehicles else routes):
            order = route[0]
            load = sum([kg[stop] for stop in route[0]])
            for kind in self._types_for(routes, route, node):
                room = self._types[kind].capacity - load
                if room <= _LEAST_ROOM * self._types[kind].capacity:
                    continue
                before = self.cost(route, kg)
                choices = []
                for position in self._nearest_positions(order, node):
                    longer = (*order[:position], node, *order[position:]), kind
                    if (price := self.price(longer)).in_time:
                        fixed = self.cost(longer, kg) - before
                        choices.append(Insertion(fixed, price.per_kg[position], room, number, longer))
                if choices:
                    yield min(choices, key=lambda way: way.fixed + way.per_kg * min(usual_kg, way.room))

    def _types_for(self, routes: list[Route], route: Route, node: int) -> list[int]:
        """Those that may call at the node and at the route's stops, and have a vehicle to spare."""
        if len(self._types) == 1:
            return [0] if node in self._may_call[0] else []
        taken = [other[1] for other in routes if other is not route]
        return [
            kind
            for kind, allowed in enumerate(self._may_call)
            if allowed.issuperset((node, *route[0])) and taken.count(kind) < self._types[kind].vehicles
        ]

    def _price_at(self, route: Route, start: float) -> Price:
        order, kind = route
        self.steps += len(order)
        vehicle = self._types[kind]
        arcs = self._arcs[kind]
        in_time = True
        prefix = leave_depot(vehicle, start)
        here = self._depot
        per_kg = []
        for node in order:
            step = extend(prefix, vehicle, arcs[here][node], self._sites[node])
            prefix = step.prefix
            here = node
            per_kg.append(step.per_kg)
            in_time &= step.arrival <= self._sites[node].deadline
        whole = return_to_depot(prefix, arcs[here][self._depot])
        in_time &= whole.departure <= last_return(vehicle, start)
        return Price(whole.cost, tuple(per_kg), in_time, start)

    def _nearest_positions(self, order: Order, node: int) -> Sequence[int]:
        if len(order) < self._positions:
            return range(len(order) + 1)
        km = self._km
        legs = zip((self._depot, *order), (*order, self._depot), strict=True)
        detours = [km[here][node] + km[node][there] - km[here][there] for here, there in legs]
        return sorted(range(len(detours)), key=detours.__getitem__)[: self._positions]


def _cost(price: Price, order: Order, kg: Sequence[float]) -> float:
    cost = price.empty
    for node, rate in zip(order, price.per_kg, strict=True):
        cost += rate * kg[node]
    return cost


def _plain(records: Any) -> Any:
    """Uncompiled code reads a Python object's fields many times faster than a NumPy record's."""
    array = np.asarray(records)
    return [SimpleNamespace(**dict(zip(array.dtype.names or (), row, strict=True))) for row in array.tolist()]
