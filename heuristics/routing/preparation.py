"""Recognising a problem that is vehicle routing alone, and turning it into the one-day search's records."""

import numpy as np

from lcirp.heuristics.alns.parameters import ONE_DAY
from lcirp.heuristics.alns.state.preparation import HOUR_HAIR, may_deliver
from lcirp.heuristics.alns.state.scales import nearest, round_trip, step_cost, without_marks
from lcirp.heuristics.routing.records import Case, Order, Vehicle
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats
from lcirp.runtime.records import new_records
from lcirp.support.bounds import decays
from lcirp.support.problem import Problem

MOST_TYPES = 62  # a bit each


def routing_case(problem: Problem) -> Case | None:
    """None unless the quantities are fixed, and a route costs just its vehicle and its length."""
    if not (_orders_are_fixed(problem) and _hours_are_free(problem)):
        return None
    types = problem.vehicle_types
    sites = problem.sites
    costs = problem.arcs["cost"]
    totals = costs.sum(axis=(1, 2))
    lengths = np.ascontiguousarray(costs[totals.argmax()])
    per_length = totals / (totals.max() or 1.0)
    alike = all(
        np.allclose(own, rate * lengths, 1e-12, 0) for own, rate in zip(costs, per_length, strict=True)
    )
    if not (alike and per_length.all() and len(types) <= MOST_TYPES):
        return None
    hours = np.ascontiguousarray(problem.hours)
    latest_return = float(_latest_returns(problem)[0] - HOUR_HAIR)
    orders = new_records(
        Order,
        problem.size,
        kg=problem.demand[:, 0, 0] - problem.stock,
        opens=sites["opens"] * types["waits"][0],
        deadline=sites["deadline"] - HOUR_HAIR,
        service_hours=sites["service_hours"],
        barred=(~may_deliver(problem) << np.arange(len(types))[:, None]).sum(axis=0),
    )
    roads = without_marks(lengths)
    neighbours = nearest(roads[:-1, :-1], ONE_DAY.neighbours)
    trip = round_trip(roads)
    given = {name: types[name] for name in ("vehicles", "capacity", "per_route")}
    return Case(
        depot=problem.size,
        most_routes=problem.vehicles,
        timed=bool(np.isfinite([latest_return, *sites["deadline"]]).any()),
        latest_return=latest_return,
        neighbour_cost=float(step_cost(roads, neighbours, trip) * per_length.mean()) or 1.0,
        kg_cost=float((types["per_route"].max() + trip) / orders["kg"].mean()) or 1.0,
        orders=orders,
        vehicles=new_records(Vehicle, len(types), per_length=per_length, **given),
        lengths=lengths,
        lengths_into=_transposed(lengths),
        hours=hours,
        hours_into=_transposed(hours),
        neighbours=neighbours,
    )


def _orders_are_fixed(problem: Problem) -> bool:
    """Whether every retailer must get its net demand, and nothing is gained by bringing more."""
    if problem.demand.size != problem.size or problem.vehicles == 0 or problem.co2_cap < np.inf:
        return False
    demand = problem.demand[:, 0, 0]
    kg = demand - problem.stock
    needed = (kg > TOLERANCE) & (problem.max_lost == 0) & (problem.per_kg_held + problem.depot_per_kg[0] >= 0)
    possible = problem.is_open[:, 0] & (demand <= problem.max_stock) & (kg.sum() <= problem.depot_supply[0])
    return bool((needed & possible).all())


def _hours_are_free(problem: Problem) -> bool:
    """Whether hours and loads cost nothing, and all types have the same hours and can leave at once."""
    types = problem.vehicle_types
    sites = problem.sites
    shifts_move = types["chooses_departure"] & np.isfinite(types["max_hours"])
    early = sites["opens"].any() and (types["per_early_hour"].any() or shifts_move.any())
    late = (np.isfinite(sites["closes"]) & np.isinf(sites["deadline"])).any() and types["per_late_hour"].any()
    unloading = sites["service_hours"].any() and np.ptp(types["per_service_hour"]) > 0
    by_type = unloading or len(set(_latest_returns(problem).tolist())) > 1
    return not (early or late or by_type or decays(problem) or types["per_kg_km"].any())


def _latest_returns(problem: Problem) -> Floats:
    types = problem.vehicle_types
    return np.asarray(np.minimum(types["latest_return"], types["max_hours"]))


def _transposed(by_arc: Floats) -> Floats:
    return by_arc if np.array_equal(by_arc, by_arc.T) else by_arc.T.copy()
