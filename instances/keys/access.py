"""When a retailer may be visited, and by which vehicles: its `closed_days` and `vehicle_types`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.validation import Faults, shown
from lcirp.instances.keys.fleet import unknown_type_name
from lcirp.instances.tables.headers.vocabulary import squash
from lcirp.instances.tables.headers.weekdays import parse_days
from lcirp.instances.tables.names import Names

_EVERY_TYPE = ("all", "any", "全部", "不限", "所有")


class Calendar(NamedTuple):
    days: int
    cut: bool  # `--set days` has cut the plan short, so a later day is no fault
    weekdays: Sequence[int] | None  # of each day, from 1 for Monday, where they are known


def resolve_access(entry: Entry, calendar: Calendar, types: list[str] | None, faults: Faults) -> None:
    """Turn what was written into day numbers and type names. `types` is None where they are unreadable."""
    values = entry.values
    if "closed_days" in values:
        values["closed_days"] = _days(entry, "closed_days", calendar, faults)
    if "open_days" in values and "open_days" in entry.cells:  # only a table has them
        shut = set(range(1, calendar.days + 1)) - set(_days(entry, "open_days", calendar, faults))
        values["closed_days"] = sorted(shut | {*values.get("closed_days", ())})
        del values["open_days"]
    if "vehicle_types" in values:
        values["vehicle_types"] = None if types is None else _types(entry, types, faults)


def _days(entry: Entry, key: str, calendar: Calendar, faults: Faults) -> list[int]:
    given = entry.values[key]
    place = entry.place_of(key)
    numbers = set[int]()
    weekdays = set[int]()
    for item in given if isinstance(given, list | tuple) else [given]:
        days = parse_days(str(item)) if isinstance(item, str) or type(item) is int else None
        if days is None:
            faults.add(
                place,
                f"expected days from 1 to {calendar.days}, as in '1; 3', or weekdays, got {shown(item)}",
            )
        else:
            numbers = numbers | days.numbers
            weekdays = weekdays | days.weekdays
    if max(numbers, default=0) > calendar.days and not calendar.cut:
        faults.add(place, f"expected days from 1 to {calendar.days}, the days planned, got {max(numbers)}")
    if weekdays and calendar.weekdays is None:
        way_out = "say which weekday day 1 is, as with --set first_weekday=Mon, or write the days' numbers"
        faults.add(place, f"{shown(given)} names weekdays; {way_out}")
    numbers |= {day for day, weekday in enumerate(calendar.weekdays or (), 1) if weekday in weekdays}
    return sorted(day for day in numbers if day <= calendar.days)


def _types(entry: Entry, types: list[str], faults: Faults) -> object:
    given = entry.values["vehicle_types"]
    known = Names({name: at for at, name in enumerate(types)})
    if isinstance(given, str) and known.find(given) is None:
        if squash(given) in _EVERY_TYPE:
            return None
        given = _split(given, known)
    items = given if isinstance(given, list | tuple) else [given]
    names = [str(item) if type(item) is int else item for item in items]
    if not all(isinstance(name, str) for name in names):
        return given  # refused with the entry's other keys
    found = [known.find(name) for name in names]
    for name in (name for name, at in zip(names, found, strict=True) if at is None):
        faults.add(entry.place_of("vehicle_types"), unknown_type_name(name, types))
    return list(dict.fromkeys(types[at] for at in found if at is not None))


def _split(text: str, known: Names) -> list[str]:
    """A name may hold a comma or a space, so the surer separators are tried first."""
    splits = [
        [part.strip() for part in re.split(marks, text) if part.strip()] or [text]
        for marks in ("[;；|、\n]", r"[;；|、\n,，/+&]|\bor\b|\band\b|或", r"[;,\s]")
    ]
    return next((parts for parts in splits if None not in map(known.find, parts)), splits[1])
