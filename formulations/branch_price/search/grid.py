"""The grid of loads and hours on which the completion bound is worked out, and a delivery's worth on it.

Any loading of a route is a mix of loadings in whole units that fit the vehicle, where each stop's kg are
rounded up or down. Costs are linear in the kg, so the mix keeps them. If the worth of whole units, joined by
straight lines, lies nowhere below the true worth, some loading in whole units thus gains at least as much.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from lcirp.formulations.branch_price.duals import Deliveries, Worth
from lcirp.formulations.branch_price.network import Network
from lcirp.formulations.branch_price.parameters import GridSize
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel
from lcirp.support.bounds import earliest_return
from lcirp.support.problem import Problem

# A kink this close to a whole unit, in units, is taken to lie on it.
_NEAR = 0.01
# Buckets go no further than so many of the longest trips to one retailer.
_TRIPS = 4


class Grid(NamedTuple):
    units: int  # in a full vehicle
    unit_kg: float
    buckets: int
    bucket_hours: float
    open_ended: bool  # whether the last bucket holds all later hours
    most_in_bucket: (
        int  # stops in a row, each less than a bucket after the last; the final one may lie beyond
    )
    next_stops: Ints  # [retailer, rank] all others, or only the likeliest; then the bound is just a guide


class UnitWorth(NamedTuple):
    """A concave function of whole units."""

    empty: Floats  # [retailer] of no units
    rises: Floats  # [retailer, unit] of each further one; 0 from `units` on


def grid_of(problem: Problem, network: Network, deliveries: Deliveries, wanted: GridSize) -> Grid:
    next_stops = _likeliest_first(network)[:, : wanted.neighbours].copy()
    timed = network.timed
    capacity = float(network.vehicle.capacity)
    states = wanted.steps / (max(next_stops.size, 1) * problem.days * len(problem.vehicle_types))
    daily = problem.demand.mean(axis=1)
    typical = np.median(daily[daily > 0]) if daily.any() else capacity
    fine = min(wanted.units_a_day * capacity / typical, wanted.units[1])
    # Too few steps are taken from the units and the buckets alike. Without buckets there are passes.
    share = states / (fine * (wanted.buckets[1] if timed else problem.size))
    units = _units(
        problem,
        deliveries,
        capacity,
        int(max(fine * min(share**0.5 if timed else share, 1), wanted.units[0])),
    )
    unit_kg = capacity / units
    if not timed:
        return Grid(units, unit_kg, 1, 1.0, True, problem.size, next_stops)
    buckets = int(np.clip(states / (units + 1), *wanted.buckets))
    latest = network.vehicle.latest_return
    trips = earliest_return(problem)
    trip = min(trips.max(), _TRIPS * np.median(trips))  # a forbidden arc must not stretch the buckets
    opens = problem.sites["opens"]
    service = problem.sites["service_hours"]
    hours = max(min(latest, opens.max() + _TRIPS * (trip + service.max()) + service[:50].sum()), 1e-6)
    bucket_hours = hours / (buckets - 0.5)
    within = service[:, None] + problem.hours[:-1, :-1] < bucket_hours * (1 + 1e-9)
    most = np.bincount(connected_components(within)[1]).max()
    return Grid(units, unit_kg, buckets, float(bucket_hours), bool(hours < latest), int(most), next_stops)


def _likeliest_first(network: Network) -> Ints:
    """[retailer, rank] The others, by the cost of the arc and of the least that their windows clash."""
    sites = network.sites
    vehicle = network.vehicle
    hours = sites["service_hours"][:, None] + network.arcs["hours"][:-1, :-1]
    early = sites["opens"] - (sites["closes"][:, None] + hours)
    late = sites["opens"][:, None] + hours - sites["closes"]
    costs = (
        network.arcs["cost"][:-1, :-1]
        + vehicle.per_early_hour * early.clip(min=0)
        + vehicle.per_late_hour * late.clip(min=0)
    )
    costs[(sites["opens"][:, None] * vehicle.waits + hours > sites["deadline"]) | ~network.may_call] = np.inf
    np.fill_diagonal(costs, -np.inf)
    return np.argsort(costs, axis=1, kind="stable")[:, 1:]


def _units(problem: Problem, deliveries: Deliveries, capacity: float, most: int) -> int:
    """The fewest that divide every day's demand, since rounding then loses nothing. Or else `most`."""
    sizes = np.unique(np.r_[deliveries.sold_caps.ravel(), deliveries.caps.ravel()]) / capacity
    sizes = sizes.clip(max=1)
    for units in range(1, most + 1 if problem.demand.shape[1] == 1 else 0):
        if (np.abs(sizes * units - (sizes * units).round()) < _NEAR / 10).all():
            return units
    return most


@kernel
def unit_worth(worth: Worth, day: int, prices: Floats, grid: Grid) -> UnitWorth:
    """`prices` guess what a further kg costs at each retailer. A better guess overstates less."""
    size = len(prices)
    result = UnitWorth(np.zeros(size), np.zeros((size, grid.units + 1)))
    values = np.zeros(grid.units + 1)
    for node in range(size):
        kg = worth.kg[day, node]
        per_kg = worth.per_kg[day, node]
        values[:] = 0.0
        for unit in range(grid.units):
            start, rise = _line_above(kg, per_kg, unit * grid.unit_kg, grid.unit_kg, prices[node])
            values[unit] = max(values[unit], start)
            values[unit + 1] = start + rise
        result.empty[node] = values[0]
        unit = 0
        while unit < grid.units:  # along the upper hull
            end = grid.units
            steepest = 0.0
            for later in range(unit + 1, grid.units + 1):
                slope = (values[later] - values[unit]) / (later - unit)
                if slope > steepest:
                    end = later
                    steepest = slope
            result.rises[node, unit:end] = steepest
            unit = end
    return result


@inlined_kernel
def _line_above(kg: Floats, per_kg: Floats, start: float, width: float, price: float) -> tuple[float, float]:
    """A line that is nowhere below the worth on one unit: its value at the start, and its rise."""
    low, first_slope = _worth_at(kg, per_kg, start)
    high, last_slope = _worth_at(kg, per_kg, start + width)
    slope = (high - low) / width
    if _touching(kg, per_kg, start, width, slope) - low > _NEAR * (first_slope - last_slope) * width:
        slope = min(max(price, last_slope), first_slope)
    return _touching(kg, per_kg, start, width, slope), slope * width


@inlined_kernel
def _worth_at(kg: Floats, per_kg: Floats, amount: float) -> tuple[float, float]:
    """The most that so many kg or fewer are worth, and the worth of one more."""
    total = 0.0
    piece = 0
    while per_kg[piece] > 0:
        if amount < kg[piece]:
            return total + amount * per_kg[piece], per_kg[piece]
        total = total + kg[piece] * per_kg[piece]
        amount = amount - kg[piece]
        piece = piece + 1
    return total, 0.0


@inlined_kernel
def _touching(kg: Floats, per_kg: Floats, start: float, width: float, slope: float) -> float:
    """The value at `start` of the lowest line of this slope that is nowhere below the worth on the unit."""
    steeper = 0.0
    piece = 0
    while per_kg[piece] > max(slope, 0.0):
        steeper = steeper + kg[piece]
        piece = piece + 1
    amount = min(max(steeper, start), start + width)
    return _worth_at(kg, per_kg, amount)[0] - slope * (amount - start)
