"""`[retailer_defaults]`: the keys that a retailer takes where it has none of its own."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.faults import Faults
from lcirp.instances.keys.horizon import Calendar
from lcirp.instances.tables.headers.vocabulary import DAILY_KEYS
from lcirp.model.reading import Reading


def take_defaults(
    entries: Sequence[Entry], defaults: Mapping[str, Any], calendar: Calendar, faults: Faults
) -> dict[str, int]:
    """Fill in what the retailers lack. Returns how many took each default that any took."""
    taken = Counter[str]()
    for entry in entries:
        values = entry.values
        for key in [key for key in defaults if key not in values]:
            values[key] = defaults[key]
            entry.cells[key] = f"retailer_defaults.{key}"
            taken[key] += 1
        for key in DAILY_KEYS:
            if isinstance(values.get(key), list):
                taken.setdefault(key, 0)  # `lcirp check` lists the keys in the order in which they come up
                if key in defaults and None in values[key]:
                    taken[key] += 1
                values[key] = _by_day(entry, key, defaults.get(key, 0.0), calendar, faults)
        if type(values.get("id")) is int:
            values["id"] = str(values["id"])
    return {key: count for key, count in taken.items() if count}


def _by_day(entry: Entry, key: str, default: Any, calendar: Calendar, faults: Faults) -> list[Any]:
    """The key's value on each day of the plan, with the default for a table's blank cells."""
    values = entry.values[key]
    days = calendar.days
    if len(values) < days or (len(values) > days and not calendar.cut):
        faults.add(
            entry.place_of(key), f"expected a number, or one for each of {days} days, got {len(values)}"
        )
    default_is_by_day = isinstance(default, list) and len(default) >= days
    defaults = default if default_is_by_day else [default] * days
    return [defaults[day] if value is None else value for day, value in enumerate(values[:days])]


def note_idle_defaults(settings: Collection[str], defaults: Mapping[str, Any], reading: Reading) -> None:
    for key in defaults:
        if f"retailer_defaults.{key}" in settings and key not in reading.retailer_defaults:
            reading.note(f"--set retailer_defaults.{key} changes nothing: every retailer has its own {key}.")
