"""Solution files of the 12th DIMACS challenge's inventory-routing track, which hold whole quantities."""

import platform
from pathlib import Path

import numpy as np

from lcirp.instances.files import write_text
from lcirp.model.arrays import Floats
from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, Plan, plan_from_nodes, plan_to_nodes
from lcirp.model.problem import problem_of
from lcirp.model.rules import TOLERANCE

ROUNDING_SECONDS = 30


def check_dimacs(instance: Instance) -> None:
    """Refuse an instance whose plans and costs the format cannot state."""
    if instance.origin.get("source_format") != "dimacs":
        raise InputError(f"{instance.name}: a .txt solution is the DIMACS format, and needs a .dat instance")
    problem = problem_of(instance)
    other_costs = (
        problem.per_route,
        problem.per_km - 1,
        instance.fuel.price,
        instance.carbon.price,
        instance.product.price,
        problem.decay_rate,
        problem.opening_weight,
    )
    for departs, what in (
        (instance.scenarios is not None, "scenarios"),
        (instance.service.min_fill_rate < 1, "lost sales"),
        (instance.fleet.vehicles is None, "an unlimited fleet"),
        (not np.array_equal(instance.km, instance.km.round()), "distances that are not whole"),
        (any(other_costs), "other costs than the distance and the closing stock"),
        (problem.opens.any() or np.isfinite(problem.closes).any(), "time windows"),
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


def processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor() or platform.machine() or "unknown"


def _route_lines(instance: Instance, plan: Plan) -> list[str]:
    lines = []
    for day, routes in enumerate(plan.days, 1):
        lines.append(f"Day {day}")
        for vehicle in range(instance.fleet.vehicles or 0):
            stops = routes[vehicle].stops if vehicle < len(routes) else ()
            places = ["0", *(f"{stop.retailer} ( {round(stop.quantity)} )" for stop in stops), "0"]
            lines.append(f"Route {vehicle + 1}: {' - '.join(places)}")
    return lines


def _cost_lines(instance: Instance, evaluation: Evaluation) -> list[str]:
    at_retailers = problem_of(instance).per_kg_held @ evaluation.stock.held.sum(axis=0)
    at_depot = max(evaluation.costs["holding"] - at_retailers, 0.0)
    amounts = (at_retailers, at_depot, evaluation.cost)
    return [str(round(evaluation.costs["distance"])), *(f"{amount:.2f}" for amount in amounts)]


def _with_whole_quantities(instance: Instance, plan: Plan) -> Plan | None:
    """Each quantity's nearest whole number if that is all it takes, else the cheapest that fit."""
    days = plan_to_nodes(instance, plan)
    given = np.zeros((instance.days, instance.size))
    for day, routes in enumerate(days):
        for node, kg in (stop for route in routes for stop in route):
            given[day, node] = kg

    def feasible_plan(kg: Floats | None) -> Plan | None:
        if kg is None:
            return None
        stops = (
            [[(node, kg[day, node]) for node, _ in r] for r in routes] for day, routes in enumerate(days)
        )
        whole = plan_from_nodes(instance, stops)
        return whole if evaluate(instance, whole).feasible else None

    nearest = given.round() if np.abs(given - given.round()).max() <= TOLERANCE else None
    return feasible_plan(nearest) or feasible_plan(_cheapest_whole_quantities(instance, days))


def _cheapest_whole_quantities(instance: Instance, days: list[list[NodeRoute]]) -> Floats | None:
    """[day, retailer]. On whole data this is a network flow, so whole quantities cost no more than any."""
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    problem, size = problem_of(instance), instance.size
    routes = [[day * size + node for node, _ in route] for day, routes in enumerate(days) for route in routes]
    on_route = sparse.lil_array((len(routes), problem.days * size))
    for row, stops in enumerate(routes):
        on_route[row, stops] = 1
    so_far, demand = np.tri(problem.days), instance.mean_demand
    least = demand.cumsum(axis=0) - problem.stock
    most = least - demand + problem.max_stock
    days_held = np.arange(problem.days, 0, -1)
    solved = milp(
        (np.outer(days_held, problem.per_kg_held) + problem.depot_per_kg[:, None]).ravel(),
        integrality=1,
        bounds=(0, problem.capacity * on_route.sum(axis=0)),
        constraints=[
            LinearConstraint(on_route, ub=problem.capacity),
            LinearConstraint(sparse.kron(so_far, sparse.eye_array(size)), least.ravel(), most.ravel()),
            LinearConstraint(sparse.kron(so_far, np.ones((1, size))), ub=problem.depot_supply),
        ],
        options={"time_limit": ROUNDING_SECONDS, "mip_rel_gap": 0},
    )
    return None if solved.x is None else np.array(solved.x).round().reshape(problem.days, size)
