"""Write the instances of the bundled suites. They are fixed: the files count, and this is how they were made.

Within a suite each level of a factor comes equally often, and the factors are shuffled independently.
"""

import argparse
import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
import pandas as pd

from lcirp.benchmarks.tables.table import to_csv
from lcirp.instances import suites
from lcirp.instances.files import write_text
from lcirp.instances.generator import generate_toml, instance_of
from lcirp.instances.scenarios import sample_scenarios

RETAILERS = {"small": (5, 8, 10, 12, 15), "medium": (20, 25, 30, 40, 50), "large": (100, 125, 150, 175, 200)}
DAYS = {"small": (3, 5, 7), "medium": (5, 7), "large": (5, 7)}
VARIED: dict[str, Sequence[Any]] = {
    "clusters": (0, 0, 2, 3, 5),
    "stops": (3, 5, 7, 10, 15),
    "uneven_retailers": (0, 0.4, 0.8),
    "uneven_days": (0, 0.25, 0.5),
    "window_hours": (None, None, 2, 4, math.inf),
    "shelf_days": (None, 2, 3),
    "decay_rate": (0.001, 0.005, 0.015),
    "min_fill_rate": (0, 0, 0.8, 0.9, 1),
    "uncertainty": (0.1, 0.2, 0.4),
}
PRICES: dict[str, Sequence[float]] = {
    "carbon.price": (0.5, 1, 2),
    "product.shortage_cost": (5, 10, 20),
    "freezer.daily_kwh": (5, 15, 40),
}
# Of every five instances, three have the paper's rules at mean demand.
KINDS = ("plain", "plain", "plain", "scenarios", "fleet")
FLEETS: Sequence[dict[str, Any]] = (
    {"vehicle_types": 3},
    {"departure": "chosen", "max_hours": 8, "cost_per_hour": 20},
    {"hard_windows": True},
    {"vehicle_types": 2, "departure": "chosen"},
    {"closed_share": 0.4, "shelf_days": 4},
    {"hard_windows": True, "departure": "chosen", "max_hours": 9},
)
SCENARIOS = 5
MOST_FILL_UNDER_SCENARIOS = 0.9


def design(suite: str) -> dict[str, str]:
    """The text of each file, by its name."""
    names = suites.SUITES[suite]
    number = list(suites.SUITES).index(suite) + 1
    random = np.random.default_rng(number)

    def spread(levels: Sequence[Any]) -> list[Any]:
        """A level for each instance: all equally often, in a random order."""
        column = list(islice(cycle(levels), len(names)))
        return [column[place] for place in random.permutation(len(names))]

    days = spread(DAYS[suite])
    kinds = spread(KINDS)
    columns = {key: spread(levels) for key, levels in {**VARIED, **PRICES}.items()}
    fleets = cycle(FLEETS)
    files = {}
    for row, name in enumerate(names):
        sizes = RETAILERS[suite]
        retailers = sizes[row * len(sizes) // len(names)]  # rising, each size equally often
        varied = {key: columns[key][row] for key in VARIED}
        if kinds[row] == "fleet":
            varied |= next(fleets)
        elif kinds[row] == "scenarios":
            varied["min_fill_rate"] = min(varied["min_fill_rate"], MOST_FILL_UNDER_SCENARIOS)
        elif varied["min_fill_rate"] == 0 and row % 2 == 1:
            # Every other one gets a small fleet. Where sales may be lost, any fleet has a plan.
            varied["vehicles"] = math.ceil(retailers / varied["stops"])
        settings = {"name": name} | {key: columns[key][row] for key in PRICES}
        seed = 1000 * number + row
        text = generate_toml(retailers, days[row], seed, varied, settings)
        files[suites.instance_file(name).name] = text
        if kinds[row] == "scenarios":
            files[suites.scenario_file(name).name] = _scenario_table(text, seed)
    return files


def _scenario_table(text: str, seed: int) -> str:
    instance = instance_of(text)
    demand = sample_scenarios(instance, SCENARIOS, seed)
    ids = [retailer.id for retailer in instance.retailers]
    axes = [range(1, SCENARIOS + 1), range(1, instance.days + 1), ids]
    rows = pd.MultiIndex.from_product(axes, names=["scenario", "day", "retailer"]).to_frame(index=False)
    return to_csv(rows.assign(demand=demand.round().astype(int).ravel()))


def main(arguments: Sequence[str] | None = None) -> None:
    argparse.ArgumentParser(description=__doc__).parse_args(arguments)
    for suite in suites.SUITES:
        for file, content in design(suite).items():
            write_text(suites.FOLDER / file, content)


if __name__ == "__main__":
    main()
