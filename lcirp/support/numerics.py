"""Preparing a problem for a linear solver: the rules' tolerance, and units in which its numbers are near 1.

HiGHS's tolerances are absolute, so its answers would depend on the unit of money and of weight.
"""

import math
from typing import NamedTuple

import numpy as np

from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import Problem

# A typical trip costs about this many units, so that HiGHS's 1e-7 on costs is a billionth of a trip.
_UNITS_A_TRIP = 64


class Units(NamedTuple):
    """Powers of two, so that converting rounds nothing."""

    kg: float
    money: float


def with_tolerance(problem: Problem) -> Problem:
    """The problem with each limit as wide as the evaluator takes it. Its optimum bounds every plan."""
    vehicle_types = problem.vehicle_types.copy()
    vehicle_types["capacity"] += TOLERANCE
    sites = problem.sites.copy()
    for limits in (vehicle_types["latest_return"], vehicle_types["max_hours"], sites["deadline"]):
        limits += 1e-9  # the evaluator adds up the hours in another order
    vehicle_types["hour_margin"] = 0.0
    return problem._replace(
        vehicle_types=vehicle_types,
        sites=sites,
        co2_cap=problem.co2_cap + TOLERANCE,
        max_stock=problem.max_stock + TOLERANCE,
        max_lost=problem.max_lost + TOLERANCE,
        # The depot's limit is on the kg loaded, of which a part is allowed for decay.
        depot_supply=problem.depot_supply + TOLERANCE * (1 - vehicle_types[0].decay_rate),
    )


def without_tolerance(problem: Problem) -> Problem:
    """The problem with each limit as the instance states it. `problem_of` widens those on hours."""
    vehicle_types = problem.vehicle_types.copy()
    sites = problem.sites.copy()
    margin = float(vehicle_types[0].hour_margin)
    for limits in (vehicle_types["latest_return"], vehicle_types["max_hours"], sites["deadline"]):
        limits -= margin
    vehicle_types["hour_margin"] = 0.0
    return problem._replace(vehicle_types=vehicle_types, sites=sites)


def units_of(problem: Problem) -> Units:
    """A typical delivery, and a part of a typical trip's cost. Medians ignore one huge figure."""
    kg = _median(np.minimum(problem.demand.mean(axis=1), problem.capacity)) or 1.0
    money = _typical_cost(problem, kg)
    return Units(_power_of_two(kg), _power_of_two(money / _UNITS_A_TRIP))


def _typical_cost(problem: Problem, kg: float) -> float:
    """Of a trip that brings `kg` to one retailer. If that is free, of whatever else has a price."""
    vehicle = problem.vehicle_types[0]
    arc_cost = problem.arcs[0]["cost"]
    per_kg = problem.per_kg_held + vehicle.per_kg_km * _way_out(problem.km) - problem.depot_per_kg[-1]
    per_kg += vehicle.decay_value * vehicle.decay_rate * _way_out(problem.hours)
    trip = _median(vehicle.per_route + _way_out(arc_cost) + _way_out(arc_cost.T) + kg * per_kg)
    losing_all = kg * problem.days * problem.size * _median(problem.per_kg_lost)
    total_demand = problem.demand.mean(axis=1).sum(axis=1)
    may_lose_much = (problem.max_lost >= 0.5 * total_demand).all()
    # Where sales may be lost, and cost less than any trip, they make up the whole cost.
    if may_lose_much and 0 < losing_all < trip:
        return losing_all
    hourly = max(vehicle.per_early_hour, vehicle.per_late_hour, vehicle.per_service_hour)
    return trip or losing_all or hourly or 1.0


def in_units(problem: Problem, units: Units) -> Problem:
    """Every weight and cost in these units. A kg of CO2 stays a kg."""
    kg = units.kg
    money = units.money
    per_kg = units.money / units.kg
    vehicle_types = problem.vehicle_types.copy()
    arcs = problem.arcs.copy()
    for name in ("per_route", "per_service_hour", "per_early_hour", "per_late_hour"):
        vehicle_types[name] /= money
    vehicle_types["per_kg_km"] /= per_kg
    vehicle_types["decay_value"] /= per_kg
    vehicle_types["capacity"] /= kg
    vehicle_types["co2_per_kg_km"] *= kg
    arcs["cost"] /= money
    return problem._replace(
        vehicle_types=vehicle_types,
        arcs=arcs,
        demand=problem.demand / kg,
        stock=problem.stock / kg,
        max_stock=problem.max_stock / kg,
        max_lost=problem.max_lost / kg,
        per_visit=problem.per_visit / money,
        per_kg_held=problem.per_kg_held / per_kg,
        co2_per_kg_held=problem.co2_per_kg_held * kg,
        per_kg_lost=problem.per_kg_lost / per_kg,
        depot_supply=problem.depot_supply / kg,
        depot_per_kg=problem.depot_per_kg / per_kg,
        depot_constant=problem.depot_constant / money,
    )


def typical_size(values: Floats) -> float:
    """A power of two near the median of the positive values, or 1 without any."""
    median = _median(values)
    return _power_of_two(median) if median else 1.0


def _way_out(lengths: Floats) -> Floats:
    """[retailer] From the depot: direct, unless a way round is far shorter, as it is past a forbidden arc."""
    way = lengths[-1]
    while True:
        way_round = (way[:, None] + lengths).min(axis=0)
        far_shorter = way_round < way / 4
        if not far_shorter.any():
            return np.asarray(way[:-1])
        way = np.where(far_shorter, way_round, way)


def _median(values: Floats) -> float:
    """The lower median of the positive values, or 0."""
    positive = np.sort(values[values > 0])
    return float(positive[(len(positive) - 1) // 2]) if len(positive) else 0.0


def _power_of_two(value: float) -> float:
    return math.ldexp(1.0, math.frexp(value)[1])
