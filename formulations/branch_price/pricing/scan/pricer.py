"""The pricer that scans a catalogue."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.base import Duals, Master
from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.formulations.branch_price.master.prices import Prices
from lcirp.formulations.branch_price.pricing.loading import loaded_columns
from lcirp.formulations.branch_price.pricing.pricer import Pricer
from lcirp.formulations.branch_price.pricing.scan.reduced_costs import (
    improving_route_days,
    least_total,
    new_minima,
    scan,
)
from lcirp.formulations.branch_price.routes.catalogue import Catalogue, RouteDays
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.runtime.arrays import Floats, Ints

# A kernel cannot be stopped, so one call scans only so many.
_ROUTE_DAYS_PER_CALL = 400_000


class ScanRequest(NamedTuple):
    """A reduced cost is exact if it is negative, tight if below `tight_below`, and else a lower bound."""

    route_days: RouteDays
    tight_below: float = 0.0


@dataclass(slots=True)
class ScanRound:
    """`bound` holds for the plans that use only the route-days that were scanned.

    One of them that uses a given route-day costs at least `bound` plus that route-day's reduced cost.
    """

    bound: float
    reduced_costs: Floats  # [scanned route-day] lower bounds
    improving: Ints  # the route-days that should enter the master
    _pricer: "ScanPricer"
    _prices: Prices

    @property
    def columns(self) -> Columns:
        """They are loaded only on demand, since a node's last round adds none."""
        return self._pricer.columns_of(self.improving, self._prices)


class ScanPricer(Pricer[Duals, ScanRequest]):
    def __init__(self, master: Master, catalogue: Catalogue, should_stop: Callable[[], bool]) -> None:
        self._problem = master.problem
        self._deliveries = master.sales.deliveries
        self._catalogue = catalogue
        self._should_stop = should_stop

    def price(self, duals: Duals, request: ScanRequest) -> ScanRound:
        route_days = request.route_days
        reduced_costs = np.empty(len(route_days))
        minima = new_minima(self._problem.days, self._problem.size)
        for first in range(0, len(route_days), _ROUTE_DAYS_PER_CALL):
            if first > 0 and self._should_stop():
                raise StoppedError
            part = slice(first, first + _ROUTE_DAYS_PER_CALL)
            scan(
                self._catalogue,
                duals.prices,
                route_days[part],
                request.tight_below,
                reduced_costs[part],
                minima,
            )
        lagrangian_bound = duals.value + least_total(minima, self._problem.max_routes)
        return ScanRound(lagrangian_bound, reduced_costs, improving_route_days(minima), self, duals.prices)

    def columns_of(self, route_days: Ints, prices: Prices) -> Columns:
        """Each with its best loading at these prices."""
        return loaded_columns(self._catalogue, route_days, prices, self._deliveries)
