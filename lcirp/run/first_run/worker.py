"""The child process of `ahead.py`: a short run of one method, which leaves its kernels in the cache."""

import gc

from numba.core import event

from lcirp.instances.loading import load
from lcirp.run.solve import solve
from lcirp.runtime.parent import Parent

# Enough for each method to reach its usual kernels. branch-price runs to its proof.
_ITERATIONS = {"alns": 200, "tsga-lns": 1}
_SAMPLE = "paper-8x7"


class _Reporter(event.Listener):  # type: ignore[misc]
    """Sends a message for each function that is compiled."""

    def __init__(self, parent: Parent) -> None:
        self._parent = parent

    def on_start(self, _: object) -> None:
        self._parent.send("compiling")

    def on_end(self, _: object) -> None:
        pass


def serve(parent: Parent) -> None:
    gc.set_threshold(100_000)  # the compiler keeps most of what it makes
    method, instance = parent.receive()
    # The kernels of alns depend on the instance. The others are slow to reach theirs on a large one.
    if method != "alns":
        instance = load(_SAMPLE)
    with event.install_listener("numba:compile", _Reporter(parent)):
        solve(instance, method, iterations=_ITERATIONS.get(method))
