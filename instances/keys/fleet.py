"""The vehicle types of an instance, from its own entries or from a table."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.validation import validated
from lcirp.instances.checks.wording import shown
from lcirp.instances.files import beside
from lcirp.instances.limits import MAX_VEHICLE_TYPES, check_limit
from lcirp.instances.tables.headers.naming import with_prefix_removed
from lcirp.instances.tables.readers.vehicle_types import read_vehicle_table
from lcirp.model.clock import to_hours
from lcirp.model.parameters import VehicleEntry
from lcirp.model.reading import Reading

TYPE_PREFIX = "vehicle_types."  # of a setting or a column that is about the types

_ONE_SPEED = "all types share the driving times; set fleet.speed or distances.hours_file"


def read_type_entries(
    document: Mapping[str, Any], path: Path, reading: Reading, faults: Faults
) -> list[Entry] | None:
    """None where they cannot be read, which is then among the faults."""
    given = document.get("vehicle_types", [])
    named = with_prefix_removed(document["columns"], TYPE_PREFIX)
    if isinstance(given, str) and given:
        source = beside(path, given)
        with faults.of_another_file(str(source)) as table_faults:
            entries = read_vehicle_table(source, named, reading, table_faults)
            _check_entries(entries, table_faults)
            table_faults.raise_any()
            return entries
        return None  # the table was refused

    if named:
        faults.add(
            f"--column {TYPE_PREFIX}{next(iter(named))}", "expected a table of types, and there is none"
        )
    if not isinstance(given, list) or not all(isinstance(keys, dict) for keys in given):
        faults.add(
            "vehicle_types", f"expected [[vehicle_types]] entries or a table's path, got {shown(given)}"
        )
        return None
    check_limit(str(path), len(given), MAX_VEHICLE_TYPES, "vehicle types")
    entries = []
    for position, keys in enumerate(given, 1):
        label = shown(keys["name"]) if "name" in keys else position
        entries.append(Entry(dict(keys), f"vehicle_types[{label}]", {}))
    return entries


def checked_types(entries: list[Entry], settings: Mapping[str, object], faults: Faults) -> list[VehicleEntry]:
    """With the settings `vehicle_types.NAME.KEY`, which apply wherever the types come from."""
    for entry in entries:
        if type(entry.values.get("name")) is int:
            entry.values["name"] = str(entry.values["name"])
    for setting, value in settings.items():
        if not setting.startswith(TYPE_PREFIX):
            continue
        name, key = split_type_setting(setting)
        changed = next((entry for entry in entries if entry.values.get("name") == name), None)
        if changed is None:
            faults.add(f"--set {setting}", unknown_type_name(name, type_names(entries)))
        else:
            changed.values[key] = value
            changed.cells[key] = f"--set {setting}"
    return _check_entries(entries, faults)


def split_type_setting(setting: str) -> tuple[str, str]:
    """The name and the key in `vehicle_types.NAME.KEY`. The name may hold dots."""
    name, _, key = setting.removeprefix(TYPE_PREFIX).rpartition(".")
    return name, key


def type_names(entries: list[Entry]) -> list[str]:
    names = [entry.values.get("name") for entry in entries]
    return [name for name in names if isinstance(name, str)]


def unknown_type_name(name: str, names: list[str]) -> str:
    if not names:
        return (
            f"{shown(name)} is no vehicle type: there are no [[vehicle_types]], "
            "and no --set vehicle_types=FILE"
        )
    return f"expected a vehicle type, one of {', '.join(map(repr, names))}, got {shown(name)}"


def with_shift_in_hours(keys: Mapping[str, Any]) -> dict[str, Any]:
    """`max_hours` may be written as H:MM. Other text is left to be refused as no number."""
    converted = dict(keys)
    if "max_hours" in keys:
        with suppress(ValueError):
            converted["max_hours"] = to_hours(keys["max_hours"])
    return converted


def _check_entries(entries: list[Entry], faults: Faults) -> list[VehicleEntry]:
    types = []
    names: set[str] = set()
    for entry in entries:
        valid, found = validated(VehicleEntry, with_shift_in_hours(entry.values))
        for key, cause in found:
            faults.add(entry.place_of(key), _ONE_SPEED if key == "speed" else cause)
        name = entry.values.get("name")
        if isinstance(name, str):
            if name in names:
                cause = "expected one entry for each type, with `vehicles` for how many there are"
                faults.add(entry.place_of("name"), f"duplicate name {name!r}: {cause}")
            names.add(name)
        if valid is not None:
            types.append(valid)
    return types
