"""The depot's row in a retailer table. Throughout, `section` has the keys of `[depot]`."""

import shlex
from collections.abc import Mapping
from typing import Any

from lcirp.instances.checks.entries import COORDINATES, Entry
from lcirp.instances.spelling import squash
from lcirp.instances.tables.cells import as_text
from lcirp.instances.tables.headers.vocabulary import DEPOT_NAMES
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.retailers.guesses import PLACES
from lcirp.instances.tables.sheet import Row
from lcirp.instances.tables.table import Table
from lcirp.model.parameters import Depot

_ZERO_IDS = ("0", "0.0")


def is_placed(section: Mapping[str, Any]) -> bool:
    return any(key in section for key in COORDINATES)


def is_depot_id(name: str, section: Mapping[str, Any]) -> bool:
    if "id" in section:
        return Names({name: 0}).knows(str(section["id"]))
    return name in _ZERO_IDS or squash(name) in ("depot", *DEPOT_NAMES)


def find_depot(
    table: Table, rows: list[Row], entries: list[Entry], section: Mapping[str, Any], has_roads: bool
) -> int | None:
    """Which of the rows is the depot's, if any.

    Where the section places the depot, a row 0 with a demand is a retailer. With a table of roads, the
    section's `id` may be a label that only that table has.
    """
    if "id" in section:
        return _named_depot(table, entries, str(section["id"]), has_roads)
    ids = [entry.values["id"].casefold() for entry in entries]
    if "depot" in ids:
        return ids.index("depot")
    for zero in _ZERO_IDS:
        if zero in ids:
            position = ids.index(zero)
            is_a_retailer = is_placed(section) and _has_demand(entries[position])
            return None if is_a_retailer else position
    if is_placed(section) or not entries:
        return None

    marked = [position for position, row in enumerate(rows) if _speaks_of_a_depot(row)]
    if not marked and "id" not in table.columns and _without_demand(entries) == entries[:1]:
        marked = [0]  # as test cases are published: the depot first, with no demand
    if len(marked) != 1:
        return None
    (position,) = marked
    table.note(f"row {rows[position].number}, {entries[position].values['id']!r}, is taken as the depot.")
    return position


def _speaks_of_a_depot(row: Row) -> bool:
    words = ("depot", *DEPOT_NAMES)
    return any(squash(as_text(cell)) in words for cell in row.cells)


def _named_depot(table: Table, entries: list[Entry], name: str, has_roads: bool) -> int | None:
    # Of two rows with one id, the first counts.
    names = Names({entries[position].values["id"]: position for position in reversed(range(len(entries)))})
    position = names.find(name)
    if position is None and has_roads:
        return None
    if position is None:
        table.faults.add("depot.id", names.unknown(name).replace("a retailer", "a row"))
        table.unsettled.update(PLACES)  # so that the depot's lack of coordinates is no second fault
        return None
    depot = entries[position]
    if _has_demand(depot):
        table.note(f"{depot.cells['demand']}: the depot's row has a demand, which is not planned for.")
        del depot.values["demand"]
    return position


def likely_depot(entries: list[Entry]) -> Entry | None:
    """In a table that marks no row as the depot's: the only one without demand."""
    candidates = _without_demand(entries)
    return candidates[0] if len(candidates) == 1 else None


def depot_hint(entry: Entry) -> str:
    setting = shlex.quote(f"depot.id={entry.values['id']}")
    return f"{entry.place} has no demand; if it is the depot, say so with --set {setting}"


def _without_demand(entries: list[Entry]) -> list[Entry]:
    if not any("demand" in entry.cells for entry in entries):  # no table has such a column
        return []
    return [entry for entry in entries if not _has_demand(entry)]


def _has_demand(entry: Entry) -> bool:
    demand = entry.values.get("demand")
    return any(demand) if isinstance(demand, list) else bool(demand)


def trim_depot(table: Table, depot: Entry, section: Mapping[str, Any]) -> None:
    """Keep the depot's own keys. People fill the rest of its row with zeros."""
    values = depot.values
    if values["id"] in _ZERO_IDS and _has_demand(depot):
        cause = (
            "the id 0 marks the depot, which has no demand; clear the cell, "
            "or name the depot's row with --set depot.id="
        )
        table.faults.add(depot.cells["demand"], cause)
    for key in values.keys() - Depot.model_fields.keys():
        del values[key]
    if "stock" in section:
        return
    supply = section.get("daily_supply", values.get("daily_supply"))
    if values.get("stock") == 0 and not supply:
        del values["stock"]
        table.reading.note(
            f"{depot.cells['stock']}: a depot with 0 kg and no supply could deliver nothing, so its stock is "
            "taken as unlimited. For an empty depot: --set depot.stock=0"
        )
    if "stock" not in values:
        for key in ("daily_supply", "holding_cost"):
            if values.get(key) == 0:
                del values[key]
