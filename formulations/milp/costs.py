"""The objective: one named Expression for each cost part, as `model.<part>_cost`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import pyomo.environ as pyo

from lcirp.formulations.milp.fleet import of_type
from lcirp.formulations.milp.network import Network
from lcirp.formulations.milp.rules import Expression
from lcirp.model.instance import Instance
from lcirp.model.rates import Rates, driving_litres, fuel_rates, rates_of
from lcirp.model.vehicles import Vehicle
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import Problem


class _Use(NamedTuple):
    """What the vehicles of one type do, over all days."""

    vehicle: Vehicle
    routes: Expression
    km: Expression
    litres: Expression
    hours: Expression


def add_costs(model: pyo.ConcreteModel, network: Network, instance: Instance) -> None:
    rates = rates_of(instance)
    service = instance.service
    uses = [_use(model, network, instance, rates, v) for v in model.types]

    def fleet(amount: Callable[[_Use], Expression]) -> Expression:
        return sum(map(amount, uses))

    _add_held(model, rates)
    model.km = pyo.Expression(expr=fleet(lambda use: use.km))
    model.litres = pyo.Expression(expr=fleet(lambda use: use.litres), doc="[10, 11]")
    held = _total(model.held)
    early = _total(model.early)
    late = _total(model.late)
    labour = [use.vehicle.cost_per_hour * use.hours for use in uses if use.vehicle.cost_per_hour]
    holding = sum(rates.holding_per_kg[i - 1] * model.held[i] for i in model.retailers)
    parts = {
        "holding": ("C1 [2]", holding + instance.depot.holding_cost * _total(model.depot_closing)),
        "shortage": (
            "C2 [4]",
            sum(
                rates.shortage_per_kg[i - 1] / len(model.scenarios) * kg
                for (_, _, i), kg in model.lost.items()
            ),
        ),
        "storage_decay": ("C3s [6]", rates.decay_per_kg_held * held),
        "transit_decay": ("C3d [7]", instance.product.price * rates.shipped_per_kg * _total(model.spoiled)),
        "dispatch": ("C4 [9]", fleet(lambda use: use.vehicle.dispatch_cost * use.routes)),
        "distance": ("not in the paper", fleet(lambda use: use.vehicle.cost_per_km * use.km)),
        "fuel": ("C5 [12]", fleet(lambda use: use.vehicle.fuel_price * use.litres)),
        "storage_carbon": ("C6s [13]", rates.carbon_per_kg_held * held),
        "transit_carbon": (
            "C6d [14]",
            fleet(lambda use: fuel_rates(instance, use.vehicle).carbon_per_litre * use.litres),
        ),
        "time_windows": ("C7 [16]", service.early_cost * early + service.late_cost * late),
        "labour": ("not in the paper", sum(labour)),
    }
    for part, (source, value) in parts.items():
        model.add_component(f"{part}_cost", pyo.Expression(expr=value, doc=source))
    on_the_road = fleet(lambda use: use.vehicle.per_litre * use.litres)
    model.emissions_kg = pyo.Expression(expr=on_the_road + rates.emissions_per_kg_held * held)
    model.total_cost = pyo.Objective(expr=sum(model.component(f"{part}_cost") for part in parts), doc="[1]")


def add_carbon_cap(model: pyo.ConcreteModel, problem: Problem) -> None:
    if math.isfinite(problem.co2_cap):
        within = model.emissions_kg <= problem.co2_cap
        model.carbon_cap = pyo.Constraint(expr=within, doc="emissions ≤ carbon.cap")


def _add_held(model: pyo.ConcreteModel, rates: Rates) -> None:
    def mean_held(_: object, i: int) -> Expression:
        weight = rates.opening_weight
        return sum(
            weight * model.available[s, t, i] + (1 - weight) * model.closing[s, t, i]
            for s in model.scenarios
            for t in model.days
        ) / len(model.scenarios)

    model.held = pyo.Expression(model.retailers, rule=mean_held, doc="[2] kg · days, the mean over scenarios")


def _use(model: pyo.ConcreteModel, network: Network, instance: Instance, rates: Rates, v: int) -> _Use:
    vehicle = instance.vehicles[v - 1]
    own = of_type(model, v)
    fuel = fuel_rates(instance, vehicle)

    def driven(by_arc: Floats) -> Expression:
        return sum(by_arc[i, j] * x for (_, i, j), x in own.drive.items())

    km = driven(network.km)
    waiting = _total(own.early) if network.waits else 0.0
    kg_km = sum(network.km[i, j] * w for (_, i, j), w in own.cargo.items())
    unloading = sum(network.service_hours[i] * y for (_, i), y in own.visit.items())
    if instance.driving_hours is None:
        empty = fuel.litres_per_km * km
    else:
        empty = driven(driving_litres(vehicle, network.km, network.hours))
    litres = (
        empty
        + fuel.litres_per_kg_km * rates.shipped_per_kg * kg_km
        + fuel.litres_per_unloading_hour * unloading
        + fuel.litres_per_waiting_hour * waiting
    )
    return _Use(vehicle, _total(own.routes), km, litres, driven(network.hours) + unloading + waiting)


def _total(family: pyo.Var | pyo.Expression) -> Expression:
    return sum(family.values())
