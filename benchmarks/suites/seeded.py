"""Runs that end by their iterations or by a proof, so that each gives one plan on any machine.

A change that should alter no result must keep every digest. Run it on both commits to compare their speeds.
"""

import argparse
import hashlib
from dataclasses import replace
from pathlib import Path

import lcirp
from lcirp.benchmarks.suites.records import Log, add_commit
from lcirp.model.parameters import Product

RUNS = (
    ("alns", "paper-15", 200_000),
    ("alns", "scenarios", 20_000),
    ("alns", "large", 20_000),
    ("alns", "distance only", 100_000),
    ("alns", "fleet rules", 20_000),
    ("alns", "carbon cap", 20_000),
    ("alns", "one-day routing", 200_000),
    ("tsga-lns", "paper-15", 50),
    ("tsga-lns", "shelves", 10),
    ("branch-price", "paper-15", None),
    ("branch-price", "small, scenarios", None),
    ("branch-price", "vehicle types", None),
    ("branch-price", "by search", None),
    ("branch-price", "by search, departures", None),
    ("branch-price", "by search, fleet rules", None),
    ("branch-price", "by search, scenarios", None),
    ("milp", "paper-5x3", None),
    ("auto", "paper-15", 10_000),
)

SHELVES = {"shelf_days": 2, "min_fill_rate": 0.9}
TYPES = SHELVES | {"vehicle_types": 3, "closed_share": 0.3}
FLEET_RULES = TYPES | {"departure": "chosen", "max_hours": 7, "hard_windows": True, "cost_per_hour": 10}
CHOSEN = {"fleet.departure": "chosen"}
# Only vehicles and km cost money, as in the public routing files.
ROUTING_PRICES = {
    "product.price": 0,
    "product.holding_cost": 0,
    "fuel.price": 0,
    "carbon.price": 0,
    "fleet.cost_per_km": 1,
    "service.early_cost": 0,
}


def instances() -> dict[str, lcirp.Instance]:
    base = lcirp.generate(100, 6)
    distance_only = replace(
        base,
        depot=base.depot.model_copy(update={"closes": None}),
        retailers=tuple(r.model_copy(update={"opens": None, "closes": None}) for r in base.retailers),
        fleet=base.fleet.model_copy(update={"capacity": 2000.0}),
        fuel=base.fuel.model_copy(update={"weight_coefficient": 0.0}),
        product=Product(decay_rate=0, shortage_cost=20),
    )
    return {name: lcirp.load(name) for name in ("paper-15", "paper-5x3")} | {
        "scenarios": lcirp.load("paper-15", scenarios=50),
        "small, scenarios": lcirp.load("paper-5x7", scenarios=5),
        "large": lcirp.generate(1000),
        "distance only": distance_only,
        "fleet rules": lcirp.generate(20, 5, 1, **FLEET_RULES),
        "carbon cap": lcirp.load("paper-8x7", settings={"carbon.cap": 1200}),
        "one-day routing": lcirp.generate(
            60,
            1,
            1,
            stops=10,
            vehicle_types=2,
            hard_windows=True,
            window_hours=3,
            min_fill_rate=1,
            decay_rate=0,
            uneven_retailers=0.5,
            settings=ROUTING_PRICES,
        ),
        "shelves": lcirp.generate(10, 5, 1, uneven_days=0.3, **SHELVES),
        "vehicle types": lcirp.generate(10, 4, 1, uneven_days=0.3, window_hours=3, **TYPES),
        "by search": lcirp.generate(22, 2, 3, uneven_days=0.3, min_fill_rate=1),
        "by search, departures": lcirp.load("paper-8x7", settings=CHOSEN),
        "by search, fleet rules": lcirp.generate(8, 3, 1, **FLEET_RULES),
        "by search, scenarios": lcirp.load("paper-5x7", scenarios=5, settings=CHOSEN),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder of results")
    add_commit(parser)
    options = parser.parse_args()
    cases = instances()
    log = Log(options.out, "seeded", "Seed 2; the quickest of three runs", "seeded OUT", options.commit)
    for method, case, iterations in RUNS:
        # The limit is far off, because a near one changes the path of pricing by search.
        limits = {"iterations": iterations, "time_limit": 3600, "seed": 2}
        results = [lcirp.solve(cases[case], method, **limits) for _ in range(3)]
        (plan,) = {repr(result.plan and result.plan.to_days()) for result in results}
        digest = hashlib.sha256(plan.encode()).hexdigest()[:8]
        seconds = min(r.seconds for r in results)
        log.add({"method": method, "case": case, "cost": results[0].cost, "plan": digest, "seconds": seconds})


if __name__ == "__main__":
    main()
