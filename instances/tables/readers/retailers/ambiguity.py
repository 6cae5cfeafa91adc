"""Columns whose cells each read well, but which as a whole suggest that something else was meant."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.wording import shown
from lcirp.instances.spelling import plain
from lcirp.instances.tables.cells import CellError, as_text
from lcirp.instances.tables.headers.columns import Column
from lcirp.instances.tables.headers.naming import option_for
from lcirp.instances.tables.sheet import Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.times import split_window
from lcirp.instances.tables.units import UNITS

_LONGEST_LIKELY_SERVICE = 2  # hours
_BARE = re.compile(r"\d+([.,]\d+)?")
_QUARTERS_AS_MINUTES = (0.15, 0.3, 0.45)
_NARROW_DEGREES = 3


class _BareNumber(NamedTuple):
    """A number that has no unit, in its cell or in its header."""

    place: str
    column: Column
    text: str
    value: float


def check_ambiguities(table: Table, rows: Sequence[Row], retailers: Sequence[Entry]) -> None:
    _check_service(table, rows)
    _check_bare_times(table, rows)
    _check_degrees(table, retailers)
    _check_bare_amounts(table)


def _bare_numbers(table: Table, rows: Sequence[Row], key: str) -> list[_BareNumber]:
    if key not in table.columns or table.column(key).unit:
        return []
    column = table.column(key)
    numbers = []
    for row in rows:
        text = as_text(row.at(column.position))
        try:
            parts = split_window(text) if key == "window" else (text,)
        except CellError:
            continue  # reported where the cell is read
        for part in parts:
            if _BARE.fullmatch(part):
                numbers.append(
                    _BareNumber(table.place(row, column), column, part, float(part.replace(",", ".")))
                )
    return numbers


def _with_unit(column: Column, unit: str) -> str:
    return option_for("--column ", column.key, f"{column.header} ({unit})")


def _check_service(table: Table, rows: Sequence[Row]) -> None:
    numbers = _bare_numbers(table, rows, "service_hours")
    if not numbers:
        return
    longest = max(numbers, key=lambda number: number.value)
    as_minutes = _with_unit(longest.column, "min")
    if longest.value > _LONGEST_LIKELY_SERVICE:
        way_out = f"Put (min) or (h) in the header, or use {as_minutes}"
        table.faults.add(longest.place, f"is {longest.text} minutes or hours? {way_out}")
    elif longest.value > 0:
        table.note(f"{longest.column.header!r} has no unit and is read as hours. For minutes: {as_minutes}")


def _check_bare_times(table: Table, rows: Sequence[Row]) -> None:
    """A spreadsheet holds 7:30 as 0.3125, and a person may write it as 7.30."""
    numbers = [number for key in ("opens", "closes", "window") for number in _bare_numbers(table, rows, key)]
    fractions = [number for number in numbers if number.value % 1]
    if not fractions:
        return
    place, column, text, value = max(fractions, key=lambda number: len(number.text))
    for_hours = "for hours, put (h) in the header"
    if all(number.value <= 1 for number in numbers):
        doubt = f"is {text} hours, or a share of a day? Format the cells as times; {for_hours}"
        likely_hours = len(text) <= len("0.25")
    elif all(round(number.value % 1, 6) in _QUARTERS_AS_MINUTES for number in fractions):
        as_clock = f"{int(value)}:{round(value % 1 * 100)}"
        doubt = f"is {text} a number of hours, or {as_clock}? Write H:MM; {for_hours}"
        has_lcirps_header = column.header == column.key
        likely_hours = has_lcirps_header and not any(number.text.endswith("30") for number in fractions)
    else:
        return
    if likely_hours:
        table.note(f"{place}: {doubt}. It is read as hours.")
    else:
        table.faults.add(place, doubt)


def _check_degrees(table: Table, retailers: Sequence[Entry]) -> None:
    """Degrees taken as km would put a whole province within a short walk."""
    columns = table.columns.get("xy") or table.columns.get("x")
    if not columns or columns[0].unit:
        return
    column = columns[0]
    axes = [[entry.values[key] for entry in retailers if key in entry.values] for key in ("x", "y")]
    if not _could_be_degrees(axes):
        return
    decimals = max(_decimals(value) for axis in axes for value in axis)
    if column.sure or decimals <= 2:
        least_decimals = 3 if column.sure else 2
        if decimals < least_decimals or not _form_a_region(axes):
            return
        table.note(
            "x and y look like degrees, but are read as km. "
            "If they are degrees, head them longitude and latitude."
        )
        return
    if column.key == "xy":
        options = [option_for("--column ", key, column.header) for key in ("latlon", "lonlat", "xy")]
        how = f"with one of {', '.join(options)}"
    else:
        how = "by heading them latitude and longitude, or x and y"
    table.faults.add(retailers[0].cells["x"], f"are these degrees or km? Say which {how}")


def _could_be_degrees(axes: list[list[float]]) -> bool:
    if not all(axes):
        return False
    largest = [max(map(abs, axis)) for axis in axes]
    return min(largest) <= 90 and max(largest) <= 180


def _decimals(value: float) -> int:
    """Up to 3."""
    return next((digits for digits in range(3) if round(value, digits) == value), 3)


def _form_a_region(axes: list[list[float]]) -> bool:
    """Close together, or far from the origin for their spread. Km are mostly counted from nearby."""
    spread = max(max(axis) - min(axis) for axis in axes)
    offset = max(min(map(abs, axis)) for axis in axes)
    return spread < max(_NARROW_DEGREES, offset / 2)


def _check_bare_amounts(table: Table) -> None:
    """Amounts with no unit are kg, which is doubtful where a title or another column has tonnes."""
    if "unit" in table.columns:
        return
    amounts = [columns[0] for columns in table.columns.values() if columns[0].kind == "mass"]
    stated = [(column.unit, column.header) for column in amounts if column.unit]
    stated += [(unit, title) for title in table.titles for unit in _units_in(title)]
    other_units = [(unit, text) for unit, text in stated if UNITS["mass"][unit] != 1]
    if not other_units:
        return
    unit, text = other_units[0]
    for column in amounts:
        if column.unit:
            continue
        way_out = f"put ({unit}) in each day's header" if column.daily else f"use {_with_unit(column, unit)}"
        table.note(
            f"{shown(column.header)} has no unit and is read as kg, though {shown(text)} has another. "
            f"If that holds here too, {way_out}"
        )


def _units_in(title: str) -> list[str]:
    """A short word is a unit only after `in`, a colon or a bracket."""
    pattern = r"(?:\bin |[:(\[] ?)([^\W\d_]+3?)|\b([a-z]{4,})"
    words = (marked or long for marked, long in re.findall(pattern, plain(title)))
    return [word for word in words if word in UNITS["mass"]]
