"""The shared parts of slack induction by string removals (SISR; Christiaens and Vanden Berghe, 2020).

SISR removes *strings* of consecutive stops from neighbouring routes. It sorts their retailers, and inserts
each at its cheapest position, but now and then *blinks*: it overlooks a position, for variety. Each search
walks the strings itself, since the two store their routes differently.
"""

from lcirp.heuristics.common.rng import Random, uniform
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel

# These three are the paper's values.
LONGEST_STRING = 10
BLINK_RATE = 0.01
SPLIT_RATE = 0.5  # of strings, which leave some stops in their midst on the route


@inlined_kernel
def draw_string_count(random: Random, mean_removed: float, longest: float) -> int:
    """How many strings of 1 to `longest` stops to remove, so that `mean_removed` stops go on average."""
    most_strings = 4 * mean_removed / (1 + longest) - 1
    return 1 + int(uniform(random) * most_strings)


@inlined_kernel
def sort_into_queue(queue: Ints, priorities: Floats, place: int, priority: float) -> None:
    """One step of an insertion sort: move the retailer at `place` ahead of those with a lower priority."""
    node = queue[place]
    while place > 0 and priorities[place - 1] < priority:
        queue[place] = queue[place - 1]
        priorities[place] = priorities[place - 1]
        place -= 1
    queue[place] = node
    priorities[place] = priority
