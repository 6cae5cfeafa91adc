"""The inventory side of a delivery matrix [day, retailer]: its cost, and its repair to fit the rules."""

import math
from typing import NamedTuple

import numpy as np

from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import kernel
from lcirp.support.bounds import earliest_return
from lcirp.support.problem import Problem
from lcirp.support.stock_step import stock_step

_ROUNDING_KG = 1e-7
# Lost sales past the service level by this little call for no delivery.
_FORGIVEN_KG = 0.99 * TOLERANCE


class DeliveryLimits(NamedTuple):
    """What limits one retailer's delivery, whatever the others get."""

    max_delivery: Floats  # [retailer] a vehicle's capacity, or 0 where no route can be back in time
    max_available: Floats  # [retailer, scenario, day] the most stock after the day's delivery


class Spare(NamedTuple):
    """The kg that a matrix leaves unused."""

    fleet: Floats  # [day] room in the vehicles
    depot: Floats  # [day] the supply up to that day that has not been shipped


def delivery_limits(problem: Problem) -> DeliveryLimits:
    reachable = earliest_return(problem) <= problem.vehicle.latest_return
    # What is not sold today is still there tomorrow, so a later day's lower `max_stock` binds today too.
    max_available = np.empty_like(problem.demand)
    max_closing = np.full(problem.demand.shape[:2], math.inf)
    for day in reversed(range(problem.days)):
        max_stock = problem.max_stock[:, day, np.newaxis]
        max_available[:, :, day] = np.minimum(max_stock, max_closing + problem.demand[:, :, day])
        max_closing = max_available[:, :, day]
    return DeliveryLimits(np.where(reachable, problem.capacity, 0.0), max_available)


@kernel
def stock_cost(problem: Problem, quantities: Floats, excess_lost: Floats) -> float:
    """The second-stage cost [24] and the depot's. Fills in each retailer's kg lost past its service level."""
    scenarios = problem.demand.shape[1]
    cost = problem.depot_constant
    for node in range(problem.size):
        held = 0.0
        lost = 0.0
        for scenario in range(scenarios):
            stock = problem.stock[node]
            for day in range(problem.days):
                step = stock_step(stock, quantities[day, node], problem.demand[node, scenario, day])
                held += step.closing + problem.opening_weight * step.sold
                lost += step.lost
                stock = step.closing
        cost += (problem.per_kg_held[node] * held + problem.per_kg_lost[node] * lost) / scenarios
        excess = lost / scenarios - problem.max_lost[node]
        excess_lost[node] = excess if excess > _FORGIVEN_KG else 0.0
        for day in range(problem.days):
            cost += problem.depot_per_kg[day] * quantities[day, node]
    return cost


@kernel
def fit_forwards(
    problem: Problem, limits: DeliveryLimits, quantities: Floats, target_kg: Floats, max_kg: Floats
) -> None:
    """Day by day, raise a delivery to what the service level needs now, and cut it to what there is room for.

    A day's total is cut to `target_kg` as far as that takes only surplus, and to `max_kg` in any case.
    """
    size = problem.size
    scenarios = problem.demand.shape[1]
    stock = np.empty((size, scenarios))
    for node in range(size):
        for scenario in range(scenarios):
            stock[node, scenario] = problem.stock[node]
    shortfalls = np.empty(scenarios)  # one retailer's lost sales today, without a delivery
    needed = np.zeros(size)  # the least delivery today that keeps the service level
    nothing = np.zeros(size)
    lost = np.zeros(size)  # so far, as a mean over the scenarios
    shipped = 0.0

    for day in range(problem.days):
        today = quantities[day]
        for node in range(size):
            room = limits.max_delivery[node]
            for scenario in range(scenarios):
                opening = stock[node, scenario]
                room = min(room, limits.max_available[node, scenario, day] - opening)
                shortfalls[scenario] = stock_step(opening, 0.0, problem.demand[node, scenario, day]).lost
            mean_shortfall = _sales_saved(shortfalls, math.inf)
            to_save = lost[node] + mean_shortfall - problem.max_lost[node]
            if to_save > _FORGIVEN_KG:
                needed[node] = min(_delivery_that_saves(shortfalls, to_save), max(room, 0.0))
            else:
                needed[node] = 0.0
            today[node] = max(min(today[node], room), needed[node])

        most = min(max_kg[day], problem.depot_supply[day] - shipped)
        _cut_to_total(today, needed, min(target_kg[day], most))
        _cut_to_total(today, nothing, most)

        for node in range(size):
            if today[node] <= _ROUNDING_KG / problem.days:  # not worth a stop
                today[node] = 0.0
            shipped += today[node]
            for scenario in range(scenarios):
                step = stock_step(stock[node, scenario], today[node], problem.demand[node, scenario, day])
                stock[node, scenario] = step.closing
                lost[node] += step.lost / scenarios


@kernel
def top_up(
    problem: Problem, limits: DeliveryLimits, quantities: Floats, node: int, spare: Spare, to_save: float
) -> None:
    """Save `to_save` kg of a retailer's lost sales, by delivering more on the latest days that have room."""
    shortfalls = np.empty(problem.demand.shape[1])
    for day in range(problem.days - 1, -1, -1):
        if to_save <= _ROUNDING_KG:
            return
        room = min(limits.max_delivery[node] - quantities[day, node], spare.fleet[day])
        for later in range(day, problem.days):
            room = min(room, spare.depot[later])
        if room <= _ROUNDING_KG:
            continue
        room = min(room, _shelf_room(problem, quantities, node, day, shortfalls))
        extra = min(_delivery_that_saves(shortfalls, to_save), room)
        if extra > _ROUNDING_KG:
            quantities[day, node] += extra
            to_save -= _sales_saved(shortfalls, extra)
            spare.fleet[day] -= extra
            for later in range(day, problem.days):
                spare.depot[later] -= extra


@kernel
def _shelf_room(problem: Problem, quantities: Floats, node: int, first_day: int, shortfalls: Floats) -> float:
    """How much more `max_stock` allows on a day. Fills in each scenario's lost sales from that day on.

    Extra kg stay on the shelf until they save a sale, so each later day limits those that are left by then.
    """
    room = math.inf
    for scenario in range(len(shortfalls)):
        stock = problem.stock[node]
        lost = 0.0
        for day in range(problem.days):
            step = stock_step(stock, quantities[day, node], problem.demand[node, scenario, day])
            if day >= first_day:
                room = min(room, problem.max_stock[node, day] - step.available + lost)
                lost += step.lost
            stock = step.closing
        shortfalls[scenario] = lost
    return room


@kernel
def _sales_saved(shortfalls: Floats, extra: float) -> float:
    """The mean lost sales that an extra delivery saves, given each scenario's shortfall."""
    saved = 0.0
    for shortfall in shortfalls:
        saved += min(shortfall, extra)
    return saved / len(shortfalls)


@kernel
def _delivery_that_saves(shortfalls: Floats, target: float) -> float:
    """The least extra delivery that saves `target` kg, or all that can be saved.

    The saving is concave and piecewise linear, so Newton's method ends within a step for each scenario.
    """
    scenarios = len(shortfalls)
    extra = 0.0
    for _ in range(scenarios + 1):
        missing = target - _sales_saved(shortfalls, extra)
        still_short = 0
        largest = 0.0
        for shortfall in shortfalls:
            if shortfall > extra:
                still_short += 1
            largest = max(largest, shortfall)
        if missing <= _ROUNDING_KG or still_short == 0:
            break
        extra = min(extra + missing * scenarios / still_short, largest)
    return extra


@kernel
def _cut_to_total(deliveries: Floats, least: Floats, total: float) -> None:
    """Cut a day's deliveries to a total, none below its `least`, and the smallest surplus first."""
    excess = -total
    for quantity in deliveries:
        excess += quantity
    while excess > _ROUNDING_KG:
        chosen = -1
        smallest_surplus = math.inf
        for node in range(len(deliveries)):
            surplus = deliveries[node] - least[node]
            if 0 < surplus < smallest_surplus:
                chosen = node
                smallest_surplus = surplus
        if chosen < 0:
            return
        deliveries[chosen] = max(deliveries[chosen] - excess, least[chosen])
        excess -= smallest_surplus
