"""The completion bound: the least reduced cost from the arrival at a retailer until the route is home.

It is a backward dynamic program over retailer, time bucket and load (Christofides et al., 1981). A walk may
return to a retailer, but not straight after the next one. So each state keeps its best value, the successor
that gives it, and the best value with any other successor.

A state stands for every hour of its bucket, and takes each cost at the hour where it is least. A drive from
one bucket can end in either of two, so the tables hold the lesser of each bucket and the next.

Where a route chooses its departure, the hour does not say how long a kg has been on board. Decay is then
charged as fuel is: for each kg on board, at a rate an hour that is never too high.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.network import Network
from lcirp.formulations.branch_price.search.grid import Grid, UnitWorth
from lcirp.runtime.arrays import Floats
from lcirp.runtime.exponential import one_minus_exp
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel
from lcirp.support.route_step import unloading_cost

HOUR_ROUNDING = 1e-10


class DayDuals(NamedTuple):
    """What a route earns on one day."""

    weight: float  # of its true costs
    arcs: Floats  # [from node, to node] with the route's worth on the first arc, and a visit's on the arc in
    worth: UnitWorth


class Completions(NamedTuple):
    """By [bucket, retailer, units on board], for an arrival in it or the next. The stop itself is in."""

    best: Floats
    second: Floats
    successor: NDArray[np.int16]
    least: Floats  # [bucket, retailer] at any load


def new_completions(grid: Grid, size: int) -> Completions:
    shape = (grid.buckets, size, grid.units + 1)
    return Completions(np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int16), np.zeros(shape[:2]))


@inlined_kernel
def bucket_of(grid: Grid, hour: float) -> int:
    return int(min(hour / grid.bucket_hours, grid.buckets - 1))


@inlined_kernel
def decay_chord(network: Network, grid: Grid) -> tuple[float, float]:
    """A rate for a kg and an hour that is nowhere above the true decay, and the hours for which that holds.

    Decay is concave in the hours, so its chord lies below it.
    """
    vehicle = network.vehicle
    hours = min(vehicle.max_hours, grid.buckets * grid.bucket_hours)
    rate = vehicle.decay_value * one_minus_exp(vehicle.decay_rate * hours) / hours
    return rate if vehicle.chooses_departure else 0.0, hours


@kernel
def complete(
    network: Network, grid: Grid, duals: DayDuals, scratch: Completions, tables: Completions
) -> None:
    """Fill `tables`. Line 0 of `scratch` is for leaving a retailer; 1 and 2, for arriving in a bucket."""
    size = len(network.sites)
    vehicle = network.vehicle
    scratch.best[:] = np.inf
    scratch.second[:] = np.inf
    for bucket in range(grid.buckets - 1, -1, -1):
        now = 1 + bucket % 2
        later = 2 - bucket % 2
        tables.least[bucket] = np.inf
        endless = grid.open_ended and bucket == grid.buckets - 1
        # Stops that follow each other within one bucket take a pass each. No route has more than these.
        for passes in range(size if endless else grid.most_in_bucket):
            changed = False
            for node in range(size):
                opens = network.sites[node].opens if vehicle.waits else 0.0
                if bucket >= bucket_of(grid, opens):
                    start = max(bucket * grid.bucket_hours, opens)
                    fresh = _leave(network, grid, duals, node, (bucket, start, passes > 0), tables, scratch)
                    scratch.least[0, node] = fresh
                else:  # it waits, and then leaves as from the bucket in which the window opens
                    scratch.least[0, node] = passes == 0
            for node in range(size):
                if scratch.least[0, node]:
                    _arrive(network, grid, duals, node, bucket, now, scratch)
                    _pair(scratch, now, later, node, tables, bucket)
                    changed = True
            if not changed:
                break


@inner_kernel
def _leave(
    network: Network,
    grid: Grid,
    duals: DayDuals,
    node: int,
    when: tuple[int, float, bool],
    tables: Completions,
    scratch: Completions,
) -> bool:
    """Work out the cost from the end of a service that starts in the bucket. Gives whether it has changed."""
    (bucket, start, again) = when
    depot = len(network.sites)
    vehicle = network.vehicle
    best = scratch.best[0, node]
    second = scratch.second[0, node]
    successor = scratch.successor[0, node]
    departure = start + network.sites[node].service_hours
    latest = vehicle.latest_return + HOUR_ROUNDING
    arcs = network.arcs[node]
    home = np.inf
    if departure + arcs[depot].hours <= latest:
        home = duals.weight * arcs[depot].cost
    if not again:
        best[:] = home
        second[:] = home
        successor[:] = depot
    changed = not again
    decay = decay_chord(network, grid)[0] if vehicle.chooses_departure else 0.0
    for other in grid.next_stops[node]:
        arc = arcs[other]
        arrival = departure + arc.hours
        cost = duals.weight * arc.cost - duals.arcs[node, other]
        reached = max(bucket_of(grid, arrival), bucket)
        if (again and reached > bucket) or not cost + tables.least[reached, other] < home:
            continue
        if arrival + network.sites[other].service_hours + network.hours_home[other] > latest:
            continue
        if arrival > network.sites[other].deadline:
            continue
        fuel = duals.weight * vehicle.per_kg_km * arc.km * grid.unit_kg
        if decay and not (grid.open_ended and reached == grid.buckets - 1):  # else the chord may have ended
            fuel += duals.weight * decay * (network.sites[node].service_hours + arc.hours) * grid.unit_kg
        theirs = tables.best[reached, other]
        their_second = tables.second[reached, other]
        their_successor = tables.successor[reached, other]
        for units in range(len(best)):
            one = theirs[units]
            two = their_second[units]
            ours = best[units]
            by = successor[units]
            value = (two if their_successor[units] == node else one) + cost + fuel * units
            next_best = second[units]
            rival = np.inf if by == other else max(value, ours)
            changed |= (value < ours) | (rival < next_best)
            best[units] = min(value, ours)
            second[units] = min(rival, next_best)
            successor[units] = other if value < ours else by
    return changed


@inner_kernel
def _arrive(
    network: Network, grid: Grid, duals: DayDuals, node: int, bucket: int, line: int, scratch: Completions
) -> None:
    """Add the stop itself, with each number of units, to the cost of leaving it."""
    vehicle = network.vehicle
    site = network.sites[node]
    soonest = bucket * grid.bucket_hours
    last = np.inf if bucket == grid.buckets - 1 else soonest + grid.bucket_hours
    early = max(site.opens - last, 0.0)
    window = vehicle.per_early_hour * early + vehicle.per_late_hour * max(soonest - site.closes, 0.0)
    cost = duals.weight * (window + unloading_cost(vehicle, site)) - duals.worth.empty[node]
    decay = duals.weight * vehicle.decay_value * one_minus_exp(vehicle.decay_rate * soonest) * grid.unit_kg
    waiting = 0.0  # the decay of a unit that stays on board
    if vehicle.chooses_departure:
        decay = 0.0
        waiting = duals.weight * decay_chord(network, grid)[0] * early * vehicle.waits * grid.unit_kg
    best = scratch.best[line, node]
    second = scratch.second[line, node]
    successor = scratch.successor[line, node]
    best[:] = np.inf
    second[:] = np.inf
    for units in range(grid.units + 1 if soonest <= site.deadline + HOUR_ROUNDING else 0):
        _merge(
            (best[units:], second[units:], successor[units:]),
            (scratch.best[0, node], scratch.second[0, node], scratch.successor[0, node]),
            cost,
        )
        if duals.worth.rises[node, units] <= decay:
            break
        cost += decay - waiting - duals.worth.rises[node, units]
    for units in range(grid.units + 1 if waiting else 0):
        best[units] += waiting * units
        second[units] += waiting * units


@inner_kernel
def _pair(scratch: Completions, now: int, later: int, node: int, tables: Completions, bucket: int) -> None:
    ours = (tables.best[bucket, node], tables.second[bucket, node], tables.successor[bucket, node])
    ours[0][:] = np.inf
    ours[1][:] = np.inf
    least = np.inf
    for line in (now, later):
        _merge(
            ours, (scratch.best[line, node], scratch.second[line, node], scratch.successor[line, node]), 0.0
        )
    for units in range(len(ours[0])):
        least = min(least, ours[0][units])
    tables.least[bucket, node] = least


_Line = tuple[Floats, Floats, NDArray[np.int16]]


@inlined_kernel
def _merge(ours: _Line, theirs: _Line, cost: float) -> None:
    """Keep the two best values that have different successors."""
    best, second, successor = ours
    for units in range(len(best)):
        old = best[units]
        by = successor[units]
        new = theirs[0][units] + cost
        their_by = theirs[2][units]
        rival = np.inf if by == their_by else max(old, new)
        second[units] = min(min(second[units], theirs[1][units] + cost), rival)
        best[units] = min(old, new)
        successor[units] = their_by if new < old else by
