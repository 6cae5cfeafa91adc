"""From a problem to the search's records: an empty plan, and the scales that stand in for settings."""

from typing import cast

import numpy as np

from lcirp.heuristics.alns.parameters import QUANTITIES
from lcirp.heuristics.alns.state import records
from lcirp.heuristics.alns.state.forecasts import forecasts
from lcirp.heuristics.alns.state.penalties import new_penalties
from lcirp.heuristics.alns.state.scales import Scales, scales_of
from lcirp.runtime.arrays import Flags, Floats, dot
from lcirp.runtime.records import Grid, Records, new_record, new_records
from lcirp.support.bounds import decays
from lcirp.support.problem import Arc, Problem

HOUR_HAIR = 2e-8  # more than `penalties.FEASIBLE` lets pass, and taken off each limit on hours


def empty_state(problem: Problem) -> records.State:
    size = problem.size
    days = problem.days
    scales = scales_of(problem)
    (cumulative, may_lose) = forecasts(problem)
    case = _case(problem, scales)
    vehicle_types = problem.vehicle_types.copy()
    for limit in ("latest_return", "max_hours", "hour_margin"):
        vehicle_types[limit] -= HOUR_HAIR
    sold = problem.demand.sum(axis=2).mean(axis=1)
    constant = problem.depot_constant + problem.opening_weight * dot(problem.per_kg_held, sold)
    constant_co2 = problem.opening_weight * problem.co2_per_kg_held * sold.sum()
    nodes, visit_days = np.divmod(np.arange(size * days), days)
    return records.State(
        vehicle_types=vehicle_types,
        arcs=problem.arcs,
        arcs_into=_transposed(problem),
        demand=np.ascontiguousarray(problem.demand.transpose(0, 2, 1)),
        forecasts=cumulative,
        neighbours=scales.neighbours,
        may_call=may_deliver(problem),
        is_open=problem.is_open.flatten(),
        case=case,
        move=new_record(records.Move),
        cost=new_record(records.Objective, committed=constant),
        co2=new_record(records.Objective, committed=constant_co2),
        penalties=new_penalties(problem, scales),
        visits=new_records(records.Visit, size * days, node=nodes, day=visit_days),
        routes=new_records(
            records.Route, days * problem.vehicles, day=np.arange(days).repeat(problem.vehicles)
        ),
        retailers=_retailers(problem, may_lose),
        days=new_records(records.Day, days, supply=problem.depot_supply, per_kg=problem.depot_per_kg),
        fleet=np.tile(vehicle_types["vehicles"], (days, 1)),
        queue=np.zeros(size, np.int64),
        buffer=new_records(records.Buffered, 2 * size),
        scratch=np.zeros((4, case.scenarios)),
        draft=records.Draft(np.zeros(size, np.int64), np.zeros(size), np.zeros(2 * size)),
    )


def may_deliver(problem: Problem) -> Flags:
    """[vehicle type, retailer] Whether it may call, and can bring anything."""
    return problem.may_call & (problem.vehicle_types["capacity"] > 0)[:, None]


def _transposed(problem: Problem) -> Records[Grid[Arc]]:
    if np.array_equal(problem.km, problem.km.T) and np.array_equal(problem.hours, problem.hours.T):
        return problem.arcs
    return cast(Records[Grid[Arc]], np.asarray(problem.arcs).transpose(0, 2, 1).copy())


def _case(problem: Problem, scales: Scales) -> records.Case:
    types = problem.vehicle_types
    sites = problem.sites
    scenarios = problem.demand.shape[1]
    early = sites["opens"].any() and (types["waits"].any() or types["per_early_hour"].any())
    windows = early or (np.isfinite(sites["closes"]).any() and types["per_late_hour"].any())
    windows |= np.isfinite(sites["deadline"]).any()
    by_the_kg = types["per_kg_km"].any() or decays(problem)
    limited = np.isfinite([*types["latest_return"], *types["max_hours"], problem.co2_cap]).any()
    return new_record(
        records.Case,
        depot=problem.size,
        scenarios=scenarios,
        windows=windows,
        distance_only=not (windows or by_the_kg or limited),
        chooses_departure=early and types["chooses_departure"].any(),
        scarce=_can_run_out(problem),
        neighbour_cost=scales.neighbour_cost,
        trip_cost=scales.trip_cost,
        kg_cost=scales.kg_cost,
        step_days=QUANTITIES.step_days if scenarios > QUANTITIES.few_scenarios else 0.0,
        co2_cap=problem.co2_cap,
        co2_per_kg_held=problem.co2_per_kg_held,
        **{name: getattr(problem, name) for name in ("days", "vehicles", "capacity", "opening_weight")},
    )


def _can_run_out(problem: Problem) -> bool:
    sold_before = (problem.demand.cumsum(axis=2) - problem.demand).min(axis=1)
    retailers_take = (sold_before + (problem.max_stock - problem.stock)[:, None]).sum(axis=0)
    fleet_takes = problem.vehicles * problem.capacity * np.arange(1, problem.days + 1)
    return bool((np.minimum(retailers_take, fleet_takes) > problem.depot_supply).any())


def _retailers(problem: Problem, may_lose: Floats) -> Records[records.Retailer]:
    daily = problem.demand.mean(axis=(1, 2))
    given = {name: problem.sites[name] for name in np.asarray(problem.sites).dtype.names or ()}
    for name in ("stock", "max_stock", "max_lost", "per_kg_held", "per_kg_lost"):
        given[name] = getattr(problem, name)
    given["deadline"] = given["deadline"] - HOUR_HAIR
    daily[daily == 0] = 1.0
    return new_records(records.Retailer, problem.size, may_lose=may_lose, daily_demand=daily, **given)
