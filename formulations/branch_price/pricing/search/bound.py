"""From a search's lower bounds on reduced costs to a bound on every plan.

`pricing/pricer.py` shows that, at any duals, a plan's cost z satisfies

    z ≥ value + Σ reduced costs of its routes.

Far from convergence many reduced costs are very negative, which makes that weak and the search long. So they
are lifted, by two more inequalities that every plan keeps. For any penalties p ≥ 0 and margin θ ≥ 0:

    Σ p over all days and retailers ≥ Σ p over its visits       at most one visit a day to a retailer
    θ · (z − F)                     ≥ θ · its cost on the road  no plan costs less than F off the road

A route's lifted reduced cost is its reduced cost, plus p for its visits, plus θ times its cost on the road.
The sum of the three inequalities is

    z ≥ (value − Σ p + θ · F + Σ lifted reduced costs of its routes) / (1 + θ).

The search gives, for each day and first stop, a number that no such route's lifted reduced cost is below.
A day's routes have different first stops, and there are at most `max_routes` of them. So the last sum is at
least that of each day's `max_routes` most negative numbers.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from lcirp.formulations.branch_price.master.base import Duals
from lcirp.formulations.branch_price.master.prices import Prices
from lcirp.formulations.branch_price.routes.network import Network
from lcirp.runtime.arrays import Floats, Ints

_MARGINS_TRIED = 30
_LARGEST_MARGIN = 1e6


class LiftedDuals(NamedTuple):
    """Duals of the master's rows, with visit penalties and a margin."""

    duals: Duals
    visit_penalties: Floats  # [day, retailer] p
    margin: float  # θ
    off_road: float  # F

    @property
    def value(self) -> float:
        """The bound if no route has a negative lifted reduced cost. Only an exact round can show that."""
        total = self.duals.value - self.visit_penalties.sum() + self.margin * self.off_road
        return float(total) / (1 + self.margin)

    @property
    def prices(self) -> Prices:
        """With the margin on the costs on the road. The visit penalties are not in them."""
        prices = self.duals.prices
        return prices._replace(cost_weight=prices.cost_weight * (1 + self.margin))

    def with_more_margin(self, extra: float) -> "LiftedDuals":
        return self._replace(margin=self.margin + extra)


def lagrangian_bound(lifted: LiftedDuals, least_reduced_costs: Floats, max_routes: Ints) -> float:
    """`least_reduced_costs` [day, first stop] are lower bounds on the lifted reduced costs."""
    most_negative_first = np.sort(np.minimum(least_reduced_costs, 0))
    has_a_vehicle = np.arange(most_negative_first.shape[1]) < max_routes[:, None]
    counted = np.where(has_a_vehicle, most_negative_first, 0.0)
    total = counted[:, : max_routes.max()].sum()
    return float(lifted.value + total / (1 + lifted.margin))


def best_bound(
    lifted: LiftedDuals, least_reduced_costs: Floats, max_routes: Ints, cheapest_trips: Floats
) -> tuple[float, float]:
    """The best Lagrangian bound with any extra margin, and that extra margin.

    It needs no new search: an extra margin lifts each route by at least that share of `cheapest_trips`
    [first stop]. This rescues a round in which the search was cut short with very negative bounds.
    """
    # The best extra margin lifts some lower bound exactly to zero. The largest of those matter most.
    to_zero = (-least_reduced_costs / np.maximum(cheapest_trips, 1e-9)).clip(0, _LARGEST_MARGIN)
    descending = np.sort(to_zero, axis=None)[::-1]
    ranks = np.unique(np.geomspace(1, len(descending), _MARGINS_TRIED).astype(int)) - 1
    cost_weight = lifted.duals.prices.cost_weight
    bounds = []
    for extra in [0.0, *descending[ranks].tolist()]:
        raised = least_reduced_costs + extra * cost_weight * cheapest_trips
        bounds.append((lagrangian_bound(lifted.with_more_margin(extra), raised, max_routes), extra))
    return max(bounds)


def cheapest_trips(network: Network) -> Floats:
    """[first stop] No route costs less on the road. The way home may lead past other retailers."""
    arcs = network.arcs["cost"]
    depot = len(network.sites)
    home = shortest_path(csgraph_from_dense(arcs.T, null_value=np.inf), "D", indices=depot)
    return np.asarray(network.vehicle.per_route + arcs[depot, :depot] + home[:depot])
