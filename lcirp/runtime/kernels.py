"""Compiling kernels with Numba, and caching them on disk.

No kernel is compiled with `fastmath`. It would let the compiler reorder sums to suit the processor's vector
width, and a seeded run would then take another path on another machine.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

from lcirp.runtime.kernel_cache import cache_folder, caching_in, warn_of_no_cache

Function = TypeVar("Function", bound=Callable[..., object])

# `_nrt`, which turns reference counts off, is private to Numba. So pyproject.toml bounds its version.
_FOR_KERNELS_ONLY = {"_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function on its first call, with any further options of `numba.njit`."""
    if numba.config.DISABLE_JIT:
        return function
    declare = partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    if folder := cache_folder(function.__module__):
        # Should Numba not take the folder, it raises or picks another, in which a kernel could be stale.
        with caching_in(folder), suppress(RuntimeError):
            declared = declare(cache=True)(function)
            if Path(declared.stats.cache_path).is_relative_to(folder):
                return cast(Function, declared)
    warn_of_no_cache()
    return cast(Function, declare(cache=False)(function))


def entry_kernel(function: Function) -> Function:
    """For a kernel that Python calls and that allocates nothing, so that it needs no reference counts."""
    return kernel(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """For a kernel that allocates nothing and that only kernels call."""
    return kernel(function, **_FOR_KERNELS_ONLY)


def inlined_kernel(function: Function) -> Function:
    """Like `inner_kernel`, but copied into each caller."""
    return kernel(function, forceinline=True, **_FOR_KERNELS_ONLY)


def shared_kernel(function: Function) -> Function:
    """Like `inlined_kernel`, but Python may call it too, and then runs it uncompiled."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function))
