"""Re-planning: each morning, plan the days left on mean demand from the stock seen, and drive one day."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.parameters import Depot, Retailer
from lcirp.model.plan import Plan, Route
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result

# Where the service level is out of reach, each retailer may lose this much more of its remaining demand.
# With the last share, delivering nothing keeps every rule.
CONCESSIONS = (0.05, 0.25, 1.0)

# An instance, and plans to start from if they keep its rules.
Solve = Callable[[Instance, Sequence[Plan]], Result]


class Replanned(NamedTuple):
    plan: Plan  # as driven
    infeasible_mornings: int  # the service level was proven to be out of reach
    unsolved_mornings: int  # no plan that keeps it was found in time


class _Past(NamedTuple):
    """What the days gone by have left."""

    stock: Floats  # [retailer] kg
    depot: Depot  # with its stock
    lost: Floats  # [retailer] kg of sales
    emitted: float  # kg of CO2


def replan(instance: Instance, demand: Floats, first: Result, solve: Solve) -> Replanned:
    """Follow one draw, [day, retailer]. `first` is the expected-value solve, which is the first morning's."""
    driven: list[tuple[Route, ...]] = []
    statuses = []
    ahead = Plan(())  # what yesterday's plan holds for today and later
    for day in range(instance.days):
        morning = this_morning(instance, Plan(tuple(driven)), demand[:day])
        result = first if day == 0 else solve(morning, [ahead])
        statuses.append(result.status)
        plan = result.plan or _with_concessions(morning, ahead, solve)
        driven.append(plan.days[0] if plan.days else ())
        ahead = Plan(plan.days[1:])
    return Replanned(
        plan=Plan(tuple(driven)),
        infeasible_mornings=statuses.count("infeasible"),
        unsolved_mornings=statuses.count("unknown"),
    )


def this_morning(instance: Instance, driven: Plan, seen: Floats) -> Instance:
    """The remaining days, from the deliveries and the demand of the days gone by, and nothing later.

    `seen` is that demand, [day, retailer].
    """
    days_gone = len(seen)
    past = _past_of(instance, driven, seen)
    to_come = instance.mean_demand[days_gone:].sum(axis=0)
    may_lose = (1 - instance.min_fill_rate) * (seen.sum(axis=0) + to_come) - past.lost
    retailers = [_retailer(instance, node, days_gone, kg) for node, kg in enumerate(past.stock.tolist())]
    morning = replace(
        instance,
        days=instance.days - days_gone,
        depot=past.depot,
        retailers=tuple(retailers),
        scenarios=None,
        service=instance.service.model_copy(update={"min_fill_rate": 0.0}),
        lost_allowance=np.clip(may_lose, 0.0, to_come),
    )
    return _with_cap_left(morning, past.emitted)


def _past_of(instance: Instance, driven: Plan, seen: Floats) -> _Past:
    if len(seen) == 0:
        return _Past(instance.opening_stock, instance.depot, lost=np.zeros(instance.size), emitted=0.0)
    evaluation = evaluate(replace(instance, days=len(seen), scenarios=seen[np.newaxis]), driven)
    stock = evaluation.stock
    depot = instance.depot
    if stock.depot_closing is not None:
        depot = depot.model_copy(update={"stock": max(float(stock.depot_closing[-1]), 0.0)})
    return _Past(
        stock=np.minimum(stock.closing[-1], instance.max_stock),
        depot=depot,
        lost=stock.lost.sum(axis=0),
        emitted=evaluation.emissions_kg,
    )


def _retailer(instance: Instance, node: int, days_gone: int, stock: float) -> Retailer:
    """The retailer as it is after so many days. The morning's `lost_allowance` carries its fill rate."""
    retailer = instance.retailers[node]
    changed = {
        "stock": stock,
        "demand": tuple(instance.mean_demand[days_gone:, node].tolist()),
        "demand_sd": tuple(instance.demand_sd[days_gone:, node].tolist()),
        "closed_days": tuple(day - days_gone for day in retailer.closed_days if day > days_gone),
        "min_fill_rate": None,
    }
    return retailer.model_copy(update=changed)


def _with_cap_left(morning: Instance, emitted: float) -> Instance:
    """What is left of the cap, but no less than the freezers emit for the stock that is there already."""
    if morning.carbon.cap is None:
        return morning
    left = max(morning.carbon.cap - emitted, evaluate(morning, Plan(())).emissions_kg)
    return replace(morning, carbon=morning.carbon.model_copy(update={"cap": left}))


def _with_concessions(morning: Instance, ahead: Plan, solve: Solve) -> Plan:
    """The plan under the smallest concession on the service level that gives one."""
    nothing = Plan(())
    remaining = morning.mean_demand.sum(axis=0)
    for share in CONCESSIONS:
        allowance = np.minimum(morning.max_lost + share * remaining, remaining)
        plan = solve(replace(morning, lost_allowance=allowance), [ahead, nothing]).plan
        if plan is not None:
            return plan
    return nothing
