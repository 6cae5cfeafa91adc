"""Small cases with the keys of real fleets: both exact methods and alns, beside enumeration's optimum."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import lcirp
from lcirp.benchmarks.suites.saved_runs import Run, complete, row_of, suite_parser, write_report
from lcirp.benchmarks.tables.table import Table
from lcirp.model.errors import SolverError
from lcirp.run.methods import DEFAULT_GAP

SECONDS = {"milp": 120, "branch-price": 120, "alns": 5}
OPTIMUM_ROUNDING = 1e-4  # optima.csv has four decimals


def table(frame: pd.DataFrame) -> Table:
    """`frame` has a row for each run, with its case's optimum."""
    if len(wrong := frame[frame["bound"].astype(float) > frame["optimum"] + OPTIMUM_ROUNDING]):
        raise SolverError(f"a bound is above the optimum:\n{wrong}")
    frame = frame.assign(above=frame["cost"] / frame["optimum"] - 1)
    counts = [
        f"{runner} reaches {(part['above'] <= DEFAULT_GAP).sum()} of {len(part)} optima"
        + ("" if runner == "alns" else f" and proves {(part['status'] == 'optimal').sum()}")
        for runner, part in frame.groupby("runner", sort=False)
    ]
    columns = ["case", "optimum", "runner", "status", "cost", "above", "bound", "time_limit", "seconds"]
    formats = dict.fromkeys(("optimum", "cost", "bound"), ",.4f") | {"above": ".4%", "seconds": ".1f"}
    note = f"One core each. To within {DEFAULT_GAP:.2%}: {'; '.join(counts)}."
    return Table("The keys of real fleets, on small cases", frame[columns], formats, note)


def main(arguments: Sequence[str] | None = None) -> None:
    options = suite_parser(__doc__, "holds the instance files and optima.csv", "fleets").parse_args(arguments)
    listed = pd.read_csv(options.folder / "optima.csv")
    runs = [
        Run(Path(name).stem, lcirp.load(options.folder / name), method, seconds * options.time_factor)
        for name in listed["instance"]
        for method, seconds in SECONDS.items()
    ]
    if complete(runs, options.out, options.commit, options.half):
        optima = listed.set_index(listed["instance"].str.removesuffix(".toml"))["optimum"]
        frame = pd.DataFrame([row_of(run, options.out) for run in runs]).join(optima, on="case")
        write_report(options.out, "examples", [table(frame)], runs, "fleet_examples FOLDER")


if __name__ == "__main__":
    main()
