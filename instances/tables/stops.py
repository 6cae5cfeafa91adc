"""A plan as a table with a row for each stop, as `solve --out` writes it and a planner edits it."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from lcirp.instances.limits import MAX_RETAILERS, MAX_STOPS, check_limit
from lcirp.instances.safe_text import csv_cell
from lcirp.instances.tables.cells import CellError, as_text
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.records import day_of, read_records
from lcirp.instances.tables.sheet import Cell
from lcirp.instances.tables.table import Layout, Table
from lcirp.instances.tables.vocabulary import PLAN_KEYS
from lcirp.instances.validation import Faults
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route, Stop
from lcirp.model.reading import Reading

_LAYOUT = Layout("plan", PLAN_KEYS, ["day", "vehicle", "shop", "kg_delivered"])


def read_plan_table(path: Path, instance: Instance, reading: Reading) -> Plan:
    """Stops go by their order, or by their rows where the table has no such column."""
    faults = Faults(str(path))
    table = Table(path, _LAYOUT, {}, reading, faults)
    (kg,) = table.columns["kg_delivered"]
    guarded = {csv_cell(name): node for name, node in instance.index.items()}
    readers: dict[str, Callable[[Cell], Any]] = {
        "day": lambda cell: day_of(table, cell, instance.days),
        "vehicle": _vehicle,
        "shop": Names(instance.index | guarded if table.sheet.delimiter else instance.index).require,
        "kg_delivered": lambda cell: table.numbers.read(cell, kg.position, "mass", kg.unit),
    }
    if "order" in table.columns:
        readers["order"] = lambda cell: table.numbers.read(cell, table.columns["order"][0].position)
    days: list[dict[int | str, dict[float, Stop]]] = [defaultdict(dict) for _ in range(instance.days)]
    for count, (row, (day, vehicle, node, quantity, *order)) in enumerate(read_records(table, readers), 1):
        check_limit(str(path), count, MAX_STOPS, "stops")
        stops, position = days[day - 1][vehicle], order[0] if order else row.number
        if position in stops:
            cause = f"day {day}, vehicle {vehicle} has two stops numbered {position:g}; renumber one"
            faults.add(table.place(row, table.columns["order"][0]), f"{cause} ({position + 0.5:g} will do)")
        stops[position] = Stop(instance.retailers[node].id, quantity)
    faults.raise_any()
    return Plan(tuple(map(_routes, days)))


def _vehicle(cell: Cell) -> int | str:
    text = as_text(cell).casefold()
    if not text:
        raise CellError("expected the vehicle's number or name, got a blank")
    digits = text.removesuffix(".0")
    return (
        int(digits) if digits.isdecimal() and len(digits) < 9 and 1 <= int(digits) <= MAX_RETAILERS else text
    )


def _routes(vehicles: Mapping[int | str, Mapping[float, Stop]]) -> tuple[Route, ...]:
    """An unused number keeps an empty route, so that messages speak of the planner's own numbers."""
    last = max((vehicle for vehicle in vehicles if isinstance(vehicle, int)), default=0)
    order: list[int | str] = [*range(1, last + 1), *(name for name in vehicles if isinstance(name, str))]
    routes = (vehicles.get(vehicle, {}) for vehicle in order)
    return tuple(Route(tuple(stops[position] for position in sorted(stops))) for stops in routes)
