"""The child process of `ahead.py`: a short run of one method, which leaves its kernels in the cache."""

import gc
import os
import pickle
import sys
import threading
from pathlib import Path

from numba.core import event

import lcirp

# Enough for each method to reach its usual kernels. branch-price runs to its proof.
_ITERATIONS = {"alns": 200, "tsga-lns": 1}
_SAMPLE = "paper-8x7"


class _Tally(event.Listener):  # type: ignore[misc]
    """A byte for each function compiled."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def on_start(self, _: object) -> None:
        with self._path.open("ab") as tally:
            tally.write(b".")

    def on_end(self, _: object) -> None:
        pass


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def main(method: str, instance_file: Path, tally: Path) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.set_threshold(100_000)  # the compiler keeps most of what it makes
    # The kernels of alns depend on the instance. The others are slow to reach theirs on a large one.
    instance = pickle.loads(instance_file.read_bytes()) if method == "alns" else lcirp.load(_SAMPLE)
    with event.install_listener("numba:compile", _Tally(tally)):
        lcirp.solve(instance, method, iterations=_ITERATIONS.get(method))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
