"""Random numbers whose whole state is one field, so that chains on different threads do not share any."""

import numpy as np

from lcirp.heuristics.alns.state.records import Random
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def uniform(move: Random) -> float:
    """In [0, 1), by SplitMix64."""
    bits = np.uint64(move.rng) + np.uint64(0x9E3779B97F4A7C15)
    move.rng = np.int64(bits)  # type: ignore[assignment]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner_kernel
def below(move: Random, count: int) -> int:
    return int(uniform(move) * count)


@inner_kernel
def happens(move: Random, probability: float) -> bool:
    return uniform(move) < probability
