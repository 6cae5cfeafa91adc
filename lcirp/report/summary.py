"""The verdict and the figures that every form of report gives of a result."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.rates import rates_of
from lcirp.model.trips import Trip
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result
from lcirp.text.wording import counted, objective_format

GIVEN_PLAN = "evaluate"  # the method of a result whose plan the user brought

NOTICED_KG = 0.005  # less lost than this is a solver's rounding, and is not shown

_MEANINGS = {
    "optimal": "optimal: proven within the gap",
    "feasible": "feasible: not proven optimal",
    "infeasible": "infeasible: no plan can meet all the rules",
    "unknown": "unknown: no plan was found, though one may exist",
}


class RetailerRow(NamedTuple):
    """A retailer's totals over the horizon, in kg. The fields are the headers of a workbook's sheet."""

    shop: str
    visits: int
    demand: float
    delivered: float
    lost: float
    fill_rate: float
    closing_stock: float


def kg(value: float) -> str:
    """With one decimal, or two where that would hide a small amount."""
    return f"{value:,.2f}" if 0 < abs(value) < 0.1 else f"{value:,.1f}"


def part_name(part: str) -> str:
    return part.replace("_", " ")


def vehicle_name(trip: Trip) -> str:
    name = f"Vehicle {trip.vehicle}"
    return name if trip.vehicle_type is None else f"{name} ({trip.vehicle_type})"


def trip_totals(trip: Trip) -> str:
    hours = f"leaves at {format_time(trip.departs)}, back at {format_time(trip.back)}"
    return f"{kg(trip.delivered)} kg, {trip.km:,.1f} km, {hours}"


def verdict(result: Result) -> str:
    """The status, what it means, and the run that it came from."""
    if result.method == GIVEN_PLAN and result.evaluation is not None:
        violations = result.evaluation.violations
        if violations:
            return f"infeasible: the plan has {counted(len(violations), 'violation')}"
        return "feasible: no rule is broken"
    meaning = _MEANINGS[result.status]
    if math.isnan(result.seconds):  # a plan file of another program
        return f"{meaning} ({result.method})"
    ended = "interrupted after " if result.interrupted else ""
    return f"{meaning} ({result.method}, {ended}{result.seconds:.1f} s)"


def figures(result: Result) -> dict[str, str]:
    """The headline figures, by label. Cost and emissions never stand without the fill rate."""
    evaluation = result.evaluation
    spec = value_format(result)
    shown = {}
    if result.extension is not None:
        shown["Extension"] = result.extension
    if result.value is not None:
        shown[value_label(result)] = format(result.value, spec)
    if result.bound is not None:
        shown[bound_label(result)] = format(result.bound, spec)
    if evaluation is None:
        return shown
    if result.method != GIVEN_PLAN:
        shown["Gap"] = _gap(result.gap)
    if result.own_objective:
        shown["Cost"] = f"{evaluation.cost:,.2f}"
    shown["Fill rate"] = fill_rate(evaluation.fill_rate)
    shown["Emissions"] = f"{evaluation.emissions_kg:,.1f} kg CO2"
    if result.instance.carbon.cap is not None:
        shown["Carbon cap"] = f"{result.instance.carbon.cap:,.1f} kg CO2"
    shown["Routes"] = f"{len(evaluation.trips):,}"
    shown["Distance"] = f"{sum(trip.km for trip in evaluation.trips):,.1f} km"
    return shown


def value_label(result: Result) -> str:
    """For the figure that the bound and the gap are of."""
    return f"Objective, {result.sense}d" if result.own_objective else "Cost"


def bound_label(result: Result) -> str:
    return "Lower bound" if result.sense == "minimize" else "Upper bound"


def value_format(result: Result) -> str:
    """The format spec of the cost or the objective, and of its bound."""
    return objective_format([result.objective, result.bound]) if result.own_objective else ",.2f"


def _gap(gap: float | None) -> str:
    if gap is None:
        return "no bound"
    return f"{gap:.3%}" if gap < 1e-3 else f"{gap:.2%}"


def fill_rate(rate: float) -> str:
    """As a percentage, which shows 100% only if nothing is lost."""
    if 0.999 < rate < 1 - 1e-6:
        rate = 0.999
    return f"{rate:.1%}"


def retailer_rows(evaluation: Evaluation) -> list[RetailerRow]:
    instance = evaluation.instance
    stock = evaluation.stock
    visits = Counter(visit.retailer for trip in evaluation.trips for visit in trip.visits)
    demand = instance.demand.sum(axis=1).mean(axis=0)
    delivered = stock.delivered.sum(axis=0)
    lost = stock.lost.sum(axis=0)
    lost_share = np.divide(lost, demand, out=np.zeros(instance.size), where=demand > 0)
    return [
        RetailerRow(
            shop=retailer.id,
            visits=visits[retailer.id],
            demand=float(demand[node]),
            delivered=float(delivered[node]),
            lost=float(lost[node]),
            fill_rate=float(1 - lost_share[node]),
            closing_stock=float(stock.closing[-1, node]),
        )
        for node, retailer in enumerate(instance.retailers)
    ]


def emissions_by_day(evaluation: Evaluation) -> dict[str, Floats]:
    """The kg of CO2 on each day, by their source."""
    instance = evaluation.instance
    on_the_road = np.zeros(instance.days)
    for trip in evaluation.trips:
        vehicle = instance.vehicles[instance.type_index[trip.vehicle_type]]
        on_the_road[trip.day - 1] += vehicle.per_litre * trip.litres
    in_store = rates_of(instance).emissions_per_kg_held * evaluation.stock.held.sum(axis=1)
    return {"vehicles": on_the_road, "freezers": in_store}
