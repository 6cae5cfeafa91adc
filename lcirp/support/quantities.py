"""The best quantities for fixed routes, by a linear program. On a fixed route nothing is approximated."""

import math
from collections.abc import Sequence
from typing import NamedTuple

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
_OPTIONS = {"primal_feasibility_tolerance": 1e-10}
_OPTIONS_FOR_WHOLE_KG = {"primal_feasibility_tolerance": 1e-7, "mip_rel_gap": 0.0}


class _Prices(NamedTuple):
    """What a kg delivered adds on the given tours, by [retailer, day]."""

    per_kg: Floats
    co2_per_kg: Floats
    co2_left: float  # under the cap, after all that does not depend on the quantities


def best_quantities(
    problem: Problem,
    days: Sequence[Sequence[Tour | Sequence[int]]],
    seconds: float = math.inf,
    whole: bool = False,
    threads: int = 1,
) -> list[list[NodeRoute]] | None:
    """Load each day's tours, in whole kg if asked. Bare nodes are a tour of the first type, at the opening.

    Routes that cannot keep the limits on kg exactly get as little of the rules' tolerance as they need.
    Gives None if that is not enough, or time runs out. A callback of HiGHS must pass the `threads` of the
    solver that called it: another number would end that solver's pool of threads while it runs.
    """
    units = units_of(problem)
    if whole:
        units = units._replace(kg=1.0)
    widened = in_units(with_tolerance(problem), units)
    problem = in_units(problem, units)
    tours = [[_timed(problem, tour) for tour in of_day] for of_day in days]
    prices = _price_tours(problem, tours)

    lp = Highs({"time_limit": max(float(seconds), 0.0)}, threads)
    lp.set_options(_OPTIONS_FOR_WHOLE_KG if whole else _OPTIONS)
    delivered = _add_deliveries(lp, widened, tours, prices.per_kg, whole)
    _add_capacities(lp, problem, tours, delivered)
    lost = _add_stock(lp, problem, delivered)
    if math.isfinite(problem.co2_cap):
        _add_carbon_cap(lp, problem, prices, delivered, lost, units.kg)
    first_depot_row = lp.getNumRow()
    _add_depot_supply(lp, problem, delivered)

    if not _solve(lp):
        tolerance = np.full(lp.getNumRow(), _USABLE * TOLERANCE / units.kg)
        # The depot's limit is on the kg loaded, of which a part is allowed for decay.
        tolerance[first_depot_row:] *= 1 - problem.vehicle_types[0].decay_rate
        if whole or not _solve_with_least_excess(lp, tolerance):
            return None
    kg = units.kg * np.array(lp.getSolution().col_value)[delivered]
    return [[_loaded(tour, kg[:, day]) for tour in of_day] for day, of_day in enumerate(tours)]


def _loaded(tour: Tour, kg: Floats) -> NodeRoute:
    stops = [(node, float(kg[node])) for node in tour.nodes]
    return NodeRoute(stops, tour.vehicle_type, tour.start)


def _price_tours(problem: Problem, tours: list[list[Tour]]) -> _Prices:
    per_kg = cost_of_keeping(problem)
    co2_per_kg = cost_of_keeping(in_co2(problem))
    co2_left = problem.co2_cap - constant_cost(in_co2(problem))
    for day, of_day in enumerate(tours):
        for tour in of_day:
            price = price_tour(problem, tour)
            per_kg[tour.nodes, day] += price.per_kg
            co2_per_kg[tour.nodes, day] += price.co2_per_kg
            co2_left -= price.co2
    return _Prices(per_kg, co2_per_kg, co2_left)


def _add_deliveries(lp: Highs, problem: Problem, tours: list[list[Tour]], costs: Floats, whole: bool) -> Ints:
    """[retailer, day] The columns of the kg delivered, which are 0 where no tour calls."""
    caps = np.zeros((problem.size, problem.days))
    for day, of_day in enumerate(tours):
        for tour in of_day:
            caps[tour.nodes, day] = problem.vehicle_types[tour.vehicle_type].capacity
    if not whole:
        return lp.add_columns(costs, np.minimum(caps, delivery_caps(problem)))
    # Rounding up to a whole kg may pass the most that is of use, so `delivery_caps` does not hold.
    delivered = lp.add_columns(costs, caps)
    lp.changeColsIntegrality(caps.size, delivered.ravel().astype(np.int32), np.ones(caps.size, np.uint8))
    return delivered


def _add_capacities(lp: Highs, problem: Problem, tours: list[list[Tour]], delivered: Ints) -> None:
    for day, of_day in enumerate(tours):
        for tour in of_day:
            capacity = problem.vehicle_types[tour.vehicle_type].capacity
            _add_rows(lp, delivered[tour.nodes, day], [1.0], -np.inf, capacity)


def _add_carbon_cap(
    lp: Highs, problem: Problem, prices: _Prices, delivered: Ints, lost: Ints, unit_kg: float
) -> None:
    """The row is in the unit of weight, so that it has the tolerance of all the others."""
    scenarios = lost.shape[1]
    co2_per_lost = np.broadcast_to(cost_of_losing(in_co2(problem))[:, None, :] / scenarios, lost.shape)
    columns = np.concatenate([delivered.ravel(), lost.ravel()])
    rates = np.concatenate([prices.co2_per_kg.ravel(), co2_per_lost.ravel()])
    _add_rows(lp, columns, (rates / unit_kg).tolist(), -np.inf, prices.co2_left / unit_kg)


def _add_depot_supply(lp: Highs, problem: Problem, delivered: Ints) -> None:
    for day in np.flatnonzero(np.isfinite(problem.depot_supply)).tolist():
        so_far = delivered[:, : day + 1].ravel()
        _add_rows(lp, so_far, [1.0], -np.inf, problem.depot_supply[day])


def _timed(problem: Problem, tour: Tour | Sequence[int]) -> Tour:
    """A bound's tour may use the tolerance to leave a hair late. A plan's does not, if it can help it."""
    if not isinstance(tour, Tour):
        return Tour(tuple(tour))
    if not problem.vehicle_types[tour.vehicle_type].chooses_departure:
        return tour
    for exact in timed_tours(problem, tour.nodes, tour.vehicle_type):
        if abs(exact.start - tour.start) < 2 * TOLERANCE:
            return exact
    return tour


def _solve(lp: Highs) -> bool:
    lp.run()
    return lp.has_solution


def _solve_with_least_excess(lp: Highs, tolerance: Floats) -> bool:
    """Let each inequality be passed by its `tolerance`; find the least excess, and then the least cost."""
    program = lp.getLp()
    costs = np.array(program.col_cost_)
    inequalities = np.flatnonzero(np.isinf(program.row_lower_)).astype(np.int32)
    count = len(inequalities)
    columns = np.arange(len(costs) + count, dtype=np.int32)
    excess_columns = columns[len(costs) :]
    zeros = np.zeros(count)
    ones = np.ones(count)

    # Each inequality gets a column for its excess, and only those cost anything.
    lp.changeColsCost(len(costs), columns, np.zeros(len(costs)))
    starts = np.arange(count, dtype=np.int32)
    lp.addCols(count, ones, zeros, tolerance[inequalities], count, starts, inequalities, -ones)
    if not _solve(lp):
        return False

    least_excess = np.array(lp.getSolution().col_value)[excess_columns].clip(min=0)
    lp.changeColsBounds(count, excess_columns, zeros, least_excess)
    lp.changeColsCost(len(columns), columns, np.concatenate([costs, zeros]))
    return _solve(lp)


def _add_stock(lp: Highs, problem: Problem, delivered: Ints) -> Ints:
    """Follow the delivered part of the stock. Gives the columns of lost sales, [retailer, scenario, day].

    The opening stock is sold first, whatever the plan, so only the net demand is left to meet.
    """
    net = net_demand(problem)
    scenarios = net.shape[1]
    per_lost = cost_of_losing(problem)[:, None, :] / scenarios
    lost = lp.add_columns(np.broadcast_to(per_lost, net.shape), net)
    closing = lp.add_columns(np.zeros(net.shape))

    # Balance: closing − delivered − lost − the day before's closing = −net demand.
    arriving = np.broadcast_to(delivered[:, None, :], net.shape)
    day_before = np.roll(closing, 1, axis=2)
    flows = np.stack([closing, arriving, lost, day_before], axis=3)
    _add_rows(lp, flows[:, :, 0, :3], [1.0, -1, -1], -net[:, :, 0], -net[:, :, 0])
    _add_rows(lp, flows[:, :, 1:], [1.0, -1, -1, -1], -net[:, :, 1:], -net[:, :, 1:])

    # max_stock: the stock after the delivery is all that is left in the evening, plus demand − lost.
    opening_left = problem.stock[:, None, None] - (problem.demand - net).cumsum(axis=2)
    room = problem.max_stock[:, None, :] - problem.demand - opening_left
    limited = np.isfinite(room)
    _add_rows(lp, np.stack([closing, lost], axis=3)[limited], [1.0, -1], -np.inf, room[limited])

    # The fill rate.
    _add_rows(lp, lost.reshape(problem.size, -1), [1 / scenarios], -np.inf, problem.max_lost)
    return lost


def _add_rows(
    lp: Highs, columns: Ints, coefficients: list[float], lower: Floats | float, upper: Floats | float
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
        np.broadcast_to(coefficients, columns.shape).ravel(),
    )
