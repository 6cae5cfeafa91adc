"""A cheap ceiling on what a set of retailers can gain, which spares most routes their knapsack.

Price the vehicle's capacity at any toll a kg instead of enforcing it. Each retailer then gains on its own,
so a set's ceiling is a sum, read from one table for its low bits and one for its high bits.
"""

import numpy as np

from lcirp.formulations.branch_price.prices import Prices
from lcirp.model.arrays import Floats
from lcirp.model.kernels import inlined_kernel, kernel

TOLLS = 16


@kernel
def gain_tables(prices: Prices, least_per_kg: Floats, day: int) -> Floats:
    """[half of the bits, those bits, toll]"""
    size = len(least_per_kg)
    kg, gains = prices.rough_worth.kg[day], prices.rough_worth.per_kg[day].copy()
    for node in range(size):
        for piece in range(gains.shape[1]):
            gains[node, piece] -= prices.weight * least_per_kg[node]
    tolls = _spread_tolls(gains.ravel())
    half = (size + 1) // 2
    tables = np.zeros((2, 1 << half, TOLLS))
    for toll in range(TOLLS):
        tables[0, 0, toll] = tolls[toll] * prices.capacity - prices.per_route[day]
    alone = np.zeros(TOLLS)
    for node in range(size):
        for toll in range(TOLLS):
            alone[toll] = -prices.per_visit[day, node]
            for piece in range(gains.shape[1]):
                alone[toll] += max(gains[node, piece] - tolls[toll], 0.0) * kg[node, piece]
        table, bit = tables[node // half], 1 << node % half
        for others in range(bit):
            for toll in range(TOLLS):
                table[others | bit, toll] = table[others, toll] + alone[toll]
    return tables


@inlined_kernel
def most_gain(tables: Floats, members: int, half: int) -> float:
    """Net of the duals on the route and its visits."""
    low, high, least = members & (1 << half) - 1, members >> half, np.inf
    for toll in range(TOLLS):
        least = min(least, tables[0, low, toll] + tables[1, high, toll])
    return least


@kernel
def _spread_tolls(gains: Floats) -> Floats:
    """The best toll for a set is zero or one of the gains, so spread the tolls as those are spread."""
    order, tolls = np.argsort(gains), np.zeros(TOLLS)
    useless = 0
    for gain in gains:
        useless += gain <= 0
    for toll in range(1, TOLLS):
        tolls[toll] = max(gains[order[useless - 1 + (len(gains) - useless) * toll // (TOLLS - 1)]], 0.0)
    return tolls
