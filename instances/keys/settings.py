"""`--set section.key=value` and `--column key=HEADER`: changes to an instance file before it is checked."""

import datetime
import os
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from lcirp.instances.checks.unmodelled import not_modelled
from lcirp.instances.checks.wording import unknown_key
from lcirp.instances.keys.fleet import TYPE_PREFIX
from lcirp.instances.keys.top_level import TableOptions, misplaced_key
from lcirp.instances.tables.units import COUNTED
from lcirp.model.errors import InputError
from lcirp.model.parameters import SECTIONS, Retailer, VehicleEntry

_KEYS = [
    "name",
    "days",
    "first_weekday",
    "vehicle_types",
    "depot.id",
    *(f"{name}.{key}" for name, section in SECTIONS.items() for key in section.model_fields),
    *(f"retailer_defaults.{key}" for key in Retailer.model_fields if key != "id"),
    *(f"tables.{key}" for key in TableOptions.model_fields),
    *(f"tables.kg_per.{unit}" for unit in COUNTED),
]
_TYPE_KEYS = [key for key in VehicleEntry.model_fields if key != "name"]
# Their values stay text even where they look like a number.
_TEXT_KEYS = ("name", "depot.id", "distances.file", "distances.hours_file", "tables.encoding")
_WORDS = {"none": None, "true": True, "false": False}


def parse_settings(texts: Iterable[str]) -> dict[str, object]:
    settings = {}
    for text in texts:
        key, equals, written = (part.strip() for part in text.partition("="))
        if not equals or not written:
            raise InputError(f"--set {text}: expected section.key=value")
        value = _parse_value(written)
        if key in _TEXT_KEYS and not isinstance(value, str | None):
            value = written
        settings[key] = value
    return settings


def parse_columns(texts: Iterable[str]) -> dict[str, str]:
    columns = {}
    for text in texts:
        key, equals, header = (part.strip() for part in text.partition("="))
        if not equals or not key:
            raise InputError(f"--column {text}: expected key=HEADER, as in demand=TOTAL_KG")
        columns[key] = header
    return columns


def plain_value(value: object) -> object:
    """A caller's value as a TOML file would hold it, and a plan file can."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain_value(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain_value(item) for key, item in value.items()}
    if isinstance(value, datetime.time):
        return value.isoformat("seconds")
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def apply_settings(document: dict[str, Any], settings: Mapping[str, object]) -> None:
    """A value of None takes the key out, which brings its default back."""
    unknown = [f"--set {path}: {_why_unknown(path)}" for path in settings if not _is_known(path)]
    if unknown:
        raise InputError("\n  ".join(unknown))
    for path, value in settings.items():
        if path.startswith(TYPE_PREFIX):
            continue  # the types may be in a table, which is read later
        *sections, key = path.split(".")
        table = _nested_table(document, sections)
        if table is None:
            continue  # reported with the file's other faults
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value


def _nested_table(document: dict[str, Any], sections: list[str]) -> dict[str, Any] | None:
    """It is made if it is missing. None if the file has something else in its place."""
    table = document
    for section in sections:
        inner = table.setdefault(section, {})
        if not isinstance(inner, dict):
            return None
        table = inner
    return table


def _is_known(path: str) -> bool:
    section, _, key = path.rpartition(".")
    return path in _KEYS or (section.startswith(TYPE_PREFIX) and key in _TYPE_KEYS)


def _why_unknown(path: str) -> str:
    section, _, key = path.rpartition(".")
    if path.startswith(TYPE_PREFIX):
        names_a_type = "." in section
        return unknown_key(key, _TYPE_KEYS) if names_a_type else "expected vehicle_types.NAME.KEY"
    cause = not_modelled(key)
    if cause:
        return f"unknown key: {cause}"
    siblings = [known for known in _KEYS if known.startswith(f"{section}.")]
    return misplaced_key(path, siblings or _KEYS)


def _parse_value(text: str) -> object:
    """A number or any value of TOML. All else is text, which so needs no quotes."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {text}")["value"]
    return text
