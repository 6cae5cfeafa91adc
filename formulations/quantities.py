"""The best quantities for fixed routes, by a linear program. On a fixed route nothing is approximated."""

import math
from collections.abc import Sequence

import highspy
import numpy as np

from lcirp.model.arrays import Floats, Ints
from lcirp.model.bounds import cost_of_keeping, cost_of_losing, delivery_caps, net_demand
from lcirp.model.exponential import one_minus_exp
from lcirp.model.plan import NodeRoute
from lcirp.model.problem import Problem


def best_quantities(
    problem: Problem, days: Sequence[Sequence[Sequence[int]]], seconds: float = math.inf
) -> list[list[NodeRoute]] | None:
    """Load each day's routes of nodes. None if no loading keeps the rules, or time runs out."""
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("time_limit", float(seconds))
    size, horizon = problem.size, problem.days
    costs, caps = cost_of_keeping(problem), np.zeros((size, horizon))
    for day, routes in enumerate(days):
        for route in routes:
            costs[route, day] += _per_kg(problem, route)
            caps[route, day] = problem.capacity
    delivered = _add_columns(lp, costs, np.minimum(caps, delivery_caps(problem)))
    for day, routes in enumerate(days):
        for route in routes:
            _add_rows(lp, delivered[route, day], [1.0], -np.inf, problem.capacity)
        if np.isfinite(problem.depot_supply[day]):
            _add_rows(lp, delivered[:, : day + 1].ravel(), [1.0], -np.inf, problem.depot_supply[day])
    _add_stock(lp, problem, delivered)
    lp.run()
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    kg = np.array(lp.getSolution().col_value)[delivered]
    return [[[(i, float(kg[i, day])) for i in r] for r in routes] for day, routes in enumerate(days)]


def _add_stock(lp: highspy.Highs, problem: Problem, delivered: Ints) -> None:
    """Follow the delivered part of the stock; the opening stock is sold first, whatever the plan."""
    net = net_demand(problem)
    scenarios = net.shape[1]
    per_lost = cost_of_losing(problem)[:, None, :] / scenarios
    lost = _add_columns(lp, np.broadcast_to(per_lost, net.shape), net)
    opening_left = problem.stock[:, None, None] - (problem.demand - net).cumsum(axis=2)
    # I + Q = I' + demand − lost
    room = problem.max_stock[:, None, None] - problem.demand - opening_left
    closing = _add_columns(lp, np.zeros(net.shape), np.full(net.shape, np.inf))
    arriving = np.broadcast_to(delivered[:, None, :], net.shape)
    flows = np.stack([closing, arriving, lost, np.roll(closing, 1, axis=2)], axis=3)
    _add_rows(lp, flows[:, :, 0, :3], [1.0, -1, -1], -net[:, :, 0], -net[:, :, 0])
    _add_rows(lp, flows[:, :, 1:], [1.0, -1, -1, -1], -net[:, :, 1:], -net[:, :, 1:])
    limited = np.isfinite(problem.max_stock)
    _add_rows(lp, np.stack([closing, lost], axis=3)[limited], [1.0, -1], -np.inf, room[limited])
    _add_rows(lp, lost.reshape(problem.size, -1), [1 / scenarios], -np.inf, problem.max_lost)


def _per_kg(problem: Problem, route: Sequence[int]) -> list[float]:
    here, km, now, costs = problem.size, 0.0, 0.0, []
    for node in route:
        km += problem.km[here, node]
        now += problem.km[here, node] / problem.speed
        costs.append(problem.per_kg_km * km + problem.decay_value * one_minus_exp(problem.decay_rate * now))
        now = (max(now, problem.opens[node]) if problem.waits else now) + problem.service_hours[node]
        here = node
    return costs


def _add_columns(lp: highspy.Highs, costs: Floats, upper: Floats) -> Ints:
    first, none = int(lp.getNumCol()), np.zeros(0, np.int32)
    lp.addCols(costs.size, costs.ravel(), np.zeros(costs.size), upper.ravel(), 0, none, none, np.zeros(0))
    return first + np.arange(costs.size).reshape(costs.shape)


def _add_rows(
    lp: highspy.Highs, columns: Ints, signs: list[float], lower: Floats | float, upper: Floats | float
) -> None:
    """One row for each line along the last axis of `columns`."""
    shape, width = columns.shape[:-1], columns.shape[-1]
    count = columns.size // width
    lp.addRows(
        count,
        np.broadcast_to(lower, shape).ravel(),
        np.broadcast_to(upper, shape).ravel(),
        columns.size,
        np.arange(count, dtype=np.int32) * width,
        columns.ravel().astype(np.int32),
        np.broadcast_to(signs, columns.shape).ravel(),
    )
