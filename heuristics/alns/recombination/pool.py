"""The short routes that the chains have driven, whatever the day and the quantities: *tours*."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lcirp.heuristics.alns.parameters import RECOMBINATION
from lcirp.heuristics.alns.state.records import NONE, State
from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.problem import Problem
from lcirp.support.tours import price_tour, timed_tours


class Tours(NamedTuple):
    """Rows are padded with the depot's node."""

    nodes: Ints  # [tour, stop]
    per_kg: Floats  # [tour, stop]
    co2_per_kg: Floats  # [tour, stop]
    fixed: Floats  # [tour]
    co2: Floats  # [tour]
    vehicle_type: Ints  # [tour]


class _Tour(NamedTuple):
    cost: float  # with the vehicle's load shared evenly
    nodes: list[int]
    per_kg: list[float]
    co2_per_kg: list[float]
    fixed: float
    co2: float
    vehicle_type: int


class Pool:
    """Of each set of retailers and vehicle type, the cheapest order seen. Those seen longest ago make way."""

    def __init__(self) -> None:
        self._tours: dict[tuple[frozenset[int], int], _Tour] = {}

    def __len__(self) -> int:
        return len(self._tours)

    def harvest(self, state: State) -> None:
        visits = state.visits
        routes = np.asarray(state.routes)
        days = int(state.case.days)
        short = (routes["count"] > 0) & (routes["count"] <= RECOMBINATION.most_stops)
        after, quantity, per_kg, km = (
            visits[name].tolist() for name in ("after", "quantity", "per_kg", "km")
        )
        depot_per_kg = state.days["per_kg"].tolist()
        co2_per_kg_km = state.vehicle_types["co2_per_kg_km"].tolist()
        chosen = routes[short & (routes["overtime"] == 0)]
        for stop, cost, load, co2, kind in chosen[["first", "cost", "load", "co2", "vehicle_type"]].tolist():
            nodes = []
            rates = []
            co2_rates = []
            while stop != NONE:
                nodes.append(stop // days)
                rates.append(per_kg[stop] - depot_per_kg[stop % days])
                co2_rates.append(co2_per_kg_km[kind] * km[stop])
                cost -= per_kg[stop] * quantity[stop]
                stop = after[stop]
            self._add(_Tour(cost + load * sum(rates) / len(rates), nodes, rates, co2_rates, cost, co2, kind))

    def take_up(self, problem: Problem, routes: Sequence[Tour | tuple[int, ...]]) -> None:
        """Add routes from another method, priced as if they were full. Bare nodes suit any type and hour."""
        for tour in (tour for route in routes for tour in _short_tours(problem, route)):
            price = price_tour(problem, tour)
            kind = tour.vehicle_type
            rates = list(price.per_kg)
            co2_rates = list(price.co2_per_kg)
            if price.in_time:
                cost = price.cost + problem.vehicle_types[kind].capacity * sum(rates) / len(rates)
                self._add(_Tour(cost, list(tour.nodes), rates, co2_rates, price.cost, price.co2, kind))

    def _add(self, tour: _Tour) -> None:
        key = frozenset(tour.nodes), tour.vehicle_type
        self._tours[key] = min(self._tours.pop(key, tour), tour)
        if len(self._tours) > RECOMBINATION.most_routes:
            del self._tours[next(iter(self._tours))]

    def tours(self, depot: int) -> Tours:
        tours = list(self._tours.values())
        longest = max(len(tour.nodes) for tour in tours)
        return Tours(
            np.array([tour.nodes + [depot] * (longest - len(tour.nodes)) for tour in tours]),
            np.array([tour.per_kg + [0.0] * (longest - len(tour.nodes)) for tour in tours]),
            np.array([tour.co2_per_kg + [0.0] * (longest - len(tour.nodes)) for tour in tours]),
            np.array([tour.fixed for tour in tours]),
            np.array([tour.co2 for tour in tours]),
            np.array([tour.vehicle_type for tour in tours]),
        )


def _short_tours(problem: Problem, route: Tour | tuple[int, ...]) -> list[Tour]:
    if len(route.nodes if isinstance(route, Tour) else route) > RECOMBINATION.most_stops:
        return []
    if isinstance(route, Tour):
        return [route]
    allowed = np.flatnonzero(problem.may_call[:, route].all(axis=1)).tolist()
    return [tour for vehicle_type in allowed for tour in timed_tours(problem, route, vehicle_type)]
