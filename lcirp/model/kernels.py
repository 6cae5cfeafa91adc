"""Compiling kernels with Numba: cached on disk, announced, and off the clock."""

import hashlib
import inspect
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from lcirp.model.search import Search

logger = logging.getLogger("lcirp")

Function = TypeVar("Function", bound=Callable[..., Any])

_FOR_KERNELS_ONLY = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled_with(**options: Any) -> Callable[[Function], Function]:
    """Make a kernel decorator with further options of `numba.njit`."""

    def compile_lazily(function: Function) -> Function:
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)).parent, usual)
        try:
            return cast(
                Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
            )
        finally:
            numba.config.CACHE_DIR = usual

    return compile_lazily


def kernel(function: Function) -> Function:
    """Compile a function on its first call."""
    return compiled_with()(function)


def inner_kernel(function: Function) -> Function:
    """For a kernel that only kernels call and that allocates nothing: it needs no reference counts."""
    return compiled_with(fastmath={"reassoc", "nsz"}, **_FOR_KERNELS_ONLY)(function)


def inlined_kernel(function: Function) -> Function:
    """Like `inner_kernel`, but copied into each caller, and with the arithmetic exactly as written."""
    return compiled_with(forceinline=True, **_FOR_KERNELS_ONLY)(function)


@cache
def _cache_folder(folder: Path, chosen: str) -> str:
    """Numba notices a change only in a kernel's own file, so key the cache on all that it may call."""
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    digest.update(Path(__file__).with_name("problem.py").read_bytes())
    for path in sorted(folder.glob("*.py")):
        source = path.read_bytes()
        if b"lcirp.model.kernels" in source or b"NamedTuple" in source:
            digest.update(source)
    return str(Path(chosen or folder / "__pycache__", f"kernels-{digest.hexdigest()[:12]}"))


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
