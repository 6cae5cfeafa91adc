"""A retailer table: a row for each retailer, and perhaps one for the depot."""

import math
import shlex
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lcirp.instances.checks.entries import COORDINATES, Entry
from lcirp.instances.checks.validation import Faults, shown
from lcirp.instances.limits import MAX_ORDERS, MAX_RETAILERS, check_size
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.files.sheet import Row, Sheet
from lcirp.instances.tables.headers.guesses import PAIRS, PLACES, prefixed_meaning, review, why_ignored
from lcirp.instances.tables.headers.header import weekdays_of
from lcirp.instances.tables.headers.vocabulary import DEPOT_NAMES, RETAILER_KEYS, TOTAL_NAMES, squash
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.ambiguity import check_ambiguities
from lcirp.instances.tables.readers.orders import sum_orders
from lcirp.instances.tables.readers.retailer_rows import name_of, number_in, read_rows
from lcirp.instances.tables.table import Layout, Table
from lcirp.model.errors import InputError
from lcirp.model.parameters import Depot
from lcirp.model.reading import Reading

_LAYOUT = Layout(
    "retailers",
    RETAILER_KEYS,
    [],
    [["id"], PLACES, ["demand"]],
    by_day=True,
    option="--column ",
    forgiving=True,
    guess=prefixed_meaning,
    why_ignored=why_ignored,
)
_MOST_OTHER_ROWS = 100


class RetailerTable(NamedTuple):
    retailers: list[Entry]
    depot: Entry | None = None
    depot_id: str = "depot"
    depot_position: int = 0  # among the rows
    days: int | None = None  # where demand has a column a day, or the rows are orders
    weekdays: list[int] | None = None  # of those days, where the table shows them
    source: str = ""
    other_sheets: tuple[Sheet, ...] = ()
    depot_hint: str = ""  # where no row is the depot's, and one looks like it
    places_read: bool = True  # the columns of coordinates have no fault of their own


def read_retailer_table(
    source: Path, document: Mapping[str, Any], named: Mapping[str, str], reading: Reading, faults: Faults
) -> RetailerTable:
    """A cell that cannot be read is a fault, and a harmless value stands in for it."""
    table = Table(source, _LAYOUT, named, reading, faults, partial(review, document=document, named=named))
    _check_columns(table, document["retailer_defaults"])
    table.note_ignored()
    rows = _retailer_rows(table)
    entries = read_rows(table, rows)
    demand = table.columns.get("demand", [])
    days = len(demand) if demand and demand[0].daily else None
    weekdays = weekdays_of([column.header for column in demand]) if days else None
    if "date" in table.columns:
        rows, entries, days, weekdays = sum_orders(table, rows, entries)
    check_size(table.sheet.source, max(len(entries) - 1, 1), days or 1)
    at = _depot_row(table, rows, entries, document["depot"])
    depot = None if at is None else entries.pop(at)
    depot_id = "depot" if depot is None else depot.values["id"]
    if depot is not None:
        _trim_depot(depot, document["depot"], reading, faults)
        for twin in (entry for entry in entries if entry.values["id"].casefold() == depot_id.casefold()):
            faults.add(twin.cells["id"], f"duplicate id: expected one depot, but it is also in {depot.place}")
    if not entries:
        faults.stop(table.header_place, "expected one or more rows of retailers below the header")
    hint = "" if depot else _depot_hint(table, entries)
    for entry in entries if depot is None else [depot, *entries]:
        _check_halves(entry, document["depot" if entry is depot else "retailer_defaults"], faults)
    # Without a place for the depot the table is refused anyway, and the hint is the way out.
    unplaced = hint and not document["depot"].keys() & {*COORDINATES} and "file" not in document["distances"]
    likely_depot = _idle(table, entries)[0] if unplaced else None
    for entry in entries:
        _check_blanks(entry, table, document["retailer_defaults"], entry is likely_depot)
    check_ambiguities(table, rows, entries)
    found = (table.sheet.source, tuple(table.other_sheets), hint, table.unsettled.isdisjoint(PLACES))
    return RetailerTable(entries, depot, depot_id, at or 0, days, weekdays, *found)


def _check_columns(table: Table, defaults: Mapping[str, Any]) -> None:
    """Columns with a fault are left out, so that the others can still be checked."""

    def refuse(cause: str, *keys: str) -> None:
        table.faults.add(table.header_place, cause)
        table.unsettled.update(keys)
        for key in keys:
            table.columns.pop(key, None)

    if not table.columns and not table.unsettled:
        table.faults.stop(table.header_place, f"no header is known: {table.missing('demand')}")
    if "demand" not in {*table.columns, *table.unsettled, *defaults}:
        refuse(f"{table.missing('demand')}, or give all the same with --set retailer_defaults.demand=")
    for rivals in (
        [("x", "y"), ("latitude", "longitude"), ("xy",), ("latlon",), ("lonlat",)],
        [("opens", "closes"), ("window",)],
    ):
        found = [keys for group in rivals if (keys := [key for key in group if key in table.columns])]
        if len(found) > 1:
            both = " as well as ".join(" and ".join(keys) for keys in found)
            way_out = " ".join(f"--column {key}=" for key in found[0])
            refuse(
                f"the table has {both}; leave one out, as with {way_out}",
                *(k for keys in found for k in keys),
            )
    for pair in (PAIRS["xy"], PAIRS["latlon"]):
        absent = [key for key in pair if key not in table.columns and key not in defaults]
        if len(absent) == 1 and absent[0] in table.unsettled:
            table.columns.pop(pair[1 - pair.index(absent[0])], None)
        elif len(absent) == 1:
            refuse(table.missing(absent[0]), *pair)
    if "id" not in table.columns and "id" not in table.unsettled:
        table.faults.context.append("no column of ids, so the rows are numbered from 1")
        table.note("no column holds ids, so the rows are numbered from 1. To name one: --column id=HEADER")


def _retailer_rows(table: Table) -> list[Row]:
    rows: list[Row] = []
    skipped: list[Row] = []
    limit, what = (MAX_ORDERS, "orders") if "date" in table.columns else (MAX_RETAILERS, "retailers")
    for row in table.rows():
        if len(rows) + len(skipped) > limit + _MOST_OTHER_ROWS:
            raise InputError(f"{table.sheet.source}: the rows are past the limit of {limit:,} {what}")
        follows = bool(rows) and row.number == rows[-1].number + 1
        if _is_total(table, row, rows) or _is_footnote(table, row, follows):
            skipped.append(row)
        else:
            rows.append(row)
    for row in skipped[:5]:
        table.note(f"row {row.number}, {shown(row.first_filled)}, is not taken as a shop.")
    if len(skipped) > 5:
        table.note(f"nor are the rows {', '.join(str(r.number) for r in skipped[5:])}.")
    check_size(table.sheet.source, 1, len(table.columns.get("demand", [None])))
    return rows


def _is_total(table: Table, row: Row, above: list[Row]) -> bool:
    """Whether the row adds up those above it.

    A retailer may be called Total too. It is told apart by its coordinates, which are no sum.
    """
    if squash(as_text(row.first_filled)) not in TOTAL_NAMES:
        return False
    column = next((table.columns[key][0] for key in PLACES if key in table.columns), None)
    if column is None or is_blank(row.at(column.position)):
        return True
    try:
        *parts, total = (number_in(table, other.at(column.position), column) for other in (*above, row))
    except CellError:
        return False
    return len(parts) > 1 and math.isclose(sum(parts), total, rel_tol=1e-4)


def _is_footnote(table: Table, row: Row, follows: bool) -> bool:
    """Whether the row is a remark. A lone name among the retailers is not: its cells are missing."""
    name = name_of(table, row) if "id" in table.columns else ""
    worded = not name or name.startswith(("#", "*", "注", "备注")) or ":" in name or len(name.split()) > 4
    return table.is_remark(row) and (worded or (not follows and any(key in table.columns for key in PLACES)))


def _sells(entry: Entry) -> bool:
    demand = entry.values.get("demand")
    return any(demand) if isinstance(demand, list) else bool(demand)


def _depot_row(table: Table, rows: list[Row], entries: list[Entry], given: Mapping[str, Any]) -> int | None:
    """Which of the rows is the depot's, if any.

    Where the instance file's keys, `given`, place the depot, a row 0 with a demand is a retailer.
    """
    if "id" in given:
        return _named_depot(table, entries, str(given["id"]))
    names = [entry.values["id"].casefold() for entry in entries]
    placed = any(key in given for key in COORDINATES)
    if "depot" in names:
        return names.index("depot")
    if zero := next((name for name in ("0", "0.0") if name in names), None):
        return None if placed and _sells(entries[names.index(zero)]) else names.index(zero)
    marked = [
        at
        for at, row in enumerate(rows)
        if any(squash(as_text(c)) in ("depot", *DEPOT_NAMES) for c in row.cells)
    ]
    if not marked and "id" not in table.columns and _idle(table, entries) == entries[:1]:
        marked = [0]  # as test cases are published: the depot first, with no demand
    if len(marked) != 1 or placed or not entries:
        return None
    table.note(f"row {rows[marked[0]].number}, {entries[marked[0]].values['id']!r}, is taken as the depot.")
    return marked[0]


def _named_depot(table: Table, entries: list[Entry], name: str) -> int | None:
    names = Names({entry.values["id"]: at for at, entry in reversed(list(enumerate(entries)))})
    if (at := names.find(name)) is None:
        table.faults.add("depot.id", names.unknown(name).replace("a retailer", "a row"))
        table.unsettled.update(PLACES)
    elif _sells(entries[at]):
        table.note(f"{entries[at].cells['demand']}: the depot's row has a demand, which is not planned for.")
        del entries[at].values["demand"]
    return at


def _idle(table: Table, entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if not _sells(entry)] if "demand" in table.columns else []


def _depot_hint(table: Table, entries: list[Entry]) -> str:
    if len(idle := _idle(table, entries)) != 1:
        return ""
    setting = shlex.quote(f"depot.id={idle[0].values['id']}")
    return f"{idle[0].place} has no demand; if it is the depot, say so with --set {setting}"


def _trim_depot(depot: Entry, given: Mapping[str, Any], reading: Reading, faults: Faults) -> None:
    """Keep the depot's own keys. People fill the rest of its row with zeros."""
    values = depot.values
    if values["id"] in ("0", "0.0") and _sells(depot):
        cause = (
            "the id 0 marks the depot, which has no demand; clear the cell, "
            "or name the depot's row with --set depot.id="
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


def _check_blanks(entry: Entry, table: Table, defaults: Mapping[str, Any], may_be_depot: bool) -> None:
    values = entry.values
    faults = table.faults
    if values.pop("daily_supply", 0):
        faults.add(entry.cells["daily_supply"], "expected a blank, since only the depot has a supply")
    demand = values.get("demand")
    if "demand" not in defaults and (demand is None or (isinstance(demand, list) and None in demand)):
        if "demand" in table.columns and not may_be_depot:
            cause = "the cell is blank and has no default; write 0, or --set retailer_defaults.demand="
            faults.add(entry.cells["demand"], cause)
        values["demand"] = 0.0
