"""A simulation's figures. Every difference is paired: it is taken draw by draw, on the draws in common."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from lcirp.benchmarks.simulate.simulation import EXPECTED, FORESIGHT, POLICIES, REPLANNED, SAMPLED, Simulation

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean, and half the width of its confidence interval, which one value alone does not give."""

    mean: float
    half_width: float | None
    draws: int


def estimate(values: Sequence[float], level: float = (1 + CONFIDENCE) / 2) -> Estimate | None:
    """By Student's t, with `level` the one-sided probability."""
    count = len(values)
    if count < 2:
        return Estimate(values[0], None, 1) if values else None
    return Estimate(fmean(values), float(stdtrit(count - 1, level)) * stdev(values) / math.sqrt(count), count)


def paired(first: Mapping[int, float], second: Mapping[int, float]) -> Estimate | None:
    return estimate([first[draw] - second[draw] for draw in first if draw in second])


def costs(simulation: Simulation, policy: str) -> dict[int, float]:
    return {draw: outcome.cost for draw, outcome in simulation.outcomes[policy].items()}


def policy_rows(simulation: Simulation) -> list[dict[str, Any]]:
    return [_policy_row(simulation, policy) for policy in POLICIES]


def _policy_row(simulation: Simulation, policy: str) -> dict[str, Any]:
    outcomes = list(simulation.outcomes[policy].values())
    mean = estimate([outcome.cost for outcome in outcomes])
    row: dict[str, Any] = {"policy": policy, "draws": len(outcomes)}
    if mean is None:
        return row
    demand = sum(outcome.demand_kg for outcome in outcomes)
    return row | {
        "mean_cost": mean.mean,
        "half_width": mean.half_width,
        "percentile_95": float(np.percentile([outcome.cost for outcome in outcomes], 95)),
        "fill_rate": 1 - sum(outcome.lost_kg for outcome in outcomes) / demand if demand > 0 else 1.0,
        "emissions_kg": fmean(outcome.emissions_kg for outcome in outcomes),
        "breaks_a_rule": fmean(bool(outcome.broken) for outcome in outcomes),
        "breaks_max_stock": fmean("max_stock" in outcome.broken for outcome in outcomes),
        "breaks_min_fill_rate": fmean("min_fill_rate" in outcome.broken for outcome in outcomes),
        "breaks_carbon_cap": fmean("carbon_cap" in outcome.broken for outcome in outcomes),
    }


def values(simulation: Simulation) -> dict[str, Estimate | None]:
    """What each better way to plan saves on average.

    The value of perfect information lies between what the foresight plans save and what their bounds would.
    """
    expected = costs(simulation, EXPECTED)
    sampled = costs(simulation, SAMPLED)
    bounds = {
        draw: result.bound for draw, result in simulation.foresights.items() if result.bound is not None
    }
    # Dropping the draws without a bound would select them by how easy they are.
    bounded = len(bounds) == len(simulation.foresights)
    return {
        "stochastic_solution": paired(expected, sampled),
        "replanning": paired(sampled, costs(simulation, REPLANNED)),
        "perfect_information": paired(sampled, costs(simulation, FORESIGHT)),
        "perfect_information_at_most": paired(sampled, bounds) if bounded else None,
    }


def gap_bound(simulation: Simulation) -> float | None:
    """A one-sided confidence bound on the sampled plan's expected cost above the best fixed plan's.

    The optimum on a fresh set of scenarios is, on average, no more than the true optimum. A proven bound
    is lower still, so the estimate errs only upwards; a plan's cost in its place could err either way.
    """
    gaps = [cost - bound for cost, bound, _ in simulation.replications if bound is not None]
    mean = estimate(gaps, CONFIDENCE)
    if mean is None or mean.half_width is None or len(gaps) < len(simulation.replications):
        return None
    return max(mean.mean + mean.half_width, 0.0)
