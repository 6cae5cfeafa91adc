"""What the fleet can do: where it can deliver, how many routes it can drive, and what is too much for it."""

import numpy as np

from lcirp.heuristics.common.constants import TINY
from lcirp.runtime.arrays import Flags, Ints
from lcirp.runtime.kernels import inlined_kernel
from lcirp.support.problem import Problem


def may_deliver(problem: Problem) -> Flags:
    """[vehicle type, retailer] Whether the type may call there, and can bring anything."""
    return problem.may_call & (problem.vehicle_types["capacity"] > 0)[:, None]


def can_deliver(problem: Problem) -> bool:
    """Whether any delivery is possible. If not, there is nothing to search."""
    return problem.most_routes > 0 and bool(may_deliver(problem).any())


def routes_by_day(problem: Problem) -> Ints:
    """[day] The most routes that both the day's own limit and its vehicles of all types allow."""
    return np.asarray(np.minimum(problem.max_routes, problem.max_routes_of_type.sum(axis=0)))


@inlined_kernel
def overload(capacity: float, load: float) -> float:
    """The kg beyond a vehicle's capacity."""
    return load - capacity if load > capacity + TINY else 0.0
