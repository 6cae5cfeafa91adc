"""A table of vehicle types: a row for each, with the keys of `[[vehicle_types]]` as columns."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import first_few, shown
from lcirp.instances.limits import MAX_VEHICLE_TYPES, check_limit
from lcirp.instances.spelling import squash
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.headers.columns import Column
from lcirp.instances.tables.headers.layout import Layout
from lcirp.instances.tables.headers.meaning import Meaning, meaning_of
from lcirp.instances.tables.headers.vocabulary import VEHICLE_KEYS
from lcirp.instances.tables.readers.records import is_remark_or_total
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.times import duration
from lcirp.instances.tables.units import ask_for_kg, factor_of, is_counted
from lcirp.model.reading import Reading


def _is_room(meaning: Meaning) -> bool:
    """A capacity in m3 or pallets."""
    return meaning.key in ("capacity", "volume") and is_counted(meaning.unit)


def _why_ignored(header: str, used: Collection[str]) -> str | None:
    meaning = meaning_of(header, VEHICLE_KEYS)
    if meaning and _is_room(meaning) and "volume" not in used:
        return f"it can limit the load too, but {ask_for_kg(meaning.unit)}"
    return None


VEHICLE_LAYOUT = Layout(
    "vehicle types",
    VEHICLE_KEYS,
    required=["name"],
    telling=[["capacity"], ["dispatch_cost", "cost_per_km", "cost_per_hour", "max_hours"], ["vehicles"]],
    option="--column vehicle_types.",
    sheet_names="vehicle|truck|fleet|车",
    why_ignored=_why_ignored,
    likely_keys={
        "cost_per_km": "(per|/) ?(km|mile)",
        "cost_per_hour": "(per|/) ?h|hourly|wage",
        "dispatch_cost": "fixed|(per|/) ?(day|trip)|daily",
        "max_hours": "hours|shift",
        "curb_weight": "empty|tare|kerb|curb",
        "capacity": "capa|load|kilo|kg|tonne",
        "vehicles": "count|avail|owned",
    },
)
_MOST_ROWS = 10_000
_UNLIMITED = ("unlimited", "any", "nolimit", "inf", "不限", "无限")
_LONGEST_BARE_SHIFT = 24  # 480 is more likely minutes


def read_vehicle_table(source: Path, named: dict[str, str], reading: Reading, faults: Faults) -> list[Entry]:
    table = Table(
        source, VEHICLE_LAYOUT, named, reading, faults, partial(_review, named=named, reading=reading)
    )
    if len(table.columns) == 1:
        faults.stop(table.header_place, f"this is no table of vehicle types: {table.missing('capacity')}")
    table.note_ignored()
    entries = []
    for row in table.rows():
        if is_remark_or_total(table, row):
            table.note(f"row {row.number} is taken as a remark or a total, and not read.")
        else:
            entries.append(_read_row(table, row))
            check_limit(table.sheet.source, len(entries), _MOST_ROWS, "vehicles")
    if not entries:
        faults.stop(table.header_place, "expected one or more rows of vehicle types below the header")

    for entry in entries:
        _take_the_tighter(table, entry)
    plates = [entry.values.pop("plate", "") for entry in entries]
    each_counts_one = any(plates) and all(entry.values.get("vehicles") == 1 for entry in entries)
    if "vehicles" not in table.columns or each_counts_one:
        names_repeat = len({entry.values["name"] for entry in entries}) < len(entries)
        if names_repeat or any(plates) or _is_a_plate(table.column("name").header):
            entries = _count_vehicles(table, entries, plates)
        else:
            table.note(
                "no column gives the number of vehicles, so each row is a type with as many as are needed."
            )
    check_limit(table.sheet.source, len(entries), MAX_VEHICLE_TYPES, "vehicle types")
    return entries


def _review(
    headers: list[str],
    meanings: list[Meaning | None],
    rows: list[Row],
    named: Mapping[str, str],
    reading: Reading,
) -> list[Meaning | None]:
    """Plates name the rows where nothing else does. Room counts beside a payload once its kg are known."""
    keys = {meaning.key for meaning in meanings if meaning} | set(named)
    has_payload = "capacity" in named or any(
        meaning and meaning.key == "capacity" and not is_counted(meaning.unit) for meaning in meanings
    )
    reviewed: list[Meaning | None] = []
    for meaning in meanings:
        if meaning is None:
            reviewed.append(None)
        elif meaning.key == "plate" and "name" not in keys:
            reviewed.append(meaning._replace(key="name"))
        elif _is_room(meaning) and (has_payload or meaning.key == "volume"):
            is_known = factor_of("mass", meaning.unit, reading.kg_per) is not None
            reviewed.append(Meaning("volume", 0, meaning.unit) if is_known else None)
        else:
            reviewed.append(None if meaning.key == "volume" else meaning)
    return reviewed


def _is_a_plate(header: str) -> bool:
    meaning = meaning_of(header, VEHICLE_KEYS)
    return meaning is not None and meaning.key == "plate"


def _take_the_tighter(table: Table, entry: Entry) -> None:
    by_volume = entry.values.pop("volume", None)
    if by_volume is not None and by_volume < entry.values.get("capacity", math.inf):
        entry.values["capacity"] = by_volume
        entry.cells["capacity"] = entry.cells["volume"]
        table.note(f"the room in {shown(entry.values['name'])} limits its load to {by_volume:,.6g} kg.")


def _count_vehicles(table: Table, vehicles: list[Entry], plates: list[str]) -> list[Entry]:
    """Equal rows make one type. Where vehicles of one name differ, each kind gets a number after it."""
    first_places: dict[str, str] = {}
    kinds: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
    for vehicle, plate in zip(vehicles, plates, strict=True):
        if _is_a_plate(table.column("name").header):
            plate = vehicle.values["name"]
        if plate and first_places.setdefault(plate, vehicle.place) != vehicle.place:
            table.faults.add(
                vehicle.place, f"expected {shown(plate)} once, but it is also in {first_places[plate]}"
            )
        kinds[tuple(sorted(vehicle.values.items()))].append(vehicle)

    types = [alike[0] for alike in kinds.values()]
    kinds_by_name = Counter(entry.values["name"] for entry in types)
    seen = Counter[str]()
    for entry, alike in zip(types, kinds.values(), strict=True):
        name = entry.values["name"]
        entry.values["vehicles"] = len(alike)
        if name and kinds_by_name[name] > 1:
            seen[name] += 1
            entry.values["name"] = f"{name} ({seen[name]})"
    listed = first_few(f"{entry.values['vehicles']} × {entry.values['name']}" for entry in types)
    table.note(f"each row is taken as one vehicle: {listed}.")
    return types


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


def _read_cell(table: Table, cell: Cell, column: Column) -> float | str:
    if column.kind == "text":
        return as_text(cell)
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
