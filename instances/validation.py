"""Checking a section of input, with every fault worded as place, expectation and value."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lcirp.model.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_MOST_FAULTS_SHOWN = 30
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text",
    "string_too_short": "text that is not empty",
    "model_type": "a table of keys",
    "list_type": "a list",
    "greater_than_equal": "{ge:g} or more",
    "greater_than": "more than {gt:g}",
    "less_than_equal": "{le:g} or less",
    "less_than": "less than {lt:g}",
    "literal_error": "{expected}",
}


class Faults:
    """Collects all the faults of one file, to report them in one message."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.found: list[str] = []

    def add(self, place: str, cause: str) -> None:
        self.found.append(f"{place}: {cause}")

    def validate(self, model: type[Model], value: object, place: str) -> Model | None:
        try:
            return model.model_validate(value)
        except ValidationError as error:
            for fault in error.errors():
                self.add(_place(place, fault["loc"], value), _cause(model, fault))
            return None

    def raise_any(self) -> None:
        found = list(dict.fromkeys(self.found))
        if len(found) == 1:
            raise InputError(f"{self.source}: {found[0]}")
        if found:
            lines = found[:_MOST_FAULTS_SHOWN]
            if len(found) > len(lines):
                lines.append(f"and {len(found) - len(lines)} more")
            raise InputError("\n  ".join([f"{self.source}: {len(found)} faults", *lines]))


def unknown_key(key: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(key.lower(), known, n=1)
    return f"unknown key; did you mean {close[0]}?" if close else f"unknown key; expected {', '.join(known)}"


def _place(place: str, path: tuple[int | str, ...], value: Any) -> str:
    for step in path:
        if isinstance(step, str):
            place = f"{place}.{step}" if place else step
            value = value.get(step) if isinstance(value, dict) else None
        elif isinstance(value, list | tuple):  # a lone number stands for a list, and has no position
            place, value = f"{place}[{step + 1}]", value[step]
    return place or "the top level"


def _cause(model: type[BaseModel], fault: Mapping[str, Any]) -> str:
    kind, given = fault["type"], repr(fault["input"])[:60]
    if kind == "extra_forbidden":
        return unknown_key(str(fault["loc"][-1]), model.model_fields)
    if kind == "missing":
        return "missing, and it has no default"
    if kind == "value_error":
        return f"{fault['ctx']['error']}, got {given}" if fault["loc"] else str(fault["ctx"]["error"])
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind].format(**fault.get('ctx', {}))}, got {given}"
    return f"{fault['msg']}, got {given}"
