"""Starting a process, measuring it, and ending it together with all that it has started."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

import psutil


class Process:
    """A command in a process group of its own, so that the terminal's Ctrl-C reaches only its parent.

    `options` are those of `subprocess.Popen`. Leaving a `with` block ends the process.
    """

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        if sys.platform == "win32":
            options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        else:
            options["process_group"] = 0
        self._popen = subprocess.Popen(command, **options)
        self._killed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def exit_code(self) -> int | None:
        """None while it runs. Minus the signal's number, if one ended it."""
        return self._popen.poll()

    @property
    def is_alive(self) -> bool:
        return self.exit_code is None

    def wait(self, seconds: float) -> bool:
        """Whether it has ended within so many seconds."""
        with suppress(subprocess.TimeoutExpired):
            self._popen.wait(seconds)
        return not self.is_alive

    def memory_bytes(self) -> int:
        """What it and its descendants hold."""
        total = 0
        for member in self._family():
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total

    def close(self) -> None:
        """Kill it and its descendants. Any thread may call this, and more than once."""
        if not self._killed:
            self._killed = True
            kill_all(self._family(), group=self._popen.pid)
        self._popen.wait()

    def _family(self) -> list[psutil.Process]:
        return family_of(self._popen.pid) if self.is_alive else []


def family_of(pid: int) -> list[psutil.Process]:
    """A process's descendants, and last the process itself."""
    try:
        process = psutil.Process(pid)
        return [*process.children(recursive=True), process]
    except psutil.Error:
        return []


def kill_all(family: Sequence[psutil.Process], group: int) -> None:
    """The group also holds the descendants whose parent has died. Windows cannot kill one."""
    for member in family:
        if member.pid != os.getpid():
            with suppress(psutil.Error):
                member.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(group, signal.SIGKILL)
