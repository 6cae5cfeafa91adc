"""Whether a method has run before, and so has left its usual kernels in the cache. It is only a hint."""

import platform
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from lcirp.run.methods import DECLARED

# The slowest to compile first.
WITH_KERNELS = ("alns", "branch-price", "tsga-lns")


@cache
def mark_of(method: str) -> Path | None:
    """None where kernels cannot be kept."""
    import numba  # slow, and milp does without

    from lcirp.runtime.kernel_cache import cache_folder

    folder = cache_folder(import_module(DECLARED[method].package).__name__)
    return (
        folder
        and folder / f"{method}-{sys.implementation.cache_tag}-{platform.machine()}-{numba.__version__}"
    )


def is_compiled(method: str) -> bool:
    return (mark := mark_of(method)) is not None and mark.exists()


def mark_as_compiled(method: str) -> None:
    if method in WITH_KERNELS and (mark := mark_of(method)) and not mark.exists():
        with suppress(OSError):
            mark.touch()
