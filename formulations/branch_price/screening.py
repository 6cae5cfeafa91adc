"""A cheap ceiling on what a set of retailers can gain, which spares most routes their knapsack.

Relax the vehicle's capacity, and charge a Lagrangian multiplier for each kg instead. Each retailer then gains
on its own, so a set's ceiling is a sum, read from one table for its low bits and one for its high bits.
"""

import numpy as np

from lcirp.formulations.branch_price.duals import PricingDuals
from lcirp.model.arrays import Floats
from lcirp.model.kernels import inlined_kernel, kernel

MULTIPLIERS = 16


@kernel
def gain_tables(duals: PricingDuals, least_per_kg: Floats, day: int) -> Floats:
    """[half of the bits, those bits, multiplier]"""
    size = len(least_per_kg)
    kg, gains = duals.rough_worth.kg[day], duals.rough_worth.per_kg[day].copy()
    for node in range(size):
        for piece in range(gains.shape[1]):
            gains[node, piece] -= duals.weight * least_per_kg[node]
    multipliers = _spread_multipliers(gains.ravel())
    half = (size + 1) // 2
    tables = np.zeros((2, 1 << half, MULTIPLIERS))
    for level in range(MULTIPLIERS):
        tables[0, 0, level] = multipliers[level] * duals.capacity + duals.per_route[day]
    alone = np.zeros(MULTIPLIERS)
    for node in range(size):
        for level in range(MULTIPLIERS):
            alone[level] = duals.per_visit[day, node]
            for piece in range(gains.shape[1]):
                alone[level] += max(gains[node, piece] - multipliers[level], 0.0) * kg[node, piece]
        table, bit = tables[node // half], 1 << node % half
        for others in range(bit):
            for level in range(MULTIPLIERS):
                table[others | bit, level] = table[others, level] + alone[level]
    return tables


@inlined_kernel
def most_gain(tables: Floats, members: int, half: int) -> float:
    """With the worth of the route and its visits."""
    low, high, least = members & (1 << half) - 1, members >> half, np.inf
    for level in range(MULTIPLIERS):
        least = min(least, tables[0, low, level] + tables[1, high, level])
    return least


@kernel
def _spread_multipliers(gains: Floats) -> Floats:
    """Zero and quantiles of the gains, since a set's best multiplier is zero or one of its gains."""
    order, multipliers = np.argsort(gains), np.zeros(MULTIPLIERS)
    useless = 0
    for gain in gains:
        useless += gain <= 0
    for level in range(1, MULTIPLIERS):
        multipliers[level] = max(
            gains[order[useless - 1 + (len(gains) - useless) * level // (MULTIPLIERS - 1)]], 0.0
        )
    return multipliers
