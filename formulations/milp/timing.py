"""The hour at each stop, carried along the arcs as a flow. Hours count from the departure."""

import math

import pyomo.environ as pyo

from lcirp.formulations.milp.network import Network
from lcirp.formulations.milp.rules import SKIP, Expression, constraint
from lcirp.model.problem import Problem


def add_clock(model: pyo.ConcreteModel, network: Network, problem: Problem) -> None:
    # Where no cost or rule depends on the hour, these sets are empty.
    model.timed_stops = pyo.Set(initialize=list(model.retailers) if network.timed else [])
    model.timed_arcs = pyo.Set(dimen=2, initialize=[(i, j) for i, j in model.arcs if i in model.timed_stops])
    hours = pyo.NonNegativeReals
    model.leave = pyo.Var(model.days, model.timed_arcs, domain=hours, doc="when the arc is entered, or 0")
    model.arrival = pyo.Var(model.days, model.timed_stops, domain=hours, doc="τ, or 0 without a visit")
    model.early = pyo.Var(model.days, model.timed_stops, domain=hours, doc="also the wait, if vehicles wait")
    model.late = pyo.Var(model.days, model.timed_stops, domain=hours)

    @constraint(model, model.days, model.timed_stops)
    def arrive_after_driving(t: int, j: int) -> Expression:
        """[23] τ_j = Σ_i (leave_ij + hours_ij · x_ij)"""
        left = sum(model.leave[t, i, j] for i in model.before[j] if i != 0)
        driven = sum(network.hours[i, j] * model.drive[t, i, j] for i in model.before[j])
        return model.arrival[t, j] == left + driven

    @constraint(model, model.days, model.timed_stops)
    def leave_after_unloading(t: int, i: int) -> Expression:
        """[23] Σ_j leave_ij = τ_i + wait_i + service_i · y_i"""
        stay = (model.early[t, i] if problem.waits else 0) + network.service_hours[i] * model.visit[t, i]
        return sum(model.leave[t, i, j] for j in model.after[i]) == model.arrival[t, i] + stay

    @constraint(model, model.days, model.timed_arcs)
    def back_before_the_depot_closes(t: int, i: int, j: int) -> Expression:
        """[22] leave_ij ≤ (the last hour that still allows a return) · x_ij"""
        return model.leave[t, i, j] <= network.last_leave[i, j] * model.drive[t, i, j]

    @constraint(model, model.days, model.timed_arcs)
    def leave_no_sooner_than_possible(t: int, i: int, j: int) -> Expression:
        """leave_ij ≥ (the first possible hour) · x_ij; it only tightens the relaxation"""
        return model.leave[t, i, j] >= network.first_leave[i] * model.drive[t, i, j]


def add_time_windows(model: pyo.ConcreteModel, network: Network) -> None:
    def soonest(i: int, j: int) -> float:
        return float(network.first_leave[i] + network.hours[i, j])

    @constraint(model, model.days, model.timed_stops)
    def hours_early(t: int, i: int) -> Expression:
        """[16] early ≥ opens · y − τ"""
        return model.early[t, i] >= network.opens[i] * model.visit[t, i] - model.arrival[t, i]

    @constraint(model, model.days, model.timed_stops)
    def hours_late(t: int, i: int) -> Expression:
        """[16] late ≥ τ − closes · y"""
        if math.isinf(network.closes[i]):
            return SKIP
        return model.late[t, i] >= model.arrival[t, i] - network.closes[i] * model.visit[t, i]

    @constraint(model, model.days, model.timed_stops)
    def early_as_first_stop(t: int, j: int) -> Expression:
        """early_j ≥ (opens_j − hours_0j) · x_0j; it only tightens the relaxation"""
        if (0, j) not in model.arcs or network.opens[j] <= soonest(0, j):
            return SKIP
        return model.early[t, j] >= (network.opens[j] - soonest(0, j)) * model.drive[t, 0, j]

    @constraint(model, model.days, model.timed_stops)
    def late_after_a_late_stop(t: int, j: int) -> Expression:
        """late_j ≥ Σ_i max(soonest arrival from i − closes_j, 0) · x_ij; it only tightens the relaxation"""
        delays = {i: soonest(i, j) - network.closes[j] for i in model.before[j]}
        terms = [delay * model.drive[t, i, j] for i, delay in delays.items() if delay > 1e-6]
        return model.late[t, j] >= sum(terms) if terms else SKIP
