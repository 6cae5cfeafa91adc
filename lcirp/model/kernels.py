"""Compiling kernels with Numba, and caching them on disk.

No kernel is compiled with `fastmath`. It would let the compiler reorder sums to suit the processor's vector
width, and a seeded run would then take another path on another machine.
"""

import ast
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])

_FOR_KERNELS_ONLY = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function on its first call, with any further options of `numba.njit`."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(function.__module__, usual)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = usual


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


@cache
def _cache_folder(module: str, chosen: str) -> str:
    """Numba notices a change only in a kernel's own file, so name the folder after all that it can reach."""
    reached = [module]
    for name in reached:
        reached += sorted(_imports_of(name) - set(reached))
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    for name in reached:
        digest.update(_path_of(name).read_bytes())
    return str(Path(chosen or _path_of(module).parent / "__pycache__", f"kernels-{digest.hexdigest()[:12]}"))


@cache
def _imports_of(module: str) -> set[str]:
    """The modules of its own project that a module imports at its top level."""
    names = set()
    for statement in ast.parse(_path_of(module).read_bytes()).body:
        if isinstance(statement, ast.Import):
            names |= {alias.name for alias in statement.names}
        elif isinstance(statement, ast.ImportFrom):
            source = "." * statement.level + (statement.module or "")
            source = resolve_name(source, sys.modules[module].__package__)
            names |= {source, *(f"{source}.{alias.name}" for alias in statement.names)}
    ours = (name for name in names if name.split(".")[0] == module.split(".")[0])
    return {name for name in ours if getattr(sys.modules.get(name), "__file__", None)}


def _path_of(module: str) -> Path:
    return Path(str(sys.modules[module].__file__))
