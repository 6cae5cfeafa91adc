"""The commit of lcirp that is running, for the record."""

import tempfile
from pathlib import Path
from subprocess import DEVNULL

from lcirp.runtime.processes import Process

_GIT_SECONDS = 10


def checkout_commit(source: Path = Path(__file__)) -> str | None:
    """The commit of the checkout that tracks this source file, with "-dirty" if its code has changes."""
    folder = source.parent
    # An installed lcirp can lie inside someone else's repository.
    if _git(folder, "ls-files", "--error-unmatch", source.name) is None:
        return None
    commit = _git(folder, "rev-parse", "--short", "HEAD")
    changes = _git(
        folder, "status", "--porcelain", "--untracked-files=no", "--", ":(top)*.py", ":(top)instances"
    )
    if commit is None or changes is None:
        return None
    return f"{commit}-dirty" if changes else commit


def _git(folder: Path, *arguments: str) -> str | None:
    """What git prints, or None if it is missing, fails or hangs."""
    command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
    try:
        with (
            tempfile.TemporaryFile() as printed,
            Process(command, stdin=DEVNULL, stdout=printed, stderr=DEVNULL) as git,
        ):
            git.wait(_GIT_SECONDS)
            if git.exit_code != 0:
                return None
            printed.seek(0)
            return printed.read().decode(errors="replace").strip()
    except OSError:
        return None
