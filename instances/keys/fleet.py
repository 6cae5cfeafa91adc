"""The vehicle types of an instance, from its own entries or from a table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.validation import Faults, shown, validated
from lcirp.instances.files import beside
from lcirp.instances.limits import MAX_VEHICLE_TYPES, check_limit
from lcirp.instances.tables.readers.vehicle_types import read_vehicle_table
from lcirp.model.clock import to_hours
from lcirp.model.parameters import VehicleEntry
from lcirp.model.reading import Reading

TYPE_PREFIX = "vehicle_types."  # of a setting or a column that is about the types


def read_type_entries(
    document: Mapping[str, Any], path: Path, reading: Reading, faults: Faults
) -> list[Entry] | None:
    """None where they cannot be read, which is then among the faults."""
    given = document.get("vehicle_types", [])
    named = {
        k.removeprefix(TYPE_PREFIX): v for k, v in document["columns"].items() if k.startswith(TYPE_PREFIX)
    }
    if isinstance(given, str) and given:
        with faults.of_another_file(str(beside(path, given))) as own:
            entries = read_vehicle_table(beside(path, given), named, reading, own)
            _check_entries(entries, own)
            own.raise_any()
            return entries
        return None
    if named:
        faults.add(
            f"--column {TYPE_PREFIX}{next(iter(named))}", "expected a table of types, and there is none"
        )
    if not isinstance(given, list) or not all(isinstance(entry, dict) for entry in given):
        faults.add(
            "vehicle_types", f"expected [[vehicle_types]] entries or a table's path, got {shown(given)}"
        )
        return None
    check_limit(str(path), len(given), MAX_VEHICLE_TYPES, "vehicle types")
    return [
        Entry(dict(entry), f"vehicle_types[{shown(entry['name']) if 'name' in entry else position}]", {})
        for position, entry in enumerate(given, 1)
    ]


def vehicle_types(entries: list[Entry], changes: Mapping[str, object], faults: Faults) -> list[VehicleEntry]:
    """`changes` are the settings `vehicle_types.NAME.KEY`, which apply wherever the types come from."""
    for entry in entries:
        if type(entry.values.get("name")) is int:
            entry.values["name"] = str(entry.values["name"])
    for setting, value in changes.items():
        name, _, key = setting.removeprefix(TYPE_PREFIX).rpartition(".")
        changed = next((entry for entry in entries if entry.values.get("name") == name), None)
        if changed is None:
            faults.add(f"--set {setting}", unknown_type_name(name, type_names(entries)))
        else:
            changed.values[key] = value
            changed.cells[key] = f"--set {setting}"
    return _check_entries(entries, faults)


def type_names(entries: list[Entry]) -> list[str]:
    return [name for entry in entries if isinstance(name := entry.values.get("name"), str)]


def unknown_type_name(name: str, names: list[str]) -> str:
    if not names:
        return (
            f"{shown(name)} is no vehicle type: there are no [[vehicle_types]], "
            "and no --set vehicle_types=FILE"
        )
    return f"expected a vehicle type, one of {', '.join(map(repr, names))}, got {shown(name)}"


def with_shift_in_hours(keys: Mapping[str, Any]) -> dict[str, Any]:
    """`max_hours` may be written as H:MM. Other text is left to be refused as no number."""
    try:
        return {key: to_hours(value) if key == "max_hours" else value for key, value in keys.items()}
    except ValueError:
        return dict(keys)


def _check_entries(entries: list[Entry], faults: Faults) -> list[VehicleEntry]:
    types = []
    names = set[str]()
    for entry in entries:
        valid, found = validated(VehicleEntry, with_shift_in_hours(entry.values))
        for key, cause in found:
            shared = "all types share the driving times; set fleet.speed or distances.hours_file"
            faults.add(entry.place_of(key), shared if key == "speed" else cause)
        if isinstance(name := entry.values.get("name"), str):
            if name in names:
                cause = "expected one entry for each type, with `vehicles` for how many there are"
                faults.add(entry.place_of("name"), f"duplicate name {name!r}: {cause}")
            names.add(name)
        types += [valid] if valid else []
    return types
