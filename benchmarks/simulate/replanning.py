"""Re-planning: each morning, plan the days left on mean demand from the stock seen, and drive one day."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lcirp.model.arrays import Floats
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route
from lcirp.model.result import Result

# Where the service level is out of reach, each retailer may lose this much more of its remaining demand.
# With the last share, delivering nothing keeps every rule.
CONCESSIONS = (0.05, 0.25, 1.0)

# An instance, and plans to start from if they keep its rules.
Solve = Callable[[Instance, Sequence[Plan]], Result]


class Replanned(NamedTuple):
    plan: Plan  # as driven
    infeasible_mornings: int  # the service level was proven to be out of reach
    unsolved_mornings: int  # no plan that keeps it was found in time


def replan(instance: Instance, demand: Floats, first: Result, solve: Solve) -> Replanned:
    """Follow one draw, [day, retailer]. `first` is the expected-value solve, which is the first morning's."""
    driven: list[tuple[Route, ...]] = []
    statuses, ahead = [], Plan(())
    for day in range(instance.days):
        morning = this_morning(instance, Plan(tuple(driven)), demand[:day])
        result = first if day == 0 else solve(morning, [ahead])
        statuses.append(result.status)
        plan = result.plan or _with_concessions(morning, ahead, solve)
        driven.append(plan.days[0] if plan.days else ())
        ahead = Plan(plan.days[1:])
    return Replanned(Plan(tuple(driven)), statuses.count("infeasible"), statuses.count("unknown"))


def this_morning(instance: Instance, driven: Plan, seen: Floats) -> Instance:
    """The remaining days, from the deliveries and the demand of the days gone by, and nothing later."""
    gone, depot = len(seen), instance.depot
    stock, lost = instance.opening_stock, np.zeros(instance.size)
    if gone:
        past = evaluate(replace(instance, days=gone, scenarios=seen[np.newaxis]), driven).stock
        stock, lost = np.minimum(past.closing[-1], instance.max_stock), past.lost.sum(axis=0)
        if past.depot_closing is not None:
            depot = depot.model_copy(update={"stock": max(float(past.depot_closing[-1]), 0.0)})
    forecast, spread = instance.mean_demand[gone:], instance.demand_sd[gone:]
    retailers = tuple(
        retailer.model_copy(update={"stock": kg, "demand": tuple(mean), "demand_sd": tuple(sd)})
        for retailer, kg, mean, sd in zip(
            instance.retailers, stock.tolist(), forecast.T.tolist(), spread.T.tolist(), strict=True
        )
    )
    may_lose = (1 - instance.service.min_fill_rate) * (seen.sum(axis=0) + forecast.sum(axis=0)) - lost
    return replace(
        instance,
        days=instance.days - gone,
        depot=depot,
        retailers=retailers,
        scenarios=None,
        service=instance.service.model_copy(update={"min_fill_rate": 0.0}),
        lost_allowance=np.clip(may_lose, 0.0, forecast.sum(axis=0)),
    )


def _with_concessions(morning: Instance, ahead: Plan, solve: Solve) -> Plan:
    nothing, remaining = Plan(()), morning.mean_demand.sum(axis=0)
    for share in CONCESSIONS:
        allowance = np.minimum(morning.max_lost + share * remaining, remaining)
        plan = solve(replace(morning, lost_allowance=allowance), [ahead, nothing]).plan
        if plan is not None:
            return plan
    return nothing
