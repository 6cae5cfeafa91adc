"""What the benchmarks share: their options, and results that are saved after every run."""

import argparse
import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

import lcirp
from lcirp.benchmarks.checkout import checkout_commit
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text
from lcirp.model.instance import Instance
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import Result, versions

ONE_DAY_SEARCH = (
    "These are figures of the separate one-day routing search (heuristics/routing), to which the method alns "
    "hands a problem that is vehicle routing alone. No cold-chain instance reaches that search."
)
_KEPT = ("format", "method", "status", "cost", "bound", "gap", "seconds", "seed", "days")


def parser_for(description: str | None, seconds: float, seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--time-limit", type=float, default=seconds, help="a run (default: %(default)g)")
    parser.add_argument("--seeds", type=int, default=seeds, help="runs an instance (default: %(default)d)")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results/alns"), help="folder of results")
    add_commit(parser)
    return parser


def add_commit(parser: argparse.ArgumentParser) -> None:
    default = checkout_commit() or "unknown"
    parser.add_argument("--commit", default=default, help="of this lcirp (default: the checkout's)")


def machine_line() -> str:
    return ", ".join(f"{name} {value}" for name, value in (describe_machine() | versions()).items())


def setting(commit: str) -> dict[str, str]:
    return {"commit": commit, "machine": machine_line()}


def footer(command: str, settings: Sequence[Mapping[str, Any]], more: str = "") -> str:
    """The end of a page of results: its command, and where its runs were made. `more` names a peer."""
    commits, machines = (sorted({each[key] for each in settings}) for key in ("commit", "machine"))
    return (
        f"    python -m lcirp.benchmarks.suites.{command}\n\n"
        f"Measured at commit {' and '.join(commits)}, on: {'; '.join(machines)}{more}.\n"
    )


def write_run(path: Path, document: Mapping[str, Any], more: Mapping[str, Any] | None = None) -> None:
    """A plan file with only its main keys, and `more`."""
    record = {key: document[key] for key in _KEPT if key in document} | dict(more or {})
    write_text(path, json.dumps(record, separators=(",", ":")) + "\n")


@cache
def load_kernels(method: str = "alns") -> None:
    """Loading is on a run's clock, and only the first run would pay for it."""
    lcirp.solve(lcirp.load("paper-5x3"), method, iterations=1)


def timed_run(instance: Instance, seconds: float, seed: int) -> tuple[Result, dict[str, Any]]:
    """One run, and the columns that every table has. `cpu_seconds` shows whether its core was shared."""
    began = time.process_time()
    result = lcirp.solve(instance, "alns", time_limit=seconds, seed=seed)
    if result.interrupted:
        raise SystemExit(130)
    return result, {
        "instance": instance.name,
        "seed": seed,
        "cost": result.cost,
        "seconds": result.seconds,
        "cpu_seconds": time.process_time() - began,
        "iterations": result.statistics.get("alns", {}).get("iterations"),
    }


@dataclass
class Log:
    """Keeps NAME.csv and NAME.md up to date, so that a benchmark cut short loses only its last run."""

    folder: Path
    name: str
    title: str
    command: str
    commit: str
    rows: list[dict[str, Any]] = field(default_factory=list)

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows)

    def add(self, row: Mapping[str, Any]) -> None:
        self.rows.append(dict(row))
        print(*(f"{name}={value}" for name, value in row.items()), flush=True)
        self.save()

    def keep(self, result: Result, variant: str = "") -> None:
        name = f"{result.instance.name}{variant}-seed-{result.options['seed']}.json"
        write_run(self.folder / "plans" / self.name / name, result.to_dict())

    def save(self, summary: str = "") -> None:
        frame = self.frame
        formats = {str(name): _format(str(name)) for name in frame.select_dtypes("float")}
        table = to_markdown(Table(self.title, frame, formats, summary))
        page = f"{table}\n{footer(self.command, [setting(self.commit)])}"
        write_text(self.folder / f"{self.name}.csv", to_csv(frame))
        write_text(self.folder / f"{self.name}.md", page)


def _format(column: str) -> str:
    if column.endswith(("gap", "saving", "fill_rate")):
        return ".2%"
    return ",.3f" if column.startswith("seconds_to") else ",.2f"
