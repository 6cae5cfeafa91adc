"""Solution files of the 12th DIMACS challenge's inventory-routing track, which hold whole quantities."""

from pathlib import Path

import numpy as np

from lcirp.instances.files import write_text
from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, Plan, plan_from_nodes, plan_to_nodes
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.machine import processor
from lcirp.support.bounds import has_windows
from lcirp.support.problem import problem_of

ROUNDING_SECONDS = 30


def check_dimacs(instance: Instance) -> None:
    """Refuse an instance whose plans and costs the format cannot state."""
    if instance.origin.get("source_format") != "dimacs":
        raise InputError(f"{instance.name}: a .txt solution is the DIMACS format, and needs a .dat instance")
    problem = problem_of(instance)
    vehicle = instance.vehicles[0]
    other_costs = (
        vehicle.dispatch_cost,
        vehicle.cost_per_km - 1,
        vehicle.cost_per_hour,
        vehicle.fuel_price,
        instance.carbon.price,
        instance.product.price,
        instance.product.decay_rate,
        problem.opening_weight,
    )
    for departs, what in (
        (instance.scenarios is not None, "scenarios"),
        ((instance.min_fill_rate < 1).any(), "lost sales"),
        (len(instance.vehicles) > 1, "vehicle types"),
        (instance.fleet.departure == "chosen", "departures"),
        (instance.fleet.vehicles is None, "an unlimited fleet"),
        (not np.array_equal(instance.km, instance.km.round()), "distances that are not whole"),
        (any(other_costs), "other costs than the distance and the closing stock"),
        (has_windows(problem), "time windows"),
    ):
        if departs:
            raise InputError(f"{instance.name}: a DIMACS solution cannot state {what}; write .json instead")


def write_dimacs_solution(path: Path, instance: Instance, plan: Plan, seconds: float) -> Evaluation:
    """Write a feasible plan's routes with whole quantities, and return the price of what was written."""
    check_dimacs(instance)
    violations = evaluate(instance, plan).violations
    if violations:
        raise InputError(f"{path}: not written, because the plan breaks a rule: {violations[0]}")
    whole = _with_whole_quantities(instance, plan)
    if whole is None:
        raise InputError(f"{path}: not written, because no whole quantities fit the plan's routes")
    evaluation = evaluate(instance, whole)
    lines = [
        *_route_lines(instance, whole),
        *_cost_lines(instance, evaluation),
        processor(),
        f"{seconds:.3f}",
    ]
    write_text(path, "\n".join(lines) + "\n")
    return evaluation


def _route_lines(instance: Instance, plan: Plan) -> list[str]:
    """Each day has a line for every vehicle, even one that stays at the depot, which is node 0."""
    lines = []
    for day, routes in enumerate(plan.days, 1):
        lines.append(f"Day {day}")
        for vehicle in range(instance.fleet.vehicles or 0):
            stops = routes[vehicle].stops if vehicle < len(routes) else ()
            visits = [f"{stop.retailer} ( {round(stop.quantity)} )" for stop in stops]
            lines.append(f"Route {vehicle + 1}: {' - '.join(['0', *visits, '0'])}")
    return lines


def _cost_lines(instance: Instance, evaluation: Evaluation) -> list[str]:
    """The cost of transport, of stock at the retailers, of stock at the depot, and their sum."""
    at_retailers = problem_of(instance).per_kg_held @ evaluation.stock.held.sum(axis=0)
    at_depot = max(evaluation.costs["holding"] - at_retailers, 0.0)
    transport = round(evaluation.costs["distance"])
    return [str(transport), f"{at_retailers:.2f}", f"{at_depot:.2f}", f"{evaluation.cost:.2f}"]


def _with_whole_quantities(instance: Instance, plan: Plan) -> Plan | None:
    """Each quantity's nearest whole number if that is all it takes, else the cheapest that fit.

    On whole data the quantities are a network flow, so whole ones cost no more than any.
    """
    from lcirp.support.quantities import best_quantities

    days = plan_to_nodes(instance, plan)
    as_given = _without_rounding_noise(instance, days)
    if as_given is not None:
        return as_given
    tours = [[route.tour for route in routes] for routes in days]
    reloaded = best_quantities(problem_of(instance), tours, ROUNDING_SECONDS, whole=True)
    return None if reloaded is None else _without_rounding_noise(instance, reloaded)


def _without_rounding_noise(instance: Instance, days: list[list[NodeRoute]]) -> Plan | None:
    """None unless every quantity is whole within the tolerance, and the rounded plan is feasible."""
    quantities = [kg for routes in days for route in routes for _, kg in route.stops]
    if any(abs(kg - round(kg)) > TOLERANCE for kg in quantities):
        return None
    whole_days = [[[(node, round(kg)) for node, kg in route.stops] for route in routes] for routes in days]
    whole = plan_from_nodes(instance, whole_days)
    return whole if evaluate(instance, whole).feasible else None
