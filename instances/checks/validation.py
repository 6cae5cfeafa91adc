"""Checking a section of input, with every fault worded as place, expectation and value."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from lcirp.instances.checks.unmodelled import not_modelled
from lcirp.model.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_MOST_LISTED = 8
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
    "dict_type": "a table of keys",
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
        self.context: list[str] = []  # how the file was read: its sheet, its header row
        self._renamed = renamed or {}
        self._other_files: list[str] = []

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

    @contextmanager
    def of_another_file(self, source: str) -> Iterator["Faults"]:
        """If the block refuses that file, the refusal joins these faults and the caller goes on."""
        try:
            yield Faults(source)
        except InputError as error:
            self._other_files.append(str(error))

    def raise_any(self) -> None:
        if messages := [*filter(None, [self._message()]), *self._other_files]:
            raise InputError("\n".join(dict.fromkeys(messages)))

    def _message(self) -> str:
        found = list(self.found)
        in_file = not all(fault.startswith("--set") for fault in found)
        source = f"{self.source} ({'; '.join(self.context)})" if self.context and in_file else self.source
        if len(found) <= 1:
            return "".join(f"{source}: {fault}" for fault in found)
        count = f"{len(found):,} faults" + (" or more" if len(found) >= _MOST_FAULTS_SOUGHT else "")
        if len(found) > _MOST_FAULTS_SHOWN:
            count += f", of which the first {_MOST_FAULTS_SHOWN} are"
        return "\n  ".join([f"{source}: {count}", *found[:_MOST_FAULTS_SHOWN]])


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


def first_few(items: Iterable[str]) -> str:
    """A list for a warning, which must stay short."""
    listed = list(items)
    more = f" and {len(listed) - _MOST_LISTED:,} more" if len(listed) > _MOST_LISTED else ""
    return ", ".join(item[:100] for item in listed[:_MOST_LISTED]) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.7)
    return f"; did you mean {close[0]}?" if close else ""


def unknown_key(key: str, known: Iterable[str]) -> str:
    known = list(known)
    if cause := not_modelled(key):
        return f"unknown key: {cause}"
    return "unknown key" + (suggestion(key.lower(), known) or f"; expected {', '.join(known)}")


def _key(path: tuple[int | str, ...], value: Any) -> str:
    place = ""
    for step in path:
        if isinstance(step, str):
            place = f"{place}.{step}" if place else step
            value = value.get(step) if isinstance(value, dict) else None
        elif isinstance(value, list | tuple):  # a lone number stands for a list, and has no position
            place = f"{place}[{step + 1}]"
            value = value[step]
    return place


def _cause(model: type[BaseModel], fault: Mapping[str, Any]) -> str:
    kind = fault["type"]
    given = repr(fault["input"])[:60]
    if kind == "extra_forbidden":
        return unknown_key(str(fault["loc"][-1]), model.model_fields)
    if kind == "missing":
        return "missing, and it has no default"
    if kind == "value_error":
        return f"{fault['ctx']['error']}, got {given}" if fault["loc"] else str(fault["ctx"]["error"])
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind].format(**fault.get('ctx', {}))}, got {given}"
    return f"{fault['msg']}, got {given}"
