"""Inside a child process: loading a user's function, and saying where it has failed."""

import importlib
import os
import pickle
import sys
import traceback
from collections.abc import Callable
from itertools import dropwhile
from pathlib import Path

from lcirp.user_code.function import IMPORTING, OwnFunction


class MisuseError(Exception):
    """The function is missing, or does not keep to its interface. A traceback would not help."""


def import_function(own: OwnFunction) -> Callable[..., object]:
    """Import the function from its snapshot, or unpickle it. This changes the process's search path."""
    sys.path[:] = [own.snapshot.folder, *sys.path, *own.search_path]
    sys.meta_path.insert(0, own.snapshot)
    sys.argv[:] = [own.module]
    os.environ[IMPORTING] = "1"
    try:
        function = _imported(own) if own.pickled is None else _unpickled(own.pickled, own.python)
    finally:
        del os.environ[IMPORTING]
    if not callable(function):
        raise MisuseError(f"expected a function, but {own.attribute} is of type {type(function).__name__}")
    return function


def _imported(own: OwnFunction) -> object:
    found: object = importlib.import_module(own.module)
    for name in own.attribute.split("."):
        if not hasattr(found, name):
            raise MisuseError(f"{own.module} has no function {own.attribute}")
        found = getattr(found, name)
    return found


def _unpickled(pickled: bytes, python: tuple[int, int]) -> object:
    if python != sys.version_info[:2]:
        major, minor = python
        raise MisuseError(f"it was defined in Python {major}.{minor}, so every machine needs that")
    return pickle.loads(pickled)


def describe_error(error: BaseException, own: OwnFunction) -> str:
    """The cause on one line, with the last place in the user's own code: "KeyError: 9 (mine.py, line 4)"."""
    if isinstance(error, MisuseError):
        return str(error)
    message = " ".join(str(error).split())
    cause = f"{type(error).__name__}: {message:.300}".removesuffix(": ")
    frames = _frames_of(error)
    if not frames:
        return cause  # a SyntaxError names its own place
    users_frames = [
        frame for frame in frames if not _is_in_lcirp(frame) and own.snapshot.is_own("", frame.filename)
    ]
    last = (users_frames or frames)[-1]
    has_no_file = last.filename.startswith("<")  # such as a notebook's cell
    place = last.name if has_no_file else Path(last.filename).name
    return f"{cause} ({place}, line {last.lineno})"


def print_traceback(error: BaseException) -> None:
    """To standard error, from where the user's code begins."""
    if not isinstance(error, MisuseError):
        lines = traceback.format_list(_frames_of(error)) + traceback.format_exception_only(error)
        print("".join(lines), file=sys.stderr)


def _frames_of(error: BaseException) -> list[traceback.FrameSummary]:
    """Without Python's import machinery, and without the frames of lcirp that lead to the function."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename != importlib.__file__ and not frame.filename.startswith("<frozen")
    ]
    return list(dropwhile(_is_in_lcirp, frames))


def _is_in_lcirp(frame: traceback.FrameSummary) -> bool:
    return any(
        getattr(module, "__file__", None) == frame.filename
        for name, module in list(sys.modules.items())
        if name.startswith("lcirp.")
    )
