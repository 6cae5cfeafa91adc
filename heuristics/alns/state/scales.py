"""The scales that stand in for settings: what a trip, a step to a neighbour and a kg cost in this instance.

Temperatures and penalties are multiples of these, so the units of money and weight do not matter. Nor must
one huge number, by which people say "closed" or "never".
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from lcirp.heuristics.alns.parameters import MOVES, SCALING
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.bounds import has_windows
from lcirp.support.problem import Problem, VehicleType


class Scales(NamedTuple):
    """None is zero, since penalties are divided and multiplied by them."""

    trip_cost: float  # of sending a vehicle to one retailer
    trip_co2: float
    neighbour_cost: float  # of driving on to a neighbour
    kg_cost: float  # of delivering a kg in a full vehicle
    neighbours: Ints  # [retailer, rank], itself first


def scales_of(problem: Problem) -> Scales:
    # The type that can bring the most to the most retailers stands for all.
    usual = int(np.argmax(problem.vehicle_types["capacity"] * problem.may_call.sum(axis=1)))
    vehicle = problem.vehicle_types[usual]
    costs = without_marks(problem.arcs[usual]["cost"])
    hours = without_marks(problem.hours)
    trip_cost = _trip_cost(problem, vehicle, costs, hours)
    apart = _costs_between(problem, vehicle, costs, hours)
    neighbours = nearest(apart, MOVES.neighbours)
    step = step_cost(apart, neighbours, trip_cost)
    # A huge price for a vehicle or for lateness would leave the search too hot to care for anything else.
    modest = max(round_trip(costs), float(np.median(problem.per_kg_held * problem.demand.mean(axis=(1, 2)))))
    if step > SCALING.most_trips_a_step * modest > 0:
        step = step_cost(costs, neighbours, modest)
    full_load = min(problem.capacity, problem.demand.mean(axis=1).sum()) or 1.0
    return Scales(
        trip_cost, _trip_co2(problem), step, trip_cost / full_load + problem.per_kg_held.mean(), neighbours
    )


def without_marks(by_arc: Floats) -> Floats:
    """[from node, to node] The figures, with the marks of closed roads cut to the largest of the rest.

    Marks lie above a wide gap in the figures, and most retailers can be reached without them. The second test
    tells them from the long way to a village whose shops lie close together.
    """
    powers = np.frexp(by_arc[by_arc > 0])[1]
    present = np.flatnonzero(np.bincount(powers - powers.min(initial=0))) + powers.min(initial=0)
    for power in present[:-1][np.diff(present) > SCALING.mark_doublings].tolist():
        usual = by_arc < 2.0**power
        reached = breadth_first_order(csr_array(usual), len(usual) - 1, return_predecessors=False)
        if 2 * len(reached) > len(usual):
            return by_arc.clip(max=float(by_arc.max(where=usual, initial=0.0)))
    return by_arc


def nearest(apart: Floats, count: int) -> Ints:
    """[retailer, rank] Each retailer itself, and then the closest in either direction."""
    apart = np.minimum(apart, apart.T)
    np.fill_diagonal(apart, -1.0)
    return np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :count])


def step_cost(costs: Floats, neighbours: Ints, trip_cost: float) -> float:
    """The mean cost to the nearest few retailers, or a share of a trip where they are in one place."""
    own = neighbours[:, :1]
    others = neighbours[:, 1 : 1 + SCALING.step_neighbours]
    steps = np.minimum(costs[own, others], costs[others, own])
    return float(max(steps.mean() if steps.size else 0.0, SCALING.least_trips_a_step * trip_cost))


def round_trip(by_arc: Floats) -> float:
    return float((by_arc[-1, :-1] + by_arc[:-1, -1]).mean())


def _trip_cost(problem: Problem, vehicle: VehicleType, costs: Floats, hours: Floats) -> float:
    sites = problem.sites
    early = 0.0 if vehicle.chooses_departure else sites["opens"].mean()
    windows = vehicle.per_early_hour * early + vehicle.per_late_hour * round_trip(hours) / 10
    unloading = (vehicle.per_service_hour * sites["service_hours"]).mean()
    return float(vehicle.per_route + round_trip(costs) + unloading + windows) or 1.0


def _trip_co2(problem: Problem) -> float:
    """For the dirtiest type, with a night in the freezer for a day's demand. Only a cap needs it."""
    if problem.co2_cap == np.inf:
        return 1.0
    driving = [round_trip(without_marks(co2)) for co2 in problem.arcs["co2"]]
    unloading = problem.vehicle_types["co2_per_service_hour"] * problem.sites["service_hours"].mean()
    return float((driving + unloading).max() + problem.co2_per_kg_held * problem.demand.mean()) or 1.0


def _costs_between(problem: Problem, vehicle: VehicleType, costs: Floats, driving: Floats) -> Floats:
    """[retailer, retailer] What it would cost to serve one straight after the other."""
    apart: Floats = costs[:-1, :-1].copy() if costs.any() else 1e-6 * without_marks(problem.km)[:-1, :-1]
    if has_windows(problem):
        opens = problem.sites["opens"]
        closes = problem.sites["closes"]
        hours = driving[:-1, :-1] + problem.sites["service_hours"][:, None]
        # Forbidden lateness counts as much as driving for so long.
        forbidden = np.isfinite(problem.sites["deadline"]) * apart.sum() / (hours.sum() or 1.0)
        apart += vehicle.per_early_hour * np.maximum(opens - closes[:, None] - hours, 0) / 4
        apart += (vehicle.per_late_hour + forbidden) * np.maximum(opens[:, None] + hours - closes, 0)
    return apart
