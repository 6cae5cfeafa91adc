"""Suites whose runs are each saved with their plan and commit, so that the same command resumes.

`--half 1` and `--half 2` share the cases between two processes. The one that ends last writes the tables.
"""

import argparse
import json
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import lcirp
from lcirp.benchmarks.suites.records import add_commit, footer, load_kernels, setting, write_run
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.support.result import Result


@dataclass(frozen=True)
class Run:
    """`runner` is one of lcirp's methods, unless `solver` stands in for it."""

    case: str
    instance: Instance
    runner: str
    seconds: float
    seed: int = 0
    jobs: int | None = 1
    solver: Callable[["Run"], Result] | None = None

    def path(self, out: Path) -> Path:
        return out / "plans" / self.runner / f"{self.case}-seed-{self.seed}.json"


def suite_parser(description: str | None, folder: str | None, out: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    if folder:
        parser.add_argument("folder", type=Path, help=folder)
    add_commit(parser)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results", out), help="folder of results")
    parser.add_argument("--time-factor", type=float, default=1.0, help="scales every time limit")
    if folder:
        parser.add_argument("--half", type=int, choices=(1, 2), help="run every other case")
    return parser


def complete(runs: Sequence[Run], out: Path, commit: str, half: int | None = None) -> bool:
    """Make the missing runs of this half, and say whether the whole suite is now there."""
    cases = list(dict.fromkeys(run.case for run in runs))
    own = cases if half is None else cases[half - 1 :: 2]
    for run in runs:
        if run.case in own and not _is_saved(run, out):
            _make(run, out, commit)
    if missing := sum(not _is_saved(run, out) for run in runs):
        print(f"The tables wait for the {missing} runs of the other half.")
    return not missing


def _is_saved(run: Run, out: Path) -> bool:
    return run.path(out).exists() and record_of(run, out)["time_limit"] == run.seconds


def _make(run: Run, out: Path, commit: str) -> None:
    if run.solver is None:
        load_kernels(run.runner)
    began = time.process_time()
    if run.solver is None:
        result = lcirp.solve(run.instance, run.runner, time_limit=run.seconds, seed=run.seed, jobs=run.jobs)
    else:
        result = run.solver(run)
    if result.interrupted:
        raise SystemExit(130)
    measured = {"time_limit": run.seconds, "cpu_seconds": time.process_time() - began}
    write_run(run.path(out), result.to_dict(), setting(commit) | measured)
    print(run.case, run.runner, result.status, result.cost, f"{result.seconds:.1f} s", flush=True)


def record_of(run: Run, out: Path) -> dict[str, Any]:
    return dict(json.loads(run.path(out).read_text(encoding="utf-8")))


def priced(run: Run, out: Path) -> Evaluation | None:
    """The saved plan, read back and priced anew; None if the run found none."""
    if record_of(run, out)["days"] is None:
        return None
    evaluation = lcirp.evaluate(run.instance, lcirp.read_plan(run.path(out), run.instance))
    if not evaluation.feasible:
        raise SystemExit(f"{run.path(out)}: the saved plan breaks a rule: {evaluation.violations[0]}")
    return evaluation


def row_of(run: Run, out: Path) -> dict[str, Any]:
    record = record_of(run, out)
    evaluation = priced(run, out)
    row = {"case": run.case, "runner": run.runner, "cost": evaluation.cost if evaluation else float("nan")}
    keys = ("seed", "time_limit", "status", "bound", "gap", "seconds", "cpu_seconds", "commit")
    return row | {key: record[key] for key in keys}


def write_report(
    out: Path, name: str, tables: Iterable[Table], runs: Sequence[Run], command: str, more: str = ""
) -> None:
    """NAME.md, and NAME.csv with a row for each run. `more` names a peer's version."""
    ending = footer(command, [record_of(run, out) for run in runs], more)
    page = "\n".join([*map(to_markdown, tables), ending])
    write_text(out / f"{name}.csv", to_csv(pd.DataFrame([row_of(run, out) for run in runs])))
    write_text(out / f"{name}.md", page)
    print(page)
