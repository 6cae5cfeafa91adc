"""Columns whose cells each read well, but which as a whole suggest that something else was meant."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.validation import shown
from lcirp.instances.tables.cells import CellError, as_text
from lcirp.instances.tables.files.sheet import Row
from lcirp.instances.tables.headers.columns import Column, option_for
from lcirp.instances.tables.headers.units import UNITS
from lcirp.instances.tables.headers.vocabulary import plain
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.times import split_window

_LONGEST_LIKELY_SERVICE = 2  # hours
_BARE = re.compile(r"\d+([.,]\d+)?")


def check_ambiguities(table: Table, rows: Sequence[Row], retailers: Sequence[Entry]) -> None:
    _check_service(table, rows)
    _check_bare_times(table, rows)
    _check_degrees(table, retailers)
    _check_bare_amounts(table)


def _bare_numbers(table: Table, rows: Sequence[Row], *keys: str) -> Iterator[tuple[str, Column, str, float]]:
    """The place, column, text and value of each number that has no unit, in its cell or its header."""
    for column in (c for key in keys for c in table.columns.get(key, []) if not c.unit):
        for row in rows:
            text = as_text(row.at(column.position))
            with suppress(CellError):  # reported where the cell is read
                for part in filter(_BARE.fullmatch, split_window(text) if column.key == "window" else [text]):
                    yield table.place(row, column), column, part, float(part.replace(",", "."))


def _with_unit(column: Column, unit: str) -> str:
    return option_for("--column ", column.key, f"{column.header} ({unit})")


def _check_service(table: Table, rows: Sequence[Row]) -> None:
    numbers = list(_bare_numbers(table, rows, "service_hours"))
    if not numbers:
        return
    place, column, text, longest = max(numbers, key=lambda number: number[3])
    if longest > _LONGEST_LIKELY_SERVICE:
        way_out = f"Put (min) or (h) in the header, or use {_with_unit(column, 'min')}"
        table.faults.add(place, f"is {text} minutes or hours? {way_out}")
    elif longest > 0:
        way_out = f"For minutes: {_with_unit(column, 'min')}"
        table.note(f"{column.header!r} has no unit and is read as hours. {way_out}")


def _check_bare_times(table: Table, rows: Sequence[Row]) -> None:
    numbers = list(_bare_numbers(table, rows, "opens", "closes", "window"))
    fractions = [number for number in numbers if number[3] % 1]
    if not fractions:
        return
    place, column, text, value = max(fractions, key=lambda number: len(number[2]))
    hours = "for hours, put (h) in the header"
    if max(number[3] for number in numbers) <= 1:
        doubt = f"is {text} hours, or a share of a day? Format the cells as times; {hours}"
        likely_hours = len(text) <= len("0.25")
    elif all(round(number[3] % 1, 6) in (0.15, 0.3, 0.45) for number in fractions):
        doubt = f"is {text} a number of hours, or {int(value)}:{round(value % 1 * 100)}? Write H:MM; {hours}"
        likely_hours = column.header == column.key and not any(n[2].endswith("30") for n in fractions)
    else:
        return
    if likely_hours:
        table.note(f"{place}: {doubt}. It is read as hours.")
    else:
        table.faults.add(place, doubt)


def _check_degrees(table: Table, retailers: Sequence[Entry]) -> None:
    """Degrees taken as km would put a whole province within a short walk."""
    column = next(iter(table.columns.get("xy") or table.columns.get("x", [])), None)
    axes = [[entry.values[key] for entry in retailers if key in entry.values] for key in ("x", "y")]
    if column is None or column.unit or not all(axes):
        return
    if not all(max(map(abs, axis)) <= 180 and max(axis) - min(axis) < 3 for axis in axes):
        return
    if all(round(value, 2) == value for axis in axes for value in axis):
        return
    if column.sure:
        table.note(
            "x and y look like degrees, but are read as km. "
            "If they are degrees, head them longitude and latitude."
        )
    else:
        ways = ", ".join(option_for("--column ", key, column.header) for key in ("latlon", "lonlat", "xy"))
        ways = (
            f"with one of {ways}"
            if column.key == "xy"
            else "by heading them latitude and longitude, or x and y"
        )
        table.faults.add(retailers[0].cells["x"], f"are these degrees or km? Say which {ways}")


def _check_bare_amounts(table: Table) -> None:
    """Amounts with no unit are kg, which is doubtful where a title or another column has tonnes."""
    amounts = [columns[0] for columns in table.columns.values() if columns[0].kind == "mass"]
    stated = [(column.unit, column.header) for column in amounts]
    stated += [(word, title) for title in table.titles for word in _units_in(title)]
    unit, text = next(((u, text) for u, text in stated if u and UNITS["mass"][u] != 1), ("", ""))
    for column in (c for c in amounts if unit and not c.unit and "unit" not in table.columns):
        way_out = f"put ({unit}) in each day's header" if column.daily else f"use {_with_unit(column, unit)}"
        table.note(
            f"{shown(column.header)} has no unit and is read as kg, though {shown(text)} has another. "
            f"If that holds here too, {way_out}"
        )


def _units_in(title: str) -> list[str]:
    """A lone letter is a unit only after `in`, a colon or a bracket."""
    pattern = r"(?:\bin |[:(\[] ?)([^\W\d_]+3?)|\b([a-z]{4,})"
    words = (marked or long for marked, long in re.findall(pattern, plain(title)))
    return [word for word in words if word in UNITS["mass"]]
