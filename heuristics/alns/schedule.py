"""How a budget of iterations is spent: many short anneals, of which the best few go on for longer."""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.preparation import TUNE

MOST_CHAINS = 64


class Round(NamedTuple):
    """So many chains each cool from `hot` to `cold`, in units of what a stop costs."""

    chains: int
    share: float  # of the budget, for all the chains together
    hot: float
    cold: float


def opening_round(sweeps: float) -> Round:
    return Round(1, 1.0, TUNE[12] * 3, TUNE[12])


def plan_rounds(sweeps: float, jobs: int) -> list[Round]:
    """`sweeps` is the iterations that one job can do, for each retailer and day."""
    levels = 1
    while sweeps * jobs >= TUNE[13] * (levels + 1) * 3**levels and 3**levels <= MOST_CHAINS:
        levels += 1
    counts = [math.ceil(3**level / jobs) * jobs for level in reversed(range(levels))]
    return [
        Round(count, 1 / levels, TUNE[11] * (TUNE[14] if i else 1), TUNE[12])
        for i, count in enumerate(counts)
    ]
