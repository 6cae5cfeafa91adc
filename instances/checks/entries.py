"""Checking the depot and the retailers, whether they come from TOML, a table or a DIMACS file."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from lcirp.instances.checks.validation import Faults, validated
from lcirp.model.parameters import Depot, Retailer

COORDINATES = ("x", "y", "latitude", "longitude")

Kind = TypeVar("Kind", Depot, Retailer)

_DAILY = ("demand", "demand_sd")
# Groups of keys that are checked against each other. Pydantic does that only if every key is sound, and
# stops at the first fault, so each group is checked by itself to report them all.
_RELATED = (
    ("latitude", "longitude", "x", "y"),
    ("closes", "opens"),
    ("stock", "max_stock", "daily_supply", "holding_cost"),
)


@dataclass
class Entry:
    values: dict[str, Any]
    place: str
    cells: dict[str, str]  # the place of each key, where it is not simply place.key

    def place_of(self, key: str) -> str:
        return self.cells.get(re.sub(r"\[\d+\]$", "", key)) or f"{self.place}.{key}"


def check_entry(model: type[Kind], entry: Entry, faults: Faults) -> Kind | None:
    valid, found = validated(model, entry.values)
    if valid is not None:
        return valid
    for key, cause in found:
        if key:
            faults.add(entry.place_of(key), cause)
    required = {"id": "any", "demand": 0} if model is Retailer else {}
    for group in _RELATED:
        part = {key: entry.values[key] for key in group if key in entry.values and key in model.model_fields}
        for key, cause in validated(model, part | required)[1]:
            if not key:
                named = next((key for key in group if cause.startswith(key)), "")
                faults.add(entry.cells.get(named, entry.place), cause)
    return None


def take_defaults(
    entries: Sequence[Entry], defaults: Mapping[str, Any], days: int, cut_days: bool, faults: Faults
) -> Counter[str]:
    """Fill in what the retailers lack, and count how many took each default."""
    taken = Counter[str]()
    for entry in entries:
        values = entry.values
        for key in defaults.keys() - values.keys():
            values[key] = defaults[key]
            entry.cells[key] = f"retailer_defaults.{key}"
            taken[key] += 1
        for key in _DAILY:
            if isinstance(values.get(key), list):
                taken[key] += key in defaults and None in values[key]
                values[key] = _by_day(entry, key, defaults.get(key, 0.0), days, cut_days, faults)
        if type(values.get("id")) is int:
            values["id"] = str(values["id"])
    return +taken


def check_retailers(entries: Sequence[Entry], faults: Faults) -> list[Retailer]:
    retailers = []
    first_places: dict[str, str] = {}
    for entry in entries:
        if isinstance(name := entry.values.get("id"), str):
            if name in first_places:
                in_table = (
                    f"it is also in {first_places[name]}. If the rows are orders, they need a column of dates"
                )
                earlier = in_table if "id" in entry.cells else "got it again"
                faults.add(
                    entry.place_of("id"), f"duplicate id {name!r}: expected each id once, but {earlier}"
                )
            first_places.setdefault(name, entry.place)
        if retailer := check_entry(Retailer, entry, faults):
            retailers.append(retailer)
    return retailers


def _by_day(entry: Entry, key: str, default: Any, days: int, cut_days: bool, faults: Faults) -> list[Any]:
    values = entry.values[key]
    if len(values) < days or (len(values) > days and not cut_days):
        faults.add(
            entry.place_of(key), f"expected a number, or one for each of {days} days, got {len(values)}"
        )
    fallback = default if isinstance(default, list) and len(default) >= days else [default] * days
    return [fallback[day] if value is None else value for day, value in enumerate(values[:days])]


def coordinate_kind(values: Mapping[str, Any]) -> str | None:
    if "x" in values or "y" in values:
        return "x and y"
    return "latitude and longitude" if "latitude" in values or "longitude" in values else None
