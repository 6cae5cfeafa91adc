"""The inventory side of a delivery matrix [day, retailer]: its cost, and its repair to fit the rules."""

import math

import numpy as np

from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import kernel
from lcirp.support.bounds import earliest_return
from lcirp.support.problem import Problem

SLACK_KG = 1e-7
# Lost sales past the service level by this little call for no delivery.
_FORGIVEN_KG = 0.99 * TOLERANCE


def largest_deliveries(problem: Problem) -> Floats:
    """[retailer] A vehicle's capacity, or 0 where no route can go there and be back in time."""
    return np.where(earliest_return(problem) <= problem.vehicle.latest_return, problem.capacity, 0.0)


@kernel
def stock_cost(problem: Problem, quantities: Floats, excess_lost: Floats) -> float:
    """The second-stage cost [24] and the depot's. Fills in each retailer's kg lost past its service level."""
    scenarios = problem.demand.shape[1]
    cost = problem.depot_constant
    for node in range(problem.size):
        held = lost = 0.0
        for scenario in range(scenarios):
            level = problem.stock[node]
            for day in range(problem.days):
                level += quantities[day, node]
                sold = min(level, problem.demand[node, scenario, day])
                level -= sold
                held += level + problem.opening_weight * sold
                lost += problem.demand[node, scenario, day] - sold
        cost += (problem.per_kg_held[node] * held + problem.per_kg_lost[node] * lost) / scenarios
        excess = lost / scenarios - problem.max_lost[node]
        excess_lost[node] = excess if excess > _FORGIVEN_KG else 0.0
        for day in range(problem.days):
            cost += problem.depot_per_kg[day] * quantities[day, node]
    return cost


@kernel
def fit_forwards(
    problem: Problem, quantities: Floats, largest: Floats, wanted: Floats, limit: Floats
) -> None:
    """Day by day, raise a delivery to what the service level needs now, and cut it to what there is room for.

    A day's total is cut to `wanted` where that takes only surplus, and to `limit` in any case.
    """
    size = problem.size
    scenarios = problem.demand.shape[1]
    level = np.empty((size, scenarios))
    short = np.empty(scenarios)
    needed = np.zeros(size)
    lost = np.zeros(size)
    delivered = 0.0
    for day in range(problem.days):
        today = quantities[day]
        for node in range(size):
            room = largest[node]
            for scenario in range(scenarios):
                if day == 0:
                    level[node, scenario] = problem.stock[node]
                room = min(room, problem.max_stock[node] - level[node, scenario])
                short[scenario] = max(problem.demand[node, scenario, day] - level[node, scenario], 0.0)
            to_save = lost[node] + _saved(short, math.inf) - problem.max_lost[node]
            needed[node] = min(_least_saving(short, to_save), max(room, 0.0)) * (to_save > _FORGIVEN_KG)
            today[node] = max(min(today[node], room), needed[node])
        most = min(limit[day], problem.depot_supply[day] - delivered)
        _cut(today, needed, min(wanted[day], most))
        _cut(today, np.zeros(size), most)
        for node in range(size):
            today[node] = today[node] if today[node] > SLACK_KG / problem.days else 0.0
            delivered += today[node]
            for scenario in range(scenarios):
                left = level[node, scenario] + today[node] - problem.demand[node, scenario, day]
                level[node, scenario] = max(left, 0.0)
                lost[node] += max(-left, 0.0) / scenarios


@kernel
def top_up(
    problem: Problem, quantities: Floats, node: int, largest: float, spare: Floats, excess: float
) -> None:
    """Save `excess` kg of a retailer's lost sales, by delivering more on the latest days that have room.

    `spare` is [0, day] the fleet's room, and [1, day] the depot's supply so far that is not yet shipped.
    """
    scenarios = problem.demand.shape[1]
    short = np.empty(scenarios)
    for day in range(problem.days - 1, -1, -1):
        room = min(largest - quantities[day, node], spare[0, day])
        for later in range(day, problem.days):
            room = min(room, spare[1, later])
        if room > SLACK_KG and excess > SLACK_KG:
            room = min(room, _room_and_losses(problem, quantities, node, day, short))
            extra = min(_least_saving(short, excess), room)
            if extra > SLACK_KG:
                quantities[day, node] += extra
                excess -= _saved(short, extra)
                spare[0, day] -= extra
                for later in range(day, problem.days):
                    spare[1, later] -= extra


@kernel
def _room_and_losses(problem: Problem, quantities: Floats, node: int, first_day: int, short: Floats) -> float:
    """How much more `max_stock` allows on a day. Fills in each scenario's lost sales from that day on."""
    room = math.inf
    for scenario in range(len(short)):
        level = problem.stock[node]
        lost = 0.0
        for day in range(problem.days):
            level += quantities[day, node]
            if day >= first_day:
                room = min(room, problem.max_stock[node] - level + lost)
                lost += max(problem.demand[node, scenario, day] - level, 0.0)
            level = max(level - problem.demand[node, scenario, day], 0.0)
        short[scenario] = lost
    return room


@kernel
def _saved(short: Floats, extra: float) -> float:
    """The mean lost sales that an extra delivery saves, given each scenario's shortfall."""
    saved = 0.0
    for shortfall in short:
        saved += min(shortfall, extra)
    return saved / len(short)


@kernel
def _least_saving(short: Floats, target: float) -> float:
    """The least extra delivery that saves `target` kg, or all that can be saved, by Newton's method."""
    extra = 0.0
    for _ in range(len(short) + 1):
        missing = target - _saved(short, extra)
        still_short = 0
        most = 0.0
        for shortfall in short:
            still_short += shortfall > extra
            most = max(most, shortfall)
        if missing <= SLACK_KG or still_short == 0:
            break
        extra = min(extra + missing * len(short) / still_short, most)
    return extra


@kernel
def _cut(today: Floats, floor: Floats, total: float) -> None:
    """Cut a day's deliveries to a total, none below its floor, and the smallest surplus first."""
    excess = -total
    for quantity in today:
        excess += quantity
    while excess > SLACK_KG:
        chosen = -1
        surplus = math.inf
        for node in range(len(today)):
            if 0 < today[node] - floor[node] < surplus:
                chosen = node
                surplus = today[node] - floor[node]
        if chosen < 0:
            return
        today[chosen] = max(today[chosen] - excess, floor[chosen])
        excess -= surplus
