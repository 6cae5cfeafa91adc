"""Routes and loads. An arc has a day and no vehicle; `fleet.py` tells the types apart."""

import math
from itertools import combinations, permutations

import pyomo.environ as pyo

from lcirp.formulations.milp.network import Network
from lcirp.formulations.milp.rules import SKIP, Expression, constraint
from lcirp.support.problem import Problem

# A day, for each size of group.
_MOST_SUBTOUR_ROWS = 100


def add_routes(model: pyo.ConcreteModel, network: Network, problem: Problem) -> None:
    nodes = range(problem.size + 1)
    model.before = pyo.Set(nodes, initialize={j: [i for i in nodes if (i, j) in model.arcs] for j in nodes})
    model.after = pyo.Set(nodes, initialize={i: [j for j in nodes if (i, j) in model.arcs] for i in nodes})
    model.drive = pyo.Var(model.days, model.arcs, domain=pyo.Binary, doc="x: the arc is driven")
    model.visit = pyo.Var(
        model.days,
        model.retailers,
        domain=pyo.Binary,
        bounds=lambda _, t, i: (0, int(problem.is_open[i - 1, t - 1])),
        doc="y: at most one visit [19], and none on a closed day",
    )
    model.routes = pyo.Var(
        model.days, domain=pyo.Integers, bounds=(0, problem.vehicles), doc="at most K [21]"
    )

    @constraint(model, model.days, model.retailers)
    def arrive_if_visited(t: int, j: int) -> Expression:
        """[19] Σ_i x_ij = y_j"""
        return sum(model.drive[t, i, j] for i in model.before[j]) == model.visit[t, j]

    @constraint(model, model.days, model.retailers)
    def leave_if_visited(t: int, i: int) -> Expression:
        """[20] Σ_j x_ij = y_i"""
        return sum(model.drive[t, i, j] for j in model.after[i]) == model.visit[t, i]

    @constraint(model, model.days)
    def count_routes(t: int) -> Expression:
        """[21] Σ_j x_0j = routes"""
        return sum(model.drive[t, 0, j] for j in model.after[0]) == model.routes[t]


def add_subtour_rows(model: pyo.ConcreteModel, network: Network) -> None:
    """The load flows already rule subtours out; these only tighten the relaxation."""
    retailers = list(model.retailers)
    groups = [tuple(retailers)]
    for size in range(2, len(retailers)):
        if size > 2 and size * math.comb(len(retailers), size) > _MOST_SUBTOUR_ROWS:
            break
        groups += combinations(retailers, size)
    model.group_members = pyo.Set(
        dimen=2, initialize=[(g, k) for g, group in enumerate(groups) for k in group]
    )

    @constraint(model, model.days, model.group_members)
    def no_cycle_within_a_group(t: int, g: int, k: int) -> Expression:
        """Σ x_ij within the group ≤ Σ y_i over its members but k"""
        inside = [model.drive[t, *arc] for arc in permutations(groups[g], 2) if arc in network.last_leave]
        return sum(inside) <= sum(model.visit[t, i] for i in groups[g] if i != k) if inside else SKIP


def add_route_totals(model: pyo.ConcreteModel) -> None:
    model.routes_so_far = pyo.Var(model.days, domain=pyo.NonNegativeIntegers, doc="a good count to branch on")

    @constraint(model, model.days)
    def count_routes_so_far(t: int) -> Expression:
        """Σ routes, up to and including day t"""
        return model.routes_so_far[t] == sum(model.routes[u] for u in model.days if u <= t)


def add_loads(model: pyo.ConcreteModel, network: Network) -> None:
    capacity = max(network.capacity.values())
    model.loaded_arcs = pyo.Set(dimen=2, initialize=[(i, j) for i, j in model.arcs if j != 0])
    model.deliver = pyo.Var(model.days, model.retailers, domain=pyo.NonNegativeReals, doc="Q, kg")
    model.cargo = pyo.Var(
        model.days, model.loaded_arcs, domain=pyo.NonNegativeReals, doc="w: Σ Q over the stops ahead, kg"
    )

    @constraint(model, model.days, model.retailers)
    def deliver_only_if_visited(t: int, i: int) -> Expression:
        """[18] Q_i ≤ cap_i · y_i"""
        return model.deliver[t, i] <= network.cap[t, i] * model.visit[t, i]

    @constraint(model, model.days, model.retailers)
    def unload_at_each_stop(t: int, j: int) -> Expression:
        """[18] Σ_i w_ij − Σ_k w_jk = Q_j, so a cycle that misses the depot delivers nothing"""
        arriving = sum(model.cargo[t, i, j] for i in model.before[j])
        return arriving - sum(model.cargo[t, j, k] for k in model.after[j] if k != 0) == model.deliver[t, j]

    @constraint(model, model.days, model.loaded_arcs)
    def vehicle_capacity(t: int, i: int, j: int) -> Expression:
        """[18] w_ij ≤ M · x_ij"""
        return model.cargo[t, i, j] <= capacity * model.drive[t, i, j]
