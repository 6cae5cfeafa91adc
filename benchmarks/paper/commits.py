"""The commit of lcirp that made each run. A study that resumes can have runs from several."""

import json
from collections.abc import Iterable
from pathlib import Path

from lcirp.benchmarks.campaign import store
from lcirp.benchmarks.campaign.runs import Run
from lcirp.instances.files import write_text

_FILE = "commits.json"


def note_commit(folder: Path, runs: Iterable[Run], commit: str | None) -> None:
    """Enter the runs that are about to be made, so that the entry outlives a crash."""
    missing = [run.key for run in runs if store.find(folder, run) is None]
    if missing:
        entries = _read(folder) | dict.fromkeys(missing, commit)
        write_text(folder / _FILE, json.dumps(entries) + "\n")


def commit_sentence(folder: Path, runs: Iterable[Run], commit: str | None) -> str:
    """Which commits made the runs, and which wrote the page. It is empty if none is known."""
    known = _read(folder)
    commits_of_runs = list(dict.fromkeys(known.get(run.key) for run in runs))
    if all(other == commit for other in commits_of_runs):
        return f"Runs and tables are from {_named(commit)}." if commit else ""
    return f"Runs are from {' and '.join(map(_named, commits_of_runs))}, and tables from {_named(commit)}."


def _named(commit: str | None) -> str:
    return f"commit {commit}" if commit else "an unknown commit"


def _read(folder: Path) -> dict[str, str | None]:
    """A missing or damaged file only leaves the commits unknown."""
    try:
        entries = dict(json.loads((folder / _FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    return {key: commit for key, commit in entries.items() if isinstance(commit, str)}
