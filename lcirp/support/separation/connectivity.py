"""Finding the sets of retailers that a day's fractional routes enter too seldom, by minimum cuts."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from lcirp.runtime.arrays import Floats, Ints

# SciPy's maximum flow takes whole capacities of 32 bits. A master that does not limit the visits yet can
# drive a free route any number of times.
_STEPS_AN_ARC = 100_000
_MOST_DRIVES = 10


def seldom_entered(driven: Floats, visits: Floats, least_violation: float) -> Iterator[tuple[Ints, int]]:
    """Sets, each with a member that has more visits than the set has entries.

    `driven` is [from, to], with the depot first. Retailers are counted from 0.
    """
    backwards = csr_array(np.rint(_STEPS_AN_ARC * driven.T.clip(0, _MOST_DRIVES)).astype(np.int32))
    done = visits < least_violation
    for member in np.argsort(-visits, kind="stable").tolist():
        if done[member]:
            continue
        flow = maximum_flow(backwards, member + 1, 0)
        if flow.flow_value / _STEPS_AN_ARC < visits[member] - least_violation:
            reached = breadth_first_order(backwards - flow.flow > 0, member + 1, return_predecessors=False)
            members = np.sort(reached).astype(np.int64) - 1
            done[members] = True
            yield members, member
