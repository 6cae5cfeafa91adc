"""Reading a plan from the values of the model's variables."""

from collections.abc import Callable

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import Expression
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, Plan, plan_from_nodes

# Gives a variable's value in some solution.
Values = Callable[[Expression], float]


def extract_plan(instance: Instance, model: pyo.ConcreteModel) -> Plan:
    """Read the plan from a solved model.

    Args:
        instance: The one that the model was built for.
        model: From `build_model`, with a solution's values loaded.

    Returns:
        The model's own routes, departures and quantities. `lcirp.evaluate` gives their true cost, which the
        objective may understate.

    Raises:
        InputError: The model holds no solution.
    """
    if all(variable.value is None for variable in model.deliver.values()):
        raise InputError("the model holds no solution; solve it and load the values first")
    days = read_routes(model, lambda variable: variable.value or 0.0)
    return plan_from_nodes(instance, days)


def read_routes(model: pyo.ConcreteModel, value: Values) -> list[list[NodeRoute]]:
    """Follow each day's arcs from the depot. The reduced model's empty cycles are left out."""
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
