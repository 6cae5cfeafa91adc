"""The constraints that the search may violate on its way, and the adaptive penalties for that.

To add one, give it the next number and raise `CONSTRAINT_COUNT`. Add its weight and a positive `min_weight`
to `new_penalties`, and its excess to `route_excess`, `retailer_excess` or `shared_excess`. Pricing,
committing, adapting and the test of feasibility go through all constraints alike.
"""

from lcirp.heuristics.alns.parameters import ADAPTATION
from lcirp.heuristics.alns.state.records import Penalty, Retailer, Route, State
from lcirp.heuristics.alns.state.scales import Scales
from lcirp.heuristics.common.annealing import PENALTY_PERIOD
from lcirp.heuristics.common.constants import TINY
from lcirp.heuristics.common.fleet import overload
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
CONSTRAINT_COUNT = 4
# Kg beyond all constraints together. Any excess is charged, so this is used only where the routes need it.
FEASIBLE_EXCESS = 0.99 * TOLERANCE
# The limits on hours already include the rules' tolerance, so next to none may pass on top of them.
KG_AN_HOUR = 1e4


def new_penalties(problem: Problem, scales: Scales) -> Records[Penalty]:
    """Each weight starts high, so that the first plan is feasible if it can be.

    The way between good plans leads through overloads and excess CO2, so half of all iterations may have
    them. The other constraints are harder to mend once violated.
    """
    trip_cost = scales.trip_cost
    kg_cost = scales.kg_cost
    penalties = new_records(Penalty, CONSTRAINT_COUNT)

    # Below what a delivered kg can gain, a penalty would only invite every vehicle to be overloaded.
    dearest_lost_sale = problem.per_kg_lost.max(where=problem.max_lost > 0, initial=0.0)
    gain = dearest_lost_sale - problem.depot_per_kg[0]
    per_kg_load = gain + 10 * kg_cost
    penalties[LOAD] = new_record(Penalty, weight=per_kg_load, min_weight=gain + kg_cost / 4, target_share=0.5)

    working_hours = min(problem.vehicle_types["latest_return"].max() + 0.01, 24)
    per_hour = trip_cost / working_hours
    penalties[TIME] = new_record(
        Penalty, weight=1000 * per_hour, min_weight=per_hour, target_share=0.2, unit=KG_AN_HOUR
    )

    # A kg of violation must cost more than bringing it on a trip of its own, and holding it throughout.
    holding = problem.per_kg_held.max() * problem.days
    by_own_trip = trip_cost / (problem.demand.mean() or 1.0) + gain + holding
    per_kg_stock = 10 * max(by_own_trip, per_kg_load)
    penalties[STOCK] = new_record(Penalty, weight=per_kg_stock, min_weight=per_kg_stock, target_share=0.1)

    # The CO2 of a trip must cost more than the trip and all that its load gains.
    per_kg_co2 = 2 * (trip_cost + gain * trip_cost / kg_cost) / scales.trip_co2
    penalties[CARBON] = new_record(Penalty, weight=per_kg_co2, min_weight=per_kg_co2 / 1000, target_share=0.5)
    return penalties


@inlined_kernel
def overtime(vehicle: VehicleType, start: float, back: float) -> float:
    """The hours beyond the shift or the depot's closing."""
    return max(back - last_return(vehicle, start), 0.0)


@inlined_kernel
def route_excess(constraint: int, vehicle: VehicleType, route: Route) -> float:
    if constraint == LOAD:
        return overload(vehicle.capacity, route.load)
    if constraint == TIME:
        return route.overtime
    return 0.0


@inlined_kernel
def retailer_excess(constraint: int, retailer: Retailer) -> float:
    return retailer.excess if constraint == STOCK else 0.0


@inner_kernel
def shared_excess(constraint: int, state: State) -> float:
    """The excess that no one route or retailer has: the CO2, or the kg that the depot is short each day."""
    excess = 0.0
    if constraint == CARBON and state.co2.trial > state.case.co2_cap + TINY:
        excess = state.co2.trial - state.case.co2_cap
    elif constraint == LOAD and state.case.depot_can_run_out:
        delivered = 0.0
        for day in state.days:
            delivered += day.load
            if delivered > day.supply + TINY:
                excess += delivered - day.supply
    return excess


@inlined_kernel
def penalized_committed_cost(state: State) -> float:
    """What the search minimizes, for the plan before the move."""
    cost = state.cost.committed
    for penalty in state.penalties:
        cost += penalty.weight * (penalty.committed + penalty.committed_shared)
    return cost


@inlined_kernel
def penalized_trial_cost(state: State) -> float:
    """The same for the plan with the move."""
    cost = state.cost.trial
    for penalty in state.penalties:
        cost += penalty.weight * (penalty.trial + penalty.trial_shared)
    return cost


@inner_kernel
def is_feasible(penalties: Records[Penalty]) -> bool:
    """Whether the committed plan keeps all constraints."""
    excess = 0.0
    for penalty in penalties:
        excess += penalty.unit * (penalty.committed + penalty.committed_shared)
    return excess < FEASIBLE_EXCESS


@inner_kernel
def adapt_penalties(penalties: Records[Penalty], iteration: int) -> None:
    """Now and then raise the weight of each constraint that is violated too often, and lower the others."""
    for penalty in penalties:
        if penalty.committed + penalty.committed_shared > 0:
            penalty.violations += 1
        if iteration % PENALTY_PERIOD == 0:
            too_often = penalty.violations / PENALTY_PERIOD - penalty.target_share
            # This is exp(step · too_often), worked out in a way that is the same on every processor.
            factor = 1 / (1 - one_minus_exp(ADAPTATION.penalty_step * too_often))
            max_weight = ADAPTATION.penalty_range * penalty.min_weight
            penalty.weight = min(max(penalty.weight * factor, penalty.min_weight), max_weight)
            penalty.violations = 0
