"""What a path pays for its windows while its departure is still open: a lower bound for each time bucket.

A stop's *offset* is the hours from the departure to the arrival there if the vehicle never waits. All
departures that are early enough to wait somewhere go on alike from there, so they share one bucket.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.network import Network
from lcirp.formulations.branch_price.search.completion import HOUR_ROUNDING, bucket_of
from lcirp.formulations.branch_price.search.grid import Grid
from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import inlined_kernel, inner_kernel


class Windows(NamedTuple):
    """By the number of stops of the path."""

    no_wait: Floats  # the earliest departure with no wait
    costs: Floats  # [stops, bucket of the departure] from the bucket of `no_wait` on; infinite if forbidden
    least: Floats  # in any bucket


@inlined_kernel
def soonest_arrival(grid: Grid, windows: Windows, stops: int, bucket: int, offset: float) -> float:
    """At the next stop. No arrival of this bucket is more than a bucket later, but for the last."""
    return float(max(bucket * grid.bucket_hours, windows.no_wait[stops]) + offset)


@inner_kernel
def add_window(network: Network, grid: Grid, windows: Windows, stops: int, node: int, offset: float) -> None:
    """Work out the figures of the path whose stop number `stops` is `node`."""
    vehicle = network.vehicle
    site = network.sites[node]
    before = windows.no_wait[stops - 1]
    no_wait = max(before, site.opens - offset) if vehicle.waits else 0.0
    shortest = offset + site.service_hours + network.hours_home[node]
    first = bucket_of(grid, no_wait)
    costs = windows.costs[stops]
    least = np.inf
    for bucket in range(bucket_of(grid, before), grid.buckets):
        soonest = soonest_arrival(grid, windows, stops - 1, bucket, offset)
        end = np.inf if bucket == grid.buckets - 1 else (bucket + 1) * grid.bucket_hours
        cost = windows.costs[stops - 1, bucket] + vehicle.per_late_hour * max(soonest - site.closes, 0.0)
        cost += vehicle.per_early_hour * max(site.opens - end - offset, 0.0)
        if max(soonest - site.deadline, no_wait - end + shortest - vehicle.max_hours) > HOUR_ROUNDING:
            cost = np.inf
        least = min(least, cost)
        costs[bucket] = least if bucket == first else cost
    windows.no_wait[stops] = no_wait
    windows.least[stops] = least
