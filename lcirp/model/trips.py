"""What happens on one route: when the vehicle is where, what it carries and what it burns."""

from dataclasses import dataclass

from lcirp.model.instance import Instance
from lcirp.model.plan import Route
from lcirp.model.rates import Rates, spoiled_share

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

    @property
    def delivered(self) -> float:
        return sum(visit.delivered for visit in self.visits)


def drive(instance: Instance, rates: Rates, route: Route, day: int, vehicle: int) -> Trip:
    depot = instance.size
    here, now = depot, instance.depot.opens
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
        here, now = node, arrival + wait + retailer.service_hours
        # A hair below zero is rounding. Taken at its word it would make room on the vehicle.
        kg = 0.0 if -TOLERANCE <= stop.quantity < 0 else stop.quantity
        shipped = kg * rates.shipped_per_kg
        # This stop's load has been on board for all the km so far.
        litres += rates.litres_per_kg_km * shipped * km
        litres += rates.litres_per_unloading_hour * retailer.service_hours
        litres += rates.litres_per_waiting_hour * wait
        spoiled_kg += shipped * spoiled_share(instance.product.decay_rate, arrival - instance.depot.opens)
        visits.append(Visit(stop.retailer, kg, shipped, arrival, wait, now, early, late))
    home = float(instance.km[here, depot])
    litres += rates.litres_per_km * (km + home)
    back = now + float(instance.hours[here, depot])
    return Trip(day, vehicle, tuple(visits), km + home, litres, spoiled_kg, back)
