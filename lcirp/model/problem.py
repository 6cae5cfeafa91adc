"""An instance as solvers want it: flat arrays and ready rates, fit to pass to a compiled kernel."""

from typing import NamedTuple

import numpy as np

from lcirp.model.arrays import Floats
from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.model.rules import TOLERANCE


class Problem(NamedTuple):
    """Retailers are nodes 0 to size − 1 and the depot is node `size`. Hours count from the departure.

    Every kg is a kg delivered. An absent limit is infinite. A plan costs `depot_constant`, plus
      each route: per_route + per_km · km
      each stop: per_stop + per_early_hour · early + per_late_hour · late
      each kg: per_kg_km · km from the depot along the route + decay_value · (1 − exp(−decay_rate · arrival))
               + depot_per_kg[day]
      each retailer and day, averaged over scenarios:
               per_kg_held · (closing stock + opening_weight · sold) + per_kg_lost · lost
    """

    size: int
    days: int
    km: Floats  # [node, node]
    speed: float
    capacity: float
    vehicles: int  # at most `size`
    latest_return: float
    waits: bool
    opens: Floats  # [retailer]
    closes: Floats
    service_hours: Floats
    per_route: float
    per_km: float
    per_stop: Floats  # [retailer]
    per_early_hour: float
    per_late_hour: float
    per_kg_km: float
    decay_value: float
    decay_rate: float
    demand: Floats  # [retailer, scenario, day]
    stock: Floats  # [retailer]
    max_stock: Floats
    max_lost: Floats  # mean over scenarios, summed over days
    per_kg_held: Floats
    opening_weight: float
    per_kg_lost: float
    depot_supply: Floats  # [day] the most that can be delivered up to and including the day
    depot_per_kg: Floats  # [day] never positive: a kg that leaves is no longer held at the depot
    depot_constant: float


def problem_of(instance: Instance) -> Problem:
    rates, depot, fleet, service = rates_of(instance), instance.depot, instance.fleet, instance.service
    retailers, size, days = instance.retailers, instance.size, instance.days
    per_litre = instance.fuel.price + rates.carbon_per_litre
    service_hours = np.array([retailer.service_hours for retailer in retailers], dtype=float)
    demand = np.array(instance.demand.transpose(2, 0, 1), dtype=float, order="C")
    supplied = (depot.stock or 0.0) + depot.daily_supply * np.arange(1, days + 1, dtype=float)
    return Problem(
        size=size,
        days=days,
        km=np.array(instance.km, dtype=float, order="C"),
        speed=float(fleet.speed),
        capacity=float(fleet.capacity),
        vehicles=size if fleet.vehicles is None else min(fleet.vehicles, size),
        # A route that the evaluator accepts must be open to the solvers, or their bounds would not hold.
        latest_return=np.inf if depot.closes is None else depot.closes - depot.opens + TOLERANCE - 1e-10,
        waits=service.early_arrival == "wait",
        opens=np.array([0.0 if r.opens is None else max(r.opens - depot.opens, 0.0) for r in retailers]),
        closes=np.array([np.inf if r.closes is None else r.closes - depot.opens for r in retailers]),
        service_hours=service_hours,
        per_route=float(fleet.dispatch_cost),
        per_km=fleet.cost_per_km + per_litre * rates.litres_per_km,
        per_stop=per_litre * rates.litres_per_unloading_hour * service_hours,
        per_early_hour=service.early_cost + per_litre * rates.litres_per_waiting_hour,
        per_late_hour=float(service.late_cost),
        per_kg_km=per_litre * rates.litres_per_kg_km * rates.shipped_per_kg,
        decay_value=instance.product.price * rates.shipped_per_kg,
        decay_rate=float(instance.product.decay_rate),
        demand=demand,
        stock=instance.opening_stock.copy(),
        max_stock=instance.max_stock.copy(),
        max_lost=np.array(instance.max_lost, dtype=float),
        per_kg_held=rates.holding_per_kg + rates.decay_per_kg_held + rates.carbon_per_kg_held,
        opening_weight=rates.opening_weight,
        per_kg_lost=float(rates.shortage_per_kg),
        depot_supply=np.full(days, np.inf) if depot.stock is None else supplied / rates.shipped_per_kg,
        depot_per_kg=-depot.holding_cost * rates.shipped_per_kg * np.arange(days, 0, -1, dtype=float),
        depot_constant=float(depot.holding_cost * supplied.sum()),
    )
