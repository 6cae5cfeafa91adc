"""A child process's side of `children.py`: where it starts, and its link to its parent."""

import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import IO, Any, NoReturn

from lcirp.runtime.messages import read_message, write_message
from lcirp.runtime.processes import family_of, kill_all


class Parent:
    """The messages take the pipes of standard input and output, which are then closed to all other code.

    So nothing that a library prints or reads can garble them. On Windows, importing a compiled library can
    also hang while a thread waits on standard input.
    """

    def __init__(self) -> None:
        requests = os.fdopen(os.dup(0), "rb")
        self._answers = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(requests,), daemon=True).start()

    def receive(self) -> Any:
        """Wait for the next message."""
        return pickle.loads(self._incoming.get())

    def send(self, message: object) -> None:
        """Any message but None, which the parent takes for silence."""
        self.send_bytes(pickle.dumps(message))

    def send_bytes(self, content: bytes) -> None:
        try:
            write_message(self._answers, content)
        except OSError:
            _end_with_descendants()

    def _read(self, requests: IO[bytes]) -> None:
        """The pipe closes however the parent ends, so no child is left behind to occupy a core."""
        with suppress(OSError):
            while (content := read_message(requests)) is not None:
                self._incoming.put(content)
        _end_with_descendants()


def _end_with_descendants() -> NoReturn:
    kill_all(family_of(os.getpid()), group=os.getpid())
    os._exit(0)


def _leave_sigterm_to_the_parent() -> None:
    """A scheduler signals every process of a job. The parent then saves its work, and ends its children.

    The signal is handled rather than ignored. Processes that a user's function starts would inherit the
    ignoring, and a pool of them could never be ended.
    """
    signal.signal(signal.SIGTERM, lambda *_: None)
    if sys.platform != "win32":
        os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))


def main(module: str) -> None:
    _leave_sigterm_to_the_parent()
    parent = Parent()
    import_module(module).serve(parent)


if __name__ == "__main__":
    main(sys.argv[1])
