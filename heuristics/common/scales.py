"""Typical costs and nearest neighbours, read from a matrix by arc whose last node is the depot.

Temperatures and penalties are multiples of typical costs, so the units of money and weight do not matter.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from lcirp.runtime.arrays import Floats, Ints

# A route mostly drives on to one of so many nearest retailers.
NEAR_NEIGHBOURS = 5
# Of a trip's cost. With all retailers in one place, the search must still be hot enough to open a route.
LEAST_NEIGHBOUR_COST = 0.02
# No network of real roads lacks every arc between one length and 2⁵ times that length.
CLOSED_ROAD_DOUBLINGS = 5


def without_closed_roads(by_arc: Floats) -> Floats:
    """[from node, to node] The figures, with those of closed roads cut to the largest of the rest.

    People mark a closed road by a huge distance (a big M), which would swamp any mean. Such figures lie above
    a wide gap, and most retailers can be reached without them. The second test tells them from the long way
    to a village whose shops lie close together.
    """
    exponents = np.frexp(by_arc[by_arc > 0])[1]
    lowest = exponents.min(initial=0)
    present = np.flatnonzero(np.bincount(exponents - lowest)) + lowest
    below_a_gap = present[:-1][np.diff(present) > CLOSED_ROAD_DOUBLINGS]
    depot = len(by_arc) - 1
    for exponent in below_a_gap.tolist():
        is_open = by_arc < 2.0**exponent
        reached = breadth_first_order(csr_array(is_open), depot, return_predecessors=False)
        if 2 * len(reached) > len(by_arc):
            return by_arc.clip(max=float(by_arc.max(where=is_open, initial=0.0)))
    return by_arc


def nearest_neighbours(between_retailers: Floats, count: int) -> Ints:
    """[retailer, rank] Each retailer itself, and then the closest in either direction."""
    apart = np.minimum(between_retailers, between_retailers.T)
    np.fill_diagonal(apart, -1.0)
    return np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :count])


def mean_neighbour_cost(costs: Floats, neighbours: Ints, trip_cost: float) -> float:
    """The mean cost of driving on to one of the nearest few retailers, but at least a share of a trip."""
    own = neighbours[:, :1]
    others = neighbours[:, 1 : 1 + NEAR_NEIGHBOURS]
    to_others = np.minimum(costs[own, others], costs[others, own])
    mean = to_others.mean() if to_others.size else 0.0
    return float(max(mean, LEAST_NEIGHBOUR_COST * trip_cost))


def mean_round_trip(by_arc: Floats) -> float:
    """From the depot to one retailer and back."""
    return float((by_arc[-1, :-1] + by_arc[:-1, -1]).mean())
