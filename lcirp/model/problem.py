"""An instance as solvers want it: flat arrays and ready rates, fit to pass to a compiled kernel.

Retailers are nodes 0 to size − 1 and the depot is node `size`. Hours count from the depot's opening. Every kg
is a kg delivered. An absent limit is infinite. A field named `per_...` is money, with the carbon charge in
it; one named `co2_...` is kg of CO2, whatever their price.
"""

from typing import NamedTuple, cast

import numpy as np

from lcirp.model.arrays import Floats
from lcirp.model.instance import Instance
from lcirp.model.rates import Rates, rates_of
from lcirp.model.records import Grid, Record, Records, new_grid, new_records
from lcirp.model.rules import TOLERANCE


class Arc(Record):
    """The drive from one node to another. `cost` and `co2` are those of an empty vehicle."""

    km: float
    hours: float
    cost: float
    co2: float


class Site(Record):
    """When a retailer takes deliveries, and how long unloading takes."""

    opens: float
    closes: float
    service_hours: float


class VehicleType(Record):
    """A vehicle's limits, and the rates at which `route_step` prices its routes.

    `waits` says whether it waits for a window to open. A kg that arrives at hour h has lost
    `decay_value` · (1 − exp(−`decay_rate` · h)) of its value.
    """

    capacity: float
    latest_return: float
    waits: bool
    per_route: float
    per_service_hour: float
    per_early_hour: float
    per_late_hour: float
    per_kg_km: float
    decay_value: float
    decay_rate: float
    co2_per_service_hour: float
    co2_per_early_hour: float
    co2_per_kg_km: float


class Problem(NamedTuple):
    """A plan costs its routes, plus `depot_constant`, plus `depot_per_kg` for each kg delivered, plus for
    each retailer and day the mean over the scenarios of

        per_kg_held · (closing stock + opening_weight · sold) + per_kg_lost · lost
    """

    size: int
    days: int
    vehicles: int  # routes a day, of all types together; at most `size`
    vehicle_types: Records[VehicleType]
    arcs: Records[Grid[Arc]]  # [vehicle type][from node][to node]
    sites: Records[Site]  # [retailer]
    demand: Floats  # [retailer, scenario, day]
    stock: Floats  # [retailer]
    max_stock: Floats
    max_lost: Floats  # mean over scenarios, summed over days
    per_kg_held: Floats
    co2_per_kg_held: float
    opening_weight: float
    per_kg_lost: float
    depot_supply: Floats  # [day] the most that can be delivered up to and including the day
    depot_per_kg: Floats  # [day] never positive: a kg that leaves is no longer held at the depot
    depot_constant: float

    @property
    def vehicle(self) -> VehicleType:
        """The only type, for code that knows no more than one."""
        (vehicle,) = self.vehicle_types
        return vehicle

    @property
    def capacity(self) -> float:
        """The most that any vehicle carries."""
        return float(self.vehicle_types["capacity"].max())

    @property
    def km(self) -> Floats:
        """[from node, to node] The same for all types, as `hours` is."""
        return self.arcs[0]["km"]

    @property
    def hours(self) -> Floats:
        return self.arcs[0]["hours"]


def problem_of(instance: Instance) -> Problem:
    rates, depot, fleet = rates_of(instance), instance.depot, instance.fleet
    retailers, size, days = instance.retailers, instance.size, instance.days
    supplied = (depot.stock or 0.0) + depot.daily_supply * np.arange(1, days + 1, dtype=float)
    return Problem(
        size=size,
        days=days,
        vehicles=size if fleet.vehicles is None else min(fleet.vehicles, size),
        vehicle_types=_vehicle_types(instance, rates),
        arcs=_arcs(instance, rates),
        sites=new_records(
            Site,
            size,
            opens=[0.0 if r.opens is None else max(r.opens - depot.opens, 0.0) for r in retailers],
            closes=[np.inf if r.closes is None else r.closes - depot.opens for r in retailers],
            service_hours=[r.service_hours for r in retailers],
        ),
        demand=np.array(instance.demand.transpose(2, 0, 1), dtype=float, order="C"),
        stock=instance.opening_stock.copy(),
        max_stock=instance.max_stock.copy(),
        max_lost=np.array(instance.max_lost, dtype=float),
        per_kg_held=rates.holding_per_kg + rates.decay_per_kg_held + rates.carbon_per_kg_held,
        co2_per_kg_held=rates.emissions_per_kg_held,
        opening_weight=rates.opening_weight,
        per_kg_lost=float(rates.shortage_per_kg),
        depot_supply=np.full(days, np.inf) if depot.stock is None else supplied / rates.shipped_per_kg,
        depot_per_kg=-depot.holding_cost * rates.shipped_per_kg * np.arange(days, 0, -1, dtype=float),
        depot_constant=float(depot.holding_cost * supplied.sum()),
    )


def _vehicle_types(instance: Instance, rates: Rates) -> Records[VehicleType]:
    depot, service = instance.depot, instance.service
    per_litre, co2_per_litre = instance.fuel.price + rates.carbon_per_litre, instance.carbon.per_litre
    return new_records(
        VehicleType,
        1,
        capacity=instance.fleet.capacity,
        # A hair within the tolerance, so that the evaluator accepts every route that a solver does.
        latest_return=np.inf if depot.closes is None else depot.closes - depot.opens + TOLERANCE - 1e-10,
        waits=service.early_arrival == "wait",
        per_route=instance.fleet.dispatch_cost,
        per_service_hour=per_litre * rates.litres_per_unloading_hour,
        per_early_hour=service.early_cost + per_litre * rates.litres_per_waiting_hour,
        per_late_hour=service.late_cost,
        per_kg_km=per_litre * rates.litres_per_kg_km * rates.shipped_per_kg,
        decay_value=instance.product.price * rates.shipped_per_kg,
        decay_rate=instance.product.decay_rate,
        co2_per_service_hour=co2_per_litre * rates.litres_per_unloading_hour,
        co2_per_early_hour=co2_per_litre * rates.litres_per_waiting_hour,
        co2_per_kg_km=co2_per_litre * rates.litres_per_kg_km * rates.shipped_per_kg,
    )


def _arcs(instance: Instance, rates: Rates) -> Records[Grid[Arc]]:
    arcs = new_grid(Arc, *instance.km.shape, km=instance.km, hours=instance.hours)
    per_km = instance.fleet.cost_per_km + (instance.fuel.price + rates.carbon_per_litre) * rates.litres_per_km
    np.multiply(instance.km, per_km, out=arcs["cost"])
    np.multiply(instance.km, instance.carbon.per_litre * rates.litres_per_km, out=arcs["co2"])
    return cast(Records[Grid[Arc]], np.asarray(arcs)[np.newaxis])
