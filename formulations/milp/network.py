"""The arcs that a route can use, and the hours between which it can use them."""

from dataclasses import dataclass

import numpy as np

from lcirp.model.arrays import Floats
from lcirp.model.bounds import decays, delivery_caps, depends_on_the_hour, quickest_hours
from lcirp.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Network:
    """In the model's numbering, which is the paper's: the depot is node 0, and days count from 1.

    Hours count from the departure.
    """

    km: Floats  # [node, node]
    hours: Floats
    service_hours: Floats  # [node]
    opens: Floats
    closes: Floats
    first_arrival: Floats
    last_arrival: Floats
    first_leave: Floats
    last_leave: dict[tuple[int, int], float]  # by usable arc
    cap: dict[tuple[int, int], float]  # the largest delivery, by (day, retailer)
    capacity: float
    timed: bool  # whether any cost or rule depends on the hour
    decays: bool


def network_of(problem: Problem) -> Network:
    vehicle, sites, order = problem.vehicle, problem.sites, np.roll(np.arange(problem.size + 1), 1)
    km, hours = problem.km[np.ix_(order, order)], problem.hours[np.ix_(order, order)]
    first_arrival, hours_home = (by_node[order] for by_node in quickest_hours(problem))
    service, opens = np.r_[0.0, sites["service_hours"]], np.r_[0.0, sites["opens"]]
    # No route takes longer than waiting for the last window and then driving every node's longest arc.
    latest_return = min(vehicle.latest_return, opens.max() + service.sum() + hours.max(axis=1).sum())
    first_leave = (np.maximum(first_arrival, opens) if vehicle.waits else first_arrival) + service
    last_arrival = latest_return - hours_home - service
    last_leave = last_arrival - hours
    usable = (first_leave[:, None] <= last_leave + 1e-9) & (first_leave <= last_arrival + service + 1e-9)
    np.fill_diagonal(usable, False)
    caps = delivery_caps(problem)
    return Network(
        km=km,
        hours=hours,
        service_hours=service,
        opens=opens,
        closes=np.r_[np.inf, sites["closes"]],
        first_arrival=first_arrival,
        last_arrival=np.maximum(last_arrival, first_arrival),
        first_leave=first_leave,
        last_leave={(i, j): max(last_leave[i, j], first_leave[i]) for i, j in np.argwhere(usable).tolist()},
        cap={(day + 1, node + 1): float(cap) for (node, day), cap in np.ndenumerate(caps)},
        capacity=min(problem.capacity, float(caps.sum(axis=0).max())),
        timed=depends_on_the_hour(problem),
        decays=decays(problem),
    )
