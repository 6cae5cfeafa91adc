"""A heterogeneous fleet: each type has its own copy of the arcs, and the copies add up to the plain ones."""

from collections.abc import Mapping
from typing import NamedTuple

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import SKIP, Expression, constraint
from lcirp.formulations.milp.model.network import Network
from lcirp.support.problem import Problem

_Family = Mapping[tuple[int, ...], Expression]


class OfType(NamedTuple):
    """One type's part of the model's families of these names, indexed without the type."""

    drive: _Family
    cargo: _Family
    visit: _Family
    routes: _Family
    early: _Family


def of_type(model: pyo.ConcreteModel, v: int) -> OfType:
    """A model with one type has no copies, so its part is the whole."""
    if len(model.types) == 1:
        return OfType(model.drive, model.cargo, model.visit, model.routes, model.early)

    def part(family: pyo.Var) -> _Family:
        return {(t, *nodes): variable for (t, kind, *nodes), variable in family.items() if kind == v}

    return OfType(
        drive=part(model.drive_with),
        cargo=part(model.cargo_with),
        visit=part(model.visit_with),
        routes=part(model.routes_with),
        early=part(model.early_with),
    )


def _before(model: pyo.ConcreteModel, network: Network, v: int, j: int) -> list[int]:
    """The nodes from which type v can drive to j."""
    return [i for i in model.before[j] if network.can_drive(v, i, j)]


def _after(model: pyo.ConcreteModel, network: Network, v: int, i: int) -> list[int]:
    """The nodes to which type v can drive from i."""
    return [j for j in model.after[i] if network.can_drive(v, i, j)]


def types_on(model: pyo.ConcreteModel, network: Network, i: int, j: int) -> list[int]:
    """The types that can drive the arc."""
    return [v for v in model.types if network.can_drive(v, i, j)]


def add_arcs_by_type(model: pyo.ConcreteModel, network: Network) -> None:
    type_arcs = [(v, i, j) for v in model.types for i, j in model.arcs if network.can_drive(v, i, j)]
    model.type_arcs = pyo.Set(dimen=3, initialize=type_arcs)
    model.drive_with = pyo.Var(model.days, model.type_arcs, domain=pyo.Binary, doc="x, by type")
    model.visit_with = pyo.Var(model.days, model.types, model.retailers, domain=pyo.Binary, doc="y, by type")

    @constraint(model, model.days, model.arcs)
    def arc_by_type(t: int, i: int, j: int) -> Expression:
        """Σ_v x_vij = x_ij"""
        copies = sum(model.drive_with[t, v, i, j] for v in types_on(model, network, i, j))
        return copies == model.drive[t, i, j]

    @constraint(model, model.days, model.types, model.retailers)
    def arrive_with_type(t: int, v: int, j: int) -> Expression:
        """Σ_i x_vij = y_vj"""
        arriving = sum(model.drive_with[t, v, i, j] for i in _before(model, network, v, j))
        return arriving == model.visit_with[t, v, j]

    @constraint(model, model.days, model.types, model.retailers)
    def leave_with_type(t: int, v: int, i: int) -> Expression:
        """Σ_j x_vij = y_vi, so a route keeps its type"""
        leaving = sum(model.drive_with[t, v, i, j] for j in _after(model, network, v, i))
        return leaving == model.visit_with[t, v, i]


def add_fleet_size_by_type(model: pyo.ConcreteModel, network: Network, problem: Problem) -> None:
    model.routes_with = pyo.Var(
        model.days,
        model.types,
        domain=pyo.Integers,
        bounds=lambda _, t, v: (0, int(problem.max_routes_of_type[v - 1, t - 1])),
        doc="routes, by type",
    )

    @constraint(model, model.days, model.types)
    def count_routes_of_type(t: int, v: int) -> Expression:
        """Σ_j x_v0j = routes_v"""
        leaving = sum(model.drive_with[t, v, 0, j] for j in _after(model, network, v, 0))
        return leaving == model.routes_with[t, v]


def add_loads_by_type(model: pyo.ConcreteModel, network: Network) -> None:
    loaded_arcs = [(v, i, j) for v, i, j in model.type_arcs if j != 0]
    model.loaded_type_arcs = pyo.Set(dimen=3, initialize=loaded_arcs)
    model.cargo_with = pyo.Var(
        model.days, model.loaded_type_arcs, domain=pyo.NonNegativeReals, doc="w, by type"
    )

    def unloaded(t: int, v: int, j: int) -> Expression:
        arriving = sum(model.cargo_with[t, v, i, j] for i in _before(model, network, v, j))
        leaving = sum(model.cargo_with[t, v, j, k] for k in _after(model, network, v, j) if k != 0)
        return arriving - leaving

    @constraint(model, model.days, model.loaded_arcs)
    def cargo_by_type(t: int, i: int, j: int) -> Expression:
        """Σ_v w_vij = w_ij"""
        copies = sum(model.cargo_with[t, v, i, j] for v in types_on(model, network, i, j))
        return copies == model.cargo[t, i, j]

    @constraint(model, model.days, model.loaded_type_arcs)
    def capacity_of_type(t: int, v: int, i: int, j: int) -> Expression:
        """w_vij ≤ M_v · x_vij"""
        return model.cargo_with[t, v, i, j] <= network.capacity[v] * model.drive_with[t, v, i, j]

    @constraint(model, model.days, model.types, model.retailers)
    def no_cargo_changes_type(t: int, v: int, j: int) -> Expression:
        """Σ_i w_vij − Σ_k w_vjk ≥ 0; it only tightens the relaxation"""
        if not _before(model, network, v, j):
            return SKIP
        return unloaded(t, v, j) >= 0

    @constraint(model, model.days, model.types, model.retailers)
    def deliver_only_with_type(t: int, v: int, j: int) -> Expression:
        """Σ_i w_vij − Σ_k w_vjk ≤ cap_j · y_vj; it only tightens the relaxation"""
        return unloaded(t, v, j) <= network.delivery_cap[t, j] * model.visit_with[t, v, j]


def add_waits_by_type(model: pyo.ConcreteModel, network: Network) -> None:
    """Types differ in what an hour of waiting costs and burns."""
    model.waiting_stops = pyo.Set(initialize=list(model.timed_stops) if network.waits else [])
    model.early_with = pyo.Var(
        model.days, model.types, model.waiting_stops, domain=pyo.NonNegativeReals, doc="the wait, by type"
    )

    def longest_wait(i: int, j: int) -> float:
        return float(max(network.opens[j] - network.first_leave[i] - network.hours[i, j], 0.0))

    @constraint(model, model.days, model.waiting_stops)
    def wait_by_type(t: int, j: int) -> Expression:
        """Σ_v wait_vj = early_j"""
        return sum(model.early_with[t, v, j] for v in model.types) == model.early[t, j]

    @constraint(model, model.days, model.types, model.waiting_stops)
    def wait_only_with_type(t: int, v: int, j: int) -> Expression:
        """wait_vj ≤ Σ_i (the longest wait at j, coming from i) · x_vij"""
        most = sum(longest_wait(i, j) * model.drive_with[t, v, i, j] for i in _before(model, network, v, j))
        return model.early_with[t, v, j] <= most
