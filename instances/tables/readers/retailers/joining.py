"""`tables.join`: further tables, whose columns are added to the retailers with the same id."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.wording import first_few, shown
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.retailers.depot import is_depot_id
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Table

JOIN_PREFIX = re.compile(r"join\d+\.")  # of a named column that is about a joined table


class Part(NamedTuple):
    """One table's retailers, with their orders summed."""

    table: Table
    rows: list[Row]  # of each entry
    entries: list[Entry]
    days: int | None = None  # where demand has a column a day, or the rows are orders
    weekdays: list[int] | None = None
    are_orders: bool = False


def join(main: Part, other: Part, depot: Mapping[str, object], has_all_shops: bool) -> Part:
    """The main table says which shops there are. Only the depot may come from the other.

    `depot` has the keys of `[depot]`. Without `has_all_shops`, the user has chosen some of the rows.
    """
    table = other.table
    for part in (main, other):
        if "id" not in part.table.columns:
            table.faults.stop(
                part.table.sheet.label, "expected a column of ids, by which the tables are joined"
            )
    names = Names({entry.values["id"]: position for position, entry in enumerate(main.entries)})
    rows = list(main.rows)
    entries = list(main.entries)
    joined: dict[int, Entry] = {}
    strangers = []
    for row, entry in zip(other.rows, other.entries, strict=True):
        name = entry.values["id"]
        position = names.find(name)
        if position in joined:
            table.faults.add(
                entry.cells["id"], f"expected each id once, but it is also in {joined[position].place}"
            )
        elif position is not None:
            joined[position] = entry
            _add_keys(entries[position], entry, table)
        elif is_depot_id(name, depot) and not any(is_depot_id(one.values["id"], depot) for one in entries):
            added = Entry({"id": name}, f"{table.sheet.label}, {entry.place}", {"id": entry.cells["id"]})
            _add_keys(added, entry, table)
            rows.append(_with_id_alone(main.table, row.number, name))
            entries.append(added)
        elif has_all_shops and "demand" in entry.values:  # its demand would be lost
            table.faults.add(entry.cells["id"], names.unknown(name))
        else:
            strangers.append(shown(name))
    if not joined:
        header = shown(main.table.column("id").header)
        table.faults.stop(table.header_place, f"expected the ids of the column {header}, and none is here")

    if strangers:
        table.note(f"left out {first_few(strangers)}, which the instance does not have.")
    absent = [
        entry
        for position, entry in enumerate(main.entries)
        if position not in joined and not is_depot_id(entry.values["id"], depot)
    ]
    if absent:
        outcome = "no demand" if other.are_orders else "blanks in its columns"
        table.note(
            f"it has no row for {first_few(shown(entry.values['id']) for entry in absent)}: {outcome}."
        )
    if "demand" not in table.columns:
        return main._replace(rows=rows, entries=entries)
    for entry in absent:
        entry.cells["demand"] = f"{entry.place}, demand in {table.sheet.label}"
        if other.are_orders:
            entry.values["demand"] = 0.0
    return Part(main.table, rows, entries, other.days, other.weekdays)


def _with_id_alone(table: Table, number: int, name: str) -> Row:
    """A row of `table` for a place that it lacks."""
    blanks: list[Cell] = [""] * table.column("id").position
    return Row(number, [*blanks, name])


def _add_keys(shop: Entry, more: Entry, table: Table) -> None:
    for key, place in more.cells.items():
        if key == "id":
            continue
        if key not in shop.values:
            shop.cells[key] = f"{table.sheet.label}, {place}"
            if key in more.values:
                shop.values[key] = more.values[key]
        elif more.values.get(key, shop.values[key]) != shop.values[key]:
            cause = f"expected {shown(shop.values[key])}, as in {shop.cells[key]} of an earlier table"
            table.faults.add(place, f"{cause}, got {shown(more.values[key])}")
