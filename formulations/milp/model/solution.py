"""Reading a plan from the values of the model's variables."""

from collections.abc import Callable

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import Expression
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, Plan, plan_from_nodes
from lcirp.support.problem import Problem, problem_of
from lcirp.support.tours import timed_tours

# Gives a variable's value in some solution.
Values = Callable[[Expression], float]


def extract_plan(instance: Instance, model: pyo.ConcreteModel) -> Plan:
    """Read the plan from a solved model.

    Args:
        instance: The one that the model was built for.
        model: From `build_model`, with a solution's values loaded.

    Returns:
        The routes and quantities. `lcirp.evaluate` gives their true cost, which the objective may understate.

    Raises:
        InputError: The model holds no solution.
    """
    if all(variable.value is None for variable in model.deliver.values()):
        raise InputError("the model holds no solution; solve it and load the values first")
    problem = problem_of(instance)
    days = read_routes(model, lambda variable: variable.value or 0.0)
    timed_days = [[with_feasible_departure(problem, route) for route in routes] for routes in days]
    return plan_from_nodes(instance, timed_days)


def read_routes(model: pyo.ConcreteModel, value: Values) -> list[list[NodeRoute]]:
    """Follow each day's arcs from the depot. A cycle that misses it delivers nothing, and is left out."""
    days = []
    for t in model.days:
        driven = [(i, j) for i, j in model.arcs if value(model.drive[t, i, j]) > 0.5]
        first_stops = [j for i, j in driven if i == 0]
        successor = {i: j for i, j in driven if i != 0}
        days.append([_read_route(model, value, t, first, successor) for first in first_stops])
    return days


def _read_route(
    model: pyo.ConcreteModel, value: Values, t: int, first: int, successor: dict[int, int]
) -> NodeRoute:
    stops = []
    node = first
    while node != 0:
        stops.append((node - 1, value(model.deliver[t, node])))
        node = successor.pop(node)

    vehicle_type = 1
    if len(model.types) > 1:
        vehicle_type = max(model.types, key=lambda v: value(model.visit_with[t, v, first]))

    departure = 0.0
    if (0, first) in model.timed_arcs:
        departure = max(value(model.leave[t, 0, first]), 0.0)
    return NodeRoute(stops, vehicle_type - 1, departure)


def with_feasible_departure(problem: Problem, route: NodeRoute) -> NodeRoute:
    """Move the departure into the range of hours that keep the rules and can be the best.

    A solver's own hour may pass a limit by the solver's tolerance.
    """
    candidates = [tour.start for tour in timed_tours(problem, route.tour.nodes, route.vehicle_type)]
    if not candidates:
        return route
    not_too_soon = max(route.start, min(candidates))
    return route._replace(start=min(not_too_soon, max(candidates)))
