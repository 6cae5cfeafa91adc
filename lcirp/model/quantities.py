"""The best quantities for fixed routes, by a linear program. On a fixed route nothing is approximated."""

import math
from collections.abc import Iterator, Sequence

import highspy
import numpy as np

from lcirp.model.arrays import Floats, Ints
from lcirp.model.bounds import cost_of_keeping, cost_of_losing, delivery_caps, net_demand
from lcirp.model.numerics import in_units, units_of, with_tolerance
from lcirp.model.plan import NodeRoute
from lcirp.model.problem import Problem
from lcirp.model.route_step import extend, leave_depot
from lcirp.model.rules import TOLERANCE

# Of the tolerance, so that a rounded quantity still lies within it.
_USABLE = 0.999


def best_quantities(
    problem: Problem, days: Sequence[Sequence[Sequence[int]]], seconds: float = math.inf, whole: bool = False
) -> list[list[NodeRoute]] | None:
    """Load each day's routes of nodes, in whole kg if asked.

    Routes that cannot keep the limits on kg exactly get as little of the rules' tolerance as they need.
    Gives None if that is not enough, or time runs out.
    """
    units = units_of(problem)._replace(kg=1.0) if whole else units_of(problem)
    wide, problem = in_units(with_tolerance(problem), units), in_units(problem, units)
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("time_limit", float(seconds))
    lp.setOptionValue("primal_feasibility_tolerance", 1e-7 if whole else 1e-10)
    costs, caps = cost_of_keeping(problem), np.zeros((problem.size, problem.days))
    for day, routes in enumerate(days):
        for route in routes:
            costs[route, day] += list(_per_kg(problem, route))
            caps[route, day] = wide.capacity
    delivered = _add_columns(lp, costs, caps if whole else np.minimum(caps, delivery_caps(wide)))
    if whole:
        lp.setOptionValue("mip_rel_gap", 0.0)
        lp.changeColsIntegrality(caps.size, delivered.ravel().astype(np.int32), np.ones(caps.size, np.uint8))
    for day, routes in enumerate(days):
        for route in routes:
            _add_rows(lp, delivered[route, day], [1.0], -np.inf, problem.capacity)
    _add_stock(lp, problem, delivered)
    first_depot_row = lp.getNumRow()
    for day in np.flatnonzero(np.isfinite(problem.depot_supply)).tolist():
        _add_rows(lp, delivered[:, : day + 1].ravel(), [1.0], -np.inf, problem.depot_supply[day])
    if not _solve(lp):
        tolerance = np.full(lp.getNumRow(), _USABLE * TOLERANCE / units.kg)
        tolerance[first_depot_row:] *= 1 - problem.vehicle.decay_rate
        if whole or not _solve_with_least_excess(lp, tolerance):
            return None
    kg = units.kg * np.array(lp.getSolution().col_value)[delivered]
    return [[[(i, float(kg[i, day])) for i in r] for r in routes] for day, routes in enumerate(days)]


def _solve(lp: highspy.Highs) -> bool:
    lp.run()
    return bool(lp.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)


def _solve_with_least_excess(lp: highspy.Highs, tolerance: Floats) -> bool:
    """Let each inequality be passed by its `tolerance`; find the least excess, and then the least cost."""
    program = lp.getLp()
    costs, rows = np.array(program.col_cost_), np.flatnonzero(np.isinf(program.row_lower_)).astype(np.int32)
    count, columns = len(rows), np.arange(len(costs) + len(rows), dtype=np.int32)
    lp.changeColsCost(len(costs), columns, np.zeros(len(costs)))
    lp.addCols(count, np.ones(count), np.zeros(count), tolerance[rows], count, columns, rows, -np.ones(count))
    if not _solve(lp):
        return False
    excess = np.array(lp.getSolution().col_value)[len(costs) :].clip(min=0)
    lp.changeColsBounds(count, columns[len(costs) :], np.zeros(count), excess)
    lp.changeColsCost(len(columns), columns, np.r_[costs, np.zeros(count)])
    return _solve(lp)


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


def _per_kg(problem: Problem, route: Sequence[int]) -> Iterator[float]:
    prefix = leave_depot(problem.vehicle)
    for here, node in zip([problem.size, *route], route, strict=False):
        step = extend(prefix, problem.vehicle, problem.arcs[0][here][node], problem.sites[node])
        prefix = step.prefix
        yield step.per_kg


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
