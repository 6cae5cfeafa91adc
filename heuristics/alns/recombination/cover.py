"""Which days' demand a delivery can serve, and what each such kg is worth.

This is the facility-location form of lot sizing: a delivery is split by the day on which its kg are sold, so
the master needs no variables for stock.
"""

from typing import NamedTuple

import numpy as np

from lcirp.heuristics.alns.parameters import RECOMBINATION
from lcirp.heuristics.alns.state.forecasts import USUAL_FORECAST
from lcirp.heuristics.alns.state.records import State
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.problem import Problem
from lcirp.support.stock_step import stock_step


class Cover(NamedTuple):
    """For the usual forecast. Arrays by retailer have a last row for the depot's node, which pads tours."""

    sellable: Floats  # [retailer, day delivered, days held] the net demand, as far as it can be stored
    value: Floats  # the same: what a kg saves against losing the sale, before its transport
    share_per_kg: Floats  # the same: 1 / net demand, or 0
    cell_sold: Ints  # the same: `retailer * days + day sold`
    co2_per_kg: Floats  # [days held]
    required: Floats  # [retailer] the kg that its fill rate needs delivered
    opening_stock_co2: float  # which no plan can change


def cover_of(problem: Problem, state: State) -> Cover:
    size = problem.size
    days = problem.days
    # With no deliveries, by the morning of each day. What would be lost is the net demand.
    undelivered = stock_step(problem.stock[:, None], 0.0, state.forecasts[:, USUAL_FORECAST])
    net_demand = np.diff(undelivered.lost, axis=1)
    required = np.maximum(net_demand.sum(axis=1) - state.retailers["may_lose"], 0)
    opening_left = np.ascontiguousarray(undelivered.closing[:, 1:])
    opening_sold = problem.stock - opening_left[:, -1]
    opening_held = opening_left.sum() + problem.opening_weight * opening_sold.sum()

    # Kg are held only for as long as that pays for some retailer, or one has a fill rate.
    held = np.arange(min(days, RECOMBINATION.longest_cover))
    per_kg_lost = problem.per_kg_lost - problem.opening_weight * problem.per_kg_held
    saving = per_kg_lost[:, None] - problem.per_kg_held[:, None] * held
    useful = (saving > problem.depot_per_kg[0]) | (required > 0)[:, None]
    held = held[: max(useful.any(axis=0).sum(), 1)]

    day_sold = np.arange(days)[:, None] + held
    demand = np.pad(net_demand, ((0, 1), (0, len(held))))[:, day_sold]  # 0 beyond the horizon
    day_sold = np.minimum(day_sold, days - 1)
    sold_earlier = demand.cumsum(axis=2) - demand
    # A delivery must fit the vehicle and, less what is sold by then, the shelf on each day that it is held.
    max_stock = with_depot_row(problem.max_stock)[:, day_sold]
    room = np.minimum(np.minimum.accumulate(max_stock + sold_earlier, axis=2), problem.capacity)
    return Cover(
        sellable=np.clip(room - sold_earlier, 0, demand),
        value=with_depot_row(saving[:, held])[:, None] - problem.depot_per_kg[:, None],
        share_per_kg=np.divide(1, demand, out=np.zeros_like(demand), where=demand > 0),
        cell_sold=np.arange(size + 1)[:, None, None] * days + day_sold,
        co2_per_kg=problem.co2_per_kg_held * (held + problem.opening_weight),
        required=np.append(required, 0.0),
        opening_stock_co2=float(problem.co2_per_kg_held * opening_held),
    )


def with_depot_row(by_retailer: Floats) -> Floats:
    return np.pad(by_retailer, ((0, 1), (0, 0)))
