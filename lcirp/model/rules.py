"""The hard rules, checked on a plan as driven."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.stock import Stock
from lcirp.model.trips import TOLERANCE as TOLERANCE
from lcirp.model.trips import Trip

# The rules that a method must declare, each with the test of whether an instance uses it.
RULES: dict[str, Callable[[Instance], bool]] = {
    "capacity": lambda instance: True,
    "vehicles": lambda instance: instance.fleet.vehicles is not None,
    "depot_closes": lambda instance: instance.depot.closes is not None,
    "max_stock": lambda instance: bool(np.isfinite(instance.max_stock).any()),
    "min_fill_rate": lambda instance: instance.service.min_fill_rate > 0,
    "depot_stock": lambda instance: instance.depot.stock is not None,
}


@dataclass(frozen=True)
class Violation:
    """A broken rule, and by how many kg, hours, visits or vehicles."""

    rule: str
    message: str
    excess: float
    day: int | None = None
    vehicle: int | None = None
    retailer: str | None = None

    def __str__(self) -> str:
        return self.message


def broken_rules(instance: Instance, trips: Sequence[Trip], stock: Stock) -> tuple[Violation, ...]:
    return (
        *(violation for trip in trips for violation in _on_route(instance, trip)),
        *_in_counts(instance, trips),
        *_in_stock(instance, stock),
    )


def _on_route(instance: Instance, trip: Trip) -> Iterator[Violation]:
    where = f"day {trip.day}, route {trip.vehicle}"
    capacity, closes = instance.fleet.capacity, instance.depot.closes
    if trip.delivered > capacity + TOLERANCE:
        message = f"{where} carries {trip.delivered:.10g} kg, above the capacity of {capacity:g} kg"
        yield Violation("capacity", message, trip.delivered - capacity, trip.day, trip.vehicle)
    if closes is not None and trip.back > closes + TOLERANCE:
        message = f"{where} is back at {format_time(trip.back)}; the depot closes at {format_time(closes)}"
        yield Violation("depot_closes", message, trip.back - closes, trip.day, trip.vehicle)
    for visit in trip.visits:
        if visit.delivered < -TOLERANCE:
            message = f"{where} has a negative quantity, {visit.delivered:g} kg, for {visit.retailer}"
            yield Violation("quantity", message, -visit.delivered, trip.day, trip.vehicle, visit.retailer)


def _in_counts(instance: Instance, trips: Sequence[Trip]) -> Iterator[Violation]:
    visits = Counter((trip.day, visit.retailer) for trip in trips for visit in trip.visits)
    for (day, retailer), count in visits.items():
        if count > 1:
            message = f"day {day}: retailer {retailer} gets {count} visits, and one is the most"
            yield Violation("one_visit", message, count - 1, day, retailer=retailer)
    vehicles = instance.fleet.vehicles
    for day, count in Counter(trip.day for trip in trips).items():
        if vehicles is not None and count > vehicles:
            message = f"day {day} has {count} routes, and fleet.vehicles is {vehicles}"
            yield Violation("vehicles", message, count - vehicles, day)


def _in_stock(instance: Instance, stock: Stock) -> Iterator[Violation]:
    for day, node in np.argwhere(stock.peak > instance.max_stock + TOLERANCE).tolist():
        name, peak, limit = instance.retailers[node].id, stock.peak[day, node], instance.max_stock[node]
        message = f"day {day + 1}: retailer {name} holds {peak:.10g} kg, above its max_stock of {limit:g} kg"
        yield Violation("max_stock", message, float(peak - limit), day + 1, retailer=name)
    target = instance.service.min_fill_rate
    demand, lost = instance.demand.sum(axis=1).mean(axis=0), stock.lost.sum(axis=0)
    excess = lost - instance.max_lost
    for node in np.flatnonzero(excess > TOLERANCE).tolist():
        name = instance.retailers[node].id
        message = (
            f"retailer {name} loses {lost[node]:.6g} of {demand[node]:.6g} kg, "
            f"more than a min_fill_rate of {target:g} allows"
        )
        yield Violation("min_fill_rate", message, float(excess[node]), retailer=name)
    if stock.depot_closing is not None:
        for day in np.flatnonzero(stock.depot_closing < -TOLERANCE).tolist():
            short = float(-stock.depot_closing[day])
            yield Violation(
                "depot_stock", f"day {day + 1}: the depot is {short:.6g} kg short", short, day + 1
            )
