"""Random numbers whose whole state is one field, so that chains on different threads do not share any."""

import numpy as np

from lcirp.runtime.kernels import inner_kernel
from lcirp.runtime.records import Record


class Random(Record):
    """The state of a generator. A search's own record inherits it, and is passed to the functions below."""

    rng: int


def draw_seed(rng: np.random.Generator) -> int:
    """A value for `Random.rng`."""
    return int(rng.integers(2**63))


@inner_kernel
def uniform(random: Random) -> float:
    """A number in [0, 1), by SplitMix64."""
    bits = np.uint64(random.rng) + np.uint64(0x9E3779B97F4A7C15)
    random.rng = np.int64(bits)  # type: ignore[assignment]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner_kernel
def below(random: Random, count: int) -> int:
    """A whole number from 0 to `count` − 1, or 0 if `count` is 0."""
    return int(uniform(random) * count)


@inner_kernel
def happens(random: Random, probability: float) -> bool:
    return uniform(random) < probability
