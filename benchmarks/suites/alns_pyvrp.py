"""Beside PyVRP: the one-day routing search on capacitated routing, or alns against daily delivery."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore
from lcirp.benchmarks.recording import pyvrp_runs
from lcirp.benchmarks.recording.options import add_seeds, add_time_limit, suite_parser
from lcirp.benchmarks.recording.pages import (
    ONE_DAY_SEARCH,
    alns_row,
    footer,
    origins_of,
    table_of,
    write_page,
)
from lcirp.benchmarks.recording.runs import complete, suite_run
from lcirp.benchmarks.tables.table import Table
from lcirp.instances.keys.document import build_instance
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance

ROUTING_RETAILERS = (100, 200)
DAILY_RETAILERS = (50, 200)
# The seeds take these in turn: the depot's x and y on a square of 1,000, and a vehicle's capacity.
_DEPOTS_AND_CAPACITIES = ((500, 500), (0, 1000), (250, 250))


class Pair(NamedTuple):
    ours: SuiteRun
    pyvrp: SuiteRun


def routing_instance(retailers: int, seed: int) -> Instance:
    """One day with no cost but rounded km, and no sale to be lost. Seeds differ in depot and route length."""
    random = np.random.default_rng([retailers, seed])
    places = random.integers(0, 1001, (retailers, 2)).tolist()
    demands = random.integers(1, 101, retailers).tolist()
    depot, capacity = _DEPOTS_AND_CAPACITIES[seed % len(_DEPOTS_AND_CAPACITIES)]
    document = {
        "name": f"routing-{retailers}-{seed}",
        "days": 1,
        "depot": {"x": depot, "y": depot},
        "retailers": [
            {"id": str(number), "x": x, "y": y, "demand": demand}
            for number, ((x, y), demand) in enumerate(zip(places, demands, strict=True), 1)
        ],
        "fleet": {"capacity": capacity, "dispatch_cost": 0, "cost_per_km": 1},
        "fuel": {"price": 0},
        "carbon": {"price": 0},
        "product": {"price": 0, "decay_rate": 0, "holding_cost": 0},
        "service": {"min_fill_rate": 1},
        "distances": {"round": True},
    }
    return build_instance(document, Path("routing"))


def routing_pairs(seconds: float, seeds: int) -> list[Pair]:
    pairs = []
    for retailers, seed in product(ROUTING_RETAILERS, range(seeds)):
        instance = routing_instance(retailers, seed)
        name = instance.name
        ours = suite_run(name, instance, "alns", seconds, seed, runner="routing")
        peer = suite_run(name, instance, "pyvrp", seconds, seed, solver=pyvrp_runs.solve_one_day)
        pairs.append(Pair(ours, peer))
    return pairs


def routing_table(store: SuiteStore, pairs: Sequence[Pair]) -> Table:
    rows = []
    for pair in pairs:
        our_cost = _priced(store, pair.ours).cost
        their_cost = _priced(store, pair.pyvrp).cost
        rows.append(alns_row(store, pair.ours) | {"pyvrp_cost": their_cost, "gap": our_cost / their_cost - 1})
    frame = pd.DataFrame(rows)
    note = f"{ONE_DAY_SEARCH} Gap to PyVRP: mean {frame['gap'].mean():.2%}, worst {frame['gap'].max():.2%}."
    return table_of("The one-day routing search beside PyVRP, on capacitated routing", frame, note)


def daily_pairs(seconds: float, seeds: int) -> list[Pair]:
    """Daily delivery loses no sale, so alns is also run with none allowed."""
    pairs = []
    for retailers, seed in product(DAILY_RETAILERS, range(seeds)):
        instance = lcirp.generate(retailers, 7, seed)
        peer = suite_run(instance.name, instance, "pyvrp", seconds, seed, solver=pyvrp_runs.solve_daily)
        for name, fill_rate in ((instance.name, 0.0), (f"{instance.name}-full-service", 1.0)):
            service = instance.service.model_copy(update={"min_fill_rate": fill_rate})
            ours = suite_run(name, replace(instance, service=service), "alns", seconds, seed, runner="daily")
            pairs.append(Pair(ours, peer))
    return pairs


def daily_table(store: SuiteStore, pairs: Sequence[Pair]) -> Table:
    rows = []
    for pair in pairs:
        joint = _priced(store, pair.ours)
        daily = _priced(store, pair.pyvrp)
        figures = {
            "min_fill_rate": pair.ours.instance.service.min_fill_rate,
            "fill_rate": joint.fill_rate,
            "emissions_kg": joint.emissions_kg,
            "daily_cost": daily.cost,
            "daily_emissions_kg": daily.emissions_kg,
            "saving": 1 - joint.cost / daily.cost,
        }
        rows.append(alns_row(store, pair.ours) | figures)
    title = "Joint planning, against daily delivery routed by PyVRP"
    return table_of(title, pd.DataFrame(rows), "Daily delivery has a fill rate of 100%.")


def _priced(store: SuiteStore, run: SuiteRun) -> Evaluation:
    evaluation = store.priced(run)
    if evaluation is None:
        raise SystemExit("A run found no feasible plan; give it a longer --time-limit.")
    return evaluation


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="alns")
    parser.add_argument("study", choices=("routing", "daily"))
    add_time_limit(parser, 10)
    add_seeds(parser, 3)
    options = parser.parse_args(arguments)

    is_routing = options.study == "routing"
    pairs_of = routing_pairs if is_routing else daily_pairs
    pairs = pairs_of(options.time_limit, options.seeds)
    runs = list(dict.fromkeys(run for pair in pairs for run in pair))  # two pairs can share a run of PyVRP
    store = SuiteStore(options.out, options.commit)
    complete(store, runs)

    table = routing_table(store, pairs) if is_routing else daily_table(store, pairs)
    command = f"alns_pyvrp {options.study} --time-limit {options.time_limit:g} --seeds {options.seeds}"
    write_page(options.out, options.study, [table], table.frame, footer(command, origins_of(store, runs)))


if __name__ == "__main__":
    main()
