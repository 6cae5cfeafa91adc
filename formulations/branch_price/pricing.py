"""Kernels that price the catalogue: a greedy knapsack loads each route on each day."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.catalogue import Catalogue
from lcirp.formulations.branch_price.prices import Prices, Worth
from lcirp.formulations.branch_price.screening import gain_tables, most_gain
from lcirp.model.arrays import Floats, Ints
from lcirp.model.kernels import inlined_kernel, kernel

# A run is a route on a day: day · routes + route. Lists of runs ascend.
Runs = NDArray[np.int32]


class Best(NamedTuple):
    """The most negative reduced costs met in a scan."""

    cost: Floats  # [day, retailer, whether the route visits it]
    run: Ints  # likewise; −1 for none
    per_stop: Floats  # [day, retailer] the least reduced cost a stop, over the routes that visit it


@kernel
def scan(
    catalogue: Catalogue, prices: Prices, runs: Runs, reduced: Floats, best: Best, enough: float
) -> None:
    """Write a lower bound on each run's reduced cost: exact if negative, and close if below `enough`."""
    routes, size = len(catalogue.fixed), prices.per_visit.shape[1]
    piece, gain, kg = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    refined = prices.rough_worth.kg.shape[2] < prices.worth.kg.shape[2]
    day, members, ceiling, tables = -1, 0, 0.0, np.zeros((0, 0, 0))
    for index in range(len(runs)):
        if runs[index] >= (day + 1) * routes:
            day, members = runs[index] // routes, 0
            tables = gain_tables(prices, catalogue.least_per_kg, day)
        route = runs[index] - day * routes
        if catalogue.members[route] != members:
            members = catalogue.members[route]
            ceiling = most_gain(tables, members, (size + 1) // 2)
        reduced[index] = prices.weight * catalogue.fixed[route] - ceiling
        if reduced[index] >= enough:
            continue
        empty = prices.weight * catalogue.fixed[route] + prices.per_route[day]
        for entry in range(catalogue.first[route], catalogue.first[route + 1]):
            empty += prices.per_visit[day, catalogue.nodes[entry]]
        cost = empty - _load(catalogue, prices, prices.rough_worth, day, route, piece, gain, kg)
        if cost < 0 and refined:
            cost = empty - _load(catalogue, prices, prices.worth, day, route, piece, gain, kg)
        reduced[index] = cost
        if cost < 0:
            _note(catalogue, best, day, route, cost)


@kernel
def load_runs(catalogue: Catalogue, prices: Prices, runs: Ints, kg_by_node: Floats, costs: Floats) -> None:
    """Write each run's best loading, and the route's true cost with that load."""
    routes, size = len(catalogue.fixed), prices.per_visit.shape[1]
    piece, gain, kg = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    for index in range(len(runs)):
        day, route = runs[index] // routes, runs[index] % routes
        _load(catalogue, prices, prices.worth, day, route, piece, gain, kg)
        first = catalogue.first[route]
        costs[index] = catalogue.fixed[route]
        for stop in range(catalogue.first[route + 1] - first):
            kg_by_node[index, catalogue.nodes[first + stop]] = kg[stop]
            costs[index] += catalogue.per_kg[first + stop] * kg[stop]


@inlined_kernel
def _load(
    catalogue: Catalogue,
    prices: Prices,
    worth: Worth,
    day: int,
    route: int,
    piece: Ints,
    gain: Floats,
    kg: Floats,
) -> float:
    """Fill the vehicle with the pieces that gain most, and give the gain. The last three are by stop."""
    first = catalogue.first[route]
    stops = catalogue.first[route + 1] - first
    for stop in range(stops):
        piece[stop], kg[stop] = 0, 0.0
        node = catalogue.nodes[first + stop]
        gain[stop] = worth.per_kg[day, node, 0] - prices.weight * catalogue.per_kg[first + stop]
    room, total = prices.capacity, 0.0
    while room > 0:
        chosen, most = -1, 0.0
        for stop in range(stops):
            if gain[stop] > most:
                chosen, most = stop, gain[stop]
        if chosen < 0:
            break
        node = catalogue.nodes[first + chosen]
        taken = min(worth.kg[day, node, piece[chosen]], room)
        total, room = total + most * taken, room - taken
        kg[chosen] += taken
        piece[chosen] += 1
        gain[chosen] = (
            worth.per_kg[day, node, piece[chosen]] - prices.weight * catalogue.per_kg[first + chosen]
        )
    return total


@inlined_kernel
def _note(catalogue: Catalogue, best: Best, day: int, route: int, cost: float) -> None:
    per_stop = cost / (catalogue.first[route + 1] - catalogue.first[route])
    for node in range(best.per_stop.shape[1]):
        visits = catalogue.members[route] >> node & 1
        if cost < best.cost[day, node, visits]:
            best.cost[day, node, visits] = cost
            best.run[day, node, visits] = day * len(catalogue.fixed) + route
        if visits:
            best.per_stop[day, node] = min(best.per_stop[day, node], per_stop)
