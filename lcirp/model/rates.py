"""The cost formulas, as rates on what a plan does. They live here and nowhere else."""

import math
from typing import NamedTuple

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.vehicles import Vehicle
from lcirp.runtime.arrays import Floats

COST_PARTS = (
    "holding",
    "shortage",
    "storage_decay",
    "transit_decay",
    "dispatch",
    "distance",
    "fuel",
    "storage_carbon",
    "transit_carbon",
    "time_windows",
    "labour",
)


class Rates(NamedTuple):
    shipped_per_kg: float  # [5] kg loaded for each kg delivered
    holding_per_kg: Floats  # [2] by retailer, for each kg held for a day
    decay_per_kg_held: float  # [6]
    emissions_per_kg_held: float  # [13] kg of CO2
    carbon_per_kg_held: float  # [13] money
    shortage_per_kg: Floats  # [4] by retailer
    opening_weight: float  # [2] held = weight · (I + Q) + (1 − weight) · I'


class FuelRates(NamedTuple):
    """Of one type of vehicle."""

    litres_per_km: float  # [10, 11] empty and at `fleet.speed`, cooling included
    litres_per_kg_km: float  # [10] for each kg on board
    litres_per_unloading_hour: float  # [11]
    litres_per_waiting_hour: float
    carbon_per_litre: float  # [14] money


def rates_of(instance: Instance) -> Rates:
    product = instance.product
    carbon = instance.carbon
    retailers = instance.retailers
    emissions_per_kg_held = carbon.per_kwh * instance.freezer.daily_kwh / instance.freezer.capacity
    holding = [product.holding_cost if r.holding_cost is None else r.holding_cost for r in retailers]
    common = product.price if product.shortage_cost is None else product.shortage_cost
    shortage = [common if r.shortage_cost is None else r.shortage_cost for r in retailers]
    return Rates(
        shipped_per_kg=1 / (1 - product.decay_rate),
        holding_per_kg=np.array(holding, dtype=float),
        decay_per_kg_held=product.price * spoiled_share(product.decay_rate, 24),
        emissions_per_kg_held=emissions_per_kg_held,
        carbon_per_kg_held=carbon.price * emissions_per_kg_held,
        shortage_per_kg=np.array(shortage, dtype=float),
        opening_weight=0.5 if product.stock_basis == "average" else 0.0,
    )


def fuel_rates(instance: Instance, vehicle: Vehicle) -> FuelRates:
    metres_per_second = instance.fleet.speed / 3.6
    litres_per_metre = (
        vehicle.engine_coefficient / metres_per_second
        + vehicle.drag_coefficient * metres_per_second**2
        + vehicle.weight_coefficient * vehicle.curb_weight
    )
    return FuelRates(
        litres_per_km=1000 * litres_per_metre + vehicle.cooling_driving / instance.fleet.speed,
        litres_per_kg_km=1000 * vehicle.weight_coefficient,
        litres_per_unloading_hour=vehicle.cooling_unloading,
        litres_per_waiting_hour=vehicle.cooling_waiting if instance.service.early_arrival == "wait" else 0.0,
        carbon_per_litre=instance.carbon.price * vehicle.per_litre,
    )


def driving_litres(vehicle: Vehicle, km: Floats, hours: Floats) -> Floats:
    """[10, 11] What an empty vehicle burns on each arc, at that arc's own speed. Cooling is included."""
    metres = 1000 * km
    seconds = 3600 * hours
    speed = np.divide(metres, seconds, out=np.zeros(metres.shape), where=seconds > 0)
    per_metre = vehicle.drag_coefficient * speed * speed + vehicle.weight_coefficient * vehicle.curb_weight
    return vehicle.engine_coefficient * seconds + per_metre * metres + vehicle.cooling_driving * hours


def spoiled_share(decay_rate: float, hours: float) -> float:
    """[6, 7] The share of its value that the product loses in so many hours."""
    return -math.expm1(-decay_rate * hours)
