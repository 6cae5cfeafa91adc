"""What lcirp's child processes share."""

import os
import signal
import sys


def child_environment() -> dict[str, str]:
    """The child finds packages where this process does. As for `import`, only text in `sys.path` counts."""
    entries: list[object] = list(sys.path)
    return os.environ | {"PYTHONPATH": os.pathsep.join(e for e in entries if isinstance(e, str) and e)}


def leave_sigterm_to_the_parent() -> None:
    """A scheduler signals every process of a job. The parent then saves its work, and ends its children."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
