"""The best quantities for fixed routes, by a linear program. On a fixed route nothing is approximated."""

import math
from collections.abc import Sequence

import numpy as np

from lcirp.model.plan import NodeRoute, Tour
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.bounds import (
    constant_cost,
    cost_of_keeping,
    cost_of_losing,
    delivery_caps,
    in_co2,
    net_demand,
)
from lcirp.support.highs import Highs
from lcirp.support.numerics import in_units, units_of, with_tolerance
from lcirp.support.problem import Problem
from lcirp.support.tours import price_tour, timed_tours

# Of the tolerance, so that a rounded quantity still lies within it.
_USABLE = 0.999


def best_quantities(
    problem: Problem,
    days: Sequence[Sequence[Tour | Sequence[int]]],
    seconds: float = math.inf,
    whole: bool = False,
) -> list[list[NodeRoute]] | None:
    """Load each day's tours, in whole kg if asked. Bare nodes are a tour of the first type, at the opening.

    Routes that cannot keep the limits on kg exactly get as little of the rules' tolerance as they need.
    Gives None if that is not enough, or time runs out.
    """
    units = units_of(problem)._replace(kg=1.0) if whole else units_of(problem)
    wide = in_units(with_tolerance(problem), units)
    problem = in_units(problem, units)
    lp = Highs(
        {"time_limit": max(float(seconds), 0.0), "primal_feasibility_tolerance": 1e-7 if whole else 1e-10}
    )
    costs = cost_of_keeping(problem)
    caps = np.zeros((problem.size, problem.days))
    tours = [[_timed(problem, tour) for tour in of_day] for of_day in days]
    co2 = cost_of_keeping(in_co2(problem))
    co2_left = problem.co2_cap - constant_cost(in_co2(problem))
    for day, of_day in enumerate(tours):
        for tour in of_day:
            price = price_tour(problem, tour)
            costs[tour.nodes, day] += price.per_kg
            co2[tour.nodes, day] += price.co2_per_kg
            co2_left -= price.co2
            caps[tour.nodes, day] = wide.vehicle_types[tour.vehicle_type].capacity
    delivered = lp.add_columns(costs, caps if whole else np.minimum(caps, delivery_caps(wide)))
    if whole:
        lp.setOptionValue("mip_rel_gap", 0.0)
        lp.changeColsIntegrality(caps.size, delivered.ravel().astype(np.int32), np.ones(caps.size, np.uint8))
    for day, of_day in enumerate(tours):
        for nodes, vehicle_type, _ in of_day:
            _add_rows(lp, delivered[nodes, day], [1.0], -np.inf, problem.vehicle_types[vehicle_type].capacity)
    lost = _add_stock(lp, problem, delivered)
    if math.isfinite(co2_left):
        co2_lost = np.broadcast_to(cost_of_losing(in_co2(problem))[:, None, :] / lost.shape[1], lost.shape)
        columns = np.r_[delivered.ravel(), lost.ravel()]
        rates = np.r_[co2.ravel(), co2_lost.ravel()]
        # In the unit of weight, so that the row has the tolerance of all the others.
        _add_rows(lp, columns, (rates / units.kg).tolist(), -np.inf, co2_left / units.kg)
    first_depot_row = lp.getNumRow()
    for day in np.flatnonzero(np.isfinite(problem.depot_supply)).tolist():
        _add_rows(lp, delivered[:, : day + 1].ravel(), [1.0], -np.inf, problem.depot_supply[day])
    if not _solve(lp):
        tolerance = np.full(lp.getNumRow(), _USABLE * TOLERANCE / units.kg)
        tolerance[first_depot_row:] *= 1 - problem.vehicle_types[0].decay_rate
        if whole or not _solve_with_least_excess(lp, tolerance):
            return None
    kg = units.kg * np.array(lp.getSolution().col_value)[delivered]
    return [
        [NodeRoute([(i, float(kg[i, day])) for i in t.nodes], t.vehicle_type, t.start) for t in of_day]
        for day, of_day in enumerate(tours)
    ]


def _timed(problem: Problem, tour: Tour | Sequence[int]) -> Tour:
    """A bound's tour may use the tolerance to leave a hair late. A plan's does not, if it can help it."""
    if not isinstance(tour, Tour):
        return Tour(tuple(tour))
    if not problem.vehicle_types[tour.vehicle_type].chooses_departure:
        return tour
    exact = timed_tours(problem, tour.nodes, tour.vehicle_type)
    return next((other for other in exact if abs(other.start - tour.start) < 2 * TOLERANCE), tour)


def _solve(lp: Highs) -> bool:
    lp.run()
    return lp.has_solution


def _solve_with_least_excess(lp: Highs, tolerance: Floats) -> bool:
    """Let each inequality be passed by its `tolerance`; find the least excess, and then the least cost."""
    program = lp.getLp()
    costs = np.array(program.col_cost_)
    rows = np.flatnonzero(np.isinf(program.row_lower_)).astype(np.int32)
    count = len(rows)
    columns = np.arange(len(costs) + len(rows), dtype=np.int32)
    lp.changeColsCost(len(costs), columns, np.zeros(len(costs)))
    lp.addCols(count, np.ones(count), np.zeros(count), tolerance[rows], count, columns, rows, -np.ones(count))
    if not _solve(lp):
        return False
    excess = np.array(lp.getSolution().col_value)[len(costs) :].clip(min=0)
    lp.changeColsBounds(count, columns[len(costs) :], np.zeros(count), excess)
    lp.changeColsCost(len(columns), columns, np.r_[costs, np.zeros(count)])
    return _solve(lp)


def _add_stock(lp: Highs, problem: Problem, delivered: Ints) -> Ints:
    """Follow the delivered part of the stock, and give the columns of lost sales.

    The opening stock is sold first, whatever the plan.
    """
    net = net_demand(problem)
    scenarios = net.shape[1]
    per_lost = cost_of_losing(problem)[:, None, :] / scenarios
    lost = lp.add_columns(np.broadcast_to(per_lost, net.shape), net)
    opening_left = problem.stock[:, None, None] - (problem.demand - net).cumsum(axis=2)
    # I + Q = I' + demand − lost
    room = problem.max_stock_by_day[:, None, :] - problem.demand - opening_left
    closing = lp.add_columns(np.zeros(net.shape), np.full(net.shape, np.inf))
    arriving = np.broadcast_to(delivered[:, None, :], net.shape)
    flows = np.stack([closing, arriving, lost, np.roll(closing, 1, axis=2)], axis=3)
    _add_rows(lp, flows[:, :, 0, :3], [1.0, -1, -1], -net[:, :, 0], -net[:, :, 0])
    _add_rows(lp, flows[:, :, 1:], [1.0, -1, -1, -1], -net[:, :, 1:], -net[:, :, 1:])
    limited = np.isfinite(room)
    _add_rows(lp, np.stack([closing, lost], axis=3)[limited], [1.0, -1], -np.inf, room[limited])
    _add_rows(lp, lost.reshape(problem.size, -1), [1 / scenarios], -np.inf, problem.max_lost)
    return lost


def _add_rows(
    lp: Highs, columns: Ints, signs: list[float], lower: Floats | float, upper: Floats | float
) -> None:
    """One row for each line along the last axis of `columns`."""
    shape = columns.shape[:-1]
    width = columns.shape[-1]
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
