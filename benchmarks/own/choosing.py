"""From what the user asks for to methods, each with a name of its own."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from lcirp.benchmarks.own.calling import check_loads
from lcirp.model.errors import InputError
from lcirp.run.methods import METHODS
from lcirp.user_code.function import OwnFunction, function_at, function_from, refuse_while_importing

Choice = str | Callable[..., object]  # as the user gives it: a name, a function, or a function's address
Method = str | OwnFunction  # one of lcirp's by its name, or the user's own
PlanPaths = Mapping[str, str | PathLike[str]]

# No method of the user's may have the name of one of lcirp's own rows.
_RESERVED_NAMES = (*METHODS, "reference", "daily")
_LONGEST_SLUG_BYTES = 80
# A name is cut to so many letters before it gets a number, which must not be cut off its slug.
_LONGEST_NUMBERED_NAME = 60


def choose_methods(choices: Choice | Iterable[Choice], known: Sequence[str] = METHODS) -> list[Method]:
    """Each once, in the order given. A function that cannot be loaded is bad input."""
    refuse_while_importing()
    if isinstance(choices, str) or callable(choices):
        choices = [choices]
    distinct: dict[object, Method] = {}
    for choice in choices:
        if choice in known:
            distinct[choice] = str(choice)
        else:
            function = _own_function(choice, known)
            distinct[function.module, function.name, function.digest] = function
    methods = list(distinct.values())
    for method in methods:
        if isinstance(method, OwnFunction):
            check_loads(method)
    return _told_apart(methods)


def choose_plans(plans: PlanPaths | None, methods: Sequence[Method]) -> dict[str, Path]:
    """The path of each name's plan files. The names must differ from each other and from the methods'."""
    if not isinstance(plans, Mapping | None):
        raise InputError(f"plans: expected a dict of names and paths, got {plans!r}")
    taken = {_file_key(name) for name in _RESERVED_NAMES}
    taken |= {_file_key(name_of(method)) for method in methods}
    paths = {}
    for name, path in (plans or {}).items():
        is_a_name = isinstance(name, str) and name.strip() != ""
        if not is_a_name or _file_key(name) in taken:
            raise InputError(f"--plans: expected a name that no other method has, got {name!r}")
        taken.add(_file_key(name))
        paths[name] = Path(path).expanduser()
    return paths


def name_of(method: Method) -> str:
    return method if isinstance(method, str) else method.name


def slug(name: str) -> str:
    """A method's name as part of a file's."""
    safe = re.sub(r"[^\w=+]+", "-", name).strip("-")
    short = safe.encode()[:_LONGEST_SLUG_BYTES].decode(errors="ignore")
    return short or "method"


def _own_function(choice: Choice, known: Sequence[str]) -> OwnFunction:
    if callable(choice):
        return function_from(choice)
    if isinstance(choice, str) and ":" in choice:
        return function_at(choice)
    forms = "FILE.py:FUNCTION or MODULE:FUNCTION"
    raise InputError(f"--method: expected one of {', '.join(known)}, {forms}, got {choice!r}")


def _file_key(name: str) -> str:
    """Two names with one key would overwrite each other's files, at least where case is ignored."""
    return slug(name).lower()


def _told_apart(methods: list[Method]) -> list[Method]:
    """Namesakes get their module in front, and a number if that is not enough."""
    uses = Counter(_RESERVED_NAMES)
    uses.update(method.name for method in methods if isinstance(method, OwnFunction))
    taken = set(_RESERVED_NAMES)
    named = []
    for method in methods:
        if isinstance(method, OwnFunction):
            name = method.name
            if uses[name] > 1 and method.module not in ("__main__", ""):
                name = f"{method.module}.{name}"
            method = replace(method, name=_numbered_if_taken(name, taken))
            taken.add(_file_key(method.name))
        named.append(method)
    return named


def _numbered_if_taken(name: str, taken: set[str]) -> str:
    candidate = name
    number = 1
    while _file_key(candidate) in taken:
        number += 1
        candidate = f"{name[:_LONGEST_NUMBERED_NAME]} ({number})"
    return candidate
