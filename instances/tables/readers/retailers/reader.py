"""A retailer table: a row for each retailer or for each order, and perhaps one for the depot."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lcirp.instances.checks.entries import Entry, as_list
from lcirp.instances.checks.faults import Faults
from lcirp.instances.limits import check_size
from lcirp.instances.tables.headers.days import weekdays_of
from lcirp.instances.tables.headers.layout import Layout
from lcirp.instances.tables.headers.naming import with_prefix_removed
from lcirp.instances.tables.headers.vocabulary import RETAILER_KEYS
from lcirp.instances.tables.readers.retailers.ambiguity import check_ambiguities
from lcirp.instances.tables.readers.retailers.dated_hours import without_dates
from lcirp.instances.tables.readers.retailers.depot import (
    depot_hint,
    find_depot,
    is_placed,
    likely_depot,
    trim_depot,
)
from lcirp.instances.tables.readers.retailers.guesses import PLACES, guess_meaning, why_ignored
from lcirp.instances.tables.readers.retailers.joining import JOIN_PREFIX, Part, join
from lcirp.instances.tables.readers.retailers.orders import (
    are_undated_orders,
    numbers_its_orders,
    sum_orders,
    sum_undated_orders,
)
from lcirp.instances.tables.readers.retailers.review import review_meanings
from lcirp.instances.tables.readers.retailers.rows import retailer_rows
from lcirp.instances.tables.readers.retailers.values import read_entries
from lcirp.instances.tables.sheet import Sheet
from lcirp.instances.tables.table import Table
from lcirp.model.reading import Reading

RETAILER_LAYOUT = Layout(
    "retailers",
    RETAILER_KEYS,
    telling=[["id"], PLACES, ["demand"]],
    by_day=True,
    option="--column ",
    forgiving=True,
    guess=guess_meaning,
    why_ignored=why_ignored,
    likely_keys={
        "holding_cost": "(hold|stor).*cost",
        "max_stock": "capa|kapaz|fridge|freezer|shelf|storage|cold.?room|容量",
        "stock": "stock|inventory|on.?hand|库存",
        "service_hours": r"\bmin(ute)?s?\)?$|duration|unload|dwell",
        "demand": "demand|weight|kg|qty|quantity|sales|volume|pallet|cases|需求|重量",
    },
)
_COORDINATE_PAIRS = (("x", "y"), ("latitude", "longitude"))
# A table may use only one of the ways in each list.
_WAYS_TO_GIVE_A_PLACE = (*_COORDINATE_PAIRS, ("xy",), ("latlon",), ("lonlat",))
_WAYS_TO_GIVE_A_WINDOW = (("opens", "closes"), ("window",))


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
    source: Path,
    joined: Sequence[Path],
    document: Mapping[str, Any],
    named: Mapping[str, str],
    reading: Reading,
    faults: Faults,
) -> RetailerTable:
    """Read a table, and those that are `joined` to it by id.

    `document` has the instance's other keys, and `named` the headers that the user has named.
    """
    defaults = document["retailer_defaults"]
    depot_section = document["depot"]
    conditions = as_list(document["tables"].get("rows", []))
    own_named = {key: header for key, header in named.items() if not JOIN_PREFIX.match(key)}
    table = _open_table(source, document, own_named, reading, faults)
    has_demand = "demand" in {*table.columns, *table.unsettled}
    if not joined and not has_demand:
        _check_default_demand(table, defaults)
    part = _read_part(table, document, conditions)
    for number, other_source in enumerate(joined, 1):
        prefix = f"join{number}."
        with faults.of_another_file(str(other_source)) as other_faults:
            other_named = with_prefix_removed(named, prefix)
            other = _open_table(other_source, document, other_named, reading, other_faults, prefix)
            if "demand" in other.columns and has_demand:
                cause = f"an earlier table has the demand too; to leave this out: --column {prefix}demand="
                other_faults.stop(other.header_place, cause)
            has_demand = has_demand or "demand" in other.columns
            other_part = _read_part(other, document, [])
            check_ambiguities(other, other_part.rows, other_part.entries)
            part = join(part, other_part, depot_section, has_all_shops=not conditions)
            other_faults.raise_any()
    if joined:
        faults.raise_any()
        if not has_demand:
            _check_default_demand(table, defaults)
    rows = part.rows
    entries = list(part.entries)

    depot = None
    depot_id = str(depot_section.get("id", "depot"))
    has_roads = "file" in document["distances"] or "hours_file" in document["distances"]
    depot_position = find_depot(table, rows, entries, depot_section, has_roads)
    if depot_position is not None:
        depot = entries.pop(depot_position)
        depot_id = depot.values["id"]
        trim_depot(table, depot, depot_section)
        _check_one_depot(depot, depot_id, entries, faults)
    if not entries:
        faults.stop(table.header_place, "expected one or more rows of retailers below the header")
    suspect = likely_depot(entries) if depot is None else None

    if depot is not None:
        _check_both_coordinates(depot, depot_section, faults)
    for entry in entries:
        _check_both_coordinates(entry, defaults, faults)
    # Without a place for the depot the table is refused anyway, with a hint at the row that may be its own.
    depot_is_missing = not is_placed(depot_section) and "file" not in document["distances"]
    for entry in entries:
        _check_blanks(table, entry, defaults, may_be_depot=depot_is_missing and entry is suspect)
    check_ambiguities(table, rows, entries)
    return RetailerTable(
        retailers=entries,
        depot=depot,
        depot_id=depot_id,
        depot_position=depot_position or 0,
        days=part.days,
        weekdays=part.weekdays,
        source=table.sheet.source,
        other_sheets=tuple(table.other_sheets),
        depot_hint=depot_hint(suspect) if suspect else "",
        places_read=table.unsettled.isdisjoint(PLACES),
    )


def _open_table(
    source: Path,
    document: Mapping[str, Any],
    named: dict[str, str],
    reading: Reading,
    faults: Faults,
    prefix: str = "",
) -> Table:
    """`prefix` stands before a key in `--column`."""
    review = partial(review_meanings, document=document, named=named)
    table = Table(
        source, replace(RETAILER_LAYOUT, option=f"--column {prefix}"), named, reading, faults, review
    )
    _check_columns(table, document["retailer_defaults"])
    table.note_ignored()
    return table


def _read_part(table: Table, document: Mapping[str, Any], conditions: Sequence[str]) -> Part:
    may_be_orders = document["tables"].get("orders", numbers_its_orders(table))
    rows = retailer_rows(table, may_be_orders, conditions, document["depot"])
    demand_columns = table.columns.get("demand", [])
    days = None
    weekdays = None
    if demand_columns and demand_columns[0].daily:
        days = len(demand_columns)
        check_size(table.sheet.source, retailers=1, days=days)  # before their cells are read
        weekdays = weekdays_of([column.header for column in demand_columns])
        _note_day_columns(table)
    entries = read_entries(table, without_dates(table, rows))
    if "date" in table.columns:
        part = sum_orders(table, rows, entries)
    elif are_undated_orders(table, entries, document):
        part = sum_undated_orders(table, rows, entries, document.get("days"))
    else:
        part = Part(table, rows, entries, days, weekdays)
    retailers = max(len(part.entries) - 1, 1)  # one may be the depot
    check_size(table.sheet.source, retailers=retailers, days=part.days or 1)
    return part


def _check_default_demand(table: Table, defaults: Mapping[str, Any]) -> None:
    if "demand" not in defaults:
        cause = f"{table.missing('demand')}, or give all the same with --set retailer_defaults.demand="
        if table.other_sheets:
            cause += f"; if another sheet has it: --set 'tables.join={table.sheet.path}#SHEET'"
        table.faults.add(table.header_place, cause)


def _check_columns(table: Table, defaults: Mapping[str, Any]) -> None:
    """Columns with a fault are left out, so that the others can still be checked."""
    if not table.columns and not table.unsettled:
        table.faults.stop(table.header_place, f"no header is known: {table.missing('demand')}")
    _check_one_way(table, _WAYS_TO_GIVE_A_PLACE)
    _check_one_way(table, _WAYS_TO_GIVE_A_WINDOW)
    for pair in _COORDINATE_PAIRS:
        absent = [key for key in pair if key not in table.columns and key not in defaults]
        if len(absent) != 1:
            continue
        if absent[0] in table.unsettled:  # its fault is known, and the other is of no use alone
            for key in pair:
                table.columns.pop(key, None)
        else:
            _refuse_columns(table, pair, table.missing(absent[0]))
    if "id" not in table.columns and "id" not in table.unsettled:
        table.faults.context.append("no column of ids, so the rows are numbered from 1")
        table.note("no column holds ids, so the rows are numbered from 1. To name one: --column id=HEADER")


def _note_day_columns(table: Table) -> None:
    first, *later = table.columns["demand"]
    if not later and weekdays_of([first.header]):
        table.note(f"only {first.header!r} is read as demand, so the plan has that one day.")
    for column, count in Counter(table.columns["demand"]).items():
        if count > 1:
            table.note(f"{column.header!r} is taken as the demand of each of {count} days, not as their sum.")


def _check_one_way(table: Table, ways: Sequence[Sequence[str]]) -> None:
    used = []
    for way in ways:
        keys = [key for key in way if key in table.columns]
        if keys:
            used.append(keys)
    if len(used) > 1:
        listed = " as well as ".join(" and ".join(keys) for keys in used)
        way_out = " ".join(f"--column {key}=" for key in used[0])
        all_keys = [key for keys in used for key in keys]
        _refuse_columns(table, all_keys, f"the table has {listed}; leave one out, as with {way_out}")


def _refuse_columns(table: Table, keys: Sequence[str], cause: str) -> None:
    table.faults.add(table.header_place, cause)
    table.unsettled.update(keys)
    for key in keys:
        table.columns.pop(key, None)


def _check_one_depot(depot: Entry, depot_id: str, retailers: list[Entry], faults: Faults) -> None:
    for entry in retailers:
        if entry.values["id"].casefold() == depot_id.casefold():
            faults.add(
                entry.cells["id"], f"duplicate id: expected one depot, but it is also in {depot.place}"
            )


def _check_both_coordinates(entry: Entry, given_elsewhere: Mapping[str, Any], faults: Faults) -> None:
    for pair in _COORDINATE_PAIRS:
        absent = [key for key in pair if key not in entry.values and key not in given_elsewhere]
        if len(absent) == 1 and absent[0] in entry.cells:
            faults.add(entry.cells[absent[0]], "expected a number, got a blank")
            entry.values[absent[0]] = 0.0  # so that it is no second fault later


def _check_blanks(table: Table, entry: Entry, defaults: Mapping[str, Any], may_be_depot: bool) -> None:
    """A retailer's supply must be blank, and its demand must not be."""
    supply = entry.values.pop("daily_supply", 0)
    if supply:
        table.faults.add(entry.cells["daily_supply"], "expected a blank, since only the depot has a supply")
    demand = entry.values.get("demand")
    has_a_blank = None in demand if isinstance(demand, list) else demand is None
    if has_a_blank and "demand" not in defaults:
        if "demand" in entry.cells and not may_be_depot:
            cause = "the cell is blank and has no default; write 0, or --set retailer_defaults.demand="
            table.faults.add(entry.cells["demand"], cause)
        entry.values["demand"] = 0.0  # so that it is no second fault later
