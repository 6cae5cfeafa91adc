"""What the routes of one vehicle type depend on, as the kernels take it."""

from typing import NamedTuple

import numpy as np

from lcirp.runtime.arrays import Flags, Floats
from lcirp.runtime.records import Grid, Records
from lcirp.support.bounds import depends_on_the_hour, quickest_hours
from lcirp.support.problem import Arc, Problem, Site, VehicleType


class Network(NamedTuple):
    """It holds for all days. Where the departure is not chosen, `latest_return` includes the shift's end."""

    vehicle_type: int
    vehicle: VehicleType
    arcs: Grid[Arc]
    sites: Records[Site]
    may_call: Flags  # [retailer] on some day
    max_delivery: Floats  # [retailer] on any day
    hours_home: Floats  # [retailer] by the quickest way
    timed: bool  # whether any cost or rule depends on the hour
    has_co2_cap: bool  # if so, a dearer route can be the better one


def networks_of(problem: Problem, max_delivery: Floats) -> list[Network]:
    """One for each vehicle type. `max_delivery` is by retailer."""
    vehicles = problem.vehicle_types.copy()
    if not departure_matters(problem):
        vehicles["chooses_departure"] = False
        vehicles["latest_return"] = np.minimum(vehicles["latest_return"], vehicles["max_hours"])
    on_some_day = np.ascontiguousarray(allowed_visits(problem).any(axis=2))
    _, hours_home = quickest_hours(problem)
    return [
        Network(
            vehicle_type=vehicle_type,
            vehicle=vehicles[vehicle_type],
            arcs=problem.arcs[vehicle_type],
            sites=problem.sites,
            may_call=may_call,
            max_delivery=max_delivery * may_call,
            hours_home=hours_home,
            timed=depends_on_the_hour(problem),
            has_co2_cap=bool(np.isfinite(problem.co2_cap)),
        )
        for vehicle_type, may_call in enumerate(on_some_day)
    ]


def allowed_visits(problem: Problem) -> Flags:
    """[vehicle type, retailer, day] The type may call there, the retailer is open, and a vehicle is free."""
    has_vehicles = problem.max_routes_of_type > 0
    return problem.may_call[:, :, None] & problem.is_open & has_vehicles[:, None, :]


def departure_matters(problem: Problem) -> bool:
    """Leaving later can pay only if a vehicle could otherwise be early."""
    return bool(problem.vehicle_types["chooses_departure"].any() and problem.sites["opens"].any())


def departures_mix(problem: Problem) -> bool:
    """Whether waiting emits under a cap. The best hour can then lie between two listed departures."""
    waiting_emits = problem.vehicle_types["co2_per_early_hour"].any()
    return bool(departure_matters(problem) and waiting_emits and np.isfinite(problem.co2_cap))


def with_co2_price(network: Network, cost_weight: float, per_co2: float) -> Network:
    """The network whose costs are `cost_weight` times the true ones, plus `per_co2` for each kg of CO2."""
    vehicles = np.array([network.vehicle])
    for name in ("per_route", "per_late_hour", "decay_value"):
        vehicles[name] *= cost_weight
    for name in ("per_service_hour", "per_early_hour", "per_kg_km"):
        vehicles[name] = cost_weight * vehicles[name] + per_co2 * vehicles[f"co2_{name}"]
    arcs = network.arcs.copy()
    arcs["cost"] = cost_weight * arcs["cost"] + per_co2 * arcs["co2"]
    return network._replace(vehicle=vehicles[0], arcs=arcs)
