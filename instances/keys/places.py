"""The entries of the retailers and the depot, from an instance file or from the table that it names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lcirp.instances.checks.entries import COORDINATES, Entry, as_list, coordinate_kind
from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.files import beside
from lcirp.instances.keys.fleet import TYPE_PREFIX
from lcirp.instances.tables.readers.retailers.joining import JOIN_PREFIX
from lcirp.instances.tables.readers.retailers.reader import RetailerTable, read_retailer_table
from lcirp.model.reading import Reading


def read_retailers(document: dict[str, Any], path: Path, reading: Reading, faults: Faults) -> RetailerTable:
    """`[[retailers]]` entries count as a table with no row for the depot."""
    given = document.get("retailers")
    named = {key: header for key, header in document["columns"].items() if not key.startswith(TYPE_PREFIX)}
    if isinstance(given, str) and given:
        joined = [beside(path, name) for name in as_list(document["tables"].get("join", []))]
        prefixes = tuple(f"join{number}." for number in range(1, len(joined) + 1))
        for key in named:
            if JOIN_PREFIX.match(key) and not key.startswith(prefixes):
                faults.add(f"--column {key}", f"tables.join names {len(joined)} tables, counted from 1")
        return read_retailer_table(beside(path, given), joined, document, named, reading, faults)

    for key in ("rows", "join", "orders"):
        if key in document["tables"]:
            faults.add(f"tables.{key}", "expected a retailer table, and this instance has none")
    if named:
        faults.add(f"--column {next(iter(named))}", "expected a retailer table, and this instance has none")
    if "id" in document["depot"]:
        faults.add("depot.id", "expected a retailer table, whose row it names, and this instance has none")
    if not isinstance(given, list) or not given or not all(isinstance(keys, dict) for keys in given):
        faults.stop("retailers", "expected one or more [[retailers]] entries, or the path of a table")
    entries = []
    for position, keys in enumerate(given, 1):
        label = shown(str(keys["id"])) if "id" in keys else position
        entries.append(Entry(dict(keys), f"retailers[{label}]", {}))
    return RetailerTable(entries)


def depot_entry(section: Mapping[str, Any], row: Entry | None) -> Entry:
    """The keys of `[depot]` beat those of the table's row."""
    given = {key: value for key, value in section.items() if key != "id"}
    if row is None:
        return Entry(given, "depot", {})
    from_row = row.values
    if coordinate_kind(given) not in (None, coordinate_kind(from_row)):  # a place has only one kind
        from_row = {key: value for key, value in from_row.items() if key not in COORDINATES}
    places = {key: f"depot.{key}" for key in given}
    return Entry(from_row | given, row.place, row.cells | places)


def check_coordinates(depot: Entry, table: RetailerTable, faults: Faults) -> None:
    """Without a table of km, every place needs coordinates of the same kind."""
    depot_kind = coordinate_kind(depot.values)
    kinds = [coordinate_kind(entry.values) for entry in table.retailers]
    wanted = depot_kind or next((kind for kind in kinds if kind), None)
    if wanted is None:
        naming = " (name them as with --column latitude=HEADER)" if table.source else ""
        cause = (
            f"expected x and y, or latitude and longitude{naming}, or a km matrix (--set distances.file=FILE)"
        )
        if table.other_sheets:
            cause += "; that may be this workbook, if another of its sheets is one"
            cause += ". For coordinates on another sheet: --set tables.join=FILE#SHEET"
        faults.add("coordinates", cause)
        return
    if depot_kind is None and table.source and table.depot is None:
        settings = " ".join(f"--set depot.{key}=..." for key in wanted.split(" and "))
        ways = f"name its row with --set depot.id=ID, or if it has none place it with {settings}"
        faults.add("depot", f"expected a row whose id is depot or 0; {table.depot_hint or ways}")
    elif depot_kind is None:
        faults.add(depot.place, f"expected {wanted}")
    for entry, kind in zip(table.retailers, kinds, strict=True):
        if kind != wanted:
            faults.add(entry.place, f"expected {wanted}, got {kind or 'none'}")
