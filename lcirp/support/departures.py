"""The hours at which a route may best leave the depot.

Fix the order of the stops, and call a stop's *offset* the hours from departure to arrival if the vehicle
never waits. The route's cost bends only where a departure meets `opens` − offset or `closes` − offset of some
stop. Between two such hours it is concave, whatever the load, and the route's CO2 is linear. So the best
departure is one of them, or the first or last that the rules allow.

Until a stop becomes late, leaving later never costs more. Once no stop is early, it never costs less. Only
the hours between these two are listed, and for most routes that is a single hour.
"""

import numpy as np
from numpy.typing import NDArray

from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import shared_kernel
from lcirp.runtime.records import Grid, Records
from lcirp.support.problem import Arc, Site, VehicleType


@shared_kernel
def list_departures(
    vehicle: VehicleType, arcs: Grid[Arc], sites: Records[Site], nodes: NDArray[np.integer], hours: Floats
) -> int:
    """Put the departures worth trying into `hours`, which has room for two a stop, and give their number.

    There is none if no departure keeps the deadlines, the shift and the depot's hours.
    """
    depot = len(sites)
    here = depot
    offset = 0.0
    # Departures, for the stops so far:
    none_early = 0.0  # from this one on, no stop is reached before it opens
    none_waits = 0.0  # from this one on, the vehicle never waits; leaving sooner gets it nowhere sooner
    none_late = vehicle.latest_return  # up to this one, leaving later makes no stop late
    latest = vehicle.latest_return  # the last that keeps every deadline
    for stop in range(len(nodes)):
        site = sites[nodes[stop]]
        offset += arcs[here][nodes[stop]].hours
        if none_waits + offset > site.deadline:
            return 0
        hours[2 * stop] = site.opens - offset
        hours[2 * stop + 1] = site.closes - offset
        none_early = max(none_early, site.opens - offset)
        none_late = min(none_late, site.closes - offset)
        latest = min(latest, site.deadline - offset)
        if vehicle.waits:
            none_waits = none_early
        offset += site.service_hours
        here = nodes[stop]

    duration = offset + arcs[here][depot].hours  # without waits
    if duration > vehicle.max_hours or none_waits + duration > vehicle.latest_return:
        return 0
    earliest = none_waits + duration - vehicle.max_hours  # any sooner, and the waits overrun the shift
    latest = min(latest, vehicle.latest_return - duration)
    if not vehicle.chooses_departure:
        if earliest > 0.0:
            return 0
        hours[0] = 0.0
        return 1
    if max(earliest, 0.0) > latest:
        return 0

    earliest, latest = _without_tolerance(earliest, latest, vehicle.hour_margin)
    first = _clip(min(none_late, none_early), earliest, latest)
    last = _clip(none_early, earliest, latest)
    return _distinct_within(hours, 2 * len(nodes), first, last)


@shared_kernel
def _clip(hour: float, first: float, last: float) -> float:
    return min(max(hour, first), last)


@shared_kernel
def _without_tolerance(earliest: float, latest: float, margin: float) -> tuple[float, float]:
    """The departures that need none of the rules' tolerance, or else one that needs little."""
    if max(earliest + margin, 0.0) <= latest - margin:
        return max(earliest + margin, 0.0), latest - margin
    middle = max((earliest + latest) / 2, 0.0)
    return middle, middle


@shared_kernel
def _distinct_within(hours: Floats, count: int, first: float, last: float) -> int:
    """Clip the hours, move the distinct ones to the front, and give their number."""
    kept = 0
    for index in range(count):
        hour = _clip(hours[index], first, last)
        seen = False
        for other in range(kept):
            seen |= hours[other] == hour
        if not seen:
            hours[kept] = hour
            kept += 1
    return kept
