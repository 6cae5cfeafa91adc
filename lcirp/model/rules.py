"""The hard rules, checked on a plan as driven."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.stock import Stock
from lcirp.model.trips import TOLERANCE as TOLERANCE
from lcirp.model.trips import Trip

# The rules that a method must declare, each with the test of whether an instance uses it.
RULES: dict[str, Callable[[Instance], bool]] = {
    "capacity": lambda instance: True,
    "vehicles": lambda instance: (
        instance.fleet.vehicles is not None or any(v.vehicles is not None for v in instance.vehicles)
    ),
    "depot_closes": lambda instance: instance.depot.closes is not None,
    "max_stock": lambda instance: bool(np.isfinite(instance.max_stock).any()),
    "min_fill_rate": lambda instance: bool(instance.min_fill_rate.any()),
    "depot_stock": lambda instance: instance.depot.stock is not None,
    "fleet.departure": lambda instance: instance.fleet.departure == "chosen",
    "fleet.max_hours": lambda instance: any(v.max_hours is not None for v in instance.vehicles),
    "service.late_arrival": lambda instance: instance.service.late_arrival == "forbid",
    "vehicle_types": lambda instance: len(instance.vehicles) > 1 or not instance.may_call.all(),
    "closed_days": lambda instance: not instance.is_open.all(),
    "carbon.cap": lambda instance: instance.carbon.cap is not None,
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


def broken_rules(
    instance: Instance, trips: Sequence[Trip], stock: Stock, emissions_kg: float
) -> Iterator[Violation]:
    for trip in trips:
        yield from broken_on_route(instance, trip)
    for trip in trips:
        yield from broken_at_stops(instance, trip)
    yield from _in_counts(instance, trips)
    yield from _in_stock(instance, stock)
    yield from _in_emissions(instance, emissions_kg)


def broken_on_route(instance: Instance, trip: Trip) -> Iterator[Violation]:
    where = f"day {trip.day}, route {trip.vehicle}"
    vehicle = instance.vehicles[instance.type_index[trip.vehicle_type]]
    capacity = vehicle.capacity
    opens = instance.depot.opens
    closes = instance.depot.closes
    if trip.delivered > capacity + TOLERANCE:
        message = f"{where} carries {trip.delivered:.10g} kg, above the capacity of {capacity:g} kg"
        yield Violation("capacity", message, trip.delivered - capacity, trip.day, trip.vehicle)
    if closes is not None and trip.back > closes + TOLERANCE:
        message = f"{where} is back at {format_time(trip.back)}; the depot closes at {format_time(closes)}"
        yield Violation("depot_closes", message, trip.back - closes, trip.day, trip.vehicle)
    if trip.departs < opens or (trip.departs > opens and instance.fleet.departure == "opening"):
        rule = "the depot opens at" if trip.departs < opens else 'fleet.departure = "opening" has it leave at'
        message = f"{where} leaves at {_clock(trip.departs, opens)}; {rule} {format_time(opens)}"
        yield Violation("departure", message, abs(trip.departs - opens), trip.day, trip.vehicle)
    if vehicle.max_hours is not None and trip.hours > vehicle.max_hours + TOLERANCE:
        message = f"{where} takes {trip.hours:.6g} hours, above its max_hours of {vehicle.max_hours:g}"
        yield Violation("max_hours", message, trip.hours - vehicle.max_hours, trip.day, trip.vehicle)


def _clock(hour: float, limit: float) -> str:
    """The hour on the clock, or as a decimal where minutes would not tell it from its limit."""
    return format_time(hour) if hour >= 0 and format_time(hour) != format_time(limit) else f"hour {hour:.4f}"


def broken_at_stops(instance: Instance, trip: Trip) -> Iterator[Violation]:
    where = f"day {trip.day}, route {trip.vehicle}"
    may_call = instance.may_call[instance.type_index[trip.vehicle_type]]
    for visit in trip.visits:
        node = instance.index[visit.retailer]
        violation = partial(Violation, day=trip.day, vehicle=trip.vehicle, retailer=visit.retailer)
        if visit.delivered < -TOLERANCE:
            message = f"{where} has a negative quantity, {visit.delivered:g} kg, for {visit.retailer}"
            yield violation("quantity", message, -visit.delivered)
        if instance.service.late_arrival == "forbid" and visit.late > TOLERANCE:
            closes = instance.retailers[node].closes or 0.0
            arrival = _clock(visit.arrival, closes)
            message = f"{where} reaches {visit.retailer} at {arrival}; it closes at {format_time(closes)}"
            yield violation("late_arrival", message, visit.late)
        if not instance.is_open[trip.day - 1, node]:
            yield violation("closed_days", f"{where} calls at {visit.retailer}, which is closed that day", 1)
        if not may_call[node]:
            message = (
                f"{where} calls at {visit.retailer}, whose vehicle_types do not include {trip.vehicle_type}"
            )
            yield violation("vehicle_types", message, 1)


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
    for (day, name), count in Counter((trip.day, trip.vehicle_type) for trip in trips).items():
        vehicles = instance.vehicles[instance.type_index[name]].vehicles
        if vehicles is not None and count > vehicles:
            message = f"day {day} has {count} routes of the type {name}, and its vehicles is {vehicles}"
            yield Violation("vehicles", message, count - vehicles, day)


def _in_emissions(instance: Instance, emissions_kg: float) -> Iterator[Violation]:
    cap = instance.carbon.cap
    if cap is not None and emissions_kg > cap + TOLERANCE:
        message = f"the plan emits {emissions_kg:.10g} kg of CO2, above the carbon.cap of {cap:.10g} kg"
        yield Violation("carbon_cap", message, emissions_kg - cap)


def _in_stock(instance: Instance, stock: Stock) -> Iterator[Violation]:
    for day, node in np.argwhere(stock.peak > instance.max_stock + TOLERANCE).tolist():
        name = instance.retailers[node].id
        peak = stock.peak[day, node]
        limit = instance.max_stock[node]
        message = f"day {day + 1}: retailer {name} holds {peak:.10g} kg, above its max_stock of {limit:g} kg"
        yield Violation("max_stock", message, float(peak - limit), day + 1, retailer=name)
    demand = instance.demand.sum(axis=1).mean(axis=0)
    lost = stock.lost.sum(axis=0)
    excess = lost - instance.max_lost
    for node in np.flatnonzero(excess > TOLERANCE).tolist():
        name = instance.retailers[node].id
        message = (
            f"retailer {name} loses {lost[node]:.6g} of {demand[node]:.6g} kg, "
            f"more than a min_fill_rate of {instance.min_fill_rate[node]:g} allows"
        )
        yield Violation("min_fill_rate", message, float(excess[node]), retailer=name)
    if stock.depot_closing is not None:
        for day in np.flatnonzero(stock.depot_closing < -TOLERANCE).tolist():
            short = float(-stock.depot_closing[day])
            yield Violation(
                "depot_stock", f"day {day + 1}: the depot is {short:.6g} kg short", short, day + 1
            )
