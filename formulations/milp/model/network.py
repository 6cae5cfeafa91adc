"""Preprocessing: the arcs that a route can use, and bounds on their hours and kg. These are the big-Ms."""

import math
from dataclasses import dataclass

import numpy as np

from lcirp.model.instance import Instance
from lcirp.runtime.arrays import Flags, Floats
from lcirp.support.bounds import (
    MOST_KG,
    decays,
    delivery_caps,
    depends_on_the_hour,
    possible_deliveries,
    quickest_hours,
)
from lcirp.support.numerics import units_of
from lcirp.support.problem import Problem

# Hours or kg. An arc that is too slow by less is kept, and less room in a shop is none.
_ROUNDING = 1e-9
# Hours. No real drive is longer, but one that marks a closed road can be.
LONGEST_DRIVE = 1e4
# A big-M needs a last departure. Where the depot never closes, routes may leave for at least this long.
_HOURS_TO_DEPART = 24.0
# Of a typical delivery. With room for less, but not for nothing, HiGHS's presolve can cut off optimal plans.
_SMALLEST_DELIVERY = 1e-4

Arc = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Network:
    """In the model's numbering: the depot is node 0, and days and vehicle types count from 1.

    There are two clocks. Arrivals, windows and `leave` count from the depot's opening. Hours `elapsed`, or in
    `transit` to a stop, count from the route's own departure.
    """

    km: Floats  # [node, node]
    hours: Floats  # [node, node]
    service_hours: Floats  # [node]
    opens: Floats  # [node]
    closes: Floats  # [node]
    shortest_transit: Floats  # [node]
    longest_transit: Floats  # [node]
    first_leave: Floats  # [node]
    least_elapsed: Floats  # [node] on leaving it
    last_leave: dict[Arc, float]  # for each arc that some type can use
    most_elapsed: dict[int, dict[Arc, float]]  # on entering the arc; by type, for each arc that it can use
    delivery_cap: dict[tuple[int, int], float]  # by (day, retailer)
    capacity: dict[int, float]  # by type
    typical_kg: float  # of a delivery
    timed: bool  # whether the model has a clock
    decays: bool
    waits: bool  # whether a vehicle that is early waits for the window
    chooses_departure: bool  # whether departures are variables

    def can_drive(self, v: int, i: int, j: int) -> bool:
        return (i, j) in self.most_elapsed[v]


def network_of(problem: Problem, exact: bool) -> Network:
    """With `exact`, the bounds hold for every plan. Without, they hold for some plan of the least cost."""
    network = _network_over(problem, _allowed_arcs(problem), exact)
    if not exact:
        return network
    # An arc that proves unusable, such as a closed road, need not widen the hours of the others.
    usable = np.zeros((len(problem.vehicle_types), *problem.hours.shape), dtype=bool)
    for v, arcs in network.most_elapsed.items():
        for i, j in arcs:
            usable[v - 1, i, j] = True
    return _network_over(problem, usable, exact)


def _network_over(problem: Problem, allowed: Flags, exact: bool) -> Network:
    """`allowed` is by [type, node, node]."""
    types = problem.vehicle_types
    depot_first = np.roll(np.arange(problem.size + 1), 1)
    hours = problem.hours[np.ix_(depot_first, depot_first)]
    service = np.r_[0.0, problem.sites["service_hours"]]
    opens = np.r_[0.0, problem.sites["opens"]]
    deadline = np.r_[np.inf, problem.sites["deadline"]]
    waits = bool(types[0].waits)
    chooses_departure = bool(types[0].chooses_departure and (exact or opens.any()))

    # The soonest hours, by shortest paths.
    from_depot, to_depot = quickest_hours(problem)
    first_arrival = from_depot[depot_first]
    hours_home = to_depot[depot_first]
    first_unloading = np.maximum(first_arrival, opens) if waits else first_arrival
    first_leave = first_unloading + service
    least_elapsed = first_arrival + service if chooses_departure else first_leave

    # No route takes longer than to wait for the last window and drive every node's longest arc.
    longest_arcs = (hours * allowed.any(axis=0) if exact else hours).max(axis=1)
    horizon = min(types[0].latest_return, opens.max() + service.sum() + longest_arcs.sum())
    longest_shift = np.minimum(types["max_hours"], horizon)  # [type]
    if exact:
        last_departure = np.full(len(hours), latest_departure(problem))  # [first stop]
        last_return = min(types[0].latest_return, last_departure[0] + longest_shift.max())
    else:
        # Once no stop can be early, leaving the depot later gains nothing.
        last_departure = np.maximum(opens.max() - hours[0], 0.0)
        last_return = horizon if chooses_departure else longest_shift.max()

    # The latest hours that still allow a return in time, and keep the hard windows.
    last_arrival = np.minimum(last_return - hours_home - service, deadline)
    last_unloaded = np.maximum(deadline, opens) + service
    last_leave = np.minimum(last_arrival - hours, last_unloaded[:, None])  # [node, node]
    last_leave[0] = np.minimum(last_leave[0], last_departure)
    most_transit = longest_shift[:, None] - hours_home - service  # [type, node]
    most_elapsed = np.minimum(most_transit[:, None, :] - hours, last_leave)  # [type, node, node]

    in_time = first_leave[:, None] <= last_leave + _ROUNDING  # [node, node]
    in_time &= first_leave <= last_arrival + service + _ROUNDING
    within_shift = least_elapsed[:, None] <= most_elapsed + _ROUNDING  # [type, node, node]
    usable = in_time & within_shift & allowed

    if exact:
        possible = possible_deliveries(problem)
        caps = np.where(possible > _ROUNDING, possible, 0.0)
    else:
        caps = delivery_caps(problem)
    largest_day = caps.sum(axis=0).max()
    return Network(
        km=problem.km[np.ix_(depot_first, depot_first)],
        hours=hours,
        service_hours=service,
        opens=opens,
        closes=np.r_[np.inf, problem.sites["closes"]],
        shortest_transit=first_arrival,
        longest_transit=np.maximum(np.minimum(last_arrival, most_transit.max(axis=0)), first_arrival),
        first_leave=first_leave,
        least_elapsed=least_elapsed,
        last_leave=_upper_bounds(last_leave, first_leave, np.any(usable, axis=0)),
        most_elapsed={
            v + 1: _upper_bounds(most_elapsed[v], least_elapsed, usable[v]) for v in range(len(types))
        },
        delivery_cap={(day + 1, node + 1): float(cap) for (node, day), cap in np.ndenumerate(caps)},
        capacity={v: float(min(kg, largest_day)) for v, kg in enumerate(types["capacity"], 1)},
        typical_kg=units_of(problem).kg,
        timed=exact or depends_on_the_hour(problem),
        decays=bool(types[0].decay_rate) if exact else decays(problem),
        waits=waits,
        chooses_departure=chooses_departure,
    )


def latest_departure(problem: Problem) -> float:
    """The last hour at which a route of the exact model may leave, from the depot's opening."""
    vehicle = problem.vehicle_types[0]
    if not vehicle.chooses_departure:
        return 0.0
    if math.isfinite(vehicle.latest_return):
        return float(vehicle.latest_return)
    window_hours = np.r_[problem.sites["opens"], problem.sites["closes"]]
    return float(window_hours[np.isfinite(window_hours)].max(initial=_HOURS_TO_DEPART))


def why_not_exact(instance: Instance, problem: Problem) -> str | None:
    """Why the exact model's big-Ms are too large or small to trust a solver's answer, or None."""
    return _delivery_out_of_range(instance, problem) or _drive_too_long(instance, problem)


def _delivery_out_of_range(instance: Instance, problem: Problem) -> str | None:
    possible = possible_deliveries(problem)
    largest = possible.max()
    if largest > MOST_KG:
        return (
            f"{instance.name}: a delivery could be {largest:,.0f} kg, and big-Ms past {MOST_KG:,.0f} make a "
            "solver's answer unreliable; lower fleet.capacity, or each type's, to what a route can need"
        )
    too_small = (possible > _ROUNDING) & (possible < _SMALLEST_DELIVERY * units_of(problem).kg)
    if not too_small.any():
        return None
    node, day = np.argwhere(too_small)[0].tolist()
    return (
        f"{instance.name}: retailer {instance.retailers[node].id} can get only {possible[node, day]:.2g} kg "
        f"on day {day + 1}, and a big-M so near 0 makes a solver's answer unreliable; round the max_stock, "
        "stock, capacity or depot's stock that leaves so little"
    )


def _drive_too_long(instance: Instance, problem: Problem) -> str | None:
    if problem.hours.max() <= LONGEST_DRIVE:
        return None
    network = network_of(problem, exact=True)
    places = ["the depot", *(f"retailer {retailer.id}" for retailer in instance.retailers)]
    for i, j in network.last_leave:
        if network.hours[i, j] > LONGEST_DRIVE:
            return (
                f"{instance.name}: the drive from {places[i]} to {places[j]} takes "
                f"{network.hours[i, j]:,.0f} hours, and big-Ms past {LONGEST_DRIVE:,.0f} make a solver's "
                "answer unreliable; if that marks a closed road, set depot.closes or fleet.max_hours to rule "
                "it out"
            )
    return None


def _allowed_arcs(problem: Problem) -> Flags:
    """[type, node, node] Whether the arc joins two different nodes at which the type may call."""
    at_depot = np.ones(len(problem.vehicle_types), dtype=bool)
    may_call = np.c_[at_depot, problem.may_call]
    is_loop = np.eye(problem.size + 1, dtype=bool)
    return np.asarray(may_call[:, :, None] & may_call[:, None, :] & ~is_loop)


def _upper_bounds(upper: Floats, lower: Floats, usable: Flags | np.bool) -> dict[Arc, float]:
    """`upper[i, j]` for each usable arc, raised where rounding has left it below `lower[i]`."""
    return {(i, j): max(upper[i, j], lower[i]) for i, j in np.argwhere(usable).tolist()}
