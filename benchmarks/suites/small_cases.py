"""Seeded cases that are small enough to prove, of kinds and scales that a search can stumble over."""

import random
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import lcirp
from lcirp.instances.keys.document import build_instance
from lcirp.model.instance import Instance

Document = dict[str, Any]
KINDS = (
    *("plain", "far village", "closed roads", "huge price", "scenarios"),
    *("scarce", "hours", "vehicle types", "carbon cap", "fixed orders"),
)


def small_case(seed: int) -> Instance:
    """Its kind is `KINDS[seed % 10]`. The units of money and weight vary by up to a millionfold."""
    kind = KINDS[seed % len(KINDS)]
    draw = random.Random(seed)
    generator = np.random.default_rng(seed)
    money = draw.choice([1e-3, 1, 1, 1e3])
    kg = draw.choice([0.01, 1, 1, 1e3])
    document = _plain(draw, money, kg) | {"name": f"small-{seed}"}
    if kind in _VARIANTS:
        _VARIANTS[kind](document, draw, money, kg)
    instance = build_instance(document, Path("case"))
    if kind == "closed roads":
        closed = (generator.random(instance.km.shape) < draw.choice([0.1, 0.3])) & (instance.km > 0)
        return replace(instance, km=np.where(closed, draw.choice([9999, 999999]), instance.km))
    if kind == "scenarios":
        factors = generator.uniform(0.6, 1.4, (draw.choice([2, 3, 8]), *instance.mean_demand.shape))
        return replace(instance, scenarios=instance.mean_demand * factors.round(2))
    return _capped(instance, draw.uniform(0.15, 0.7)) if kind == "carbon cap" else instance


def _plain(draw: random.Random, money: float, kg: float) -> Document:
    days = draw.randint(1, 4)
    reach = draw.choice([3, 30, 100])
    price = draw.choice([2, 5, 30]) * money / kg
    window = draw.choice([0, 0, 1, 4])
    shelf = draw.choice([0, 0, 70, 130])
    retailers = []
    for number in range(draw.randint(3, 7)):
        opens = draw.randint(6, 12)
        retailers.append(
            {"id": str(number), "x": draw.uniform(-reach, reach), "y": draw.uniform(-reach, reach)}
            | {
                "demand": [draw.randint(5, 50) * kg for _ in range(days)],
                "stock": draw.choice([0, 0, 25]) * kg,
            }
            | {"service_hours": draw.choice([0, 0.25])}
            | ({"opens": opens, "closes": opens + window} if window else {})
            | ({"max_stock": shelf * kg} if shelf else {})
        )
    fleet = {"capacity": draw.choice([60, 100, 300]) * kg, "curb_weight": 3000 * kg}
    return {
        "days": days,
        "depot": {"x": 0, "y": 0, "opens": 5},
        "retailers": retailers,
        "fleet": fleet
        | {"dispatch_cost": draw.choice([0, 50, 300]) * money, "cost_per_km": draw.choice([0, 1]) * money},
        "fuel": {"price": draw.choice([1.5, 6.5]) * money, "weight_coefficient": 1e-8 / kg},
        "carbon": {"price": draw.choice([0, 0.5]) * money},
        "freezer": {"capacity": 300 * kg},
        "product": {"price": price, "decay_rate": draw.choice([0, 0.005, 0.03])}
        | {
            "holding_cost": draw.choice([0.02, 0.3]) * price,
            "shortage_cost": draw.choice([1, 3, 10]) * price,
        },
        "service": {"min_fill_rate": draw.choice([0, 0, 0.8, 1])}
        | {"early_cost": draw.choice([0, 15]) * money, "late_cost": draw.choice([15, 60]) * money},
    }


def _far_village(document: Document, draw: random.Random, money: float, kg: float) -> None:
    """Many like retailers close together, whose sales pay for a trip only if most of them are served."""
    count = draw.randint(9, 12)
    away = draw.choice([40, 150])
    trip = document["fleet"]["dispatch_cost"] + 2 * away * 2.5 * money
    document["days"] = draw.randint(1, 2)
    document["service"]["min_fill_rate"] = 0
    document["retailers"] = [
        {"id": str(n), "x": away + draw.random(), "y": draw.random(), "demand": 10 * kg, "max_stock": 10 * kg}
        for n in range(count)
    ]
    document["fleet"] |= {"capacity": 150 * kg, "cost_per_km": 2 * money}
    document["fuel"]["price"] = 1.5 * money
    document["product"] = {
        "price": 0,
        "holding_cost": 0,
        "shortage_cost": draw.uniform(1, 1.5) * trip / (10 * kg * count),
    }


def _huge_price(document: Document, draw: random.Random, money: float, kg: float) -> None:
    section, key, unit = draw.choice(
        [
            ("product", "shortage_cost", money / kg),
            ("fleet", "dispatch_cost", money),
            ("service", "late_cost", money),
        ]
    )
    document[section][key] = draw.choice([1e4, 1e6]) * unit
    if key == "dispatch_cost":
        document["service"]["min_fill_rate"] = 1


def _scarce(document: Document, draw: random.Random, money: float, kg: float) -> None:
    daily = sum(sum(retailer["demand"]) for retailer in document["retailers"]) / document["days"]
    document["depot"] |= {
        "stock": daily * draw.choice([0, 0.5]),
        "daily_supply": daily * draw.choice([0.7, 1.1]),
    }
    document["depot"] |= {"holding_cost": draw.choice([0, 0.1]) * money / kg, "closes": draw.choice([13, 20])}
    document["fleet"]["vehicles"] = int(daily / document["fleet"]["capacity"]) + 1


def _hours(document: Document, draw: random.Random, money: float, kg: float) -> None:
    document["fleet"] |= {"departure": draw.choice(["opening", "chosen", "chosen"])}
    document["fleet"] |= {"cost_per_hour": draw.choice([0, 25]) * money, "max_hours": draw.choice([4, 8, 12])}
    document["service"]["late_arrival"] = draw.choice(["pay", "forbid", "forbid"])
    for retailer in document["retailers"]:
        opens = draw.randint(6, 11)
        retailer |= {"opens": opens, "closes": opens + draw.choice([0.5, 2, 5])}
        if document["days"] > 1 and draw.random() < 0.3:
            retailer["closed_days"] = [draw.randint(2, document["days"])]


def _vehicle_types(document: Document, draw: random.Random, money: float, kg: float) -> None:
    sizes = draw.sample([40, 70, 120, 250], draw.randint(2, 3))
    document["vehicle_types"] = [
        {"name": str(size), "capacity": size * kg, "vehicles": draw.choice([1, 2, 7])}
        | {"dispatch_cost": size * draw.uniform(0.3, 1) * money, "cost_per_km": (0.5 + size / 200) * money}
        for size in sizes
    ]
    for retailer in document["retailers"]:
        if draw.random() < 0.25:
            retailer["vehicle_types"] = [str(size) for size in sorted(sizes)[:-1]]


def _fixed_orders(document: Document, draw: random.Random, money: float, kg: float) -> None:
    document["days"] = 1
    for retailer in document["retailers"]:
        retailer |= {"demand": retailer["demand"][0], "stock": 0}
    _vehicle_types(document, draw, money, kg)
    document["fuel"]["price"] = document["carbon"]["price"] = document["product"]["price"] = 0
    document["service"] = {"min_fill_rate": 1, "late_arrival": "forbid", "early_cost": 0}


def _capped(instance: Instance, share: float) -> Instance:
    """A cap this share of the way from the CO2 of no deliveries to that of a trip a day to each retailer."""
    days = tuple(
        tuple(lcirp.Route((lcirp.Stop(r.id, kg),)) for r, kg in zip(instance.retailers, day, strict=True))
        for day in instance.mean_demand.tolist()
    )
    least, direct = (lcirp.evaluate(instance, lcirp.Plan(plan)).emissions_kg for plan in ((), days))
    return replace(
        instance, carbon=instance.carbon.model_copy(update={"cap": least + share * (direct - least)})
    )


_VARIANTS: dict[str, Callable[[Document, random.Random, float, float], None]] = {
    "far village": _far_village,
    "huge price": _huge_price,
    "scarce": _scarce,
    "hours": _hours,
    "vehicle types": _vehicle_types,
    "fixed orders": _fixed_orders,
}
