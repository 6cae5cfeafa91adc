"""Proofs that the fleet has too little room, too few hours or too few vehicles."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.vehicles import Vehicle
from lcirp.run.infeasibility.access import HOUR_SLACK, Access, chosen_types, never_together
from lcirp.run.infeasibility.needs import daily_slack
from lcirp.run.infeasibility.phrases import kg_text, named_shops, named_types
from lcirp.runtime.arrays import Flags, Floats
from lcirp.text.wording import counted

_MOST_GROUPS = 64  # sets of vehicle types whose loads are checked


def fleet_too_small(instance: Instance, access: Access, needs: Floats) -> Iterator[str]:
    """The whole fleet against all shops, and each set of types against the shops that no other can serve."""
    in_need = needs[-1] > 0
    groups = [np.asarray(access.usable[:, in_need].any(axis=1))]
    # The types that can serve each shop, without repeats and in the shops' order.
    distinct = dict.fromkeys(tuple(types) for types in access.usable.T[in_need].tolist())
    groups += [np.array(types) for types in islice(distinct, _MOST_GROUPS)]
    for types in groups:
        served_by_others = access.usable[~types].any(axis=0)
        shops = in_need & ~served_by_others
        if shops.any():
            yield from _types_too_small(instance, types, shops, needs)


def _types_too_small(instance: Instance, types: Flags, shops: Flags, needs: Floats) -> Iterator[str]:
    vehicles = chosen_types(instance, types)
    capacities = [vehicle.capacity for vehicle in vehicles]
    loads = _best_routes(instance, vehicles, capacities)[: shops.sum()]
    largest = loads[0]
    if loads.count(largest) == shops.sum():  # each can have the largest vehicle to itself
        return
    who = "the shops"
    fleet = "the fleet"
    if not types.all():
        who = f"{named_shops(instance, np.flatnonzero(shops))}, which only {named_types(vehicles)} can serve,"
        fleet = "that part of the fleet"
    sizes = " + ".join(f"{loads.count(kg)} × {kg_text(kg)}" for kg in dict.fromkeys(loads))
    for day, need in enumerate(needs[:, shops].sum(axis=1).tolist(), 1):
        if need > day * (sum(loads) + daily_slack(instance)):
            yield (
                f"By day {day} {who} need {kg_text(need)} kg{_closed_next(instance, day, shops)} and {fleet} "
                f"carries {kg_text(day * sum(loads))} ({sizes} kg a day)."
            )
    large = np.flatnonzero(shops & (needs[0] > (largest + daily_slack(instance)) / 2))
    if len(large) > len(loads):
        yield (
            f"On day 1, {named_shops(instance, large)} each need more than half of a vehicle's "
            f"{kg_text(largest)} kg, so no two can share one, and {_count(instance, vehicles, len(loads))}."
        )


def too_few_hours(instance: Instance, needs: Floats) -> Iterator[str]:
    depot = instance.depot
    day_length = np.inf if depot.closes is None else depot.closes - depot.opens
    own = [day_length if v.max_hours is None else min(v.max_hours, day_length) for v in instance.vehicles]
    shifts = _best_routes(instance, instance.vehicles, own)
    if len(shifts) >= instance.size or sum(shifts) == np.inf:
        return
    nearest = np.where(np.eye(instance.size + 1, dtype=bool), np.inf, instance.hours).min(axis=0)[:-1]
    visit = nearest + [retailer.service_hours for retailer in instance.retailers]
    rule = "within max_hours" if min(own) < day_length else "while the depot is open"
    for day, by_then in enumerate(needs > 0, 1):
        hours = visit[by_then].sum()
        if hours > day * (sum(shifts) + len(shifts) * HOUR_SLACK):
            yield (
                f"By day {day} the shops that need a delivery take at least {hours:,.2f} hours of driving "
                f"and unloading, and the fleet has {day * sum(shifts):,.2f} {rule}."
            )


def windows_clash(instance: Instance, access: Access, on_day_one: Flags) -> Iterator[str]:
    routes = len(_best_routes(instance, instance.vehicles, [1.0] * len(instance.vehicles)))
    if instance.service.late_arrival == "forbid" and routes < on_day_one.sum():
        apart = never_together(instance, access, np.flatnonzero(on_day_one))
        if len(apart) > routes:
            yield (
                f"On day 1, {named_shops(instance, apart)} each need a delivery, but no vehicle can reach "
                "two of them before they close (service.late_arrival), and "
                f"{_count(instance, instance.vehicles, routes)}."
            )


def _best_routes(instance: Instance, vehicles: Sequence[Vehicle], worth: Sequence[float]) -> list[float]:
    """The `worth` of each route of a day, when the best types are sent first."""
    most = instance.size if instance.fleet.vehicles is None else min(instance.fleet.vehicles, instance.size)
    counts = [most if vehicle.vehicles is None else min(vehicle.vehicles, most) for vehicle in vehicles]
    return sorted(np.repeat(worth, counts).tolist(), reverse=True)[:most]


def _closed_next(instance: Instance, day: int, shops: Flags) -> str:
    is_closed = day < instance.days and not instance.is_open[day, shops].all()
    return ", with that for the closed_days that follow," if is_closed else ""


def _count(instance: Instance, vehicles: Sequence[Vehicle], routes: int) -> str:
    if routes == instance.fleet.vehicles:
        return f"fleet.vehicles is {routes}"
    return f"there {'is' if routes == 1 else 'are'} {counted(routes, 'vehicle')} of {named_types(vehicles)}"
