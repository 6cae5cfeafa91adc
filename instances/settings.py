"""`--set section.key=value`: changes to an instance file, made before it is checked."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from lcirp.instances.validation import unknown_key
from lcirp.model.errors import InputError
from lcirp.model.parameters import SECTIONS, Retailer

_KEYS = [
    "name",
    "days",
    *(f"{name}.{key}" for name, section in SECTIONS.items() for key in section.model_fields),
    *(f"retailer_defaults.{key}" for key in Retailer.model_fields if key != "id"),
]


def parse_settings(texts: Iterable[str]) -> dict[str, object]:
    settings = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals or not value:
            raise InputError(f"--set {text}: expected section.key=value")
        settings[key] = value if key in ("name", "distances.file") else _parse_value(value)
    return settings


def apply_settings(document: dict[str, Any], settings: Mapping[str, object]) -> None:
    """A value of None takes the key out, which brings its default back."""
    for path, value in settings.items():
        if path not in _KEYS:
            raise InputError(f"--set {path}: {unknown_key(path, _KEYS)}")
        section, _, key = path.rpartition(".")
        table = document.setdefault(section, {}) if section else document
        if not isinstance(table, dict):
            continue  # reported with the file's other faults
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value


def _parse_value(text: str) -> object:
    if text.lower() == "none":
        return None
    for parse in (int, float, lambda text: tomllib.loads(f"value = {text}")["value"]):
        try:
            return parse(text)
        except ValueError:
            continue
    return text
