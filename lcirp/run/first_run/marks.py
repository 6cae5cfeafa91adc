"""Whether a method has run before, and so has left its usual kernels in the cache. It is only a hint."""

import platform
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import numba

from lcirp.run.methods import DECLARED
from lcirp.runtime.kernel_cache import cache_folder

# The slowest to compile first.
WITH_KERNELS = ("alns", "branch-price", "tsga-lns")


@cache
def mark_of(method: str) -> Path | None:
    """None where kernels cannot be kept."""
    package = import_module(DECLARED[method].package)
    folder = cache_folder(package.__name__)
    if folder is None:
        return None
    return folder / f"{method}-{sys.implementation.cache_tag}-{platform.machine()}-{numba.__version__}"


def is_compiled(method: str) -> bool:
    mark = mark_of(method)
    return mark is not None and mark.exists()


def mark_as_compiled(method: str) -> None:
    mark = mark_of(method) if method in WITH_KERNELS else None
    if mark is not None and not mark.exists():
        with suppress(OSError):
            mark.touch()
