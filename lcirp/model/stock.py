"""What happens at the retailers and at the depot, once the deliveries are fixed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.rates import Rates
from lcirp.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Stock:
    """Arrays are [day, retailer], and means over the scenarios unless said otherwise."""

    delivered: Floats
    peak: Floats  # after the delivery, in the fullest scenario
    closing: Floats
    held: Floats
    lost: Floats
    depot_closing: Floats | None  # [day]; None where the depot's stock is unlimited


def follow_stock(instance: Instance, rates: Rates, delivered: Floats) -> Stock:
    peak = np.zeros_like(delivered)
    closing = np.zeros_like(delivered)
    held = np.zeros_like(delivered)
    lost = np.zeros_like(delivered)
    level = np.broadcast_to(instance.opening_stock, (len(instance.demand), instance.size))
    for day in range(instance.days):
        available = level + delivered[day]
        level = np.maximum(available - instance.demand[:, day], 0.0)
        peak[day] = available.max(axis=0)
        closing[day] = level.mean(axis=0)
        held[day] = rates.opening_weight * available.mean(axis=0) + (1 - rates.opening_weight) * closing[day]
        lost[day] = np.maximum(instance.demand[:, day] - available, 0.0).mean(axis=0)
    depot = instance.depot
    depot_closing = None
    if depot.stock is not None:
        depot_closing = depot.stock + np.cumsum(depot.daily_supply - rates.shipped_per_kg * delivered.sum(1))
    return Stock(delivered, peak, closing, held, lost, depot_closing)


def stock_by_scenario(instance: Instance, rates: Rates, delivered: Floats) -> Iterator[Stock]:
    """The stock in each scenario alone."""
    for demand in instance.demand:
        yield follow_stock(replace(instance, scenarios=demand[np.newaxis]), rates, delivered)
