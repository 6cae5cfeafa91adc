"""The scan itself: the reduced cost of each route-day, and the least that a plan's can add up to."""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.prices import Prices
from lcirp.formulations.branch_price.pricing.loading import empty_cost, load, new_loading, set_costs_per_kg
from lcirp.formulations.branch_price.pricing.pricer import IMPROVING
from lcirp.formulations.branch_price.pricing.scan.bit_tables import parts_of
from lcirp.formulations.branch_price.pricing.scan.screening import MULTIPLIERS, most_profit, profit_tables
from lcirp.formulations.branch_price.pricing.scan.set_rewards import reward_tables, set_reward
from lcirp.formulations.branch_price.routes.catalogue import Catalogue, RouteDays
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel


class Minima(NamedTuple):
    """The most negative reduced costs met in a scan; 0 where none was negative.

    Keeping the best route with and without each retailer gives the master a varied set of columns.
    """

    reduced_costs: Floats  # [day, retailer, 1 if the route visits it and else 0]
    route_days: Ints  # likewise
    per_stop: Floats  # [day, retailer] the least of reduced cost / stops, over the routes that visit it


def new_minima(days: int, size: int) -> Minima:
    return Minima(np.zeros((days, size, 2)), np.zeros((days, size, 2), np.int64), np.zeros((days, size)))


@kernel
def least_total(minima: Minima, max_routes: Ints) -> float:
    """A lower bound on the sum of the reduced costs of any plan's routes.

    Each day has two, and the larger counts. It has at most `max_routes` routes, none cheaper than the best.
    And if each route's reduced cost is spread evenly over its stops, each retailer bears at most one share.
    """
    days, size = minima.per_stop.shape
    total = 0.0
    for day in range(days):
        least = 0.0
        by_retailers = 0.0
        for node in range(size):
            least = min(least, minima.reduced_costs[day, node, 0], minima.reduced_costs[day, node, 1])
            by_retailers += minima.per_stop[day, node]
        total += max(max_routes[day] * least, by_retailers)
    return total


@kernel
def improving_route_days(minima: Minima) -> Ints:
    """Each only once."""
    days, size = minima.per_stop.shape
    improving = np.zeros(minima.route_days.size, np.int64)
    count = 0
    for day in range(days):
        first_of_day = count
        for node in range(size):
            for visits in range(2):
                if not minima.reduced_costs[day, node, visits] < IMPROVING:
                    continue
                route_day = minima.route_days[day, node, visits]
                for earlier in range(first_of_day, count):
                    if improving[earlier] == route_day:
                        break
                else:
                    improving[count] = route_day
                    count += 1
    return improving[:count]


@kernel
def scan(
    catalogue: Catalogue,
    prices: Prices,
    route_days: RouteDays,
    tight_below: float,
    reduced_costs: Floats,
    minima: Minima,
) -> None:
    """Write a lower bound on each route-day's reduced cost, and update `minima`.

    There are three bounds, each dearer and tighter than the last: by screening, by a knapsack on the
    revenue's envelope, and by the exact knapsack. Every negative result is exact.
    """
    route_count = len(catalogue.members)
    size = prices.per_visit.shape[1]
    _, width = parts_of(size)
    has_envelope = prices.envelope.kg.shape[2] < prices.revenue.kg.shape[2]
    several_types = len(prices.capacities) > 1
    loading = new_loading(size)
    scratch = np.zeros(MULTIPLIERS)

    # The route-days come sorted by day, type and set. What depends on only those is kept until they change.
    day = -1
    vehicle_type = -1
    members = 0
    by_set = reward_tables(prices.sets, size, day)
    by_retailer = np.zeros((0, 0, 0))
    profit_bound = 0.0
    from_sets = 0.0
    for index in range(len(route_days)):
        if route_days[index] >= (day + 1) * route_count:
            day = route_days[index] // route_count
            by_set = reward_tables(prices.sets, size, day)
            vehicle_type = -1
        route = route_days[index] - day * route_count
        if vehicle_type < 0 or (several_types and catalogue.types[route] != vehicle_type):
            vehicle_type = catalogue.types[route]
            by_retailer = profit_tables(prices, catalogue, day, vehicle_type)
            members = 0
        if catalogue.members[route] != members:
            members = catalogue.members[route]
            profit_bound = most_profit(by_retailer, members, width, scratch)
            from_sets = set_reward(by_set, members, width)

        when_empty = empty_cost(catalogue, route, prices) - from_sets
        reduced_costs[index] = when_empty - profit_bound
        if reduced_costs[index] >= tight_below:
            continue

        nodes = catalogue.nodes[catalogue.first_stop[route] : catalogue.first_stop[route + 1]]
        when_empty -= prices.per_route[day, vehicle_type]
        for stop in range(len(nodes)):
            when_empty -= prices.per_visit[day, nodes[stop]]
        set_costs_per_kg(catalogue, route, prices, loading)
        capacity = prices.capacities[vehicle_type]
        reduced_cost = when_empty - load(nodes, capacity, prices.envelope, day, loading).profit
        if reduced_cost < 0 and has_envelope:
            reduced_cost = when_empty - load(nodes, capacity, prices.revenue, day, loading).profit
        reduced_costs[index] = reduced_cost
        if reduced_cost < 0:
            _update_minima(catalogue, minima, day, route, reduced_cost)


@inlined_kernel
def _update_minima(catalogue: Catalogue, minima: Minima, day: int, route: int, reduced_cost: float) -> None:
    per_stop = reduced_cost / (catalogue.first_stop[route + 1] - catalogue.first_stop[route])
    for node in range(minima.per_stop.shape[1]):
        visits = (catalogue.members[route] >> node) & 1
        if reduced_cost < minima.reduced_costs[day, node, visits]:
            minima.reduced_costs[day, node, visits] = reduced_cost
            minima.route_days[day, node, visits] = day * len(catalogue.members) + route
        if visits:
            minima.per_stop[day, node] = min(minima.per_stop[day, node], per_stop)
