"""The cases of the suite `seeded`, and the script that makes one of its runs and prints the plan file.

    python -P seeded_cases.py METHOD CASE [ITERATIONS]

Another release's Python runs this same file, so it may import only what the released lcirp has too.
"""

import hashlib
import json
import sys
from dataclasses import replace
from typing import Any

import lcirp
from lcirp.model.parameters import Product

SEED = 2
REPEATS = 3
# The limit is far off, because a near one changes the path of pricing by search.
TIME_LIMIT = 3600

_SHELVES: dict[str, Any] = {"shelf_days": 2, "min_fill_rate": 0.9}
_TYPES: dict[str, Any] = _SHELVES | {"vehicle_types": 3, "closed_share": 0.3}
_FLEET_RULES: dict[str, Any] = _TYPES | {
    "departure": "chosen",
    "max_hours": 7,
    "hard_windows": True,
    "cost_per_hour": 10,
}
_CHOSEN_DEPARTURES = {"fleet.departure": "chosen"}
# Only vehicles and km cost money, as in the public routing files.
_ROUTING_PRICES = {
    "product.price": 0,
    "product.holding_cost": 0,
    "fuel.price": 0,
    "carbon.price": 0,
    "fleet.cost_per_km": 1,
    "service.early_cost": 0,
}


def instance_of(case: str) -> lcirp.Instance:
    match case:
        case "scenarios":
            return lcirp.load("paper-15", scenarios=50)
        case "small, scenarios":
            return lcirp.load("paper-5x7", scenarios=5)
        case "large":
            return lcirp.generate(1000)
        case "distance only":
            return _distance_only()
        case "fleet rules":
            return lcirp.generate(20, 5, 1, **_FLEET_RULES)
        case "carbon cap":
            return lcirp.load("paper-8x7", settings={"carbon.cap": 1200})
        case "one-day routing":
            return _one_day_routing()
        case "shelves":
            return lcirp.generate(10, 5, 1, uneven_days=0.3, **_SHELVES)
        case "vehicle types":
            return lcirp.generate(10, 4, 1, uneven_days=0.3, window_hours=3, **_TYPES)
        case "by search":
            return lcirp.generate(22, 2, 3, uneven_days=0.3, min_fill_rate=1)
        case "by search, departures":
            return lcirp.load("paper-8x7", settings=_CHOSEN_DEPARTURES)
        case "by search, fleet rules":
            return lcirp.generate(8, 3, 1, **_FLEET_RULES)
        case "by search, scenarios":
            return lcirp.load("paper-5x7", scenarios=5, settings=_CHOSEN_DEPARTURES)
        case bundled_name:
            return lcirp.load(bundled_name)


def _distance_only() -> lcirp.Instance:
    """No windows, no decay and no fuel for the load, so that a route's cost follows from its km."""
    base = lcirp.generate(100, 6)
    always_open = {"opens": None, "closes": None}
    return replace(
        base,
        depot=base.depot.model_copy(update={"closes": None}),
        retailers=tuple(retailer.model_copy(update=always_open) for retailer in base.retailers),
        fleet=base.fleet.model_copy(update={"capacity": 2000.0}),
        fuel=base.fuel.model_copy(update={"weight_coefficient": 0.0}),
        product=Product(decay_rate=0, shortage_cost=20),
    )


def _one_day_routing() -> lcirp.Instance:
    return lcirp.generate(
        retailers=60,
        days=1,
        seed=1,
        stops=10,
        vehicle_types=2,
        hard_windows=True,
        window_hours=3,
        min_fill_rate=1,
        decay_rate=0,
        uneven_retailers=0.5,
        settings=_ROUTING_PRICES,
    )


def digest_of(plan: lcirp.Plan | None) -> str:
    days = None if plan is None else plan.to_days()
    return hashlib.sha256(repr(days).encode()).hexdigest()[:8]


def main(method: str, case: str, iterations: str | None = None) -> None:
    """Print the plan file of the quickest of several runs, with the digest of their one plan."""
    instance = instance_of(case)
    limit = None if iterations is None else int(iterations)
    results = [
        lcirp.solve(instance, method, iterations=limit, time_limit=TIME_LIMIT, seed=SEED)
        for _ in range(REPEATS)
    ]
    digests = {digest_of(result.plan) for result in results}
    if len(digests) > 1:
        raise SystemExit(f"the same seed gave {len(digests)} different plans")
    quickest = min(results, key=lambda result: result.seconds)
    print(json.dumps(quickest.to_dict() | {"digest": digests.pop()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
