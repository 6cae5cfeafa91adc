"""Solution files of routing instances: a line `Route #k: 5 3 7` for each vehicle."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from vrplib.parse import parse_solution

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.formats.routing.lines import Line, read_lines
from lcirp.instances.formats.routing.recognition import ROUTING_FORMATS
from lcirp.instances.limits import MAX_RETAILERS, MAX_STOPS, check_limit
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route, Stop

_ROUTE = re.compile(r"route\s*#?\s*([0-9]{1,9})\s*:(.*)", re.IGNORECASE)


def read_solution(path: Path, instance: Instance) -> Plan:
    """Each stop gets the day's demand. Where `days` was raised, the routes are driven on every day."""
    if instance.origin.get("source_format") not in ROUTING_FORMATS:
        raise InputError(f"{path}: routes without quantities need a Solomon or VRPLIB instance")
    faults = Faults(str(path))
    lines = [line for line in read_lines(path) if re.match(r"route(?!s)", line.text, re.IGNORECASE)]
    if not lines:
        raise InputError(f"{path}: expected lines such as 'Route #1: 5 3 7', got none")
    checked = [_checked(line, instance, faults) for line in lines]
    faults.raise_any()
    solution = parse_solution("\n".join(text for _, text in checked))
    tours = cast(list[list[int]], solution["routes"])
    check_limit(str(path), sum(map(len, tours)) * instance.days, MAX_STOPS, "stops")
    types = _vehicle_types(instance, lines, [number for number, _ in checked], faults)

    days = []
    for demand in instance.mean_demand.tolist():
        routes = []
        for customers, vehicle_type in zip(tours, types, strict=True):
            if customers:
                stops = tuple(Stop(str(customer), demand[customer - 1]) for customer in customers)
                routes.append(Route(stops, vehicle_type=vehicle_type))
        days.append(tuple(routes))
    return Plan(tuple(days))


def _checked(line: Line, instance: Instance, faults: Faults) -> tuple[int, str]:
    """The route's number, and the line as `vrplib` needs it."""
    match = _ROUTE.fullmatch(line.text)
    if match is None:
        faults.add(line.place, f"expected a line such as 'Route #1: 5 3 7', got {shown(line.text)}")
        return 0, ""
    customers = match[2].split(maxsplit=MAX_RETAILERS)
    for text in customers:
        if text not in instance.index:
            faults.add(line.place, f"expected a customer from 1 to {instance.size}, got {shown(text)}")
    return int(match[1]), f"Route: {' '.join(customers)}"


def _vehicle_types(
    instance: Instance, lines: list[Line], numbers: list[int], faults: Faults
) -> Sequence[str | None]:
    """In a mixed fleet, route k is driven by vehicle k of the instance file."""
    runs = cast(list[tuple[str, int]], instance.origin.get("vehicle_numbering", []))
    if not runs:
        return [None] * len(lines)
    by_number = [name for name, count in runs for _ in range(count)]
    for line, number in zip(lines, numbers, strict=True):
        if not 1 <= number <= len(by_number):
            faults.add(
                line.place, f"expected the route of a vehicle from 1 to {len(by_number)}, got {number}"
            )
    faults.raise_any()
    return [by_number[number - 1] for number in numbers]
