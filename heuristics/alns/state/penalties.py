"""The rules that the search may break on its way, and what it is charged for that.

To add one, give it the next number and raise `RULE_COUNT`. Add a line with its weight and a positive floor to
`new_penalties`, and its excess to `route_excess`, `retailer_excess` or `shared_excess`. Pricing, committing,
adapting and the test of feasibility go through all rules alike.
"""

from lcirp.heuristics.alns.parameters import ADAPTATION
from lcirp.heuristics.alns.state.records import TINY, Penalty, Retailer, Route, State
from lcirp.heuristics.alns.state.scales import Scales
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.exponential import one_minus_exp
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.runtime.records import Records, new_record, new_records
from lcirp.support.problem import Problem, VehicleType
from lcirp.support.route_step import last_return

LOAD = 0  # kg beyond a vehicle's capacity or the depot's stock
TIME = 1  # hours beyond a retailer's deadline, a shift or the depot's closing
STOCK = 2  # kg beyond a retailer's max_stock or min_fill_rate
CARBON = 3  # kg of CO2 beyond the cap
RULE_COUNT = 4
# Kg beyond all rules together. Any excess is charged, so the tolerance is used only where the routes need it.
FEASIBLE = 0.99 * TOLERANCE


def new_penalties(problem: Problem, scales: Scales) -> Records[Penalty]:
    """Each weight starts high, so that the first plan keeps the rules if it can.

    Overloads and excess CO2 are the way between good plans, so half of all iterations may have them. The
    other rules are harder to mend once broken.
    """
    trip_cost = scales.trip_cost
    trip_co2 = scales.trip_co2
    kg_cost = scales.kg_cost
    # Below what a kg can gain, a penalty would only invite every vehicle to be overloaded.
    gain = problem.per_kg_lost.max(where=problem.max_lost > 0, initial=0.0) - problem.depot_per_kg[0]
    load = gain + 10 * kg_cost
    hour = trip_cost / min(problem.vehicle_types["latest_return"].max() + 0.01, 24)
    own_trip = trip_cost / (problem.demand.mean() or 1.0) + gain + problem.per_kg_held.max() * problem.days
    stock = 10 * max(own_trip, load)
    carbon = 2 * (trip_cost + gain * trip_cost / kg_cost) / trip_co2
    penalties = new_records(Penalty, RULE_COUNT)
    penalties[LOAD] = new_record(Penalty, weight=load, floor=gain + kg_cost / 4, target_share=0.5)
    penalties[TIME] = new_record(Penalty, weight=1000 * hour, floor=hour, target_share=0.2, unit=1e4)
    penalties[STOCK] = new_record(Penalty, weight=stock, floor=stock, target_share=0.1)
    penalties[CARBON] = new_record(Penalty, weight=carbon, floor=carbon / 1000, target_share=0.5)
    return penalties


@inlined_kernel
def overload(vehicle: VehicleType, load: float) -> float:
    return load - vehicle.capacity if load > vehicle.capacity + TINY else 0.0


@inlined_kernel
def overtime(vehicle: VehicleType, start: float, back: float) -> float:
    return max(back - last_return(vehicle, start), 0.0)


@inlined_kernel
def route_excess(rule: int, vehicle: VehicleType, route: Route) -> float:
    if rule == LOAD:
        return overload(vehicle, route.load)
    return route.overtime if rule == TIME else 0.0


@inlined_kernel
def retailer_excess(rule: int, retailer: Retailer) -> float:
    return retailer.shortfall if rule == STOCK else 0.0


@inner_kernel
def shared_excess(rule: int, state: State) -> float:
    """The excess that no one route or retailer has: the CO2, or the kg that the depot is short each day."""
    if rule == CARBON:
        return state.co2.trial - state.case.co2_cap if state.co2.trial > state.case.co2_cap + TINY else 0.0
    short = delivered = 0.0
    if rule == LOAD and state.case.scarce:
        for day in state.days:
            delivered += day.load
            if delivered > day.supply + TINY:
                short += delivered - day.supply
    return short


@inlined_kernel
def penalized_cost(state: State, committed: bool) -> float:
    """What the search minimizes, for the plan before the move or the one with it."""
    cost = state.cost.committed if committed else state.cost.trial
    for rule in state.penalties:
        cost += rule.weight * (
            rule.committed + rule.committed_shared if committed else rule.trial + rule.trial_shared
        )
    return cost


@inner_kernel
def infeasibility(penalties: Records[Penalty]) -> float:
    """Of the committed plan, as kg."""
    total = 0.0
    for rule in penalties:
        total += rule.unit * (rule.committed + rule.committed_shared)
    return total


@inner_kernel
def adapt_penalties(penalties: Records[Penalty], iteration: int) -> None:
    """Now and then raise the weight of a rule that is broken more often than wanted, and lower the others."""
    for rule in penalties:
        rule.broken += rule.committed + rule.committed_shared > 0
        if iteration % ADAPTATION.penalty_period == 0:
            too_often = rule.broken / ADAPTATION.penalty_period - rule.target_share
            weight = rule.weight * (1 / (1 - one_minus_exp(ADAPTATION.penalty_step * too_often)))
            rule.weight = min(max(weight, rule.floor), ADAPTATION.penalty_range * rule.floor)
            rule.broken = 0
