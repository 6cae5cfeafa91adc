"""From the duals of the master's rows to what a route, a visit and a kg earn in pricing.

A column's reduced cost is its cost on the road less what it earns: from the duals of the rows that it
enters, net of its costs off the road, which are those of its visits and of keeping its kg.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.rows import (
    CAPPED,
    EMITS,
    ENTER,
    KG,
    LOST,
    OF_TYPE,
    PAIR,
    ROUTE,
    SOLD,
    TOUCH,
    VISIT,
    PackedRows,
)
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

NO_SALE_DAY = -1
_ENVELOPE_PIECES = 14


class Deliveries(NamedTuple):
    """What a delivery can be made of, and what it costs off the road."""

    per_visit: Floats  # [day, retailer]
    per_kg: Floats  # [day, retailer] of keeping it to the end of the horizon
    caps: Floats  # [day, retailer] on all its kg
    sale_caps: Floats  # [day, retailer, day sold]; the last axis is empty with scenarios
    undated_caps: Floats  # [day, retailer] on the kg that have no day of sale
    capacities: Floats  # [vehicle type]


class Revenue(NamedTuple):
    """What a delivery earns, as a concave piecewise linear function of its kg. The best piece comes first."""

    kg: Floats  # [day, retailer, piece] its length
    per_kg: Floats  # its slope; −inf after the last piece
    sale_days: Ints  # when its kg are sold, or `NO_SALE_DAY`


class SetRewards(NamedTuple):
    """What a route earns for visiting at least one, or at least two, of a set. Each array is by term."""

    days: Ints
    members: Ints
    visits_needed: Ints
    rewards: Floats


class Prices(NamedTuple):
    """All that pricing needs of the duals, but for `arc_rewards`."""

    cost_weight: float  # of the costs on the road
    per_co2: float  # charged for a kg emitted on the road
    capacities: Floats  # [vehicle type]
    per_route: Floats  # [day, vehicle type] earned
    per_visit: Floats  # [day, retailer] earned, net of the visit's cost
    per_lost: Floats  # [retailer, day] earned
    sets: SetRewards
    revenue: Revenue
    envelope: Revenue  # nowhere below `revenue`, and with fewer pieces where that has many


class _Totals(NamedTuple):
    """Dual × coefficient, added up by what the terms measure."""

    per_co2: Floats  # [day]
    per_route: Floats  # [day, vehicle type]
    per_visit: Floats  # [day, retailer]
    per_lost: Floats  # [retailer, day]
    per_kg: Floats  # [day, retailer] of the first kg
    per_sold: Floats  # [day, retailer, day sold]
    breakpoints: Ints  # [day, retailer] how many caps its CAPPED terms have


class _Breakpoints(NamedTuple):
    """At `kg` into a delivery, a CAPPED term reaches a cap, and the slope of the revenue falls by `drop`."""

    kg: Floats  # [day, retailer, breakpoint]
    drop: Floats


@kernel
def prices_of(rows: PackedRows, duals: Floats, deliveries: Deliveries, cost_weight: float) -> Prices:
    days, size, sale_days = deliveries.sale_caps.shape
    totals = _Totals(
        np.zeros(days),
        np.zeros((days, len(deliveries.capacities))),
        np.zeros((days, size)),
        np.zeros((size, days)),
        np.zeros((days, size)),
        np.zeros((days, size, sale_days)),
        np.zeros((days, size), np.int64),
    )
    set_terms, most_breakpoints = _add_up(rows, duals, totals)
    sets = SetRewards(
        np.zeros(set_terms, np.int64),
        np.zeros(set_terms, np.int64),
        np.zeros(set_terms, np.int64),
        np.zeros(set_terms),
    )
    breakpoints = _Breakpoints(
        np.zeros((days, size, most_breakpoints)), np.zeros((days, size, most_breakpoints))
    )
    _list_sets_and_breakpoints(rows, duals, sets, breakpoints, totals.breakpoints)

    revenue = _new_revenue(days, size, sale_days + most_breakpoints + 2)
    needs_envelope = most_breakpoints > _ENVELOPE_PIECES
    envelope = _new_revenue(days, size, _ENVELOPE_PIECES + 2) if needs_envelope else revenue
    for day in range(days):
        for node in range(size):
            totals.per_visit[day, node] -= cost_weight * deliveries.per_visit[day, node]
            slope = totals.per_kg[day, node] - cost_weight * deliveries.per_kg[day, node]
            count = totals.breakpoints[day, node]
            if count:
                pieces = _pieces_by_breakpoint(revenue, deliveries, day, node, slope, breakpoints, count)
            else:
                pieces = _pieces_by_sale_day(
                    revenue, deliveries, day, node, slope, totals.per_sold[day, node]
                )
            if needs_envelope:
                _write_envelope(revenue, envelope, day, node, pieces)
    return Prices(
        cost_weight,
        totals.per_co2[0],
        deliveries.capacities,
        totals.per_route,
        totals.per_visit,
        totals.per_lost,
        sets,
        revenue,
        envelope,
    )


@kernel
def arc_rewards(rows: PackedRows, duals: Floats, size: int, day: int) -> Floats:
    """[from node, to node] What driving an arc on the day earns from the ENTER terms."""
    rewards = np.zeros((size + 1, size + 1))
    entered_in = np.full(size + 1, -1)  # [node] the last row whose set holds it
    for row in range(len(duals)):
        if not duals[row] > 0:
            continue
        terms = rows.terms[rows.first_term[row] : rows.first_term[row + 1]]
        for term in terms:
            if term.kind == ENTER and term.day == day:
                entered_in[term.subject] = row
        for term in terms:
            if term.kind == ENTER and term.day == day:
                for origin in range(size + 1):
                    if entered_in[origin] != row:
                        rewards[origin, term.subject] += duals[row] * term.coefficient
    return rewards


@kernel
def _new_revenue(days: int, size: int, pieces: int) -> Revenue:
    shape = (days, size, pieces)
    return Revenue(np.zeros(shape), np.full(shape, -np.inf), np.full(shape, NO_SALE_DAY))


@inlined_kernel
def _add_up(rows: PackedRows, duals: Floats, totals: _Totals) -> tuple[int, int]:
    """Gives the number of terms on sets, and the most breakpoints of any delivery."""
    set_terms = 0
    most_breakpoints = 0
    for row in range(len(duals)):
        if not duals[row] > 0:
            continue
        for index in range(rows.first_term[row], rows.first_term[row + 1]):
            term = rows.terms[index]
            reward = duals[row] * term.coefficient
            if term.kind == ROUTE:
                for vehicle_type in range(totals.per_route.shape[1]):
                    totals.per_route[term.day, vehicle_type] += reward
            elif term.kind == OF_TYPE:
                totals.per_route[term.day, term.subject] += reward
            elif term.kind == EMITS:
                totals.per_co2[term.day] -= reward
            elif term.kind == VISIT:
                totals.per_visit[term.day, term.subject] += reward
            elif term.kind == LOST:
                totals.per_lost[term.subject, term.day] += reward
            elif term.kind == SOLD:
                totals.per_sold[term.day, term.subject, term.detail] += reward
            elif term.kind == KG:
                totals.per_kg[term.day, term.subject] += reward
            elif term.kind == CAPPED:
                totals.per_kg[term.day, term.subject] += reward
                totals.breakpoints[term.day, term.subject] += rows.caps.shape[1]
                most_breakpoints = max(most_breakpoints, totals.breakpoints[term.day, term.subject])
            elif term.kind in (TOUCH, PAIR):
                set_terms += 1
    return set_terms, most_breakpoints


@inlined_kernel
def _list_sets_and_breakpoints(
    rows: PackedRows, duals: Floats, sets: SetRewards, breakpoints: _Breakpoints, counts: Ints
) -> None:
    """`counts` [day, retailer] counts the breakpoints anew, as they are written."""
    scenarios = rows.caps.shape[1]
    set_terms = 0
    counts[:] = 0
    for row in range(len(duals)):
        if not duals[row] > 0:
            continue
        for index in range(rows.first_term[row], rows.first_term[row + 1]):
            term = rows.terms[index]
            reward = duals[row] * term.coefficient
            if term.kind in (TOUCH, PAIR):
                sets.days[set_terms] = term.day
                sets.members[set_terms] = term.subject
                sets.visits_needed[set_terms] = 1 if term.kind == TOUCH else 2
                sets.rewards[set_terms] = reward
                set_terms += 1
            elif term.kind == CAPPED:
                line = rows.first_line[row] + term.detail
                for scenario in range(scenarios):
                    place = counts[term.day, term.subject]
                    breakpoints.kg[term.day, term.subject, place] = rows.caps[line, scenario]
                    breakpoints.drop[term.day, term.subject, place] = reward / scenarios
                    counts[term.day, term.subject] += 1


@inlined_kernel
def _pieces_by_sale_day(
    revenue: Revenue, deliveries: Deliveries, day: int, node: int, slope: float, per_sold: Floats
) -> int:
    """Write a piece for each day of sale and one for undated kg, up to the delivery's cap. Gives how many."""
    kg = revenue.kg[day, node]
    per_kg = revenue.per_kg[day, node]
    sale_days = revenue.sale_days[day, node]
    pieces = 0
    for sale_day in range(len(per_sold) + 1):
        undated = sale_day == len(per_sold)
        cap = deliveries.undated_caps[day, node] if undated else deliveries.sale_caps[day, node, sale_day]
        if not cap > 0:
            continue
        piece_slope = slope if undated else slope + per_sold[sale_day]
        place = pieces
        while place > 0 and per_kg[place - 1] < piece_slope:  # an insertion sort
            kg[place] = kg[place - 1]
            per_kg[place] = per_kg[place - 1]
            sale_days[place] = sale_days[place - 1]
            place -= 1
        kg[place] = cap
        per_kg[place] = piece_slope
        sale_days[place] = NO_SALE_DAY if undated else sale_day
        pieces += 1
    room = deliveries.caps[day, node]
    for piece in range(pieces):
        kg[piece] = min(kg[piece], room)
        room -= kg[piece]
    return pieces


@kernel
def _pieces_by_breakpoint(
    revenue: Revenue,
    deliveries: Deliveries,
    day: int,
    node: int,
    slope: float,
    breakpoints: _Breakpoints,
    count: int,
) -> int:
    """With scenarios: write a piece from each breakpoint to the next, up to the cap. Gives how many."""
    ends = breakpoints.kg[day, node, :count]
    order = np.argsort(ends)
    cap = deliveries.caps[day, node]
    reached = 0.0
    pieces = 0
    for rank in range(count + 1):
        end = min(ends[order[rank]], cap) if rank < count else cap
        if end > reached:
            revenue.kg[day, node, pieces] = end - reached
            revenue.per_kg[day, node, pieces] = slope
            reached = end
            pieces += 1
        if rank < count:
            slope -= breakpoints.drop[day, node, order[rank]]
    return pieces


@inlined_kernel
def _write_envelope(revenue: Revenue, envelope: Revenue, day: int, node: int, pieces: int) -> None:
    """Keep a few of the pieces, and extend them until they meet: tangents lie above a concave function."""
    kg = revenue.kg[day, node]
    slopes = revenue.per_kg[day, node]
    kept_kg = envelope.kg[day, node]
    kept_slopes = envelope.per_kg[day, node]
    least_drop = max(slopes[0], 0.0) / (_ENVELOPE_PIECES - 1)
    last = 0
    kept_slopes[0] = slopes[0]
    excess = 0.0  # of the last tangent over the function, so far
    for piece in range(pieces):
        drop = kept_slopes[last] - slopes[piece]
        if drop > least_drop and kept_slopes[last] > 0 and last < _ENVELOPE_PIECES:
            overlap = excess / drop  # the two tangents meet so many kg before this piece begins
            kept_kg[last] = max(kept_kg[last] - overlap, 0.0)
            last += 1
            kept_kg[last] = overlap
            kept_slopes[last] = slopes[piece]
            excess = 0.0
        else:
            excess += drop * kg[piece]
        kept_kg[last] += kg[piece]
