"""What the routes of one vehicle type depend on, as the kernels take it."""

from typing import NamedTuple

import numpy as np

from lcirp.runtime.arrays import Flags, Floats
from lcirp.runtime.records import Grid, Records
from lcirp.support.bounds import depends_on_the_hour, quickest_hours
from lcirp.support.problem import Arc, Problem, Site, VehicleType


class Network(NamedTuple):
    """Where the departure is not chosen, the vehicle's `latest_return` includes the end of its shift."""

    vehicle_type: int
    vehicle: VehicleType
    arcs: Grid[Arc]
    sites: Records[Site]
    may_call: Flags  # [retailer]
    caps: Floats  # [retailer] the largest delivery on any day
    hours_home: Floats  # [retailer] by the quickest way
    timed: bool  # whether any cost or rule depends on the hour
    capped: bool  # whether CO2 has a cap, so that a dearer route can be the better one


def departure_matters(problem: Problem) -> bool:
    """Leaving later can pay only if a vehicle could otherwise be early."""
    return bool(problem.vehicle_types["chooses_departure"].any() and problem.sites["opens"].any())


def departures_mix(problem: Problem) -> bool:
    """Whether waiting emits under a cap. The best hour can then lie between two listed departures."""
    emits = problem.vehicle_types["co2_per_early_hour"].any()
    return bool(departure_matters(problem) and emits and np.isfinite(problem.co2_cap))


def networks_of(problem: Problem, caps: Floats) -> list[Network]:
    """One for each vehicle type. `caps` is the largest delivery to each retailer."""
    home = quickest_hours(problem)[1]
    timed = depends_on_the_hour(problem)
    types = problem.vehicle_types.copy()
    if not departure_matters(problem):
        types["chooses_departure"] = False
        types["latest_return"] = np.minimum(types["latest_return"], types["max_hours"])
    capped = bool(np.isfinite(problem.co2_cap))
    return [
        Network(index, types[index], problem.arcs[index], problem.sites, may, caps * may, home, timed, capped)
        for index, may in enumerate(problem.may_call.copy())
    ]


def with_co2_price(network: Network, weight: float, per_co2: float) -> Network:
    """Its costs are `weight` times the true ones, plus `per_co2` for each kg of CO2."""
    vehicles = np.array([network.vehicle])
    arcs = network.arcs.copy()
    for name in ("per_route", "per_late_hour", "decay_value"):
        vehicles[name] *= weight
    for name in ("per_service_hour", "per_early_hour", "per_kg_km"):
        vehicles[name] = weight * vehicles[name] + per_co2 * vehicles[f"co2_{name}"]
    arcs["cost"] = weight * arcs["cost"] + per_co2 * arcs["co2"]
    return network._replace(vehicle=vehicles[0], arcs=arcs)
