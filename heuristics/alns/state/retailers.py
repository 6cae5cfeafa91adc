"""What a retailer's stock costs under its deliveries, and how far it is beyond its constraints."""

from typing import NamedTuple

from lcirp.heuristics.alns.state.records import Case, Retailer, State
from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.support.stock_step import stock_step


class StockCost(NamedTuple):
    """One retailer over all days. The first three are means over the scenarios."""

    cost: float
    co2: float
    lost: float
    excess: float  # kg beyond `max_stock` in any scenario, and lost beyond `min_fill_rate`


@inner_kernel
def stock_cost(state: State, node: int, source: int, target: int, kg: float) -> StockCost:
    """For a retailer's quantities, with `kg` moved from day `source` to day `target`. Either may be NONE."""
    case = state.case
    retailer = state.retailers[node]
    scenarios = case.scenarios
    # A sum for each scenario lets the loop over them be vectorized without reordering any additions.
    stock = state.scratch[0]
    held_in = state.scratch[1]
    lost_in = state.scratch[2]
    overstock_in = state.scratch[3]
    for scenario in range(scenarios):
        stock[scenario] = retailer.stock
        held_in[scenario] = 0
        lost_in[scenario] = 0
        overstock_in[scenario] = 0

    for day in range(case.days):
        stop = node * case.days + day
        quantity = state.visits[stop].quantity
        if day == target:
            quantity += kg
        if day == source:
            quantity -= kg
        max_stock = state.max_stock[stop]
        demand = state.demand[node, day]
        for scenario in range(scenarios):
            step = stock_step(stock[scenario], quantity, demand[scenario])
            overstock_in[scenario] += step.available - max_stock if step.available > max_stock else 0.0
            lost_in[scenario] += step.lost
            held_in[scenario] += step.closing
            stock[scenario] = step.closing

    held = 0.0
    lost = 0.0
    overstock = 0.0
    for scenario in range(scenarios):
        held += held_in[scenario]
        lost += lost_in[scenario]
        overstock += overstock_in[scenario]
    lost /= scenarios
    cost = retailer.per_kg_held * held / scenarios + lost_sale_cost(case, retailer, 0.0) * lost
    co2 = case.co2_per_kg_held * (held / scenarios - case.opening_weight * lost)
    excess = overstock + max(lost - retailer.max_lost, 0.0)
    return StockCost(cost, co2, lost, excess if excess > TINY else 0.0)


@inlined_kernel
def holding_cost(case: Case, retailer: Retailer, carbon_price: float) -> float:
    """Of a kg for a night, with a price on its CO2."""
    return retailer.per_kg_held + carbon_price * case.co2_per_kg_held


@inlined_kernel
def lost_sale_cost(case: Case, retailer: Retailer, carbon_price: float) -> float:
    """Of a kg. One that is not sold is also not held on the day of its sale."""
    return retailer.per_kg_lost - holding_cost(case, retailer, carbon_price) * case.opening_weight


@inner_kernel
def update_retailer(state: State, node: int) -> None:
    """Work out a retailer's figures for its present quantities."""
    retailer = state.retailers[node]
    priced = stock_cost(state, node, NONE, NONE, 0.0)
    retailer.cost = priced.cost
    retailer.co2 = priced.co2
    retailer.lost = priced.lost
    retailer.excess = priced.excess
    retailer.stale = False
    state.move.stamp += 1
    retailer.version = state.move.stamp
