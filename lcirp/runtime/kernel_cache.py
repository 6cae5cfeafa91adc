"""Where compiled kernels are kept."""

import ast
import hashlib
import logging
import os
import stat
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import numba

# Numba takes a kernel's folder from a setting of the whole process, so threads take turns with it.
_SETTING = threading.Lock()


@contextmanager
def caching_in(folder: Path) -> Iterator[None]:
    with _SETTING:
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            yield
        finally:
            numba.config.CACHE_DIR = usual


@cache
def cache_folder(module: str) -> Path | None:
    """The first folder for the module's kernels that can be written to, if any."""
    name = f"kernels-{_digest(module)}"
    for place in _places(module):
        with suppress(OSError):
            (place / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place / name).close()
            return place / name
    return None


@cache
def warn_of_no_cache() -> None:
    logging.getLogger("lcirp").warning(
        "Compiled kernels cannot be kept, so every run compiles them. Set NUMBA_CACHE_DIR to a folder that "
        "you can write to."
    )


def _places(module: str) -> Iterator[Path]:
    with _SETTING:
        chosen = numba.config.CACHE_DIR
    if chosen:
        yield Path(chosen).absolute()
    yield _path_of(module).parent / "__pycache__"
    from platformdirs import user_cache_path

    # Without a home, the name starts with a plain "~", which would be made in the working folder.
    with suppress(RuntimeError, KeyError):
        if (own := user_cache_path("lcirp")).is_absolute():
            yield own
    yield from _private_temporary_folder()


def _private_temporary_folder() -> Iterator[Path]:
    """A cached kernel is run as code, so no other user may be able to put one there."""
    with suppress(OSError, AttributeError):  # no temporary folder, or no user ids
        folder = Path(tempfile.gettempdir(), f"lcirp-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            yield folder


def _digest(module: str) -> str:
    """Numba notices a change only in a kernel's own file, so name the folder after all that it can reach."""
    reached = [module]
    for name in reached:
        reached += sorted(_imports_of(name) - set(reached))
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    for name in reached:
        digest.update(_path_of(name).read_bytes())
    return digest.hexdigest()[:12]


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
