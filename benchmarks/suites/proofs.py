"""How many small cases `auto` proves, beside `alns` alone and any other version of lcirp.

Each run is a new process, as a user's would be. `auto` has the machine to itself, in either version; the runs
of `alns` take one core each. Runs are saved as they end, and the same command resumes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from lcirp.benchmarks.campaign.suite_store import StoredRun, SuiteRun, SuiteStore
from lcirp.benchmarks.recording.commands import CURRENT, Case, baseline_of, compile_kernels
from lcirp.benchmarks.recording.options import add_baseline, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of
from lcirp.benchmarks.recording.runs import complete
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text
from lcirp.runtime.machine import usable_cores

PAPER_CASES = (
    Case("paper", "paper-15", "paper-15", 60),
    Case("paper", "paper-15-full-service", "paper-15", 60, settings={"service.min_fill_rate": 1}),
    Case("paper", "paper-15-free-carbon", "paper-15", 60, settings={"carbon.price": 0}),
    Case("paper", "paper-15-10-scenarios", "paper-15", 120, scenarios=10),
    Case("paper", "paper-15-milp", "paper-15", 30, method="milp"),
)
ALNS_ALONE = CURRENT._replace(runner="alns")
_FORMATS = {
    "time limit": ".0f",
    "cost": ",.2f",
    "bound": ",.2f",
    "gap": ".2%",
    "seconds": ".1f",
    "above alns": "+.2%",
    "baseline cost": ",.2f",
    "baseline gap": ".2%",
    "baseline seconds": ".1f",
}


def cases_in(unlike: Path, dimacs: Path | None) -> Iterator[Case]:
    yield from PAPER_CASES
    for path in sorted(unlike.glob("*.toml")):
        yield Case("unlike", path.stem, str(path), 30)
    if dimacs is not None:
        for retailers, vehicles, holding in product((10, 15), (2, 4), "HL"):
            name = f"S_abs1n{retailers}_{vehicles}_{holding}6"
            yield Case("dimacs", name, str(dimacs / f"{name}.dat"), 60)


def row_of(group: str, run: SuiteRun, stored: StoredRun) -> dict[str, Any]:
    return {
        "group": group,
        "case": run.label,
        "runner": run.runner,
        "time limit": run.options.time_limit,
        "status": stored.status,
        "cost": stored.cost,
        "bound": stored.bound,
        "gap": stored.gap,
        "seconds": stored.seconds,
    }


def report(runs: pd.DataFrame, baseline: str | None, ending: str) -> str:
    """`baseline` is the other version's name."""
    ours = _runs_of(runs, "current")
    theirs = _runs_of(runs, "baseline")
    frame = ours[["group", "time limit", "cost", "bound", "gap", "seconds"]].copy()
    frame["above alns"] = (ours["cost"] / _runs_of(runs, "alns")["cost"] - 1).round(6)
    beside = ""
    if baseline:
        beside = f", beside the baseline {baseline}"
        for column in ("cost", "gap", "seconds"):
            frame[f"baseline {column}"] = theirs[column]
    parts = [
        "# Proofs of small cases\n",
        f"`auto` on all cores{beside}; one run each, seed 0, kernels compiled. "
        "`above alns` sets the cost against that of `alns` alone, on one core in half the time.\n",
    ]
    for group, cases in frame.groupby("group", sort=False):
        note = f"Proven to within 0.01%: {_proven(ours, group)} of {len(cases)}"
        note += f"; by the baseline, {_proven(theirs, group)}." if baseline else "."
        parts.append(
            to_markdown(Table(str(group), cases.drop(columns="group").reset_index(), _FORMATS, note))
        )
    return "\n".join([*parts, ending])


def _runs_of(runs: pd.DataFrame, runner: str) -> pd.DataFrame:
    return runs[runs["runner"] == runner].set_index("case")


def _proven(runs: pd.DataFrame, group: object) -> int:
    return int(((runs["group"] == group) & (runs["status"] == "optimal")).sum())


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__)
    parser.add_argument("out", type=Path, help="the folder of results; its cases/ holds instance files")
    parser.add_argument("--dimacs", type=Path, help="the folder of the DIMACS .dat files")
    add_baseline(parser)
    options = parser.parse_args(arguments)

    cases = list(cases_in(options.out / "cases", options.dimacs))
    baseline = baseline_of(options.baseline)
    sides = [CURRENT] if baseline is None else [CURRENT, baseline]
    proofs = [case.run_by(side) for case in cases for side in sides]
    searches = [
        replace(case, method="alns", seconds=case.seconds / 2).run_by(ALNS_ALONE)
        for case in cases
        if case.group != "paper"
    ]
    runs = [*proofs, *searches]
    store = SuiteStore(options.out, options.commit)
    if not all(store.has(run) for run in runs):
        compile_kernels(sides)
    complete(store, proofs)
    complete(store, searches, at_a_time=usable_cores())

    group_of = {case.name: case.group for case in cases}
    rows = pd.DataFrame([row_of(group_of[run.label], run, store.read(run)) for run in runs])
    ending = footer("proofs OUT --dimacs FOLDER", origins_of(store, runs))
    write_text(options.out / "runs.csv", to_csv(rows))
    write_text(options.out / "README.md", report(rows, baseline.release if baseline else None, ending))


if __name__ == "__main__":
    main()
