"""The best loading of a route at given duals. Each kg at a stop is worth no more than the one before, so a
greedy knapsack finds it."""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.catalogue import Catalogue, Nodes
from lcirp.formulations.branch_price.columns import Columns, empty_columns
from lcirp.formulations.branch_price.duals import Deliveries, PricingDuals, Worth
from lcirp.model.arrays import Floats, Ints
from lcirp.model.kernels import inlined_kernel, kernel


class Loading(NamedTuple):
    """By stop."""

    kg: Floats
    pieces: Ints  # of `Worth` that it gets, the last perhaps in part
    gain: Floats  # of a kg of its next piece


@kernel
def new_loading(size: int) -> Loading:
    return Loading(np.zeros(size), np.zeros(size, np.int64), np.zeros(size))


@inlined_kernel
def load(
    nodes: Nodes, per_kg: Floats, duals: PricingDuals, worth: Worth, day: int, loading: Loading
) -> tuple[float, float]:
    """Fill the vehicle with the pieces that gain most. Gives the gain, and that of a kg more of capacity."""
    kg, pieces, gain = loading
    for stop in range(len(nodes)):
        pieces[stop], kg[stop] = 0, 0.0
        gain[stop] = worth.per_kg[day, nodes[stop], 0] - duals.weight * per_kg[stop]
    room, total, most = duals.capacity, 0.0, 0.0
    while room > 0:
        chosen, most = -1, 0.0
        for stop in range(len(nodes)):
            if gain[stop] > most:
                chosen, most = stop, gain[stop]
        if chosen < 0:
            break
        taken = min(worth.kg[day, nodes[chosen], pieces[chosen]], room)
        total, room = total + most * taken, room - taken
        kg[chosen] += taken
        pieces[chosen] += 1
        gain[chosen] = worth.per_kg[day, nodes[chosen], pieces[chosen]] - duals.weight * per_kg[chosen]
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
    routes, worth, loading = len(catalogue.fixed), duals.worth, new_loading(len(columns.nodes))
    for column in range(len(route_days)):
        day, route = route_days[column] // routes, route_days[column] % routes
        first, end = catalogue.first[route], catalogue.first[route + 1]
        nodes, per_kg = catalogue.nodes[first:end], catalogue.per_kg[first:end]
        load(nodes, per_kg, duals, worth, day, loading)
        columns.route_days[column], columns.days[column] = route_days[column], day
        columns.members[column], columns.costs[column] = catalogue.members[route], catalogue.fixed[route]
        for place in range(len(nodes)):
            stop, node, left = columns.first[column] + place, nodes[place], loading.kg[place]
            columns.nodes[stop], columns.kg[stop] = node, left
            columns.costs[column] += (per_kg[place] + keeping[day, node]) * left
            for piece in range(loading.pieces[place]):
                part = min(worth.kg[day, node, piece], left)
                left -= part
                if worth.sold_on[day, node, piece] >= 0:
                    columns.sold[stop, worth.sold_on[day, node, piece]] = part


@kernel
def kg_prices(catalogue: Catalogue, days: Ints, duals: PricingDuals) -> Floats:
    """[stop] What a further kg would cost, with each route on its day. On a full one, room has a price."""
    prices, loading = duals.weight * catalogue.per_kg, new_loading(len(catalogue.nodes))
    for route, day in enumerate(days):
        first, end = catalogue.first[route], catalogue.first[route + 1]
        room = load(
            catalogue.nodes[first:end], catalogue.per_kg[first:end], duals, duals.worth, day, loading
        )[1]
        for stop in range(first, end):
            prices[stop] += room
    return prices
