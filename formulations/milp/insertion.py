"""Pricing routes for the start heuristic, and the ways to add a retailer to one day's routes."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from lcirp.model.bounds import depends_on_the_hour
from lcirp.model.problem import Problem
from lcirp.model.route_step import extend, leave_depot, return_to_depot

Order = tuple[int, ...]

# Positions tried in a route, by least detour. Where the hour matters, the detour is a poorer guide.
_POSITIONS, _TIMED_POSITIONS = 2, 6
# Of the capacity. Less room than this is rounding.
_LEAST_ROOM = 1e-9


class Price(NamedTuple):
    empty: float
    per_kg: tuple[float, ...]  # by stop
    in_time: bool


class Insertion(NamedTuple):
    """A visit costs `fixed` plus `per_kg` for each kg, up to `room`."""

    fixed: float
    per_kg: float
    room: float
    route: int  # the number of routes, for a new one
    order: Order


class Router:
    """`steps` counts the stops priced, and `lookups` the routes, as measures of work."""

    def __init__(self, problem: Problem) -> None:
        self.steps = self.lookups = 0
        self._depot, self._vehicles = problem.size, problem.vehicles
        (self._vehicle,), self._sites = _plain(problem.vehicle_types), _plain(problem.sites)
        self._arcs = [_plain(row) for row in problem.arcs[0]]
        self._km = problem.km.tolist()
        self._positions = _TIMED_POSITIONS if depends_on_the_hour(problem) else _POSITIONS
        self._prices: dict[Order, Price] = {(): Price(0.0, (), True)}

    def price(self, order: Order) -> Price:
        self.lookups += 1
        if (known := self._prices.get(order)) is not None:
            return known
        self.steps += len(order)
        prefix, here, per_kg = leave_depot(self._vehicle, 0.0), self._depot, []
        for node in order:
            step = extend(prefix, self._vehicle, self._arcs[here][node], self._sites[node])
            prefix, here = step.prefix, node
            per_kg.append(step.per_kg)
        whole = return_to_depot(prefix, self._arcs[here][self._depot])
        self._prices[order] = Price(whole.cost, tuple(per_kg), whole.departure <= self._vehicle.latest_return)
        return self._prices[order]

    def cost(self, order: Order, kg: Sequence[float]) -> float:
        """With the kg that each retailer gets that day."""
        cost, per_kg, _ = self.price(order)
        for node, rate in zip(order, per_kg, strict=True):
            cost += rate * kg[node]
        return cost

    def insertions(
        self, routes: list[Order], kg: Sequence[float], node: int, usual_kg: float
    ) -> Iterator[Insertion]:
        """The best position in each route with room, and in a new one. `kg[node]` must be 0."""
        for number, order in enumerate([*routes, ()] if len(routes) < self._vehicles else routes):
            room = self._vehicle.capacity - sum([kg[stop] for stop in order])
            if room <= _LEAST_ROOM * self._vehicle.capacity:
                continue
            before, choices = self.cost(order, kg), []
            for position in self._nearest_positions(order, node):
                longer = (*order[:position], node, *order[position:])
                if (price := self.price(longer)).in_time:
                    fixed = self.cost(longer, kg) - before
                    choices.append(Insertion(fixed, price.per_kg[position], room, number, longer))
            if choices:
                yield min(
                    choices, key=lambda choice: choice.fixed + choice.per_kg * min(usual_kg, choice.room)
                )

    def _nearest_positions(self, order: Order, node: int) -> Sequence[int]:
        if len(order) < self._positions:
            return range(len(order) + 1)
        km, legs = self._km, zip((self._depot, *order), (*order, self._depot), strict=True)
        detours = [km[here][node] + km[node][there] - km[here][there] for here, there in legs]
        return sorted(range(len(detours)), key=detours.__getitem__)[: self._positions]


def _plain(records: Any) -> list[Any]:
    """Uncompiled code reads a Python object's fields many times faster than a NumPy record's."""
    array = np.asarray(records)
    return [SimpleNamespace(**dict(zip(array.dtype.names or (), row, strict=True))) for row in array.tolist()]
