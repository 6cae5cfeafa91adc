"""The rows that tie lost sales to the deliveries."""

from typing import Protocol

import numpy as np

from lcirp.formulations.branch_price.duals import Worth
from lcirp.model.arrays import Flags, Floats, Ints
from lcirp.model.bounds import cost_of_losing, delivery_caps, net_demand
from lcirp.model.problem import Problem


class Sales(Protocol):
    """Each row reads: one lost-sales variable + what the columns cover ≥ `needed`."""

    lost_costs: Floats  # [retailer, day]
    lost_limits: Floats  # [retailer, day]
    lost_in_all: Floats  # [day] weights that add a retailer's variables up to its lost sales
    needed: Floats  # [row]
    lost_of_row: Ints  # [row] retailer · days + day

    def worth(self, duals: Floats, per_kg: Floats) -> tuple[Worth, Worth]:
        """Exact and rough. `per_kg` [retailer, day] is what each kg costs besides."""

    def cover(self, days: Ints, kg: Floats, duals: Floats) -> Floats:
        """[column, row] for columns that were loaded at these duals."""

    def tighten(self, days: Ints, kg: Floats, weights: Floats, lost: Floats) -> float:
        """Append the rows that this solution breaks. Gives roughly the cost that it hides."""

    def drop_idle_rows(self, duals: Floats) -> Flags:
        """Forget rows that have long been slack, and say which."""


class SalesByDay:
    """For one scenario: a row for each day's net demand, and each column split by the day of sale."""

    def __init__(self, problem: Problem) -> None:
        self.lost_costs = cost_of_losing(problem)
        self.lost_limits = net_demand(problem)[:, 0]
        self.lost_in_all = np.ones(problem.days)
        self.needed = self.lost_limits.ravel()
        self.lost_of_row = np.arange(self.needed.size)
        self._caps = delivery_caps(problem).T[:, :, None]
        from_then_on = np.triu(np.ones((problem.days, problem.days)))
        self._sellable = from_then_on[:, None, :] * self.lost_limits  # [day delivered, retailer, day sold]
        self._retailers = np.arange(problem.size)[:, None]

    def worth(self, duals: Floats, per_kg: Floats) -> tuple[Worth, Worth]:
        order = self._best_days_first(duals)
        days, size, _ = self._sellable.shape
        kg, gain = np.zeros((days, size, days + 2)), np.zeros((days, size, days + 2))
        kg[:, :, :days], kg[:, :, days] = self._sellable[:, self._retailers, order], np.inf  # never sold
        gain[:, :, :days], gain[:, :, -1] = duals.reshape(size, days)[self._retailers, order], -np.inf
        reached = np.minimum(kg.cumsum(axis=2), self._caps)
        kg[:, :, 0], kg[:, :, 1:] = reached[:, :, 0], reached[:, :, 1:] - reached[:, :, :-1]
        gain = np.where(kg > 0, gain - per_kg.T[:, :, None], -np.inf)
        filled_first = np.argsort(kg <= 0, axis=2, kind="stable")
        worth = Worth(np.take_along_axis(kg, filled_first, 2), np.take_along_axis(gain, filled_first, 2))
        return worth, worth

    def cover(self, days: Ints, kg: Floats, duals: Floats) -> Floats:
        order = self._best_days_first(duals)
        sellable = self._sellable[:, self._retailers, order]
        before = sellable.cumsum(axis=2) - sellable
        sold = np.empty((len(days), *order.shape))
        sold[:, self._retailers, order] = np.clip(kg[:, :, None] - before[days], 0, sellable[days])
        return sold.reshape(len(days), -1)

    def tighten(self, days: Ints, kg: Floats, weights: Floats, lost: Floats) -> float:
        return 0.0

    def drop_idle_rows(self, duals: Floats) -> Flags:
        return np.zeros(len(duals), bool)

    def _best_days_first(self, duals: Floats) -> Ints:
        return np.argsort(-duals.reshape(self.lost_limits.shape), axis=1, kind="stable")
