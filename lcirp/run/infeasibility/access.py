"""Which vehicles can call at which retailers at all, given the hours that any route there must take."""

from typing import NamedTuple

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.rules import RULES, TOLERANCE
from lcirp.model.vehicles import Vehicle
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.support.bounds import earliest_return, quickest_hours
from lcirp.support.problem import problem_of

HOUR_SLACK = TOLERANCE + 1e-9  # by which a limit must be passed, so that rounding proves nothing
_MOST_NODES_IN_PAIRS = 300  # shortest paths between all pairs take cubic time


class Access(NamedTuple):
    """Each field but `usable` is by retailer. The hours are 0 where no rule limits them."""

    arrival: Floats  # the earliest, on the clock
    back: Floats  # the earliest return to the depot, on the clock
    duration: Floats  # of the shortest route
    without_waits: Floats  # the same, for a route that never waits
    too_late: Flags  # for its own hard window
    back_too_late: Flags  # for the depot's closing
    usable: Flags  # [vehicle type, retailer]
    largest_load: Floats

    @property
    def reached(self) -> Flags:
        return np.asarray(self.usable.any(axis=0))


def access_of(instance: Instance) -> Access:
    depot = instance.depot
    vehicles = instance.vehicles
    arrival = back = without_waits = np.zeros(instance.size)
    if any(RULES[rule](instance) for rule in ("depot_closes", "fleet.max_hours", "service.late_arrival")):
        problem = problem_of(instance)
        arrival = quickest_hours(problem, instance.service.early_arrival == "wait")[0][:-1]
        back = earliest_return(problem)
        way_out, way_home = quickest_hours(problem)
        without_waits = (way_out + way_home)[:-1] + problem.sites["service_hours"]
    duration = without_waits if instance.fleet.departure == "chosen" else back
    arrival = depot.opens + arrival
    back = depot.opens + back
    too_late = arrival > _deadlines(instance)
    back_too_late = back > _limit(depot.closes)
    fits = np.array([(duration <= _limit(v.max_hours)) & (v.vehicles != 0) for v in vehicles])
    usable = instance.may_call & fits & ~too_late & ~back_too_late
    largest_load = (usable * np.array([[vehicle.capacity] for vehicle in vehicles])).max(axis=0)
    return Access(arrival, back, duration, without_waits, too_late, back_too_late, usable, largest_load)


def chosen_types(instance: Instance, types: Flags) -> list[Vehicle]:
    return [vehicle for vehicle, chosen in zip(instance.vehicles, types, strict=True) if chosen]


def _limit(hours: float | None) -> float:
    return np.inf if hours is None else hours + HOUR_SLACK


def _deadlines(instance: Instance) -> Floats:
    hard = instance.service.late_arrival == "forbid"
    return np.array([_limit(retailer.closes if hard else None) for retailer in instance.retailers])


def never_together(instance: Instance, access: Access, nodes: Ints) -> list[int]:
    """As many of the nodes as a greedy search finds, of which hard windows let no two share a route."""
    if instance.size > _MOST_NODES_IN_PAIRS:
        return []
    retailers = instance.retailers
    waits = instance.service.early_arrival == "wait"
    # From the start of unloading at one retailer to the arrival at another.
    between = instance.hours[:-1, :-1] + np.array([[retailer.service_hours] for retailer in retailers])
    for via in range(instance.size):  # Floyd and Warshall
        between = np.minimum(between, between[:, via, None] + between[via])
    unloading = access.arrival
    if waits:
        unloading = np.maximum(unloading, [retailer.opens or 0.0 for retailer in retailers])
    misses = (unloading[:, None] + between > _deadlines(instance))[np.ix_(nodes, nodes)]
    apart = misses & misses.T & ~np.eye(len(nodes), dtype=bool)
    chosen = []
    candidates = np.ones(len(nodes), dtype=bool)
    while candidates.any():
        best = np.where(candidates, apart[:, candidates].sum(axis=1), -1).argmax()
        chosen.append(int(nodes[best]))
        candidates &= apart[best]
    return sorted(chosen)
