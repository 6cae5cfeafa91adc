"""Between a plan and the values of the model's variables."""

from collections.abc import Callable

import pyomo.environ as pyo

from lcirp.formulations.milp.retiming import in_time
from lcirp.formulations.milp.rules import Expression
from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, Plan, plan_from_nodes
from lcirp.support.problem import problem_of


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
    return plan_from_nodes(instance, [[in_time(problem, route) for route in routes] for routes in days])


def read_routes(model: pyo.ConcreteModel, value: Callable[[Expression], float]) -> list[list[NodeRoute]]:
    """Follow the arcs from the depot. A cycle that misses it delivers nothing, and is left out."""

    def route(t: int, first: int, following: dict[int, int]) -> NodeRoute:
        stops = []
        node = first
        vehicle_type = 1
        while node != 0:
            stops.append((node - 1, value(model.deliver[t, node])))
            node = following.pop(node)
        if len(model.types) > 1:
            vehicle_type = max(model.types, key=lambda v: value(model.visit_with[t, v, first]))
        start = value(model.leave[t, 0, first]) if (0, first) in model.timed_arcs else 0.0
        return NodeRoute(stops, vehicle_type - 1, max(start, 0.0))

    days = []
    for t in model.days:
        driven = [(i, j) for i, j in model.arcs if value(model.drive[t, i, j]) > 0.5]
        following = dict(driven)
        days.append([route(t, j, following) for i, j in driven if i == 0])
    return days


def set_start(model: pyo.ConcreteModel, instance: Instance, start: Evaluation) -> None:
    """Give every integer variable its value in a feasible plan. The solver works out the others."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer():
            variable.value = 0
    for trip in start.trips:
        t = trip.day
        nodes = [instance.index[visit.retailer] + 1 for visit in trip.visits]
        _set_route(nodes, model.drive, model.visit, model.routes, t)
        if len(model.types) > 1:
            v = instance.type_index[trip.vehicle_type] + 1
            _set_route(nodes, model.drive_with, model.visit_with, model.routes_with, t, v)
        for i, visit in zip(nodes, trip.visits, strict=True):
            if i in model.decaying_stops:
                transit = visit.arrival - trip.departs
                begun = [k for j, k in model.segments if j == i and model.segment_start[j, k] <= transit]
                model.in_segment[t, i, max(begun, default=1)].value = 1
    for t in model.days:
        model.routes_so_far[t].value = sum(trip.day <= t for trip in start.trips)


def _set_route(nodes: list[int], drive: pyo.Var, visit: pyo.Var, routes: pyo.Var, *at: int) -> None:
    routes[at].value += 1
    for arc in zip([0, *nodes], [*nodes, 0], strict=True):
        if (*at, *arc) in drive:
            drive[*at, *arc].value = 1
    for i in nodes:
        visit[*at, i].value = 1
