"""A cheap ceiling on what a set of retailers can gain, which spares most routes their knapsack.

Relax the vehicle's capacity, and charge a Lagrangian multiplier for each kg instead. Each retailer then gains
on its own, so a set's ceiling is a sum, read from tables.
"""

import numpy as np

from lcirp.formulations.branch_price.bit_tables import parts_of
from lcirp.formulations.branch_price.catalogue import Catalogue
from lcirp.formulations.branch_price.duals import PricingDuals
from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import inlined_kernel, kernel

MULTIPLIERS = 16


@kernel
def gain_tables(duals: PricingDuals, catalogue: Catalogue, day: int, vehicle_type: int) -> Floats:
    """[part of the bits, those bits, multiplier]"""
    size = len(catalogue.least_per_kg)
    capacity = duals.capacities[vehicle_type]
    kg = duals.rough_worth.kg[day]
    gains = duals.rough_worth.per_kg[day].copy()
    for node in range(size):
        least = duals.weight * catalogue.least_per_kg[node] + duals.per_co2 * catalogue.least_co2_per_kg[node]
        for piece in range(gains.shape[1]):
            gains[node, piece] -= least
    multipliers = _spread_multipliers(gains.ravel())
    parts, width = parts_of(size)
    tables = np.zeros((parts, 1 << width, MULTIPLIERS))
    for level in range(MULTIPLIERS):
        tables[0, 0, level] = multipliers[level] * capacity + duals.per_route[day, vehicle_type]
    alone = np.zeros(MULTIPLIERS)
    for node in range(size):
        for level in range(MULTIPLIERS):
            alone[level] = duals.per_visit[day, node]
            for piece in range(gains.shape[1]):
                alone[level] += max(gains[node, piece] - multipliers[level], 0.0) * kg[node, piece]
        table = tables[node // width]
        bit = 1 << node % width
        for others in range(bit):
            for level in range(MULTIPLIERS):
                table[others | bit, level] = table[others, level] + alone[level]
    return tables


@inlined_kernel
def most_gain(tables: Floats, members: int, width: int, sums: Floats) -> float:
    """With the worth of the route and its visits. `sums` is scratch."""
    for level in range(MULTIPLIERS):
        sums[level] = tables[0, members & (1 << width) - 1, level]
    for part in range(1, len(tables)):
        members >>= width
        for level in range(MULTIPLIERS):
            sums[level] += tables[part, members & (1 << width) - 1, level]
    least = np.inf
    for level in range(MULTIPLIERS):
        least = min(least, sums[level])
    return least


@kernel
def _spread_multipliers(gains: Floats) -> Floats:
    """Zero and quantiles of the gains, since a set's best multiplier is zero or one of its gains."""
    order = np.argsort(gains)
    multipliers = np.zeros(MULTIPLIERS)
    useless = 0
    for gain in gains:
        useless += gain <= 0
    for level in range(1, MULTIPLIERS):
        multipliers[level] = max(
            gains[order[useless - 1 + (len(gains) - useless) * level // (MULTIPLIERS - 1)]], 0.0
        )
    return multipliers
