"""The best loading of a route at given prices.

Each further kg at a stop earns no more than the one before. So this is a continuous knapsack problem, and
taking the best pieces first solves it exactly.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.columns import Columns, empty_columns
from lcirp.formulations.branch_price.master.prices import NO_SALE_DAY, Deliveries, Prices, Revenue
from lcirp.formulations.branch_price.routes.catalogue import Catalogue, Nodes
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel


class Loading(NamedTuple):
    """The knapsack's working arrays, by stop. The caller sets `per_kg`, and `load` the others."""

    per_kg: Floats  # what a kg costs on the road
    kg: Floats
    pieces: Ints  # how many pieces of its `Revenue` it gets, the last perhaps in part
    next_profit: Floats  # of a kg of its next piece


class Loaded(NamedTuple):
    profit: float  # the revenue of the kg, less their cost on the road
    capacity_price: float  # the knapsack's dual: the profit of its last kg if the vehicle is full, else 0


@kernel
def new_loading(stops: int) -> Loading:
    return Loading(np.zeros(stops), np.zeros(stops), np.zeros(stops, np.int64), np.zeros(stops))


@inlined_kernel
def empty_cost(catalogue: Catalogue, route: int, prices: Prices) -> float:
    """What the empty vehicle costs on the road, with its CO2 at the dual's price."""
    cost = prices.cost_weight * catalogue.empty_costs[route]
    if prices.per_co2:
        cost += prices.per_co2 * catalogue.empty_co2[route]
    return float(cost)


@inlined_kernel
def set_costs_per_kg(catalogue: Catalogue, route: int, prices: Prices, loading: Loading) -> None:
    first = catalogue.first_stop[route]
    end = catalogue.first_stop[route + 1]
    for stop in range(first, end):
        loading.per_kg[stop - first] = prices.cost_weight * catalogue.per_kg[stop]
    if prices.per_co2:
        for stop in range(first, end):
            loading.per_kg[stop - first] += prices.per_co2 * catalogue.co2_per_kg[stop]


@inlined_kernel
def load(nodes: Nodes, capacity: float, revenue: Revenue, day: int, loading: Loading) -> Loaded:
    """Fill the vehicle with the most profitable pieces, until it is full or none is profitable."""
    per_kg, kg, pieces, next_profit = loading
    for stop in range(len(nodes)):
        pieces[stop] = 0
        kg[stop] = 0.0
        next_profit[stop] = revenue.per_kg[day, nodes[stop], 0] - per_kg[stop]
    room = capacity
    total = 0.0
    best_profit = 0.0
    while room > 0:
        chosen = -1
        best_profit = 0.0
        for stop in range(len(nodes)):
            if next_profit[stop] > best_profit:
                chosen = stop
                best_profit = next_profit[stop]
        if chosen < 0:
            break
        taken = min(revenue.kg[day, nodes[chosen], pieces[chosen]], room)
        total += best_profit * taken
        room -= taken
        kg[chosen] += taken
        pieces[chosen] += 1
        next_profit[chosen] = revenue.per_kg[day, nodes[chosen], pieces[chosen]] - per_kg[chosen]
    return Loaded(total, best_profit)


def loaded_columns(catalogue: Catalogue, route_days: Ints, prices: Prices, deliveries: Deliveries) -> Columns:
    """A column for each route-day, with its best loading at these prices and its true cost."""
    routes = route_days % max(catalogue.route_count, 1)
    lengths = catalogue.first_stop[routes + 1] - catalogue.first_stop[routes]
    columns = empty_columns(lengths, deliveries.sale_caps.shape[2])
    _write_columns(catalogue, route_days, prices, deliveries, columns)
    return columns


@kernel
def _write_columns(
    catalogue: Catalogue, route_days: Ints, prices: Prices, deliveries: Deliveries, columns: Columns
) -> None:
    route_count = len(catalogue.members)
    has_co2 = len(catalogue.empty_co2) > 0
    revenue = prices.revenue
    loading = new_loading(len(columns.nodes))
    for column in range(len(route_days)):
        day = route_days[column] // route_count
        route = route_days[column] % route_count
        first = catalogue.first_stop[route]
        nodes = catalogue.nodes[first : catalogue.first_stop[route + 1]]
        set_costs_per_kg(catalogue, route, prices, loading)
        load(nodes, prices.capacities[catalogue.types[route]], revenue, day, loading)

        columns.route_days[column] = route_days[column]
        columns.days[column] = day
        columns.members[column] = catalogue.members[route]
        columns.types[column] = catalogue.types[route]
        columns.starts[column] = catalogue.starts[route]
        columns.costs[column] = catalogue.empty_costs[route]
        if has_co2:
            columns.co2[column] = catalogue.empty_co2[route]
        for position in range(len(nodes)):
            stop = columns.first_stop[column] + position
            node = nodes[position]
            kg = loading.kg[position]
            columns.nodes[stop] = node
            columns.kg[stop] = kg
            columns.costs[column] += deliveries.per_visit[day, node]
            columns.costs[column] += (catalogue.per_kg[first + position] + deliveries.per_kg[day, node]) * kg
            if has_co2:
                columns.co2[column] += catalogue.co2_per_kg[first + position] * kg
            kg_left = kg
            for piece in range(loading.pieces[position]):
                part = min(revenue.kg[day, node, piece], kg_left)
                kg_left -= part
                if revenue.sale_days[day, node, piece] != NO_SALE_DAY:
                    columns.sold[stop, revenue.sale_days[day, node, piece]] = part


@kernel
def marginal_costs(catalogue: Catalogue, days: Ints, prices: Prices) -> Floats:
    """[stop] What a further kg would cost on the road and in capacity, with each route on its day."""
    costs = np.zeros(len(catalogue.nodes))
    loading = new_loading(len(catalogue.nodes))
    for route, day in enumerate(days):
        first = catalogue.first_stop[route]
        nodes = catalogue.nodes[first : catalogue.first_stop[route + 1]]
        set_costs_per_kg(catalogue, route, prices, loading)
        loaded = load(nodes, prices.capacities[catalogue.types[route]], prices.revenue, day, loading)
        for position in range(len(nodes)):
            costs[first + position] = loading.per_kg[position] + loaded.capacity_price
    return costs
