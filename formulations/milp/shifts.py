"""The hours since a route's own departure, on which decay and `max_hours` depend."""

import numpy as np
import pyomo.environ as pyo

from lcirp.formulations.milp.fleet import of_type
from lcirp.formulations.milp.network import Network
from lcirp.formulations.milp.rules import Expression, constraint
from lcirp.formulations.milp.timing import hours_at_stop
from lcirp.support.problem import Problem


def add_shifts(model: pyo.ConcreteModel, network: Network, problem: Problem) -> None:
    """Adds `transit[t, j]`. Where every route leaves at the opening, the clock itself tells these hours."""
    model.onward_arcs = pyo.Set(dimen=2, initialize=[(i, j) for i, j in model.timed_arcs if i != 0])
    if network.chooses_departure:
        _add_elapsed_hours(model, network)
    else:
        model.transit = pyo.Expression(model.days, model.timed_stops, rule=lambda _, *at: model.arrival[at])
        if not np.isfinite(problem.vehicle_types["max_hours"]).any():
            return
    elapsed = model.elapsed if network.chooses_departure else model.leave
    drive = {v: of_type(model, v).drive for v in model.types}

    @constraint(model, model.days, model.onward_arcs)
    def back_within_the_shift(t: int, i: int, j: int) -> Expression:
        """elapsed_ij ≤ Σ_v (the most that still allows a return within max_hours_v) · x_vij"""
        most = {v: hours[i, j] for v, hours in network.most_elapsed.items() if (i, j) in hours}
        return elapsed[t, i, j] <= sum(hours * drive[v][t, i, j] for v, hours in most.items())


def _add_elapsed_hours(model: pyo.ConcreteModel, network: Network) -> None:
    """A second flow of hours, which grows as the clock does, but from 0."""
    model.elapsed = pyo.Var(
        model.days, model.onward_arcs, domain=pyo.NonNegativeReals, doc="on entering the arc, or 0"
    )

    def on_arrival(_: object, t: int, j: int) -> Expression:
        driven = sum(network.hours[i, j] * model.drive[t, i, j] for i in model.before[j])
        return driven + sum(model.elapsed[t, i, j] for i in model.before[j] if i != 0)

    model.transit = pyo.Expression(model.days, model.timed_stops, rule=on_arrival, doc="or 0 without a visit")

    @constraint(model, model.days, model.timed_stops)
    def hours_elapse_at_a_stop(t: int, i: int) -> Expression:
        """Σ_j elapsed_ij = transit_i + wait_i + service_i · y_i"""
        leaving = sum(model.elapsed[t, i, j] for j in model.after[i])
        return leaving == model.transit[t, i] + hours_at_stop(model, network, t, i)

    @constraint(model, model.days, model.onward_arcs)
    def elapse_no_less_than_possible(t: int, i: int, j: int) -> Expression:
        """elapsed_ij ≥ (the quickest way through i) · x_ij; it only tightens the relaxation"""
        return model.elapsed[t, i, j] >= network.least_elapsed[i] * model.drive[t, i, j]

    @constraint(model, model.days, model.onward_arcs)
    def depart_after_the_opening(t: int, i: int, j: int) -> Expression:
        """elapsed_ij ≤ leave_ij; it only tightens the relaxation"""
        return model.elapsed[t, i, j] <= model.leave[t, i, j]
