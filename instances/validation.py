"""Checking a section of input, with every fault worded as place, expectation and value."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lcirp.model.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_MOST_FAULTS_SHOWN = 100
_MOST_FAULTS_SOUGHT = 1000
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
    "too_long": "no more than the limit of {max_length:,} entries",
    "literal_error": "{expected}",
}


class Faults:
    """Collects all the faults of one file, to report them in one message."""

    def __init__(self, source: str, renamed: Mapping[str, str] | None = None) -> None:
        self.source = source
        self.found: dict[str, None] = {}
        self._renamed = renamed or {}

    def add(self, place: str, cause: str) -> None:
        self.found[f"{self._renamed.get(place, place)}: {cause}"] = None
        if len(self.found) >= _MOST_FAULTS_SOUGHT:
            self.raise_any()

    def stop(self, place: str, cause: str) -> None:
        """Add a fault that makes reading on pointless, and raise all that were found."""
        self.add(place, cause)
        self.raise_any()

    def validate(self, model: type[Model], value: object, place: str) -> Model | None:
        valid, faults = validated(model, value)
        for key, cause in faults:
            self.add(".".join(filter(None, (place, key))) or "the top level", cause)
        return valid

    def raise_any(self) -> None:
        found = list(self.found)
        if len(found) == 1:
            raise InputError(f"{self.source}: {found[0]}")
        if found:
            count = f"{len(found):,} faults" + (" or more" if len(found) >= _MOST_FAULTS_SOUGHT else "")
            if len(found) > _MOST_FAULTS_SHOWN:
                count += f", of which the first {_MOST_FAULTS_SHOWN} are"
            raise InputError("\n  ".join([f"{self.source}: {count}", *found[:_MOST_FAULTS_SHOWN]]))


def validated(model: type[Model], value: object) -> tuple[Model | None, list[tuple[str, str]]]:
    """The model, or each fault's key and cause. A fault between keys has no key."""
    try:
        return model.model_validate(value), []
    except ValidationError as error:
        return None, [(_key(fault["loc"], value), _cause(model, fault)) for fault in error.errors()]


def shown(value: object) -> str:
    """A user's value, quoted and kept short."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.7)
    return f"; did you mean {close[0]}?" if close else ""


def unknown_key(key: str, known: Iterable[str]) -> str:
    known = list(known)
    return "unknown key" + (suggestion(key.lower(), known) or f"; expected {', '.join(known)}")


def _key(path: tuple[int | str, ...], value: Any) -> str:
    place = ""
    for step in path:
        if isinstance(step, str):
            place = f"{place}.{step}" if place else step
            value = value.get(step) if isinstance(value, dict) else None
        elif isinstance(value, list | tuple):  # a lone number stands for a list, and has no position
            place, value = f"{place}[{step + 1}]", value[step]
    return place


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
