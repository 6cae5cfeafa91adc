"""A cheap upper bound on what any route over a set can earn, which spares most routes their knapsack.

Relax the vehicle's capacity C with a Lagrangian multiplier λ ≥ 0, and charge each kg the least that it costs
on any route. The retailers are then independent:

    profit ≤ λ · C + Σ over the set of max over kg of (revenue(kg) − (least cost per kg + λ) · kg).

That sum is read from tables for several λ, and the least counts.
"""

import numpy as np

from lcirp.formulations.branch_price.master.prices import Prices
from lcirp.formulations.branch_price.pricing.scan.bit_tables import part_of, parts_of
from lcirp.formulations.branch_price.routes.catalogue import Catalogue
from lcirp.runtime.arrays import Floats
from lcirp.runtime.kernels import inlined_kernel, kernel

MULTIPLIERS = 16


@kernel
def profit_tables(prices: Prices, catalogue: Catalogue, day: int, vehicle_type: int) -> Floats:
    """[part of the mask, its bits, multiplier] They include what the route and its visits earn."""
    size = len(catalogue.least_per_kg)
    kg = prices.envelope.kg[day]
    profits = prices.envelope.per_kg[day].copy()  # [retailer, piece] of a kg
    for node in range(size):
        least_cost = (
            prices.cost_weight * catalogue.least_per_kg[node]
            + prices.per_co2 * catalogue.least_co2_per_kg[node]
        )
        for piece in range(profits.shape[1]):
            profits[node, piece] -= least_cost
    multipliers = _spread_multipliers(profits.ravel())

    parts, width = parts_of(size)
    tables = np.zeros((parts, 1 << width, MULTIPLIERS))
    for index in range(MULTIPLIERS):
        tables[0, 0, index] = (
            multipliers[index] * prices.capacities[vehicle_type] + prices.per_route[day, vehicle_type]
        )
    alone = np.zeros(MULTIPLIERS)
    for node in range(size):
        for index in range(MULTIPLIERS):
            alone[index] = prices.per_visit[day, node]
            for piece in range(profits.shape[1]):
                alone[index] += max(profits[node, piece] - multipliers[index], 0.0) * kg[node, piece]
        table = tables[node // width]
        bit = 1 << (node % width)
        for lower_bits in range(bit):
            for index in range(MULTIPLIERS):
                table[lower_bits | bit, index] = table[lower_bits, index] + alone[index]
    return tables


@inlined_kernel
def most_profit(tables: Floats, members: int, width: int, sums: Floats) -> float:
    """`sums` [multiplier] is scratch."""
    bits = part_of(members, 0, width)
    for index in range(MULTIPLIERS):
        sums[index] = tables[0, bits, index]
    for part in range(1, len(tables)):
        bits = part_of(members, part, width)
        for index in range(MULTIPLIERS):
            sums[index] += tables[part, bits, index]
    least = np.inf
    for index in range(MULTIPLIERS):
        least = min(least, sums[index])
    return least


@kernel
def _spread_multipliers(profits: Floats) -> Floats:
    """Zero and quantiles of the positive profits, since a set's best multiplier is zero or one of those."""
    order = np.argsort(profits)
    positive = 0
    for profit in profits:
        if profit > 0:
            positive += 1
    last_other = len(profits) - positive - 1
    multipliers = np.zeros(MULTIPLIERS)
    for index in range(1, MULTIPLIERS):
        rank = last_other + positive * index // (MULTIPLIERS - 1)
        multipliers[index] = max(profits[order[rank]], 0.0)
    return multipliers
