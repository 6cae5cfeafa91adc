"""The short routes that the chains have driven, whatever the day and the quantities: *tours*."""

from typing import NamedTuple

import numpy as np

from lcirp.heuristics.alns.parameters import RECOMBINATION
from lcirp.heuristics.alns.state.records import NONE, State
from lcirp.model.arrays import Floats, Ints
from lcirp.model.problem import Problem
from lcirp.model.route_step import extend, leave_depot, return_to_depot


class Tours(NamedTuple):
    """Rows are padded with the depot's node."""

    nodes: Ints  # [tour, stop]
    per_kg: Floats  # [tour, stop]
    fixed: Floats  # [tour]


class _Tour(NamedTuple):
    cost: float  # with the vehicle's load shared evenly
    nodes: list[int]
    per_kg: list[float]
    fixed: float


class Pool:
    """Of each set of retailers, the cheapest order seen. The sets seen longest ago make way."""

    def __init__(self) -> None:
        self._tours: dict[frozenset[int], _Tour] = {}

    def __len__(self) -> int:
        return len(self._tours)

    def harvest(self, state: State) -> None:
        visits, routes, days = state.visits, np.asarray(state.routes), int(state.case.days)
        short = (routes["count"] > 0) & (routes["count"] <= RECOMBINATION.most_stops)
        after, quantity, per_kg = (visits[name].tolist() for name in ("after", "quantity", "per_kg"))
        depot_per_kg = state.days["per_kg"].tolist()
        chosen = routes[
            short & (routes["back"] <= state.vehicle_types["latest_return"][routes["vehicle_type"]])
        ]
        for stop, cost, load in chosen[["first", "cost", "load"]].tolist():
            nodes, rates = [], []
            while stop != NONE:
                nodes.append(stop // days)
                rates.append(per_kg[stop] - depot_per_kg[stop % days])
                cost -= per_kg[stop] * quantity[stop]
                stop = after[stop]
            self._add(_Tour(cost + load * sum(rates) / len(rates), nodes, rates, cost))

    def take_up(self, problem: Problem, routes: list[tuple[int, ...]]) -> None:
        """Add routes from another method, priced as if they were full."""
        vehicle, arcs = problem.vehicle, problem.arcs[0]
        for nodes in (nodes for nodes in routes if len(nodes) <= RECOMBINATION.most_stops):
            prefix, rates = leave_depot(vehicle, 0.0), []
            for here, node in zip((problem.size, *nodes), nodes, strict=False):
                step = extend(prefix, vehicle, arcs[here][node], problem.sites[node])
                prefix = step.prefix
                rates.append(step.per_kg)
            route = return_to_depot(prefix, arcs[nodes[-1]][problem.size])
            if route.departure <= vehicle.latest_return:
                cost = route.cost + vehicle.capacity * sum(rates) / len(rates)
                self._add(_Tour(cost, list(nodes), rates, route.cost))

    def _add(self, tour: _Tour) -> None:
        key = frozenset(tour.nodes)
        self._tours[key] = min(self._tours.pop(key, tour), tour)
        if len(self._tours) > RECOMBINATION.most_routes:
            del self._tours[next(iter(self._tours))]

    def tours(self, depot: int) -> Tours:
        tours = list(self._tours.values())
        longest = max(len(tour.nodes) for tour in tours)
        return Tours(
            np.array([tour.nodes + [depot] * (longest - len(tour.nodes)) for tour in tours]),
            np.array([tour.per_kg + [0.0] * (longest - len(tour.nodes)) for tour in tours]),
            np.array([tour.fixed for tour in tours]),
        )
