"""Recognising a problem that is vehicle routing alone, and turning it into the one-day search's records."""

import numpy as np

from lcirp.heuristics.common.constants import HOUR_SAFETY
from lcirp.heuristics.common.fleet import may_deliver, routes_by_day
from lcirp.heuristics.common.scales import (
    mean_neighbour_cost,
    mean_round_trip,
    nearest_neighbours,
    without_closed_roads,
)
from lcirp.heuristics.routing.parameters import RUIN
from lcirp.heuristics.routing.records import Case, Order, Vehicle
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats
from lcirp.runtime.records import Records, new_records
from lcirp.support.bounds import decays
from lcirp.support.problem import Problem

MOST_TYPES = 62  # each has a bit of a signed 64-bit number


def routing_case(problem: Problem) -> Case | None:
    """The problem as vehicle routing. None unless orders are fixed, and only vehicles and lengths cost money.

    Every plan then stops once at every retailer. So the costs of unloading, of stock and `per_visit` are the
    same for all plans, and are left out.
    """
    types = problem.vehicle_types
    if not _orders_are_fixed(problem) or not _hours_and_loads_are_free(problem) or len(types) > MOST_TYPES:
        return None

    # The dearest type's arc costs serve as lengths, and each other type's must be a multiple of them.
    costs = problem.arcs["cost"]
    totals = costs.sum(axis=(1, 2))
    lengths = np.ascontiguousarray(costs[totals.argmax()])
    per_length = totals / (totals.max() or 1.0)
    for own_costs, rate in zip(costs, per_length, strict=True):
        if rate == 0 or not np.allclose(own_costs, rate * lengths, rtol=1e-12, atol=0):
            return None

    orders = _orders(problem)
    vehicles = new_records(
        Vehicle,
        len(types),
        max_routes=problem.max_routes_of_type[:, 0],
        capacity=types["capacity"],
        per_route=types["per_route"],
        per_length=per_length,
    )
    hours = np.ascontiguousarray(problem.hours)
    latest_return = float(_latest_returns(problem)[0] - HOUR_SAFETY)
    roads = without_closed_roads(lengths)
    neighbours = nearest_neighbours(roads[:-1, :-1], RUIN.neighbours)
    trip_length = mean_round_trip(roads)
    return Case(
        depot=problem.size,
        max_routes=int(routes_by_day(problem)[0]),
        timed=bool(np.isfinite(latest_return) or np.isfinite(orders["deadline"]).any()),
        latest_return=latest_return,
        neighbour_cost=float(mean_neighbour_cost(roads, neighbours, trip_length) * per_length.mean()) or 1.0,
        kg_cost=float((types["per_route"].max() + trip_length) / orders["kg"].mean()) or 1.0,
        orders=orders,
        vehicles=vehicles,
        lengths=lengths,
        lengths_into=_transposed(lengths),
        hours=hours,
        hours_into=_transposed(hours),
        neighbours=neighbours,
    )


def _orders_are_fixed(problem: Problem) -> bool:
    """Whether every retailer must get its net demand and can, and nothing is gained by bringing more."""
    one_day_and_scenario = problem.demand.size == problem.size
    if not one_day_and_scenario or routes_by_day(problem)[0] == 0 or problem.co2_cap < np.inf:
        return False
    demand = problem.demand[:, 0, 0]
    kg = demand - problem.stock
    needed = (kg > TOLERANCE) & (problem.max_lost == 0)
    more_gains_nothing = problem.per_kg_held + problem.depot_per_kg[0] >= 0
    possible = problem.is_open[:, 0] & (demand <= problem.max_stock[:, 0])
    return bool((needed & more_gains_nothing & possible).all() and kg.sum() <= problem.depot_supply[0])


def _hours_and_loads_are_free(problem: Problem) -> bool:
    """Whether hours and loads cost nothing, and all types have the same hours and can leave at once."""
    types = problem.vehicle_types
    sites = problem.sites
    shift_can_move = (types["chooses_departure"] & np.isfinite(types["max_hours"])).any()
    earliness_matters = sites["opens"].any() and (types["per_early_hour"].any() or shift_can_move)
    has_soft_windows = (np.isfinite(sites["closes"]) & np.isinf(sites["deadline"])).any()
    lateness_costs = has_soft_windows and types["per_late_hour"].any()
    unloading_differs = sites["service_hours"].any() and np.ptp(types["per_service_hour"]) > 0
    return_differs = len(set(_latest_returns(problem).tolist())) > 1
    load_costs = decays(problem) or types["per_kg_km"].any()
    return not (earliness_matters or lateness_costs or unloading_differs or return_differs or load_costs)


def _orders(problem: Problem) -> Records[Order]:
    sites = problem.sites
    type_numbers = np.arange(len(problem.vehicle_types))[:, None]
    return new_records(
        Order,
        problem.size,
        kg=problem.demand[:, 0, 0] - problem.stock,
        opens=sites["opens"] if problem.vehicle_types[0].waits else 0.0,
        deadline=sites["deadline"] - HOUR_SAFETY,
        service_hours=sites["service_hours"],
        barred=(~may_deliver(problem) << type_numbers).sum(axis=0),
    )


def _latest_returns(problem: Problem) -> Floats:
    """[vehicle type] For a route that leaves when the depot opens."""
    types = problem.vehicle_types
    return np.asarray(np.minimum(types["latest_return"], types["max_hours"]))


def _transposed(by_arc: Floats) -> Floats:
    return by_arc if np.array_equal(by_arc, by_arc.T) else by_arc.T.copy()
