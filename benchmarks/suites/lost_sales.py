"""DIMACS instances with lost sales: alns beside the best published costs, and proofs of the small ones."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteStore
from lcirp.benchmarks.recording.options import add_half, add_seeds, add_time_factor, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of, rows_of, write_page
from lcirp.benchmarks.recording.runs import complete_half, suite_run
from lcirp.benchmarks.tables.table import Table
from lcirp.instances.formats.dimacs import PENALTY_FACTOR

SUITE = [
    f"S_abs1n{retailers}_{vehicles}_L{days}"
    for retailers, days, vehicles in product((10, 30, 50), (3, 6), (2, 4))
]
FACTOR = 100  # a lost kg costs so many times its retailer's holding cost
SEARCH_SECONDS = 30
MOST_RETAILERS_TO_PROVE = 10
PUBLISHED_DIGITS = 6

_FORMATS = dict.fromkeys(("cost", "bound", "best_found"), ",.2f")
_FORMATS |= {"to best_found": "+.3%", "gap": ".3%", "seconds": ",.1f", "hgs_irp_seconds": ",.0f"}


def tables(frame: pd.DataFrame) -> list[Table]:
    """`frame` has a row for each run, with its case's published figures."""
    as_published = frame["cost"].map(lambda cost: float(f"{cost:.{PUBLISHED_DIGITS}g}"))
    frame = frame.assign(**{"to best_found": as_published / frame["best_found"] - 1})
    search = frame[frame["runner"] == "alns"]
    proofs = frame[frame["runner"] == "auto"]
    gaps = search["to best_found"]
    searched = (
        f"One core, {search['time_limit'].max():g} s a run. To best_found: "
        f"mean {gaps.mean(skipna=False):+.4%}, worst {gaps.max(skipna=False):+.4%}; "
        f"{(gaps < 0).sum()} of {len(gaps)} runs beat it and {(gaps == 0).sum()} match it. "
        f"Costs are compared at the {PUBLISHED_DIGITS} digits that were published."
    )
    proven = (
        f"One core, at most {proofs['time_limit'].max():g} s a case. Proven to within 0.01%: "
        f"{(proofs['status'] == 'optimal').sum()} of {len(proofs)}. gap is to the proven bound."
    )
    common = ["cost", "best_found", "to best_found", "seconds"]
    title = f"Lost sales at {FACTOR} times the holding cost: alns"
    return [
        Table(title, search[["case", "seed", *common, "hgs_irp_seconds"]], _FORMATS, searched),
        Table("Proofs by auto", proofs[["case", "status", "bound", "gap", *common]], _FORMATS, proven),
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="lost-sales")
    parser.add_argument("folder", type=Path, help="holds the .dat files and lost_sales.csv")
    parser.add_argument("--proof-limit", type=float, default=120, help="seconds (default: %(default)g)")
    add_seeds(parser, 1)
    add_time_factor(parser)
    add_half(parser)
    options = parser.parse_args(arguments)

    published = pd.read_csv(options.folder / "lost_sales.csv")
    published = published[published["penalty_factor"] == FACTOR].set_index("instance")
    searches = []
    proofs = []
    for name in SUITE:
        instance = lcirp.load(options.folder / f"{name}.dat", settings={PENALTY_FACTOR: FACTOR})
        for seed in range(options.seeds):
            searches.append(suite_run(name, instance, "alns", SEARCH_SECONDS * options.time_factor, seed))
        if instance.size <= MOST_RETAILERS_TO_PROVE:
            proofs.append(suite_run(name, instance, "auto", options.proof_limit * options.time_factor))
    runs = [*searches, *proofs]
    store = SuiteStore(options.out, options.commit)
    if not complete_half(store, runs, options.half):
        return

    rows = rows_of(store, runs)
    command = f"lost_sales DIMACS_FOLDER --seeds {options.seeds} --proof-limit {options.proof_limit:g}"
    ending = footer(command, origins_of(store, runs))
    write_page(options.out, "lost-sales", tables(rows.join(published, on="case")), rows, ending)


if __name__ == "__main__":
    main()
