"""The hour at each stop, carried along the arcs as a flow. Hours count from the depot's opening."""

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import Expression, constraint
from lcirp.formulations.milp.model.network import Network


def add_time_variables(model: pyo.ConcreteModel, network: Network) -> None:
    """In a model without a clock, their sets are empty, and so are all families over them."""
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


def add_waits_and_departures(model: pyo.ConcreteModel, network: Network) -> None:
    """For extensions. The model's own rows do without them."""

    def wait(_: object, t: int, i: int) -> Expression:
        return model.early[t, i] if network.waits else 0.0

    def departure(_: object, t: int, j: int) -> Expression:
        return model.leave[t, 0, j] if (0, j) in model.timed_arcs else 0.0

    model.wait = pyo.Expression(model.days, model.retailers, rule=wait, doc="hours waited for the window")
    model.departure = pyo.Expression(
        model.days, model.retailers, rule=departure, doc="of the route whose first stop is j, or 0"
    )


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
