"""The commit of lcirp that made each run. A study that resumes can have runs from several."""

import json
import subprocess
from collections.abc import Iterable
from pathlib import Path

from lcirp.benchmarks.campaign import store
from lcirp.benchmarks.campaign.runs import Run
from lcirp.instances.files import write_text

_FILE = "commits.json"
_GIT_SECONDS = 10


def checkout_commit(source: Path = Path(__file__)) -> str | None:
    """The commit of the checkout that tracks this source file, with "-dirty" if its code has changes."""

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(source.parent), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=_GIT_SECONDS)
        return done.stdout.strip()

    try:
        # An installed lcirp can lie inside someone else's repository.
        git("ls-files", "--error-unmatch", source.name)
        changes = git("status", "--porcelain", "--untracked-files=no", "--", ":(top)*.py", ":(top)instances")
        return git("rev-parse", "--short", "HEAD") + ("-dirty" if changes else "")
    except (OSError, subprocess.SubprocessError):
        return None


def note_commit(folder: Path, runs: Iterable[Run], commit: str | None) -> None:
    """Enter the runs that are about to be made, so that the entry outlives a crash."""
    if missing := [run.key for run in runs if store.find(folder, run) is None]:
        write_text(folder / _FILE, json.dumps(_read(folder) | dict.fromkeys(missing, commit)) + "\n")


def commit_sentence(folder: Path, runs: Iterable[Run], commit: str | None) -> str:
    """Which commits made the runs, and which wrote the page. It is empty if none is known."""
    known = _read(folder)
    made = list(dict.fromkeys(known.get(run.key) for run in runs))
    if made in ([], [commit]):
        return f"Runs and tables are from {_named(commit)}." if commit else ""
    return f"Runs are from {' and '.join(map(_named, made))}, and tables from {_named(commit)}."


def _named(commit: str | None) -> str:
    return f"commit {commit}" if commit else "an unknown commit"


def _read(folder: Path) -> dict[str, str | None]:
    """A missing or damaged file only leaves the commits unknown."""
    try:
        entries = dict(json.loads((folder / _FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
    return {key: commit for key, commit in entries.items() if isinstance(commit, str)}
