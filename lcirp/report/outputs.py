"""Writing a result, in the form that the file's suffix names."""

import os
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from lcirp.instances.files import check_writable, to_json, write_text
from lcirp.instances.formats.routing.recognition import ROUTING_FORMATS
from lcirp.instances.formats.routing.solution import write_solution
from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route, Stop
from lcirp.model.trips import Trip
from lcirp.report import sheets
from lcirp.report.summary import GIVEN_PLAN
from lcirp.support.result import Result, Status

SUFFIXES = (".json", ".csv", ".txt", ".sol", ".xlsx", ".html")  # the quickest to write first


def check_output(path: Path, instance: Instance, inputs: Iterable[Path] = ()) -> None:
    """Fail before a long run, not after it."""
    suffix = path.suffix.lower()
    source_format = instance.origin.get("source_format")
    fits = {".txt": source_format == "dimacs", ".sol": source_format in ROUTING_FORMATS}
    if suffix not in SUFFIXES or not fits.get(suffix, True):
        raise InputError(
            f"{path}: expected a name that ends in .json, .csv, .xlsx or .html (or .txt, for DIMACS, "
            "or .sol, for Solomon and VRPLIB)"
        )
    check_writable(path)
    check_not_input(path, instance, inputs)
    if suffix == ".txt":
        from lcirp.instances.formats.dimacs_solution import check_dimacs

        check_dimacs(instance)


def check_not_input(path: Path, instance: Instance, inputs: Iterable[Path] = ()) -> None:
    """Refuse to write over one of the instance's files, or of the further `inputs`."""
    for source in (*instance.reading.paths, *inputs):
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise InputError(
                f"{path}: this file is part of the input, and would be lost; choose another name"
            )


def needs_plan(path: Path) -> bool:
    """Whether the form has no way to say that there is no plan."""
    return path.suffix.lower() not in (".json", ".html")


def write_plan(plan: Plan, file: str | PathLike[str], instance: Instance) -> None:
    """Write a plan, feasible or not, in the form that the file's suffix names, whole or not at all.

    Args:
        plan: The routes and quantities. The file also has their costs, as `lcirp.evaluate` gives them.
        file: The path. `lcirp.read_plan` reads back .json, .csv, .xlsx and, for a Solomon or VRPLIB instance,
            .sol. The other forms of `lcirp.report.outputs.write_result` can be written too.
        instance: The instance that the plan is for.

    Raises:
        InputError: The plan does not fit the instance; the suffix is unknown; the file cannot be written, or
            is one of the instance's own; or its format cannot state the plan.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"plan: expected a lcirp.Plan, such as result.plan, got {type(plan).__name__}")
    write_result(result_of_plan(plan, evaluate(instance, plan)), file)


def result_of_plan(plan: Plan, evaluation: Evaluation) -> Result:
    """For a plan that the user brought."""
    status: Status = "feasible" if evaluation.feasible else "infeasible"
    return Result(evaluation.instance, GIVEN_PLAN, status, plan, evaluation)


def write_result(result: Result | Evaluation, file: str | PathLike[str]) -> None:
    """Write a result in the form that the file's suffix names, whole or not at all.

    Args:
        result: What `lcirp.solve` or `lcirp.evaluate` returned.
        file: The path. It ends in .json (the plan file), .csv (a row for each stop), .xlsx (a workbook),
            .html (a page with maps and plots), .txt (the solution of a DIMACS instance) or .sol (that of a
            Solomon or VRPLIB instance). An existing file is replaced, and missing folders are made.

    Raises:
        InputError: The suffix is unknown; the file cannot be written, or is one of the instance's own;
            there is no plan, which only .json and .html can say; or .txt or .sol cannot state the plan.
    """
    if isinstance(result, Evaluation):
        result = result_of_plan(_plan_of(result), result)
    if not isinstance(result, Result):
        found = type(result).__name__
        raise InputError(f"expected a result or an evaluation, got {found}; lcirp.write_plan takes a plan")
    path = Path(file)
    check_output(path, result.instance)
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_text(path, to_json(result.to_dict()))
    elif suffix == ".html":
        from lcirp.report.pages.rendering import result_page

        write_text(path, result_page(result))
    elif result.plan is None or result.evaluation is None:
        raise InputError(f"{path}: not written, since there is no plan")
    elif suffix == ".csv":
        sheets.write_csv(path, result.evaluation)
    elif suffix == ".xlsx":
        sheets.write_workbook(path, result, result.evaluation)
    elif suffix == ".sol":
        write_solution(path, result.evaluation)
    else:
        from lcirp.instances.formats.dimacs_solution import write_dimacs_solution

        write_dimacs_solution(path, result.instance, result.plan, result.seconds)


def _plan_of(evaluation: Evaluation) -> Plan:
    """The plan that was priced. An empty route keeps its place, so that the vehicles keep their numbers."""
    instance = evaluation.instance
    days = []
    for day in range(1, instance.days + 1):
        routes = {trip.vehicle: _route_of(trip, instance) for trip in evaluation.trips_on(day)}
        last_vehicle = max(routes, default=0)
        days.append(tuple(routes.get(vehicle, Route(())) for vehicle in range(1, last_vehicle + 1)))
    return Plan(tuple(days))


def _route_of(trip: Trip, instance: Instance) -> Route:
    """With a departure and a type only where they say something."""
    stops = tuple(Stop(visit.retailer, visit.delivered) for visit in trip.visits)
    has_departure = instance.fleet.departure == "chosen" or trip.departs != instance.depot.opens
    has_type = len(instance.vehicles) > 1
    return Route(stops, trip.departs if has_departure else None, trip.vehicle_type if has_type else None)
