"""The deterministic demands that the repair plans for, in place of all the scenarios."""

from typing import NamedTuple

import numpy as np

from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.runtime.arrays import Flags, Floats
from lcirp.support.problem import Problem

# Standard deviations of safety stock, tried in turn until a retailer's fill rate is met.
SAFETY_FACTORS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 100.0)
USUAL_FORECAST = 0


class Forecasts(NamedTuple):
    cumulative: Floats  # [retailer, forecast, day] summed over the days before, so it has days + 1 entries
    max_covered: Floats  # [retailer, forecast, day] the cumulative demand that a delivery can serve at most
    may_lose: Floats  # [retailer] the kg of the usual forecast that its fill rate lets it lose


def forecasts_of(problem: Problem) -> Forecasts:
    """The usual forecast is the mean, plus the least safety stock that meets the retailer's fill rate.

    The others lie a little above or below it. With one scenario there is only one.
    """
    by_scenario = problem.demand.cumsum(axis=2)
    mean = by_scenario.mean(axis=1)
    deviation = by_scenario.std(axis=1)
    lowest = by_scenario.min(axis=1)
    highest = by_scenario.max(axis=1)

    def forecast(safety: Floats) -> Floats:
        with_safety_stock = np.clip(mean + safety[:, None] * deviation, lowest, highest)
        return np.maximum.accumulate(with_safety_stock, axis=1)

    def left_to_lose(safety: Floats) -> Floats:
        """If the forecast is delivered, a scenario loses the most by which it ever runs ahead of it."""
        lost = (by_scenario - forecast(safety)[:, None]).max(axis=2).clip(min=0)
        return np.asarray(problem.max_lost - lost.mean(axis=1))

    safety = np.zeros(problem.size)
    left = left_to_lose(safety)
    for factor in SAFETY_FACTORS:
        if (left < 0).any():
            safety[left < 0] = factor
            left = left_to_lose(safety)

    offsets = REPAIR.forecast_offsets if deviation.any() else (0.0,)
    cumulative = np.zeros((problem.size, len(offsets), problem.days + 1))
    cumulative[:, :, 1:] = np.stack([forecast(safety + offset) for offset in offsets], axis=1)
    may_lose = np.where(may_lose_all(problem, mean[:, -1]), np.inf, left.clip(min=0))
    return Forecasts(cumulative, _max_covered(problem, cumulative), may_lose)


def may_lose_all(problem: Problem, total_demand: Floats) -> Flags:
    """[retailer] Whether it has no fill rate to meet."""
    return problem.max_lost >= total_demand * (1 - 1e-12)


def _max_covered(problem: Problem, cumulative: Floats) -> Floats:
    """What is delivered on a day must fit that day's `max_stock`, and what is left of it each later day's."""
    on_the_day = cumulative[:, :, :-1] + problem.max_stock[:, None, :]
    from_the_end = np.minimum.accumulate(on_the_day[:, :, ::-1], axis=2)
    return np.array(from_the_end[:, :, ::-1], order="C")
