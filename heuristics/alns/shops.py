"""What a retailer's deliveries cost it, and how that changes when kg are added, taken or shifted.

A change takes kg from the `source` day and gives them to the `target` day; either may be NONE.
"""

import math

from lcirp.heuristics.alns.records import NONE, TINY, Record, State
from lcirp.model.kernels import inner_kernel


@inner_kernel
def follow(state: State, node: int, source: int, target: int, kg: float) -> tuple[float, float, float]:
    """The cost, the lost sales and the kg beyond the retailer's rules, were the change made."""
    case, shop = state.case, state.shops[node]
    max_stock, scenarios = shop.max_stock, case.scenarios
    # A sum for each scenario lets the loop be vectorized without reordering any additions.
    levels, all_held, all_lost, all_over = state.levels[0], state.levels[1], state.levels[2], state.levels[3]
    for scenario in range(scenarios):
        levels[scenario], all_held[scenario], all_lost[scenario], all_over[scenario] = shop.stock, 0, 0, 0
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
    cost = shop.per_kg_held * held / scenarios + lost_price(case, shop) * lost
    shortfall = over + max(lost - shop.max_lost, 0.0)
    return cost, lost, shortfall if shortfall > TINY else 0.0


@inner_kernel
def lost_price(case: Record, shop: Record) -> float:
    """A kg that is not sold is also not held on the day of its sale."""
    return float(case.per_kg_lost - shop.per_kg_held * case.opening_weight)


@inner_kernel
def reprice(state: State, node: int) -> None:
    shop = state.shops[node]
    shop.cost, shop.lost, shop.shortfall = follow(state, node, NONE, NONE, 0.0)
    state.move.stamp += 1
    shop.version, shop.stale = state.move.stamp, False


@inner_kernel
def marginal_cost(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    """A change's cost for each kg, penalties included, and for how many kg that holds."""
    return _chord(state, node, source, target) if state.case.grain else _tangent(state, node, source, target)


@inner_kernel
def _chord(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    """Many scenarios put the kinks too close to visit each, so step over them: less far, near a rule."""
    shop = state.shops[node]
    kg = state.case.grain * shop.daily
    cost, _, shortfall = follow(state, node, source, target, kg)
    broken = shop.shortfall > 0
    for _ in range(10 if broken else 2):
        if (shortfall > 0) == broken:
            break
        nearer_cost, _, nearer_shortfall = follow(state, node, source, target, kg / 4)
        if broken and nearer_shortfall > 0:
            break
        kg, cost, shortfall = kg / 4, nearer_cost, nearer_shortfall
    return (cost - shop.cost + state.penalties.shortfall * (shortfall - shop.shortfall)) / kg, kg


@inner_kernel
def _tangent(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    case, shop = state.case, state.shops[node]
    held = lost = over = 0
    reach = math.inf
    for scenario in range(case.scenarios):
        level, rate = shop.stock, 0  # the rate is the stock's change for each kg: −1, 0 or 1
        for day in range(case.days):
            level += state.visits[node * case.days + day].quantity
            rate += (day == target) - (day == source)
            if rate != 0:
                beyond, reach = _past_kink(level - shop.max_stock, rate, reach)
                over += rate * beyond
                short, reach = _past_kink(state.demand[node, day, scenario] - level, -rate, reach)
                lost -= rate * short
                rate *= 1 - short
                held += rate
            level = max(level - state.demand[node, day, scenario], 0.0)
    slope = (shop.per_kg_held * held + lost_price(case, shop) * lost) / case.scenarios
    excess = float(over)
    if lost != 0:
        share = abs(lost) / case.scenarios
        beyond, reach = _past_kink((shop.lost - shop.max_lost) / share, 1 if lost > 0 else -1, reach)
        excess += beyond * lost / case.scenarios
    return slope + state.penalties.shortfall * excess, reach


@inner_kernel
def _past_kink(value: float, rate: int, reach: float) -> tuple[int, float]:
    """Whether a value moving at a rate of ±1 is about to be positive; and `reach`, cut to its zero."""
    if value * rate < -TINY:
        return int(rate < 0), min(reach, abs(value))
    return int(rate > 0), reach
