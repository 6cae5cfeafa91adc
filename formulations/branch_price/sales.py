"""How deliveries turn into sales: by day of sale for one scenario, and by caps for several."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from lcirp.formulations.branch_price.columns import Columns
from lcirp.formulations.branch_price.duals import Deliveries
from lcirp.formulations.branch_price.rows import CAPPED, KG, LOST, SOLD, Row, TermValues, at_most, new_row
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.bounds import cost_of_keeping, delivery_caps, net_demand, sale_caps
from lcirp.support.problem import Problem


class Polytope(NamedTuple):
    """One retailer's quantities: `matrix` · x ≤ `limits` and 0 ≤ x ≤ `caps`."""

    matrix: Floats
    limits: Floats
    caps: Floats
    visit_days: list[int]  # [variable] the day on which it needs a visit, or −1
    terms: list[tuple[int, int, int, int]]  # what the master sees of x
    seen: Floats  # [term, variable]


class Sales(Protocol):
    deliveries: Deliveries

    def first_rows(self) -> Iterator[Row]:
        """Those that the master starts with."""

    def shelf_rows(self) -> Iterator[Row]:
        """Those that keep `max_stock`. Few of them ever bind."""

    def sold(self, columns: Columns, weights: Floats, spans: Ints) -> Floats:
        """[span, day, retailer] The most that the day's columns sell within the span of days."""

    def sold_terms(self, day: int, node: int, span: tuple[int, int], caps: list[Floats]) -> list[TermValues]:
        """The terms of one such figure. Any caps that they need are appended to `caps`."""

    def polytope(self, node: int) -> Polytope:
        """It holds the retailer's part of some optimal plan."""


def sales_of(problem: Problem) -> Sales:
    return SalesByDay(problem) if problem.demand.shape[1] == 1 else SalesByScenario(problem)


def _capacities(problem: Problem) -> Floats:
    return problem.vehicle_types["capacity"].copy()


class SalesByDay:
    """Each column's kg are split by their day of sale."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._net = net_demand(problem)[:, 0]
        keeping = cost_of_keeping(problem).T.copy()
        caps = sale_caps(problem)[:, 0].transpose(1, 0, 2)
        unsold = np.where(keeping < 0, caps[:, :, -1], 0.0)
        self.deliveries = Deliveries(
            keeping, delivery_caps(problem).T.copy(), caps[:, :, :-1].copy(), unsold, _capacities(problem)
        )
        before = problem.demand[:, 0].cumsum(axis=1) - problem.demand[:, 0]
        self._room = problem.max_stock[:, None] - np.maximum(problem.stock[:, None] - before, 0.0)

    def first_rows(self) -> Iterator[Row]:
        """Sold + lost ≥ net demand"""
        for node, day in np.argwhere(self._net > 0).tolist():
            terms = [*self._sold_on(node, day, day), (LOST, day, node, 0, 1.0)]
            yield new_row(terms, self._net[node, day], lasting=True)

    def shelf_rows(self) -> Iterator[Row]:
        """Delivered so far − sold before today ≤ room"""
        for node, day in np.argwhere(np.isfinite(self._room)).tolist():
            if not self.deliveries.other_caps[:, node].any():
                later = range(day, self._problem.days)
                yield at_most(
                    [t for sold in later for t in self._sold_on(node, sold, day)], self._room[node, day]
                )
                continue
            gone = [(*term[:4], -1.0) for sold in range(day) for term in self._sold_on(node, sold, sold)]
            yield at_most([*((KG, t, node, 0, 1.0) for t in range(day + 1)), *gone], self._room[node, day])
            # Where kg pay for leaving the depot, selling more than the demand would clear the shelf for them.
            yield at_most(self._sold_on(node, day, day), self._net[node, day])

    def sold(self, columns: Columns, weights: Floats, spans: Ints) -> Floats:
        by_day = np.zeros(self.deliveries.sold_caps.shape)
        column = columns.column_of
        np.add.at(by_day, (columns.days[column], columns.nodes), weights[column, None] * columns.sold)
        so_far = by_day.cumsum(axis=2)
        (first, last) = spans.T
        return np.ascontiguousarray((so_far[:, :, last] - (so_far - by_day)[:, :, first]).transpose(2, 0, 1))

    def sold_terms(self, day: int, node: int, span: tuple[int, int], caps: list[Floats]) -> list[TermValues]:
        possible = self.deliveries.sold_caps[day, node].tolist()
        return [(SOLD, day, node, sold, 1.0) for sold in range(span[0], span[1] + 1) if possible[sold]]

    def polytope(self, node: int) -> Polytope:
        """x is the kg by day delivered and day sold, where the day after the last stands for never."""
        deliveries = self.deliveries
        days = np.arange(self._problem.days)[:, None]
        caps = np.column_stack([deliveries.sold_caps[:, node], deliveries.other_caps[:, node]])
        came, sold = np.nonzero(caps)
        is_sold = sold < len(days)
        net = self._net[node]
        matrix = np.vstack([came == days, sold == days, (came <= days) & (sold >= days), -1.0 * is_sold])
        limits = np.r_[
            deliveries.caps[:, node], net, self._room[node], self._problem.max_lost[node] - net.sum()
        ]
        terms = [
            (SOLD, t, node, u) for t, u in zip(came[is_sold].tolist(), sold[is_sold].tolist(), strict=True)
        ]
        terms += [(KG, day, node, 0) for day in came[~is_sold].tolist()]
        seen = np.vstack([np.eye(len(came))[is_sold], came == came[~is_sold, None]])
        return Polytope(matrix, limits, caps[came, sold], came.tolist(), terms, seen)

    def _sold_on(self, node: int, sold: int, last_delivery: int) -> list[TermValues]:
        days = np.flatnonzero(self.deliveries.sold_caps[: last_delivery + 1, node, sold]).tolist()
        return [(SOLD, day, node, sold, 1.0) for day in days]


class SalesByScenario:
    """A column has only its kg. `cuts/lost_sales.py` ties the mean lost sales to them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        caps = delivery_caps(problem).T.copy()
        no_days = np.zeros((*caps.shape, 0))
        self.deliveries = Deliveries(
            cost_of_keeping(problem).T.copy(), caps, no_days, caps, _capacities(problem)
        )
        self._sale_caps = sale_caps(problem)[..., :-1]

    def first_rows(self) -> Iterator[Row]:
        """Delivered + lost ≥ net demand, so far and in the mean"""
        needed = net_demand(self._problem).mean(axis=1).cumsum(axis=1)
        for node, last in np.argwhere(needed > 0).tolist():
            terms = [(kind, day, node, 0, 1.0) for kind in (KG, LOST) for day in range(last + 1)]
            yield new_row(terms, needed[node, last])

    def shelf_rows(self) -> Iterator[Row]:
        """No run of days may add more stock than there is room for."""
        problem = self._problem
        for node in np.flatnonzero(np.isfinite(problem.max_stock)).tolist():
            for last in range(problem.days):
                for first in range(last + 1):
                    room = problem.max_stock[node] - (0 if first else problem.stock[node])
                    asked = problem.demand[node, :, first:last].sum(axis=1).min()
                    yield at_most([(KG, day, node, 0, 1.0) for day in range(first, last + 1)], room + asked)

    def sold(self, columns: Columns, weights: Floats, spans: Ints) -> Floats:
        column = columns.column_of
        node = columns.nodes
        kg = columns.kg
        days = columns.days[column]
        caps, (first, last) = self._sale_caps[node, :, days], spans.T  # [stop, scenario, day sold]
        so_far = caps.cumsum(axis=2)
        covered = np.minimum(so_far[:, :, last] - (so_far - caps)[:, :, first], kg[:, None, None]).mean(
            axis=1
        )
        sold = np.zeros((*self.deliveries.caps.shape, len(spans)))
        np.add.at(sold, (days, node), weights[column, None] * covered)
        return np.ascontiguousarray(sold.transpose(2, 0, 1))

    def sold_terms(self, day: int, node: int, span: tuple[int, int], caps: list[Floats]) -> list[TermValues]:
        caps.append(self._sale_caps[node, :, day, span[0] : span[1] + 1].sum(axis=1))
        return [(CAPPED, day, node, len(caps) - 1, 1.0)]

    def polytope(self, node: int) -> Polytope:
        """x is each day's kg, and then the lost sales by scenario and day."""
        problem = self._problem
        net = net_demand(self._problem)[node]
        scenarios, days = net.shape
        so_far = np.tril(np.ones((days, days)))
        each = np.eye(scenarios)
        delivered = np.tile(so_far, (scenarios, 1))
        before = problem.demand[node].cumsum(axis=1) - problem.demand[node]
        matrix = np.block(
            [
                [-delivered, -np.kron(each, so_far)],
                [delivered, np.kron(each, so_far - np.eye(days))],
                [np.zeros((1, days)), np.full((1, net.size), 1 / scenarios)],
            ]
        )
        room = problem.max_stock[node] - problem.stock[node] + before
        limits = np.r_[-net.cumsum(axis=1).ravel(), room.ravel(), problem.max_lost[node]]
        terms = [(kind, day, node, 0) for kind in (KG, LOST) for day in range(days)]
        seen = np.zeros((2 * days, days + net.size))
        seen[:days, :days] = np.eye(days)
        seen[days:, days:] = np.tile(np.eye(days), scenarios) / scenarios
        caps = np.r_[self.deliveries.caps[:, node], net.ravel()]
        return Polytope(matrix, limits, caps, [*range(days), *[-1] * net.size], terms, seen)
