"""Planning one retailer's days, routes and quantities together, by a dynamic program over the days.

This is lot sizing, with each day's insertion candidates as the cost of an order. A label is one way to reach
an evening. Its `covered` says how far into the retailer's cumulative demand the stock and the lost sales so
far reach. The quantities tried are those at a kink of the cost: enough for whole days, a full shelf, or a
full vehicle. Only one label is kept for each number of days of stock, so the result is good, not proven best.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.heuristics.alns.repair.candidates import SIZES, Candidate, find_candidates, insertion_cost
from lcirp.heuristics.alns.state.penalties import LOAD, STOCK
from lcirp.heuristics.alns.state.records import NONE, TINY, State
from lcirp.heuristics.alns.state.retailers import holding_cost, lost_sale_cost
from lcirp.heuristics.alns.state.routes import link, set_quantity
from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import inner_kernel
from lcirp.runtime.records import Grid, Record, Records, new_grid, new_records


class Label(Record):
    """One way to reach an evening.

    Attributes:
        parent, candidate, kg: The label of the evening before, and the day's delivery; NONE for no visit.
        bucket: Its days of stock, in halves. Of labels in one bucket the lowest `rank` stays.
        rank: Its cost, less the worth of its stock.
    """

    bucket: int
    parent: int
    candidate: int
    covered: float
    cost: float
    lost: float
    kg: float
    rank: float


class Stage(Record):
    """What the labels of one day share.

    Attributes:
        labels, candidates: How many there are.
        forecast: The cumulative demand at the day's end; `top` is the most that is worth covering.
        penalty: For each kg lost beyond `may_lose`.
        worth: Of a kg in stock, to compare labels of one bucket.
    """

    labels: int
    candidates: int
    forecast: float
    top: float
    per_kg_held: float
    per_kg_lost: float
    may_lose: float
    penalty: float
    worth: float


class Table(NamedTuple):
    """Row `day + 1` holds the choices of a day, and the labels of its evening."""

    stages: Records[Stage]
    labels: Grid[Label]
    candidates: Grid[Candidate]


def new_table(days: int) -> Table:
    labels = new_grid(Label, days + 1, 2 * REPAIR.longest_cover + 2)
    return Table(new_records(Stage, days + 1), labels, new_grid(Candidate, days + 1, SIZES + 1))


@inner_kernel
def repair(state: State, table: Table, node: int) -> None:
    """Serve a retailer on the move's days. The stops that it still has stay, with new quantities."""
    move = state.move
    days = state.case.days
    start = table.labels[move.first_day][0]
    start.covered = state.retailers[node].stock
    start.cost = 0.0
    start.lost = 0.0
    _pass_fixed_days(state, node, start, 0, move.first_day)
    table.stages[move.first_day].labels = 1
    for day in range(move.first_day, move.end_day):
        if state.visits[node * days + day].route != NONE:
            set_quantity(state, node * days + day, 0.0, 0.0)
        stage = table.stages[day + 1]
        candidates = table.candidates[day + 1]
        stage.candidates = find_candidates(state, node, day, candidates)
        _open_stage(state, node, day, stage, candidates)
        _extend(table, state.forecasts[node, state.move.forecast], day, state.case.capacity)
    best = 0
    ends = table.labels[move.end_day]
    for index in range(table.stages[move.end_day].labels):
        _pass_fixed_days(state, node, ends[index], move.end_day, days)
        if ends[index].cost < ends[best].cost:
            best = index
    _apply(state, table, node, best)
    move.work += move.end_day - move.first_day


@inner_kernel
def _pass_fixed_days(state: State, node: int, label: Label, first_day: int, end_day: int) -> None:
    """Take a label through days whose deliveries are fixed."""
    retailer = state.retailers[node]
    forecast = state.forecasts[node, state.move.forecast]
    penalty = state.penalties[STOCK].weight
    price = state.move.carbon_price
    per_kg_held = holding_cost(state.case, retailer, price)
    per_kg_lost = lost_sale_cost(state.case, retailer, price)
    for day in range(first_day, end_day):
        covered = label.covered + state.visits[node * state.case.days + day].quantity
        label.covered = max(covered, forecast[day + 1])
        lost = label.covered - covered
        label.lost += lost
        label.cost += per_kg_held * (label.covered - forecast[day + 1]) + per_kg_lost * lost
        label.cost += penalty * max(min(lost, label.lost - retailer.may_lose), 0.0)
        label.cost += state.penalties[LOAD].weight * max(covered - forecast[day] - retailer.max_stock, 0.0)


@inner_kernel
def _open_stage(state: State, node: int, day: int, stage: Stage, candidates: Records[Candidate]) -> None:
    case = state.case
    retailer = state.retailers[node]
    forecast = state.forecasts[node, state.move.forecast]
    free_to_lose = retailer.may_lose == math.inf
    price = state.move.carbon_price
    stage.labels, stage.forecast, stage.per_kg_held = (
        0,
        forecast[day + 1],
        holding_cost(case, retailer, price),
    )
    stage.per_kg_lost = lost_sale_cost(case, retailer, price) + (
        0.0 if free_to_lose else state.move.lost_premium
    )
    stage.may_lose = retailer.may_lose
    stage.penalty = state.penalties[STOCK].weight
    cheapest = math.inf
    for index in range(stage.candidates):
        cheapest = min(cheapest, candidates[index].per_kg)
    stage.worth = (cheapest if stage.candidates else state.days[day].per_kg) + state.move.displacement_cost
    stage.top = forecast[day] + retailer.max_stock
    if cheapest + stage.per_kg_held * (case.days - day) >= 0:
        last = day if free_to_lose else case.days
        while last < case.days and cheapest + stage.per_kg_held * (last - day) < stage.per_kg_lost:
            last += 1
        stage.top = min(stage.top, forecast[last])


@inner_kernel
def _extend(table: Table, forecast: Floats, day: int, capacity: float) -> None:
    """Make a day's labels: no visit; a vehicle filled; or the cheapest way to cover each later day."""
    stage = table.stages[day + 1]
    candidates = table.candidates[day + 1]
    labels = table.labels[day + 1]
    parents = table.labels[day]
    count = table.stages[day].labels
    for parent in range(count):
        label = parents[parent]
        _add_label(stage, labels, forecast, day, label, (parent, NONE, 0.0, 0.0))
        for index in range(stage.candidates):
            candidate = candidates[index]
            for kg in (0.0, candidate.slack, candidate.room):
                if candidate.fixed < 0 if kg <= TINY else label.covered + kg < stage.top:
                    _add_label(
                        stage,
                        labels,
                        forecast,
                        day,
                        label,
                        (parent, index, kg, insertion_cost(candidate, kg)),
                    )
    last = min(len(forecast) - 1, day + REPAIR.longest_cover)
    for until in range(day + 1, last + 2):
        covered = stage.top if until > last else min(forecast[until], stage.top)
        least = math.inf
        best_parent = NONE
        best_candidate = NONE
        for parent in range(count):
            kg = covered - parents[parent].covered
            if TINY < kg <= capacity + TINY:
                for index in range(stage.candidates):
                    cost = parents[parent].cost + insertion_cost(candidates[index], kg)
                    if cost < least:
                        least = cost
                        best_parent = parent
                        best_candidate = index
        if best_parent != NONE:
            label = parents[best_parent]
            choice = best_parent, best_candidate, covered - label.covered, least - label.cost
            _add_label(stage, labels, forecast, day, label, choice)
        if covered >= stage.top:
            break


@inner_kernel
def _add_label(
    stage: Stage,
    labels: Records[Label],
    forecast: Floats,
    day: int,
    origin: Label,
    choice: tuple[int, int, float, float],
) -> None:
    """Extend `origin` by a day, and keep the result if it is the best of its bucket.

    `choice` is the origin's index, the candidate, the kg delivered and their cost.
    """
    parent, candidate, kg, price = choice
    covered = max(origin.covered + kg, stage.forecast)
    lost = covered - origin.covered - kg
    cost = origin.cost + price + stage.per_kg_held * (covered - stage.forecast)
    if lost > TINY:
        cost += stage.per_kg_lost * lost
        cost += stage.penalty * max(min(lost, origin.lost + lost - stage.may_lose), 0.0)
    until = day + 1
    last = min(len(forecast) - 1, day + REPAIR.longest_cover)
    while until < last and forecast[until] < covered - TINY:
        until += 1
    bucket = 2 * until + (covered > forecast[until] + TINY) - (covered < forecast[until] - TINY)
    rank = cost - stage.worth * min(covered, forecast[len(forecast) - 1])
    index = 0
    while index < stage.labels and labels[index].bucket != bucket:
        index += 1
    label = labels[index]
    if index == stage.labels:
        stage.labels += 1
    elif label.rank <= rank:
        return
    label.bucket = bucket
    label.parent = parent
    label.candidate = candidate
    label.kg = kg
    label.covered = covered
    label.cost = cost
    label.lost = origin.lost + lost
    label.rank = rank


@inner_kernel
def _apply(state: State, table: Table, node: int, index: int) -> None:
    """Follow the best label back through the days, and put its deliveries into the plan."""
    move = state.move
    days = state.case.days
    for day in range(move.end_day - 1, move.first_day - 1, -1):
        label = table.labels[day + 1][index]
        stop = node * days + day
        if label.candidate != NONE:
            candidate = table.candidates[day + 1][label.candidate]
            if state.visits[stop].route == NONE:
                route = state.routes[candidate.route]
                route.vehicle_type = candidate.vehicle_type
                link(state, stop, candidate.route, candidate.before)
                if route.count == 1:
                    capacity = state.vehicle_types[route.vehicle_type].capacity
                    route.dual = (1 - move.opening_share) * route.cost / capacity
            set_quantity(state, stop, label.kg, 0.0)
        index = label.parent
    if state.case.scenarios > 1:
        _restore_quantities(state, node)
    mark_min_quantities(state, node)


@inner_kernel
def _restore_quantities(state: State, node: int) -> None:
    """A forecast gives rough quantities. If they are close to those before the move, those are the better."""
    first = node * state.case.days
    daily = state.retailers[node].daily_demand
    stops = range(first + state.move.first_day, first + state.move.end_day)
    for stop in stops:
        visit = state.visits[stop]
        far = abs(visit.quantity - visit.committed_quantity) > REPAIR.close_enough * daily
        if (visit.route == NONE) != (visit.committed_quantity < 0) or (far and visit.route != NONE):
            return
    for stop in stops:
        if state.visits[stop].route != NONE:
            set_quantity(state, stop, state.visits[stop].committed_quantity, 0.0)


@inner_kernel
def mark_min_quantities(state: State, node: int) -> None:
    """Note on each of a retailer's stops the kg that it must bring, however much the earlier ones do."""
    retailer = state.retailers[node]
    forecast = state.forecasts[node, state.move.forecast]
    days = state.case.days
    covered = retailer.stock
    previous = NONE
    for day in range(days + 1):
        if day < days and state.visits[node * days + day].route == NONE:
            continue
        if previous != NONE:
            stop = node * days + previous
            least = max(forecast[day] - max(covered, forecast[previous]) - retailer.may_lose, 0.0)
            if (
                least != state.visits[stop].min_quantity
                and state.move.first_day <= previous < state.move.end_day
            ):
                set_quantity(state, stop, state.visits[stop].quantity, least)
            covered = min(
                forecast[previous] + retailer.max_stock,
                max(covered, forecast[previous]) + state.case.capacity,
            )
        previous = day
