"""A user's function, with all that another process or machine needs to call it."""

import hashlib
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from lcirp.model.errors import InputError
from lcirp.user_code.sources import Snapshot, Source

# In the environment while a user's module is imported. Were it to start a run, that might never end.
IMPORTING = "LCIRP_IMPORTING_A_METHOD"
# A user's file of such a name would hide a module that its process needs. So would one of Python's own.
_RESERVED_MODULES = ("lcirp", "numpy", "pydantic", "__main__")


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """It is the attribute `attribute` of `module`, unless it comes as a pickle."""

    name: str  # in tables
    module: str
    attribute: str
    digest: str  # changes with its code; a campaign's stored runs are keyed on it
    snapshot: Snapshot = field(repr=False)
    pickled: bytes | None = field(default=None, repr=False)
    python: tuple[int, int] = sys.version_info[:2]  # pickled code runs only in the same version
    search_path: tuple[str, ...] = field(default_factory=lambda: tuple(map(os.path.abspath, sys.path)))


def refuse_while_importing() -> None:
    """A script that both defines a function and runs it would start itself again in each child process."""
    if IMPORTING in os.environ:
        raise InputError('its module starts a run when imported; put that under if __name__ == "__main__"')


def function_at(address: str, flag: str = "--method") -> OwnFunction:
    """From FILE.py:FUNCTION or MODULE:FUNCTION. Nothing is imported. An error names `flag`."""
    refuse_while_importing()
    place, _, attribute = address.rpartition(":")
    if _is_dotted_name(attribute):
        if place.endswith(".py"):
            return _function_in_file(Path(place).expanduser(), attribute)
        if _is_dotted_name(place):
            return _function_in_module(place, attribute)
    raise InputError(f"{flag}: expected FILE.py:FUNCTION or MODULE:FUNCTION, got {address!r}")


def _function_in_file(path: Path, attribute: str) -> OwnFunction:
    module = path.stem.replace(".", "_")
    if module in sys.stdlib_module_names or module in _RESERVED_MODULES:
        module = f"own_{module}"
    content = _read_source(path)
    path = path.resolve()
    snapshot = Snapshot(package=module, folder=str(path.parent))
    snapshot.add(module, Source(str(path), content))
    digest = _digest(snapshot.digest, "", attribute)  # without the module's name, so the file may be renamed
    return OwnFunction(name=attribute, module=module, attribute=attribute, digest=digest, snapshot=snapshot)


def _read_source(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path}: expected the name of a file") from None


def _function_in_module(module: str, attribute: str) -> OwnFunction:
    snapshot = _empty_snapshot(module)
    snapshot.follow([module])
    digest = _digest(snapshot.digest, module, attribute)
    return OwnFunction(name=attribute, module=module, attribute=attribute, digest=digest, snapshot=snapshot)


def function_from(function: Callable[..., object]) -> OwnFunction:
    """From the function itself, with its globals as they are now."""
    from lcirp.user_code.in_memory import pack

    refuse_while_importing()
    name = _name_of(function)
    unwrapped = function.func if isinstance(function, partial) else function
    module = getattr(unwrapped, "__module__", None) or ""
    snapshot = _empty_snapshot(module)
    try:
        pickled, digest_in_memory = pack(function, snapshot)
    except Exception as error:
        raise InputError(
            f"{name}: cannot be sent to the process that runs it: {error}. Make that object inside the "
            'function, or give the function as "FILE.py:FUNCTION"'
        ) from error
    digest = _digest(snapshot.digest, digest_in_memory)
    return OwnFunction(name, module, attribute=name, digest=digest, snapshot=snapshot, pickled=pickled)


def _empty_snapshot(module: str) -> Snapshot:
    return Snapshot(package=module.partition(".")[0], folder=os.getcwd())


def _name_of(function: Callable[..., object]) -> str:
    """A `partial` is named with its simple keywords, as in "greedy(k=2)"."""
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        name = _name_of(function.func)
        keywords = [
            f"{key}={value}"
            for key, value in function.keywords.items()
            if isinstance(value, str | int | float)
        ]
        return f"{name}({', '.join(keywords)})" if keywords else name
    name = str(getattr(function, "__name__", type(function).__name__))
    return name.strip("<>")  # as in "<lambda>"


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _digest(*parts: str) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
