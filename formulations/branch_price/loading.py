"""The best loading of a route at given duals. Each kg at a stop is worth no more than the one before, so a
greedy knapsack finds it."""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.catalogue import Catalogue, Nodes
from lcirp.formulations.branch_price.columns import Columns, empty_columns
from lcirp.formulations.branch_price.duals import Deliveries, PricingDuals, Worth
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel


class Loading(NamedTuple):
    """By stop."""

    per_kg: Floats  # what a kg costs on the road, at the duals
    kg: Floats
    pieces: Ints  # of `Worth` that it gets, the last perhaps in part
    gain: Floats  # of a kg of its next piece


@kernel
def new_loading(size: int) -> Loading:
    return Loading(np.zeros(size), np.zeros(size), np.zeros(size, np.int64), np.zeros(size))


@inlined_kernel
def empty_cost(catalogue: Catalogue, route: int, duals: PricingDuals) -> float:
    """What the route costs at the duals before any kg, visit or row is counted."""
    cost = duals.weight * catalogue.fixed[route]
    return float(cost + duals.per_co2 * catalogue.co2[route] if duals.per_co2 else cost)


@inlined_kernel
def price_kg(catalogue: Catalogue, route: int, duals: PricingDuals, loading: Loading) -> None:
    """Set the loading's costs a kg to the route's."""
    first = catalogue.first[route]
    end = catalogue.first[route + 1]
    for stop in range(first, end):
        loading.per_kg[stop - first] = duals.weight * catalogue.per_kg[stop]
    for stop in range(first, end if duals.per_co2 else first):
        loading.per_kg[stop - first] += duals.per_co2 * catalogue.co2_per_kg[stop]


@inlined_kernel
def load(nodes: Nodes, capacity: float, worth: Worth, day: int, loading: Loading) -> tuple[float, float]:
    """Fill the vehicle with the pieces that gain most. Gives the gain, and that of a kg more of capacity."""
    per_kg, kg, pieces, gain = loading
    for stop in range(len(nodes)):
        pieces[stop] = 0
        kg[stop] = 0.0
        gain[stop] = worth.per_kg[day, nodes[stop], 0] - per_kg[stop]
    room = capacity
    total = 0.0
    most = 0.0
    while room > 0:
        chosen = -1
        most = 0.0
        for stop in range(len(nodes)):
            if gain[stop] > most:
                chosen = stop
                most = gain[stop]
        if chosen < 0:
            break
        taken = min(worth.kg[day, nodes[chosen], pieces[chosen]], room)
        total = total + most * taken
        room = room - taken
        kg[chosen] += taken
        pieces[chosen] += 1
        gain[chosen] = worth.per_kg[day, nodes[chosen], pieces[chosen]] - per_kg[chosen]
    return total, most


def loaded(catalogue: Catalogue, route_days: Ints, duals: PricingDuals, deliveries: Deliveries) -> Columns:
    """A column for each route-day, with its best loading."""
    routes = route_days % max(len(catalogue.fixed), 1)
    columns = empty_columns(
        catalogue.first[routes + 1] - catalogue.first[routes], deliveries.sold_caps.shape[2]
    )
    _fill(catalogue, duals, deliveries.per_kg, route_days, columns)
    return columns


@kernel
def _fill(
    catalogue: Catalogue, duals: PricingDuals, keeping: Floats, route_days: Ints, columns: Columns
) -> None:
    """`keeping` is a kg's cost off the road."""
    routes = len(catalogue.fixed)
    worth = duals.worth
    loading = new_loading(len(columns.nodes))
    capped = len(catalogue.co2) > 0
    for column in range(len(route_days)):
        day = route_days[column] // routes
        route = route_days[column] % routes
        first = catalogue.first[route]
        nodes = catalogue.nodes[first : catalogue.first[route + 1]]
        price_kg(catalogue, route, duals, loading)
        load(nodes, duals.capacities[catalogue.types[route]], worth, day, loading)
        columns.route_days[column] = route_days[column]
        columns.days[column] = day
        columns.members[column], columns.costs[column] = catalogue.members[route], catalogue.fixed[route]
        columns.types[column], columns.starts[column] = catalogue.types[route], catalogue.starts[route]
        columns.co2[column] = catalogue.co2[route] if capped else 0.0
        for place in range(len(nodes)):
            stop = columns.first[column] + place
            node = nodes[place]
            left = loading.kg[place]
            columns.nodes[stop] = node
            columns.kg[stop] = left
            columns.costs[column] += (catalogue.per_kg[first + place] + keeping[day, node]) * left
            columns.co2[column] += catalogue.co2_per_kg[first + place] * left if capped else 0.0
            for piece in range(loading.pieces[place]):
                part = min(worth.kg[day, node, piece], left)
                left -= part
                if worth.sold_on[day, node, piece] >= 0:
                    columns.sold[stop, worth.sold_on[day, node, piece]] = part


@kernel
def kg_prices(catalogue: Catalogue, days: Ints, duals: PricingDuals) -> Floats:
    """[stop] What a further kg would cost, with each route on its day. On a full one, room has a price."""
    prices = np.zeros(len(catalogue.nodes))
    loading = new_loading(len(catalogue.nodes))
    for route, day in enumerate(days):
        nodes = catalogue.nodes[catalogue.first[route] : catalogue.first[route + 1]]
        price_kg(catalogue, route, duals, loading)
        room = load(nodes, duals.capacities[catalogue.types[route]], duals.worth, day, loading)[1]
        for place in range(len(nodes)):
            prices[catalogue.first[route] + place] = loading.per_kg[place] + room
    return prices
