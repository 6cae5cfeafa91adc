"""A plan as a table with a row for each stop, as `solve --out` writes it and a planner edits it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.limits import MAX_RETAILERS, MAX_STOPS, check_limit
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.headers.layout import Layout
from lcirp.instances.tables.headers.vocabulary import PLAN_KEYS
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.records import day_of, read_records
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.times import LATEST_BARE_HOUR, clock_hours, time_of_day
from lcirp.model.clock import format_time
from lcirp.model.evaluator import unknown_type
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route, Stop
from lcirp.model.reading import Reading
from lcirp.text.safe_text import csv_cell

_LAYOUT = Layout("plan", PLAN_KEYS, required=["day", "vehicle", "shop", "kg_delivered"])
_OF_THE_ROUTE = ("departs", "vehicle_type")
_ONE_MINUTE = 1 / 60


@dataclass
class _RouteRows:
    """What the rows of one route say. A key of the whole route need stand in only one of them."""

    name: str
    stops: dict[float, Stop] = field(default_factory=dict)  # by their order
    keys: dict[str, Any] = field(default_factory=dict)
    first_rows: dict[str, int] = field(default_factory=dict)  # where each key was given


def read_plan_table(path: Path, instance: Instance, reading: Reading) -> Plan:
    """Stops go by their order, or by their rows where the table has no such column."""
    faults = Faults(str(path))
    table = Table(path, _LAYOUT, {}, reading, faults)
    readers = _readers(table, instance)
    days: list[dict[int | str, _RouteRows]] = [{} for _ in range(instance.days)]  # each by vehicle
    for count, (row, cells) in enumerate(read_records(table, readers), 1):
        check_limit(str(path), count, MAX_STOPS, "stops")
        values = dict(zip(readers, cells, strict=True))
        day = values["day"]
        vehicle = values["vehicle"]
        route = days[day - 1].setdefault(vehicle, _RouteRows(f"day {day}, vehicle {vehicle}"))
        _add_row(table, route, row, values, instance)
        _compare_hours(table, route, values, instance)
    for routes in days:
        for route in routes.values():
            if len(instance.vehicles) > 1 and "vehicle_type" not in route.keys:
                faults.add(route.name, f"{unknown_type(instance, None)}; give it in a column vehicle_type")
    faults.raise_any()
    return Plan(tuple(_routes(routes, instance) for routes in days))


def _readers(table: Table, instance: Instance) -> dict[str, Callable[[Cell], Any]]:
    """How to read the cells of each column that the table has."""
    (kg,) = table.columns["kg_delivered"]
    latest_opening = max(place.opens or 0.0 for place in (instance.depot, *instance.retailers))
    types = _names(table, {entry.name: number for number, entry in enumerate(instance.vehicle_types)})
    readers: dict[str, Callable[[Cell], Any]] = {
        "day": lambda cell: day_of(table, cell, instance.days),
        "vehicle": _vehicle,
        "shop": _names(table, instance.index).require,
        "kg_delivered": lambda cell: table.numbers.read(cell, kg.position, "mass", kg.unit),
        "order": lambda cell: table.numbers.read(cell, table.column("order").position),
        "departs": lambda cell: _departure(table, cell, LATEST_BARE_HOUR + latest_opening),
        "leaves_at": clock_hours,
        "vehicle_type": lambda cell: _vehicle_type(cell, types, instance),
    }
    return {key: read for key, read in readers.items() if key in table.columns}


def _names(table: Table, known: Mapping[str, int]) -> Names:
    """In a text file, lcirp writes a name that looks like a formula with a guard before it."""
    if not table.sheet.delimiter:
        return Names(known)
    guarded = {csv_cell(name): number for name, number in known.items()}
    return Names({**known, **guarded})


def _vehicle(cell: Cell) -> int | str:
    """Its number, or else its name."""
    text = as_text(cell).casefold()
    if not text:
        raise CellError("expected the vehicle's number or name, got a blank")
    digits = text.removesuffix(".0")
    if digits.isdecimal() and len(digits) < 9 and 1 <= int(digits) <= MAX_RETAILERS:
        return int(digits)
    return text


def _vehicle_type(cell: Cell, types: Names, instance: Instance) -> str | None:
    number = types.find(cell)
    if number is not None:
        return instance.vehicles[number].name
    if is_blank(cell):
        return None
    raise CellError(unknown_type(instance, as_text(cell)[:60]))


def _departure(table: Table, cell: Cell, latest: float) -> float | None:
    (column,) = table.columns["departs"]
    if is_blank(cell):
        return None
    if isinstance(cell, str) and not column.unit:
        if re.fullmatch(r"\d+[.,]30", cell):
            raise CellError(f"is {shown(cell)} a number of hours, or half past? Write H:MM")
        if re.fullmatch(r"\d+[.,]\d+", cell):  # 6.833 is no thousands, whatever the file's decimal mark
            return float(cell.replace(",", "."))
    return time_of_day(table.numbers, cell, column.position, column.unit, latest)


def _add_row(
    table: Table, route: _RouteRows, row: Row, values: Mapping[str, Any], instance: Instance
) -> None:
    position = values.get("order", row.number)
    if position in route.stops:
        cause = f"{route.name} has two stops numbered {position:g}; renumber one ({position + 0.5:g} will do)"
        table.faults.add(table.place(row, table.column("order")), cause)
    route.stops[position] = Stop(instance.retailers[values["shop"]].id, values["kg_delivered"])
    for key in _OF_THE_ROUTE:
        value = values.get(key)
        if value is None:
            continue
        if key not in route.keys:
            route.keys[key] = value
            route.first_rows[key] = row.number
        elif route.keys[key] != value:
            cause = f"{route.name} has {route.keys[key]!r} in row {route.first_rows[key]}, and {value!r} here"
            table.faults.add(table.place(row, table.column(key)), f"{cause}; change or clear one")


def _compare_hours(table: Table, route: _RouteRows, values: Mapping[str, Any], instance: Instance) -> None:
    """`leaves_at` only shows the departure, but a planner may take it for the one to edit."""
    departs = route.keys.get("departs", instance.depot.opens)
    shown_hour = values.get("leaves_at")
    if shown_hour is not None and abs(shown_hour - departs) > _ONE_MINUTE:
        table.note(
            f"{route.name} leaves at {format_time(departs)}. Its leaves_at, {format_time(shown_hour)}, is "
            "not read: the column departs sets the hour."
        )


def _routes(vehicles: Mapping[int | str, _RouteRows], instance: Instance) -> tuple[Route, ...]:
    """An unused number keeps an empty route, so that messages speak of the planner's own numbers."""
    last_number = max((vehicle for vehicle in vehicles if isinstance(vehicle, int)), default=0)
    numbered = [
        _route(vehicles[number], instance) if number in vehicles else Route(())
        for number in range(1, last_number + 1)
    ]
    named = [_route(rows, instance) for vehicle, rows in vehicles.items() if isinstance(vehicle, str)]
    return tuple(numbered + named)


def _route(rows: _RouteRows, instance: Instance) -> Route:
    """A sheet shows the hour and the type even where they are no choice. The plan leaves those out."""
    stops = tuple(rows.stops[position] for position in sorted(rows.stops))
    departs = rows.keys.get("departs")
    if instance.fleet.departure == "opening" and departs == instance.depot.opens:
        departs = None
    vehicle_type = rows.keys["vehicle_type"] if len(instance.vehicles) > 1 else None
    return Route(stops, departs, vehicle_type)
