"""Pricing by a scan: the reduced cost of each route of the catalogue on each day."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.bit_tables import parts_of
from lcirp.formulations.branch_price.catalogue import Catalogue
from lcirp.formulations.branch_price.duals import PricingDuals
from lcirp.formulations.branch_price.loading import empty_cost, load, new_loading, price_kg
from lcirp.formulations.branch_price.screening import MULTIPLIERS, gain_tables, most_gain
from lcirp.formulations.branch_price.set_worth import set_tables, set_worth
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

# A route-day is a route on a given day, numbered day · routes + route. Lists of them are kept sorted.
RouteDays = NDArray[np.int32]
_NEGATIVE = -1e-6  # a reduced cost, beyond the simplex's tolerance


class Best(NamedTuple):
    """The most negative reduced costs met in a scan."""

    cost: Floats  # [day, retailer, whether the route visits it]
    route_day: Ints  # likewise
    per_stop: Floats  # [day, retailer] the least reduced cost a stop, over the routes that visit it


class Priced(NamedTuple):
    """What a round of pricing found."""

    bound: float  # on the plans of the route-days scanned
    reduced: Floats
    entering: Ints  # route-days


def new_best(days: int, size: int) -> Best:
    return Best(np.zeros((days, size, 2)), np.zeros((days, size, 2), np.int64), np.zeros((days, size)))


@kernel
def sum_up(best: Best, vehicles: int) -> tuple[float, Ints]:
    """The least that a plan's reduced costs add up to, and the route-days that should enter."""
    total = 0.0
    entering = np.zeros(best.cost.size, np.int64)
    count = 0
    for day in range(len(best.cost)):
        first = count
        least = 0.0
        by_stop = 0.0
        for node in range(best.cost.shape[1]):
            by_stop += best.per_stop[day, node]
            for visits in range(2):
                least = min(least, best.cost[day, node, visits])
                new = best.cost[day, node, visits] < _NEGATIVE
                for earlier in range(first, count):
                    new &= entering[earlier] != best.route_day[day, node, visits]
                entering[count] = best.route_day[day, node, visits]
                count += new
        # A day has only so many routes, and they share no retailer.
        total += max(vehicles * least, by_stop)
    return total, entering[:count]


@kernel
def scan(
    catalogue: Catalogue,
    duals: PricingDuals,
    route_days: RouteDays,
    reduced: Floats,
    best: Best,
    enough: float,
) -> None:
    """Bound each route-day's reduced cost from below: exact if negative, and close if below `enough`."""
    routes = len(catalogue.fixed)
    size = duals.per_visit.shape[1]
    loading = new_loading(size)
    width = parts_of(size)[1]
    sums = np.zeros(MULTIPLIERS)
    refined = duals.rough_worth.kg.shape[2] < duals.worth.kg.shape[2]
    day = -1
    vehicle_type = -1
    members = 0
    ceiling = 0.0
    from_sets = 0.0
    tables = np.zeros((0, 0, 0))
    sets = set_tables(duals.sets, size, day)
    for index in range(len(route_days)):
        if route_days[index] >= (day + 1) * routes:
            day = route_days[index] // routes
            vehicle_type = -1
            sets = set_tables(duals.sets, size, day)
        route = route_days[index] - day * routes
        if vehicle_type < 0 or (len(duals.capacities) > 1 and catalogue.types[route] != vehicle_type):
            vehicle_type = catalogue.types[route]
            members = 0
            tables = gain_tables(duals, catalogue, day, vehicle_type)
        if catalogue.members[route] != members:
            members = catalogue.members[route]
            ceiling = most_gain(tables, members, width, sums)
            from_sets = set_worth(sets, members, width)
        empty = empty_cost(catalogue, route, duals) - from_sets
        reduced[index] = empty - ceiling
        if reduced[index] >= enough:
            continue
        nodes = catalogue.nodes[catalogue.first[route] : catalogue.first[route + 1]]
        price_kg(catalogue, route, duals, loading)
        capacity = duals.capacities[vehicle_type]
        empty -= duals.per_route[day, vehicle_type]
        for stop in range(len(nodes)):
            empty -= duals.per_visit[day, nodes[stop]]
        cost = empty - load(nodes, capacity, duals.rough_worth, day, loading)[0]
        if cost < 0 and refined:
            cost = empty - load(nodes, capacity, duals.worth, day, loading)[0]
        reduced[index] = cost
        if cost < 0:
            _note(catalogue, best, day, route, cost)


@inlined_kernel
def _note(catalogue: Catalogue, best: Best, day: int, route: int, cost: float) -> None:
    per_stop = cost / (catalogue.first[route + 1] - catalogue.first[route])
    for node in range(best.per_stop.shape[1]):
        visits = catalogue.members[route] >> node & 1
        if cost < best.cost[day, node, visits]:
            best.cost[day, node, visits] = cost
            best.route_day[day, node, visits] = day * len(catalogue.fixed) + route
        if visits:
            best.per_stop[day, node] = min(best.per_stop[day, node], per_stop)
