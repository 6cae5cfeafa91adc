"""`--set section.key=value` and `--column key=HEADER`: changes to an instance file before it is checked."""

import datetime
import os
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lcirp.instances.document import TableOptions, misplaced_key
from lcirp.model.errors import InputError
from lcirp.model.parameters import SECTIONS, Retailer

_KEYS = [
    "name",
    "days",
    *(f"{name}.{key}" for name, section in SECTIONS.items() for key in section.model_fields),
    *(f"retailer_defaults.{key}" for key in Retailer.model_fields if key != "id"),
    *(f"tables.{key}" for key in TableOptions.model_fields),
]
_TEXT_KEYS = ("name", "distances.file", "tables.encoding")


def parse_settings(texts: Iterable[str]) -> dict[str, object]:
    settings = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not value:
            raise InputError(f"--set {text}: expected section.key=value")
        parsed = _parse_value(value)
        settings[key] = value if key in _TEXT_KEYS and not isinstance(parsed, str | None) else parsed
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
    if isinstance(value, datetime.time):
        return value.isoformat("seconds")
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def apply_settings(document: dict[str, Any], settings: Mapping[str, object]) -> None:
    """A value of None takes the key out, which brings its default back."""
    if unknown := [f"--set {path}: {_unknown(path)}" for path in settings if path not in _KEYS]:
        raise InputError("\n  ".join(unknown))
    for path, value in settings.items():
        section, _, key = path.rpartition(".")
        table = document.setdefault(section, {}) if section else document
        if not isinstance(table, dict):
            continue  # reported with the file's other faults
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value


def _unknown(path: str) -> str:
    section = path.rpartition(".")[0]
    siblings = [known for known in _KEYS if known.startswith(f"{section}.")]
    return misplaced_key(path, siblings or _KEYS)


def _parse_value(text: str) -> object:
    if text.lower() in ("none", "true", "false"):
        return {"true": True, "false": False}.get(text.lower())
    for parse in (int, float, lambda text: tomllib.loads(f"value = {text}")["value"]):
        try:
            return parse(text)
        except (ValueError, RecursionError):
            continue
    return text
