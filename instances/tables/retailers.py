"""A retailer table: a row for each retailer, and perhaps one for the depot."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lcirp.instances.entries import COORDINATES, Entry
from lcirp.instances.limits import MAX_RETAILERS, check_size
from lcirp.instances.tables.ambiguity import check_ambiguities
from lcirp.instances.tables.cells import CellError, as_text, is_blank, looks_numeric
from lcirp.instances.tables.columns import Column
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Layout, Table
from lcirp.instances.tables.times import clock_hours, split_compass, split_pair, split_window, time_of_day
from lcirp.instances.tables.vocabulary import DEPOT_NAMES, RETAILER_KEYS, TOTAL_NAMES, squash
from lcirp.instances.validation import Faults, shown
from lcirp.model.errors import InputError
from lcirp.model.parameters import Depot
from lcirp.model.reading import Reading

# The columns that hold two keys in one cell.
_PAIRS = {
    "xy": ("x", "y"),
    "latlon": ("latitude", "longitude"),
    "lonlat": ("longitude", "latitude"),
    "window": ("opens", "closes"),
}
_PLACES = (*COORDINATES, "xy", "latlon", "lonlat")
_LAYOUT = Layout("retailers", RETAILER_KEYS, ["id"], [_PLACES, ["demand"]], by_day=True, option="--column ")
_MOST_OTHER_ROWS = 100


class RetailerTable(NamedTuple):
    retailers: list[Entry]
    depot: Entry | None
    depot_id: str
    depot_position: int  # among the rows
    days: int | None  # where demand has a column a day
    other_sheets: list[str]


def read_retailer_table(
    source: Path, document: Mapping[str, Any], named: Mapping[str, str], reading: Reading, faults: Faults
) -> RetailerTable:
    """A cell that cannot be read is a fault, and a harmless value stands in for it."""
    table = Table(source, _LAYOUT, named, reading, faults)
    table.note_ignored()
    _check_columns(table, document["retailer_defaults"])
    rows = _retailer_rows(table)
    at = _depot_row(table, rows, any(key in document["depot"] for key in COORDINATES))
    entries = [_read_row(table, row) for row in rows]
    depot = None if at is None else entries.pop(at)
    depot_id = "depot" if depot is None else depot.values["id"]
    if depot is not None:
        _trim_depot(depot, document["depot"], reading, faults)
        for twin in (entry for entry in entries if entry.values["id"].casefold() == depot_id.casefold()):
            faults.add(twin.cells["id"], f"duplicate id: expected one depot, but it is also in {depot.place}")
    if not entries:
        faults.stop(table.header_place, "expected one or more rows of retailers below the header")
    for entry in entries if depot is None else [depot, *entries]:
        _check_halves(entry, document["depot" if entry is depot else "retailer_defaults"], faults)
    for entry in entries:
        _check_blanks(entry, table, document["retailer_defaults"], faults)
    check_ambiguities(table, rows, entries)
    demand = table.columns.get("demand", [])
    days = len(demand) if demand and demand[0].daily else None
    return RetailerTable(entries, depot, depot_id, at or 0, days, table.other_sheets)


def _check_columns(table: Table, defaults: Mapping[str, Any]) -> None:
    if "demand" not in table.columns and "demand" not in defaults:
        cause = f"{table.missing('demand')}, or give all the same with --set retailer_defaults.demand="
        table.faults.add(table.header_place, cause)
    for rivals in (
        [("x", "y"), ("latitude", "longitude"), ("xy",), ("latlon",), ("lonlat",)],
        [("opens", "closes"), ("window",)],
    ):
        found = [keys for group in rivals if (keys := [key for key in group if key in table.columns])]
        if len(found) > 1:
            both = " as well as ".join(" and ".join(keys) for keys in found)
            way_out = " ".join(f"--column {key}=" for key in found[0])
            table.faults.stop(table.header_place, f"the table has {both}; leave one out, as with {way_out}")
    for pair in (("x", "y"), ("latitude", "longitude")):
        absent = [key for key in pair if key not in table.columns and key not in defaults]
        if len(absent) == 1:
            table.faults.stop(table.header_place, table.missing(absent[0]))


def _name(table: Table, row: Row) -> str:
    return as_text(row.at(table.columns["id"][0].position))


def _retailer_rows(table: Table) -> list[Row]:
    rows: list[Row] = []
    skipped: list[Row] = []
    for row in table.rows():
        if len(rows) + len(skipped) > MAX_RETAILERS + _MOST_OTHER_ROWS:
            raise InputError(
                f"{table.sheet.source}: the rows are past the limit of {MAX_RETAILERS:,} retailers"
            )
        follows = bool(rows) and row.number == rows[-1].number + 1
        if _is_total(table, row, rows) or _is_footnote(table, row, follows):
            skipped.append(row)
        else:
            rows.append(row)
    for row in skipped[:5]:
        table.note(f"row {row.number}, {shown(row.first_filled)}, is not taken as a shop.")
    if len(skipped) > 5:
        table.note(f"nor are the rows {', '.join(str(r.number) for r in skipped[5:])}.")
    check_size(table.sheet.source, max(len(rows) - 1, 1), len(table.columns.get("demand", [None])))
    return rows


def _is_total(table: Table, row: Row, above: list[Row]) -> bool:
    """Whether the row adds up those above it.

    A retailer may be called Total too. It is told apart by its coordinates, which are no sum.
    """
    if squash(as_text(row.first_filled)) not in TOTAL_NAMES:
        return False
    column = next((table.columns[key][0] for key in _PLACES if key in table.columns), None)
    if column is None or is_blank(row.at(column.position)):
        return True
    try:
        *parts, total = (_number(table, other.at(column.position), column) for other in (*above, row))
    except CellError:
        return False
    return len(parts) > 1 and math.isclose(sum(parts), total, rel_tol=1e-4)


def _is_footnote(table: Table, row: Row, follows: bool) -> bool:
    """Whether the row is a remark. A lone name among the retailers is not: its cells are missing."""
    name = _name(table, row)
    worded = not name or name.startswith(("#", "*", "注", "备注")) or ":" in name or len(name.split()) > 4
    return table.is_remark(row) and (worded or (not follows and any(key in table.columns for key in _PLACES)))


def _depot_row(table: Table, rows: list[Row], given: bool) -> int | None:
    """Which of the rows is the depot's, if any.

    `given` says that the instance file places the depot; then a row 0 with a demand is a retailer.
    """
    names = [_name(table, row).casefold() for row in rows]
    if "depot" in names:
        return names.index("depot")
    if "0" in names:
        cells = [rows[names.index("0")].at(column.position) for column in table.columns.get("demand", [])]
        sells = any(looks_numeric(cell) and as_text(cell).strip("0.,") for cell in cells)
        return None if given and sells else names.index("0")
    marked = [
        at
        for at, row in enumerate(rows)
        if any(squash(as_text(c)) in ("depot", *DEPOT_NAMES) for c in row.cells)
    ]
    if len(marked) != 1 or given:
        return None
    row = rows[marked[0]]
    table.note(f"row {row.number}, {_name(table, row)!r}, is taken as the depot.")
    return marked[0]


def _read_row(table: Table, row: Row) -> Entry:
    name = _name(table, row)
    owner = name[:60] or "no id"
    entry = Entry({"id": name or f"row {row.number}"}, f"{table.row_place(row)} ({owner})", {})
    entry.cells["id"] = table.place(row, table.columns["id"][0], owner)
    if not name:
        table.faults.add(entry.cells["id"], "expected an id, got a blank")
    for key, columns in table.columns.items():
        if key == "id":
            continue
        cells = [_read_cell(table, row, column, owner) for column in columns]
        for part, values in zip(_PAIRS.get(key, [key]), zip(*cells, strict=True), strict=True):
            blank = values.index(None) if None in values else 0
            entry.cells[part] = table.place(row, columns[blank], owner)
            if any(value is not None for value in values):
                entry.values[part] = list(values) if columns[0].daily else values[0]
    return entry


def _read_cell(table: Table, row: Row, column: Column, owner: str) -> list[float | None]:
    cell, count = row.at(column.position), 2 if column.key in _PAIRS else 1
    if is_blank(cell):
        return [None] * count
    try:
        if column.kind == "window":
            return [_time(table, end, column) if end else None for end in split_window(cell)]
        if count == 2:
            kind = "length" if column.kind == "pair" else "degrees"
            return [_number(table, part, column._replace(kind=kind)) for part in split_pair(cell)]
        return [_time(table, cell, column) if column.kind == "time" else _number(table, cell, column)]
    except CellError as error:
        table.faults.add(table.place(row, column, owner), str(error))
        return [0.0 if column.key in (*_PLACES, "demand", "demand_sd") else None] * count


def _number(table: Table, cell: Cell, column: Column) -> float:
    if column.kind in ("length", "degrees"):
        cell, sign = split_compass(cell) if column.kind == "degrees" else (cell, 1)
        return sign * table.numbers.read(cell, column.position, column.kind, column.unit)
    if column.kind == "duration" and (hours := clock_hours(cell)) is not None:
        return hours
    return table.numbers.amount(cell, column.position, column.kind, column.unit)


def _time(table: Table, cell: Cell, column: Column) -> float:
    return time_of_day(table.numbers, cell, column.position, column.unit)


def _trim_depot(depot: Entry, given: Mapping[str, Any], reading: Reading, faults: Faults) -> None:
    """Keep the depot's own keys. People fill the rest of its row with zeros."""
    values = depot.values
    demand = values.get("demand")
    if values["id"] == "0" and (any(demand) if isinstance(demand, list) else demand):
        cause = (
            "the id 0 marks the depot, which has no demand; clear the cell, or add a row with the id depot"
        )
        faults.add(depot.cells["demand"], cause)
    for key in values.keys() - Depot.model_fields.keys():
        del values[key]
    if values.get("stock") == 0 and "stock" not in given and not (values | dict(given)).get("daily_supply"):
        del values["stock"]
        reading.note(
            f"{depot.cells['stock']}: a depot with 0 kg and no supply could deliver nothing, so its stock is "
            "taken as unlimited. For an empty depot: --set depot.stock=0"
        )
    if "stock" not in values and "stock" not in given:
        for key in ("daily_supply", "holding_cost"):
            if values.get(key) == 0:
                del values[key]


def _check_halves(entry: Entry, given: Mapping[str, Any], faults: Faults) -> None:
    for pair in (("x", "y"), ("latitude", "longitude")):
        absent = [key for key in pair if key not in entry.values and key not in given]
        if len(absent) == 1 and absent[0] in entry.cells:
            faults.add(entry.cells[absent[0]], "expected a number, got a blank")
            entry.values[absent[0]] = 0.0


def _check_blanks(entry: Entry, table: Table, defaults: Mapping[str, Any], faults: Faults) -> None:
    values = entry.values
    if values.pop("daily_supply", 0):
        faults.add(entry.cells["daily_supply"], "expected a blank, since only the depot has a supply")
    demand = values.get("demand")
    if "demand" not in defaults and (demand is None or (isinstance(demand, list) and None in demand)):
        if "demand" in table.columns:
            cause = "the cell is blank and has no default; write 0, or --set retailer_defaults.demand="
            faults.add(entry.cells["demand"], cause)
        values["demand"] = 0.0
