"""Announcing that kernels are being compiled, and stopping a run's clock while it lasts."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from lcirp.support.search import Search

logger = logging.getLogger("lcirp")

_SECONDS_A_LINE = 5


@contextmanager
def compilation_off_the_clock(search: Search) -> Iterator[None]:
    """Announce any compilation, and stop the run's clock while it lasts."""
    with event.install_listener("numba:compile", _Compilation(search)):
        try:
            yield
        finally:
            search.resume()


class CompilingNews:
    """A line when compiling starts, and then one every few seconds, so that the wait is not silent."""

    def __init__(self, methods: str) -> None:
        self.functions = 0
        self._methods = methods
        self._began = self._told = time.monotonic()
        logger.warning("Compiling the kernels of %s: once only, and not counted.", methods)

    def tell_if_due(self) -> None:
        if (now := time.monotonic()) - self._told >= _SECONDS_A_LINE:
            self._told = now
            logger.info(
                "Compiling %s: %d functions after %.0f s", self._methods, self.functions, now - self._began
            )


class _Compilation(event.Listener):  # type: ignore[misc]
    def __init__(self, search: Search) -> None:
        self.search = search
        self.depth = 0
        self.news: dict[str, CompilingNews] = {}  # by method

    def on_start(self, _: object) -> None:
        if self.depth == 0:
            self.search.pause()
        self.depth += 1
        method = self.search.method
        if method not in self.news:
            self.news[method] = CompilingNews(method)
        self.news[method].tell_if_due()
        self.news[method].functions += 1

    def on_end(self, _: object) -> None:
        self.depth = max(self.depth - 1, 0)  # another thread may have begun before this run did
        if self.depth == 0:
            self.search.resume()
