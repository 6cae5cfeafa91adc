"""The one way to run a part of lcirp in a child process. `parent.py` is the child's side of it.

`multiprocessing` would not do: it imports the user's script anew in each child, and a Dask worker, being a
daemon, may start no process with it.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import IO, Any

from lcirp.runtime.messages import read_message, write_message
from lcirp.runtime.processes import Process

# For a child that must keep to one core.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
# How long the last messages of a child that has ended may take to arrive.
_LAST_WORDS_SECONDS = 1.0


class ChildEndedError(Exception):
    """A child has ended, and has no message left. The text says how: "signal 9" or "exit code 1"."""

    def __init__(self, exit_code: int) -> None:
        super().__init__(f"signal {-exit_code}" if exit_code < 0 else f"exit code {exit_code}")
        self.exit_code = exit_code


class Child(Process):
    """A new Python that runs the function `serve(parent)` of `module`, and ends when that returns.

    It also ends, with all that it has started, when it is closed or when this process dies. No call here
    waits for the child longer than it is told to, so the caller keeps its own deadlines.

    Args:
        module: The module's full name.
        environment: Variables to set in the child.
        output: Where the child's prints and errors go: a file, or `subprocess.DEVNULL`. By default, this
            process's standard error.
    """

    def __init__(
        self, module: str, environment: Mapping[str, str] | None = None, output: IO[bytes] | int | None = None
    ) -> None:
        super().__init__(
            [sys.executable, "-P", "-u", "-m", "lcirp.runtime.parent", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
            env=child_environment() | dict(environment or {}),
        )
        # In each queue, None marks the end.
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._incoming: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._write, args=(self._popen.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self._popen.stdout,), daemon=True).start()

    def send(self, message: object) -> None:
        self._outgoing.put(pickle.dumps(message))

    def receive(self, seconds: float) -> Any:
        """The next message, or None if none comes in so many seconds. Raises `ChildEndedError`."""
        content = self.receive_bytes(seconds)
        return None if content is None else pickle.loads(content)

    def receive_bytes(self, seconds: float) -> bytes | None:
        """Like `receive`, for a child that handles untrusted input: a pickle can run code."""
        was_alive = self.is_alive
        try:
            content = self._incoming.get(timeout=seconds if was_alive else _LAST_WORDS_SECONDS)
        except queue.Empty:
            if was_alive:
                return None
            content = None  # a process that the child forked holds the pipe open
        if content is not None:
            return content
        self._incoming.put(None)
        self.wait(_LAST_WORDS_SECONDS)
        self.close()
        raise ChildEndedError(self._popen.returncode)

    def close(self) -> None:
        super().close()
        self._outgoing.put(None)

    def _write(self, pipe: IO[bytes]) -> None:
        # A broken pipe means that the child has ended, which `receive` reports.
        with suppress(OSError), pipe:
            while (content := self._outgoing.get()) is not None:
                write_message(pipe, content)

    def _read(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while (content := read_message(pipe)) is not None:
                self._incoming.put(content)
        self._incoming.put(None)


def child_environment() -> dict[str, str]:
    """The child finds packages where this process does. As for `import`, only text in `sys.path` counts."""
    entries: list[object] = list(sys.path)
    folders = [entry for entry in entries if isinstance(entry, str) and entry]
    return os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
