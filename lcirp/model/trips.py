"""What happens on one route: when the vehicle is where, what it carries and what it burns."""

from dataclasses import dataclass

from lcirp.model.instance import Instance
from lcirp.model.plan import Route
from lcirp.model.rates import Rates, driving_litres, fuel_rates, spoiled_share

TOLERANCE = 1e-4  # kg or hours by which a rule may be passed


@dataclass(frozen=True)
class Visit:
    """Times are hours since midnight."""

    retailer: str
    delivered: float
    shipped: float
    arrival: float
    wait: float
    departure: float
    early: float
    late: float


@dataclass(frozen=True)
class Trip:
    """A route as driven. Days and vehicles count from 1."""

    day: int
    vehicle: int
    visits: tuple[Visit, ...]
    km: float
    litres: float
    spoiled_kg: float
    back: float
    departs: float = 0.0
    vehicle_type: str | None = None  # None where the instance declares no types

    @property
    def delivered(self) -> float:
        return sum(visit.delivered for visit in self.visits)

    @property
    def hours(self) -> float:
        return self.back - self.departs


def drive(instance: Instance, rates: Rates, route: Route, day: int, vehicle: int) -> Trip:
    depot = instance.size
    kind = instance.vehicles[instance.type_index[route.vehicle_type]]
    fuel = fuel_rates(instance, kind)
    departs = _departure(instance, route)
    here = depot
    now = departs
    km = litres = spoiled_kg = 0.0
    visits = []
    for stop in route.stops:
        node = instance.index[stop.retailer]
        retailer = instance.retailers[node]
        km += float(instance.km[here, node])
        arrival = now + float(instance.hours[here, node])
        early = 0.0 if retailer.opens is None else max(retailer.opens - arrival, 0.0)
        late = 0.0 if retailer.closes is None else max(arrival - retailer.closes, 0.0)
        wait = early if instance.service.early_arrival == "wait" else 0.0
        here = node
        now = arrival + wait + retailer.service_hours
        # A hair below zero is rounding. Taken at its word it would make room on the vehicle.
        kg = 0.0 if -TOLERANCE <= stop.quantity < 0 else stop.quantity
        shipped = kg * rates.shipped_per_kg
        # This stop's load has been on board for all the km so far.
        litres += fuel.litres_per_kg_km * shipped * km
        litres += fuel.litres_per_unloading_hour * retailer.service_hours
        litres += fuel.litres_per_waiting_hour * wait
        spoiled_kg += shipped * spoiled_share(instance.product.decay_rate, arrival - departs)
        visits.append(Visit(stop.retailer, kg, shipped, arrival, wait, now, early, late))
    home = float(instance.km[here, depot])
    if instance.driving_hours is None:
        litres += fuel.litres_per_km * (km + home)
    else:
        nodes = [instance.index[stop.retailer] for stop in route.stops]
        arcs = [depot, *nodes], [*nodes, depot]
        litres += sum(driving_litres(kind, instance.km[arcs], instance.hours[arcs]).tolist())
    back = now + float(instance.hours[here, depot])
    return Trip(day, vehicle, tuple(visits), km + home, litres, spoiled_kg, back, departs, kind.name)


def _departure(instance: Instance, route: Route) -> float:
    """A hair off the depot's opening is rounding, unless the route is free to leave then."""
    opens = instance.depot.opens
    if route.departs is None:
        return opens
    allowed = instance.fleet.departure == "chosen" and route.departs >= opens
    return route.departs if allowed or abs(route.departs - opens) > TOLERANCE else opens
