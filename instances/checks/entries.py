"""The depot and the retailers as a file of any format gives them, and their checks."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.validation import validated
from lcirp.model.parameters import Depot, Retailer

COORDINATES = ("x", "y", "latitude", "longitude")

_Site = TypeVar("_Site", Depot, Retailer)

# Groups of keys that are checked against each other. Pydantic does that only if every key is sound, and
# stops at the first fault, so each group is checked by itself to report them all.
_RELATED = (
    ("latitude", "longitude", "x", "y"),
    ("closes", "opens"),
    ("stock", "max_stock", "daily_supply", "holding_cost"),
)


@dataclass
class Entry:
    """The keys of a depot, a retailer or a vehicle type, not yet checked, and where the file has them."""

    values: dict[str, Any]
    place: str
    cells: dict[str, str]  # the place of each key, where it is not simply place.key

    def place_of(self, key: str) -> str:
        without_position = re.sub(r"\[\d+\]$", "", key)  # demand[3] stands where demand does
        return self.cells.get(without_position) or f"{self.place}.{key}"


def as_list(value: object) -> Sequence[Any]:
    """For a key that takes one value or several."""
    return value if isinstance(value, list | tuple) else [value]


def check_entry(model: type[_Site], entry: Entry, faults: Faults) -> _Site | None:
    """The depot or retailer, or None if it has faults, which are added."""
    valid, found = validated(model, entry.values)
    if valid is not None:
        return valid
    for key, cause in found:
        if key:
            faults.add(entry.place_of(key), cause)
    for group in _RELATED:
        _check_related(model, entry, group, faults)
    return None


def _check_related(model: type[_Site], entry: Entry, group: tuple[str, ...], faults: Faults) -> None:
    values = {key: entry.values[key] for key in group if key in entry.values and key in model.model_fields}
    if model is Retailer:
        values |= {"id": "any", "demand": 0}  # stand-ins for the required keys
    _, found = validated(model, values)
    for faulty_key, cause in found:
        if not faulty_key:  # the fault is between keys, and its cause starts with the one to point at
            blamed = next((key for key in group if cause.startswith(key)), "")
            faults.add(entry.cells.get(blamed, entry.place), cause)


def check_retailers(entries: Sequence[Entry], faults: Faults) -> list[Retailer]:
    """The retailers that are sound. The faults of the others are added."""
    retailers = []
    first_places: dict[str, str] = {}
    for entry in entries:
        name = entry.values.get("id")
        if isinstance(name, str):
            if name in first_places:
                _add_duplicate(entry, first_places[name], faults)
            else:
                first_places[name] = entry.place
        retailer = check_entry(Retailer, entry, faults)
        if retailer is not None:
            retailers.append(retailer)
    return retailers


def _add_duplicate(entry: Entry, first_place: str, faults: Faults) -> None:
    if "id" in entry.cells:  # it is a row of a table
        found = f"it is also in {first_place}. If the rows are orders, they need a column of dates"
        found += ", or for one day's: --set tables.orders=true"
    else:
        found = "got it again"
    faults.add(
        entry.place_of("id"), f"duplicate id {entry.values['id']!r}: expected each id once, but {found}"
    )


def coordinate_kind(values: Mapping[str, Any]) -> str | None:
    if "x" in values or "y" in values:
        return "x and y"
    if "latitude" in values or "longitude" in values:
        return "latitude and longitude"
    return None
