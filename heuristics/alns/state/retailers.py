"""What a retailer's stock costs under its deliveries, and how far it is beyond its rules."""

from lcirp.heuristics.alns.state.records import NONE, TINY, Case, Retailer, State
from lcirp.model.kernels import inlined_kernel, inner_kernel


@inner_kernel
def stock_cost(
    state: State, node: int, source: int, target: int, kg: float
) -> tuple[float, float, float, float]:
    """The cost, the CO2, the lost sales and the kg beyond the retailer's rules, as means over the scenarios.

    They are for its quantities with `kg` moved from day `source` to day `target`; either may be NONE.
    """
    case, retailer, scratch = state.case, state.retailers[node], state.scratch
    max_stock, scenarios = retailer.max_stock, case.scenarios
    # A sum for each scenario lets the loop be vectorized without reordering any additions.
    levels, all_held, all_lost, all_over = scratch[0], scratch[1], scratch[2], scratch[3]
    for scenario in range(scenarios):
        levels[scenario], all_held[scenario], all_lost[scenario], all_over[scenario] = retailer.stock, 0, 0, 0
    for day in range(case.days):
        quantity = state.visits[node * case.days + day].quantity + kg * ((day == target) - (day == source))
        demand = state.demand[node, day]
        for scenario in range(scenarios):
            level = levels[scenario] + quantity
            all_over[scenario] += level - max_stock if level > max_stock else 0.0
            level -= demand[scenario]
            closing = level if level > 0.0 else 0.0
            all_lost[scenario] += closing - level
            all_held[scenario] += closing
            levels[scenario] = closing
    held = lost = over = 0.0
    for scenario in range(scenarios):
        held, lost, over = held + all_held[scenario], lost + all_lost[scenario], over + all_over[scenario]
    lost /= scenarios
    cost = retailer.per_kg_held * held / scenarios + lost_sale_cost(case, retailer, 0.0) * lost
    co2 = case.co2_per_kg_held * (held / scenarios - case.opening_weight * lost)
    shortfall = over + max(lost - retailer.max_lost, 0.0)
    return cost, co2, lost, shortfall if shortfall > TINY else 0.0


@inlined_kernel
def holding_cost(case: Case, retailer: Retailer, carbon_price: float) -> float:
    return retailer.per_kg_held + carbon_price * case.co2_per_kg_held


@inlined_kernel
def lost_sale_cost(case: Case, retailer: Retailer, carbon_price: float) -> float:
    """A kg that is not sold is also not held on the day of its sale."""
    return retailer.per_kg_lost - holding_cost(case, retailer, carbon_price) * case.opening_weight


@inner_kernel
def update_retailer(state: State, node: int) -> None:
    retailer = state.retailers[node]
    retailer.cost, retailer.co2, retailer.lost, retailer.shortfall = stock_cost(state, node, NONE, NONE, 0.0)
    state.move.stamp += 1
    retailer.version, retailer.stale = state.move.stamp, False
