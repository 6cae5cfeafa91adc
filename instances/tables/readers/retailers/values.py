"""The cells of a retailer table's rows, as the keys of an instance file."""

import re
from collections.abc import Sequence

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.wording import shown
from lcirp.instances.spelling import squash
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.coordinates import split_compass, split_pair
from lcirp.instances.tables.headers.columns import Column
from lcirp.instances.tables.headers.vocabulary import DAILY_KEYS
from lcirp.instances.tables.readers.retailers.guesses import PAIRS, PLACES
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.times import duration, split_window, time_of_day
from lcirp.instances.tables.units import UNITS, ask_for_kg, factor_of

_NOT_OF_THE_RETAILER = ("id", "date", "unit")
_FILL_RATE = "min_fill_rate"
_LEAST_LIKELY_PERCENTAGE = 10


def id_in(table: Table, row: Row) -> str:
    return as_text(row.at(table.column("id").position))


def read_entries(table: Table, rows: Sequence[Row]) -> list[Entry]:
    """A cell that cannot be read is a fault, and a harmless value stands in for it."""
    entries = [_read_row(table, row, number) for number, row in enumerate(rows, 1)]
    if _FILL_RATE in table.columns:
        _read_percentages(table, rows, entries)
    return entries


def _read_row(table: Table, row: Row, number: int) -> Entry:
    has_ids = "id" in table.columns
    name = id_in(table, row) if has_ids else str(number)
    owner = name[:60] or "no id"
    entry = Entry({"id": name or f"row {row.number}"}, f"{table.row_place(row)} ({owner})", {})
    entry.cells["id"] = table.place(row, table.column("id"), owner) if has_ids else entry.place
    if not name:
        table.faults.add(entry.cells["id"], "expected an id, got a blank")

    row_unit = _unit_of(table, row, owner)
    for key, columns in table.columns.items():
        if key in _NOT_OF_THE_RETAILER:
            continue
        if row_unit and columns[0].kind == "mass":
            columns = [column._replace(unit=column.unit or row_unit) for column in columns]
        # A key has one column or one for each day, and a cell has one part or two.
        by_column = [_read_cell(table, row, column, owner) for column in columns]
        by_part = zip(*by_column, strict=True)
        for part, values in zip(PAIRS.get(key, [key]), by_part, strict=True):
            first_blank = values.index(None) if None in values else 0  # a later message points there
            entry.cells[part] = table.place(row, columns[first_blank], owner)
            if any(value is not None for value in values):
                entry.values[part] = list(values) if columns[0].daily else values[0]
    return entry


def _unit_of(table: Table, row: Row, owner: str) -> str:
    """The unit that a column of units gives this row's amounts."""
    if "unit" not in table.columns:
        return ""
    column = table.column("unit")
    cell = row.at(column.position)
    if is_blank(cell):
        return ""
    unit = squash(as_text(cell))
    if unit not in UNITS["mass"]:
        cause = f"expected a unit such as kg, t or pallets, got {shown(cell)}"
        table.faults.add(table.place(row, column, owner), cause)
        return ""
    if factor_of("mass", unit, table.reading.kg_per) is None:
        table.faults.add(table.header_place, ask_for_kg(unit))
        return ""
    return unit


def _read_cell(table: Table, row: Row, column: Column, owner: str) -> Sequence[float | str | None]:
    """A value for each part of the cell, and None for a blank."""
    cell = row.at(column.position)
    parts = 2 if column.key in PAIRS else 1
    if is_blank(cell):
        return [None] * parts
    try:
        if column.kind in ("days", "names"):  # they are checked against the calendar and the fleet
            return [_list_in(cell, column)]
        if column.kind == "window":
            return [_time_in(table, end, column) if end else None for end in split_window(cell)]
        if column.kind == "time":
            return [_time_in(table, cell, column)]
        if parts == 2:
            single = column._replace(kind="length" if column.kind == "pair" else "degrees")
            return [number_in(table, part, single) for part in split_pair(cell)]
        return [number_in(table, cell, column)]
    except CellError as error:
        table.faults.add(table.place(row, column, owner), str(error))
        blank_is_a_fault = column.key in PLACES or column.key in DAILY_KEYS
        stand_in = 0.0 if blank_is_a_fault else None
        return [stand_in] * parts


def _list_in(cell: Cell, column: Column) -> str:
    if column.kind == "days" and isinstance(cell, float) and not cell.is_integer():
        raise CellError(f"the spreadsheet has made the number {shown(cell)} of this list; write it as '1; 3'")
    return as_text(cell)


def number_in(table: Table, cell: Cell, column: Column) -> float:
    numbers = table.numbers
    if column.kind == "degrees":
        degrees, sign = split_compass(cell)
        return sign * numbers.read(degrees, column.position, column.kind, column.unit)
    if column.kind == "length":
        return numbers.read(cell, column.position, column.kind, column.unit)
    if column.kind == "duration":
        if isinstance(cell, str):
            cell = re.sub(r"(?<=\d) ?m$", " min", cell)
        return duration(numbers, cell, column.position, column.unit)
    if column.kind == "share":  # `_read_percentages` decides, not the header's unit
        return numbers.amount(cell, column.position, column.kind)
    return numbers.amount(cell, column.position, column.kind, column.unit)


def _time_in(table: Table, cell: Cell, column: Column) -> float:
    return time_of_day(table.numbers, cell, column.position, column.unit)


def _read_percentages(table: Table, rows: Sequence[Row], entries: Sequence[Entry]) -> None:
    """The numbers decide between 0.95 and 95, not the header: a cell that shows 95% holds 0.95."""
    position = table.column(_FILL_RATE).position
    without_sign = [
        entry
        for row, entry in zip(rows, entries, strict=True)
        if entry.values.get(_FILL_RATE) and as_text(row.at(position))[-1].isdigit()
    ]
    largest = max((entry.values[_FILL_RATE] for entry in without_sign), default=0)
    if largest <= 1:
        return
    for entry in without_sign:
        value = entry.values[_FILL_RATE]
        if value <= 1 or largest < _LEAST_LIKELY_PERCENTAGE:
            cause = f"is {value:g} a share or a percentage? Write a % after each percentage"
            table.faults.add(entry.cells[_FILL_RATE], cause)
        entry.values[_FILL_RATE] = value / 100
