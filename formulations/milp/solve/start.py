"""A plan as a MIP start: the values that it gives the model's integer variables."""

from itertools import pairwise

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.model.stock import stock_by_scenario
from lcirp.model.trips import Trip


def start_values(model: pyo.ConcreteModel, instance: Instance, evaluation: Evaluation) -> ComponentMap:
    """The value of each built-in integer variable in a feasible plan. The solver works out the others.

    The model is not changed, and the variables that an extension added get no value.
    """
    values = ComponentMap()
    for name in model.integer_families:
        values.update((variable, 0) for variable in model.component(name).values())
    for trip in evaluation.trips:
        _set_route(values, model, instance, trip)
        _set_segments(values, model, instance, trip)
    for t in model.days:
        values[model.routes_so_far[t]] = sum(values[model.routes[u]] for u in model.days if u <= t)
    if model.is_exact:
        _set_windows(values, model, instance, evaluation)
        _set_sold_out(values, model, instance, evaluation)
    return values


def _set_route(values: ComponentMap, model: pyo.ConcreteModel, instance: Instance, trip: Trip) -> None:
    t = trip.day
    stops = [instance.index[visit.retailer] + 1 for visit in trip.visits]
    # The model may lack an arc of a plan at the edge of a limit. The solver then drops the start.
    arcs = [arc for arc in pairwise([0, *stops, 0]) if arc in model.arcs]
    values[model.routes[t]] += 1
    for i in stops:
        values[model.visit[t, i]] = 1
    for i, j in arcs:
        values[model.drive[t, i, j]] = 1

    if len(model.types) > 1:
        v = instance.type_index[trip.vehicle_type] + 1
        values[model.routes_with[t, v]] += 1
        for i in stops:
            values[model.visit_with[t, v, i]] = 1
        for i, j in arcs:
            if (v, i, j) in model.type_arcs:
                values[model.drive_with[t, v, i, j]] = 1


def _set_segments(values: ComponentMap, model: pyo.ConcreteModel, instance: Instance, trip: Trip) -> None:
    """Choose the segment of the decay term that each arrival lies in."""
    for visit in trip.visits:
        i = instance.index[visit.retailer] + 1
        if i in model.decaying_stops:
            transit = visit.arrival - trip.departs
            begun = [k for k in model.segments_of[i] if model.segment_start[i, k] <= transit]
            values[model.in_segment[trip.day, i, max(begun, default=1)]] = 1


def _set_windows(
    values: ComponentMap, model: pyo.ConcreteModel, instance: Instance, evaluation: Evaluation
) -> None:
    for trip in evaluation.trips:
        for visit in trip.visits:
            i = instance.index[visit.retailer] + 1
            if visit.early > 0 and i in model.maybe_early:
                values[model.is_early[trip.day, i]] = 1
            if visit.late > 0 and i in model.maybe_late:
                values[model.is_late[trip.day, i]] = 1


def _set_sold_out(
    values: ComponentMap, model: pyo.ConcreteModel, instance: Instance, evaluation: Evaluation
) -> None:
    stocks = list(stock_by_scenario(instance, rates_of(instance), evaluation.stock.delivered))
    for s, t, i in model.maybe_sold_out:
        if stocks[s - 1].lost[t - 1, i - 1] > 0:
            values[model.sold_out[s, t, i]] = 1
