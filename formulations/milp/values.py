"""Between a plan and the values of the model's variables."""

from collections.abc import Callable

import pyomo.environ as pyo

from lcirp.formulations.milp.rules import Expression
from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, Plan, plan_from_nodes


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
    return plan_from_nodes(instance, read_routes(model, lambda variable: variable.value or 0.0))


def read_routes(model: pyo.ConcreteModel, value: Callable[[Expression], float]) -> list[list[NodeRoute]]:
    """Follow the arcs from the depot. A cycle that misses it delivers nothing, and is left out."""
    days = []
    for t in model.days:
        driven = [(i, j) for i, j in model.arcs if value(model.drive[t, i, j]) > 0.5]
        following = dict(driven)
        routes: list[list[tuple[int, float]]] = []
        for node in [j for i, j in driven if i == 0]:
            routes.append([])
            while node != 0:
                routes[-1].append((node - 1, value(model.deliver[t, node])))
                node = following.pop(node)
        days.append([NodeRoute(stops) for stops in routes])
    return days


def set_start(model: pyo.ConcreteModel, instance: Instance, start: Evaluation) -> None:
    """Give every integer variable its value in a feasible plan. The solver works out the others."""
    for family in (model.drive, model.visit, model.routes, model.in_segment):
        family.set_values(dict.fromkeys(family, 0))
    for trip in start.trips:
        t, nodes = trip.day, [instance.index[visit.retailer] + 1 for visit in trip.visits]
        model.routes[t].value += 1
        for arc in zip([0, *nodes], [*nodes, 0], strict=True):
            if arc in model.arcs:
                model.drive[t, *arc].value = 1
        for i, visit in zip(nodes, trip.visits, strict=True):
            model.visit[t, i].value = 1
            if i in model.decaying_stops:
                hour = visit.arrival - instance.depot.opens
                begun = [k for j, k in model.segments if j == i and model.segment_start[j, k] <= hour]
                model.in_segment[t, i, max(begun, default=1)].value = 1
    for t in model.days:
        model.routes_so_far[t].value = sum(trip.day <= t for trip in start.trips)
