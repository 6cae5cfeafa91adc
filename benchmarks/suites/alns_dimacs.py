"""alns on a fixed suite of the DIMACS challenge, beside the published results."""

import math
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore
from lcirp.benchmarks.recording.options import add_seeds, add_time_limit, suite_parser
from lcirp.benchmarks.recording.pages import alns_row, footer, origins_of, table_of, write_page
from lcirp.benchmarks.recording.runs import complete, suite_run
from lcirp.model.errors import SolverError

SUITES = {
    "small": [
        f"S_abs1n{retailers}_{vehicles}_{holding}{days}"
        for retailers, vehicles, holding, days in product((10, 30, 50), (2, 4), "HL", (3, 6))
    ],
    "large": [
        f"L_abs1n{retailers}_{vehicles}_{holding}"
        for retailers, vehicles, holding in product((100, 200), (2, 4), "HL")
    ],
}
PUBLISHED_ROUNDING = 0.011  # costs are published to the cent
_MATCH = 1e-9  # a smaller gap is the rounding of floats


def row_of(store: SuiteStore, run: SuiteRun, published: dict[Any, Any]) -> dict[str, Any]:
    row = alns_row(store, run)
    cost = math.inf if row["cost"] is None else row["cost"]
    bound = published["lower_bound"]
    if cost < bound - PUBLISHED_ROUNDING:
        raise SolverError(f"{run.label}: {cost} is below the published lower bound {bound}")
    best = published["best_known"]
    return row | {
        "best_known": best,
        "gap": round(cost, 2) / best - 1,
        "winner_gap": published["mroptimal_cost"] / best - 1,
    }


def summary(rows: pd.DataFrame) -> str:
    gaps = rows["gap"]
    return (
        f"Gap to the best known: mean {gaps.mean():.3%}, worst {gaps.max():.3%}; "
        f"{(gaps < _MATCH).sum()} of {len(gaps)} runs match or beat it. "
        f"The challenge's winner, MrOptimal, has a mean of {rows['winner_gap'].mean():.3%}."
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="alns")
    parser.add_argument("folder", type=Path, help="holds the .dat files and best_known.csv")
    parser.add_argument("--suite", choices=SUITES, default="small")
    add_time_limit(parser, 30)
    add_seeds(parser, 1)
    options = parser.parse_args(arguments)

    published = pd.read_csv(options.folder / "best_known.csv").set_index("instance").to_dict("index")
    page = f"dimacs-{options.suite}"
    runs = [
        suite_run(
            name, lcirp.load(options.folder / f"{name}.dat"), "alns", options.time_limit, seed, runner=page
        )
        for seed, name in product(range(options.seeds), SUITES[options.suite])
    ]
    store = SuiteStore(options.out, options.commit)
    complete(store, runs)

    rows = pd.DataFrame([row_of(store, run, published[run.label]) for run in runs])
    table = table_of(f"The {options.suite} DIMACS suite", rows, summary(rows))
    limits = f"--time-limit {options.time_limit:g} --seeds {options.seeds}"
    ending = footer(f"alns_dimacs DIMACS_FOLDER --suite {options.suite} {limits}", origins_of(store, runs))
    write_page(options.out, page, [table], rows, ending)


if __name__ == "__main__":
    main()
