"""Reading plan files. Only `days` counts; every computed field is ignored."""

import json
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from lcirp.instances.files import read_text
from lcirp.instances.validation import Faults
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.parameters import Number
from lcirp.model.plan import Plan, Route, Stop


class _Stop(BaseModel):
    retailer: Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
    quantity: Number


class _Route(BaseModel):
    stops: list[_Stop]


class _Day(BaseModel):
    day: Annotated[int, Field(strict=True, ge=1)]
    routes: list[_Route]


class _PlanFile(BaseModel):
    format: Literal[1] = 1
    days: list[_Day]


def read_plan(source: str | PathLike[str], instance: Instance) -> Plan:
    """Read a plan for this instance. A day that the file leaves out has no routes."""
    path = Path(source)
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: expected a plan in JSON: {error}") from None
    return plan_from_document(document, instance, str(path))


def plan_from_document(document: object, instance: Instance, source: str) -> Plan:
    faults = Faults(source)
    content = faults.validate(_PlanFile, document, "")
    days: dict[int, tuple[Route, ...]] = {}
    for entry in content.days if content else []:
        if entry.day > instance.days:
            faults.add(f"day {entry.day}", f"expected a day from 1 to {instance.days}")
        if entry.day in days:
            faults.add(f"day {entry.day}", "expected each day once")
        for vehicle, route in enumerate(entry.routes, 1):
            for stop in route.stops:
                if stop.retailer not in instance.index:
                    cause = f"expected a retailer of {instance.name}, got {stop.retailer!r}"
                    faults.add(f"day {entry.day}, route {vehicle}", cause)
        days[entry.day] = tuple(
            Route(tuple(Stop(stop.retailer, stop.quantity) for stop in route.stops)) for route in entry.routes
        )
    faults.raise_any()
    return Plan(tuple(days.get(day, ()) for day in range(1, instance.days + 1)))
