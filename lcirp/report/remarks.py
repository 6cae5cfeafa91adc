"""What a planner should know beyond the figures: why sales are lost, and which settings to look at."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from lcirp.instances.checks.in_force import is_in_force
from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.model.rules import RULES, TOLERANCE
from lcirp.report.summary import GIVEN_PLAN, NOTICED_KG, kg
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.support.result import Result
from lcirp.text.wording import counted, listed

_MOST_RETAILERS_NAMED = 20
_MOST_COSTS_NAMED = 4
_LONG_WAIT = 1.0  # hours on one route
# The prices that a user is likely to have values for, the weightiest first.
_COSTS = (
    "fleet.dispatch_cost",
    "fuel.price",
    "carbon.price",
    "product.price",
    "product.holding_cost",
    "service.early_cost",
    "service.late_cost",
)
# The rules of real fleets that can keep a delivery from a retailer, as a planner would say them.
_FLEET_LIMITS = {
    "fleet.max_hours": "max_hours",
    "service.late_arrival": "the hard windows",
    "closed_days": "closed_days",
    "vehicle_types": "the vehicle types",
    "carbon.cap": "carbon.cap",
}


def remarks_on(result: Result) -> list[str]:
    """What to know before using the plan or, without one, what to try next."""
    evaluation = result.evaluation
    if evaluation is None:
        return _without_a_plan(result)
    return [
        *_types_used(evaluation),
        *_unserved(result, evaluation),
        *_long_waits(evaluation),
        *_overnight(evaluation),
    ]


def default_costs(instance: Instance) -> str | None:
    """One line, where prices that the user may care about were never given."""
    if instance.origin.get("source_format") == "dimacs":
        return None
    defaults = []
    for path in _COSTS:
        section_name, key = path.split(".")
        section = getattr(instance, section_name)
        if key not in section.model_fields_set and is_in_force(instance, path):
            defaults.append(f"{path} {getattr(section, key):g}")
    if not defaults:
        return None
    which = "Costs" if len(defaults) == len(_COSTS) else "Some costs"
    named = ", ".join(defaults[:_MOST_COSTS_NAMED])
    if len(defaults) > _MOST_COSTS_NAMED:
        named += ", ..."
    return f"{which} are the paper's defaults ({named}); `lcirp check` lists them and --set changes them."


def _without_a_plan(result: Result) -> list[str]:
    instance = result.instance
    if result.extension is not None:
        return _without_an_extended_plan(result)
    if result.status == "unknown":
        return [f"Allow more time with --time-limit, try another --method, or {_ways_to_relax(instance)}."]
    reasons = [reason for reason in why_infeasible(instance) if reason not in result.notes]
    if not instance.min_fill_rate.any():  # then only the cap can be the cause
        return reasons
    return [*reasons, f"Ease one of these rules, or {_ways_to_relax(instance)}."]


def _without_an_extended_plan(result: Result) -> list[str]:
    """The extension's rules may be the cause, so the instance's are named only where they alone are."""
    if result.status == "unknown":
        return ["Allow more time with --time-limit, or give a plan that keeps all the rules with --start."]
    return [reason for reason in why_infeasible(result.instance) if reason not in result.notes]


def _ways_to_relax(instance: Instance) -> str:
    """Only a service level or a cap can leave no plan, since one could otherwise deliver nothing."""
    has_own_rates = any(retailer.min_fill_rate for retailer in instance.retailers)
    ways = []
    if instance.service.min_fill_rate or not has_own_rates:
        ways.append("lower service.min_fill_rate")
    if has_own_rates:
        ways.append("lower the shops' own min_fill_rate")
    if instance.carbon.cap is not None:
        ways.append("raise carbon.cap")
    return listed(ways, "or")


def _types_used(evaluation: Evaluation) -> list[str]:
    types = evaluation.instance.vehicles
    if len(types) == 1:
        return []
    routes = Counter(trip.vehicle_type for trip in evaluation.trips)
    counts = ", ".join(f"{vehicle.name} {routes[vehicle.name]:,}" for vehicle in types)
    return [f"Routes by vehicle type: {counts}."]


def _long_waits(evaluation: Evaluation) -> list[str]:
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
    first_departure: dict[int, float] = {}  # by day
    for trip in evaluation.trips:
        first_departure[trip.day] = min(trip.departs, first_departure.get(trip.day, math.inf))
    away = [trip for trip in evaluation.trips if trip.back > 24 + first_departure.get(trip.day + 1, math.inf)]
    fleet_is_limited = RULES["vehicles"](evaluation.instance)
    if not away or not fleet_is_limited:
        return []
    longest = max(away, key=lambda trip: trip.hours)
    return [
        f"Day {longest.day}, route {longest.vehicle} takes {longest.hours:,.1f} hours, and is not back when "
        "the next day's routes leave. Its vehicle is counted as free all the same. To forbid that, set "
        "fleet.max_hours or depot.closes."
    ]


def _unserved(result: Result, evaluation: Evaluation) -> list[str]:
    """Where sales are lost, the most first. Also why, unless the user's plan or rules may be the cause."""
    instance = result.instance
    lost = evaluation.stock.lost.sum(axis=0)
    nodes = [node for node in np.argsort(-lost, kind="stable") if lost[node] > NOTICED_KG]
    if not nodes:
        return []
    named = nodes[:_MOST_RETAILERS_NAMED]
    shops = ", ".join(f"{instance.retailers[node].id} ({kg(lost[node])} kg)" for node in named)
    if len(nodes) > len(named):
        shops += f" and {len(nodes) - len(named):,} more"
    on_average = "" if instance.scenarios is None else " on average"
    where = (
        f"The plan leaves {kg(lost.sum())} kg of demand unserved{on_average}, "
        f"at {counted(len(nodes), 'shop')}: {shops}."
    )
    if result.method == GIVEN_PLAN or result.extension is not None:
        return [where]
    return [where, _why_unserved(result, evaluation, nodes)]


def _why_unserved(result: Result, evaluation: Evaluation, nodes: list[int]) -> str:
    instance = result.instance
    price = _price_of_losing(instance, nodes)
    ways = _ways_to_serve_more(instance, nodes)
    obstacles = why_infeasible(_with_full_service(instance))
    if obstacles:
        return (
            f"No plan can serve it all. {obstacles[0]} More may be lost because that is cheaper: {price}. "
            f"To lose less, {ways}"
        )

    cause = price
    limits = _limits_on_deliveries(instance)
    if limits:
        cause += f", and {listed(limits, 'or')} may allow no more"
    cap = instance.carbon.cap
    if cap is not None and evaluation.emissions_kg > cap - 10 * TOLERANCE:
        return f"The plan emits all that carbon.cap allows, and {cause}. To lose less, raise the cap, {ways}"
    if result.status == "optimal":
        return f"That is cheaper than serving it: {cause}. To change that, {ways}"
    return f"No cheaper plan that serves it was found: {cause}. To change that, {ways}"


def _price_of_losing(instance: Instance, nodes: list[int]) -> str:
    prices = rates_of(instance).shortage_per_kg[nodes]
    if prices.min() == prices.max():
        return f"a lost kg costs {prices.min():g}"
    return f"a lost kg costs {prices.min():g} to {prices.max():g}"


def _ways_to_serve_more(instance: Instance, nodes: list[int]) -> str:
    ways = "raise product.shortage_cost, or require a service.min_fill_rate (1 serves all), with --set."
    short = [instance.retailers[node] for node in nodes]
    if any(retailer.shortage_cost is not None or retailer.min_fill_rate is not None for retailer in short):
        ways += " A shop's own shortage_cost or min_fill_rate beats these."
    return ways


def _with_full_service(instance: Instance) -> Instance:
    retailers = tuple(retailer.model_copy(update={"min_fill_rate": 1.0}) for retailer in instance.retailers)
    return replace(instance, retailers=retailers)


def _limits_on_deliveries(instance: Instance) -> list[str]:
    limits = []
    if RULES["vehicles"](instance) or RULES["depot_stock"](instance):
        limits += ["the fleet", "the depot"]
    limits += [words for rule, words in _FLEET_LIMITS.items() if RULES[rule](instance)]
    return limits
