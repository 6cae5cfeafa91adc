"""From a suite's stored runs to its rows, and from its tables to its page."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore, machine_line
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text

# Every page with figures of that search says this.
ONE_DAY_SEARCH = (
    "These are figures of the separate one-day routing search (heuristics/routing), to which the method alns "
    "hands a problem that is vehicle routing alone. No cold-chain instance reaches that search."
)


class Origin(NamedTuple):
    """Where a run was made."""

    commit: str
    machine: str


def origins_of(store: SuiteStore, runs: Iterable[SuiteRun]) -> list[Origin]:
    """Of the runs of this lcirp. A file that does not say counts as from `--commit` and this machine."""
    stored = [store.read(run) for run in runs if run.release is None]
    return [Origin(each.commit or store.commit, each.machine or machine_line()) for each in stored]


def footer(command: str, origins: Sequence[Origin], peer: str | None = None) -> str:
    """The end of a page of results: its command, and where its runs were made. `peer` is a version."""
    commits = " and ".join(sorted({origin.commit for origin in origins}))
    machines = "; ".join(sorted({origin.machine for origin in origins}))
    if peer is not None:
        machines += f", {peer}"
    return (
        f"    python -m lcirp.benchmarks.suites.{command}\n\nMeasured at commit {commits}, on: {machines}.\n"
    )


def write_page(folder: Path, name: str, tables: Iterable[Table], rows: pd.DataFrame, ending: str) -> None:
    """Write NAME.md with the tables and a `footer`, and NAME.csv with the rows. The page is printed too."""
    page = "\n".join([*map(to_markdown, tables), ending])
    write_text(folder / f"{name}.csv", to_csv(rows))
    write_text(folder / f"{name}.md", page)
    print(page)


def rows_of(store: SuiteStore, runs: Iterable[SuiteRun]) -> pd.DataFrame:
    """A row for each run. Its cost is that of the stored plan, priced anew."""
    rows = []
    for run in runs:
        stored = store.read(run)
        evaluation = store.priced(run)
        row = {
            "case": run.label,
            "runner": run.runner,
            "cost": evaluation.cost if evaluation else math.nan,
            "seed": run.options.seed,
            "time_limit": stored.time_limit,
            "status": stored.status,
            "bound": stored.bound,
            "gap": stored.gap,
            "seconds": stored.seconds,
            "cpu_seconds": stored.cpu_seconds,
            "commit": stored.commit,
        }
        rows.append(row)
    return pd.DataFrame(rows)


def alns_row(store: SuiteStore, run: SuiteRun) -> dict[str, Any]:
    """The columns that every table of alns starts with. `cpu_seconds` shows whether its core was shared."""
    stored = store.read(run)
    return {
        "instance": run.instance.name,
        "seed": run.options.seed,
        "cost": stored.cost,
        "seconds": stored.seconds,
        "cpu_seconds": stored.cpu_seconds,
        "iterations": stored.iterations,
    }


def table_of(title: str, rows: pd.DataFrame, note: str = "") -> Table:
    """All the rows and columns, each column in the format that its name suggests."""
    formats = {str(column): _format_of(str(column)) for column in rows.select_dtypes("float")}
    return Table(title, rows, formats, note)


def _format_of(column: str) -> str:
    if column.endswith(("gap", "saving", "fill_rate")):
        return ".2%"
    if column.startswith("seconds_to"):
        return ",.3f"
    return ",.2f"
