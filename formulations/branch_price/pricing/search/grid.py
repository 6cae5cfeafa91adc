"""The grid of loads and hours on which the completion bound is worked out, and a delivery's revenue on it.

Loads are counted in whole units, and that can only overstate a route's profit. A single capacity constraint
has integral vertices. So any loading is a convex combination of loadings in whole units that fit the vehicle,
in which each stop's kg are rounded up or down. Costs on the road are linear in the kg, so the combination
keeps them. Whole units get a revenue whose linear interpolation lies nowhere below the true revenue. Some
loading in whole units then earns at least as much as the true one.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from lcirp.formulations.branch_price.master.prices import Deliveries, Revenue
from lcirp.formulations.branch_price.parameters import GridSize
from lcirp.formulations.branch_price.routes.network import Network
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel
from lcirp.support.bounds import earliest_return
from lcirp.support.problem import Problem

# A breakpoint this close to a whole unit, in units, is treated as lying on it. The bound holds either way.
_NEAR = 0.01
# The buckets span at most so many of the longest trips to one retailer, and so many services.
_TRIPS = 4
_SERVICES = 50


class Grid(NamedTuple):
    units: int  # in a full vehicle
    unit_kg: float
    buckets: int
    bucket_hours: float
    open_ended: bool  # whether the last bucket holds all later hours
    most_in_bucket: int  # the most stops in a row that a route can reach within one bucket
    next_stops: Ints  # [retailer, rank] all others; or only the nearest, and then the bound is just a guide


class UnitRevenue(NamedTuple):
    """What a delivery earns, as a concave function of whole units."""

    at_zero: Floats  # [retailer]
    increments: Floats  # [retailer, unit] of each further unit; 0 from a full vehicle on


def grid_of(problem: Problem, network: Network, deliveries: Deliveries, wanted: GridSize) -> Grid:
    next_stops = _nearest_first(network)[:, : wanted.neighbours].copy()
    states_per_arc = wanted.steps / (max(next_stops.size, 1) * problem.days * len(problem.vehicle_types))
    capacity = float(network.vehicle.capacity)
    most_units = _affordable_units(problem, network, wanted, states_per_arc)
    units = _dividing_units(problem, deliveries, capacity, most_units)
    unit_kg = capacity / units
    if not network.timed:
        return Grid(
            units,
            unit_kg,
            buckets=1,
            bucket_hours=1.0,
            open_ended=True,
            most_in_bucket=problem.size,
            next_stops=next_stops,
        )

    buckets = int(np.clip(states_per_arc / (units + 1), wanted.fewest_buckets, wanted.most_buckets))
    hours = _hours_spanned(problem, network)
    bucket_hours = hours / (buckets - 0.5)
    # Stops that follow each other within one bucket lie in one component of the graph of such short drives.
    is_short = problem.sites["service_hours"][:, None] + problem.hours[:-1, :-1] < bucket_hours * (1 + 1e-9)
    _, components = connected_components(is_short)
    return Grid(
        units=units,
        unit_kg=unit_kg,
        buckets=buckets,
        bucket_hours=float(bucket_hours),
        open_ended=bool(hours < network.vehicle.latest_return),
        most_in_bucket=int(np.bincount(components).max()),
        next_stops=next_stops,
    )


def _nearest_first(network: Network) -> Ints:
    """[retailer, rank] The others, by the cost of the arc and of the least clash between the two windows."""
    sites = network.sites
    vehicle = network.vehicle
    hours = sites["service_hours"][:, None] + network.arcs["hours"][:-1, :-1]
    least_early = (sites["opens"] - (sites["closes"][:, None] + hours)).clip(min=0)
    least_late = (sites["opens"][:, None] + hours - sites["closes"]).clip(min=0)
    costs = (
        network.arcs["cost"][:-1, :-1]
        + vehicle.per_early_hour * least_early
        + vehicle.per_late_hour * least_late
    )
    earliest_arrival = sites["opens"][:, None] + hours if vehicle.waits else hours
    costs[(earliest_arrival > sites["deadline"]) | ~network.may_call] = np.inf
    np.fill_diagonal(costs, -np.inf)
    return np.argsort(costs, axis=1, kind="stable")[:, 1:]


def _affordable_units(problem: Problem, network: Network, wanted: GridSize, states_per_arc: float) -> int:
    capacity = float(network.vehicle.capacity)
    daily = problem.demand.mean(axis=1)
    typical_demand = np.median(daily[daily > 0]) if daily.any() else capacity
    ideal = min(wanted.units_per_day * capacity / typical_demand, wanted.most_units)
    if network.timed:  # a lack of steps is shared between the units and the buckets
        share = (states_per_arc / (ideal * wanted.most_buckets)) ** 0.5
    else:  # there is one bucket, but it takes a pass for each retailer
        share = states_per_arc / (ideal * problem.size)
    return int(max(ideal * min(share, 1), wanted.fewest_units))


def _dividing_units(problem: Problem, deliveries: Deliveries, capacity: float, most: int) -> int:
    """The fewest that divide every day's demand, since rounding then loses nothing. Or else `most`."""
    if problem.demand.shape[1] > 1:
        return most
    amounts = np.unique(np.r_[deliveries.sale_caps.ravel(), deliveries.caps.ravel()])
    shares = (amounts / capacity).clip(max=1)
    for units in range(1, most + 1):
        in_units = shares * units
        if (np.abs(in_units - in_units.round()) < _NEAR / 10).all():
            return units
    return most


def _hours_spanned(problem: Problem, network: Network) -> float:
    """To the depot's closing, or to when nearly every route is back."""
    trips = earliest_return(problem)
    long_trip = min(trips.max(), _TRIPS * np.median(trips))  # a forbidden arc must not stretch the buckets
    service = problem.sites["service_hours"]
    nearly_all_back = (
        problem.sites["opens"].max() + _TRIPS * (long_trip + service.max()) + service[:_SERVICES].sum()
    )
    return float(max(min(network.vehicle.latest_return, nearly_all_back), 1e-6))


@kernel
def unit_revenue(revenue: Revenue, day: int, marginal_costs: Floats, grid: Grid) -> UnitRevenue:
    """`marginal_costs` [retailer] guess what a further kg costs. A better guess gives a tighter bound."""
    size = len(marginal_costs)
    result = UnitRevenue(np.zeros(size), np.zeros((size, grid.units + 1)))
    values = np.zeros(grid.units + 1)
    for node in range(size):
        kg = revenue.kg[day, node]
        per_kg = revenue.per_kg[day, node]
        # Each whole unit takes the higher of the two lines that meet there.
        values[:] = 0.0
        for unit in range(grid.units):
            at_start, rise = _line_above(kg, per_kg, unit * grid.unit_kg, grid.unit_kg, marginal_costs[node])
            values[unit] = max(values[unit], at_start)
            values[unit + 1] = at_start + rise
        # The upper concave hull of these values, which never falls.
        result.at_zero[node] = values[0]
        unit = 0
        while unit < grid.units:
            end = grid.units
            steepest = 0.0
            for later in range(unit + 1, grid.units + 1):
                slope = (values[later] - values[unit]) / (later - unit)
                if slope > steepest:
                    end = later
                    steepest = slope
            result.increments[node, unit:end] = steepest
            unit = end
    return result


@inlined_kernel
def _line_above(
    kg: Floats, per_kg: Floats, start: float, width: float, marginal_cost: float
) -> tuple[float, float]:
    """A line that is nowhere below the revenue on one unit: its value at the unit's start, and its rise.

    It is parallel to the chord where the revenue is nearly straight. Elsewhere its slope is as near to the
    marginal cost as a tangent's can be, so that it is exact at the quantity that is likely to be chosen.
    """
    at_start, first_slope = _revenue_at(kg, per_kg, start)
    at_end, last_slope = _revenue_at(kg, per_kg, start + width)
    slope = (at_end - at_start) / width
    above_chord = _tangent_at_start(kg, per_kg, start, width, slope) - at_start
    if above_chord > _NEAR * (first_slope - last_slope) * width:
        slope = min(max(marginal_cost, last_slope), first_slope)
    return _tangent_at_start(kg, per_kg, start, width, slope), slope * width


@inlined_kernel
def _revenue_at(kg: Floats, per_kg: Floats, amount: float) -> tuple[float, float]:
    """The most that so many kg or fewer earn, and the slope there."""
    total = 0.0
    piece = 0
    while per_kg[piece] > 0:
        if amount < kg[piece]:
            return total + amount * per_kg[piece], per_kg[piece]
        total += kg[piece] * per_kg[piece]
        amount -= kg[piece]
        piece += 1
    return total, 0.0


@inlined_kernel
def _tangent_at_start(kg: Floats, per_kg: Floats, start: float, width: float, slope: float) -> float:
    """The value at `start` of the lowest line of this slope that is nowhere below the revenue on the unit."""
    steeper_kg = 0.0
    piece = 0
    while per_kg[piece] > max(slope, 0.0):
        steeper_kg += kg[piece]
        piece += 1
    touching = min(max(steeper_kg, start), start + width)
    revenue, _ = _revenue_at(kg, per_kg, touching)
    return revenue - slope * (touching - start)
