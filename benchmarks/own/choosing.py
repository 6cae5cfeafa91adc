"""From what the user asks for to methods, each with a name of its own."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from lcirp.benchmarks.own.calling import check_loads
from lcirp.benchmarks.own.function import IMPORTING, OwnFunction, function_at, function_from
from lcirp.model.errors import InputError
from lcirp.run.methods import METHODS

Choice = str | Callable[..., object]
Method = str | OwnFunction
PlanPaths = Mapping[str, str | PathLike[str]]

_TAKEN = (*METHODS, "reference", "daily")


def choose_methods(choices: Choice | Iterable[Choice], known: Sequence[str] = METHODS) -> list[Method]:
    """Each once, in the order given. A function that cannot be loaded is bad input."""
    if IMPORTING in os.environ:
        raise InputError(
            'its module runs a comparison when imported; put that under if __name__ == "__main__"'
        )
    chosen: dict[object, Method] = {}
    for choice in [choices] if isinstance(choices, str) or callable(choices) else choices:
        if choice in known:
            chosen[choice] = str(choice)
        elif callable(choice) or (isinstance(choice, str) and ":" in choice):
            function = function_from(choice) if callable(choice) else function_at(choice)
            chosen[function.module, function.name, function.digest] = function
        else:
            forms = "FILE.py:FUNCTION or MODULE:FUNCTION"
            raise InputError(f"--method: expected one of {', '.join(known)}, {forms}, got {choice!r}")
    for method in chosen.values():
        if isinstance(method, OwnFunction):
            check_loads(method)
    return _told_apart(list(chosen.values()))


def choose_plans(plans: PlanPaths | None, methods: Sequence[Method]) -> dict[str, Path]:
    if not isinstance(plans, Mapping | None):
        raise InputError(f"plans: expected a dict of names and paths, got {plans!r}")
    taken = {slug(name).lower() for name in (*_TAKEN, *map(name_of, methods))}
    for name in plans or {}:
        if not (isinstance(name, str) and name.strip()) or slug(name).lower() in taken:
            raise InputError(f"--plans: expected a name that no other method has, got {name!r}")
        taken.add(slug(name).lower())
    return {name: Path(path).expanduser() for name, path in (plans or {}).items()}


def name_of(method: Method) -> str:
    return method if isinstance(method, str) else method.name


def slug(name: str) -> str:
    """A method's name as part of a file's."""
    return re.sub(r"[^\w=+]+", "-", name).strip("-").encode()[:80].decode(errors="ignore") or "method"


def _told_apart(methods: list[Method]) -> list[Method]:
    """Namesakes get their module in front, and a number if that is not enough."""
    count = Counter([*_TAKEN, *(m.name for m in methods if isinstance(m, OwnFunction))])
    taken = set(_TAKEN)
    named = []
    for method in methods:
        if isinstance(method, OwnFunction):
            prefixed = count[method.name] > 1 and method.module not in ("__main__", "")
            name = first = f"{method.module}.{method.name}" if prefixed else method.name
            number = 1
            while slug(name).lower() in taken:
                number += 1
                name = f"{first[:60]} ({number})"
            taken.add(slug(name).lower())
            method = replace(method, name=name)
        named.append(method)
    return named
