"""From a problem to the search's records, with a plan that has no routes yet."""

from typing import cast

import numpy as np

from lcirp.heuristics.alns.parameters import QUANTITIES
from lcirp.heuristics.alns.state import records
from lcirp.heuristics.alns.state.forecasts import forecasts_of
from lcirp.heuristics.alns.state.penalties import new_penalties
from lcirp.heuristics.alns.state.scales import Scales, scales_of
from lcirp.heuristics.common.constants import HOUR_SAFETY
from lcirp.heuristics.common.fleet import may_deliver, routes_by_day
from lcirp.runtime.arrays import Floats, dot
from lcirp.runtime.records import Grid, Records, new_record, new_records
from lcirp.support.bounds import decays
from lcirp.support.problem import Arc, Problem


def empty_state(problem: Problem) -> records.State:
    """Its totals hold only what no plan can change. `annealing.load_plan` adds the retailers' costs."""
    size = problem.size
    days = problem.days
    slots = problem.most_routes
    scales = scales_of(problem)
    forecasts = forecasts_of(problem)
    vehicle_types = problem.vehicle_types.copy()
    for limit in ("latest_return", "max_hours", "hour_margin"):
        vehicle_types[limit] -= HOUR_SAFETY
    # Every kg of demand is charged as held on the day of its sale. `lost_sale_cost` refunds those not sold.
    total_demand = problem.demand.sum(axis=2).mean(axis=1)
    constant_cost = problem.depot_constant + problem.opening_weight * dot(problem.per_kg_held, total_demand)
    constant_co2 = problem.opening_weight * problem.co2_per_kg_held * total_demand.sum()
    visit_nodes, visit_days = np.divmod(np.arange(size * days), days)
    return records.State(
        vehicle_types=vehicle_types,
        arcs=problem.arcs,
        arcs_into=_transposed_arcs(problem),
        demand=np.ascontiguousarray(problem.demand.transpose(0, 2, 1)),
        forecasts=forecasts.cumulative,
        max_covered=forecasts.max_covered,
        neighbours=scales.neighbours,
        may_call=may_deliver(problem),
        is_open=problem.is_open.flatten(),
        max_stock=problem.max_stock.flatten(),
        per_visit=problem.per_visit.flatten(),
        case=_case(problem, scales),
        move=new_record(records.Move),
        cost=new_record(records.Total, committed=constant_cost),
        co2=new_record(records.Total, committed=constant_co2),
        penalties=new_penalties(problem, scales),
        visits=new_records(records.Visit, size * days, node=visit_nodes, day=visit_days),
        routes=new_records(records.Route, days * slots, day=np.arange(days).repeat(slots)),
        retailers=_retailers(problem, forecasts.may_lose),
        days=new_records(
            records.Day,
            days,
            max_routes=routes_by_day(problem),
            supply=problem.depot_supply,
            per_kg=problem.depot_per_kg,
        ),
        spare_vehicles=np.array(problem.max_routes_of_type.T, np.int64, order="C"),
        queue=np.zeros(size, np.int64),
        priorities=np.zeros(size),
        buffer=new_records(records.Buffered, 2 * size),
        scratch=np.zeros((4, problem.demand.shape[1])),
        draft=records.Draft(nodes=np.zeros(size, np.int64), kg=np.zeros(size), departures=np.zeros(2 * size)),
    )


def _transposed_arcs(problem: Problem) -> Records[Grid[Arc]]:
    if np.array_equal(problem.km, problem.km.T) and np.array_equal(problem.hours, problem.hours.T):
        return problem.arcs
    return cast(Records[Grid[Arc]], np.asarray(problem.arcs).transpose(0, 2, 1).copy())


def _case(problem: Problem, scales: Scales) -> records.Case:
    types = problem.vehicle_types
    sites = problem.sites
    scenarios = problem.demand.shape[1]
    earliness_matters = sites["opens"].any() and (types["waits"].any() or types["per_early_hour"].any())
    lateness_costs = np.isfinite(sites["closes"]).any() and types["per_late_hour"].any()
    windows = earliness_matters or lateness_costs or np.isfinite(sites["deadline"]).any()
    load_costs = types["per_kg_km"].any() or decays(problem)
    hours_are_limited = np.isfinite(types["latest_return"]).any() or np.isfinite(types["max_hours"]).any()
    return new_record(
        records.Case,
        retailer_count=problem.size,
        depot=problem.size,
        days=problem.days,
        scenarios=scenarios,
        slots=problem.most_routes,
        windows=windows,
        distance_only=not (windows or load_costs or hours_are_limited or problem.co2_cap < np.inf),
        chooses_departure=earliness_matters and types["chooses_departure"].any(),
        depot_can_run_out=_depot_can_run_out(problem),
        capacity=problem.capacity,
        opening_weight=problem.opening_weight,
        co2_cap=problem.co2_cap,
        co2_per_kg_held=problem.co2_per_kg_held,
        neighbour_cost=scales.neighbour_cost,
        trip_cost=scales.trip_cost,
        kg_cost=scales.kg_cost,
        step_days=QUANTITIES.step_days if scenarios > QUANTITIES.few_scenarios else 0.0,
    )


def _depot_can_run_out(problem: Problem) -> bool:
    """Whether, up to some day, the retailers could take and the fleet could bring more than the depot has."""
    sold_before = (problem.demand.cumsum(axis=2) - problem.demand).min(axis=1)
    room = problem.max_stock - problem.stock[:, None]
    retailers_take = (sold_before + room).sum(axis=0)
    fleet_brings = problem.capacity * problem.max_routes.cumsum()
    return bool((np.minimum(retailers_take, fleet_brings) > problem.depot_supply).any())


def _retailers(problem: Problem, may_lose: Floats) -> Records[records.Retailer]:
    sites = problem.sites
    site_fields = {name: sites[name] for name in np.asarray(sites).dtype.names or ()}
    site_fields["deadline"] = sites["deadline"] - HOUR_SAFETY
    daily_demand = problem.demand.mean(axis=(1, 2))
    daily_demand[daily_demand == 0] = 1.0  # it serves as a scale, and is divided by
    return new_records(
        records.Retailer,
        problem.size,
        stock=problem.stock,
        max_lost=problem.max_lost,
        per_kg_held=problem.per_kg_held,
        per_kg_lost=problem.per_kg_lost,
        daily_demand=daily_demand,
        may_lose=may_lose,
        **site_fields,
    )
