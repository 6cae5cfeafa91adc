"""The repair operator: one retailer's days, routes and quantities, by a dynamic program over the days.

This is lot sizing, with each day's insertion candidates as the cost of an order. A label is one way to reach
an evening. It counts from the start of the horizon: `covered` is the opening stock, plus all deliveries and
lost sales so far. So its stock is `covered` less the cumulative demand, and the stock step applies to the
cumulative figures as it does to a day's.

The quantities tried are those at a breakpoint of the cost: enough for whole days, a full shelf, or a full
vehicle. Only one label is kept for each number of days of stock, so the result is good, not proven best.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.heuristics.alns.repair.candidates import SIZES, find_candidates, insertion_cost
from lcirp.heuristics.alns.repair.positions import Candidate
from lcirp.heuristics.alns.state.penalties import LOAD, STOCK
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.retailers import holding_cost, lost_sale_cost
from lcirp.heuristics.alns.state.routes import link, route_at, set_quantity, stop_at, was_visited
from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.runtime.records import Grid, Record, Records, new_grid, new_records
from lcirp.support.stock_step import stock_step


class Label(Record):
    """One way to reach an evening.

    Attributes:
        parent, candidate, kg: The label of the evening before, and the day's delivery; NONE for no visit.
        cost, lost: So far.
        bucket: Its days of stock, in halves. Of the labels in one bucket, that of the lowest `rank` stays.
        rank: Its cost, less the value of its stock.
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
        demand: The cumulative forecast at the day's end.
        max_covered: The most that fits the shelf, and is worth covering.
        penalty: For each kg lost beyond `may_lose`.
        stock_value: Of a kg in stock, to compare the labels of one bucket.
    """

    labels: int
    candidates: int
    demand: float
    max_covered: float
    per_kg_held: float
    per_kg_lost: float
    may_lose: float
    penalty: float
    stock_value: float


class Table(NamedTuple):
    """Row `day + 1` holds the candidates of a day, and the labels of its evening."""

    stages: Records[Stage]
    labels: Grid[Label]
    candidates: Grid[Candidate]


class Order(NamedTuple):
    """One way to extend a label by a day: `kg` by a candidate, or no visit if that is NONE."""

    parent: int
    candidate: int
    kg: float
    cost: float


def new_table(days: int) -> Table:
    buckets = 2 * REPAIR.longest_cover + 2
    return Table(
        stages=new_records(Stage, days + 1),
        labels=new_grid(Label, days + 1, buckets),
        candidates=new_grid(Candidate, days + 1, SIZES + 1),
    )


@inner_kernel
def repair(state: State, table: Table, node: int) -> None:
    """Serve a retailer on the move's days. The stops that it still has stay, with new quantities."""
    move = state.move
    start = table.labels[move.first_day][0]
    start.covered = state.retailers[node].stock
    start.cost = 0.0
    start.lost = 0.0
    _pass_fixed_days(state, node, start, 0, move.first_day)
    table.stages[move.first_day].labels = 1

    for day in range(move.first_day, move.end_day):
        if route_at(state, node, day) != NONE:
            set_quantity(state, stop_at(state, node, day), 0.0, 0.0)
        stage = table.stages[day + 1]
        candidates = table.candidates[day + 1]
        stage.candidates = find_candidates(state, node, day, candidates)
        _open_stage(state, node, day, stage, candidates)
        forecast = state.forecasts[node, move.forecast]
        _extend_by_filling(table, forecast, day)
        _extend_by_whole_days(table, forecast, day, state.case.capacity)

    best = 0
    last_labels = table.labels[move.end_day]
    for index in range(table.stages[move.end_day].labels):
        _pass_fixed_days(state, node, last_labels[index], move.end_day, state.case.days)
        if last_labels[index].cost < last_labels[best].cost:
            best = index
    _apply(state, table, node, best)
    move.work += move.end_day - move.first_day


@inlined_kernel
def _beyond_fill_rate(lost_today: float, lost_in_all: float, may_lose: float) -> float:
    """The part of a day's lost sales that the fill rate does not allow."""
    return max(min(lost_today, lost_in_all - may_lose), 0.0)


@inner_kernel
def _pass_fixed_days(state: State, node: int, label: Label, first_day: int, end_day: int) -> None:
    """Take a label through days outside the move, whose deliveries are fixed."""
    retailer = state.retailers[node]
    forecast = state.forecasts[node, state.move.forecast]
    per_kg_held = holding_cost(state.case, retailer, state.move.carbon_price)
    per_kg_lost = lost_sale_cost(state.case, retailer, state.move.carbon_price)
    for day in range(first_day, end_day):
        stop = stop_at(state, node, day)
        step = stock_step(label.covered, state.visits[stop].quantity, forecast[day + 1])
        overstock = max(step.available - forecast[day] - state.max_stock[stop], 0.0)
        label.covered = max(step.available, forecast[day + 1])
        label.lost += step.lost
        label.cost += per_kg_held * step.closing + per_kg_lost * step.lost
        label.cost += state.penalties[STOCK].weight * _beyond_fill_rate(
            step.lost, label.lost, retailer.may_lose
        )
        label.cost += state.penalties[LOAD].weight * overstock


@inner_kernel
def _open_stage(state: State, node: int, day: int, stage: Stage, candidates: Records[Candidate]) -> None:
    case = state.case
    move = state.move
    retailer = state.retailers[node]
    forecast = state.forecasts[node, move.forecast]
    has_fill_rate = retailer.may_lose < math.inf
    stage.labels = 0
    stage.demand = forecast[day + 1]
    stage.per_kg_held = holding_cost(case, retailer, move.carbon_price)
    stage.per_kg_lost = lost_sale_cost(case, retailer, move.carbon_price)
    if has_fill_rate:
        stage.per_kg_lost += move.lost_premium
    stage.may_lose = retailer.may_lose
    stage.penalty = state.penalties[STOCK].weight

    least_per_kg = math.inf
    for index in range(stage.candidates):
        least_per_kg = min(least_per_kg, candidates[index].per_kg)
    per_kg = least_per_kg if stage.candidates > 0 else state.days[day].per_kg
    stage.stock_value = per_kg + move.displacement_cost

    # A kg that is never sold can pay, where it is dearer to hold at the depot. Otherwise cover only the days
    # for which a kg costs less to bring and hold than to lose, or all days if there is a fill rate.
    stage.max_covered = state.max_covered[node, move.forecast, day]
    surplus_pays = least_per_kg + stage.per_kg_held * (case.days - day) < 0
    if not surplus_pays:
        end = case.days if has_fill_rate else day
        while end < case.days and least_per_kg + stage.per_kg_held * (end - day) < stage.per_kg_lost:
            end += 1
        stage.max_covered = min(stage.max_covered, forecast[end])


@inlined_kernel
def _extend_by_filling(table: Table, forecast: Floats, day: int) -> None:
    """Extend each label by no visit, and by each candidate with its slack or its room filled."""
    stage = table.stages[day + 1]
    candidates = table.candidates[day + 1]
    labels = table.labels[day + 1]
    parents = table.labels[day]
    for parent in range(table.stages[day].labels):
        origin = parents[parent]
        _add_label(stage, labels, forecast, day, origin, Order(parent, NONE, 0.0, 0.0))
        for index in range(stage.candidates):
            candidate = candidates[index]
            for kg in (0.0, candidate.slack, candidate.room):
                # A stop that brings nothing is tried only if it saves something, such as a wait.
                wanted = candidate.fixed < 0 if kg <= TINY else origin.covered + kg < stage.max_covered
                if wanted:
                    order = Order(parent, index, kg, insertion_cost(candidate, kg))
                    _add_label(stage, labels, forecast, day, origin, order)


@inlined_kernel
def _extend_by_whole_days(table: Table, forecast: Floats, day: int, capacity: float) -> None:
    """Add the cheapest way to cover the demand up to each later day, and last to `max_covered`."""
    stage = table.stages[day + 1]
    candidates = table.candidates[day + 1]
    labels = table.labels[day + 1]
    parents = table.labels[day]
    parent_count = table.stages[day].labels
    last = min(len(forecast) - 1, day + REPAIR.longest_cover)
    for until in range(day + 1, last + 2):
        covered = stage.max_covered if until > last else min(forecast[until], stage.max_covered)
        least = math.inf
        best_parent = NONE
        best_candidate = NONE
        for parent in range(parent_count):
            kg = covered - parents[parent].covered
            if TINY < kg <= capacity + TINY:
                for index in range(stage.candidates):
                    cost = parents[parent].cost + insertion_cost(candidates[index], kg)
                    if cost < least:
                        least = cost
                        best_parent = parent
                        best_candidate = index
        if best_parent != NONE:
            origin = parents[best_parent]
            order = Order(best_parent, best_candidate, covered - origin.covered, least - origin.cost)
            _add_label(stage, labels, forecast, day, origin, order)
        if covered >= stage.max_covered:
            break


@inner_kernel
def _add_label(
    stage: Stage, labels: Records[Label], forecast: Floats, day: int, origin: Label, order: Order
) -> None:
    """Extend `origin` by a day, and keep the result if it is the best of its bucket."""
    step = stock_step(origin.covered, order.kg, stage.demand)
    covered = max(step.available, stage.demand)
    lost = covered - origin.covered - order.kg
    cost = origin.cost + order.cost + stage.per_kg_held * step.closing
    if lost > TINY:
        cost += stage.per_kg_lost * lost
        cost += stage.penalty * _beyond_fill_rate(lost, origin.lost + lost, stage.may_lose)
    bucket = _bucket(forecast, day, covered)
    rank = cost - stage.stock_value * min(covered, forecast[len(forecast) - 1])

    index = 0
    while index < stage.labels and labels[index].bucket != bucket:
        index += 1
    label = labels[index]
    if index == stage.labels:
        stage.labels += 1
    elif label.rank <= rank:
        return
    label.bucket = bucket
    label.parent = order.parent
    label.candidate = order.candidate
    label.kg = order.kg
    label.covered = covered
    label.cost = cost
    label.lost = origin.lost + lost
    label.rank = rank


@inlined_kernel
def _bucket(forecast: Floats, day: int, covered: float) -> int:
    """2 · d if the stock lasts exactly until the morning of day d, and the odd numbers in between."""
    until = day + 1
    last = min(len(forecast) - 1, day + REPAIR.longest_cover)
    while until < last and forecast[until] < covered - TINY:
        until += 1
    bucket = 2 * until
    if covered > forecast[until] + TINY:
        bucket += 1
    if covered < forecast[until] - TINY:
        bucket -= 1
    return bucket


@inner_kernel
def _apply(state: State, table: Table, node: int, index: int) -> None:
    """Follow the best label back through the days, and put its deliveries into the plan."""
    move = state.move
    for day in range(move.end_day - 1, move.first_day - 1, -1):
        label = table.labels[day + 1][index]
        if label.candidate != NONE:
            stop = stop_at(state, node, day)
            if state.visits[stop].route == NONE:
                _insert(state, stop, table.candidates[day + 1][label.candidate])
            set_quantity(state, stop, label.kg, 0.0)
        index = label.parent
    if state.case.scenarios > 1:
        _restore_quantities(state, node)
    mark_min_quantities(state, node)


@inlined_kernel
def _insert(state: State, stop: int, candidate: Candidate) -> None:
    route = state.routes[candidate.route]
    route.vehicle_type = candidate.vehicle_type
    link(state, stop, candidate.route, candidate.before)
    if route.count == 1:  # those who join a new route pay, by the kg, what its first stop did not
        capacity = state.vehicle_types[route.vehicle_type].capacity
        route.dual = (1 - state.move.opening_share) * route.cost / capacity


@inner_kernel
def _restore_quantities(state: State, node: int) -> None:
    """A forecast gives rough quantities. If they are close to those before the move, those are the better."""
    close_enough = REPAIR.close_enough * state.retailers[node].daily_demand
    stops = range(stop_at(state, node, state.move.first_day), stop_at(state, node, state.move.end_day))
    for stop in stops:
        visit = state.visits[stop]
        is_visited = visit.route != NONE
        if is_visited != was_visited(visit):
            return
        if is_visited and abs(visit.quantity - visit.committed_quantity) > close_enough:
            return
    for stop in stops:
        if state.visits[stop].route != NONE:
            set_quantity(state, stop, state.visits[stop].committed_quantity, 0.0)


@inner_kernel
def mark_min_quantities(state: State, node: int) -> None:
    """Note on each of a retailer's stops the kg that it must bring, however much the earlier ones do."""
    move = state.move
    retailer = state.retailers[node]
    forecast = state.forecasts[node, move.forecast]
    days = state.case.days
    covered = retailer.stock  # at most, by the visits before the one on `day`
    day = NONE
    for next_day in range(days + 1):  # of the next visit, or the end of the horizon
        if next_day < days and route_at(state, node, next_day) == NONE:
            continue
        if day != NONE:
            stop = stop_at(state, node, day)
            visit = state.visits[stop]
            covered = max(covered, forecast[day])
            least = max(forecast[next_day] - covered - retailer.may_lose, 0.0)
            if least != visit.min_quantity and move.first_day <= day < move.end_day:
                set_quantity(state, stop, visit.quantity, least)
            covered = min(state.max_covered[node, move.forecast, day], covered + state.case.capacity)
        day = next_day
