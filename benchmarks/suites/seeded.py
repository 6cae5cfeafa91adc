"""Runs that end by their iterations or by a proof, so that each gives one plan on any machine.

A change that should alter no result must keep every digest. With --baseline another lcirp makes each run too,
right after this one, so that digests and speeds can be compared. No run is resumed from an earlier command.
"""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lcirp.benchmarks.campaign.suite_store import StoredRun, SuiteRun
from lcirp.benchmarks.recording import seeded_cases
from lcirp.benchmarks.recording.commands import CURRENT, Side, baseline_of
from lcirp.benchmarks.recording.options import add_baseline, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of, table_of, write_page
from lcirp.benchmarks.recording.runs import complete, scratch_store
from lcirp.support.search import Options


class Seeded(NamedTuple):
    method: str
    case: str  # see `seeded_cases.instance_of`
    iterations: int | None = None

    @property
    def name(self) -> str:
        return f"{self.method}: {self.case}"

    def run_by(self, side: Side) -> SuiteRun:
        command = [side.python, "-P", seeded_cases.__file__, self.method, self.case]
        if self.iterations is not None:
            command.append(str(self.iterations))
        return SuiteRun(
            label=self.name,
            instance=seeded_cases.instance_of(self.case),
            method=self.method,
            options=Options(seeded_cases.TIME_LIMIT, self.iterations, seed=seeded_cases.SEED),
            command=tuple(command),
            runner=side.runner,
            file=f"{side.runner}/{self.method}/{self.case}.json",
            also_kept=("digest",),
            release=side.release,
        )


RUNS = (
    Seeded("alns", "paper-15", 200_000),
    Seeded("alns", "scenarios", 20_000),
    Seeded("alns", "large", 20_000),
    Seeded("alns", "distance only", 100_000),
    Seeded("alns", "fleet rules", 20_000),
    Seeded("alns", "carbon cap", 20_000),
    Seeded("alns", "one-day routing", 200_000),
    Seeded("tsga-lns", "paper-15", 50),
    Seeded("tsga-lns", "shelves", 10),
    Seeded("branch-price", "paper-15"),
    Seeded("branch-price", "small, scenarios"),
    Seeded("branch-price", "vehicle types"),
    Seeded("branch-price", "by search"),
    Seeded("branch-price", "by search, departures"),
    Seeded("branch-price", "by search, fleet rules"),
    Seeded("branch-price", "by search, scenarios"),
    Seeded("milp", "paper-5x3"),
    Seeded("auto", "paper-15", 10_000),
)


def row_of(seeded: Seeded, ours: StoredRun, baseline: StoredRun | None = None) -> dict[str, Any]:
    row = {
        "method": seeded.method,
        "case": seeded.case,
        "cost": ours.cost,
        "plan": ours.digest,
        "seconds": ours.seconds,
    }
    if baseline is None:
        return row
    return row | {
        "baseline plan": baseline.digest,
        "baseline seconds": baseline.seconds,
        "time ratio": ours.seconds / baseline.seconds,
    }


def comparison(rows: pd.DataFrame, baseline: Side) -> str:
    same = (rows["plan"] == rows["baseline plan"]).sum()
    return (
        f"The baseline is {baseline.release}; it made each run right after this lcirp. {same} of {len(rows)} "
        "plans are the same. The time ratio is this lcirp's seconds over the baseline's."
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__)
    parser.add_argument("out", type=Path, help="the folder of results")
    parser.add_argument(
        "--only", nargs="+", metavar="TEXT", help="the runs whose 'METHOD: CASE' has one of these"
    )
    add_baseline(parser)
    options = parser.parse_args(arguments)
    chosen = [each for each in RUNS if not options.only or any(text in each.name for text in options.only)]
    if not chosen:
        parser.error("--only: no run has any of these in its name")

    baseline = baseline_of(options.baseline)
    sides = [CURRENT] if baseline is None else [CURRENT, baseline]
    runs_of = {each: [each.run_by(side) for side in sides] for each in chosen}
    runs = [run for of_sides in runs_of.values() for run in of_sides]
    with scratch_store(options.commit) as store:
        complete(store, runs)
        rows = pd.DataFrame([row_of(each, *map(store.read, runs_of[each])) for each in chosen])
        origins = origins_of(store, runs)

    command = "seeded OUT"
    note = ""
    if options.only:
        command += f" --only {shlex.join(options.only)}"
    if baseline is not None:
        command += f" --baseline PYTHON {baseline.release}"
        note = comparison(rows, baseline)
    table = table_of(f"Seed {seeded_cases.SEED}; the quickest of three runs", rows, note)
    write_page(options.out, "seeded", [table], rows, footer(command, origins))


if __name__ == "__main__":
    main()
