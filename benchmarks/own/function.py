"""A user's function, with all that another process or machine needs to call it."""

import hashlib
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from lcirp.benchmarks.own.sources import Snapshot, Source
from lcirp.instances.files import read_bytes
from lcirp.model.errors import InputError

# In the environment while a user's module is imported. Were it to start a comparison, that might never end.
IMPORTING = "LCIRP_IMPORTING_A_METHOD"


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """It is the attribute `attribute` of `module`, unless it comes as a pickle."""

    name: str  # in tables
    module: str
    attribute: str
    digest: str  # changes with its code
    snapshot: Snapshot = field(repr=False)
    pickled: bytes | None = field(default=None, repr=False)
    python: tuple[int, int] = sys.version_info[:2]
    search_path: tuple[str, ...] = field(default_factory=lambda: tuple(map(os.path.abspath, sys.path)))


def function_at(address: str) -> OwnFunction:
    """From FILE.py:FUNCTION or MODULE:FUNCTION. Nothing is imported."""
    place, _, attribute = address.rpartition(":")
    is_file = place.endswith(".py")
    if not _is_dotted_name(attribute) or not (is_file or _is_dotted_name(place)):
        raise InputError(f"--method: expected FILE.py:FUNCTION or MODULE:FUNCTION, got {address!r}")
    if is_file:
        path = Path(place).expanduser()
        module = path.stem.replace(".", "_")
        content = read_bytes(path)
        path = path.resolve()
        if module in sys.stdlib_module_names or module in ("lcirp", "numpy", "pydantic", "__main__"):
            module = f"own_{module}"
        snapshot = Snapshot(module, str(path.parent))
        snapshot.add(module, Source(str(path), content))
    else:
        module = place
        snapshot = Snapshot(place.partition(".")[0], os.getcwd())
        snapshot.follow([module])
    digest = _digest(snapshot.digest, "" if is_file else module, attribute)
    return OwnFunction(attribute, module, attribute, digest, snapshot)


def function_from(function: Callable[..., object]) -> OwnFunction:
    """From the function itself, with its globals as they are now."""
    from lcirp.benchmarks.own.in_memory import pack

    name = _name_of(function)
    module = getattr(function.func if isinstance(function, partial) else function, "__module__", None) or ""
    snapshot = Snapshot(module.partition(".")[0], os.getcwd())
    try:
        pickled, digest = pack(function, snapshot)
    except Exception as error:
        raise InputError(
            f"{name}: cannot be sent to the process that runs it: {error}. Make that object inside the "
            'function, or give the function as "FILE.py:FUNCTION"'
        ) from error
    return OwnFunction(name, module, name, _digest(snapshot.digest, digest), snapshot, pickled)


def _name_of(function: Callable[..., object]) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        shown = [f"{k}={v}" for k, v in function.keywords.items() if isinstance(v, str | int | float)]
        return _name_of(function.func) + (f"({', '.join(shown)})" if shown else "")
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _digest(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
