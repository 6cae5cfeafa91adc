"""The one place that prices a plan under the true, nonlinear model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lcirp.model import frames
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, Route
from lcirp.model.rates import COST_PARTS, Rates, fuel_rates, rates_of
from lcirp.model.rules import Violation, broken_rules
from lcirp.model.stock import Stock, follow_stock, stock_by_scenario
from lcirp.model.trips import Trip, drive
from lcirp.model.vehicles import Vehicle
from lcirp.runtime.arrays import dot
from lcirp.runtime.display import Displayable

if TYPE_CHECKING:
    from pandas import DataFrame

# Hours. Far beyond this, rounding would swallow a route's driving time.
_LAST_DEPARTURE = 1e6


@dataclass(frozen=True, eq=False)
class Evaluation(Displayable):
    """A priced plan, as `lcirp.evaluate` returns it. What depends on demand is a mean over the scenarios.

    Attributes:
        costs: The cost by part, such as "holding", "shortage" and "fuel". docs/model.md defines the parts.
        emissions_kg: The kg of CO2 from the vehicles and from the retailers' freezers.
        fill_rate: The share of all demand that is sold, from 0 to 1. It is 1 where there is no demand.
        violations: Each broken rule, with its `rule`, `message` and `excess`, and its `day`, `vehicle` and
            `retailer` where they apply.
        trips: Each route that has a stop, as driven: its day, vehicle, vehicle type, departure, timed
            visits, km and litres.
        stock: The kg delivered, held and lost, by day and retailer.
        instance: The instance that the plan was priced on.
    """

    costs: dict[str, float]
    emissions_kg: float
    fill_rate: float
    violations: list[Violation]
    trips: tuple[Trip, ...] = field(repr=False)
    stock: Stock = field(repr=False)
    instance: Instance = field(repr=False)

    @property
    def cost(self) -> float:
        """The total cost: the sum of `costs`."""
        return math.fsum(self.costs.values())

    @cached_property
    def scenario_costs(self) -> tuple[float, ...]:
        """The total cost in each of the instance's scenarios. Their mean is `cost`.

        An instance that is planned on its mean demand has one.
        """
        rates = rates_of(self.instance)
        totals = []
        for stock in stock_by_scenario(self.instance, rates, self.stock.delivered):
            costs = self.costs | _stock_costs(self.instance, rates, stock)
            totals.append(math.fsum(costs.values()))
        return tuple(totals)

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps every hard rule."""
        return not self.violations

    def trips_on(self, day: int) -> list[Trip]:
        """The trips of one day, counted from 1."""
        return [trip for trip in self.trips if trip.day == day]

    def stops_frame(self) -> "DataFrame":
        """A DataFrame with a row for each stop.

        The columns are day, vehicle, order, shop (the retailer's id), arrival, wait, departure, kg_loaded,
        kg_delivered, early, late, and the route's departs and vehicle_type. Arrival and departure, at the
        stop, and departs, from the depot, are hours since midnight; wait, early and late are hours.
        """
        return frames.frame(frames.StopRow, frames.stop_rows(self.trips))

    def routes_frame(self) -> "DataFrame":
        """A DataFrame with a row for each trip.

        The columns are day, vehicle, stops, kg_delivered, km, litres, back, departs and vehicle_type. Back
        and departs are hours since midnight. The type is None where the instance declares none.
        """
        return frames.frame(frames.RouteRow, frames.route_rows(self.trips))

    def stock_frame(self) -> "DataFrame":
        """A DataFrame with a row for each day and retailer, in kg and as means over the scenarios.

        The columns are day, shop (the retailer's id), demand, delivered, lost and closing_stock.
        """
        return frames.frame(frames.StockRow, frames.stock_rows(self.instance, self.stock))

    def costs_frame(self) -> "DataFrame":
        """A DataFrame with a row for each cost part. The columns are part, cost and share, of the total."""
        return frames.frame(frames.CostRow, frames.cost_rows(self.costs))


def evaluate(instance: Instance, plan: Plan) -> Evaluation:
    """Price a plan, feasible or not, and list the rules that it breaks. docs/model.md defines both.

    Every cost that lcirp reports comes from here.

    Args:
        instance: The problem. Stock costs and lost sales are means over its demand scenarios.
        plan: The routes and quantities. Empty routes cost nothing, and days left out have no deliveries.

    Returns:
        The plan's costs, emissions, fill rate and broken rules. A broken rule raises nothing.

    Raises:
        InputError: A stop is at a retailer or on a day that the instance does not have, or its quantity is
            not finite; or a route's departure is not finite, or its vehicle type is missing or unknown.
    """
    check_fits(instance, plan)
    rates = rates_of(instance)
    trips = tuple(
        drive(instance, rates, route, day, vehicle)
        for day, routes in enumerate(plan.days, 1)
        for vehicle, route in enumerate(routes, 1)
        if route.stops
    )
    delivered = np.zeros((instance.days, instance.size))
    for trip in trips:
        for visit in trip.visits:
            delivered[trip.day - 1, instance.index[visit.retailer]] += visit.delivered
    stock = follow_stock(instance, rates, delivered)
    litres = _by_type(instance, trips, lambda trip: trip.litres)
    on_the_road = sum(vehicle.per_litre * burnt for vehicle, burnt in litres)
    emissions_kg = float(on_the_road + rates.emissions_per_kg_held * stock.held.sum())
    demand = float(instance.demand.sum()) / len(instance.demand)
    return Evaluation(
        costs=_costs(instance, rates, trips, stock),
        emissions_kg=emissions_kg,
        fill_rate=max(1 - float(stock.lost.sum()) / demand, 0.0) if demand > 0 else 1.0,
        violations=list(broken_rules(instance, trips, stock, emissions_kg)),
        trips=trips,
        stock=stock,
        instance=instance,
    )


def _costs(instance: Instance, rates: Rates, trips: tuple[Trip, ...], stock: Stock) -> dict[str, float]:
    costs = _stock_costs(instance, rates, stock) | road_costs(instance, trips)
    return {part: float(costs[part]) for part in sorted(costs, key=COST_PARTS.index)}


def _stock_costs(instance: Instance, rates: Rates, stock: Stock) -> dict[str, float]:
    held = stock.held.sum(axis=0)
    at_depot = 0.0 if stock.depot_closing is None else np.maximum(stock.depot_closing, 0.0).sum()
    return {
        "holding": float(dot(rates.holding_per_kg, held) + instance.depot.holding_cost * at_depot),
        "shortage": sum(price * _lost_at(stock, rates, price) for price in np.unique(rates.shortage_per_kg)),
        "storage_decay": rates.decay_per_kg_held * held.sum(),
        "storage_carbon": rates.carbon_per_kg_held * held.sum(),
    }


def road_costs(instance: Instance, trips: tuple[Trip, ...]) -> dict[str, float]:
    """The cost parts that do not depend on the stock."""
    service = instance.service
    visits = [visit for trip in trips for visit in trip.visits]
    litres = _by_type(instance, trips, lambda trip: trip.litres)
    routes = _by_type(instance, trips, lambda trip: 1)
    km = _by_type(instance, trips, lambda trip: trip.km)
    hours = _by_type(instance, trips, lambda trip: trip.hours)
    return {
        "transit_decay": instance.product.price * sum(trip.spoiled_kg for trip in trips),
        "dispatch": sum(vehicle.dispatch_cost * count for vehicle, count in routes),
        "distance": sum(vehicle.cost_per_km * driven for vehicle, driven in km),
        "fuel": sum(vehicle.fuel_price * burnt for vehicle, burnt in litres),
        "transit_carbon": sum(fuel_rates(instance, v).carbon_per_litre * burnt for v, burnt in litres),
        "time_windows": sum(service.early_cost * v.early + service.late_cost * v.late for v in visits),
        "labour": sum(vehicle.cost_per_hour * worked for vehicle, worked in hours),
    }


def _lost_at(stock: Stock, rates: Rates, price: float) -> float:
    """The kg lost at the retailers that have this shortage cost."""
    return float(np.compress(rates.shortage_per_kg == price, stock.lost, axis=1).sum())


def _by_type(
    instance: Instance, trips: tuple[Trip, ...], amount: Callable[[Trip], float]
) -> list[tuple[Vehicle, float]]:
    return [
        (v, sum(amount(trip) for trip in trips if trip.vehicle_type == v.name)) for v in instance.vehicles
    ]


def check_fits(instance: Instance, plan: Plan) -> None:
    for day, routes in enumerate(plan.days, 1):
        for vehicle, route in enumerate(routes, 1):
            where = f"day {day}, route {vehicle}"
            if route.stops:
                _check_vehicle(instance, route, where)
            for stop in route.stops:
                if day > instance.days:
                    raise InputError(f"{where}: {instance.name} has only {instance.days} days")
                if stop.retailer not in instance.index:
                    raise InputError(f"{where}: {instance.name} has no retailer {stop.retailer!r}")
                if not math.isfinite(stop.quantity):
                    raise InputError(f"{where}: expected a finite quantity, got {stop.quantity}")


def _check_vehicle(instance: Instance, route: Route, where: str) -> None:
    if route.departs is not None and not abs(route.departs) <= _LAST_DEPARTURE:
        raise InputError(
            f"{where}: expected a finite departure, in hours since midnight, got {route.departs}"
        )
    if route.vehicle_type not in instance.type_index:
        raise InputError(f"{where}: {unknown_type(instance, route.vehicle_type)}")


def unknown_type(instance: Instance, name: str | None) -> str:
    """Why a route cannot have this vehicle type."""
    if not instance.vehicle_types:
        return f"expected no vehicle type, as {instance.name} has no [[vehicle_types]], got {name!r}"
    names = ", ".join(repr(entry.name) for entry in instance.vehicle_types)
    return f"expected a vehicle type, one of {names}, got {'none' if name is None else repr(name)}"
