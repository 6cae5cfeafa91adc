"""From a problem to the search's records: an empty plan, and the scales that stand in for settings."""

from typing import cast

import numpy as np

from lcirp.heuristics.alns.parameters import MOVES, QUANTITIES
from lcirp.heuristics.alns.state import records
from lcirp.heuristics.alns.state.forecasts import forecasts
from lcirp.heuristics.alns.state.penalties import new_penalties
from lcirp.model.arrays import Floats, dot
from lcirp.model.bounds import decays, has_windows
from lcirp.model.problem import Arc, Problem
from lcirp.model.records import Grid, Records, new_record, new_records


def empty_state(problem: Problem) -> records.State:
    size, days, apart = problem.size, problem.days, _costs_between(problem)
    (cumulative, may_lose), trip_cost = forecasts(problem), round_trip_cost(problem)
    neighbours = np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, : MOVES.neighbours])
    case = _case(problem, trip_cost, np.take_along_axis(apart, neighbours[:, 1:6], axis=1))
    vehicle_types = problem.vehicle_types.copy()
    vehicle_types["latest_return"] -= 2e-8  # more than `penalties.FEASIBLE` lets pass
    sold = problem.demand.sum(axis=2).mean(axis=1)
    constant = problem.depot_constant + problem.opening_weight * dot(problem.per_kg_held, sold)
    nodes, visit_days = np.divmod(np.arange(size * days), days)
    return records.State(
        vehicle_types=vehicle_types,
        arcs=problem.arcs,
        arcs_into=_transposed(problem),
        demand=np.ascontiguousarray(problem.demand.transpose(0, 2, 1)),
        forecasts=cumulative,
        neighbours=neighbours,
        case=case,
        move=new_record(records.Move),
        cost=new_record(records.Objective, committed=constant),
        penalties=new_penalties(problem, trip_cost, case.kg_cost),
        visits=new_records(records.Visit, size * days, node=nodes, day=visit_days),
        routes=new_records(
            records.Route, days * problem.vehicles, day=np.arange(days).repeat(problem.vehicles)
        ),
        retailers=_retailers(problem, may_lose),
        days=new_records(records.Day, days, supply=problem.depot_supply, per_kg=problem.depot_per_kg),
        queue=np.zeros(size, np.int64),
        buffer=new_records(records.Buffered, 2 * size),
        scratch=np.zeros((4, case.scenarios)),
    )


def _transposed(problem: Problem) -> Records[Grid[Arc]]:
    if np.array_equal(problem.km, problem.km.T) and np.array_equal(problem.hours, problem.hours.T):
        return problem.arcs
    return cast(Records[Grid[Arc]], np.asarray(problem.arcs).transpose(0, 2, 1).copy())


def _case(problem: Problem, trip_cost: float, to_neighbours: Floats) -> records.Case:
    types, sites, scenarios = problem.vehicle_types, problem.sites, problem.demand.shape[1]
    early = sites["opens"].any() and (types["waits"].any() or types["per_early_hour"].any())
    windows = early or (np.isfinite(sites["closes"]).any() and types["per_late_hour"].any())
    by_the_kg = types["per_kg_km"].any() or decays(problem)
    full_load = min(problem.capacity, problem.demand.mean(axis=1).sum()) or 1.0
    return new_record(
        records.Case,
        depot=problem.size,
        scenarios=scenarios,
        windows=windows,
        distance_only=not (windows or by_the_kg or np.isfinite(types["latest_return"]).any()),
        scarce=_can_run_out(problem),
        neighbour_cost=max(to_neighbours.mean() if to_neighbours.size else 0.0, 0.02 * trip_cost),
        kg_cost=trip_cost / full_load + problem.per_kg_held.mean(),
        step_days=QUANTITIES.step_days if scenarios > QUANTITIES.few_scenarios else 0.0,
        per_kg_lost=problem.per_kg_lost.max(),
        **{name: getattr(problem, name) for name in ("days", "vehicles", "capacity", "opening_weight")},
    )


def _can_run_out(problem: Problem) -> bool:
    sold_before = (problem.demand.cumsum(axis=2) - problem.demand).min(axis=1)
    retailers_take = (sold_before + (problem.max_stock - problem.stock)[:, None]).sum(axis=0)
    fleet_takes = problem.vehicles * problem.capacity * np.arange(1, problem.days + 1)
    return bool((np.minimum(retailers_take, fleet_takes) > problem.depot_supply).any())


def round_trip_cost(problem: Problem) -> float:
    """About what it costs to send a vehicle to one retailer; never zero, since penalties scale by it."""
    vehicle, sites, costs = problem.vehicle_types[0], problem.sites, problem.arcs[0]["cost"]
    driving, hours = ((by_arc[-1, :-1] + by_arc[:-1, -1]).mean() for by_arc in (costs, problem.hours))
    windows = vehicle.per_early_hour * sites["opens"].mean() + vehicle.per_late_hour * hours / 10
    unloading = (vehicle.per_service_hour * sites["service_hours"]).mean()
    return float(vehicle.per_route + driving + unloading + windows) or 1.0


def _retailers(problem: Problem, may_lose: Floats) -> Records[records.Retailer]:
    daily = problem.demand.mean(axis=(1, 2))
    given = {name: problem.sites[name] for name in np.asarray(problem.sites).dtype.names or ()}
    given |= {name: getattr(problem, name) for name in ("stock", "max_stock", "max_lost", "per_kg_held")}
    daily[daily == 0] = 1.0
    return new_records(records.Retailer, problem.size, may_lose=may_lose, daily_demand=daily, **given)


def _costs_between(problem: Problem) -> Floats:
    """[retailer, retailer] What it would cost to serve one straight after the other, in the better order."""
    vehicle, costs = problem.vehicle_types[0], problem.arcs[0]["cost"]
    apart: Floats = costs[:-1, :-1].copy() if costs.any() else 1e-6 * problem.km[:-1, :-1]
    if has_windows(problem):
        opens, closes = problem.sites["opens"], problem.sites["closes"]
        hours = problem.hours[:-1, :-1] + problem.sites["service_hours"][:, None]
        apart += vehicle.per_early_hour * np.maximum(opens - closes[:, None] - hours, 0) / 4
        apart += vehicle.per_late_hour * np.maximum(opens[:, None] + hours - closes, 0)
    apart = np.minimum(apart, apart.T)
    np.fill_diagonal(apart, -1.0)
    return apart
