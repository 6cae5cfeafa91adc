"""A retailer's patterns of visit days, and the least that it loses under each. Cuts are made from them."""

import numpy as np

from lcirp.runtime.arrays import Flags, Floats
from lcirp.support.problem import Problem
from lcirp.support.stock_step import stock_step


def all_patterns(days: int) -> Flags:
    """[pattern, day] All 2^days of them. Day t is bit t of the pattern's number."""
    numbers = np.arange(2**days)
    return np.asarray((numbers[:, None] >> np.arange(days)) & 1, dtype=bool)


def least_lost_sales(problem: Problem, node: int, largest_deliveries: Floats) -> Floats:
    """[pattern] A lower bound on the mean lost sales, where `largest_deliveries` is [pattern, day].

    It lets each visit bring all that fits, as if each scenario could have deliveries of its own.
    """
    demand = problem.demand[node]
    stock = np.full((len(largest_deliveries), len(demand)), problem.stock[node])
    lost = np.zeros_like(stock)
    for day in range(problem.days):
        room = problem.max_stock[node, day] - stock
        delivered = np.minimum(largest_deliveries[:, day, None], room)
        step = stock_step(stock, delivered, demand[:, day])
        lost += step.lost
        stock = step.closing
    return np.asarray(lost.mean(axis=1))
