"""The completion bound: a lower bound on the reduced cost from the arrival at a retailer to the route's end.

It is a backward dynamic program over retailer, time bucket and load: the q-route relaxation with 2-cycle
elimination (Christofides et al., 1981). A walk may return to a retailer, but not straight after the next one.
So each state keeps its best value, the successor that gives it, and the best value with any other successor.

A state stands for every hour of its bucket, and takes each cost at the hour where it is least. A drive from
one bucket can end in either of two, so the tables hold the lesser of each bucket and the next.

Where a route chooses its departure, the hour does not say how long a kg has been on board. Decay is then
charged as fuel is: for each kg on board, at an hourly rate that is never too high.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.pricing.search.grid import Grid, UnitRevenue
from lcirp.formulations.branch_price.routes.network import Network
from lcirp.runtime.arrays import Flags, Floats
from lcirp.runtime.exponential import one_minus_exp
from lcirp.runtime.kernels import entry_kernel, inlined_kernel, inner_kernel
from lcirp.support.route_step import unloading_cost

HOUR_ROUNDING = 1e-10
# The layers of the scratch tables: one for leaving a retailer, and two for arriving there, which the
# current bucket and the one after it take in turns.
_LEAVING = 0
_ARRIVING = 1
_SCRATCH_LAYERS = 3


class DayPrices(NamedTuple):
    """What a route of one vehicle type earns on one day."""

    cost_weight: float  # of its costs on the road
    arc_rewards: Floats  # [from node, to node] with the route's on the first arc, and a visit's on the arc in
    revenue: UnitRevenue


class Completions(NamedTuple):
    """For an arrival in a bucket or the next, with so many units on board. The stop itself is included."""

    best: Floats  # [bucket, retailer, units]
    second: Floats  # likewise: the best whose next stop is not `successor`
    successor: NDArray[np.int16]  # likewise
    at_any_load: Floats  # [bucket, retailer] the least of `best`


class _States(NamedTuple):
    """The entries of `Completions` for one bucket and retailer, by units."""

    best: Floats
    second: Floats
    successor: NDArray[np.int16]


def completion_bounds(network: Network, grid: Grid, prices: DayPrices) -> Completions:
    size = len(network.sites)
    tables = _new_tables(grid.buckets, size, grid.units)
    scratch = _new_tables(_SCRATCH_LAYERS, size, grid.units)
    _fill(network, grid, prices, tables, scratch, np.zeros(size, bool))
    return tables


def _new_tables(layers: int, size: int, units: int) -> Completions:
    shape = (layers, size, units + 1)
    return Completions(np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int16), np.zeros((layers, size)))


@inlined_kernel
def bucket_of(grid: Grid, hour: float) -> int:
    return int(min(hour / grid.bucket_hours, grid.buckets - 1))


@inlined_kernel
def decay_chord(network: Network, grid: Grid) -> tuple[float, float]:
    """A cost for each kg and hour that is nowhere above the true decay, and the hours for which that holds.

    Decay is concave in the hours, so its chord lies below it. Only routes that choose their departure use it.
    """
    vehicle = network.vehicle
    hours = min(vehicle.max_hours, grid.buckets * grid.bucket_hours)
    return vehicle.decay_value * one_minus_exp(vehicle.decay_rate * hours) / hours, hours


@entry_kernel
def _fill(
    network: Network, grid: Grid, prices: DayPrices, tables: Completions, scratch: Completions, changed: Flags
) -> None:
    """From the last bucket to the first. `changed` [retailer] is scratch too."""
    size = len(network.sites)
    scratch.best[:] = np.inf
    scratch.second[:] = np.inf
    for bucket in range(grid.buckets - 1, -1, -1):
        this_layer = _ARRIVING + bucket % 2
        next_layer = _ARRIVING + (bucket + 1) % 2
        tables.at_any_load[bucket] = np.inf
        # As in Bellman and Ford's method, each stop of a run within one bucket takes a pass. No route has
        # a longer run than this, so a cycle that takes no time cannot go on for ever.
        is_endless = grid.open_ended and bucket == grid.buckets - 1
        for pass_number in range(size if is_endless else grid.most_in_bucket):
            first_pass = pass_number == 0
            for node in range(size):
                opens = network.sites[node].opens if network.vehicle.waits else 0.0
                if bucket >= bucket_of(grid, opens):
                    start = max(bucket * grid.bucket_hours, opens)
                    changed[node] = _leave(
                        network, grid, prices, node, bucket, start, first_pass, tables, scratch
                    )
                else:  # it waits, and then leaves as it does from the bucket in which the window opens
                    changed[node] = first_pass
            any_changed = False
            for node in range(size):
                if changed[node]:
                    _arrive(network, grid, prices, node, bucket, this_layer, scratch)
                    _join_buckets(scratch, this_layer, next_layer, node, tables, bucket)
                    any_changed = True
            if not any_changed:
                break


@inner_kernel
def _leave(
    network: Network,
    grid: Grid,
    prices: DayPrices,
    node: int,
    bucket: int,
    start: float,
    first_pass: bool,
    tables: Completions,
    scratch: Completions,
) -> bool:
    """Work out the cost of going on after a service that begins at `start`. Gives whether it has changed."""
    depot = len(network.sites)
    vehicle = network.vehicle
    arcs = network.arcs[node]
    service_hours = network.sites[node].service_hours
    departure = start + service_hours
    latest_return = vehicle.latest_return + HOUR_ROUNDING
    going_home = np.inf
    if departure + arcs[depot].hours <= latest_return:
        going_home = prices.cost_weight * arcs[depot].cost
    best, second, successor = _states(scratch, _LEAVING, node)
    if first_pass:
        best[:] = going_home
        second[:] = going_home
        successor[:] = depot
    changed = first_pass
    decay = decay_chord(network, grid)[0] if vehicle.chooses_departure else 0.0

    for other in grid.next_stops[node]:
        arc = arcs[other]
        arrival = departure + arc.hours
        cost = prices.cost_weight * arc.cost - prices.arc_rewards[node, other]
        reached = max(bucket_of(grid, arrival), bucket)
        if reached > bucket and not first_pass:  # a later bucket has not changed since then
            continue
        if not cost + tables.at_any_load[reached, other] < going_home:
            continue
        if arrival + network.sites[other].service_hours + network.hours_home[other] > latest_return:
            continue
        if arrival > network.sites[other].deadline:
            continue
        per_unit = prices.cost_weight * vehicle.per_kg_km * arc.km * grid.unit_kg
        beyond_the_chord = grid.open_ended and reached == grid.buckets - 1
        if decay and not beyond_the_chord:
            per_unit += prices.cost_weight * decay * (service_hours + arc.hours) * grid.unit_kg
        ahead = _states(tables, reached, other)
        # The hottest loop. It reads everything first and has no branches, so that it is vectorised.
        for units in range(len(best)):
            best_ahead = ahead.best[units]
            second_ahead = ahead.second[units]
            old_best = best[units]
            old_second = second[units]
            old_successor = successor[units]
            value = (second_ahead if ahead.successor[units] == node else best_ahead) + cost + per_unit * units
            runner_up = np.inf if old_successor == other else max(value, old_best)
            changed |= (value < old_best) | (runner_up < old_second)
            best[units] = min(value, old_best)
            second[units] = min(runner_up, old_second)
            successor[units] = other if value < old_best else old_successor
    return changed


@inner_kernel
def _arrive(
    network: Network, grid: Grid, prices: DayPrices, node: int, bucket: int, layer: int, scratch: Completions
) -> None:
    """Add the stop itself, with each number of units unloaded there, to the cost of leaving it."""
    vehicle = network.vehicle
    site = network.sites[node]
    arriving = _states(scratch, layer, node)
    arriving.best[:] = np.inf
    arriving.second[:] = np.inf
    earliest = bucket * grid.bucket_hours
    if earliest > site.deadline + HOUR_ROUNDING:
        return
    latest = np.inf if bucket == grid.buckets - 1 else earliest + grid.bucket_hours
    hours_early = max(site.opens - latest, 0.0)
    window_cost = vehicle.per_early_hour * hours_early + vehicle.per_late_hour * max(
        earliest - site.closes, 0.0
    )
    cost = prices.cost_weight * (window_cost + unloading_cost(vehicle, site)) - prices.revenue.at_zero[node]

    decay_if_unloaded = 0.0  # of a unit
    decay_if_kept = 0.0  # of a unit that stays on board while the vehicle waits
    if not vehicle.chooses_departure:
        spoiled = one_minus_exp(vehicle.decay_rate * earliest)
        decay_if_unloaded = prices.cost_weight * vehicle.decay_value * spoiled * grid.unit_kg
    elif vehicle.waits:
        decay_if_kept = prices.cost_weight * decay_chord(network, grid)[0] * hours_early * grid.unit_kg

    leaving = _states(scratch, _LEAVING, node)
    for unloaded in range(grid.units + 1):
        with_more = _States(
            arriving.best[unloaded:], arriving.second[unloaded:], arriving.successor[unloaded:]
        )
        _merge(with_more, leaving, cost)
        increment = prices.revenue.increments[node, unloaded]
        if increment <= decay_if_unloaded:
            break
        cost += decay_if_unloaded - decay_if_kept - increment
    # All units on board are charged here for the wait. Those unloaded got that back above.
    if decay_if_kept:
        for units in range(grid.units + 1):
            arriving.best[units] += decay_if_kept * units
            arriving.second[units] += decay_if_kept * units


@inner_kernel
def _join_buckets(
    scratch: Completions, this_layer: int, next_layer: int, node: int, tables: Completions, bucket: int
) -> None:
    """Write the lesser of an arrival in this bucket and one in the next."""
    joined = _states(tables, bucket, node)
    joined.best[:] = np.inf
    joined.second[:] = np.inf
    for layer in (this_layer, next_layer):
        _merge(joined, _states(scratch, layer, node), 0.0)
    least = np.inf
    for units in range(len(joined.best)):
        least = min(least, joined.best[units])
    tables.at_any_load[bucket, node] = least


@inlined_kernel
def _states(tables: Completions, layer: int, node: int) -> _States:
    return _States(tables.best[layer, node], tables.second[layer, node], tables.successor[layer, node])


@inlined_kernel
def _merge(ours: _States, theirs: _States, cost: float) -> None:
    """Of ours, and theirs plus `cost`, keep the two best values that have different successors."""
    best, second, successor = ours
    for units in range(len(best)):
        old = best[units]
        old_successor = successor[units]
        new = theirs.best[units] + cost
        new_successor = theirs.successor[units]
        runner_up = np.inf if old_successor == new_successor else max(old, new)
        second[units] = min(min(second[units], theirs.second[units] + cost), runner_up)
        best[units] = min(old, new)
        successor[units] = new_successor if new < old else old_successor
