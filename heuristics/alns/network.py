"""The residual network of the quantities, over the routes around a move.

An arc moves load from one node to another. Between routes, a retailer takes kg on another of its visits.
From SOURCE a retailer takes more, or a vehicle carries less; to SINK the reverse. Where the depot can run
out, a vehicle's change of load passes through a node for each day from its own to the last.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.chance import below
from lcirp.heuristics.alns.records import (
    NONE,
    TINY,
    Record,
    Records,
    State,
    new_record,
    new_records,
    record_type,
)
from lcirp.heuristics.alns.routes import routes_used
from lcirp.heuristics.alns.shops import marginal_cost
from lcirp.model.kernels import inner_kernel

SOURCE, SINK, FIRST_ROUTE = 0, 1, 2
MOST_ROUTES = 64
ENOUGH_ROUTES = 30  # untouched routes join until there are so many
DAYS_AROUND = 4
MORE, LESS, LATER, EARLIER = range(4)
LOAD, UNLOAD, FIRST_SHIFT = 2, 3, 4  # places in a route's row of arcs, after MORE and LESS

EXTENT = record_type("routes_end nodes_end first_day end_day")
NODE = record_type("route arcs stale parent_row parent_arc place", "distance")
# `reach` is the kg for which the slope holds, and `limit` the kg that the arc can take at all.
ARC = record_type("tail head source target", "slope reach limit")
MARGIN = record_type("version target", "penalty slope reach")


class Network(NamedTuple):
    extent: Record
    nodes: Records
    arcs: Records  # [node, place]: the arcs that depend on a node's route or day
    margins: Records  # [visit, kind]: remembered for as long as the retailer's quantities stand


def new_network(visits: int, days: int) -> Network:
    nodes = FIRST_ROUTE + MOST_ROUTES + days
    return Network(
        new_record(EXTENT),
        new_records(nodes, NODE),
        new_records((nodes, FIRST_SHIFT + MOST_ROUTES), ARC),
        new_records((visits, 4), MARGIN, version=NONE),
    )


@inner_kernel
def node_of(network: Network, route: Record, index: int) -> int:
    inside = (
        FIRST_ROUTE <= route.slot < network.extent.routes_end and network.nodes[route.slot].route == index
    )
    return int(route.slot) if inside else NONE


@inner_kernel
def _admit(network: Network, route: Record, index: int) -> None:
    extent = network.extent
    wanted = route.count > 0 and extent.first_day <= route.day < extent.end_day
    if wanted and extent.routes_end < FIRST_ROUTE + MOST_ROUTES and node_of(network, route, index) == NONE:
        route.slot = extent.routes_end
        network.nodes[route.slot].route, network.nodes[route.slot].stale = index, True
        extent.routes_end += 1


@inner_kernel
def gather(state: State, network: Network) -> None:
    """Choose the nodes: the touched routes, then routes that share a retailer with those chosen."""
    case, move, extent = state.case, state.move, network.extent
    extent.routes_end = FIRST_ROUTE
    extent.first_day = max(move.first_day - DAYS_AROUND, 0)
    extent.end_day = min(move.end_day + DAYS_AROUND, case.days)
    index = move.routes
    while index != NONE:
        _admit(network, state.routes[index], index)
        index = state.routes[index].next_touched
    if case.scarce:
        _admit_at_random(state, network)
    node = FIRST_ROUTE
    while node < extent.routes_end < FIRST_ROUTE + ENOUGH_ROUTES:
        stop = state.routes[network.nodes[node].route].first
        for _ in range(8):  # long routes share their neighbours many times over
            if stop != NONE:
                for day in range(extent.first_day, extent.end_day):
                    index = state.visits[state.visits[stop].node * case.days + day].route
                    if index != NONE:
                        _admit(network, state.routes[index], index)
                stop = state.visits[stop].after
        node += 1
    extent.nodes_end = extent.routes_end + (extent.end_day - extent.first_day if case.scarce else 0)


@inner_kernel
def _admit_at_random(state: State, network: Network) -> None:
    """All routes compete for a scarce depot's stock, however far apart, so each day sends some."""
    extent = network.extent
    for day in range(extent.first_day, extent.end_day):
        used = routes_used(state, day)
        first = below(state.move, used)
        for turn in range(min(used, 1 + ENOUGH_ROUTES // (extent.end_day - extent.first_day))):
            index = day * state.case.vehicles + (first + turn) % used
            _admit(network, state.routes[index], index)


@inner_kernel
def day_node(extent: Record, day: int, otherwise: int) -> int:
    node = extent.routes_end + day - extent.first_day
    return int(node) if node < extent.nodes_end else otherwise


@inner_kernel
def lay_arcs(state: State, network: Network) -> None:
    for node in range(FIRST_ROUTE, network.extent.routes_end):
        if network.nodes[node].stale:
            _lay_route(state, network, node)
    if state.case.scarce:
        _lay_days(state, network)


@inner_kernel
def _set_arc(arc: Record, tail: int, head: int, slope: float, limit: float) -> None:
    arc.tail, arc.head, arc.source, arc.target = tail, head, NONE, NONE
    arc.slope, arc.reach, arc.limit = slope, limit, limit


@inner_kernel
def _charge_limit(up: Record, down: Record, excess: float, penalty: float) -> None:
    """Add a penalised limit to a pair of opposite arcs."""
    if excess < -TINY:
        up.reach = up.limit = min(up.limit, -excess)
    else:
        up.slope += penalty
    if excess > TINY:
        down.reach = down.limit = min(down.limit, excess)
        down.slope -= penalty


@inner_kernel
def _lay_days(state: State, network: Network) -> None:
    extent, delivered = network.extent, 0.0
    for day in range(state.case.days):
        delivered += state.days[day].load
        if day >= extent.first_day:
            node = day_node(extent, day, extent.nodes_end - 1)
            up, down = network.arcs[node, 0], network.arcs[node, 1]
            if day < extent.end_day:
                _set_arc(up, node, day_node(extent, day + 1, SINK), 0.0, math.inf)
                _set_arc(down, day_node(extent, day + 1, SOURCE), node, 0.0, math.inf)
                network.nodes[node].arcs = 2
            _charge_limit(up, down, delivered - state.days[day].supply, state.penalties.overload)


@inner_kernel
def _lay_route(state: State, network: Network, node: int) -> None:
    """Of all the route's stops, the cheapest arc to each other node."""
    row, arcs, extent = network.nodes[node], network.arcs[node], network.extent
    route = state.routes[row.route]
    _set_arc(arcs[MORE], SOURCE, node, math.inf, 0.0)
    _set_arc(arcs[LESS], node, SINK, math.inf, 0.0)
    _set_arc(arcs[LOAD], node, day_node(extent, route.day, SINK), 0.0, math.inf)
    _set_arc(arcs[UNLOAD], day_node(extent, route.day, SOURCE), node, 0.0, math.inf)
    _charge_limit(arcs[LOAD], arcs[UNLOAD], route.load - state.case.capacity, state.penalties.overload)
    row.arcs, row.stale = FIRST_SHIFT, False
    stop = route.first
    while stop != NONE:
        visit, margins = state.visits[stop], network.margins[stop]
        if (
            margins[0].version != state.shops[visit.node].version
            or margins[0].penalty != state.penalties.shortfall
        ):
            _work_out_margins(state, stop, margins)
        _compete(arcs[MORE], margins[MORE], visit.per_kg, NONE, math.inf)
        if visit.quantity > TINY:
            _compete(arcs[LESS], margins[LESS], -visit.per_kg, stop, visit.quantity)
            for kind in range(LATER, EARLIER + 1):
                if margins[kind].target != NONE:
                    other = state.visits[margins[kind].target]
                    head = node_of(network, state.routes[other.route], other.route)
                    if head != NONE:
                        arc = arcs[_place_of(row, arcs, node, network.nodes[head], head)]
                        _compete(arc, margins[kind], other.per_kg - visit.per_kg, stop, visit.quantity)
        stop = visit.after
    state.move.work += 0.03 * route.count


@inner_kernel
def _place_of(row: Record, arcs: Records, tail: int, other: Record, head: int) -> int:
    """Where in a row the arc to `head` lies; it is added if it is not there."""
    if not (FIRST_SHIFT <= other.place < row.arcs and arcs[other.place].head == head):
        other.place = row.arcs
        row.arcs += 1
        _set_arc(arcs[other.place], tail, head, math.inf, 0.0)
    return int(other.place)


@inner_kernel
def _compete(arc: Record, margin: Record, per_kg: float, source: int, limit: float) -> None:
    if margin.slope + per_kg < arc.slope:
        arc.slope, arc.source, arc.target = margin.slope + per_kg, source, margin.target
        arc.reach, arc.limit = min(margin.reach, limit), limit


@inner_kernel
def _work_out_margins(state: State, stop: int, margins: Records) -> None:
    visit = state.visits[stop]
    margins[0].version, margins[0].penalty = state.shops[visit.node].version, state.penalties.shortfall
    for kind in range(4):
        day = visit.day if kind == MORE else NONE
        if kind >= LATER:
            day = _adjacent_day(state, stop, 1 if kind == LATER else -1)
        margin = margins[kind]
        margin.target = NONE if day == NONE else stop + day - visit.day
        if kind < LATER or day != NONE:
            margin.slope, margin.reach = marginal_cost(
                state, visit.node, NONE if kind == MORE else visit.day, day
            )
    state.move.work += 0.3 + 0.003 * state.case.scenarios * state.case.days


@inner_kernel
def _adjacent_day(state: State, stop: int, direction: int) -> int:
    today = state.visits[stop].day
    day = today + direction
    while 0 <= day < state.case.days:
        if state.visits[stop + day - today].route != NONE:
            return int(day)
        day += direction
    return NONE
