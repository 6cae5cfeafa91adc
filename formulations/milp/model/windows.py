"""Soft time windows [16]: early = max(opens − τ, 0) and late = max(τ − closes, 0).

The rows are by arc, so that the relaxation cannot offset an early arrival by a late one.
"""

import math
from typing import NamedTuple

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import SKIP, THINNEST_BRANCH, Expression, constraint
from lcirp.formulations.milp.model.network import Arc, Network

# Hours. Less than this is rounding, and too small for a coefficient.
_ROUNDING = 1e-9


class _Range(NamedTuple):
    """The values that the f of a term max(f, 0) can take."""

    least: float
    most: float

    @property
    def chord_slope(self) -> float:
        """Of the line from (least, 0) to (most, most), the tightest linear over-estimate of the max."""
        return self.most / (self.most - self.least)


def add_time_windows(model: pyo.ConcreteModel, network: Network) -> None:
    """The lower side of each max. It is enough where the objective presses both down."""

    @constraint(model, model.days, model.timed_entries)
    def hours_early(t: int, i: int, j: int) -> Expression:
        """[16] early_ij ≥ opens_j · x_ij − (leave_ij + hours_ij · x_ij)"""
        return model.early_by[t, i, j] >= _before_opening(model, network, t, i, j)

    @constraint(model, model.days, model.timed_entries)
    def hours_late(t: int, i: int, j: int) -> Expression:
        """[16] late_ij ≥ leave_ij + hours_ij · x_ij − closes_j · x_ij"""
        if math.isinf(network.closes[j]):
            return SKIP
        return model.late_by[t, i, j] >= _after_closing(model, network, t, i, j)


def add_exact_earliness(model: pyo.ConcreteModel, network: Network) -> None:
    """The upper side of the max, with f = opens − τ."""
    by_arc = {}
    for i, j in model.timed_entries:
        first, last = _arrival_range(network, i, j)
        by_arc[i, j] = _Range(network.opens[j] - last, network.opens[j] - first)
    by_stop = _stops_with_both_branches(model, by_arc)
    _zero_where_never_positive(model.early_by, by_arc)
    model.maybe_early = pyo.Set(initialize=list(by_stop))
    model.is_early = pyo.Var(model.days, model.maybe_early, domain=pyo.Binary, doc="τ is before the window")

    @constraint(model, model.days, model.timed_entries)
    def early_below_the_chord(t: int, i: int, j: int) -> Expression:
        """[16] early_ij ≤ the chord of the max, over the hours at which the arc can arrive"""
        if by_arc[i, j].most <= _ROUNDING:
            return SKIP
        if by_arc[i, j].least >= -_ROUNDING:
            return model.early_by[t, i, j] <= _before_opening(model, network, t, i, j)
        sooner_than_last = network.last_leave[i, j] * model.drive[t, i, j] - model.leave[t, i, j]
        return model.early_by[t, i, j] <= by_arc[i, j].chord_slope * sooner_than_last

    @constraint(model, model.days, model.maybe_early)
    def early_only_if_early(t: int, j: int) -> Expression:
        """[16] early ≤ (opens − the first arrival) · is_early"""
        return model.early[t, j] <= by_stop[j].most * model.is_early[t, j]

    @constraint(model, model.days, model.maybe_early)
    def early_until_the_opening(t: int, j: int) -> Expression:
        """[16] early ≤ opens · y − τ + (the last arrival − opens) · (y − is_early)"""
        f = network.opens[j] * model.visit[t, j] - model.arrival[t, j]
        not_early = model.visit[t, j] - model.is_early[t, j]
        return model.early[t, j] <= f - by_stop[j].least * not_early


def add_exact_lateness(model: pyo.ConcreteModel, network: Network) -> None:
    """The upper side of the max, with f = τ − closes. Without a closing time, f is never positive."""
    by_arc = {}
    for i, j in model.timed_entries:
        first, last = _arrival_range(network, i, j)
        by_arc[i, j] = _Range(first - network.closes[j], last - network.closes[j])
    by_stop = _stops_with_both_branches(model, by_arc)
    _zero_where_never_positive(model.late_by, by_arc)
    model.maybe_late = pyo.Set(initialize=list(by_stop))
    model.is_late = pyo.Var(model.days, model.maybe_late, domain=pyo.Binary, doc="τ is after the window")

    @constraint(model, model.days, model.timed_entries)
    def late_below_the_chord(t: int, i: int, j: int) -> Expression:
        """[16] late_ij ≤ the chord of the max, over the hours at which the arc can arrive"""
        if by_arc[i, j].most <= _ROUNDING:
            return SKIP
        if by_arc[i, j].least >= -_ROUNDING:
            return model.late_by[t, i, j] <= _after_closing(model, network, t, i, j)
        later_than_first = model.leave[t, i, j] - network.first_leave[i] * model.drive[t, i, j]
        return model.late_by[t, i, j] <= by_arc[i, j].chord_slope * later_than_first

    @constraint(model, model.days, model.maybe_late)
    def late_only_if_late(t: int, j: int) -> Expression:
        """[16] late ≤ (the last arrival − closes) · is_late"""
        return model.late[t, j] <= by_stop[j].most * model.is_late[t, j]

    @constraint(model, model.days, model.maybe_late)
    def late_since_the_closing(t: int, j: int) -> Expression:
        """[16] late ≤ τ − closes · y + (closes − the first arrival) · (y − is_late)"""
        f = model.arrival[t, j] - network.closes[j] * model.visit[t, j]
        not_late = model.visit[t, j] - model.is_late[t, j]
        return model.late[t, j] <= f - by_stop[j].least * not_late


def _arrival_by(model: pyo.ConcreteModel, network: Network, t: int, i: int, j: int) -> Expression:
    """The hour of arrival at j, or 0 unless the vehicle comes from i."""
    set_out = model.leave[t, i, j] if (i, j) in model.timed_arcs else 0
    return set_out + network.hours[i, j] * model.drive[t, i, j]


def _before_opening(model: pyo.ConcreteModel, network: Network, t: int, i: int, j: int) -> Expression:
    return network.opens[j] * model.drive[t, i, j] - _arrival_by(model, network, t, i, j)


def _after_closing(model: pyo.ConcreteModel, network: Network, t: int, i: int, j: int) -> Expression:
    return _arrival_by(model, network, t, i, j) - network.closes[j] * model.drive[t, i, j]


def _arrival_range(network: Network, i: int, j: int) -> tuple[float, float]:
    """The first and the last hour of arrival at j from i."""
    hours = network.hours[i, j]
    return float(network.first_leave[i] + hours), float(network.last_leave[i, j] + hours)


def _stops_with_both_branches(model: pyo.ConcreteModel, by_arc: dict[Arc, _Range]) -> dict[int, _Range]:
    """The range at each stop where f can have either sign. At the others, the chords are exact."""
    by_stop = {}
    for j in model.timed_stops:
        least = min((by_arc[i, j].least for i in model.before[j]), default=0.0)
        most = max((by_arc[i, j].most for i in model.before[j]), default=0.0)
        if least < -THINNEST_BRANCH and most > THINNEST_BRANCH:
            by_stop[j] = _Range(least, most)
    return by_stop


def _zero_where_never_positive(family: pyo.Var, by_arc: dict[Arc, _Range]) -> None:
    for (_, i, j), variable in family.items():
        if by_arc[i, j].most <= _ROUNDING:
            variable.setub(0.0)
