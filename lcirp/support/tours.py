"""Pricing and timing one tour from Python, by the step that the compiled solvers share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lcirp.model.plan import Tour
from lcirp.support.departures import list_departures
from lcirp.support.problem import Problem
from lcirp.support.route_step import extend, last_return, leave_depot, return_to_depot


class TourPrice(NamedTuple):
    """The cost and CO2 of the empty vehicle, and what a kg at each stop adds to them."""

    cost: float
    co2: float
    per_kg: tuple[float, ...]
    co2_per_kg: tuple[float, ...]
    in_time: bool  # whether it keeps the deadlines, the shift and the depot's hours


def price_tour(problem: Problem, tour: Tour) -> TourPrice:
    vehicle = problem.vehicle_types[tour.vehicle_type]
    arcs = problem.arcs[tour.vehicle_type]
    prefix = leave_depot(vehicle, tour.start)
    here = problem.size
    steps = []
    in_time = True
    for node in tour.nodes:
        step = extend(prefix, vehicle, arcs[here][node], problem.sites[node])
        steps.append(step)
        in_time &= bool(step.arrival <= problem.sites[node].deadline)
        prefix = step.prefix
        here = node
    route = return_to_depot(prefix, arcs[here][problem.size])
    in_time &= bool(route.departure <= last_return(vehicle, tour.start))
    per_kg = tuple(s.per_kg for s in steps)
    co2_per_kg = tuple(s.co2_per_kg for s in steps)
    return TourPrice(route.cost, route.co2, per_kg, co2_per_kg, in_time)


def timed_tours(problem: Problem, nodes: Sequence[int], vehicle_type: int) -> list[Tour]:
    """The tour at each departure that can be the best for some load; none if it cannot be in time."""
    vehicle = problem.vehicle_types[vehicle_type]
    arcs = problem.arcs[vehicle_type]
    hours = np.empty(2 * len(nodes))
    count = list_departures(vehicle, arcs, problem.sites, np.array(nodes), hours)
    return [Tour(tuple(nodes), vehicle_type, start) for start in hours[:count].tolist()]
