"""The hours since a route's own departure, on which decay and `max_hours` depend."""

import numpy as np
import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import Expression, constraint
from lcirp.formulations.milp.model.fleet import of_type, types_on
from lcirp.formulations.milp.model.network import Network
from lcirp.formulations.milp.model.timing import hours_at_stop, hours_driven_to
from lcirp.support.problem import Problem


def add_transit_hours(model: pyo.ConcreteModel, network: Network) -> None:
    """Adds `transit[t, j]`. Where every route leaves at the opening, that is the hour of arrival."""
    model.onward_arcs = pyo.Set(dimen=2, initialize=[(i, j) for i, j in model.timed_arcs if i != 0])
    if network.chooses_departure:
        _add_elapsed_flow(model, network)
    else:
        model.transit = pyo.Expression(
            model.days, model.timed_stops, rule=lambda _, t, j: model.arrival[t, j]
        )


def _add_elapsed_flow(model: pyo.ConcreteModel, network: Network) -> None:
    """A second flow of hours, which grows as the clock does, but from 0."""
    model.elapsed = pyo.Var(
        model.days, model.onward_arcs, domain=pyo.NonNegativeReals, doc="on entering the arc, or 0"
    )

    def on_arrival(_: object, t: int, j: int) -> Expression:
        on_setting_out = sum(model.elapsed[t, i, j] for i in model.before[j] if i != 0)
        return hours_driven_to(model, network, t, j) + on_setting_out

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


def add_shift_limit(model: pyo.ConcreteModel, network: Network, problem: Problem) -> None:
    """The rule `max_hours`. The flow `elapsed` needs these rows even without it, to keep off unused arcs."""
    if network.chooses_departure:
        elapsed = model.elapsed
    elif np.isfinite(problem.vehicle_types["max_hours"]).any():
        elapsed = model.leave
    else:
        return
    drive = {v: of_type(model, v).drive for v in model.types}

    @constraint(model, model.days, model.onward_arcs)
    def back_within_the_shift(t: int, i: int, j: int) -> Expression:
        """elapsed_ij ≤ Σ_v (the most that still allows a return within max_hours_v) · x_vij"""
        most = sum(network.most_elapsed[v][i, j] * drive[v][t, i, j] for v in types_on(model, network, i, j))
        return elapsed[t, i, j] <= most
