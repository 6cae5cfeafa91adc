"""From a problem to the search's records: an empty plan, and the scales that stand in for settings."""

import numpy as np

from lcirp.heuristics.alns import records
from lcirp.heuristics.alns.forecasts import forecasts
from lcirp.heuristics.alns.records import NONE, UNLISTED, Record, Records, State, new_record, new_records
from lcirp.model.arrays import Floats
from lcirp.model.problem import Problem

NEIGHBOURS = 64
FEW_SCENARIOS = 4
GRAIN = 0.08  # of a retailer's daily demand: one step of balancing, with more than a few scenarios


def empty_state(problem: Problem) -> State:
    size, days = problem.size, problem.days
    demand = np.ascontiguousarray(problem.demand.transpose(0, 2, 1))
    needed, spare_lost = forecasts(problem)
    apart = _costs_between(problem)
    neighbours = np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :NEIGHBOURS])
    steps = np.take_along_axis(apart, neighbours[:, 1:6], axis=1)
    unlinked = {"next_touched": UNLISTED}
    return State(
        case=_case(problem, float(steps.mean()) if steps.size else 0.0),
        move=new_record(records.MOVE, visits=NONE, routes=NONE, shops=NONE),
        penalties=new_record(records.PENALTIES),
        km=problem.km,
        km_into=problem.km if np.array_equal(problem.km, problem.km.T) else problem.km.T.copy(),
        demand=demand,
        needed=needed,
        neighbours=neighbours,
        visits=new_records(
            size * days,
            records.VISIT,
            kept_quantity=-1.0,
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
        shops=_shops(problem, spare_lost),
        days=new_records(days, records.DAY, supply=problem.depot_supply, per_kg=problem.depot_per_kg),
        queue=np.zeros(size, np.int64),
        hand=new_records(2 * size, records.HELD),
        levels=np.zeros((4, demand.shape[2])),
    )


def _case(problem: Problem, step_price: float) -> Record:
    early = problem.opens.any() and (problem.waits or problem.per_early_hour > 0)
    windows = early or (np.isfinite(problem.closes).any() and problem.per_late_hour > 0)
    by_the_kg = problem.per_kg_km > 0 or problem.decay_value * problem.decay_rate > 0
    case = new_record(
        records.CASE,
        scenarios=problem.demand.shape[1],
        windows=windows,
        plain=not (windows or by_the_kg or np.isfinite(problem.latest_return)),
        scarce=_can_run_out(problem),
        step_price=max(step_price, 0.02 * round_trip_price(problem)),
        grain=GRAIN if problem.demand.shape[1] > FEW_SCENARIOS else 0.0,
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


def _shops(problem: Problem, spare_lost: Floats) -> Records:
    daily = problem.demand.mean(axis=(1, 2))
    shops = new_records(problem.size, records.SHOP, next_touched=UNLISTED, spare_lost=spare_lost)
    shops["daily"] = np.where(daily > 0, daily, 1.0)
    for name in set(records.SHOP.names or ()) & set(problem._fields):
        shops[name] = getattr(problem, name)
    return shops


def _costs_between(problem: Problem) -> Floats:
    """What it would cost to serve one straight after the other, in the better order."""
    km = problem.km[:-1, :-1]
    apart: Floats = (problem.per_km or 1e-6) * km
    if problem.opens.any() or np.isfinite(problem.closes).any():
        hours = km / problem.speed + problem.service_hours[:, None]
        apart += problem.per_early_hour * np.maximum(problem.opens - problem.closes[:, None] - hours, 0) / 4
        apart += problem.per_late_hour * np.maximum(problem.opens[:, None] + hours - problem.closes, 0)
    apart = np.minimum(apart, apart.T)
    np.fill_diagonal(apart, -1.0)
    return apart
