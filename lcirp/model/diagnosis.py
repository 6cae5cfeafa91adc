"""Quick proofs, in a planner's terms, that no plan exists.

Delivering nothing breaks no rule but the service level, so each proof sets what that level needs against
what can be brought. Each grants every tolerance of the rules: it may miss a case, but is never wrong.
"""

from collections.abc import Iterator

import numpy as np

from lcirp.model.arrays import Floats
from lcirp.model.bounds import earliest_return
from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.problem import problem_of
from lcirp.model.rates import rates_of
from lcirp.model.rules import TOLERANCE

_MOST_RETAILERS_NAMED = 10


def why_infeasible(instance: Instance) -> list[str]:
    """Reasons, each enough alone, why no plan meets the service level. An empty list proves nothing."""
    if not instance.min_fill_rate.any():
        return []
    demand = instance.demand.sum(axis=1).mean(axis=0)
    may_lose = instance.max_lost + 1e-12 * demand + TOLERANCE + 1e-9
    needs = _needs(instance, may_lose)
    if not needs.any():
        return []
    if instance.fleet.vehicles == 0:
        return [f"The shops need {_kg(needs[-1].sum())} kg, and fleet.vehicles is 0."]
    return [
        *_first_few(list(_out_of_reach(instance, needs[-1]))),
        *_first_few(list(_too_much_for_one_retailer(instance, demand, may_lose))),
        *(list(_fleet_too_small(instance, needs)) or _too_few_hours(instance, needs)),
        *_depot_too_empty(instance, needs),
    ]


def _needs(instance: Instance, may_lose: Floats) -> Floats:
    """[day, retailer] The least kg that must have been delivered by the end of the day.

    With q kg on hand in all, the k scenarios of highest demand so far lose at least their sum less k·q.
    """
    scenarios = len(instance.demand)
    counts = np.arange(1, scenarios + 1)[:, None]
    so_far, needs = np.zeros((scenarios, instance.size)), np.zeros((instance.days, instance.size))
    for day in range(instance.days):
        so_far += instance.demand[:, day]
        highest = np.sort(so_far, axis=0)[::-1].cumsum(axis=0)
        needs[day] = ((highest - scenarios * may_lose) / counts).max(axis=0) - instance.opening_stock
    return np.maximum(needs, 0.0)


def _slack(instance: Instance) -> float:
    """The kg a day that the tolerances could add: each route a hair too full, the depot a hair short."""
    return TOLERANCE * (instance.size + 1)


def _out_of_reach(instance: Instance, needs: Floats) -> Iterator[str]:
    depot = instance.depot
    if depot.closes is None:
        return
    back = depot.opens + earliest_return(problem_of(instance))
    for node in np.flatnonzero((needs > 0) & (back > depot.closes + TOLERANCE + 1e-9)):
        yield (
            f"Shop {instance.retailers[node].id} cannot be reached and left before the depot closes at "
            f"{format_time(depot.closes)}: no vehicle can be back before {format_time(back[node])}, "
            f"and the shop needs {_kg(needs[node])} kg."
        )


def _too_much_for_one_retailer(instance: Instance, demand: Floats, may_lose: Floats) -> Iterator[str]:
    """Filling a shop as far as possible every day loses the least, in every scenario at once."""
    capacity = max(vehicle.capacity for vehicle in instance.vehicles)
    level = np.broadcast_to(instance.opening_stock, (len(instance.demand), instance.size))
    lost, was_full = np.zeros(instance.size), np.zeros(instance.size, dtype=bool)
    for day in range(instance.days):
        room = instance.max_stock + TOLERANCE - level.max(axis=0)
        was_full |= room < capacity
        available = level + np.minimum(room, capacity + _slack(instance))
        lost += np.maximum(instance.demand[:, day] - available, 0.0).mean(axis=0)
        level = np.maximum(available - instance.demand[:, day], 0.0)
    for node in np.flatnonzero(lost > may_lose):
        limits = f"one visit a day of at most {_kg(capacity)} kg (fleet.capacity)"
        if was_full[node]:
            limits += f" and room for {_kg(instance.max_stock[node])} kg (max_stock)"
        yield (
            f"Shop {instance.retailers[node].id} must sell {_kg(demand[node] - may_lose[node])} kg, but with "
            f"{limits} it can sell only {_kg(demand[node] - lost[node])}."
        )


def _fleet_too_small(instance: Instance, needs: Floats) -> Iterator[str]:
    vehicles, capacity = instance.fleet.vehicles, max(vehicle.capacity for vehicle in instance.vehicles)
    if vehicles is None or vehicles >= instance.size:
        return
    for day, need in enumerate(needs.sum(axis=1).tolist(), 1):
        if need > day * (vehicles * capacity + _slack(instance)):
            yield (
                f"By day {day} the shops need {_kg(need)} kg and the fleet carries "
                f"{_kg(day * vehicles * capacity)} ({vehicles} × {_kg(capacity)} kg a day)."
            )
            return
    large = int((needs[0] > (capacity + _slack(instance)) / 2).sum())
    if large > vehicles:
        yield (
            f"On day 1, {large} shops each need more than half of a vehicle's {_kg(capacity)} kg, "
            f"so no two can share one, and fleet.vehicles is {vehicles}."
        )


def _too_few_hours(instance: Instance, needs: Floats) -> Iterator[str]:
    vehicles, depot = instance.fleet.vehicles, instance.depot
    if vehicles is None or vehicles >= instance.size or depot.closes is None:
        return
    nearest = np.where(np.eye(instance.size + 1, dtype=bool), np.inf, instance.hours).min(axis=0)[:-1]
    visit = nearest + [retailer.service_hours for retailer in instance.retailers]
    shift = depot.closes - depot.opens
    for day, hours in enumerate(((needs > 0) @ visit).tolist(), 1):
        if hours > day * vehicles * (shift + TOLERANCE + 1e-9):
            yield (
                f"By day {day} the shops that need a delivery take at least {hours:,.2f} hours of driving "
                f"and unloading, and the fleet has {day * vehicles * shift:,.2f} while the depot is open."
            )
            return


def _depot_too_empty(instance: Instance, needs: Floats) -> Iterator[str]:
    depot = instance.depot
    if depot.stock is None:
        return
    for day, need in enumerate(needs.sum(axis=1).tolist(), 1):
        supplied = (depot.stock + day * depot.daily_supply) / rates_of(instance).shipped_per_kg
        if need > supplied + day * _slack(instance):
            yield (
                f"By day {day} the shops need {_kg(need)} kg and the depot can deliver {_kg(supplied)} "
                "(depot.stock and depot.daily_supply)."
            )
            return


def _first_few(reasons: list[str]) -> list[str]:
    if len(reasons) <= _MOST_RETAILERS_NAMED + 1:
        return reasons
    return [
        *reasons[:_MOST_RETAILERS_NAMED],
        f"The same holds for {len(reasons) - _MOST_RETAILERS_NAMED:,} more shops.",
    ]


def _kg(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")
