"""From the keys of an instance file, whatever its format, to a checked instance."""

from collections import Counter
from pathlib import Path
from typing import Any

from lcirp.instances.distances import km_between
from lcirp.instances.limits import check_size
from lcirp.instances.validation import Faults, unknown_key
from lcirp.model.instance import Instance
from lcirp.model.parameters import SECTIONS, Depot, Place, Retailer

INSTANCE_FORMAT = 1
DEFAULT_DAYS = 7

_TOP_KEYS = ("format", "name", "days", "retailers", "retailer_defaults", *SECTIONS)


def build_instance(document: dict[str, Any], path: Path, cut_days: bool = False) -> Instance:
    """`cut_days` lets a list of daily values be longer than the horizon."""
    faults = Faults(str(path))
    name, days = _read_top(document, path, faults)
    sections: dict[str, Any] = {
        key: faults.validate(model, document.get(key, {}), key) for key, model in SECTIONS.items()
    }
    retailers = _read_retailers(document, days, cut_days, faults)
    faults.raise_any()
    _check_coordinates(sections["depot"], retailers, faults)
    faults.raise_any()
    km = km_between([*retailers, sections["depot"]], sections["distances"])
    return Instance(name=name, days=days, retailers=tuple(retailers), km=km, **sections)


def _read_top(document: dict[str, Any], path: Path, faults: Faults) -> tuple[str, int]:
    version = document.get("format", INSTANCE_FORMAT)
    if type(version) is not int or version != INSTANCE_FORMAT:
        faults.add("format", f"expected {INSTANCE_FORMAT}, got {version!r}; a later one needs a newer lcirp")
        faults.raise_any()
    for key in document:
        if key not in _TOP_KEYS:
            faults.add(key, unknown_key(key, _TOP_KEYS))
    name, days = document.get("name", path.stem), document.get("days", DEFAULT_DAYS)
    if not isinstance(name, str):
        faults.add("name", f"expected text, got {name!r}")
    if type(days) is not int or days < 1:
        faults.add("days", f"expected a whole number of 1 or more, got {days!r}")
        faults.raise_any()
    return name, days


def _read_retailers(document: dict[str, Any], days: int, cut_days: bool, faults: Faults) -> list[Retailer]:
    entries, defaults = document.get("retailers"), document.get("retailer_defaults", {})
    if not isinstance(entries, list) or not entries or not all(isinstance(e, dict) for e in entries):
        faults.add("retailers", "expected one or more [[retailers]] entries")
        return []
    check_size(faults.source, len(entries), days)
    if not isinstance(defaults, dict):
        faults.add("retailer_defaults", "expected a table of keys")
        return []
    for key in defaults.keys() - Retailer.model_fields.keys():
        faults.add(f"retailer_defaults.{key}", unknown_key(key, Retailer.model_fields))
    defaults = {key: value for key, value in defaults.items() if key in Retailer.model_fields}
    retailers = []
    for position, entry in enumerate(entries, 1):
        entry = defaults | entry
        if type(entry.get("id")) is int:
            entry["id"] = str(entry["id"])
        place = f"retailers[{entry['id']!r}]" if "id" in entry else f"retailers[{position}]"
        for key in ("demand", "demand_sd"):
            if isinstance(entry.get(key), list):
                entry[key] = entry[key][:days] if cut_days else entry[key]
                if len(entry[key]) != days:
                    cause = f"expected a number, or one for each of {days} days, got {len(entry[key])}"
                    faults.add(f"{place}.{key}", cause)
        if retailer := faults.validate(Retailer, entry, place):
            retailers.append(retailer)
    for name, count in Counter(retailer.id for retailer in retailers).items():
        if count > 1:
            faults.add(f"retailers[{name!r}].id", f"expected each id once, got this one {count} times")
    return retailers


def _check_coordinates(depot: Depot, retailers: list[Retailer], faults: Faults) -> None:
    def kind(place: Place) -> str | None:
        if place.x is not None:
            return "x and y"
        return None if place.latitude is None else "latitude and longitude"

    if kind(depot) is None:
        faults.add("depot", "expected x and y, or latitude and longitude")
        return
    for retailer in retailers:
        if kind(retailer) != kind(depot):
            faults.add(f"retailers[{retailer.id!r}]", f"expected {kind(depot)}, as the depot has")
