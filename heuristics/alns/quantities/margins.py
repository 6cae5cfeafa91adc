"""A retailer's marginal cost: what it costs, for each kg, to add to, take from or shift between its visits.

The cost of a retailer's stock is convex and piecewise linear in its quantities. It has a kink wherever some
scenario just runs out or just fills the shelf. A change takes kg from the `source` day and gives them to the
`target` day; either may be NONE.
"""

import math

from lcirp.heuristics.alns.state.penalties import STOCK
from lcirp.heuristics.alns.state.records import TINY, State
from lcirp.heuristics.alns.state.retailers import holding_cost, lost_sale_cost, stock_cost
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def marginal_cost(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    """A change's cost for each kg, penalties included, and for how many kg that holds."""
    return (
        _chord(state, node, source, target) if state.case.step_days else _tangent(state, node, source, target)
    )


@inner_kernel
def _chord(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    """The mean slope over one step, for when kinks are too many to visit. Near a rule the step shrinks."""
    retailer = state.retailers[node]
    kg = state.case.step_days * retailer.daily_demand
    cost, co2, _, shortfall = stock_cost(state, node, source, target, kg)
    broken = retailer.shortfall > 0
    for _ in range(10 if broken else 2):
        if (shortfall > 0) == broken:
            break
        nearer_cost, nearer_co2, _, nearer_shortfall = stock_cost(state, node, source, target, kg / 4)
        if broken and nearer_shortfall > 0:
            break
        kg = kg / 4
        cost = nearer_cost
        co2 = nearer_co2
        shortfall = nearer_shortfall
    cost += state.move.carbon_price * (co2 - retailer.co2)
    return (cost - retailer.cost + state.penalties[STOCK].weight * (shortfall - retailer.shortfall)) / kg, kg


@inner_kernel
def _tangent(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    """The exact slope, and the kg to the next kink."""
    case = state.case
    retailer = state.retailers[node]
    held = lost = over = 0
    reach = math.inf
    for scenario in range(case.scenarios):
        level, rate = retailer.stock, 0  # the rate is the stock's change for each kg: −1, 0 or 1
        for day in range(case.days):
            level += state.visits[node * case.days + day].quantity
            rate += (day == target) - (day == source)
            if rate != 0:
                beyond, reach = _past_kink(level - retailer.max_stock, rate, reach)
                over += rate * beyond
                short, reach = _past_kink(state.demand[node, day, scenario] - level, -rate, reach)
                lost -= rate * short
                rate *= 1 - short
                held += rate
            level = max(level - state.demand[node, day, scenario], 0.0)
    price = state.move.carbon_price
    slope = holding_cost(case, retailer, price) * held + lost_sale_cost(case, retailer, price) * lost
    slope /= case.scenarios
    excess = float(over)
    if lost != 0:
        share = abs(lost) / case.scenarios
        beyond, reach = _past_kink((retailer.lost - retailer.max_lost) / share, 1 if lost > 0 else -1, reach)
        excess += beyond * lost / case.scenarios
    return slope + state.penalties[STOCK].weight * excess, reach


@inner_kernel
def _past_kink(value: float, rate: int, reach: float) -> tuple[int, float]:
    """Whether a value that moves at a rate of ±1 is about to be positive, and `reach` cut to its zero."""
    if value * rate < -TINY:
        return int(rate < 0), min(reach, abs(value))
    return int(rate > 0), reach
