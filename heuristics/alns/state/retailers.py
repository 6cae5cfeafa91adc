"""What a retailer's stock costs under its deliveries, and how far it is beyond its rules."""

from lcirp.heuristics.alns.state.records import NONE, TINY, Case, Retailer, State
from lcirp.runtime.kernels import inlined_kernel, inner_kernel


@inner_kernel
def stock_cost(
    state: State, node: int, source: int, target: int, kg: float
) -> tuple[float, float, float, float]:
    """The cost, the CO2, the lost sales and the kg beyond the retailer's rules, as means over the scenarios.

    They are for its quantities with `kg` moved from day `source` to day `target`; either may be NONE.
    """
    case = state.case
    retailer = state.retailers[node]
    scratch = state.scratch
    max_stock = retailer.max_stock
    scenarios = case.scenarios
    # A sum for each scenario lets the loop be vectorized without reordering any additions.
    levels = scratch[0]
    all_held = scratch[1]
    all_lost = scratch[2]
    all_over = scratch[3]
    for scenario in range(scenarios):
        levels[scenario] = retailer.stock
        all_held[scenario] = 0
        all_lost[scenario] = 0
        all_over[scenario] = 0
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
        held = held + all_held[scenario]
        lost = lost + all_lost[scenario]
        over = over + all_over[scenario]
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
    retailer.version = state.move.stamp
    retailer.stale = False
