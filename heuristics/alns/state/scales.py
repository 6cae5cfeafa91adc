"""The scales that stand in for settings: what a trip, a drive to a neighbour and a kg cost in this instance.

Temperatures and penalties are multiples of these, so the units of money and weight do not matter. Nor must
one huge number, by which people say "closed" or "never".
"""

from typing import NamedTuple

import numpy as np

from lcirp.heuristics.alns.parameters import MOVES, SCALING
from lcirp.heuristics.common.scales import (
    mean_neighbour_cost,
    mean_round_trip,
    nearest_neighbours,
    without_closed_roads,
)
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
    usual_type = int(np.argmax(problem.vehicle_types["capacity"] * problem.may_call.sum(axis=1)))
    vehicle = problem.vehicle_types[usual_type]
    costs = without_closed_roads(problem.arcs[usual_type]["cost"])
    hours = without_closed_roads(problem.hours)
    trip_cost = _trip_cost(problem, vehicle, costs, hours)
    proximity = _proximity(problem, vehicle, costs, hours)
    neighbours = nearest_neighbours(proximity, MOVES.neighbours)
    neighbour_cost = mean_neighbour_cost(proximity, neighbours, trip_cost)

    # A huge price for a vehicle or for lateness would leave the search too hot to care for anything else.
    holding_a_day = float(np.median(problem.per_kg_held * problem.demand.mean(axis=(1, 2))))
    plain_trip_cost = max(mean_round_trip(costs), holding_a_day)
    if plain_trip_cost > 0 and neighbour_cost > SCALING.most_trips_to_a_neighbour * plain_trip_cost:
        neighbour_cost = mean_neighbour_cost(costs, neighbours, plain_trip_cost)

    full_load = min(problem.capacity, problem.demand.mean(axis=1).sum()) or 1.0
    kg_cost = trip_cost / full_load + problem.per_kg_held.mean()
    return Scales(trip_cost, _trip_co2(problem), neighbour_cost, kg_cost, neighbours)


def _trip_cost(problem: Problem, vehicle: VehicleType, costs: Floats, hours: Floats) -> float:
    """The vehicle, the driving, the stop, and a guess at the hours early and late."""
    sites = problem.sites
    hours_early = 0.0 if vehicle.chooses_departure else sites["opens"].mean()
    windows = vehicle.per_early_hour * hours_early + vehicle.per_late_hour * mean_round_trip(hours) / 10
    stop = (vehicle.per_service_hour * sites["service_hours"]).mean() + problem.per_visit.mean()
    return float(vehicle.per_route + mean_round_trip(costs) + stop + windows) or 1.0


def _trip_co2(problem: Problem) -> float:
    """For the dirtiest type, with a night in the freezer for a day's demand. Only a cap needs it."""
    if problem.co2_cap == np.inf:
        return 1.0
    driving = np.array([mean_round_trip(without_closed_roads(co2)) for co2 in problem.arcs["co2"]])
    unloading = problem.vehicle_types["co2_per_service_hour"] * problem.sites["service_hours"].mean()
    holding = problem.co2_per_kg_held * problem.demand.mean()
    return float((driving + unloading).max() + holding) or 1.0


def _proximity(problem: Problem, vehicle: VehicleType, costs: Floats, driving_hours: Floats) -> Floats:
    """[retailer, retailer] What it would cost to serve one straight after the other.

    That is the arc, and the least waiting and lateness that the two windows force. Where driving is free, a
    tiny cost for each km still tells near from far.
    """
    proximity: Floats = costs[:-1, :-1].copy()
    if not costs.any():
        proximity = 1e-6 * without_closed_roads(problem.km)[:-1, :-1]
    if has_windows(problem):
        opens = problem.sites["opens"]
        closes = problem.sites["closes"]
        hours = driving_hours[:-1, :-1] + problem.sites["service_hours"][:, None]
        least_wait = np.maximum(opens - closes[:, None] - hours, 0)
        least_lateness = np.maximum(opens[:, None] + hours - closes, 0)
        # Forbidden lateness counts as much as driving for so long.
        per_driving_hour = proximity.sum() / (hours.sum() or 1.0)
        per_forbidden_hour = np.where(np.isfinite(problem.sites["deadline"]), per_driving_hour, 0.0)
        proximity += vehicle.per_early_hour * least_wait / 4
        proximity += (vehicle.per_late_hour + per_forbidden_hour) * least_lateness
    return proximity
