"""Decay in transit, Q · g(τ) with g(τ) = 1 − exp(−λτ) concave [7], under-estimated piece by piece.

Here τ is the hours in transit, from the route's departure to the stop.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import pyomo.environ as pyo

from lcirp.formulations.milp.network import Network
from lcirp.formulations.milp.rules import Expression, constraint
from lcirp.model.instance import Instance
from lcirp.model.rates import spoiled_share

# Hours. Closer breakpoints would gain less than the solver's tolerance.
SHORTEST_SEGMENT = 1e-5


def add_decay(
    model: pyo.ConcreteModel, network: Network, instance: Instance, breakpoints: Mapping[str, Iterable[float]]
) -> None:
    """Adds `spoiled[t, i]`, whose least value is Q · g(τ) at a breakpoint and no more elsewhere."""
    segments = {}
    for i, retailer in enumerate(instance.retailers if network.decays else (), 1):
        extra = [hour - instance.depot.opens for hour in breakpoints.get(retailer.id, ())]
        segments[i] = _cut(network.first_arrival[i], network.longest_transit[i], extra)
    spans = {(i, k): span for i in segments for k, span in enumerate(segments[i], 1)}
    model.decaying_stops = pyo.Set(initialize=list(segments))
    model.segments = pyo.Set(dimen=2, initialize=list(spans))
    model.segment_start = pyo.Param(model.segments, initialize={key: span[0] for key, span in spans.items()})
    model.segment_hours = pyo.Param(model.segments, initialize={key: b - a for key, (a, b) in spans.items()})
    model.in_segment = pyo.Var(model.days, model.segments, domain=pyo.Binary, doc="z: τ lies in the segment")
    model.segment_kg = pyo.Var(model.days, model.segments, domain=pyo.NonNegativeReals, doc="q: Q, if so")
    model.delay = pyo.Var(model.days, model.segments, domain=pyo.NonNegativeReals, doc="δ: τ − start, if so")
    model.kg_hours = pyo.Var(model.days, model.segments, domain=pyo.NonNegativeReals, doc="stands for q · δ")
    pieces = {i: range(1, len(segments[i]) + 1) for i in segments}
    _choose_segments(model, network, pieces)

    def chord(t: int, i: int, k: int) -> Expression:
        start, end = spans[i, k]
        first, last = (spoiled_share(instance.product.decay_rate, hour) for hour in (start, end))
        slope = (last - first) / (end - start) if end > start else 0.0
        return first * model.segment_kg[t, i, k] + slope * model.kg_hours[t, i, k]

    model.spoiled = pyo.Var(model.days, model.decaying_stops, domain=pyo.NonNegativeReals, doc="Q · g(τ)")

    @constraint(model, model.days, model.decaying_stops)
    def decay_by_segment(t: int, i: int) -> Expression:
        """[7] spoiled ≥ Σ_k (g(start_k) · q_k + the slope of g's chord · q_k · δ_k)"""
        return model.spoiled[t, i] >= sum(chord(t, i, k) for k in pieces[i])


def add_decay_by_arc(model: pyo.ConcreteModel, network: Network, instance: Instance) -> None:
    """A second under-estimate, with no binaries: exact where the stop before is left as soon as can be."""
    entries = [(i, j) for i, j in model.arcs if j in model.decaying_stops]
    model.decaying_arcs = pyo.Set(dimen=2, initialize=entries)
    model.deliver_by = pyo.Var(
        model.days, model.decaying_arcs, domain=pyo.NonNegativeReals, doc="Q_j, if x_ij"
    )

    @constraint(model, model.days, model.decaying_stops)
    def delivery_by_arc(t: int, j: int) -> Expression:
        """Σ_i Q_ij = Q_j"""
        return sum(model.deliver_by[t, i, j] for i in model.before[j]) == model.deliver[t, j]

    @constraint(model, model.days, model.decaying_arcs)
    def delivery_comes_from_the_cargo(t: int, i: int, j: int) -> Expression:
        """Q_ij ≤ w_ij"""
        return model.deliver_by[t, i, j] <= model.cargo[t, i, j]

    @constraint(model, model.days, model.decaying_stops)
    def decay_by_arc(t: int, j: int) -> Expression:
        """[7] spoiled ≥ Σ_i g(the soonest arrival from i) · Q_ij"""
        soonest = {i: network.least_elapsed[i] + network.hours[i, j] for i in model.before[j]}
        shares = {i: spoiled_share(instance.product.decay_rate, hour) for i, hour in soonest.items()}
        return model.spoiled[t, j] >= sum(share * model.deliver_by[t, i, j] for i, share in shares.items())


def add_decay_by_day(model: pyo.ConcreteModel, network: Network, instance: Instance) -> None:
    """A third under-estimate, for chosen departures: they leave few waits, and the others are then weak."""
    longest = float(network.longest_transit[1:].max())
    if not (network.chooses_departure and network.decays and longest > 0):
        return
    slope = spoiled_share(instance.product.decay_rate, longest) / longest
    hours = network.service_hours[:, None] + network.hours

    @constraint(model, model.days)
    def decay_by_day(t: int) -> Expression:
        """[7] Σ_j spoiled_j ≥ the slope of g's longest chord · Σ_ij (service_i + hours_ij) · w_ij"""
        on_board = sum(hours[i, j] * model.cargo[t, i, j] for i, j in model.loaded_arcs)
        return sum(model.spoiled[t, j] for j in model.decaying_stops) >= slope * on_board


def _choose_segments(model: pyo.ConcreteModel, network: Network, pieces: dict[int, range]) -> None:
    @constraint(model, model.days, model.decaying_stops)
    def arrive_in_one_segment(t: int, i: int) -> Expression:
        """[7] Σ_k z_k = y"""
        return sum(model.in_segment[t, i, k] for k in pieces[i]) == model.visit[t, i]

    @constraint(model, model.days, model.decaying_stops)
    def arrival_by_segment(t: int, i: int) -> Expression:
        """[7] Σ_k (start_k · z_k + δ_k) = τ"""
        starts = sum(model.segment_start[i, k] * model.in_segment[t, i, k] for k in pieces[i])
        return starts + sum(model.delay[t, i, k] for k in pieces[i]) == model.transit[t, i]

    @constraint(model, model.days, model.decaying_stops)
    def delivery_by_segment(t: int, i: int) -> Expression:
        """[7] Σ_k q_k = Q"""
        return sum(model.segment_kg[t, i, k] for k in pieces[i]) == model.deliver[t, i]

    @constraint(model, model.days, model.segments)
    def delay_within_segment(t: int, i: int, k: int) -> Expression:
        """[7] δ ≤ hours · z"""
        return model.delay[t, i, k] <= model.segment_hours[i, k] * model.in_segment[t, i, k]

    @constraint(model, model.days, model.segments)
    def delivery_within_segment(t: int, i: int, k: int) -> Expression:
        """[7] q ≤ cap · z"""
        return model.segment_kg[t, i, k] <= network.cap[t, i] * model.in_segment[t, i, k]

    @constraint(model, model.days, model.segments)
    def mccormick_envelope(t: int, i: int, k: int) -> Expression:
        """[7] q · δ ≥ cap · δ − hours · (cap · z − q), because (cap − q)(hours − δ) ≥ 0"""
        cap = network.cap[t, i]
        unused = cap * model.in_segment[t, i, k] - model.segment_kg[t, i, k]
        return model.kg_hours[t, i, k] >= cap * model.delay[t, i, k] - model.segment_hours[i, k] * unused


def _cut(first: float, last: float, breakpoints: Iterable[float]) -> list[tuple[float, float]]:
    points = [float(first)]
    for hour in sorted(breakpoints):
        if points[-1] + SHORTEST_SEGMENT < hour < last - SHORTEST_SEGMENT:
            points.append(hour)
    return list(pairwise([*points, float(last)]))
