"""The objective: one named Expression for each cost part, as `model.<part>_cost`."""

import pyomo.environ as pyo

from lcirp.formulations.milp.network import Network
from lcirp.formulations.milp.rules import Expression
from lcirp.model.instance import Instance
from lcirp.model.rates import Rates, fuel_rates, rates_of


def add_costs(model: pyo.ConcreteModel, network: Network, instance: Instance) -> None:
    rates, service = rates_of(instance), instance.service
    _add_amounts(model, network, instance, rates)
    held, early, late = _total(model.held), _total(model.early), _total(model.late)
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
        "dispatch": ("C4 [9]", instance.fleet.dispatch_cost * _total(model.routes)),
        "distance": ("not in the paper", instance.fleet.cost_per_km * model.km),
        "fuel": ("C5 [12]", instance.fuel.price * model.litres),
        "storage_carbon": ("C6s [13]", rates.carbon_per_kg_held * held),
        "transit_carbon": (
            "C6d [14]",
            fuel_rates(instance, instance.vehicles[0]).carbon_per_litre * model.litres,
        ),
        "time_windows": ("C7 [16]", service.early_cost * early + service.late_cost * late),
        "labour": ("not in the paper", 0.0),
    }
    for part, (source, value) in parts.items():
        model.add_component(f"{part}_cost", pyo.Expression(expr=value, doc=source))
    model.emissions_kg = pyo.Expression(
        expr=instance.carbon.per_litre * model.litres + rates.emissions_per_kg_held * held
    )
    model.total_cost = pyo.Objective(expr=sum(model.component(f"{part}_cost") for part in parts), doc="[1]")


def _add_amounts(model: pyo.ConcreteModel, network: Network, instance: Instance, rates: Rates) -> None:
    def mean_held(_: object, i: int) -> Expression:
        weight = rates.opening_weight
        return sum(
            weight * model.available[s, t, i] + (1 - weight) * model.closing[s, t, i]
            for s in model.scenarios
            for t in model.days
        ) / len(instance.demand)

    model.held = pyo.Expression(model.retailers, rule=mean_held, doc="[2] kg · days, the mean over scenarios")
    model.km = pyo.Expression(expr=sum(network.km[i, j] * x for (_, i, j), x in model.drive.items()))
    kg_km = sum(network.km[i, j] * w for (_, i, j), w in model.cargo.items())
    unloading = sum(network.service_hours[i] * y for (_, i), y in model.visit.items())
    fuel = fuel_rates(instance, instance.vehicles[0])
    model.litres = pyo.Expression(
        expr=fuel.litres_per_km * model.km
        + fuel.litres_per_kg_km * rates.shipped_per_kg * kg_km
        + fuel.litres_per_unloading_hour * unloading
        + fuel.litres_per_waiting_hour * _total(model.early),
        doc="[10, 11]",
    )


def _total(family: pyo.Var | pyo.Expression) -> Expression:
    return sum(family.values())
