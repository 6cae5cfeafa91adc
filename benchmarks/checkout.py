"""The commit of lcirp that is running, for the record."""

import subprocess
from pathlib import Path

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
