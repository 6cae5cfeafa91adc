"""A horizon folded into one typical period, whose plan is much quicker to find and can be repeated."""

import numpy as np

from lcirp.heuristics.alns.chain import Chain, NodePlan
from lcirp.support.problem import Problem


def usual_period(chain: Chain) -> int:
    """The days of demand that a stop of the current plan brings, on average."""
    stops = np.asarray(chain.state.visits)[chain.state.visits["quantity"] > 0]
    daily = chain.state.retailers["daily_demand"][stops["node"]]
    return max(round(float(stops["quantity"].sum() / daily.sum())), 1) if len(stops) else 1


def folded(chain: Chain, period: int) -> Problem:
    """So many days of average demand, with empty, open retailers and a share of the supply and CO2."""
    problem = chain.problem
    share = period / problem.days
    daily = chain.state.forecasts[:, 0, -1] / problem.days
    delivered = np.maximum(daily * problem.days - problem.stock, 0).sum()
    return problem._replace(
        days=period,
        demand=np.repeat(daily[:, None, None], period, axis=2),
        stock=np.zeros(problem.size),
        max_lost=chain.state.retailers["may_lose"] * share,
        depot_supply=problem.depot_supply[-1] / problem.days * np.arange(1, period + 1),
        depot_per_kg=problem.depot_per_kg[-period:].copy(),
        depot_constant=0.0,
        is_open=np.ones((problem.size, period), bool),
        co2_cap=problem.co2_cap * share * max(daily.sum() * problem.days / (delivered or np.inf), 1.0),
    )


def unfolded(plan: NodePlan, days: int) -> NodePlan:
    return [plan[day % len(plan)] for day in range(days)]
