"""Announcing that kernels are being compiled, and stopping a run's clock while it lasts."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from lcirp.model.search import Search

logger = logging.getLogger("lcirp")


@contextmanager
def compilation_off_the_clock(search: Search) -> Iterator[None]:
    """Announce any compilation, and stop the run's clock while it lasts."""
    with event.install_listener("numba:compile", _Compilation(search)):
        try:
            yield
        finally:
            search.resume()


class _Compilation(event.Listener):  # type: ignore[misc]
    def __init__(self, search: Search) -> None:
        self.search = search
        self.depth = 0
        self.announced: set[str] = set()

    def on_start(self, _: object) -> None:
        if self.depth == 0:
            self.search.pause()
        self.depth += 1
        if self.search.method not in self.announced:
            self.announced.add(self.search.method)
            logger.warning("Compiling the kernels of %s: once only, and not counted.", self.search.method)

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.search.resume()
