"""A horizon folded into one typical period, whose plan is much quicker to find and can be repeated."""

import numpy as np

from lcirp.heuristics.alns.chain import Chain, NodePlan
from lcirp.heuristics.alns.state.forecasts import USUAL_FORECAST
from lcirp.support.problem import Problem


def usual_period(chain: Chain) -> int:
    """The days of demand that a stop of the current plan brings, on average."""
    visits = np.asarray(chain.state.visits)
    stops = visits[visits["quantity"] > 0]
    if len(stops) == 0:
        return 1
    daily_demand = chain.state.retailers["daily_demand"][stops["node"]]
    return max(round(float(stops["quantity"].sum() / daily_demand.sum())), 1)


def folded(chain: Chain, period: int) -> Problem:
    """So many days of average demand, with empty retailers, and their share of the supply and the CO2.

    Each day has the loosest limits of any real day, and every retailer is open. The repeated plan is cut and
    mended to fit the real days afterwards.
    """
    problem = chain.problem
    share = period / problem.days
    daily = chain.state.forecasts[:, USUAL_FORECAST, -1] / problem.days
    # A period has no opening stock, so it must deliver more than its share, and may emit more.
    delivered = np.maximum(daily * problem.days - problem.stock, 0).sum()
    co2_factor = max(daily.sum() * problem.days / delivered, 1.0) if delivered > 0 else 1.0
    return problem._replace(
        days=period,
        max_routes=np.full(period, problem.most_routes, np.int64),
        max_routes_of_type=problem.max_routes_of_type.max(axis=1, keepdims=True).repeat(period, axis=1),
        demand=daily[:, None, None].repeat(period, axis=2),
        stock=np.zeros(problem.size),
        max_stock=problem.max_stock.max(axis=1, keepdims=True).repeat(period, axis=1),
        max_lost=chain.state.retailers["may_lose"] * share,
        per_visit=problem.per_visit.mean(axis=1, keepdims=True).repeat(period, axis=1),
        depot_supply=problem.depot_supply[-1] / problem.days * np.arange(1, period + 1),
        depot_per_kg=problem.depot_per_kg[-period:].copy(),
        depot_constant=0.0,
        is_open=np.ones((problem.size, period), bool),
        co2_cap=problem.co2_cap * share * co2_factor,
    )


def unfolded(plan: NodePlan, days: int) -> NodePlan:
    """A period's plan, repeated over the horizon."""
    return [plan[day % len(plan)] for day in range(days)]
