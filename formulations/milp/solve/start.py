"""A plan as a MIP start: the values that it gives the model's integer variables."""

from itertools import pairwise

import pyomo.environ as pyo

from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.trips import Trip


def set_start(model: pyo.ConcreteModel, instance: Instance, start: Evaluation) -> None:
    """Give every integer variable its value in a feasible plan. The solver works out the others."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer():
            variable.value = 0
    for trip in start.trips:
        _set_route(model, instance, trip)
        _set_segments(model, instance, trip)
    for t in model.days:
        model.routes_so_far[t].value = sum(model.routes[u].value for u in model.days if u <= t)


def _set_route(model: pyo.ConcreteModel, instance: Instance, trip: Trip) -> None:
    t = trip.day
    stops = [instance.index[visit.retailer] + 1 for visit in trip.visits]
    # By rounding, the model may lack an arc of a plan at the edge of a limit. HiGHS then drops the start.
    arcs = [arc for arc in pairwise([0, *stops, 0]) if arc in model.arcs]
    model.routes[t].value += 1
    for i in stops:
        model.visit[t, i].value = 1
    for i, j in arcs:
        model.drive[t, i, j].value = 1

    if len(model.types) > 1:
        v = instance.type_index[trip.vehicle_type] + 1
        model.routes_with[t, v].value += 1
        for i in stops:
            model.visit_with[t, v, i].value = 1
        for i, j in arcs:
            if (v, i, j) in model.type_arcs:
                model.drive_with[t, v, i, j].value = 1


def _set_segments(model: pyo.ConcreteModel, instance: Instance, trip: Trip) -> None:
    """Choose the segment of the decay term that each arrival lies in."""
    for visit in trip.visits:
        i = instance.index[visit.retailer] + 1
        if i in model.decaying_stops:
            transit = visit.arrival - trip.departs
            begun = [k for k in model.segments_of[i] if model.segment_start[i, k] <= transit]
            model.in_segment[trip.day, i, max(begun, default=1)].value = 1
