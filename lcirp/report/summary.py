"""What every form of report says about a result, in words and formatted figures."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lcirp.instances.checks.in_force import is_in_force
from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.model.rules import RULES, TOLERANCE
from lcirp.model.trips import Trip
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result
from lcirp.text.wording import counted

GIVEN_PLAN = "evaluate"  # the method of a result whose plan the user brought

_NOTICED_KG = 0.005
_MOST_RETAILERS_NAMED = 20
_LONG_WAIT = 1.0  # hours on one route
_MAIN_COSTS = ("fleet.dispatch_cost", "fuel.price", "carbon.price", "product.price")
_OTHER_COSTS = ("product.holding_cost", "service.early_cost", "service.late_cost")
# The rules of real fleets that can keep a delivery from a retailer, as a planner would say them.
_FLEET_LIMITS = {
    "fleet.max_hours": "max_hours",
    "service.late_arrival": "the hard windows",
    "closed_days": "closed_days",
    "vehicle_types": "the vehicle types",
    "carbon.cap": "carbon.cap",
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
    return f"{value:,.2f}" if 0 < abs(value) < 0.1 else f"{value:,.1f}"


def part_name(part: str) -> str:
    return part.replace("_", " ")


def vehicle_name(trip: Trip) -> str:
    return f"Vehicle {trip.vehicle}" + ("" if trip.vehicle_type is None else f" ({trip.vehicle_type})")


def trip_totals(trip: Trip) -> str:
    hours = f"leaves at {format_time(trip.departs)}, back at {format_time(trip.back)}"
    return f"{kg(trip.delivered)} kg, {trip.km:,.1f} km, {hours}"


def verdict(result: Result) -> str:
    if result.method == GIVEN_PLAN and result.evaluation is not None:
        if broken := len(result.evaluation.violations):
            return f"infeasible: the plan has {counted(broken, 'violation')}"
        return "feasible: no rule is broken"
    meaning = {
        "optimal": "optimal: proven within the gap",
        "feasible": "feasible: not proven optimal",
        "infeasible": "infeasible: no plan can meet all the rules",
        "unknown": "unknown: no plan was found, though one may exist",
    }[result.status]
    if math.isnan(result.seconds):  # a plan file of another program
        return f"{meaning} ({result.method})"
    ended = "interrupted after " if result.interrupted else ""
    return f"{meaning} ({result.method}, {ended}{result.seconds:.1f} s)"


def figures(result: Result) -> dict[str, str]:
    """The headline figures. Cost and emissions never stand without the fill rate."""
    bound = {} if result.bound is None else {"Lower bound": f"{result.bound:,.2f}"}
    evaluation = result.evaluation
    if evaluation is None:
        return bound
    if result.method != GIVEN_PLAN:
        bound["Gap"] = "no bound" if result.gap is None else f"{result.gap:.{3 if result.gap < 1e-3 else 2}%}"
    cap = result.instance.carbon.cap
    return {
        "Cost": f"{evaluation.cost:,.2f}",
        **bound,
        "Fill rate": fill_rate(evaluation.fill_rate),
        "Emissions": f"{evaluation.emissions_kg:,.1f} kg CO2",
        **({} if cap is None else {"Carbon cap": f"{cap:,.1f} kg CO2"}),
        "Routes": f"{len(evaluation.trips):,}",
        "Distance": f"{sum(trip.km for trip in evaluation.trips):,.1f} km",
    }


def fill_rate(rate: float) -> str:
    """As a percentage, which shows 100% only if nothing is lost."""
    return f"{0.999 if 0.999 < rate < 1 - 1e-6 else rate:.1%}"


def remarks(result: Result) -> list[str]:
    """What a planner should know before using the plan, or instead of one."""
    if result.evaluation is not None:
        return [
            *_types_used(result.evaluation),
            *_unserved(result, result.evaluation),
            *_waits(result.evaluation),
            *_overnight(result.evaluation),
        ]
    instance = result.instance
    if result.status == "unknown":
        return [f"Allow more time with --time-limit, try another --method, or {_lower_demands(instance)}."]
    reasons = [reason for reason in why_infeasible(instance) if reason not in result.notes]
    if not instance.min_fill_rate.any():  # then only the cap can be the cause
        return reasons
    return [*reasons, f"Ease one of these rules, or {_lower_demands(instance)}."]


def _fleet_limits(instance: Instance) -> list[str]:
    return [words for rule, words in _FLEET_LIMITS.items() if RULES[rule](instance)]


def _listed(items: list[str], joint: str) -> str:
    return f" {joint} ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _lower_demands(instance: Instance) -> str:
    own = any(retailer.min_fill_rate for retailer in instance.retailers)
    ways = ["lower service.min_fill_rate"] if instance.service.min_fill_rate or not own else []
    ways += ["lower the shops' own min_fill_rate"] if own else []
    return _listed(ways + ([] if instance.carbon.cap is None else ["raise carbon.cap"]), "or")


def _types_used(evaluation: Evaluation) -> list[str]:
    types = evaluation.instance.vehicles
    routes = Counter(trip.vehicle_type for trip in evaluation.trips)
    listed = ", ".join(f"{vehicle.name} {routes[vehicle.name]:,}" for vehicle in types)
    return [f"Routes by vehicle type: {listed}."] if len(types) > 1 else []


def _waits(evaluation: Evaluation) -> list[str]:
    instance = evaluation.instance
    waits = [sum(visit.wait for visit in trip.visits) for trip in evaluation.trips]
    if instance.fleet.departure == "chosen" or max(waits, default=0.0) < _LONG_WAIT:
        return []
    return [
        f"Vehicles wait loaded for {sum(waits):,.1f} hours in all, and up to {max(waits):,.1f} on one route. "
        f"Every route leaves when the depot opens, at {format_time(instance.depot.opens)}. With "
        'fleet.departure = "chosen" each leaves when it suits its windows: --set fleet.departure=chosen'
    ]


def _overnight(evaluation: Evaluation) -> list[str]:
    """The model gives each day the whole fleet, whether or not yesterday's vehicles are back."""
    instance = evaluation.instance
    first_out = {
        day: min(t.departs for t in evaluation.trips_on(day)) for day in {t.day for t in evaluation.trips}
    }
    away = [trip for trip in evaluation.trips if trip.back > 24 + first_out.get(trip.day + 1, np.inf)]
    if not away or not RULES["vehicles"](instance):
        return []
    trip = max(away, key=lambda trip: trip.hours)
    return [
        f"Day {trip.day}, route {trip.vehicle} takes {trip.hours:,.1f} hours, "
        "and is not back when the next day's "
        "routes leave. Its vehicle is counted as free all the same. To forbid that, set fleet.max_hours or "
        "depot.closes."
    ]


def _unserved(result: Result, evaluation: Evaluation) -> list[str]:
    instance = result.instance
    lost = evaluation.stock.lost.sum(axis=0)
    nodes = [node for node in np.argsort(-lost, kind="stable") if lost[node] > _NOTICED_KG]
    if not nodes:
        return []
    named = nodes[:_MOST_RETAILERS_NAMED]
    others = nodes[_MOST_RETAILERS_NAMED:]
    listed = ", ".join(f"{instance.retailers[node].id} ({kg(lost[node])} kg)" for node in named)
    more = f" and {len(others):,} more" if others else ""
    mean = "" if instance.scenarios is None else " on average"
    where = f"The plan leaves {kg(lost.sum())} kg of demand unserved{mean}, "
    where += f"at {counted(len(nodes), 'shop')}: {listed}{more}."
    return [where] if result.method == GIVEN_PLAN else [where, _why_unserved(result, evaluation, nodes)]


def _why_unserved(result: Result, evaluation: Evaluation, nodes: list[int]) -> str:
    instance = result.instance
    prices = rates_of(instance).shortage_per_kg[nodes]
    price = f"a lost kg costs {prices.min():g}" + (f" to {prices.max():g}" if np.ptp(prices) else "")
    ways = "raise product.shortage_cost, or require a service.min_fill_rate (1 serves all), with --set."
    short = [instance.retailers[node] for node in nodes]
    if any(retailer.shortage_cost is not None or retailer.min_fill_rate is not None for retailer in short):
        ways += " A shop's own shortage_cost or min_fill_rate beats these."
    retailers = tuple(retailer.model_copy(update={"min_fill_rate": 1.0}) for retailer in instance.retailers)
    in_full = replace(instance, retailers=retailers)
    if reasons := why_infeasible(in_full):
        return (
            f"No plan can serve it all. {reasons[0]} More may be lost because that is cheaper: {price}. "
            f"To lose less, {ways}"
        )
    proven = result.status == "optimal"
    cheaper = "That is cheaper than serving it" if proven else "No cheaper plan that serves it was found"
    limits = _fleet_limits(instance)
    if RULES["vehicles"](instance) or RULES["depot_stock"](instance):
        limits = ["the fleet", "the depot", *limits]
    if limits:
        price += f", and {_listed(limits, 'or')} may allow no more"
    if instance.carbon.cap is not None and evaluation.emissions_kg > instance.carbon.cap - 10 * TOLERANCE:
        return f"The plan emits all that carbon.cap allows, and {price}. To lose less, raise the cap, {ways}"
    return f"{cheaper}: {price}. To change that, {ways}"


def default_costs(instance: Instance) -> str | None:
    """One line, where prices that the user may care about were never given."""

    def unset(paths: tuple[str, ...]) -> list[str]:
        sections = [(path, getattr(instance, path.split(".")[0]), path.split(".")[1]) for path in paths]
        return [
            f"{path} {getattr(at, key):g}"
            for path, at, key in sections
            if key not in at.model_fields_set and is_in_force(instance, path)
        ]

    main = unset(_MAIN_COSTS)
    others = unset(_OTHER_COSTS)
    if instance.origin.get("source_format") == "dimacs" or not (main or others):
        return None
    which = "Costs" if len(main + others) == len(_MAIN_COSTS + _OTHER_COSTS) else "Some costs"
    listed = ", ".join((main + others)[:4]) + ", ..." * (len(main + others) > 4)
    return f"{which} are the paper's defaults ({listed}); `lcirp check` lists them and --set changes them."


def retailer_rows(evaluation: Evaluation) -> list[RetailerRow]:
    instance = evaluation.instance
    stock = evaluation.stock
    visited = [instance.index[visit.retailer] for trip in evaluation.trips for visit in trip.visits]
    demand = instance.demand.sum(axis=1).mean(axis=0)
    lost = stock.lost.sum(axis=0)
    filled = 1 - np.divide(lost, demand, out=np.zeros(instance.size), where=demand > 0)
    visits = np.bincount(np.array(visited, dtype=int), minlength=instance.size)
    columns = (visits, demand, stock.delivered.sum(axis=0), lost, filled, stock.closing[-1])
    rows = zip(instance.index, *(column.tolist() for column in columns), strict=True)
    return [RetailerRow(*row) for row in rows]


def emissions_by_day(evaluation: Evaluation) -> dict[str, Floats]:
    instance = evaluation.instance
    on_the_road = np.zeros(evaluation.instance.days)
    for trip in evaluation.trips:
        vehicle = instance.vehicles[instance.type_index[trip.vehicle_type]]
        on_the_road[trip.day - 1] += vehicle.per_litre * trip.litres
    return {
        "vehicles": on_the_road,
        "freezers": rates_of(instance).emissions_per_kg_held * evaluation.stock.held.sum(axis=1),
    }
