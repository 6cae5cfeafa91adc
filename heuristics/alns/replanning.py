"""Planning one retailer's days, routes and quantities together, by a dynamic program over the days.

A label's `reach` says how far into the retailer's cumulative demand its stock lasts. The quantities tried
are those at a kink of the cost: enough for whole days, a full shop, or a full vehicle.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.offers import OFFER, SIZES, collect_offers, offer_cost
from lcirp.heuristics.alns.records import NONE, TINY, Record, Records, State, new_records, record_type
from lcirp.heuristics.alns.routes import link, set_quantity
from lcirp.heuristics.alns.shops import lost_price
from lcirp.model.kernels import inner_kernel

CLOSE_ENOUGH = 0.3  # of a day's demand
LONGEST_COVER = 16  # days of stock that labels tell apart
LABEL = record_type("cover parent offer", "reach cost lost kg rank")
# What the labels of one day share.
STAGE = record_type("labels offers", "needed top per_kg_held per_kg_lost spare_lost penalty worth")


class Table(NamedTuple):
    """Row `day + 1` holds the choices of a day, and the labels of its evening."""

    stages: Records
    labels: Records
    offers: Records


def new_table(days: int) -> Table:
    return Table(
        new_records(days + 1, STAGE),
        new_records((days + 1, 2 * LONGEST_COVER + 2), LABEL),
        new_records((days + 1, SIZES + 1), OFFER),
    )


@inner_kernel
def replan(state: State, table: Table, node: int) -> None:
    """Serve a retailer on the move's days. The stops that it still has stay, with new quantities."""
    move, days = state.move, state.case.days
    start = table.labels[move.first_day, 0]
    start.reach, start.cost, start.lost = state.shops[node].stock, 0.0, 0.0
    _run_on(state, node, start, 0, move.first_day)
    table.stages[move.first_day].labels = 1
    for day in range(move.first_day, move.end_day):
        if state.visits[node * days + day].route != NONE:
            set_quantity(state, node * days + day, 0.0, 0.0)
        stage, offers = table.stages[day + 1], table.offers[day + 1]
        stage.offers = collect_offers(state, node, day, offers)
        _open_stage(state, node, day, stage, offers)
        _extend(table, state.needed[node, state.move.forecast], day, state.case.capacity)
    best, ends = 0, table.labels[move.end_day]
    for index in range(table.stages[move.end_day].labels):
        _run_on(state, node, ends[index], move.end_day, days)
        if ends[index].cost < ends[best].cost:
            best = index
    _carry_out(state, table, node, best)
    move.work += move.end_day - move.first_day


@inner_kernel
def _run_on(state: State, node: int, label: Record, first_day: int, end_day: int) -> None:
    """Take a label through days whose deliveries are fixed."""
    shop, needed, penalty = (
        state.shops[node],
        state.needed[node, state.move.forecast],
        state.penalties.shortfall,
    )
    for day in range(first_day, end_day):
        reach = label.reach + state.visits[node * state.case.days + day].quantity
        label.reach = max(reach, needed[day + 1])
        lost = label.reach - reach
        label.lost += lost
        label.cost += shop.per_kg_held * (label.reach - needed[day + 1]) + lost_price(state.case, shop) * lost
        label.cost += penalty * max(min(lost, label.lost - shop.spare_lost), 0.0)
        label.cost += state.penalties.overload * max(reach - needed[day] - shop.max_stock, 0.0)


@inner_kernel
def _open_stage(state: State, node: int, day: int, stage: Record, offers: Records) -> None:
    case, shop, needed = state.case, state.shops[node], state.needed[node, state.move.forecast]
    free_to_lose = shop.spare_lost == math.inf
    stage.labels, stage.needed, stage.per_kg_held = 0, needed[day + 1], shop.per_kg_held
    stage.per_kg_lost = lost_price(case, shop) + (0.0 if free_to_lose else state.move.lost_premium)
    stage.spare_lost, stage.penalty = shop.spare_lost, state.penalties.shortfall
    cheapest = math.inf
    for index in range(stage.offers):
        cheapest = min(cheapest, offers[index].per_kg)
    stage.worth = (cheapest if stage.offers else state.days[day].per_kg) + state.move.squeeze_price
    # `top` is the furthest reach worth having.
    stage.top = needed[day] + shop.max_stock
    if cheapest + shop.per_kg_held * (case.days - day) >= 0:
        last = day if free_to_lose else case.days
        while last < case.days and cheapest + shop.per_kg_held * (last - day) < stage.per_kg_lost:
            last += 1
        stage.top = min(stage.top, needed[last])


@inner_kernel
def _extend(table: Table, needed: Records, day: int, capacity: float) -> None:
    stage, offers, labels = table.stages[day + 1], table.offers[day + 1], table.labels[day + 1]
    parents, count = table.labels[day], table.stages[day].labels
    for parent in range(count):
        label = parents[parent]
        _add_label(stage, labels, needed, day, label, parent, NONE, 0.0, 0.0)
        for index in range(stage.offers):
            offer = offers[index]
            for kg in (0.0, offer.slack, offer.room):
                if offer.fixed < 0 if kg <= TINY else label.reach + kg < stage.top:
                    _add_label(stage, labels, needed, day, label, parent, index, kg, offer_cost(offer, kg))
    last = min(len(needed) - 1, day + LONGEST_COVER)
    for until in range(day + 1, last + 2):
        reach = stage.top if until > last else min(needed[until], stage.top)
        least, best_parent, best_offer = math.inf, NONE, NONE
        for parent in range(count):
            kg = reach - parents[parent].reach
            if TINY < kg <= capacity + TINY:
                for index in range(stage.offers):
                    cost = parents[parent].cost + offer_cost(offers[index], kg)
                    if cost < least:
                        least, best_parent, best_offer = cost, parent, index
        if best_parent != NONE:
            label = parents[best_parent]
            kg = reach - label.reach
            _add_label(stage, labels, needed, day, label, best_parent, best_offer, kg, least - label.cost)
        if reach >= stage.top:
            break


@inner_kernel
def _add_label(
    stage: Record,
    labels: Records,
    needed: Records,
    day: int,
    origin: Record,
    parent: int,
    offer: int,
    kg: float,
    price: float,
) -> None:
    """Keep the best label for each cover: so many whole days of stock, with or without a part of one more."""
    reach = max(origin.reach + kg, stage.needed)
    lost = reach - origin.reach - kg
    cost = origin.cost + price + stage.per_kg_held * (reach - stage.needed)
    if lost > TINY:
        cost += stage.per_kg_lost * lost
        cost += stage.penalty * max(min(lost, origin.lost + lost - stage.spare_lost), 0.0)
    until, last = day + 1, min(len(needed) - 1, day + LONGEST_COVER)
    while until < last and needed[until] < reach - TINY:
        until += 1
    cover = 2 * until + (reach > needed[until] + TINY) - (reach < needed[until] - TINY)
    rank = cost - stage.worth * min(reach, needed[len(needed) - 1])
    index = 0
    while index < stage.labels and labels[index].cover != cover:
        index += 1
    label = labels[index]
    if index == stage.labels:
        stage.labels += 1
    elif label.rank <= rank:
        return
    label.cover, label.parent, label.offer, label.kg = cover, parent, offer, kg
    label.reach, label.cost, label.lost, label.rank = reach, cost, origin.lost + lost, rank


@inner_kernel
def _carry_out(state: State, table: Table, node: int, index: int) -> None:
    move, days = state.move, state.case.days
    for day in range(move.end_day - 1, move.first_day - 1, -1):
        label, stop = table.labels[day + 1, index], node * days + day
        if label.offer != NONE:
            offer = table.offers[day + 1, label.offer]
            if state.visits[stop].route == NONE:
                route = state.routes[offer.route]
                link(state, stop, offer.route, offer.before)
                if route.count == 1:
                    route.price = (1 - move.opening_share) * route.cost / state.case.capacity
            set_quantity(state, stop, label.kg, 0.0)
        index = label.parent
    if state.case.scenarios > 1:
        _restore_quantities(state, node)
    mark_least(state, node)


@inner_kernel
def _restore_quantities(state: State, node: int) -> None:
    """A forecast gives rough quantities. If they are close to the kept plan's, those are the better."""
    first = node * state.case.days
    stops = range(first + state.move.first_day, first + state.move.end_day)
    for stop in stops:
        visit = state.visits[stop]
        if (visit.route == NONE) != (visit.kept_quantity < 0):
            return
        if (
            abs(visit.quantity - visit.kept_quantity) > CLOSE_ENOUGH * state.shops[node].daily
            and visit.route != NONE
        ):
            return
    for stop in stops:
        if state.visits[stop].route != NONE:
            set_quantity(state, stop, state.visits[stop].kept_quantity, 0.0)


@inner_kernel
def mark_least(state: State, node: int) -> None:
    """Note on each of the move's stops at a retailer the kg that it must bring, however full the others."""
    shop, needed, days = state.shops[node], state.needed[node, state.move.forecast], state.case.days
    reach, previous = shop.stock, NONE
    for day in range(days + 1):
        if day < days and state.visits[node * days + day].route == NONE:
            continue
        if previous != NONE:
            stop = node * days + previous
            least = max(needed[day] - max(reach, needed[previous]) - shop.spare_lost, 0.0)
            if least != state.visits[stop].least and state.move.first_day <= previous < state.move.end_day:
                set_quantity(state, stop, state.visits[stop].quantity, least)
            reach = min(needed[previous] + shop.max_stock, max(reach, needed[previous]) + state.case.capacity)
        previous = day
