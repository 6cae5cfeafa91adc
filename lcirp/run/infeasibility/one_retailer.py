"""Proofs that one retailer cannot be served enough, even if it were the only one."""

from collections.abc import Iterator

import numpy as np

from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.rules import TOLERANCE
from lcirp.run.infeasibility.access import Access, chosen_types
from lcirp.run.infeasibility.needs import daily_slack
from lcirp.run.infeasibility.phrases import kg_text, named_types
from lcirp.runtime.arrays import Flags, Floats
from lcirp.support.stock_step import stock_step
from lcirp.text.wording import listed


def out_of_reach(instance: Instance, access: Access, node: int, need: float) -> str:
    retailer = instance.retailers[node]
    depot = instance.depot
    allowed = chosen_types(instance, instance.may_call[:, node])
    in_service = [vehicle for vehicle in allowed if vehicle.vehicles != 0]
    shifts = [vehicle.max_hours or 0.0 for vehicle in in_service]
    if not allowed:
        cause = "takes no type of vehicle: its vehicle_types names none of the fleet's"
    elif not shifts:
        cause = f"can be served only by {named_types(allowed)}, where vehicles is 0"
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
        whose = f" of {named_types(in_service)}" if instance.vehicle_types else ""
        cause = (
            f"is on no route shorter than {access.duration[node]:,.2f} hours, "
            f"where max_hours{whose} allows {max(shifts):g}"
        )
        if access.without_waits[node] <= max(shifts):
            cause += ' (the rest is waiting, which fleet.departure = "chosen" can avoid)'
    return f"Shop {retailer.id} {cause}, and the shop needs {kg_text(need)} kg."


def _least_lost(instance: Instance, is_open: Flags, load: Floats, max_stock: Floats) -> Floats:
    """[retailer] Filling a shop as far as possible every day loses the least, in every scenario at once."""
    level = np.broadcast_to(instance.opening_stock, (len(instance.demand), instance.size))
    lost = np.zeros(instance.size)
    for day in range(instance.days):
        room = max_stock + TOLERANCE - level.max(axis=0)
        delivered = is_open[day] * np.minimum(room, load + daily_slack(instance))
        step = stock_step(level, delivered, instance.demand[:, day])
        lost += step.lost.mean(axis=0)
        level = step.closing
    return lost


def too_much_for_one_retailer(
    instance: Instance, access: Access, demand: Floats, may_lose: Floats
) -> Iterator[str]:
    is_open = instance.is_open
    load = access.largest_load
    room = instance.max_stock
    lost = _least_lost(instance, is_open, load, room)
    short = (lost > may_lose) & access.reached
    if not short.any():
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
        closed = [str(day + 1) for day in np.flatnonzero(~is_open[:, node])]
        if closed:
            days = "day" if len(closed) == 1 else "days"
            limits.append(f"no visit on {days} {listed(closed)} (closed_days)")
        if load_binds[node]:
            key = "fleet.capacity"
            if instance.vehicle_types:
                usable = chosen_types(instance, access.usable[:, node])
                key = f"the capacity of {named_types(usable)}, which can call"
            limits.append(f"one visit a day of at most {kg_text(load[node])} kg ({key})")
        if room_binds[node]:
            limits.append(f"room for {kg_text(room[node])} kg (max_stock)")
        yield (
            f"Shop {instance.retailers[node].id} must sell {kg_text(demand[node] - may_lose[node])} kg, "
            f"but with {listed(limits)} it can sell only {kg_text(demand[node] - lost[node])}."
        )
