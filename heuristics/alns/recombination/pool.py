"""The route pool: the short routes that the chains have driven, without their days and quantities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lcirp.heuristics.alns.parameters import RECOMBINATION
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.common.constants import NONE
from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.problem import Problem
from lcirp.support.tours import price_tour, timed_tours


class Tours(NamedTuple):
    """The pool as arrays. Short tours are padded with the depot's node, and rates of 0."""

    nodes: Ints  # [tour, stop]
    per_kg: Floats  # [tour, stop]
    co2_per_kg: Floats  # [tour, stop]
    fixed: Floats  # [tour] the cost of the empty vehicle, without `per_visit`, which goes by the day
    co2: Floats  # [tour]
    vehicle_type: Ints  # [tour]


class _Entry(NamedTuple):
    """One tour. Entries are compared as tuples, so the cheaper is the lesser."""

    cost: float  # with the vehicle's load shared evenly among the stops
    nodes: list[int]
    per_kg: list[float]
    co2_per_kg: list[float]
    fixed: float
    co2: float
    vehicle_type: int


class Pool:
    """Of each set of retailers and vehicle type, the cheapest order seen. Those seen longest ago make way."""

    def __init__(self) -> None:
        self._entries: dict[tuple[frozenset[int], int], _Entry] = {}

    def __len__(self) -> int:
        return len(self._entries)

    def add_routes_of(self, state: State) -> None:
        """Add those routes of a chain's current plan that are short and in time."""
        days = int(state.case.days)
        after = state.visits["after"].tolist()
        quantity = state.visits["quantity"].tolist()
        per_kg = state.visits["per_kg"].tolist()
        km = state.visits["km"].tolist()
        depot_per_kg = state.days["per_kg"].tolist()
        co2_per_kg_km = state.vehicle_types["co2_per_kg_km"].tolist()
        routes = np.asarray(state.routes)
        is_short = (routes["count"] > 0) & (routes["count"] <= RECOMBINATION.most_stops)
        chosen = routes[is_short & (routes["overtime"] == 0)]
        fields = ["first", "cost", "load", "co2", "vehicle_type"]
        for first, route_cost, load, co2, vehicle_type in chosen[fields].tolist():
            nodes = []
            rates = []
            co2_rates = []
            fixed = route_cost
            stop = first
            while stop != NONE:
                node, day = divmod(stop, days)
                nodes.append(node)
                rates.append(per_kg[stop] - depot_per_kg[day])
                co2_rates.append(co2_per_kg_km[vehicle_type] * km[stop])
                fixed -= per_kg[stop] * quantity[stop]
                stop = after[stop]
            cost = fixed + load * sum(rates) / len(rates)
            self._add(_Entry(cost, nodes, rates, co2_rates, fixed, co2, vehicle_type))

    def add_shared_routes(self, problem: Problem, routes: Sequence[Tour | tuple[int, ...]]) -> None:
        """Add routes from another method, priced as if they were full."""
        for route in routes:
            for tour in _short_tours(problem, route):
                price = price_tour(problem, tour)
                if not price.in_time:
                    continue
                capacity = problem.vehicle_types[tour.vehicle_type].capacity
                entry = _Entry(
                    cost=price.cost + capacity * sum(price.per_kg) / len(price.per_kg),
                    nodes=list(tour.nodes),
                    per_kg=list(price.per_kg),
                    co2_per_kg=list(price.co2_per_kg),
                    fixed=price.cost,
                    co2=price.co2,
                    vehicle_type=tour.vehicle_type,
                )
                self._add(entry)

    def _add(self, entry: _Entry) -> None:
        key = frozenset(entry.nodes), entry.vehicle_type
        known = self._entries.pop(key, entry)  # so that the key moves to the end, as the last one seen
        self._entries[key] = min(known, entry)
        if len(self._entries) > RECOMBINATION.most_routes:
            oldest = next(iter(self._entries))
            del self._entries[oldest]

    def tours(self, depot: int) -> Tours:
        entries = list(self._entries.values())
        shape = len(entries), max(len(entry.nodes) for entry in entries)
        tours = Tours(
            nodes=np.full(shape, depot, np.int64),
            per_kg=np.zeros(shape),
            co2_per_kg=np.zeros(shape),
            fixed=np.array([entry.fixed for entry in entries]),
            co2=np.array([entry.co2 for entry in entries]),
            vehicle_type=np.array([entry.vehicle_type for entry in entries]),
        )
        for tour, entry in enumerate(entries):
            stops = len(entry.nodes)
            tours.nodes[tour, :stops] = entry.nodes
            tours.per_kg[tour, :stops] = entry.per_kg
            tours.co2_per_kg[tour, :stops] = entry.co2_per_kg
        return tours


def _short_tours(problem: Problem, route: Tour | tuple[int, ...]) -> list[Tour]:
    """None if the route is long. Bare nodes give a tour for each type and departure that suits them."""
    if isinstance(route, Tour):
        return [route] if len(route.nodes) <= RECOMBINATION.most_stops else []
    if len(route) > RECOMBINATION.most_stops:
        return []
    allowed_types = np.flatnonzero(problem.may_call[:, route].all(axis=1)).tolist()
    return [tour for vehicle_type in allowed_types for tour in timed_tours(problem, route, vehicle_type)]
