"""Small cases with the keys of real fleets: both exact methods and alns, beside enumeration's optimum."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteStore
from lcirp.benchmarks.recording.options import add_half, add_time_factor, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of, rows_of, write_page
from lcirp.benchmarks.recording.runs import complete_half, suite_run
from lcirp.benchmarks.tables.table import Table
from lcirp.model.errors import SolverError
from lcirp.run.methods import DEFAULT_GAP

SECONDS = {"milp": 120, "branch-price": 120, "alns": 5}
OPTIMUM_ROUNDING = 1e-4  # optima.csv has four decimals


def table(frame: pd.DataFrame) -> Table:
    """`frame` has a row for each run, with its case's optimum."""
    wrong = frame[frame["bound"].astype(float) > frame["optimum"] + OPTIMUM_ROUNDING]
    if len(wrong):
        raise SolverError(f"a bound is above the optimum:\n{wrong}")
    frame = frame.assign(above=frame["cost"] / frame["optimum"] - 1)
    counts = []
    for runner, runs in frame.groupby("runner", sort=False):
        count = f"{runner} reaches {(runs['above'] <= DEFAULT_GAP).sum()} of {len(runs)} optima"
        if runner != "alns":
            count += f" and proves {(runs['status'] == 'optimal').sum()}"
        counts.append(count)
    columns = ["case", "optimum", "runner", "status", "cost", "above", "bound", "time_limit", "seconds"]
    formats = dict.fromkeys(("optimum", "cost", "bound"), ",.4f") | {"above": ".4%", "seconds": ".1f"}
    note = f"One core each. To within {DEFAULT_GAP:.2%}: {'; '.join(counts)}."
    return Table("The keys of real fleets, on small cases", frame[columns], formats, note)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="fleets")
    parser.add_argument("folder", type=Path, help="holds the instance files and optima.csv")
    add_time_factor(parser)
    add_half(parser)
    options = parser.parse_args(arguments)

    listed = pd.read_csv(options.folder / "optima.csv")
    runs = []
    for file in listed["instance"]:
        instance = lcirp.load(options.folder / file)
        for method, seconds in SECONDS.items():
            runs.append(suite_run(Path(file).stem, instance, method, seconds * options.time_factor))
    store = SuiteStore(options.out, options.commit)
    if not complete_half(store, runs, options.half):
        return

    rows = rows_of(store, runs)
    optima = listed.set_index(listed["instance"].str.removesuffix(".toml"))["optimum"]
    ending = footer("fleet_examples FOLDER", origins_of(store, runs))
    write_page(options.out, "examples", [table(rows.join(optima, on="case"))], rows, ending)


if __name__ == "__main__":
    main()
