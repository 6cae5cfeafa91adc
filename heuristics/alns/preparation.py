"""From a problem to the search's records: an empty plan, and the scales that stand in for settings."""

import numpy as np

from lcirp.heuristics.alns import records
from lcirp.heuristics.alns.records import NONE, UNLISTED, Record, Records, State, new_record, new_records
from lcirp.model.arrays import Floats, Ints
from lcirp.model.problem import Problem

NEIGHBOURS = 64
GRAIN = 0.05  # of a retailer's daily demand
TUNE = [7, 4, 5, 1, 2, 0.5, 0.3, 0.01, 0.6, 0.3, 0.4, 0.25, 0.01, 100, 0.5, 0]


def empty_state(problem: Problem) -> State:
    size, days = problem.size, problem.days
    demand = np.ascontiguousarray(problem.demand.transpose(0, 2, 1))
    needed = np.zeros((size, days + 1))
    needed[:, 1:] = demand.mean(axis=2).cumsum(axis=1)
    unlinked = {"next_touched": UNLISTED}
    return State(
        case=_case(problem),
        move=new_record(records.MOVE, visits=NONE, routes=NONE, shops=NONE),
        penalties=new_record(records.PENALTIES),
        km=problem.km,
        km_into=problem.km if np.array_equal(problem.km, problem.km.T) else problem.km.T.copy(),
        demand=demand,
        needed=needed,
        neighbours=_neighbours(problem),
        visits=new_records(
            size * days,
            records.VISIT,
            node=np.repeat(np.arange(size), days),
            day=np.tile(np.arange(days), size),
            **dict.fromkeys(("route", "before", "after"), NONE) | unlinked,
        ),
        routes=new_records(
            days * problem.vehicles,
            records.ROUTE,
            day=np.repeat(np.arange(days), problem.vehicles),
            **dict.fromkeys(("first", "last"), NONE) | unlinked,
        ),
        shops=_shops(problem),
        days=new_records(days, records.DAY, supply=problem.depot_supply, per_kg=problem.depot_per_kg),
        queue=np.zeros(size, np.int64),
        hand=new_records(2 * size, records.HELD),
        levels=np.zeros(demand.shape[2]),
    )


def _case(problem: Problem) -> Record:
    early = problem.opens.any() and (problem.waits or problem.per_early_hour > 0)
    windows = early or (np.isfinite(problem.closes).any() and problem.per_late_hour > 0)
    by_the_kg = problem.per_kg_km > 0 or problem.decay_value * problem.decay_rate > 0
    case = new_record(
        records.CASE,
        scenarios=problem.demand.shape[1],
        windows=windows,
        plain=not (windows or by_the_kg or np.isfinite(problem.latest_return)),
        scarce=_can_run_out(problem),
        pace=1 / problem.speed,
        tune=TUNE,
    )
    for name in set(case.dtype.names) & set(problem._fields):
        case[name] = getattr(problem, name)
    case["latest_return"] -= 1e-9  # the evaluator adds up the hours in another order
    case["delivery_price"] = delivery_price(problem)
    return case


def _can_run_out(problem: Problem) -> bool:
    sold_before = (problem.demand.cumsum(axis=2) - problem.demand).min(axis=1)
    shops_take = (sold_before + (problem.max_stock - problem.stock)[:, None]).sum(axis=0)
    fleet_takes = problem.vehicles * problem.capacity * np.arange(1, problem.days + 1)
    return bool((np.minimum(shops_take, fleet_takes) > problem.depot_supply).any())


def round_trip_price(problem: Problem) -> float:
    """About what it costs to send a vehicle to one retailer; never zero, since penalties scale by it."""
    km = (problem.km[-1, :-1] + problem.km[:-1, -1]).mean()
    hours = problem.per_early_hour * problem.opens.mean() + problem.per_late_hour * km / problem.speed / 10
    return float(problem.per_route + problem.per_km * km + problem.per_stop.mean() + hours) or 1.0


def delivery_price(problem: Problem) -> float:
    """About what a kg costs in a full vehicle."""
    load = min(problem.capacity, problem.demand.mean(axis=1).sum()) or 1.0
    return float(round_trip_price(problem) / load + problem.per_kg_held.mean())


def _shops(problem: Problem) -> Records:
    daily = problem.demand.mean(axis=(1, 2))
    shops = new_records(problem.size, records.SHOP, next_touched=UNLISTED, spare_lost=problem.max_lost)
    shops["grain"] = GRAIN * np.where(daily > 0, daily, 1.0)
    for name in set(records.SHOP.names or ()) & set(problem._fields):
        shops[name] = getattr(problem, name)
    return shops


def _neighbours(problem: Problem) -> Ints:
    """Nearest by what it would cost to serve one straight after the other, in the better order."""
    km = problem.km[:-1, :-1]
    apart: Floats = (problem.per_km or 1e-6) * km
    if problem.opens.any() or np.isfinite(problem.closes).any():
        hours = km / problem.speed + problem.service_hours[:, None]
        apart += problem.per_early_hour * np.maximum(problem.opens - problem.closes[:, None] - hours, 0) / 4
        apart += problem.per_late_hour * np.maximum(problem.opens[:, None] + hours - problem.closes, 0)
    apart = np.minimum(apart, apart.T)
    np.fill_diagonal(apart, -1.0)
    return np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :NEIGHBOURS])
