"""How the master turns deliveries into sales: by day of sale for one scenario, and by caps for several."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.formulations.branch_price.master.prices import Deliveries
from lcirp.formulations.branch_price.master.rows import CAPPED, KG, LOST, SOLD, Row, Term, at_least, at_most
from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.bounds import cost_of_keeping, delivery_caps, net_demand, sale_caps
from lcirp.support.problem import Problem

NEEDS_NO_VISIT = -1


class Polytope(NamedTuple):
    """One retailer's quantities x, apart from any route: `matrix` · x ≤ `limits` and 0 ≤ x ≤ `caps`.

    A limit may be infinite. The master's `terms` have the values `projection` · x.
    """

    matrix: Floats
    limits: Floats
    caps: Floats
    visit_days: list[int]  # [variable] it is 0 unless there is a visit on this day; or `NEEDS_NO_VISIT`
    terms: list[Term]
    projection: Floats  # [term, variable]


class Sales(Protocol):
    """All that the master and its cuts need to know of the two models of stock."""

    deliveries: Deliveries

    def demand_rows(self) -> Iterator[Row]:
        """Those that cover the demand. The master starts with them."""

    def max_stock_rows(self) -> Iterator[Row]:
        """Those that keep each day's `max_stock`. Few of them ever bind."""

    def sold(self, columns: Columns, weights: Floats, spans: Ints) -> Floats:
        """[span, day, retailer] The most that the day's columns sell from a span's first day to its last."""

    def sold_terms(
        self, day: int, node: int, span: range, coefficient: float, caps: list[Floats]
    ) -> list[Term]:
        """The terms that measure one entry of `sold`. A line of caps that they need is added to `caps`."""

    def polytope(self, node: int) -> Polytope:
        """It holds the retailer's part of some optimal plan."""


def sales_of(problem: Problem) -> Sales:
    return SalesByDay(problem) if problem.demand.shape[1] == 1 else SalesByScenario(problem)


def _deliveries(problem: Problem, by_sale_day: Floats, undated: Floats) -> Deliveries:
    return Deliveries(
        per_visit=problem.per_visit.T.copy(),
        per_kg=cost_of_keeping(problem).T.copy(),
        caps=delivery_caps(problem).T.copy(),
        sale_caps=by_sale_day.copy(),
        undated_caps=undated.copy(),
        capacities=problem.vehicle_types["capacity"].copy(),
    )


def _sums_over_spans(by_day: Floats, spans: Ints) -> Floats:
    """The last axis, of days, becomes one of spans. `spans` is [span, first or last day]."""
    so_far = by_day.cumsum(axis=2)
    before = so_far - by_day
    return np.asarray(so_far[:, :, spans[:, 1]] - before[:, :, spans[:, 0]])


class SalesByDay:
    """For one scenario. Each column's kg are split by their day of sale, as in a facility location model."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._net_demand = net_demand(problem)[:, 0]
        caps = sale_caps(problem)[:, 0].transpose(1, 0, 2)  # [day, retailer, day sold or never]
        # A kg that is never sold is of use only where the depot is the dearer store.
        unsold_caps = np.where(cost_of_keeping(problem).T < 0, caps[:, :, -1], 0.0)
        self.deliveries = _deliveries(problem, caps[:, :, :-1], unsold_caps)
        demand = problem.demand[:, 0]
        opening_left = np.maximum(problem.stock[:, None] - (demand.cumsum(axis=1) - demand), 0.0)
        self._room = problem.max_stock - opening_left  # [retailer, day] for delivered kg

    def demand_rows(self) -> Iterator[Row]:
        """Sold + lost ≥ net demand"""
        for node, day in np.argwhere(self._net_demand > 0).tolist():
            terms = [*self._sold_on(node, day, delivered_by=day), Term(LOST, day, node)]
            yield at_least(terms, self._net_demand[node, day], permanent=True)

    def max_stock_rows(self) -> Iterator[Row]:
        """Delivered so far − sold before today ≤ room"""
        limited = np.isfinite(self._room)
        for node in np.flatnonzero(limited.any(axis=1)).tolist():
            may_stay_unsold = self.deliveries.undated_caps[:, node].any()
            for day in range(self._problem.days):
                if limited[node, day]:
                    on_shelf = (
                        self._delivered_less_sold(node, day)
                        if may_stay_unsold
                        else self._yet_to_sell(node, day)
                    )
                    yield at_most(on_shelf, self._room[node, day])
                if may_stay_unsold:
                    # Else the master would sell more than the demand, to clear the shelf for a later day.
                    yield at_most(self._sold_on(node, day, delivered_by=day), self._net_demand[node, day])

    def sold(self, columns: Columns, weights: Floats, spans: Ints) -> Floats:
        column_of = columns.column_of
        by_day = np.zeros(self.deliveries.sale_caps.shape)
        np.add.at(by_day, (columns.days[column_of], columns.nodes), weights[column_of, None] * columns.sold)
        return np.ascontiguousarray(_sums_over_spans(by_day, spans).transpose(2, 0, 1))

    def sold_terms(
        self, day: int, node: int, span: range, coefficient: float, caps: list[Floats]
    ) -> list[Term]:
        most_sold = self.deliveries.sale_caps[day, node].tolist()
        return [Term(SOLD, day, node, sale_day, coefficient) for sale_day in span if most_sold[sale_day]]

    def polytope(self, node: int) -> Polytope:
        """x is the kg by day delivered and day sold, where the day after the last stands for never."""
        deliveries = self.deliveries
        net = self._net_demand[node]
        caps = np.column_stack([deliveries.sale_caps[:, node], deliveries.undated_caps[:, node]])
        delivery_day, sale_day = np.nonzero(caps)  # [variable]
        is_sold = sale_day < self._problem.days
        days = np.arange(self._problem.days)[:, None]
        constraints = [
            (delivery_day == days, deliveries.caps[:, node]),
            (sale_day == days, net),
            ((delivery_day <= days) & (sale_day >= days), self._room[node]),
            (-1.0 * is_sold, [self._problem.max_lost[node] - net.sum()]),
        ]
        # The master sees each sold part, but an unsold one only within all the kg of its delivery.
        sold_parts = zip(delivery_day[is_sold].tolist(), sale_day[is_sold].tolist(), strict=True)
        terms = [Term(SOLD, delivered, node, sold) for delivered, sold in sold_parts]
        terms += [Term(KG, delivered, node) for delivered in delivery_day[~is_sold].tolist()]
        return Polytope(
            matrix=np.vstack([matrix for matrix, _ in constraints]),
            limits=np.concatenate([limits for _, limits in constraints]),
            caps=caps[delivery_day, sale_day],
            visit_days=delivery_day.tolist(),
            terms=terms,
            projection=np.vstack(
                [np.eye(len(is_sold))[is_sold], delivery_day == delivery_day[~is_sold, None]]
            ),
        )

    def _sold_on(self, node: int, sale_day: int, delivered_by: int) -> list[Term]:
        days = np.flatnonzero(self.deliveries.sale_caps[: delivered_by + 1, node, sale_day]).tolist()
        return [Term(SOLD, day, node, sale_day) for day in days]

    def _yet_to_sell(self, node: int, day: int) -> list[Term]:
        later = range(day, self._problem.days)
        return [term for sale_day in later for term in self._sold_on(node, sale_day, delivered_by=day)]

    def _delivered_less_sold(self, node: int, day: int) -> list[Term]:
        terms = [Term(KG, earlier, node) for earlier in range(day + 1)]
        for earlier in range(day):
            terms += [term.times(-1.0) for term in self._sold_on(node, earlier, delivered_by=earlier)]
        return terms


class SalesByScenario:
    """For several scenarios. A column has only its kg; `cuts/lost_sales.py` ties the lost sales to them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        no_sale_days = np.zeros((problem.days, problem.size, 0))
        self.deliveries = _deliveries(problem, no_sale_days, delivery_caps(problem).T)
        self._sale_caps = sale_caps(problem)[..., :-1]  # [retailer, scenario, day delivered, day sold]

    def demand_rows(self) -> Iterator[Row]:
        """Delivered + lost ≥ net demand, up to each day and in the mean"""
        needed = net_demand(self._problem).mean(axis=1).cumsum(axis=1)
        for node, last in np.argwhere(needed > 0).tolist():
            terms = [Term(kind, day, node) for kind in (KG, LOST) for day in range(last + 1)]
            yield at_least(terms, needed[node, last])

    def max_stock_rows(self) -> Iterator[Row]:
        """Delivered over a run of days ≤ the last day's room + the least demand of any scenario before it"""
        problem = self._problem
        for node, last in np.argwhere(np.isfinite(problem.max_stock)).tolist():
            for first in range(last + 1):
                room = problem.max_stock[node, last]
                if first == 0:
                    room -= problem.stock[node]
                least_demand = problem.demand[node, :, first:last].sum(axis=1).min()
                yield at_most([Term(KG, day, node) for day in range(first, last + 1)], room + least_demand)

    def sold(self, columns: Columns, weights: Floats, spans: Ints) -> Floats:
        column_of = columns.column_of
        days = columns.days[column_of]
        sellable = _sums_over_spans(self._sale_caps[columns.nodes, :, days], spans)  # [stop, scenario, span]
        by_stop = np.minimum(sellable, columns.kg[:, None, None]).mean(axis=1)
        sold = np.zeros((self._problem.days, self._problem.size, len(spans)))
        np.add.at(sold, (days, columns.nodes), weights[column_of, None] * by_stop)
        return np.ascontiguousarray(sold.transpose(2, 0, 1))

    def sold_terms(
        self, day: int, node: int, span: range, coefficient: float, caps: list[Floats]
    ) -> list[Term]:
        caps.append(self._sale_caps[node, :, day, span.start : span.stop].sum(axis=1))
        return [Term(CAPPED, day, node, len(caps) - 1, coefficient)]

    def polytope(self, node: int) -> Polytope:
        """x is each day's kg, and then the lost sales by scenario and day."""
        problem = self._problem
        net = net_demand(problem)[node]
        scenarios, days = net.shape
        up_to_day = np.tril(np.ones((days, days)))
        # Each has a row for each scenario and day.
        delivered_so_far = np.tile(up_to_day, (scenarios, 1))
        lost_so_far = np.kron(np.eye(scenarios), up_to_day)
        lost_before = np.kron(np.eye(scenarios), up_to_day - np.eye(days))
        demand_before = problem.demand[node].cumsum(axis=1) - problem.demand[node]
        room = problem.max_stock[node] - problem.stock[node] + demand_before
        matrix = np.block(
            [
                [-delivered_so_far, -lost_so_far],  # the demand is covered
                [delivered_so_far, lost_before],  # max_stock
                [np.zeros((1, days)), np.full((1, net.size), 1 / scenarios)],  # the fill rate
            ]
        )
        projection = np.zeros((2 * days, days + net.size))
        projection[:days, :days] = np.eye(days)
        projection[days:, days:] = np.tile(np.eye(days), scenarios) / scenarios
        return Polytope(
            matrix=matrix,
            limits=np.r_[-net.cumsum(axis=1).ravel(), room.ravel(), problem.max_lost[node]],
            caps=np.r_[self.deliveries.caps[:, node], net.ravel()],
            visit_days=list(range(days)) + [NEEDS_NO_VISIT] * net.size,
            terms=[Term(kind, day, node) for kind in (KG, LOST) for day in range(days)],
            projection=projection,
        )
