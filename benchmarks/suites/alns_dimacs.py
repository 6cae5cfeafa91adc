"""alns on a fixed suite of the DIMACS challenge, beside the published results."""

import itertools
from pathlib import Path

import pandas as pd

import lcirp
from lcirp.benchmarks.suites.records import Log, load_kernels, parser_for, timed_run
from lcirp.model.errors import SolverError

SUITES = {
    "small": [
        f"S_abs1n{n}_{k}_{h}{t}" for n, k, h, t in itertools.product((10, 30, 50), (2, 4), "HL", (3, 6))
    ],
    "large": [f"L_abs1n{n}_{k}_{h}" for n, k, h in itertools.product((100, 200), (2, 4), "HL")],
}
PUBLISHED_ROUNDING = 0.011  # costs are published to the cent


def main(arguments: list[str] | None = None) -> None:
    parser = parser_for(__doc__, seconds=30, seeds=1)
    parser.add_argument("folder", type=Path, help="holds the .dat files and best_known.csv")
    parser.add_argument("--suite", choices=SUITES, default="small")
    options = parser.parse_args(arguments)
    published = pd.read_csv(options.folder / "best_known.csv").set_index("instance").to_dict("index")
    limits = f"--time-limit {options.time_limit:g} --seeds {options.seeds}"
    command = f"alns_dimacs DIMACS_FOLDER --suite {options.suite} {limits}"
    log = Log(
        options.out, f"dimacs-{options.suite}", f"The {options.suite} DIMACS suite", command, options.commit
    )
    load_kernels()
    for seed, name in itertools.product(range(options.seeds), SUITES[options.suite]):
        result, row = timed_run(lcirp.load(options.folder / f"{name}.dat"), options.time_limit, seed)
        log.keep(result)
        known = published[name]
        cost = result.cost or float("inf")
        if cost < known["lower_bound"] - PUBLISHED_ROUNDING:
            raise SolverError(f"{name}: {cost} is below the published lower bound {known['lower_bound']}")
        best = known["best_known"]
        winner_gap = known["mroptimal_cost"] / best - 1
        log.add(row | {"best_known": best, "gap": round(cost, 2) / best - 1, "winner_gap": winner_gap})
    gaps = log.frame["gap"]
    log.save(
        f"Gap to the best known: mean {gaps.mean():.3%}, worst {gaps.max():.3%}; "
        f"{(gaps < 1e-9).sum()} of {len(gaps)} runs match or beat it. "
        f"The challenge's winner, MrOptimal, has a mean of {log.frame['winner_gap'].mean():.3%}."
    )


if __name__ == "__main__":
    main()
