"""PyVRP as a suite's peer. A worker calls these in place of `lcirp.solve`. Each plan is priced here."""

import itertools
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
import vrplib
from pyvrp.stop import MaxRuntime

from lcirp.benchmarks.campaign.runs import Run
from lcirp.instances.plans import read_plan
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, Plan, plan_from_nodes
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import Problem, problem_of
from lcirp.support.result import Result

# PyVRP counts in whole numbers. Where routes are timed, it gets hundredths of an hour and tenths of money.
# Elsewhere the costs are whole km already.
_TICKS_AN_HOUR = 100
_TICKS_OF_MONEY = 10


def solve_file(path: Path, rounding: str, run: Run) -> Result:
    """PyVRP reads a Solomon or VRPLIB file itself, with this `round_func`, and has its default settings."""
    with tempfile.TemporaryDirectory() as folder:
        if run.instance.origin["source_format"] == "solomon":
            path = _as_vrplib(path, Path(folder))
        data = pyvrp.read(path, rounding)
        began = time.monotonic()
        best = _best_solution(data, run.options.time_limit, run.options.seed)
        seconds = time.monotonic() - began
        solution = Path(folder, "best.sol")
        solution.write_text(_solution_text(data, best), encoding="utf-8")
        return _result(run, read_plan(solution, run.instance), seconds)


def solve_one_day(run: Run) -> Result:
    """Route the demand of an instance that has one day and no windows."""
    began = time.monotonic()
    instance = run.instance
    kg = instance.mean_demand[0]
    routes = _route_day(problem_of(instance), 0, kg, run.options.time_limit, run.options.seed, windows=False)
    return _result(run, plan_from_nodes(instance, [routes]), time.monotonic() - began)


def solve_daily(run: Run) -> Result:
    began = time.monotonic()
    plan = daily_delivery(run.instance, run.options.time_limit, run.options.seed)
    return _result(run, plan, time.monotonic() - began)


def daily_delivery(instance: Instance, seconds: float, seed: int) -> Plan:
    """Deliver each day's demand once the opening stock is sold: the cheaper of two PyVRP runs a day.

    PyVRP has no soft windows, so one run takes them as hard and the other has no closing times. Days with the
    same quantities and vehicles share their routes, and the runs share `seconds`.
    """
    problem = problem_of(instance)
    needed_by_day = np.maximum(instance.mean_demand.cumsum(axis=0) - problem.stock, 0)
    kg = np.diff(needed_by_day, axis=0, prepend=0)
    _, typical_days, kind_of_day = np.unique(
        np.column_stack([kg, problem.max_routes]), axis=0, return_index=True, return_inverse=True
    )
    seconds_a_run = seconds / len(typical_days) / 2
    choices = [
        [_route_day(problem, day, kg[day], seconds_a_run, seed, windows) for windows in (True, False)]
        for day in typical_days
    ]
    plans = [
        plan_from_nodes(instance, [routes_by_kind[kind] for kind in kind_of_day])
        for routes_by_kind in itertools.product(*choices)
    ]

    def rank(plan: Plan) -> tuple[bool, float]:
        evaluation = evaluate(instance, plan)
        return not evaluation.feasible, evaluation.cost

    return min(plans, key=rank)


def _route_day(
    problem: Problem, day: int, kg: Floats, seconds: float, seed: int, windows: bool
) -> list[NodeRoute]:
    """PyVRP's routes for whole quantities, in a fleet of one type."""
    retailers = np.flatnonzero(kg > 0)
    vehicles = int(problem.max_routes[day])
    if len(retailers) == 0 or vehicles == 0:
        return []
    nodes = np.r_[problem.size, retailers]  # PyVRP has the depot first
    arcs = np.ix_(nodes, nodes)
    vehicle = problem.vehicle
    is_timed = bool(np.isfinite(vehicle.latest_return))
    if is_timed:
        money_ticks = _TICKS_OF_MONEY
        shift = {"start_late": 0, "tw_late": int(vehicle.latest_return * _TICKS_AN_HOUR)}
        durations = np.ceil(problem.hours[arcs] * _TICKS_AN_HOUR)
    else:
        money_ticks = 1
        shift = {}
        durations = np.zeros((len(nodes), len(nodes)))
    clients = []
    for location, retailer in enumerate(retailers.tolist(), 1):
        times = _times_at(problem, retailer, windows) if is_timed else {}
        clients.append(pyvrp.Client(location, [round(kg[retailer])], **times))
    fixed_cost = round(money_ticks * vehicle.per_route)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes],
        clients,
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(vehicles, [int(problem.capacity)], fixed_cost=fixed_cost, **shift)],
        [(money_ticks * problem.arcs[0]["cost"][arcs]).round().astype(np.int64)],
        [durations.astype(np.int64)],
    )
    routes = []
    for route in _best_solution(data, seconds, seed).routes():
        stops = [int(retailers[stop.idx]) for stop in route if stop.is_client()]
        routes.append(NodeRoute([(retailer, float(kg[retailer])) for retailer in stops]))
    return routes


def _times_at(problem: Problem, retailer: int, windows: bool) -> dict[str, int]:
    site = problem.sites[retailer]
    times = {"service_duration": _ticks(site.service_hours), "tw_early": _ticks(site.opens)}
    if windows:
        # A window that closes before any vehicle can be there is held open until then.
        soonest = problem.hours[problem.size, retailer]
        times["tw_late"] = _ticks(max(site.closes, soonest))
    return times


def _ticks(hours: float) -> int:
    return int(np.ceil(hours * _TICKS_AN_HOUR))


def _best_solution(data: Any, seconds: float, seed: int) -> Any:
    return pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best


def _result(run: Run, plan: Plan, seconds: float) -> Result:
    """A plan that breaks a rule counts as none."""
    evaluation = evaluate(run.instance, plan)
    options = {"seed": run.options.seed}
    if not evaluation.feasible:
        return Result(run.instance, "pyvrp", "unknown", None, None, seconds=seconds, options=options)
    return Result(run.instance, "pyvrp", "feasible", plan, evaluation, seconds=seconds, options=options)


def _as_vrplib(solomon: Path, folder: Path) -> Path:
    """PyVRP does not read Solomon's format."""
    fields = vrplib.read_instance(solomon, instance_format="solomon")
    content = {
        "DIMENSION": len(fields["demand"]),
        "EDGE_WEIGHT_TYPE": "EUC_2D",
        "VEHICLES": fields["vehicles"],
        "CAPACITY": fields["capacity"],
        "NODE_COORD_SECTION": fields["node_coord"],
        "DEMAND_SECTION": fields["demand"],
        "TIME_WINDOW_SECTION": fields["time_window"],
        "SERVICE_TIME_SECTION": fields["service_time"],
        "DEPOT_SECTION": [1, -1],
    }
    path = folder / "case.vrp"
    vrplib.write_instance(path, content)
    return path


def _solution_text(data: Any, solution: Any) -> str:
    """A solution file, in which route k is driven by vehicle k."""
    # PyVRP names a type after its vehicles, which it counts from 0.
    unused_vehicles = [iter(vehicle_type.name.split(",")) for vehicle_type in data.vehicle_types()]
    lines = []
    for route in solution.routes():
        vehicle = int(next(unused_vehicles[route.vehicle_type()])) + 1
        customers = " ".join(str(stop.idx + 1) for stop in route if stop.is_client())
        lines.append(f"Route #{vehicle}: {customers}\n")
    return "".join(lines)
