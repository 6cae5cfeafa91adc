"""A simulation's figures. Every difference is paired: it is taken draw by draw, on the draws in common."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from lcirp.benchmarks.simulate.outcomes import EXPECTED, FORESIGHT, POLICIES, REPLANNED, SAMPLED, Simulation

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean, and half the width of its confidence interval, which one value alone does not give."""

    mean: float
    half_width: float | None
    draws: int


def estimate(values: Sequence[float], level: float = (1 + CONFIDENCE) / 2) -> Estimate | None:
    """By Student's t, with `level` the one-sided probability."""
    count = len(values)
    if count == 0:
        return None
    if count == 1:
        return Estimate(values[0], half_width=None, draws=1)
    t_quantile = float(stdtrit(count - 1, level))
    half_width = t_quantile * stdev(values) / math.sqrt(count)
    return Estimate(fmean(values), half_width, count)


def paired(first: Mapping[int, float], second: Mapping[int, float]) -> Estimate | None:
    """The mean of `first` less `second`. Each has a cost by draw."""
    return estimate([first[draw] - second[draw] for draw in first if draw in second])


def costs(simulation: Simulation, policy: str) -> dict[int, float]:
    """By draw."""
    return {draw: outcome.cost for draw, outcome in simulation.outcomes[policy].items()}


def policy_rows(simulation: Simulation) -> list[dict[str, Any]]:
    return [_policy_row(simulation, policy) for policy in POLICIES]


def _policy_row(simulation: Simulation, policy: str) -> dict[str, Any]:
    outcomes = list(simulation.outcomes[policy].values())
    draw_costs = [outcome.cost for outcome in outcomes]
    mean = estimate(draw_costs)
    row: dict[str, Any] = {"policy": policy, "draws": len(outcomes)}
    if mean is None:
        return row
    demand = sum(outcome.demand_kg for outcome in outcomes)
    lost = sum(outcome.lost_kg for outcome in outcomes)
    return row | {
        "mean_cost": mean.mean,
        "half_width": mean.half_width,
        "percentile_95": float(np.percentile(draw_costs, 95)),
        "fill_rate": 1 - lost / demand if demand > 0 else 1.0,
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
    all_bounded = len(bounds) == len(simulation.foresights)
    return {
        "stochastic_solution": paired(expected, sampled),
        "replanning": paired(sampled, costs(simulation, REPLANNED)),
        "perfect_information": paired(sampled, costs(simulation, FORESIGHT)),
        "perfect_information_at_most": paired(sampled, bounds) if all_bounded else None,
    }


def gap_bound(simulation: Simulation) -> float | None:
    """A one-sided confidence bound on the sampled plan's expected cost above the best fixed plan's.

    The optimum on a fresh set of scenarios is, on average, no more than the true optimum. A proven bound
    is lower still, so the estimate errs only upwards; a plan's cost in its place could err either way.
    """
    gaps = []
    for replication in simulation.replications:
        if replication.bound is None:
            return None
        gaps.append(replication.cost - replication.bound)
    gap = estimate(gaps, level=CONFIDENCE)
    if gap is None or gap.half_width is None:
        return None
    return max(gap.mean + gap.half_width, 0.0)
