"""Routes and loads, as a single-commodity flow. An arc has a day but no vehicle index."""

import math
from itertools import combinations, permutations

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import SKIP, Expression, constraint
from lcirp.formulations.milp.model.network import Network
from lcirp.support.problem import Problem

# A day, for each size of group. Larger groups are left to the subtour cuts.
_MOST_SUBTOUR_ROWS = 100


def add_arcs(model: pyo.ConcreteModel, network: Network) -> None:
    """`before[j]` are the nodes with an arc to j, and `after[i]` those with an arc from i."""
    model.arcs = pyo.Set(dimen=2, initialize=list(network.last_leave))
    nodes = [0, *model.retailers]
    model.before = pyo.Set(nodes, initialize={j: [i for i in nodes if (i, j) in model.arcs] for j in nodes})
    model.after = pyo.Set(nodes, initialize={i: [j for j in nodes if (i, j) in model.arcs] for i in nodes})
    model.drive = pyo.Var(model.days, model.arcs, domain=pyo.Binary, doc="x: the arc is driven")


def add_visits(model: pyo.ConcreteModel, problem: Problem) -> None:
    """The degree constraints: a retailer that is visited is entered once and left once."""
    model.visit = pyo.Var(
        model.days,
        model.retailers,
        domain=pyo.Binary,
        bounds=lambda _, t, i: (0, int(problem.is_open[i - 1, t - 1])),
        doc="y: at most one visit [19], and none on a closed day",
    )

    @constraint(model, model.days, model.retailers)
    def arrive_if_visited(t: int, j: int) -> Expression:
        """[19] Σ_i x_ij = y_j"""
        return sum(model.drive[t, i, j] for i in model.before[j]) == model.visit[t, j]

    @constraint(model, model.days, model.retailers)
    def leave_if_visited(t: int, i: int) -> Expression:
        """[20] Σ_j x_ij = y_i"""
        return sum(model.drive[t, i, j] for j in model.after[i]) == model.visit[t, i]


def add_fleet_size(model: pyo.ConcreteModel, problem: Problem) -> None:
    def bounds(_: object, t: int) -> tuple[int, int]:
        of_all_types = problem.max_routes_of_type[:, t - 1].sum()
        return 0, int(min(problem.max_routes[t - 1], of_all_types))

    model.routes = pyo.Var(model.days, domain=pyo.Integers, bounds=bounds, doc="at most K [21]")

    @constraint(model, model.days)
    def count_routes(t: int) -> Expression:
        """[21] Σ_j x_0j = routes"""
        return sum(model.drive[t, 0, j] for j in model.after[0]) == model.routes[t]


def add_load_flow(model: pyo.ConcreteModel, network: Network) -> None:
    """Vehicles come home empty, so the arcs into the depot have no cargo."""
    model.loaded_arcs = pyo.Set(dimen=2, initialize=[(i, j) for i, j in model.arcs if j != 0])
    model.deliver = pyo.Var(model.days, model.retailers, domain=pyo.NonNegativeReals, doc="Q, kg")
    model.cargo = pyo.Var(
        model.days, model.loaded_arcs, domain=pyo.NonNegativeReals, doc="w: Σ Q over the stops ahead, kg"
    )

    @constraint(model, model.days, model.retailers)
    def deliver_only_if_visited(t: int, i: int) -> Expression:
        """[18] Q_i ≤ cap_i · y_i"""
        return model.deliver[t, i] <= network.delivery_cap[t, i] * model.visit[t, i]

    @constraint(model, model.days, model.retailers)
    def unload_at_each_stop(t: int, j: int) -> Expression:
        """[18] Σ_i w_ij − Σ_k w_jk = Q_j, so a cycle that misses the depot delivers nothing"""
        arriving = sum(model.cargo[t, i, j] for i in model.before[j])
        leaving = sum(model.cargo[t, j, k] for k in model.after[j] if k != 0)
        return arriving - leaving == model.deliver[t, j]


def add_vehicle_capacity(model: pyo.ConcreteModel, network: Network) -> None:
    """For the largest type. `fleet.py` holds each of several types to its own."""
    capacity = max(network.capacity.values())

    @constraint(model, model.days, model.loaded_arcs)
    def vehicle_capacity(t: int, i: int, j: int) -> Expression:
        """[18] w_ij ≤ M · x_ij"""
        return model.cargo[t, i, j] <= capacity * model.drive[t, i, j]


def add_stop_flow(model: pyo.ConcreteModel) -> None:
    """A second flow, of which each stop takes one unit. So no cycle misses the depot, even an empty one."""
    model.stops_ahead = pyo.Var(
        model.days, model.loaded_arcs, domain=pyo.NonNegativeReals, doc="stops still to be made, j included"
    )

    @constraint(model, model.days, model.retailers)
    def count_down_at_each_stop(t: int, j: int) -> Expression:
        """Σ_i stops_ij − Σ_k stops_jk = y_j"""
        arriving = sum(model.stops_ahead[t, i, j] for i in model.before[j])
        leaving = sum(model.stops_ahead[t, j, k] for k in model.after[j] if k != 0)
        return arriving - leaving == model.visit[t, j]

    @constraint(model, model.days, model.loaded_arcs)
    def stops_only_if_driven(t: int, i: int, j: int) -> Expression:
        """stops_ij ≤ (the number of retailers other than i) · x_ij"""
        most = len(model.retailers) if i == 0 else len(model.retailers) - 1
        return model.stops_ahead[t, i, j] <= most * model.drive[t, i, j]

    @constraint(model, model.days, model.loaded_arcs)
    def at_least_one_stop_ahead(t: int, i: int, j: int) -> Expression:
        """stops_ij ≥ x_ij; it only tightens the relaxation"""
        return model.stops_ahead[t, i, j] >= model.drive[t, i, j]


def add_subtour_elimination(model: pyo.ConcreteModel) -> None:
    """The flows already make a subtour useless or impossible, so these only tighten the relaxation."""
    groups = _subtour_groups(list(model.retailers))
    members = [(g, k) for g, group in enumerate(groups) for k in group]
    model.group_members = pyo.Set(dimen=2, initialize=members)
    arcs = set(model.arcs)

    @constraint(model, model.days, model.group_members)
    def no_cycle_within_a_group(t: int, g: int, k: int) -> Expression:
        """Σ x_ij within the group ≤ Σ y_i over its members but k"""
        within = [model.drive[t, i, j] for i, j in permutations(groups[g], 2) if (i, j) in arcs]
        if not within:
            return SKIP
        return sum(within) <= sum(model.visit[t, i] for i in groups[g] if i != k)


def _subtour_groups(retailers: list[int]) -> list[tuple[int, ...]]:
    """All retailers together, every pair, and every larger group while there are few of its size."""
    groups = [tuple(retailers)]
    for size in range(2, len(retailers)):
        rows = size * math.comb(len(retailers), size)
        if size > 2 and rows > _MOST_SUBTOUR_ROWS:
            break
        groups += combinations(retailers, size)
    return groups


def add_cumulative_routes(model: pyo.ConcreteModel) -> None:
    """Redundant, but good to branch on: the relaxation cannot escape by moving a route to another day."""
    model.routes_so_far = pyo.Var(model.days, domain=pyo.NonNegativeIntegers, doc="a good count to branch on")

    @constraint(model, model.days)
    def count_routes_so_far(t: int) -> Expression:
        """Σ routes, up to and including day t"""
        return model.routes_so_far[t] == sum(model.routes[u] for u in model.days if u <= t)
