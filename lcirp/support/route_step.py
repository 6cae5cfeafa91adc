"""The one step that extends a route by a stop: its time, its window, its cost and its carbon.

A solver prices a route by `leave_depot`, then `extend` for each stop, then `return_to_depot`.
The step needs no quantities, because a route costs a constant plus a constant for each kg at each stop. The
compiler drops whatever a caller does not read, so a new field costs only those who use it.

`alns`, `tsga-lns`, the pricing of `branch-price` and the program for quantities use it. The one-day routing
search does not: its routes cost only by their arcs, so it keeps running sums of its own. Nor do the bounds
and estimates that only decide which routes to price.

The evaluator does not use this code. It works the same figures out in `trips.py`, and tests compare the two.
"""

from typing import NamedTuple

from lcirp.runtime.exponential import one_minus_exp
from lcirp.runtime.kernels import shared_kernel
from lcirp.support.problem import Arc, Site, VehicleType


class Prefix(NamedTuple):
    """A route from the depot up to a stop. `cost` and `co2` are those of the empty vehicle so far."""

    km: float
    departure: float  # from the last stop
    cost: float
    co2: float
    start: float  # when it left the depot


class Service(NamedTuple):
    """What happens at one stop."""

    departure: float
    hours_early: float
    window_cost: float


class Step(NamedTuple):
    """A longer prefix, and its new stop: the arrival there, and what each kg brought there adds."""

    prefix: Prefix
    arrival: float
    service: Service
    per_kg: float
    co2_per_kg: float


@shared_kernel
def leave_depot(vehicle: VehicleType, start: float) -> Prefix:
    return Prefix(0.0, start, vehicle.per_route, 0.0, start)


@shared_kernel
def serve(vehicle: VehicleType, site: Site, arrival: float) -> Service:
    early = max(site.opens - arrival, 0.0)
    late = max(arrival - site.closes, 0.0)
    departure = (max(arrival, site.opens) if vehicle.waits else arrival) + site.service_hours
    return Service(departure, early, vehicle.per_early_hour * early + vehicle.per_late_hour * late)


@shared_kernel
def unloading_cost(vehicle: VehicleType, site: Site) -> float:
    return vehicle.per_service_hour * site.service_hours


@shared_kernel
def extend(prefix: Prefix, vehicle: VehicleType, arc: Arc, site: Site) -> Step:
    """Drive along `arc`, and serve `site` at its end."""
    km = prefix.km + arc.km
    arrival = prefix.departure + arc.hours
    service = serve(vehicle, site, arrival)
    cost = prefix.cost + arc.cost + unloading_cost(vehicle, site) + service.window_cost
    co2 = vehicle.co2_per_service_hour * site.service_hours + vehicle.co2_per_early_hour * service.hours_early
    spoiled = one_minus_exp(vehicle.decay_rate * (arrival - prefix.start))
    per_kg = vehicle.per_kg_km * km + vehicle.decay_value * spoiled
    longer = Prefix(km, service.departure, cost, prefix.co2 + arc.co2 + co2, prefix.start)
    return Step(longer, arrival, service, per_kg, vehicle.co2_per_kg_km * km)


@shared_kernel
def return_to_depot(prefix: Prefix, arc: Arc) -> Prefix:
    """The whole route. Its `departure` is the hour at which it is back."""
    back = prefix.departure + arc.hours
    return Prefix(prefix.km + arc.km, back, prefix.cost + arc.cost, prefix.co2 + arc.co2, prefix.start)


@shared_kernel
def last_return(vehicle: VehicleType, start: float) -> float:
    """The hour by which a route must be back: the depot's closing, or the end of its shift."""
    return min(vehicle.latest_return, start + vehicle.max_hours)
