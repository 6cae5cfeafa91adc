"""The arcs that a route can use, and the hours between which it can use them."""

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
    """In the model's numbering, which is the paper's: the depot is node 0; days and types count from 1.

    The clock starts when the depot opens. Hours that have `elapsed`, or are spent in `transit` to a stop,
    count from the route's own departure.
    """

    km: Floats  # [node, node]
    hours: Floats
    service_hours: Floats  # [node]
    opens: Floats
    closes: Floats
    first_arrival: Floats  # also the shortest transit
    longest_transit: Floats
    first_leave: Floats
    least_elapsed: Floats  # on leaving
    last_leave: dict[Arc, float]  # by usable arc
    most_elapsed: dict[int, dict[Arc, float]]  # on entering, by type and by arc that the type can use
    cap: dict[tuple[int, int], float]  # the largest delivery, by (day, retailer)
    capacity: dict[int, float]  # by type
    timed: bool  # whether any cost or rule depends on the hour
    decays: bool
    waits: bool
    chooses_departure: bool  # and can gain by it


def network_of(problem: Problem) -> Network:
    types = problem.vehicle_types
    sites = problem.sites
    order = np.roll(np.arange(problem.size + 1), 1)
    km = problem.km[np.ix_(order, order)]
    hours = problem.hours[np.ix_(order, order)]
    first_arrival, hours_home = (by_node[order] for by_node in quickest_hours(problem))
    service = np.r_[0.0, sites["service_hours"]]
    opens = np.r_[0.0, sites["opens"]]
    deadline = np.r_[np.inf, sites["deadline"]]
    waits = bool(types[0].waits)
    chosen = bool(types[0].chooses_departure and opens.any())
    # No route need end later than after waiting for the last window and driving every node's longest arc.
    horizon = min(types[0].latest_return, opens.max() + service.sum() + hours.max(axis=1).sum())
    shifts = np.minimum(types["max_hours"], horizon)
    transit = shifts[:, None] - hours_home - service  # [type, node] at most

    first_leave = (np.maximum(first_arrival, opens) if waits else first_arrival) + service
    last_arrival = np.minimum((horizon if chosen else shifts.max()) - hours_home - service, deadline)
    last_leave = np.minimum(last_arrival - hours, (np.maximum(deadline, opens) + service)[:, None])
    # Once no stop can be early, leaving later gains nothing.
    last_leave[0] = np.minimum(last_leave[0], np.maximum(opens.max() - hours[0], 0.0))
    usable = first_leave[:, None] <= last_leave + _ROUNDING
    usable &= first_leave <= last_arrival + service + _ROUNDING
    np.fill_diagonal(usable, False)

    least_elapsed = first_arrival + service if chosen else first_leave
    most_elapsed = np.minimum(transit[:, None, :] - hours, last_leave)
    may_call = np.c_[np.ones(len(types), dtype=bool), problem.may_call]
    usable = usable & may_call[:, :, None] & may_call[:, None, :]  # now by type
    usable &= least_elapsed[:, None] <= most_elapsed + _ROUNDING
    caps = delivery_caps(problem)
    return Network(
        km=km,
        hours=hours,
        service_hours=service,
        opens=opens,
        closes=np.r_[np.inf, sites["closes"]],
        first_arrival=first_arrival,
        longest_transit=np.maximum(np.minimum(last_arrival, transit.max(axis=0)), first_arrival),
        first_leave=first_leave,
        least_elapsed=least_elapsed,
        last_leave=_by_arc(last_leave, first_leave, usable.any(axis=0)),
        most_elapsed={v + 1: _by_arc(most_elapsed[v], least_elapsed, usable[v]) for v in range(len(types))},
        cap={(day + 1, node + 1): float(cap) for (node, day), cap in np.ndenumerate(caps)},
        capacity=dict(enumerate(np.minimum(types["capacity"], caps.sum(axis=0).max()).tolist(), 1)),
        timed=depends_on_the_hour(problem),
        decays=decays(problem),
        waits=waits,
        chooses_departure=chosen,
    )


def _by_arc(last: Floats, first: Floats, usable: Flags | np.bool) -> dict[Arc, float]:
    return {(i, j): max(last[i, j], first[i]) for i, j in np.argwhere(usable).tolist()}
