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
    ("tsga-lns", "paper-15", 50),
    ("branch-price", "paper-15", None),
    ("branch-price", "small, scenarios", None),
    ("milp", "paper-5x3", None),
    ("auto", "paper-15", 10_000),
)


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
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder of results")
    add_commit(parser)
    options, cases = parser.parse_args(), instances()
    log = Log(options.out, "seeded", "Seed 2; the quickest of three runs", "seeded OUT", options.commit)
    for method, case, iterations in RUNS:
        results = [lcirp.solve(cases[case], method, iterations=iterations, seed=2) for _ in range(3)]
        (plan,) = {repr(result.plan and result.plan.to_days()) for result in results}
        digest, seconds = hashlib.sha256(plan.encode()).hexdigest()[:8], min(r.seconds for r in results)
        log.add({"method": method, "case": case, "cost": results[0].cost, "plan": digest, "seconds": seconds})


if __name__ == "__main__":
    main()
