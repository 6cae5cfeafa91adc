"""Decay in transit [7]: Q · g(τ), where τ is the hours in transit and g(τ) = 1 − exp(−λτ) is concave.

The term is not linear, so `spoiled` has three linear under-estimates. The first is piecewise, and exact
wherever τ is a breakpoint. The other two only tighten the relaxation. The exact model also has two
over-estimates, which meet the first at the breakpoints.
"""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import Expression, constraint
from lcirp.formulations.milp.model.network import Network
from lcirp.model.instance import Instance
from lcirp.model.rates import spoiled_share

# Hours. Closer breakpoints would gain less than the solver's tolerance.
SHORTEST_SEGMENT = 1e-5
# Of a delivery, or of a typical one if that is larger. It is ten times a solver's usual tolerance.
_LEAST_CEILING = 1e-5


def add_segments(
    model: pyo.ConcreteModel, network: Network, instance: Instance, breakpoints: Mapping[str, Iterable[float]]
) -> None:
    """Split the range of each retailer's τ at its breakpoints. Without decay, all these sets are empty."""
    model.decaying_stops = pyo.Set(initialize=list(model.retailers) if network.decays else [])
    starts = {}
    ends = {}
    for i in model.decaying_stops:
        given = breakpoints.get(instance.retailers[i - 1].id, ())
        transits = [hour - instance.depot.opens for hour in given]
        points = _segment_ends(network.shortest_transit[i], network.longest_transit[i], transits)
        for k, (start, end) in enumerate(pairwise(points), 1):
            starts[i, k] = start
            ends[i, k] = end
    model.segments = pyo.Set(dimen=2, initialize=list(starts))
    model.segments_of = pyo.Set(
        model.decaying_stops, initialize=lambda _, i: [k for retailer, k in starts if retailer == i]
    )
    model.segment_start = pyo.Param(model.segments, initialize=starts)
    model.segment_end = pyo.Param(model.segments, initialize=ends)
    model.segment_hours = pyo.Param(model.segments, initialize=lambda _, i, k: ends[i, k] - starts[i, k])


def _segment_ends(first: float, last: float, breakpoints: Iterable[float]) -> list[float]:
    points = [float(first)]
    for hour in sorted(breakpoints):
        if points[-1] + SHORTEST_SEGMENT < hour < last - SHORTEST_SEGMENT:
            points.append(hour)
    return [*points, float(last)]


def add_segment_choice(model: pyo.ConcreteModel, network: Network) -> None:
    """The multiple-choice model: a visit picks one segment, which takes all of its τ and Q."""
    model.in_segment = pyo.Var(model.days, model.segments, domain=pyo.Binary, doc="z: τ lies in the segment")
    model.segment_kg = pyo.Var(model.days, model.segments, domain=pyo.NonNegativeReals, doc="q: Q, if so")
    model.delay = pyo.Var(model.days, model.segments, domain=pyo.NonNegativeReals, doc="δ: τ − start, if so")

    @constraint(model, model.days, model.decaying_stops)
    def arrive_in_one_segment(t: int, i: int) -> Expression:
        """[7] Σ_k z_k = y"""
        return sum(model.in_segment[t, i, k] for k in model.segments_of[i]) == model.visit[t, i]

    @constraint(model, model.days, model.decaying_stops)
    def arrival_by_segment(t: int, i: int) -> Expression:
        """[7] Σ_k (start_k · z_k + δ_k) = τ"""
        start = sum(model.segment_start[i, k] * model.in_segment[t, i, k] for k in model.segments_of[i])
        delay = sum(model.delay[t, i, k] for k in model.segments_of[i])
        return start + delay == model.transit[t, i]

    @constraint(model, model.days, model.decaying_stops)
    def delivery_by_segment(t: int, i: int) -> Expression:
        """[7] Σ_k q_k = Q"""
        return sum(model.segment_kg[t, i, k] for k in model.segments_of[i]) == model.deliver[t, i]

    @constraint(model, model.days, model.segments)
    def delay_within_segment(t: int, i: int, k: int) -> Expression:
        """[7] δ ≤ hours · z"""
        return model.delay[t, i, k] <= model.segment_hours[i, k] * model.in_segment[t, i, k]

    @constraint(model, model.days, model.segments)
    def delivery_within_segment(t: int, i: int, k: int) -> Expression:
        """[7] q ≤ cap · z"""
        return model.segment_kg[t, i, k] <= network.delivery_cap[t, i] * model.in_segment[t, i, k]


def add_mccormick_envelope(model: pyo.ConcreteModel, network: Network) -> None:
    """The lower envelope of the product q · δ. It is exact at either end of the segment."""
    model.kg_hours = pyo.Var(model.days, model.segments, domain=pyo.NonNegativeReals, doc="stands for q · δ")

    @constraint(model, model.days, model.segments)
    def mccormick_envelope(t: int, i: int, k: int) -> Expression:
        """[7] q · δ ≥ cap · δ − hours · (cap · z − q), because (cap − q)(hours − δ) ≥ 0"""
        cap = network.delivery_cap[t, i]
        unused = cap * model.in_segment[t, i, k] - model.segment_kg[t, i, k]
        return model.kg_hours[t, i, k] >= cap * model.delay[t, i, k] - model.segment_hours[i, k] * unused


def add_decay_by_segment(model: pyo.ConcreteModel, instance: Instance) -> None:
    """The first under-estimate: on each segment, g is replaced by its chord, which lies below it."""
    model.spoiled = pyo.Var(model.days, model.decaying_stops, domain=pyo.NonNegativeReals, doc="Q · g(τ)")

    def chord(t: int, i: int, k: int) -> Expression:
        at_start = spoiled_share(instance.product.decay_rate, model.segment_start[i, k])
        at_end = spoiled_share(instance.product.decay_rate, model.segment_end[i, k])
        hours = model.segment_hours[i, k]
        slope = (at_end - at_start) / hours if hours > 0 else 0.0
        return at_start * model.segment_kg[t, i, k] + slope * model.kg_hours[t, i, k]

    @constraint(model, model.days, model.decaying_stops)
    def decay_by_segment(t: int, i: int) -> Expression:
        """[7] spoiled ≥ Σ_k (g(start_k) · q_k + the slope of g's chord · q_k · δ_k)"""
        return model.spoiled[t, i] >= sum(chord(t, i, k) for k in model.segments_of[i])


def add_decay_ceilings(model: pyo.ConcreteModel, network: Network, instance: Instance) -> None:
    """The over-estimates. One is exact at a segment's end, and the other at its start.

    Neither leaves `spoiled` a range that is tiny but not 0. HiGHS would take such a row for an equation, and
    force the delivery to its cap.
    """
    decay_rate = instance.product.decay_rate

    def least_share(t: int, i: int) -> float:
        cap = network.delivery_cap[t, i]
        return _LEAST_CEILING * max(network.typical_kg / cap, 1.0) if cap > 0 else 0.0

    def at_the_end(t: int, i: int, k: int) -> Expression:
        at_end = spoiled_share(decay_rate, model.segment_end[i, k])
        if at_end > 0:
            at_end = max(at_end, least_share(t, i))
        return at_end * model.segment_kg[t, i, k]

    def tangent(t: int, i: int, k: int) -> Expression:
        at_start = spoiled_share(decay_rate, model.segment_start[i, k])
        slope = decay_rate * (1 - at_start)
        if at_start > 0:
            at_start = max(at_start, least_share(t, i))
        else:
            slope = max(slope, least_share(t, i) / max(model.segment_hours[i, k], SHORTEST_SEGMENT))
        most_kg_hours = network.delivery_cap[t, i] * model.delay[t, i, k]
        return at_start * model.segment_kg[t, i, k] + slope * most_kg_hours

    @constraint(model, model.days, model.decaying_stops)
    def decay_below_the_segments_end(t: int, i: int) -> Expression:
        """[7] spoiled ≤ Σ_k g(end_k) · q_k"""
        return model.spoiled[t, i] <= sum(at_the_end(t, i, k) for k in model.segments_of[i])

    @constraint(model, model.days, model.decaying_stops)
    def decay_below_the_tangent(t: int, i: int) -> Expression:
        """[7] spoiled ≤ Σ_k (g(start_k) · q_k + g'(start_k) · cap · δ_k)"""
        return model.spoiled[t, i] <= sum(tangent(t, i, k) for k in model.segments_of[i])


def add_decay_by_arc(model: pyo.ConcreteModel, network: Network, instance: Instance) -> None:
    """The second has no binaries. It is exact where the stop before is left as soon as can be."""
    arcs_in = [(i, j) for i, j in model.arcs if j in model.decaying_stops]
    model.decaying_arcs = pyo.Set(dimen=2, initialize=arcs_in)
    model.deliver_by = pyo.Var(
        model.days, model.decaying_arcs, domain=pyo.NonNegativeReals, doc="Q_j, if x_ij"
    )

    def least_share(i: int, j: int) -> float:
        return spoiled_share(instance.product.decay_rate, network.least_elapsed[i] + network.hours[i, j])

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
        least = sum(least_share(i, j) * model.deliver_by[t, i, j] for i in model.before[j])
        return model.spoiled[t, j] >= least


def add_decay_by_day(model: pyo.ConcreteModel, network: Network, instance: Instance) -> None:
    """The third is for chosen departures. They leave few waits, and the other two are then weak."""
    longest = float(network.longest_transit[1:].max())
    if not (network.chooses_departure and network.decays and longest > 0):
        return
    slope = spoiled_share(instance.product.decay_rate, longest) / longest
    hours = network.service_hours[:, None] + network.hours

    @constraint(model, model.days)
    def decay_by_day(t: int) -> Expression:
        """[7] Σ_j spoiled_j ≥ the slope of g's longest chord · Σ_ij (service_i + hours_ij) · w_ij"""
        kg_hours = sum(hours[i, j] * model.cargo[t, i, j] for i, j in model.loaded_arcs)
        return sum(model.spoiled[t, j] for j in model.decaying_stops) >= slope * kg_hours
