"""The single demands that the dynamic program plans for, in place of all the scenarios."""

import numpy as np

from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import Problem

# Standard deviations of safety stock, tried in turn until a retailer's fill rate is met.
SAFETY_LEVELS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 100.0)


def forecasts(problem: Problem) -> tuple[Floats, Floats]:
    """Demand summed over the days before, as [retailer, forecast, day]; and the kg of it that may be lost.

    The usual forecast is the mean, plus the least safety stock that meets the retailer's fill rate.
    """
    so_far = problem.demand.cumsum(axis=2)
    mean = so_far.mean(axis=1)
    spread = so_far.std(axis=1)
    lowest = so_far.min(axis=1)
    highest = so_far.max(axis=1)

    def forecast(safety: Floats) -> Floats:
        return np.maximum.accumulate(np.clip(mean + safety[:, None] * spread, lowest, highest), axis=1)

    def may_lose(safety: Floats) -> Floats:
        lost = (so_far - forecast(safety)[:, None]).max(axis=2).clip(min=0).mean(axis=1)
        return np.asarray(problem.max_lost - lost)

    safety = np.zeros(problem.size)
    spare = may_lose(safety)
    for level in SAFETY_LEVELS:
        if (spare < 0).any():
            safety[spare < 0] = level
            spare = may_lose(safety)
    offsets = REPAIR.forecast_offsets if spread.any() else (0.0,)
    cumulative = np.zeros((problem.size, len(offsets), problem.days + 1))
    cumulative[:, :, 1:] = np.stack([forecast(safety + offset) for offset in offsets], axis=1)
    return cumulative, np.where(problem.max_lost >= mean[:, -1] * (1 - 1e-12), np.inf, spare.clip(min=0))
