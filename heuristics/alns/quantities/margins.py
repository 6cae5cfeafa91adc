"""A retailer's marginal cost: what it costs, for each kg, to add to, take from or shift between its visits.

The cost of a retailer's stock is convex and piecewise linear in its quantities. It has a breakpoint wherever
some scenario just runs out or just fills the shelf. A change takes kg from the `source` day and gives them to
the `target` day; either may be NONE.
"""

import math

from lcirp.heuristics.alns.state.penalties import STOCK
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.retailers import holding_cost, lost_sale_cost, stock_cost
from lcirp.heuristics.common.constants import TINY
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.support.stock_step import stock_step

# A step that crosses the boundary of a constraint is cut to a quarter, up to so many times.
SHRINK_FACTOR = 4
MOST_SHRINKS_IF_FEASIBLE = 2
MOST_SHRINKS_IF_VIOLATED = 10


@inner_kernel
def marginal_cost(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    """A change's *slope*, which is its penalized cost for each kg, and its *reach*: for how many kg."""
    if state.case.step_days > 0:
        return _secant(state, node, source, target)
    return _tangent(state, node, source, target)


@inner_kernel
def _secant(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    """The mean slope over one step, for when breakpoints are too many to visit."""
    retailer = state.retailers[node]
    kg = state.case.step_days * retailer.daily_demand
    changed = stock_cost(state, node, source, target, kg)
    violated = retailer.excess > 0
    for _ in range(MOST_SHRINKS_IF_VIOLATED if violated else MOST_SHRINKS_IF_FEASIBLE):
        if (changed.excess > 0) == violated:
            break
        nearer = stock_cost(state, node, source, target, kg / SHRINK_FACTOR)
        if violated and nearer.excess > 0:  # keep the shortest step that mends the violation
            break
        kg /= SHRINK_FACTOR
        changed = nearer
    cost = changed.cost + state.move.carbon_price * (changed.co2 - retailer.co2)
    penalty = state.penalties[STOCK].weight * (changed.excess - retailer.excess)
    return (cost - retailer.cost + penalty) / kg, kg


@inner_kernel
def _tangent(state: State, node: int, source: int, target: int) -> tuple[float, float]:
    """The exact slope, and the kg to the next breakpoint.

    It follows the stock through each scenario, together with its derivative by the kg moved: −1, 0 or 1.
    """
    case = state.case
    retailer = state.retailers[node]
    # The derivatives of the kg held, lost and beyond `max_stock`, summed over the days and scenarios.
    held = 0
    lost = 0
    overstock = 0
    reach = math.inf
    for scenario in range(case.scenarios):
        stock = retailer.stock
        derivative = 0
        for day in range(case.days):
            stop = node * case.days + day
            demand = state.demand[node, day, scenario]
            step = stock_step(stock, state.visits[stop].quantity, demand)
            if day == target:
                derivative += 1
            if day == source:
                derivative -= 1
            if derivative != 0:
                overfull, reach = _becomes_positive(step.available - state.max_stock[stop], derivative, reach)
                if overfull:
                    overstock += derivative
                sold_out, reach = _becomes_positive(demand - step.available, -derivative, reach)
                if sold_out:  # the change goes into the day's sales, and none of it into the night
                    lost -= derivative
                    derivative = 0
                held += derivative
            stock = step.closing

    per_kg_held = holding_cost(case, retailer, state.move.carbon_price)
    per_kg_lost = lost_sale_cost(case, retailer, state.move.carbon_price)
    slope = (per_kg_held * held + per_kg_lost * lost) / case.scenarios
    excess = float(overstock)
    if lost != 0:
        mean_lost = lost / case.scenarios
        kg_past_fill_rate = (retailer.lost - retailer.max_lost) / abs(mean_lost)
        misses_fill_rate, reach = _becomes_positive(kg_past_fill_rate, 1 if lost > 0 else -1, reach)
        if misses_fill_rate:
            excess += mean_lost
    return slope + state.penalties[STOCK].weight * excess, reach


@inlined_kernel
def _becomes_positive(value: float, direction: int, reach: float) -> tuple[bool, float]:
    """Whether a value is positive just after it starts to move by ±1 for each kg.

    Also gives `reach`, cut to where the value passes 0.
    """
    moves_towards_zero = value * direction < -TINY
    if moves_towards_zero:
        return direction < 0, min(reach, abs(value))
    return direction > 0, reach
