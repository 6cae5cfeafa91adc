"""Seeded cases that are small enough to prove, of kinds and scales that a search can stumble over.

Recorded results and tests name a case by its seed, so the order of the random draws here must not change.
"""

import random
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lcirp.instances.keys.document import build_instance
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route, Stop

Document = dict[str, Any]
KINDS = (
    "plain",
    "far village",
    "closed roads",
    "huge price",
    "scenarios",
    "scarce",
    "hours",
    "vehicle types",
    "carbon cap",
    "fixed orders",
)


def kind_of(seed: int) -> str:
    return KINDS[seed % len(KINDS)]


def small_case(seed: int) -> Instance:
    """The units of money and weight vary by up to a millionfold: `money` and `kg` are one of each."""
    kind = kind_of(seed)
    draw = random.Random(seed)
    generator = np.random.default_rng(seed)
    money = draw.choice([1e-3, 1, 1, 1e3])
    kg = draw.choice([0.01, 1, 1, 1e3])
    document = _plain(draw, money, kg) | {"name": f"small-{seed}"}
    if kind in _VARIANTS:
        _VARIANTS[kind](document, draw, money, kg)
    instance = build_instance(document, Path("case"))
    if kind == "closed roads":
        # As users mark them: with a huge distance.
        closed = (generator.random(instance.km.shape) < draw.choice([0.1, 0.3])) & (instance.km > 0)
        return replace(instance, km=np.where(closed, draw.choice([9999, 999999]), instance.km))
    if kind == "scenarios":
        scenarios = draw.choice([2, 3, 8])
        factors = generator.uniform(0.6, 1.4, (scenarios, *instance.mean_demand.shape))
        return replace(instance, scenarios=instance.mean_demand * factors.round(2))
    if kind == "carbon cap":
        return _capped(instance, draw.uniform(0.15, 0.7))
    return instance


def _plain(draw: random.Random, money: float, kg: float) -> Document:
    days = draw.randint(1, 4)
    reach = draw.choice([3, 30, 100])
    price = draw.choice([2, 5, 30]) * money / kg
    window_hours = draw.choice([0, 0, 1, 4])
    shelf = draw.choice([0, 0, 70, 130])
    retailers = []
    for number in range(draw.randint(3, 7)):
        opens = draw.randint(6, 12)
        retailer = {
            "id": str(number),
            "x": draw.uniform(-reach, reach),
            "y": draw.uniform(-reach, reach),
            "demand": [draw.randint(5, 50) * kg for _ in range(days)],
            "stock": draw.choice([0, 0, 25]) * kg,
            "service_hours": draw.choice([0, 0.25]),
        }
        if window_hours:
            retailer |= {"opens": opens, "closes": opens + window_hours}
        if shelf:
            retailer["max_stock"] = shelf * kg
        retailers.append(retailer)
    return {
        "days": days,
        "depot": {"x": 0, "y": 0, "opens": 5},
        "retailers": retailers,
        "fleet": {
            "capacity": draw.choice([60, 100, 300]) * kg,
            "curb_weight": 3000 * kg,
            "dispatch_cost": draw.choice([0, 50, 300]) * money,
            "cost_per_km": draw.choice([0, 1]) * money,
        },
        "fuel": {"price": draw.choice([1.5, 6.5]) * money, "weight_coefficient": 1e-8 / kg},
        "carbon": {"price": draw.choice([0, 0.5]) * money},
        "freezer": {"capacity": 300 * kg},
        "product": {
            "price": price,
            "decay_rate": draw.choice([0, 0.005, 0.03]),
            "holding_cost": draw.choice([0.02, 0.3]) * price,
            "shortage_cost": draw.choice([1, 3, 10]) * price,
        },
        "service": {
            "min_fill_rate": draw.choice([0, 0, 0.8, 1]),
            "early_cost": draw.choice([0, 15]) * money,
            "late_cost": draw.choice([15, 60]) * money,
        },
    }


def _far_village(document: Document, draw: random.Random, money: float, kg: float) -> None:
    """Many like retailers close together, whose sales pay for a trip only if most of them are served."""
    count = draw.randint(9, 12)
    away = draw.choice([40, 150])
    trip_cost = document["fleet"]["dispatch_cost"] + 2 * away * 2.5 * money  # a km costs about 2.5, with fuel
    demand = 10 * kg
    document["days"] = draw.randint(1, 2)
    document["service"]["min_fill_rate"] = 0
    document["retailers"] = [
        {
            "id": str(number),
            "x": away + draw.random(),
            "y": draw.random(),
            "demand": demand,
            "max_stock": demand,
        }
        for number in range(count)
    ]
    document["fleet"] |= {"capacity": 150 * kg, "cost_per_km": 2 * money}
    document["fuel"]["price"] = 1.5 * money
    shortage_cost = draw.uniform(1, 1.5) * trip_cost / (demand * count)
    document["product"] = {"price": 0, "holding_cost": 0, "shortage_cost": shortage_cost}


def _huge_price(document: Document, draw: random.Random, money: float, kg: float) -> None:
    """One price dwarfs the others, as when a user means "never"."""
    prices = [
        ("product", "shortage_cost", money / kg),
        ("fleet", "dispatch_cost", money),
        ("service", "late_cost", money),
    ]
    section, key, unit = draw.choice(prices)
    document[section][key] = draw.choice([1e4, 1e6]) * unit
    if key == "dispatch_cost":  # or else the best plan would deliver nothing
        document["service"]["min_fill_rate"] = 1


def _scarce(document: Document, draw: random.Random, money: float, kg: float) -> None:
    """The depot's supply, its hours and the vehicles are all barely enough, or too few."""
    daily_demand = sum(sum(retailer["demand"]) for retailer in document["retailers"]) / document["days"]
    document["depot"] |= {
        "stock": daily_demand * draw.choice([0, 0.5]),
        "daily_supply": daily_demand * draw.choice([0.7, 1.1]),
        "holding_cost": draw.choice([0, 0.1]) * money / kg,
        "closes": draw.choice([13, 20]),
    }
    document["fleet"]["vehicles"] = int(daily_demand / document["fleet"]["capacity"]) + 1


def _hours(document: Document, draw: random.Random, money: float, kg: float) -> None:
    document["fleet"] |= {
        "departure": draw.choice(["opening", "chosen", "chosen"]),
        "cost_per_hour": draw.choice([0, 25]) * money,
        "max_hours": draw.choice([4, 8, 12]),
    }
    document["service"]["late_arrival"] = draw.choice(["pay", "forbid", "forbid"])
    for retailer in document["retailers"]:
        opens = draw.randint(6, 11)
        retailer |= {"opens": opens, "closes": opens + draw.choice([0.5, 2, 5])}
        if document["days"] > 1 and draw.random() < 0.3:
            retailer["closed_days"] = [draw.randint(2, document["days"])]


def _vehicle_types(document: Document, draw: random.Random, money: float, kg: float) -> None:
    """Larger vehicles cost more, and some retailers cannot take the largest."""
    sizes = draw.sample([40, 70, 120, 250], draw.randint(2, 3))
    document["vehicle_types"] = [
        {
            "name": str(size),
            "capacity": size * kg,
            "vehicles": draw.choice([1, 2, 7]),
            "dispatch_cost": size * draw.uniform(0.3, 1) * money,
            "cost_per_km": (0.5 + size / 200) * money,
        }
        for size in sizes
    ]
    for retailer in document["retailers"]:
        if draw.random() < 0.25:
            retailer["vehicle_types"] = [str(size) for size in sorted(sizes)[:-1]]


def _fixed_orders(document: Document, draw: random.Random, money: float, kg: float) -> None:
    """Vehicle routing alone, with a mixed fleet and hard windows."""
    document["days"] = 1
    for retailer in document["retailers"]:
        retailer |= {"demand": retailer["demand"][0], "stock": 0}
    _vehicle_types(document, draw, money, kg)
    for section in ("fuel", "carbon", "product"):
        document[section]["price"] = 0
    document["service"] = {"min_fill_rate": 1, "late_arrival": "forbid", "early_cost": 0}


def _capped(instance: Instance, share: float) -> Instance:
    """A cap this share of the way from the CO2 of no deliveries to that of a trip a day to each retailer."""
    direct_trips = []
    for demands in instance.mean_demand.tolist():
        stops = [Stop(retailer.id, kg) for retailer, kg in zip(instance.retailers, demands, strict=True)]
        direct_trips.append(tuple(Route((stop,)) for stop in stops))
    least = evaluate(instance, Plan(())).emissions_kg
    direct = evaluate(instance, Plan(tuple(direct_trips))).emissions_kg
    cap = least + share * (direct - least)
    return replace(instance, carbon=instance.carbon.model_copy(update={"cap": cap}))


# The kinds that change the instance's keys. The others change the instance once it is built.
_VARIANTS: dict[str, Callable[[Document, random.Random, float, float], None]] = {
    "far village": _far_village,
    "huge price": _huge_price,
    "scarce": _scarce,
    "hours": _hours,
    "vehicle types": _vehicle_types,
    "fixed orders": _fixed_orders,
}
