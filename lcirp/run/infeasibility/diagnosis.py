"""Quick proofs, in a planner's terms, that no plan exists.

Delivering nothing breaks no rule but the service level and the carbon cap, so each proof sets what that level
needs against what can be brought. Each grants every tolerance of the rules, and takes shortest paths, since
the way by another shop may be the quicker: it may miss a case, but is never wrong.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.model.rules import TOLERANCE
from lcirp.model.vehicles import Vehicle
from lcirp.run.infeasibility.access import HOUR_SLACK, Access, access_of, never_together
from lcirp.run.infeasibility.least_emissions import least_in_freezers, least_on_the_road
from lcirp.runtime.arrays import Flags, Floats
from lcirp.text.wording import counted

_MOST_RETAILERS_NAMED = 10
_MOST_GROUPS = 64  # sets of vehicle types whose loads are checked


def why_infeasible(instance: Instance) -> list[str]:
    """Reasons, each enough alone, why no plan keeps the rules. An empty list proves nothing."""
    if not instance.min_fill_rate.any():
        return list(_stock_above_the_cap(instance))
    demand = instance.demand.sum(axis=1).mean(axis=0)
    may_lose = instance.max_lost + 1e-12 * demand + TOLERANCE + 1e-9
    needs = _needs(instance, may_lose)
    if not needs.any():
        return list(_stock_above_the_cap(instance))
    if instance.fleet.vehicles == 0:
        return [f"The shops need {_kg(needs[-1].sum())} kg, and fleet.vehicles is 0."]
    access = access_of(instance)
    unreached = np.flatnonzero((needs[-1] > 0) & ~access.reached).tolist()
    reasons = _first_few([_out_of_reach(instance, access, node, needs[-1, node]) for node in unreached])
    reasons += _first_few(list(_too_much_for_one_retailer(instance, access, demand, may_lose)))
    needs = _before_closed_days(instance, needs) * access.reached
    return [
        *reasons,
        *(
            _first(_fleet_too_small(instance, access, needs))
            or _first(_too_few_hours(instance, needs))
            or _windows_clash(instance, access, needs[0] > 0)
        ),
        *_depot_too_empty(instance, needs),
        *(list(_stock_above_the_cap(instance)) or _needs_above_the_cap(instance, access, needs[-1])),
    ]


def _needs(instance: Instance, may_lose: Floats) -> Floats:
    """[day, retailer] The least kg that must have been delivered by the end of the day.

    With q kg on hand in all, the k scenarios of highest demand so far lose at least their sum less k·q.
    """
    scenarios = len(instance.demand)
    counts = np.arange(1, scenarios + 1)[:, None]
    so_far = np.zeros((scenarios, instance.size))
    needs = np.zeros((instance.days, instance.size))
    for day in range(instance.days):
        so_far += instance.demand[:, day]
        highest = np.sort(so_far, axis=0)[::-1].cumsum(axis=0)
        needs[day] = ((highest - scenarios * may_lose) / counts).max(axis=0) - instance.opening_stock
    return np.maximum(needs, 0.0)


def _before_closed_days(instance: Instance, needs: Floats) -> Floats:
    """What a shop needs by a closed day must have come by the day before."""
    needs = needs.copy()
    for day in range(instance.days - 1, 0, -1):
        needs[day - 1] = np.where(instance.is_open[day], needs[day - 1], needs[day])
    return needs


def _slack(instance: Instance) -> float:
    """The kg a day that the tolerances could add: each route a hair too full, the depot a hair short."""
    return TOLERANCE * (instance.size + 1)


def _out_of_reach(instance: Instance, access: Access, node: int, need: float) -> str:
    retailer = instance.retailers[node]
    depot = instance.depot
    allowed = [v for v, may in zip(instance.vehicles, instance.may_call[:, node], strict=True) if may]
    shifts = [vehicle.max_hours or 0.0 for vehicle in allowed if vehicle.vehicles != 0]
    if not allowed:
        cause = "takes no type of vehicle: its vehicle_types names none of the fleet's"
    elif not shifts:
        cause = f"can be served only by {_types(allowed)}, where vehicles is 0"
    elif access.too_late[node]:
        cause = (
            f"closes at {format_time(retailer.closes or 0.0)} and takes no late arrival "
            f"(service.late_arrival): no vehicle can be there before {format_time(access.arrival[node])}"
        )
    elif access.back_too_late[node]:
        cause = (
            f"cannot be reached and left before the depot closes at {format_time(depot.closes or 0.0)}: "
            f"no vehicle can be back before {format_time(access.back[node])}"
        )
    else:
        whose = f" of {_types([v for v in allowed if v.vehicles != 0])}" if instance.vehicle_types else ""
        cause = (
            f"is on no route shorter than {access.duration[node]:,.2f} hours, "
            f"where max_hours{whose} allows {max(shifts):g}"
        )
        if access.without_waits[node] <= max(shifts):
            cause += ' (the rest is waiting, which fleet.departure = "chosen" can avoid)'
    return f"Shop {retailer.id} {cause}, and the shop needs {_kg(need)} kg."


def _least_lost(instance: Instance, is_open: Flags, load: Floats, max_stock: Floats) -> Floats:
    """[retailer] Filling a shop as far as possible every day loses the least, in every scenario at once."""
    level = np.broadcast_to(instance.opening_stock, (len(instance.demand), instance.size))
    lost = np.zeros(instance.size)
    for day in range(instance.days):
        room = max_stock + TOLERANCE - level.max(axis=0)
        available = level + is_open[day] * np.minimum(room, load + _slack(instance))
        lost += np.maximum(instance.demand[:, day] - available, 0.0).mean(axis=0)
        level = np.maximum(available - instance.demand[:, day], 0.0)
    return lost


def _too_much_for_one_retailer(
    instance: Instance, access: Access, demand: Floats, may_lose: Floats
) -> Iterator[str]:
    is_open = instance.is_open
    load = access.largest_load
    room = instance.max_stock
    lost = _least_lost(instance, is_open, load, room)
    if not (short := (lost > may_lose) & access.reached).any():
        return
    # A limit is lifted, and not named, where as much would be lost without it.
    as_much = lost - 1e-6 * (lost - may_lose)
    plenty = instance.demand.max(axis=0).sum(axis=0)
    is_open = is_open | (_least_lost(instance, np.ones_like(is_open), load, room) >= as_much)
    load_binds = _least_lost(instance, is_open, plenty, room) < as_much
    load = np.where(load_binds, load, plenty)
    room_binds = _least_lost(instance, is_open, load, np.full(instance.size, np.inf)) < as_much
    for node in np.flatnonzero(short).tolist():
        limits = []
        if closed := [str(day + 1) for day in np.flatnonzero(~is_open[:, node])]:
            limits.append(f"no visit on day{'s' * (len(closed) > 1)} {_listed(closed)} (closed_days)")
        if load_binds[node]:
            key = "fleet.capacity"
            if instance.vehicle_types:
                key = f"the capacity of {_types(_chosen(instance, access.usable[:, node]))}, which can call"
            limits.append(f"one visit a day of at most {_kg(load[node])} kg ({key})")
        if room_binds[node]:
            limits.append(f"room for {_kg(room[node])} kg (max_stock)")
        yield (
            f"Shop {instance.retailers[node].id} must sell {_kg(demand[node] - may_lose[node])} kg, but with "
            f"{_listed(limits)} it can sell only {_kg(demand[node] - lost[node])}."
        )


def _chosen(instance: Instance, types: Flags) -> list[Vehicle]:
    return [vehicle for vehicle, chosen in zip(instance.vehicles, types, strict=True) if chosen]


def _best_routes(instance: Instance, vehicles: Sequence[Vehicle], worth: Sequence[float]) -> list[float]:
    """The `worth` of each route of a day, when the best types are sent first."""
    most = instance.size if instance.fleet.vehicles is None else min(instance.fleet.vehicles, instance.size)
    counts = [most if vehicle.vehicles is None else min(vehicle.vehicles, most) for vehicle in vehicles]
    return sorted(np.repeat(worth, counts).tolist(), reverse=True)[:most]


def _fleet_too_small(instance: Instance, access: Access, needs: Floats) -> Iterator[str]:
    """The whole fleet against all shops, and each set of types against the shops that no other can serve."""
    in_need = needs[-1] > 0
    own = dict.fromkeys(map(tuple, access.usable.T[in_need].tolist()))
    for types in map(np.array, [access.usable[:, in_need].any(axis=1), *list(own)[:_MOST_GROUPS]]):
        shops = in_need & ~access.usable[~types].any(axis=0)
        vehicles = _chosen(instance, types)
        if not shops.any():
            continue
        loads = _best_routes(instance, vehicles, [vehicle.capacity for vehicle in vehicles])[: shops.sum()]
        if loads.count(loads[0]) == shops.sum():  # each can have the largest vehicle to itself
            continue
        who = "the shops"
        fleet = "the fleet"
        if not types.all():
            who = f"{named_shops(instance, np.flatnonzero(shops))}, which only {_types(vehicles)} can serve,"
            fleet = "that part of the fleet"
        sizes = " + ".join(f"{loads.count(kg)} × {_kg(kg)}" for kg in dict.fromkeys(loads))
        for day, need in enumerate(needs[:, shops].sum(axis=1).tolist(), 1):
            if need > day * (sum(loads) + _slack(instance)):
                yield (
                    f"By day {day} {who} need {_kg(need)} kg{_closed_next(instance, day, shops)} and {fleet} "
                    f"carries {_kg(day * sum(loads))} ({sizes} kg a day)."
                )
        large = np.flatnonzero(shops & (needs[0] > (loads[0] + _slack(instance)) / 2))
        if len(large) > len(loads):
            yield (
                f"On day 1, {named_shops(instance, large)} each need more than half of a vehicle's "
                f"{_kg(loads[0])} kg, so no two can share one, and {_count(instance, vehicles, len(loads))}."
            )


def _closed_next(instance: Instance, day: int, shops: Flags) -> str:
    is_closed = day < instance.days and not instance.is_open[day, shops].all()
    return ", with that for the closed_days that follow," if is_closed else ""


def _count(instance: Instance, vehicles: Sequence[Vehicle], routes: int) -> str:
    if routes == instance.fleet.vehicles:
        return f"fleet.vehicles is {routes}"
    return f"there {'is' if routes == 1 else 'are'} {counted(routes, 'vehicle')} of {_types(vehicles)}"


def _too_few_hours(instance: Instance, needs: Floats) -> Iterator[str]:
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
        if (hours := visit[by_then].sum()) > day * (sum(shifts) + len(shifts) * HOUR_SLACK):
            yield (
                f"By day {day} the shops that need a delivery take at least {hours:,.2f} hours of driving "
                f"and unloading, and the fleet has {day * sum(shifts):,.2f} {rule}."
            )


def _windows_clash(instance: Instance, access: Access, on_day_one: Flags) -> Iterator[str]:
    routes = len(_best_routes(instance, instance.vehicles, np.ones(len(instance.vehicles)).tolist()))
    if instance.service.late_arrival == "forbid" and routes < on_day_one.sum():
        apart = never_together(instance, access, np.flatnonzero(on_day_one))
        if len(apart) > routes:
            yield (
                f"On day 1, {named_shops(instance, apart)} each need a delivery, but no vehicle can reach "
                "two of them before they close (service.late_arrival), and "
                f"{_count(instance, instance.vehicles, routes)}."
            )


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


def _above_the_cap(instance: Instance, kg: float) -> bool:
    return instance.carbon.cap is not None and kg * (1 - 1e-9) > instance.carbon.cap + TOLERANCE


def _stock_above_the_cap(instance: Instance) -> Iterator[str]:
    if instance.carbon.cap is None:
        return
    by_shop = least_in_freezers(instance, np.zeros(instance.size))
    if _above_the_cap(instance, by_shop.sum()):
        yield (
            f"With no delivery at all, freezing the shops' opening stock emits {_kg(by_shop.sum())} kg of "
            f"CO2, and carbon.cap is {instance.carbon.cap:,.10g}. "
            f"Shop {instance.retailers[by_shop.argmax()].id} emits the most, {_kg(by_shop.max())} kg."
        )


def _needs_above_the_cap(instance: Instance, access: Access, needs: Floats) -> Iterator[str]:
    if instance.carbon.cap is None or not needs.any():
        return
    frozen = least_in_freezers(instance, needs).sum()
    driven, alone = least_on_the_road(instance, access.usable, needs)
    if _above_the_cap(instance, frozen + driven):
        yield (
            f"Bringing the {_kg(needs.sum())} kg that the shops need emits at least {_kg(frozen + driven)} "
            f"kg of CO2 ({_kg(driven)} on the road, {_kg(frozen)} in the freezers), and carbon.cap is "
            f"{instance.carbon.cap:,.10g}. Shop {instance.retailers[alone.argmax()].id} takes the most: "
            f"{_kg(alone.max())} kg on the road, even if no other is served."
        )


def _first(reasons: Iterator[str]) -> list[str]:
    return list(islice(reasons, 1))


def _listed(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def named_shops(instance: Instance, nodes: Iterable[int]) -> str:
    """As in "shops A, B and C"."""
    names = [instance.retailers[node].id for node in nodes]
    if len(names) > _MOST_RETAILERS_NAMED + 1:
        names[_MOST_RETAILERS_NAMED:] = [f"{len(names) - _MOST_RETAILERS_NAMED:,} more"]
    return f"shop{'s' * (len(names) > 1)} {_listed(names)}"


def _types(vehicles: Sequence[Vehicle]) -> str:
    return f"the type {_listed([str(vehicle.name) for vehicle in vehicles], 'or')}"


def _first_few(reasons: list[str]) -> list[str]:
    if len(reasons) <= _MOST_RETAILERS_NAMED + 1:
        return reasons
    return [
        *reasons[:_MOST_RETAILERS_NAMED],
        f"The same holds for {len(reasons) - _MOST_RETAILERS_NAMED:,} more shops.",
    ]


def _kg(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")
