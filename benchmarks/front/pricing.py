"""The instances that the front solves. All have the same rules, but for the cap, and other prices."""

import math
from dataclasses import replace

from lcirp.model.instance import Instance
from lcirp.run.nested_search import with_keys

_VEHICLE_COSTS = ("dispatch_cost", "cost_per_km", "cost_per_hour")
# Every key that puts a price on something other than CO2, by its section of the instance.
_COSTS = {
    "depot": ("holding_cost",),
    "retailers": ("holding_cost", "shortage_cost"),
    "fleet": _VEHICLE_COSTS,
    "vehicle_types": (*_VEHICLE_COSTS, "fuel_price"),
    "fuel": ("price",),
    "product": ("price", "holding_cost", "shortage_cost"),
    "service": ("early_cost", "late_cost"),
}


def with_carbon(instance: Instance, price: float, cap: float | None) -> Instance:
    """The instance with this carbon price and cap.

    A plan file then records the two keys as settings, so that the plan can be priced again.
    """
    settings = {"carbon.price": price, "carbon.cap": cap}
    earlier_settings = instance.origin.get("settings")
    if isinstance(earlier_settings, dict):
        settings = earlier_settings | settings
    changed = with_keys(instance, "carbon", price=price, cap=cap)
    return replace(changed, origin=instance.origin | {"settings": settings})


def priced_in_co2(instance: Instance) -> Instance:
    """The instance in which a plan costs its kg of CO2, and nothing else."""
    for section, keys in _COSTS.items():
        instance = with_keys(instance, section, **dict.fromkeys(keys, 0.0))
    return with_keys(instance, "carbon", price=1.0)


def cap_of(instance: Instance) -> float:
    """Its `carbon.cap`, which is infinite if it has none."""
    return math.inf if instance.carbon.cap is None else instance.carbon.cap
