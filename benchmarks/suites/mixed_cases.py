"""Seeded instances that differ widely in density, vehicle size, prices and service rules."""

from typing import Any

import numpy as np

from lcirp.instances.document import INSTANCE_FORMAT
from lcirp.instances.toml_text import toml_lines


def mixed_toml(retailers: int, days: int, seed: int) -> str:
    """The text of an instance file."""
    random = np.random.default_rng([retailers, days, seed])

    def one_of(*choices: float) -> float:
        return float(random.choice(choices))

    reach, typical, price = one_of(15, 50, 130), one_of(8, 30, 120), one_of(5, 20)
    window, shelf_days, unevenness = one_of(0, 1, 4), one_of(0, 2, 4), one_of(0, 0.4)
    places = random.uniform(-reach, reach, (retailers, 2))
    if random.random() < 0.5:  # in clusters
        places = 0.8 * places[random.integers(4, size=retailers)] + random.normal(
            0, reach / 10, (retailers, 2)
        )
    document: dict[str, Any] = {
        "format": INSTANCE_FORMAT,
        "name": f"mixed-{retailers}x{days}-{seed}",
        "days": days,
        "depot": {"x": 0, "y": 0, "opens": 5, "closes": 22},
        "fleet": {"capacity": typical * one_of(2.5, 5, 10, 30), "dispatch_cost": one_of(0, 80, 300)},
        "product": {
            "price": price,
            "decay_rate": one_of(0.001, 0.005),
            "shortage_cost": price * one_of(1, 3),
        },
        "service": {"min_fill_rate": one_of(0, 0.9, 1)},
        "retailers": [],
    }
    for number, (x, y) in enumerate(places.round(1).tolist(), 1):
        mean, opens = typical * random.uniform(0.3, 1.7), round(random.uniform(6, 13), 1)
        demand = (mean * random.uniform(1 - unevenness, 1 + unevenness, days)).round(1).tolist()
        retailer = {"id": str(number), "x": x, "y": y, "demand": demand, "service_hours": one_of(0.1, 0.25)}
        retailer["stock"] = round(mean * one_of(0, 1, 1) * random.uniform(0.3, 1.8), 1)
        retailer |= {"opens": opens, "closes": opens + window} if window else {}
        retailer |= {"max_stock": round(shelf_days * mean, 1)} if shelf_days else {}
        document["retailers"].append(retailer)
    return toml_lines(document)
