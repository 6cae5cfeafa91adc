"""An instance as solvers want it: flat arrays and ready rates, fit to pass to a compiled kernel.

Retailers are nodes 0 to size − 1 and the depot is node `size`. Hours count from the depot's opening. Every kg
is a kg delivered. An absent limit is infinite. A field named `per_...` is money, with the carbon charge and
labour in it; one named `co2_...` is kg of CO2, whatever their price.
"""

from typing import NamedTuple, cast

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.rates import Rates, driving_litres, fuel_rates, rates_of
from lcirp.model.rules import TOLERANCE
from lcirp.model.vehicles import Vehicle
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.records import Grid, Record, Records, new_grid, new_records

# Each limit on hours includes this hair less than the tolerance, so the evaluator accepts what a solver does.
HOUR_MARGIN = TOLERANCE - 1e-10


class Arc(Record):
    """The drive from one node to another. `cost` and `co2` are those of an empty vehicle."""

    km: float
    hours: float
    cost: float
    co2: float


class Site(Record):
    """When a retailer takes deliveries, and how long unloading takes.

    An arrival after `closes` is charged for. One after `deadline` is forbidden.
    """

    opens: float
    closes: float
    deadline: float
    service_hours: float


class VehicleType(Record):
    """A vehicle's limits, and the rates at which `route_step` prices its routes.

    `waits` says whether it waits for a window to open. A kg has lost
    `decay_value` · (1 − exp(−`decay_rate` · h)) of its value, h hours after the route's start.
    `hour_margin` is the part of the rules' tolerance that the limits on hours include, and that a chosen
    departure leaves unused if it can.
    """

    capacity: float
    latest_return: float
    max_hours: float
    hour_margin: float
    chooses_departure: bool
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
    """A plan costs its routes, plus `per_visit` for each stop, plus `depot_constant`, plus `depot_per_kg` for
    each kg delivered, plus for each retailer and day the mean over the scenarios of

        per_kg_held · (closing stock + opening_weight · sold) + per_kg_lost · lost
    """

    size: int
    days: int
    max_routes: Ints  # [day] of all types together; at most `size`
    max_routes_of_type: Ints  # [vehicle type, day] at most `max_routes`
    vehicle_types: Records[VehicleType]
    arcs: Records[Grid[Arc]]  # [vehicle type][from node][to node]
    sites: Records[Site]  # [retailer]
    demand: Floats  # [retailer, scenario, day]
    stock: Floats  # [retailer]
    max_stock: Floats  # [retailer, day] after any delivery; never below what is left of `stock`
    max_lost: Floats  # mean over scenarios, summed over days
    per_visit: Floats  # [retailer, day] never negative
    per_kg_held: Floats
    co2_per_kg_held: float
    opening_weight: float
    per_kg_lost: Floats
    depot_supply: Floats  # [day] the most that can be delivered up to and including the day
    depot_per_kg: Floats  # [day] never positive: a kg that leaves is no longer held at the depot
    depot_constant: float
    may_call: Flags  # [vehicle type, retailer]; never for a type that has no vehicles
    is_open: Flags  # [retailer, day]
    co2_cap: float

    @property
    def vehicle(self) -> VehicleType:
        """The only type, for code that knows no more than one."""
        (vehicle,) = self.vehicle_types
        return vehicle

    @property
    def most_routes(self) -> int:
        """The most routes that any day may have."""
        return int(self.max_routes.max())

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
    rates = rates_of(instance)
    depot = instance.depot
    retailers = instance.retailers
    size = instance.size
    days = instance.days
    supplied = (depot.stock or 0.0) + depot.daily_supply * np.arange(1, days + 1, dtype=float)
    max_routes, max_routes_of_type = _route_limits(instance)
    types = [_vehicle_type(instance, rates, vehicle) for vehicle in instance.vehicles]
    vehicle_types = new_records(VehicleType, len(types), **{key: [t[key] for t in types] for key in types[0]})
    closes = np.array([np.inf if r.closes is None else r.closes - depot.opens for r in retailers])
    return Problem(
        size=size,
        days=days,
        max_routes=max_routes,
        max_routes_of_type=max_routes_of_type,
        vehicle_types=vehicle_types,
        arcs=cast(Records[Grid[Arc]], np.stack([np.asarray(_arcs(instance, v)) for v in instance.vehicles])),
        sites=new_records(
            Site,
            size,
            opens=[0.0 if r.opens is None else max(r.opens - depot.opens, 0.0) for r in retailers],
            closes=closes,
            deadline=closes + HOUR_MARGIN if instance.service.late_arrival == "forbid" else np.inf,
            service_hours=[r.service_hours for r in retailers],
        ),
        demand=np.array(instance.demand.transpose(2, 0, 1), dtype=float, order="C"),
        stock=instance.opening_stock.copy(),
        max_stock=np.repeat(instance.max_stock[:, None], days, axis=1),
        per_visit=np.zeros((size, days)),
        max_lost=np.array(instance.max_lost, dtype=float),
        per_kg_held=rates.holding_per_kg + rates.decay_per_kg_held + rates.carbon_per_kg_held,
        co2_per_kg_held=rates.emissions_per_kg_held,
        opening_weight=rates.opening_weight,
        per_kg_lost=rates.shortage_per_kg,
        depot_supply=np.full(days, np.inf) if depot.stock is None else supplied / rates.shipped_per_kg,
        depot_per_kg=-depot.holding_cost * rates.shipped_per_kg * np.arange(days, 0, -1, dtype=float),
        depot_constant=float(depot.holding_cost * supplied.sum()),
        may_call=instance.may_call & np.array([[v.vehicles != 0] for v in instance.vehicles]),
        is_open=instance.is_open.T.copy(),
        co2_cap=np.inf if instance.carbon.cap is None else float(instance.carbon.cap),
    )


def _route_limits(instance: Instance) -> tuple[Ints, Ints]:
    """By [day], and by [vehicle type, day]."""
    # A retailer gets one visit a day, so no day has more routes than there are retailers.
    most = instance.size
    if instance.fleet.vehicles is not None:
        most = min(most, instance.fleet.vehicles)
    of_type = [most if v.vehicles is None else min(v.vehicles, most) for v in instance.vehicles]
    every_day = np.ones(instance.days, dtype=np.int64)
    return min(most, sum(of_type)) * every_day, np.outer(of_type, every_day)


def _vehicle_type(instance: Instance, rates: Rates, vehicle: Vehicle) -> dict[str, float]:
    """The fields of a `VehicleType`. Labour is in the rates for driving, unloading and waiting."""
    depot = instance.depot
    service = instance.service
    fuel = fuel_rates(instance, vehicle)
    per_litre = vehicle.fuel_price + fuel.carbon_per_litre
    waits = service.early_arrival == "wait"
    per_waiting_hour = per_litre * fuel.litres_per_waiting_hour + waits * vehicle.cost_per_hour
    return {
        "capacity": vehicle.capacity,
        "latest_return": np.inf if depot.closes is None else depot.closes - depot.opens + HOUR_MARGIN,
        "max_hours": np.inf if vehicle.max_hours is None else vehicle.max_hours + HOUR_MARGIN,
        "hour_margin": HOUR_MARGIN,
        "chooses_departure": instance.fleet.departure == "chosen",
        "waits": waits,
        "per_route": vehicle.dispatch_cost,
        "per_service_hour": per_litre * fuel.litres_per_unloading_hour + vehicle.cost_per_hour,
        "per_early_hour": service.early_cost + per_waiting_hour,
        "per_late_hour": service.late_cost,
        "per_kg_km": per_litre * fuel.litres_per_kg_km * rates.shipped_per_kg,
        "decay_value": instance.product.price * rates.shipped_per_kg,
        "decay_rate": instance.product.decay_rate,
        "co2_per_service_hour": vehicle.per_litre * fuel.litres_per_unloading_hour,
        "co2_per_early_hour": vehicle.per_litre * fuel.litres_per_waiting_hour,
        "co2_per_kg_km": vehicle.per_litre * fuel.litres_per_kg_km * rates.shipped_per_kg,
    }


def _arcs(instance: Instance, vehicle: Vehicle) -> Grid[Arc]:
    km = instance.km
    hours = instance.hours
    fuel = fuel_rates(instance, vehicle)
    per_litre = vehicle.fuel_price + fuel.carbon_per_litre
    arcs = new_grid(Arc, *km.shape, km=km, hours=hours)
    if instance.driving_hours is None:
        np.multiply(km, vehicle.cost_per_km + per_litre * fuel.litres_per_km, out=arcs["cost"])
        np.multiply(km, vehicle.per_litre * fuel.litres_per_km, out=arcs["co2"])
    else:
        litres = driving_litres(vehicle, km, hours)
        arcs["cost"] = vehicle.cost_per_km * km + per_litre * litres
        arcs["co2"] = vehicle.per_litre * litres
    if vehicle.cost_per_hour:
        arcs["cost"] += vehicle.cost_per_hour * hours
    return arcs
