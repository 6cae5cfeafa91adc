"""Preprocessing: the arcs that a route can use, and bounds on their hours and kg. These are the big-Ms."""

from dataclasses import dataclass

import numpy as np

from lcirp.runtime.arrays import Flags, Floats
from lcirp.support.bounds import decays, delivery_caps, depends_on_the_hour, quickest_hours
from lcirp.support.problem import Problem

# Hours. An arc that is too slow by less is kept.
_ROUNDING = 1e-9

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
    timed: bool  # whether any cost or rule depends on the hour
    decays: bool
    waits: bool  # whether a vehicle that is early waits for the window
    chooses_departure: bool  # whether it may, and can gain by it

    def can_drive(self, v: int, i: int, j: int) -> bool:
        return (i, j) in self.most_elapsed[v]


def network_of(problem: Problem) -> Network:
    types = problem.vehicle_types
    depot_first = np.roll(np.arange(problem.size + 1), 1)
    hours = problem.hours[np.ix_(depot_first, depot_first)]
    service = np.r_[0.0, problem.sites["service_hours"]]
    opens = np.r_[0.0, problem.sites["opens"]]
    deadline = np.r_[np.inf, problem.sites["deadline"]]
    waits = bool(types[0].waits)
    chooses_departure = bool(types[0].chooses_departure and opens.any())

    # The soonest hours, by shortest paths.
    from_depot, to_depot = quickest_hours(problem)
    first_arrival = from_depot[depot_first]
    hours_home = to_depot[depot_first]
    first_unloading = np.maximum(first_arrival, opens) if waits else first_arrival
    first_leave = first_unloading + service
    least_elapsed = first_arrival + service if chooses_departure else first_leave

    # No route need end later than after waiting for the last window and driving every node's longest arc.
    horizon = min(types[0].latest_return, opens.max() + service.sum() + hours.max(axis=1).sum())
    longest_shift = np.minimum(types["max_hours"], horizon)  # [type]
    last_return = horizon if chooses_departure else longest_shift.max()

    # The latest hours that still allow a return in time, and keep the hard windows.
    last_arrival = np.minimum(last_return - hours_home - service, deadline)
    last_unloaded = np.maximum(deadline, opens) + service
    last_leave = np.minimum(last_arrival - hours, last_unloaded[:, None])  # [node, node]
    # Once no stop can be early, leaving the depot later gains nothing.
    last_leave[0] = np.minimum(last_leave[0], np.maximum(opens.max() - hours[0], 0.0))
    most_transit = longest_shift[:, None] - hours_home - service  # [type, node]
    most_elapsed = np.minimum(most_transit[:, None, :] - hours, last_leave)  # [type, node, node]

    in_time = first_leave[:, None] <= last_leave + _ROUNDING  # [node, node]
    in_time &= first_leave <= last_arrival + service + _ROUNDING
    within_shift = least_elapsed[:, None] <= most_elapsed + _ROUNDING  # [type, node, node]
    usable = in_time & within_shift & _allowed_arcs(problem)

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
        timed=depends_on_the_hour(problem),
        decays=decays(problem),
        waits=waits,
        chooses_departure=chooses_departure,
    )


def _allowed_arcs(problem: Problem) -> Flags:
    """[type, node, node] Whether the arc joins two different nodes at which the type may call."""
    at_depot = np.ones(len(problem.vehicle_types), dtype=bool)
    may_call = np.c_[at_depot, problem.may_call]
    is_loop = np.eye(problem.size + 1, dtype=bool)
    return np.asarray(may_call[:, :, None] & may_call[:, None, :] & ~is_loop)


def _upper_bounds(upper: Floats, lower: Floats, usable: Flags | np.bool) -> dict[Arc, float]:
    """`upper[i, j]` for each usable arc, raised where rounding has left it below `lower[i]`."""
    return {(i, j): max(upper[i, j], lower[i]) for i, j in np.argwhere(usable).tolist()}
