"""The rules of simulated annealing that both searches follow."""

import math

from lcirp.heuristics.common.rng import Random, uniform
from lcirp.runtime.kernels import inlined_kernel

# What is counted of each operator's moves. These are fields of records, and keys of the statistics.
MOVE_COUNTS = ("tried", "accepted", "improved")
# Iterations between updates of the penalties: enough to tell how often a constraint is violated.
PENALTY_PERIOD = 100
# A cost that is lower by less than this share differs only by rounding.
ROUNDING = 1e-11


@inlined_kernel
def draw_max_increase(random: Random, log_temperature: float) -> float:
    """The most that the next move may add to the cost, and still be accepted.

    This is the Metropolis criterion: at temperature T, an increase d is accepted with probability
    exp(−d / T). Drawing the limit before the move lets a hopeless move be dropped early.
    """
    return -math.exp(log_temperature) * math.log(1 - uniform(random))


@inlined_kernel
def is_new_best(cost: float, best_cost: float) -> bool:
    return cost < best_cost - ROUNDING * abs(cost)
