"""From the duals of the master's rows to what a route, a visit and a kg are worth."""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.rows import (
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
    Rows,
)
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

_ROUGH_PIECES = 14


class Deliveries(NamedTuple):
    """What a delivery can be made of, and what it costs off the road. All are by [day, retailer] first."""

    per_kg: Floats
    caps: Floats
    sold_caps: Floats  # [day, retailer, day sold]; the last axis is empty with scenarios
    other_caps: Floats  # of the kg that have no day of sale
    capacities: Floats  # [vehicle type]


class Worth(NamedTuple):
    """What a delivery is worth: concave, in pieces of falling worth a kg."""

    kg: Floats  # [day, retailer, piece]
    per_kg: Floats  # the piece after the last has −inf
    sold_on: Ints  # −1 for no day


class SetDuals(NamedTuple):
    """The worth of a route on a day for visiting at least one, or two, of a set."""

    days: Ints
    members: Ints
    least: Ints
    worth: Floats


class PricingDuals(NamedTuple):
    weight: float  # of the true costs: 1, or 0 when only feasibility is asked
    per_co2: float  # the price of a kg emitted on the road
    capacities: Floats  # [vehicle type]
    per_route: Floats  # [day, vehicle type] a worth, as all that follow are
    per_visit: Floats  # [day, retailer]
    per_lost: Floats  # [retailer, day]
    sets: SetDuals
    worth: Worth
    rough_worth: Worth  # never below `worth`, and in fewer pieces


class _Sums(NamedTuple):
    """The duals, added up by what their terms measure."""

    per_co2: Floats  # [day]
    per_route: Floats
    per_visit: Floats
    per_lost: Floats
    per_kg: Floats
    per_sold: Floats
    kinks: Ints  # [day, retailer] how many caps its CAPPED terms have


@kernel
def pricing_duals(rows: Rows, duals: Floats, deliveries: Deliveries, weight: float) -> PricingDuals:
    days, size, sale_days = deliveries.sold_caps.shape
    per_co2 = np.zeros(days)
    per_route = np.zeros((days, len(deliveries.capacities)))
    per_visit = np.zeros((days, size))
    per_lost = np.zeros((size, days))
    per_kg = np.zeros((days, size))
    per_sold = np.zeros((days, size, sale_days))
    sums = _Sums(per_co2, per_route, per_visit, per_lost, per_kg, per_sold, np.zeros((days, size), np.int64))
    count, most_kinks = _add_up(rows, duals, sums)
    sets = SetDuals(
        np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count)
    )
    ends = np.zeros((days, size, most_kinks))
    drops = np.zeros((days, size, most_kinks))
    _list_sets_and_kinks(rows, duals, sets, sums.kinks, ends, drops)
    worth = rough = _new_worth(days, size, sale_days + most_kinks + 2)
    if most_kinks > _ROUGH_PIECES:
        rough = _new_worth(days, size, _ROUGH_PIECES + 2)
    for day in range(days):
        for node in range(size):
            gain = per_kg[day, node] - weight * deliveries.per_kg[day, node]
            kinks = sums.kinks[day, node]
            if kinks:
                pieces = _bend(worth, deliveries, day, node, gain, ends[day, node, :kinks], drops[day, node])
            else:
                pieces = _split(worth, deliveries, day, node, gain, per_sold[day, node])
            if most_kinks > _ROUGH_PIECES:
                _roughen(worth, rough, day, node, pieces)
    return PricingDuals(
        weight, per_co2[0], deliveries.capacities, per_route, per_visit, per_lost, sets, worth, rough
    )


@kernel
def arc_worth(rows: Rows, duals: Floats, size: int, day: int) -> Floats:
    """[from node, to node] What driving an arc on the day earns from the ENTER terms."""
    worth = np.zeros((size + 1, size + 1))
    inside = np.full(size + 1, -1)
    for row in range(len(duals)):
        terms = rows.terms[rows.first_term[row] : rows.first_term[row + 1] if duals[row] > 0 else 0]
        for term in terms:
            if term.kind == ENTER and term.day == day:
                inside[term.who] = row
        for term in terms:
            for origin in range(size + 1 if term.kind == ENTER and term.day == day else 0):
                worth[origin, term.who] += duals[row] * term.coefficient * (inside[origin] != row)
    return worth


@kernel
def _new_worth(days: int, size: int, pieces: int) -> Worth:
    shape = (days, size, pieces)
    return Worth(np.zeros(shape), np.full(shape, -np.inf), np.full(shape, -1))


@inlined_kernel
def _add_up(rows: Rows, duals: Floats, sums: _Sums) -> tuple[int, int]:
    """Gives the number of set terms, and the most kinks of any delivery."""
    sets = most_kinks = 0
    for row in range(len(duals)):
        for index in range(rows.first_term[row], rows.first_term[row + 1] if duals[row] > 0 else 0):
            term = rows.terms[index]
            worth = duals[row] * term.coefficient
            if term.kind == ROUTE:
                for vehicle_type in range(sums.per_route.shape[1]):
                    sums.per_route[term.day, vehicle_type] += worth
            elif term.kind == OF_TYPE:
                sums.per_route[term.day, term.who] += worth
            elif term.kind == EMITS:
                sums.per_co2[term.day] -= worth
            elif term.kind == VISIT:
                sums.per_visit[term.day, term.who] += worth
            elif term.kind == LOST:
                sums.per_lost[term.who, term.day] += worth
            elif term.kind == SOLD:
                sums.per_sold[term.day, term.who, term.place] += worth
            elif term.kind == KG:
                sums.per_kg[term.day, term.who] += worth
            elif term.kind == CAPPED:
                sums.per_kg[term.day, term.who] += worth  # of the first kg
                sums.kinks[term.day, term.who] += rows.caps.shape[1]
                most_kinks = max(most_kinks, sums.kinks[term.day, term.who])
            elif term.kind != ENTER:
                sets += 1
    return sets, most_kinks


@inlined_kernel
def _list_sets_and_kinks(
    rows: Rows, duals: Floats, sets: SetDuals, kinks: Ints, ends: Floats, drops: Floats
) -> None:
    """At a kink, `ends` kg into a delivery, the worth of a kg falls by `drops`."""
    kinks[:] = count = 0
    for row in range(len(duals)):
        for index in range(rows.first_term[row], rows.first_term[row + 1] if duals[row] > 0 else 0):
            term = rows.terms[index]
            worth = duals[row] * term.coefficient
            if term.kind in (TOUCH, PAIR):
                sets.days[count] = term.day
                sets.members[count] = term.who
                sets.worth[count] = worth
                sets.least[count] = 1 if term.kind == TOUCH else 2
                count += 1
            for scenario in range(rows.caps.shape[1] if term.kind == CAPPED else 0):
                kink = kinks[term.day, term.who]
                ends[term.day, term.who, kink] = rows.caps[rows.first_line[row] + term.place, scenario]
                drops[term.day, term.who, kink] = worth / rows.caps.shape[1]
                kinks[term.day, term.who] += 1


@inlined_kernel
def _split(worth: Worth, deliveries: Deliveries, day: int, node: int, gain: float, per_sold: Floats) -> int:
    """A piece for each day of sale and one for the rest, best first, up to the delivery's cap."""
    kg = worth.kg[day, node]
    per_kg = worth.per_kg[day, node]
    sold_on = worth.sold_on[day, node]
    pieces = 0
    for sold in range(len(per_sold) + 1):
        rest = sold == len(per_sold)
        cap = deliveries.other_caps[day, node] if rest else deliveries.sold_caps[day, node, sold]
        if cap > 0:
            place = pieces
            value = gain if rest else gain + per_sold[sold]
            while place and per_kg[place - 1] < value:
                kg[place], per_kg[place], sold_on[place] = (
                    kg[place - 1],
                    per_kg[place - 1],
                    sold_on[place - 1],
                )
                place -= 1
            kg[place] = cap
            per_kg[place] = value
            sold_on[place] = -1 if rest else sold
            pieces += 1
    room = deliveries.caps[day, node]
    for piece in range(pieces):
        kg[piece] = min(kg[piece], room)
        room -= kg[piece]
    return pieces


@kernel
def _bend(
    worth: Worth, deliveries: Deliveries, day: int, node: int, gain: float, ends: Floats, drops: Floats
) -> int:
    """With scenarios: a piece from each kink to the next."""
    order = np.argsort(ends)
    cap = deliveries.caps[day, node]
    reached = 0.0
    pieces = 0
    for kink in range(len(ends) + 1):
        end = min(ends[order[kink]], cap) if kink < len(ends) else cap
        if end > reached:
            worth.kg[day, node, pieces] = end - reached
            worth.per_kg[day, node, pieces] = gain
            reached = end
            pieces = pieces + 1
        if kink < len(ends):
            gain -= drops[order[kink]]
    return pieces


@inlined_kernel
def _roughen(worth: Worth, rough: Worth, day: int, node: int, pieces: int) -> None:
    """Keep a few of the pieces, and extend them until they meet: tangents lie above a concave function."""
    kg = worth.kg[day, node]
    gains = worth.per_kg[day, node]
    rough_kg = rough.kg[day, node]
    rough_gains = rough.per_kg[day, node]
    least_drop = max(gains[0], 0.0) / (_ROUGH_PIECES - 1)
    kept = 0
    rough_gains[0] = gains[0]
    above = 0.0  # how far the last kept line has risen over the function
    for piece in range(pieces):
        drop = rough_gains[kept] - gains[piece]
        if drop > least_drop and rough_gains[kept] > 0 and kept < _ROUGH_PIECES:
            back = above / drop
            rough_kg[kept] = max(rough_kg[kept] - back, 0.0)
            kept = kept + 1
            above = 0.0
            drop = 0.0
            rough_kg[kept], rough_gains[kept] = back, gains[piece]
        rough_kg[kept] += kg[piece]
        above += drop * kg[piece]
