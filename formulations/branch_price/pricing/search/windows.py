"""What a path pays for its time windows while its departure is still open: a lower bound for each bucket.

A stop's *offset* is the hours from the departure to the arrival there if the vehicle never waits. All
departures that are early enough to wait somewhere go on alike from there, so they share one bucket.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.pricing.search.completion import HOUR_ROUNDING, bucket_of
from lcirp.formulations.branch_price.pricing.search.grid import Grid
from lcirp.formulations.branch_price.routes.network import Network
from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import inlined_kernel, inner_kernel


class Windows(NamedTuple):
    """For each prefix of the search's current path, by its number of stops."""

    no_wait: Floats  # [stops] the earliest departure from the depot with no wait
    costs: Floats  # [stops, bucket of the departure] from the bucket of `no_wait` on; infinite if forbidden
    least_cost: Floats  # [stops] in any bucket


@inlined_kernel
def earliest_arrival(grid: Grid, windows: Windows, stops: int, bucket: int, offset: float) -> float:
    """At the next stop, for a departure in `bucket`. None is more than a bucket later, but for the last."""
    return float(max(bucket * grid.bucket_hours, windows.no_wait[stops]) + offset)


@inner_kernel
def add_window(network: Network, grid: Grid, windows: Windows, stops: int, node: int, offset: float) -> None:
    """Write the entries of the path whose stop number `stops` is `node`."""
    vehicle = network.vehicle
    site = network.sites[node]
    no_wait_before = windows.no_wait[stops - 1]
    no_wait = max(no_wait_before, site.opens - offset) if vehicle.waits else 0.0
    shared_bucket = bucket_of(grid, no_wait)
    shortest_route = offset + site.service_hours + network.hours_home[node]
    costs = windows.costs[stops]
    least = np.inf
    for bucket in range(bucket_of(grid, no_wait_before), grid.buckets):
        earliest = earliest_arrival(grid, windows, stops - 1, bucket, offset)
        latest_start = np.inf if bucket == grid.buckets - 1 else (bucket + 1) * grid.bucket_hours
        cost = windows.costs[stops - 1, bucket] + vehicle.per_late_hour * max(earliest - site.closes, 0.0)
        cost += vehicle.per_early_hour * max(site.opens - latest_start - offset, 0.0)
        past_deadline = earliest - site.deadline
        past_shift = no_wait - latest_start + shortest_route - vehicle.max_hours
        if max(past_deadline, past_shift) > HOUR_ROUNDING:
            cost = np.inf
        least = min(least, cost)
        # The shared bucket stands for all earlier ones too.
        costs[bucket] = least if bucket == shared_bucket else cost
    windows.no_wait[stops] = no_wait
    windows.least_cost[stops] = least
