"""A table of vehicle types: a row for each, with the keys of `[[vehicle_types]]` as columns."""

from pathlib import Path

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.limits import MAX_VEHICLE_TYPES, check_limit
from lcirp.instances.spelling import squash
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.headers.columns import Column
from lcirp.instances.tables.headers.layout import Layout
from lcirp.instances.tables.headers.vocabulary import VEHICLE_KEYS
from lcirp.instances.tables.readers.records import is_remark_or_total
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.times import duration
from lcirp.model.reading import Reading

VEHICLE_LAYOUT = Layout(
    "vehicle types",
    VEHICLE_KEYS,
    required=["name"],
    telling=[["capacity"], ["dispatch_cost", "cost_per_km", "cost_per_hour", "max_hours"], ["vehicles"]],
    option="--column vehicle_types.",
    sheet_names="vehicle|truck|fleet|车",
)
_UNLIMITED = ("unlimited", "any", "nolimit", "inf", "不限", "无限")
_LONGEST_BARE_SHIFT = 24  # 480 is more likely minutes


def read_vehicle_table(source: Path, named: dict[str, str], reading: Reading, faults: Faults) -> list[Entry]:
    table = Table(source, VEHICLE_LAYOUT, named, reading, faults)
    if len(table.columns) == 1:
        faults.stop(table.header_place, f"this is no table of vehicle types: {table.missing('capacity')}")
    table.note_ignored()
    if "vehicles" not in table.columns:
        table.note(
            "no column gives the number of vehicles, so each row is a type with as many as are needed."
        )
    entries = []
    for row in table.rows():
        if is_remark_or_total(table, row):
            table.note(f"row {row.number} is taken as a remark or a total, and not read.")
        else:
            entries.append(_read_row(table, row))
            check_limit(table.sheet.source, len(entries), MAX_VEHICLE_TYPES, "vehicle types")
    if not entries:
        faults.stop(table.header_place, "expected one or more rows of vehicle types below the header")
    return entries


def _read_row(table: Table, row: Row) -> Entry:
    name = as_text(row.at(table.column("name").position))
    owner = name[:60] or "no name"
    entry = Entry({"name": name}, f"{table.row_place(row)} ({owner})", {})
    for key, (column,) in table.columns.items():
        cell = row.at(column.position)
        entry.cells[key] = table.place(row, column, owner)
        if key == "name" or is_blank(cell):
            continue
        if key in ("vehicles", "max_hours") and _is_unlimited(cell):  # as if it were absent
            continue
        try:
            entry.values[key] = _read_cell(table, cell, column)
        except CellError as error:
            table.faults.add(entry.cells[key], str(error))
    return entry


def _is_unlimited(cell: Cell) -> bool:
    return cell == "∞" or squash(as_text(cell)) in _UNLIMITED


def _read_cell(table: Table, cell: Cell, column: Column) -> float:
    if column.kind == "duration":
        return _read_shift(table, cell, column)
    value = table.numbers.amount(cell, column.position, column.kind, column.unit)
    return int(value) if column.key == "vehicles" and value.is_integer() else value


def _read_shift(table: Table, cell: Cell, column: Column) -> float:
    hours = duration(table.numbers, cell, column.position, column.unit)
    text = as_text(cell)
    is_bare_number = not column.unit and ":" not in text and text[-1].isdigit()
    if is_bare_number and not 1 <= hours <= _LONGEST_BARE_SHIFT:
        raise CellError(
            f"is {shown(cell)} a number of hours? Write it as H:MM, or put (h) or (min) in the header"
        )
    return hours
