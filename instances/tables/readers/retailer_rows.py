"""The cells of a retailer table's rows, as the keys of an instance file."""

from collections.abc import Sequence

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.validation import shown
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.files.sheet import Cell, Row
from lcirp.instances.tables.headers.columns import Column
from lcirp.instances.tables.headers.guesses import PAIRS, PLACES
from lcirp.instances.tables.headers.units import UNITS, ask_for_kg, factor_of
from lcirp.instances.tables.headers.vocabulary import squash
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.times import duration, split_compass, split_pair, split_window, time_of_day

_NOT_OF_THE_RETAILER = ("id", "date", "unit")


def name_of(table: Table, row: Row) -> str:
    return as_text(row.at(table.columns["id"][0].position))


def read_rows(table: Table, rows: Sequence[Row]) -> list[Entry]:
    entries = [_read_row(table, row, number) for number, row in enumerate(rows, 1)]
    if "min_fill_rate" in table.columns:
        _read_percentages(table, rows, entries)
    return entries


def _read_row(table: Table, row: Row, number: int) -> Entry:
    name = name_of(table, row) if "id" in table.columns else str(number)
    owner = name[:60] or "no id"
    entry = Entry({"id": name or f"row {row.number}"}, f"{table.row_place(row)} ({owner})", {})
    entry.cells["id"] = (
        table.place(row, table.columns["id"][0], owner) if "id" in table.columns else entry.place
    )
    if not name:
        table.faults.add(entry.cells["id"], "expected an id, got a blank")
    unit = _unit_of(table, row, owner)
    for key, columns in table.columns.items():
        if key in _NOT_OF_THE_RETAILER:
            continue
        if unit and columns[0].kind == "mass":
            columns = [column._replace(unit=column.unit or unit) for column in columns]
        cells = [_read_cell(table, row, column, owner) for column in columns]
        for part, values in zip(PAIRS.get(key, [key]), zip(*cells, strict=True), strict=True):
            blank = values.index(None) if None in values else 0
            entry.cells[part] = table.place(row, columns[blank], owner)
            if any(value is not None for value in values):
                entry.values[part] = list(values) if columns[0].daily else values[0]
    return entry


def _unit_of(table: Table, row: Row, owner: str) -> str:
    """The unit that a column of units gives this row's amounts."""
    if "unit" not in table.columns or is_blank(cell := row.at(table.columns["unit"][0].position)):
        return ""
    unit = squash(as_text(cell))
    if unit not in UNITS["mass"]:
        cause = f"expected a unit such as kg, t or pallets, got {shown(cell)}"
        table.faults.add(table.place(row, table.columns["unit"][0], owner), cause)
    elif factor_of("mass", unit, table.reading.kg_per) is None:
        table.faults.add(table.header_place, ask_for_kg(unit))
    else:
        return unit
    return ""


def _read_cell(table: Table, row: Row, column: Column, owner: str) -> Sequence[float | str | None]:
    cell = row.at(column.position)
    count = 2 if column.key in PAIRS else 1
    if is_blank(cell):
        return [None] * count
    try:
        if column.kind in ("days", "names"):  # they are checked against the calendar and the fleet
            return [_list_in(cell, column)]
        if column.kind == "window":
            return [_time(table, end, column) if end else None for end in split_window(cell)]
        if count == 2:
            kind = "length" if column.kind == "pair" else "degrees"
            return [number_in(table, part, column._replace(kind=kind)) for part in split_pair(cell)]
        return [_time(table, cell, column) if column.kind == "time" else number_in(table, cell, column)]
    except CellError as error:
        table.faults.add(table.place(row, column, owner), str(error))
        return [0.0 if column.key in (*PLACES, "demand", "demand_sd") else None] * count


def _list_in(cell: Cell, column: Column) -> str:
    if column.kind == "days" and isinstance(cell, float) and not cell.is_integer():
        raise CellError(f"the spreadsheet has made the number {shown(cell)} of this list; write it as '1; 3'")
    return as_text(cell)


def number_in(table: Table, cell: Cell, column: Column) -> float:
    if column.kind in ("length", "degrees"):
        cell, sign = split_compass(cell) if column.kind == "degrees" else (cell, 1)
        return sign * table.numbers.read(cell, column.position, column.kind, column.unit)
    if column.kind == "duration":
        return duration(table.numbers, cell, column.position, column.unit)
    return table.numbers.amount(
        cell, column.position, column.kind, "" if column.kind == "share" else column.unit
    )


def _time(table: Table, cell: Cell, column: Column) -> float:
    return time_of_day(table.numbers, cell, column.position, column.unit)


def _read_percentages(table: Table, rows: Sequence[Row], entries: Sequence[Entry]) -> None:
    """The numbers decide between 0.95 and 95, not the header: a cell that shows 95% holds 0.95."""
    key = "min_fill_rate"
    position = table.columns["min_fill_rate"][0].position
    bare = [
        entry
        for row, entry in zip(rows, entries, strict=True)
        if entry.values.get(key) and as_text(row.at(position))[-1].isdigit()
    ]
    largest = max((entry.values[key] for entry in bare), default=0)
    for entry in bare if largest > 1 else ():
        if (value := entry.values[key]) <= 1 or largest < 10:
            table.faults.add(
                entry.cells[key], f"is {value:g} a share or a percentage? Write a % after each percentage"
            )
        entry.values[key] = value / 100
