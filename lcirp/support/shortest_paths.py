"""Shortest paths from the depot, which is the last node.

A user's matrix need not keep the triangle inequality, so a bound may not take the direct arc for the best.
"""

import numpy as np

from lcirp.runtime.arrays import Floats


def earliest_arrivals(hours: Floats, service: Floats, opens: Floats) -> Floats:
    """[node] By Dijkstra's algorithm. A vehicle waits for each node on its way to open, and unloads."""
    nodes = len(hours)
    arrival = np.full(nodes, np.inf)
    arrival[-1] = 0.0
    settled = np.zeros(nodes, dtype=bool)
    for _ in range(nodes):
        departure = np.where(settled, np.inf, np.maximum(arrival, opens) + service)
        node = departure.argmin()
        settled[node] = True
        arrival = np.minimum(arrival, departure[node] + hours[node])
    return arrival


def from_depot(lengths: Floats) -> Floats:
    """[retailer] The shortest path there. For the way back, pass the transposed lengths."""
    no_delay = np.zeros(len(lengths))
    return earliest_arrivals(lengths, no_delay, no_delay)[:-1]
