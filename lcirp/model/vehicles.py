"""The types of vehicle in a fleet, each with all its keys filled in."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

from lcirp.model.parameters import Carbon, Fleet, Fuel, VehicleEntry


@dataclass(frozen=True)
class Vehicle:
    """A type of vehicle. `name` is None for the one type of an instance that declares none."""

    name: str | None
    vehicles: int | None  # routes a day of this type; None: only `fleet.vehicles` limits them
    capacity: float
    curb_weight: float
    dispatch_cost: float
    cost_per_km: float
    cost_per_hour: float
    max_hours: float | None
    engine_coefficient: float
    drag_coefficient: float
    weight_coefficient: float
    cooling_driving: float
    cooling_unloading: float
    cooling_waiting: float
    fuel_price: float
    per_litre: float


def filled_in(
    entries: Sequence[VehicleEntry], fleet: Fleet, fuel: Fuel, carbon: Carbon
) -> tuple[Vehicle, ...]:
    """A type takes each key that it does not set from the common sections."""
    sections = fleet.model_dump() | fuel.model_dump()
    sections |= {"name": None, "vehicles": None, "fuel_price": fuel.price, "per_litre": carbon.per_litre}
    common = Vehicle(**{field.name: sections[field.name] for field in fields(Vehicle)})
    if not entries:
        return (common,)
    return tuple(replace(common, **entry.model_dump(exclude_none=True)) for entry in entries)
