"""When a retailer may be visited, and by which vehicles: its `closed_days` and `vehicle_types`."""

import re

from lcirp.instances.checks.entries import Entry, as_list
from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.keys.fleet import unknown_type_name
from lcirp.instances.keys.horizon import Calendar
from lcirp.instances.spelling import squash
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.weekdays import parse_days

_EVERY_TYPE = ("all", "any", "全部", "不限", "所有")


def resolve_access(entry: Entry, calendar: Calendar, types: list[str] | None, faults: Faults) -> None:
    """Turn what was written into day numbers and type names. `types` is None where they are unreadable."""
    values = entry.values
    if "closed_days" in values:
        values["closed_days"] = _day_numbers(entry, "closed_days", calendar, faults)
    if "open_days" in values and "open_days" in entry.cells:  # only a table has them
        closed = set(range(1, calendar.days + 1)) - set(_day_numbers(entry, "open_days", calendar, faults))
        closed.update(values.get("closed_days", ()))
        values["closed_days"] = sorted(closed)
        del values["open_days"]
    if "vehicle_types" in values:
        values["vehicle_types"] = None if types is None else _allowed_types(entry, types, faults)


def _day_numbers(entry: Entry, key: str, calendar: Calendar, faults: Faults) -> list[int]:
    given = entry.values[key]
    place = entry.place_of(key)
    expected = f"expected days from 1 to {calendar.days}"
    numbers: set[int] = set()
    weekdays: set[int] = set()
    for item in as_list(given):
        days = parse_days(str(item)) if isinstance(item, str) or type(item) is int else None
        if days is None:
            faults.add(place, f"{expected}, as in '1; 3', or weekdays, got {shown(item)}")
        else:
            numbers |= days.numbers
            weekdays |= days.weekdays
    if max(numbers, default=0) > calendar.days and not calendar.cut:
        faults.add(place, f"{expected}, the days planned, got {max(numbers)}")
    if calendar.weekdays is not None:
        numbers |= {day for day, weekday in enumerate(calendar.weekdays, 1) if weekday in weekdays}
    elif weekdays:
        way_out = "say which weekday day 1 is, as with --set first_weekday=Mon, or write the days' numbers"
        faults.add(place, f"{shown(given)} names weekdays; {way_out}")
    return sorted(day for day in numbers if day <= calendar.days)


def _allowed_types(entry: Entry, types: list[str], faults: Faults) -> object:
    """The names as the fleet spells them, or None for all."""
    given = entry.values["vehicle_types"]
    known = Names({name: position for position, name in enumerate(types)})
    if isinstance(given, str) and known.find(given) is None:
        if squash(given) in _EVERY_TYPE:
            return None
        given = _split_names(given, known)
    names = [str(item) if type(item) is int else item for item in as_list(given)]
    if not all(isinstance(name, str) for name in names):
        return given  # refused with the entry's other keys
    allowed = []
    for name in names:
        position = known.find(name)
        if position is None:
            faults.add(entry.place_of("vehicle_types"), unknown_type_name(name, types))
        elif types[position] not in allowed:
            allowed.append(types[position])
    return allowed


def _split_names(text: str, known: Names) -> list[str]:
    """A name may hold a comma or a space, so the surer separators are tried first."""

    def split_at(separators: str) -> list[str]:
        parts = [part.strip() for part in re.split(separators, text)]
        return [part for part in parts if part] or [text]

    at_semicolons = split_at("[;；|、\n]")
    at_commas = split_at(r"[;；|、\n,，/+&]|\bor\b|\band\b|或")
    at_spaces = split_at(r"[;,\s]")
    for parts in (at_semicolons, at_commas, at_spaces):
        if all(known.find(part) is not None for part in parts):
            return parts
    return at_commas
