"""The cost formulas, as rates on what a plan does. They live here and nowhere else."""

import math
from typing import NamedTuple

import numpy as np

from lcirp.model.arrays import Floats
from lcirp.model.instance import Instance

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
)


class Rates(NamedTuple):
    shipped_per_kg: float  # [5] kg loaded for each kg delivered
    litres_per_km: float  # [10, 11] an empty vehicle, cooling included
    litres_per_kg_km: float  # [10] for each kg on board
    litres_per_unloading_hour: float  # [11]
    litres_per_waiting_hour: float
    carbon_per_litre: float  # [14] money
    holding_per_kg: Floats  # [2] by retailer, for each kg held for a day
    decay_per_kg_held: float  # [6]
    emissions_per_kg_held: float  # [13] kg of CO2
    carbon_per_kg_held: float  # [13] money
    shortage_per_kg: float  # [4]
    opening_weight: float  # [2] held = weight · (I + Q) + (1 − weight) · I'


def rates_of(instance: Instance) -> Rates:
    fleet, fuel, product, carbon = instance.fleet, instance.fuel, instance.product, instance.carbon
    metres_per_second = fleet.speed / 3.6
    litres_per_metre = (
        fuel.engine_coefficient / metres_per_second
        + fuel.drag_coefficient * metres_per_second**2
        + fuel.weight_coefficient * fleet.curb_weight
    )
    emissions_per_kg_held = carbon.per_kwh * instance.freezer.daily_kwh / instance.freezer.capacity
    holding = [product.holding_cost if r.holding_cost is None else r.holding_cost for r in instance.retailers]
    return Rates(
        shipped_per_kg=1 / (1 - product.decay_rate),
        litres_per_km=1000 * litres_per_metre + fuel.cooling_driving / fleet.speed,
        litres_per_kg_km=1000 * fuel.weight_coefficient,
        litres_per_unloading_hour=fuel.cooling_unloading,
        litres_per_waiting_hour=fuel.cooling_waiting if instance.service.early_arrival == "wait" else 0.0,
        carbon_per_litre=carbon.price * carbon.per_litre,
        holding_per_kg=np.array(holding, dtype=float),
        decay_per_kg_held=product.price * spoiled_share(product.decay_rate, 24),
        emissions_per_kg_held=emissions_per_kg_held,
        carbon_per_kg_held=carbon.price * emissions_per_kg_held,
        shortage_per_kg=product.price if product.shortage_cost is None else product.shortage_cost,
        opening_weight=0.5 if product.stock_basis == "average" else 0.0,
    )


def spoiled_share(decay_rate: float, hours: float) -> float:
    """[6, 7] The share of its value that the product loses in so many hours."""
    return -math.expm1(-decay_rate * hours)
