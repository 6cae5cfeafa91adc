"""Several types of vehicle: each has its own copy of the arcs, and the copies add up to the plain ones."""

from collections.abc import Mapping
from typing import NamedTuple

import pyomo.environ as pyo

from lcirp.formulations.milp.network import Network
from lcirp.formulations.milp.rules import SKIP, Expression, constraint
from lcirp.support.problem import Problem

_Family = Mapping[tuple[int, ...], Expression]


class OfType(NamedTuple):
    """One type's part of the model's families of these names, under their indices."""

    drive: _Family
    cargo: _Family
    visit: _Family
    routes: _Family
    early: _Family


def of_type(model: pyo.ConcreteModel, v: int) -> OfType:
    if len(model.types) == 1:
        return OfType(*(model.component(name) for name in OfType._fields))
    families = (model.component(f"{name}_with") for name in OfType._fields)
    return OfType(*({(t, *at): x for (t, w, *at), x in family.items() if w == v} for family in families))


def add_vehicle_types(model: pyo.ConcreteModel, network: Network, problem: Problem) -> None:
    model.types = pyo.RangeSet(len(problem.vehicle_types))
    if len(model.types) > 1:
        _add_routes(model, network, problem)
        _add_loads(model, network)
        _add_waits(model, network)


def _add_routes(model: pyo.ConcreteModel, network: Network, problem: Problem) -> None:
    arcs = network.most_elapsed
    types = problem.vehicle_types
    model.type_arcs = pyo.Set(dimen=3, initialize=[(v, *arc) for v in model.types for arc in arcs[v]])
    model.drive_with = pyo.Var(model.days, model.type_arcs, domain=pyo.Binary, doc="x, by type")
    model.visit_with = pyo.Var(model.days, model.types, model.retailers, domain=pyo.Binary, doc="y, by type")
    model.routes_with = pyo.Var(
        model.days, model.types, domain=pyo.Integers, bounds=lambda _, t, v: (0, int(types[v - 1].vehicles))
    )

    @constraint(model, model.days, model.arcs)
    def arc_by_type(t: int, i: int, j: int) -> Expression:
        """Σ_v x_vij = x_ij"""
        return sum(model.drive_with[t, v, i, j] for v in arcs if (i, j) in arcs[v]) == model.drive[t, i, j]

    @constraint(model, model.days, model.types, model.retailers)
    def arrive_with_type(t: int, v: int, j: int) -> Expression:
        """Σ_i x_vij = y_vj"""
        arriving = sum(model.drive_with[t, v, i, j] for i in model.before[j] if (i, j) in arcs[v])
        return arriving == model.visit_with[t, v, j]

    @constraint(model, model.days, model.types, model.retailers)
    def leave_with_type(t: int, v: int, i: int) -> Expression:
        """Σ_j x_vij = y_vi, so a route keeps its type"""
        leaving = sum(model.drive_with[t, v, i, j] for j in model.after[i] if (i, j) in arcs[v])
        return leaving == model.visit_with[t, v, i]

    @constraint(model, model.days, model.types)
    def count_routes_of_type(t: int, v: int) -> Expression:
        """Σ_j x_v0j = routes_v"""
        leaving = sum(model.drive_with[t, v, 0, j] for j in model.after[0] if (0, j) in arcs[v])
        return leaving == model.routes_with[t, v]


def _add_loads(model: pyo.ConcreteModel, network: Network) -> None:
    arcs = network.most_elapsed
    model.loaded_type_arcs = pyo.Set(dimen=3, initialize=[arc for arc in model.type_arcs if arc[2] != 0])
    model.cargo_with = pyo.Var(
        model.days, model.loaded_type_arcs, domain=pyo.NonNegativeReals, doc="w, by type"
    )

    def unloaded(t: int, v: int, j: int) -> Expression:
        arriving = sum(model.cargo_with[t, v, i, j] for i in model.before[j] if (i, j) in arcs[v])
        return arriving - sum(model.cargo_with[t, v, j, k] for k in model.after[j] if k and (j, k) in arcs[v])

    @constraint(model, model.days, model.loaded_arcs)
    def cargo_by_type(t: int, i: int, j: int) -> Expression:
        """Σ_v w_vij = w_ij"""
        return sum(model.cargo_with[t, v, i, j] for v in arcs if (i, j) in arcs[v]) == model.cargo[t, i, j]

    @constraint(model, model.days, model.loaded_type_arcs)
    def capacity_of_type(t: int, v: int, i: int, j: int) -> Expression:
        """w_vij ≤ M_v · x_vij"""
        return model.cargo_with[t, v, i, j] <= network.capacity[v] * model.drive_with[t, v, i, j]

    @constraint(model, model.days, model.types, model.retailers)
    def no_cargo_changes_type(t: int, v: int, j: int) -> Expression:
        """Σ_i w_vij − Σ_k w_vjk ≥ 0; it only tightens the relaxation"""
        return unloaded(t, v, j) >= 0 if any((i, j) in arcs[v] for i in model.before[j]) else SKIP

    @constraint(model, model.days, model.types, model.retailers)
    def deliver_only_with_type(t: int, v: int, j: int) -> Expression:
        """Σ_i w_vij − Σ_k w_vjk ≤ cap_j · y_vj; it only tightens the relaxation"""
        return unloaded(t, v, j) <= network.cap[t, j] * model.visit_with[t, v, j]


def _add_waits(model: pyo.ConcreteModel, network: Network) -> None:
    """Types differ in what an hour of waiting costs and burns."""
    model.waiting_stops = pyo.Set(initialize=list(model.timed_stops) if network.waits else [])
    stops = (model.days, model.types, model.waiting_stops)
    model.early_with = pyo.Var(*stops, domain=pyo.NonNegativeReals, doc="the wait, by type")

    @constraint(model, model.days, model.waiting_stops)
    def wait_by_type(t: int, j: int) -> Expression:
        """Σ_v wait_vj = early_j"""
        return sum(model.early_with[t, v, j] for v in model.types) == model.early[t, j]

    @constraint(model, *stops)
    def wait_only_with_type(t: int, v: int, j: int) -> Expression:
        """wait_vj ≤ Σ_i (the longest wait at j, coming from i) · x_vij"""
        before = [i for i in model.before[j] if (i, j) in network.most_elapsed[v]]
        longest = {i: max(network.opens[j] - network.first_leave[i] - network.hours[i, j], 0) for i in before}
        return model.early_with[t, v, j] <= sum(longest[i] * model.drive_with[t, v, i, j] for i in before)
