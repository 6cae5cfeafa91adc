"""The objective, with a named Expression for each cost part, `model.<part>_cost`; and the emissions."""

import math
from typing import NamedTuple

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import Expression
from lcirp.formulations.milp.model.fleet import of_type
from lcirp.formulations.milp.model.network import Network
from lcirp.model.instance import Instance
from lcirp.model.rates import COST_PARTS, Rates, driving_litres, fuel_rates, rates_of
from lcirp.model.vehicles import Vehicle
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import Problem

# The cost parts that depend on demand.
_STOCK_PARTS = ("holding", "shortage", "storage_decay", "storage_carbon")


class _Usage(NamedTuple):
    """What the vehicles of one type do, over all days."""

    vehicle: Vehicle
    routes: Expression
    km: Expression
    litres: Expression
    hours: Expression


def add_objective(model: pyo.ConcreteModel, network: Network, instance: Instance, problem: Problem) -> None:
    """The evaluator's cost parts, in its order. `km`, `hours`, `litres` and `emissions_kg` come too."""
    rates = rates_of(instance)
    fleet = [_usage_of_type(model, network, instance, v) for v in model.types]
    _add_stock_held(model, rates)
    model.km = pyo.Expression(expr=sum(usage.km for usage in fleet))
    model.hours = pyo.Expression(expr=sum(usage.hours for usage in fleet), doc="from departure to return")
    model.litres = pyo.Expression(expr=sum(usage.litres for usage in fleet), doc="[10, 11]")
    held = _total(model.held)
    parts = []

    def add_part(name: str, source: str, cost: Expression) -> None:
        part = pyo.Expression(expr=cost, doc=source)
        model.add_component(f"{name}_cost", part)
        parts.append(part)

    at_retailers = sum(rates.holding_per_kg[i - 1] * model.held[i] for i in model.retailers)
    at_depot = instance.depot.holding_cost * _total(model.depot_closing)
    add_part("holding", "C1 [2]", at_retailers + at_depot)

    per_kg_lost = rates.shortage_per_kg / len(model.scenarios)
    add_part("shortage", "C2 [4]", sum(per_kg_lost[i - 1] * kg for (_, _, i), kg in model.lost.items()))

    add_part("storage_decay", "C3s [6]", rates.decay_per_kg_held * held)
    per_kg_spoiled = instance.product.price * rates.shipped_per_kg
    add_part("transit_decay", "C3d [7]", per_kg_spoiled * _total(model.spoiled))

    add_part("dispatch", "C4 [9]", sum(usage.vehicle.dispatch_cost * usage.routes for usage in fleet))
    add_part("distance", "not in the paper", sum(usage.vehicle.cost_per_km * usage.km for usage in fleet))
    add_part("fuel", "C5 [12]", sum(usage.vehicle.fuel_price * usage.litres for usage in fleet))

    add_part("storage_carbon", "C6s [13]", rates.carbon_per_kg_held * held)
    on_fuel = sum(fuel_rates(instance, usage.vehicle).carbon_per_litre * usage.litres for usage in fleet)
    add_part("transit_carbon", "C6d [14]", on_fuel)

    for_earliness = instance.service.early_cost * _total(model.early)
    for_lateness = instance.service.late_cost * _total(model.late)
    add_part("time_windows", "C7 [16]", for_earliness + for_lateness)

    paid_by_the_hour = [usage for usage in fleet if usage.vehicle.cost_per_hour]
    labour = sum(usage.vehicle.cost_per_hour * usage.hours for usage in paid_by_the_hour)
    add_part("labour", "not in the paper", labour)

    if problem.per_visit.any():
        for_visits = sum(problem.per_visit[i - 1, t - 1] * y for (t, i), y in model.visit.items())
        add_part("visits", "not in the paper", for_visits)

    on_the_road = sum(usage.vehicle.per_litre * usage.litres for usage in fleet)
    model.emissions_kg = pyo.Expression(expr=on_the_road + rates.emissions_per_kg_held * held)
    model.total_cost = pyo.Objective(expr=sum(parts), doc="[1]")


def add_scenario_costs(model: pyo.ConcreteModel, instance: Instance, problem: Problem) -> None:
    """`scenario_cost[s]` is the total cost if scenario s comes true. Their mean is the objective."""
    rates = rates_of(instance)
    parts = [model.component(f"{name}_cost") for name in (*COST_PARTS, "visits") if name not in _STOCK_PARTS]
    on_the_road = sum(part for part in parts if part is not None)
    at_depot = instance.depot.holding_cost * _total(model.depot_closing)
    model.first_stage = pyo.Expression(
        expr=on_the_road + at_depot, doc="the cost that demand does not change"
    )

    def at_retailer(s: int, t: int, i: int) -> Expression:
        for_holding = problem.per_kg_held[i - 1] * _held_on_day(model, rates, s, t, i)
        return for_holding + rates.shortage_per_kg[i - 1] * model.lost[s, t, i]

    def in_scenario(_: object, s: int) -> Expression:
        return model.first_stage + sum(at_retailer(s, t, i) for t in model.days for i in model.retailers)

    model.scenario_cost = pyo.Expression(model.scenarios, rule=in_scenario, doc="[1] in one scenario")


def add_carbon_cap(model: pyo.ConcreteModel, problem: Problem) -> None:
    if math.isfinite(problem.co2_cap):
        within = model.emissions_kg <= problem.co2_cap
        model.carbon_cap = pyo.Constraint(expr=within, doc="emissions ≤ carbon.cap")


def _held_on_day(model: pyo.ConcreteModel, rates: Rates, s: int, t: int, i: int) -> Expression:
    weight = rates.opening_weight
    return weight * model.available[s, t, i] + (1 - weight) * model.closing[s, t, i]


def _add_stock_held(model: pyo.ConcreteModel, rates: Rates) -> None:
    def mean_held(_: object, i: int) -> Expression:
        held = sum(_held_on_day(model, rates, s, t, i) for s in model.scenarios for t in model.days)
        return held / len(model.scenarios)

    model.held = pyo.Expression(model.retailers, rule=mean_held, doc="[2] kg · days, the mean over scenarios")


def _usage_of_type(model: pyo.ConcreteModel, network: Network, instance: Instance, v: int) -> _Usage:
    vehicle = instance.vehicles[v - 1]
    own = of_type(model, v)

    def over_arcs_driven(by_arc: Floats) -> Expression:
        return sum(by_arc[i, j] * x for (_, i, j), x in own.drive.items())

    km = over_arcs_driven(network.km)
    kg_km = sum(network.km[i, j] * w for (_, i, j), w in own.cargo.items())
    unloading_hours = sum(network.service_hours[i] * y for (_, i), y in own.visit.items())
    waiting_hours = _total(own.early) if network.waits else 0.0
    hours = over_arcs_driven(network.hours) + unloading_hours + waiting_hours

    fuel = fuel_rates(instance, vehicle)
    if instance.driving_hours is None:  # every arc is driven at one speed
        litres_if_empty = fuel.litres_per_km * km
    else:
        litres_if_empty = over_arcs_driven(driving_litres(vehicle, network.km, network.hours))
    litres = (
        litres_if_empty
        + fuel.litres_per_kg_km * rates_of(instance).shipped_per_kg * kg_km
        + fuel.litres_per_unloading_hour * unloading_hours
        + fuel.litres_per_waiting_hour * waiting_hours
    )
    return _Usage(vehicle, _total(own.routes), km, litres, hours)


def _total(family: pyo.Var | pyo.Expression) -> Expression:
    return sum(family.values())
