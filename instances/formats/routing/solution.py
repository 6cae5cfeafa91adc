"""Solution files of routing instances: a line `Route #k: 5 3 7` for each vehicle."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from vrplib.parse import parse_solution

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.files import write_text
from lcirp.instances.formats.routing.lines import Line, read_lines
from lcirp.instances.formats.routing.recognition import ROUTING_FORMATS
from lcirp.instances.limits import MAX_RETAILERS, MAX_STOPS, check_limit
from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route, Stop
from lcirp.model.rules import TOLERANCE
from lcirp.model.trips import Trip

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
    return _plan_from(instance, tours, types)


def write_solution(path: Path, evaluation: Evaluation) -> None:
    """The file has one day's routes alone. A plan that would be read back as another is refused."""
    instance = evaluation.instance
    trips = evaluation.trips_on(1)
    tours = [[int(visit.retailer) for visit in trip.visits] for trip in trips]
    as_read = evaluate(instance, _plan_from(instance, tours, [trip.vehicle_type for trip in trips]))
    if not trips or not _is_same_plan(as_read, evaluation):
        raise InputError(
            f"{path}: not written, because this format states only routes that are the same on each day, "
            "bring the day's demand and can leave when the depot opens; write .json instead"
        )
    routes = sorted(zip(_route_numbers(path, instance, trips), tours, strict=True))
    lines = [f"Route #{number}: {' '.join(map(str, tour))}" for number, tour in routes]
    write_text(path, "\n".join([*lines, f"Cost {as_read.cost:.10g}"]) + "\n")


def _is_same_plan(first: Evaluation, second: Evaluation) -> bool:
    """But for rounding, and for departures that change neither the cost nor the rules that are kept."""

    def stops(evaluation: Evaluation) -> list[tuple[int, str | None, list[str]]]:
        return [(t.day, t.vehicle_type, [visit.retailer for visit in t.visits]) for t in evaluation.trips]

    return (
        stops(first) == stops(second)
        and abs(first.stock.delivered - second.stock.delivered).max() <= 10 * TOLERANCE
        and math.isclose(first.cost, second.cost, rel_tol=1e-6)
        and first.feasible == second.feasible
    )


def _route_numbers(path: Path, instance: Instance, trips: list[Trip]) -> list[int]:
    """In a mixed fleet, each route takes the number of a vehicle of its type."""
    free = dict(enumerate(_types_by_number(instance), 1))
    if not free:
        return list(range(1, len(trips) + 1))
    numbers = []
    for trip in trips:
        number = next((number for number, name in free.items() if name == trip.vehicle_type), None)
        if number is None:
            raise InputError(f"{path}: not written, because the instance has too few of {trip.vehicle_type}")
        del free[number]
        numbers.append(number)
    return numbers


def _types_by_number(instance: Instance) -> list[str]:
    """The type of each vehicle of the instance file. Empty unless the fleet is mixed."""
    runs = cast(list[tuple[str, int]], instance.origin.get("vehicle_numbering", []))
    return [name for name, count in runs for _ in range(count)]


def _plan_from(instance: Instance, tours: list[list[int]], types: Sequence[str | None]) -> Plan:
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
    by_number = _types_by_number(instance)
    if not by_number:
        return [None] * len(lines)
    for line, number in zip(lines, numbers, strict=True):
        if not 1 <= number <= len(by_number):
            faults.add(
                line.place, f"expected the route of a vehicle from 1 to {len(by_number)}, got {number}"
            )
    faults.raise_any()
    return [by_number[number - 1] for number in numbers]
