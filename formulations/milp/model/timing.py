"""The hour at each stop, carried along the arcs as a flow. Hours count from the depot's opening."""

import math

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import SKIP, Expression, constraint
from lcirp.formulations.milp.model.network import Network


def add_time_variables(model: pyo.ConcreteModel, network: Network) -> None:
    """Where no cost or rule depends on the hour, their sets are empty, and so are all families over them."""
    model.timed_stops = pyo.Set(initialize=list(model.retailers) if network.timed else [])
    timed_nodes = set(model.timed_stops)
    if network.chooses_departure:  # otherwise every route leaves the depot at hour 0
        timed_nodes.add(0)
    arcs_out = [(i, j) for i, j in model.arcs if i in timed_nodes]
    arcs_in = [(i, j) for i, j in model.arcs if j in model.timed_stops]
    model.timed_arcs = pyo.Set(dimen=2, initialize=arcs_out)
    model.timed_entries = pyo.Set(dimen=2, initialize=arcs_in)

    hours = pyo.NonNegativeReals
    model.leave = pyo.Var(model.days, model.timed_arcs, domain=hours, doc="when the arc is entered, or 0")
    model.arrival = pyo.Var(model.days, model.timed_stops, domain=hours, doc="τ, or 0 without a visit")
    model.early_by = pyo.Var(model.days, model.timed_entries, domain=hours, doc="early at j, coming from i")
    model.late_by = pyo.Var(model.days, model.timed_entries, domain=hours, doc="late at j, coming from i")
    model.early = _sum_by_stop(model, model.early_by, "hours early; also the wait, if vehicles wait")
    model.late = _sum_by_stop(model, model.late_by, "hours late")


def _sum_by_stop(model: pyo.ConcreteModel, by_arc: pyo.Var, doc: str) -> pyo.Expression:
    def total(_: object, t: int, j: int) -> Expression:
        return sum(by_arc[t, i, j] for i in model.before[j])

    return pyo.Expression(model.days, model.timed_stops, rule=total, doc=doc)


def add_time_flow(model: pyo.ConcreteModel, network: Network) -> None:
    @constraint(model, model.days, model.timed_stops)
    def arrive_after_driving(t: int, j: int) -> Expression:
        """[23] τ_j = Σ_i (leave_ij + hours_ij · x_ij)"""
        set_out = sum(model.leave[t, i, j] for i in model.before[j] if (i, j) in model.timed_arcs)
        return model.arrival[t, j] == set_out + hours_driven_to(model, network, t, j)

    @constraint(model, model.days, model.timed_stops)
    def leave_after_unloading(t: int, i: int) -> Expression:
        """[23] Σ_j leave_ij = τ_i + wait_i + service_i · y_i"""
        leaving = sum(model.leave[t, i, j] for j in model.after[i])
        return leaving == model.arrival[t, i] + hours_at_stop(model, network, t, i)


def hours_driven_to(model: pyo.ConcreteModel, network: Network, t: int, j: int) -> Expression:
    """The hours on the arc into j, or 0 without a visit."""
    return sum(network.hours[i, j] * model.drive[t, i, j] for i in model.before[j])


def hours_at_stop(model: pyo.ConcreteModel, network: Network, t: int, i: int) -> Expression:
    """Waiting and unloading, or 0 without a visit."""
    waiting = model.early[t, i] if network.waits else 0
    return waiting + network.service_hours[i] * model.visit[t, i]


def add_arc_time_limits(model: pyo.ConcreteModel, network: Network) -> None:
    @constraint(model, model.days, model.timed_arcs)
    def back_before_the_depot_closes(t: int, i: int, j: int) -> Expression:
        """[22] leave_ij ≤ (the last hour that still allows a return, and keeps a hard window) · x_ij"""
        return model.leave[t, i, j] <= network.last_leave[i, j] * model.drive[t, i, j]

    @constraint(model, model.days, model.timed_arcs)
    def leave_no_sooner_than_possible(t: int, i: int, j: int) -> Expression:
        """leave_ij ≥ (the first possible hour) · x_ij; it only tightens the relaxation"""
        return model.leave[t, i, j] >= network.first_leave[i] * model.drive[t, i, j]


def add_time_windows(model: pyo.ConcreteModel, network: Network) -> None:
    """Soft windows. They are by arc, so that the relaxation cannot offset an early arrival by a late one."""

    def arrival_by(t: int, i: int, j: int) -> Expression:
        set_out = model.leave[t, i, j] if (i, j) in model.timed_arcs else 0
        return set_out + network.hours[i, j] * model.drive[t, i, j]

    @constraint(model, model.days, model.timed_entries)
    def hours_early(t: int, i: int, j: int) -> Expression:
        """[16] early_ij ≥ opens_j · x_ij − (leave_ij + hours_ij · x_ij)"""
        return model.early_by[t, i, j] >= network.opens[j] * model.drive[t, i, j] - arrival_by(t, i, j)

    @constraint(model, model.days, model.timed_entries)
    def hours_late(t: int, i: int, j: int) -> Expression:
        """[16] late_ij ≥ leave_ij + hours_ij · x_ij − closes_j · x_ij"""
        if math.isinf(network.closes[j]):
            return SKIP
        return model.late_by[t, i, j] >= arrival_by(t, i, j) - network.closes[j] * model.drive[t, i, j]
