"""`lcirp.read_plan`: any kind of plan file. Of one in JSON only `days` counts, and no computed field."""

import json
import logging
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.files import read_text
from lcirp.instances.formats.routing.recognition import is_routing_solution
from lcirp.instances.formats.routing.solution import read_solution
from lcirp.instances.limits import MAX_DAYS, MAX_STOPS, check_limit
from lcirp.instances.tables.files.opening import TABLE_SUFFIXES, split_sheet
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.stops import read_plan_table
from lcirp.model.clock import to_hours
from lcirp.model.errors import InputError
from lcirp.model.evaluator import unknown_type
from lcirp.model.instance import Instance
from lcirp.model.parameters import Number
from lcirp.model.plan import Plan, Route, Stop
from lcirp.model.reading import Reading


def _whole(value: object) -> object:
    """Some writers of JSON give every number a decimal point."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _as_name(value: object) -> object:
    """An id may be written as a whole number."""
    return str(value) if type(value) is int else value


_Name = Annotated[str, BeforeValidator(_as_name)]


class _Stop(BaseModel):
    retailer: _Name
    quantity: Number


class _Route(BaseModel):
    departs: Annotated[Number, BeforeValidator(to_hours)] | None = None
    vehicle_type: _Name | None = None
    stops: Annotated[list[_Stop], Field(max_length=MAX_STOPS)]


class _Day(BaseModel):
    day: Annotated[int, BeforeValidator(_whole), Field(strict=True, ge=1)]
    routes: Annotated[list[_Route], Field(max_length=MAX_STOPS)]


class _PlanFile(BaseModel):
    format: Literal[1, 2] = 1
    days: Annotated[list[_Day], Field(max_length=MAX_DAYS)]


def read_plan(source: str | PathLike[str], instance: Instance) -> Plan:
    """Read a plan, as lcirp wrote it or as a planner edited it.

    Only the routes are read, each with its quantities, departure and vehicle type. No rule is checked:
    `lcirp.evaluate` prices and checks them.

    Args:
        source: The path of a JSON plan file, or of a text table or workbook with a row for each stop.
            For a Solomon or VRPLIB instance, also that of a solution file.
        instance: The instance that the plan is for, which gives the retailers' ids and the number of days.

    Returns:
        A plan with an entry for each of the instance's days. A day that the file leaves out has no routes.

    Raises:
        InputError: The file cannot be read or holds no plan, or it names a retailer, a day or a vehicle
            type that the instance does not have, or a route lacks its type where there are several.
    """
    path = Path(source)
    reading = Reading(instance.reading.encoding, instance.reading.decimal, kg_per=instance.reading.kg_per)
    if is_routing_solution(path):
        plan = read_solution(path, instance)
    elif split_sheet(path)[0].suffix.lower() in TABLE_SUFFIXES:
        plan = read_plan_table(path, instance, reading)
    else:
        plan = plan_from_document(_read_json(path, reading), instance, str(path))
    for note in reading.notes:
        logging.getLogger("lcirp").warning(note)
    return plan


def _read_json(path: Path, reading: Reading) -> object:
    text = read_text(path, reading)
    check_limit(str(path), text.count("{") + text.count("["), 4 * MAX_STOPS, "objects and lists")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: expected a plan in JSON: {error}") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Of a key that is given twice, `json` would silently keep the last value."""
    values = dict(pairs)
    if len(values) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        repeated = max(counts, key=counts.__getitem__)
        raise ValueError(f"the key {shown(repeated)} is given twice in one object")
    return values


def plan_from_document(document: object, instance: Instance, source: str) -> Plan:
    """The plan in the content of a JSON file. `source` names the file in messages."""
    if isinstance(document, dict) and document.get("days", []) is None:
        raise InputError(f"{source}: days: expected a plan, but the run that wrote this file found none")
    faults = Faults(source)
    names = Names(instance.index)
    content = faults.validate(_PlanFile, document, "")
    entries = content.days if content else []

    routes_by_day: dict[int, tuple[Route, ...]] = {}
    for entry in entries:
        if entry.day > instance.days:
            faults.add(f"day {entry.day}", f"expected a day from 1 to {instance.days}")
        if entry.day in routes_by_day:
            faults.add(f"day {entry.day}", "expected each day once")
        routes = []
        for number, route in enumerate(entry.routes, 1):
            place = f"day {entry.day}, route {number}"
            if route.stops and route.vehicle_type not in instance.type_index:
                faults.add(place, unknown_type(instance, route.vehicle_type))
            for stop in route.stops:
                if stop.retailer not in instance.index:
                    faults.add(place, names.unknown(stop.retailer))
            stops = tuple(Stop(stop.retailer, stop.quantity) for stop in route.stops)
            routes.append(Route(stops, route.departs, route.vehicle_type))
        routes_by_day[entry.day] = tuple(routes)
    faults.raise_any()
    return Plan(tuple(routes_by_day.get(day, ()) for day in range(1, instance.days + 1)))
