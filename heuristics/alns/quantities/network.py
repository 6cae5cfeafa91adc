"""The residual network of the quantities, over the routes around a move.

With the routes fixed, choosing quantities is a minimum-cost flow. A node is a route, and a flow of 1 kg into
it makes its vehicle 1 kg heavier. Take a retailer visited by route A on Monday and route B on Wednesday:

    SOURCE → A    it gets 1 kg more on Monday     A → SINK      it gets 1 kg less on Monday
    A → B         1 kg comes on Wednesday, not on Monday

Each costs the retailer's marginal cost, and of all A's stops the cheapest makes the arc. A second arc A →
SINK leaves the kg on board, at a penalty if A is full, and a second arc SOURCE → A lets A carry less. Where
the depot can run out, those two pass through a node for each day from A's own to the last, which charges for
its stock.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.parameters import QUANTITIES
from lcirp.heuristics.alns.quantities.margins import marginal_cost
from lcirp.heuristics.alns.state.penalties import LOAD, STOCK
from lcirp.heuristics.alns.state.records import NONE, TINY, Route, State
from lcirp.heuristics.alns.state.rng import below
from lcirp.heuristics.alns.state.routes import carbon_cost, routes_used
from lcirp.runtime.kernels import inner_kernel
from lcirp.runtime.records import Grid, Record, Records, new_grid, new_record, new_records

SOURCE = 0
SINK = 1
FIRST_ROUTE = 2
MORE, LESS, LATER, EARLIER = range(4)  # the kinds of change to a visit
TAKE_ON, TAKE_OFF, FIRST_SHIFT = 2, 3, 4  # places in a route's row of arcs, after MORE and LESS


class Extent(Record):
    """The nodes in use, routes first and then days, and the days that they lie in."""

    routes_end: int
    nodes_end: int
    first_day: int
    end_day: int


class Node(Record):
    """A route or a day.

    Attributes:
        arcs, stale: How many arcs its row has, and whether they must be built again.
        distance, parent_row, parent_arc: From SOURCE, and the arc that the shortest path comes by.
        potential: Its distance when there was last no cycle.
        place: Of the arc to this node, in the row being built.
    """

    route: int
    arcs: int
    stale: bool
    parent_row: int
    parent_arc: int
    place: int
    distance: float
    potential: float


class Margin(Record):
    """A change's cost for each kg, the kg for which that holds, and the stop that gets the kg or NONE."""

    target: int
    slope: float
    reach: float


class CachedMargin(Margin):
    """It holds while the retailer's `version`, its `penalty` and the price of CO2 stay the same."""

    version: int = NONE
    penalty: float
    carbon_price: float


class FlowArc(Margin):
    """It takes kg from the stop `source`, if any, and can take `limit` kg in all."""

    tail: int
    head: int
    source: int
    limit: float


class Network(NamedTuple):
    extent: Extent
    nodes: Records[Node]
    arcs: Grid[FlowArc]  # [node][place] the arcs that depend on a node's route or day
    margins: Grid[CachedMargin]  # [stop][kind of change]


def new_network(visits: int, days: int) -> Network:
    nodes = FIRST_ROUTE + QUANTITIES.most_routes + days
    arcs = new_grid(FlowArc, nodes, FIRST_SHIFT + QUANTITIES.most_routes)
    return Network(new_record(Extent), new_records(Node, nodes), arcs, new_grid(CachedMargin, visits, 4))


@inner_kernel
def node_of(network: Network, route: Route, index: int) -> int:
    node = route.network_node
    return (
        node
        if FIRST_ROUTE <= node < network.extent.routes_end and network.nodes[node].route == index
        else NONE
    )


@inner_kernel
def _admit(network: Network, route: Route, index: int) -> None:
    extent = network.extent
    wanted = route.count > 0 and extent.first_day <= route.day < extent.end_day
    if (
        wanted
        and extent.routes_end < FIRST_ROUTE + QUANTITIES.most_routes
        and node_of(network, route, index) == NONE
    ):
        route.network_node = extent.routes_end
        network.nodes[route.network_node].route = index
        network.nodes[route.network_node].stale = True
        extent.routes_end += 1


@inner_kernel
def choose_nodes(state: State, network: Network) -> None:
    """Choose the nodes: the touched routes, then routes that share a retailer with those chosen."""
    case = state.case
    move = state.move
    extent = network.extent
    extent.routes_end = FIRST_ROUTE
    extent.first_day = max(move.first_day - QUANTITIES.days_around, 0)
    extent.end_day = min(move.end_day + QUANTITIES.days_around, case.days)
    index = move.routes
    while index != NONE:
        _admit(network, state.routes[index], index)
        index = state.routes[index].next_touched
    if case.scarce:
        _admit_at_random(state, network)
    node = FIRST_ROUTE
    while node < extent.routes_end < FIRST_ROUTE + QUANTITIES.enough_routes:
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
        for turn in range(min(used, 1 + QUANTITIES.enough_routes // (extent.end_day - extent.first_day))):
            index = day * state.case.vehicles + (first + turn) % used
            _admit(network, state.routes[index], index)


@inner_kernel
def day_node(extent: Extent, day: int, otherwise: int) -> int:
    node = extent.routes_end + day - extent.first_day
    return node if node < extent.nodes_end else otherwise


@inner_kernel
def build_arcs(state: State, network: Network) -> None:
    for node in range(FIRST_ROUTE, network.extent.routes_end):
        if network.nodes[node].stale:
            _build_route_arcs(state, network, node)
    if state.case.scarce:
        _build_day_arcs(state, network)


@inner_kernel
def _set_arc(arc: FlowArc, tail: int, head: int, slope: float, limit: float) -> None:
    arc.tail = tail
    arc.head = head
    arc.source = NONE
    arc.target = NONE
    arc.slope = slope
    arc.reach = limit
    arc.limit = limit


@inner_kernel
def _charge_limit(up: FlowArc, down: FlowArc, excess: float, penalty: float) -> None:
    """Add a penalized limit to a pair of opposite arcs."""
    if excess < -TINY:
        up.reach = up.limit = min(up.limit, -excess)
    else:
        up.slope += penalty
    if excess > TINY:
        down.reach = down.limit = min(down.limit, excess)
        down.slope -= penalty


@inner_kernel
def _build_day_arcs(state: State, network: Network) -> None:
    extent = network.extent
    delivered = 0.0
    for day in range(state.case.days):
        delivered += state.days[day].load
        if day >= extent.first_day:
            node = day_node(extent, day, extent.nodes_end - 1)
            up = network.arcs[node][0]
            down = network.arcs[node][1]
            if day < extent.end_day:
                _set_arc(up, node, day_node(extent, day + 1, SINK), 0.0, math.inf)
                _set_arc(down, day_node(extent, day + 1, SOURCE), node, 0.0, math.inf)
                network.nodes[node].arcs = 2
            _charge_limit(up, down, delivered - state.days[day].supply, state.penalties[LOAD].weight)


@inner_kernel
def _build_route_arcs(state: State, network: Network, node: int) -> None:
    """Of all the route's stops, the cheapest arc to each other node."""
    row = network.nodes[node]
    arcs = network.arcs[node]
    extent = network.extent
    route = state.routes[row.route]
    _set_arc(arcs[MORE], SOURCE, node, math.inf, 0.0)
    _set_arc(arcs[LESS], node, SINK, math.inf, 0.0)
    _set_arc(arcs[TAKE_ON], node, day_node(extent, route.day, SINK), 0.0, math.inf)
    _set_arc(arcs[TAKE_OFF], day_node(extent, route.day, SOURCE), node, 0.0, math.inf)
    excess = route.load - state.vehicle_types[route.vehicle_type].capacity
    _charge_limit(arcs[TAKE_ON], arcs[TAKE_OFF], excess, state.penalties[LOAD].weight)
    row.arcs = FIRST_SHIFT
    row.stale = False
    stop = route.first
    price = state.move.carbon_price
    per_kg_km = carbon_cost(state, row.route)
    while stop != NONE:
        visit = state.visits[stop]
        margins = network.margins[stop]
        version = state.retailers[visit.node].version
        penalty = state.penalties[STOCK].weight
        if margins[0].version != version or margins[0].penalty != penalty or margins[0].carbon_price != price:
            margins[0].version = version
            margins[0].penalty = penalty
            margins[0].carbon_price = price
            _work_out_margins(state, stop, margins)
        per_kg = visit.per_kg + per_kg_km * visit.km
        _compete(arcs[MORE], margins[MORE], per_kg, NONE, math.inf)
        if visit.quantity > TINY:
            _compete(arcs[LESS], margins[LESS], -per_kg, stop, visit.quantity)
            for kind in range(LATER, EARLIER + 1):
                if margins[kind].target != NONE:
                    other = state.visits[margins[kind].target]
                    head = node_of(network, state.routes[other.route], other.route)
                    if head != NONE:
                        arc = arcs[_place_of(row, arcs, node, network.nodes[head], head)]
                        there = other.per_kg + (carbon_cost(state, other.route) * other.km if price else 0.0)
                        _compete(arc, margins[kind], there - per_kg, stop, visit.quantity)
        stop = visit.after
    state.move.work += 0.03 * route.count


@inner_kernel
def _place_of(row: Node, arcs: Records[FlowArc], tail: int, other: Node, head: int) -> int:
    """Where in a row the arc to `head` lies; it is added if it is not there."""
    if not (FIRST_SHIFT <= other.place < row.arcs and arcs[other.place].head == head):
        other.place = row.arcs
        row.arcs += 1
        _set_arc(arcs[other.place], tail, head, math.inf, 0.0)
    return other.place


@inner_kernel
def _compete(arc: FlowArc, margin: Margin, per_kg: float, source: int, limit: float) -> None:
    if margin.slope + per_kg < arc.slope:
        arc.slope = margin.slope + per_kg
        arc.source = source
        arc.target = margin.target
        arc.reach = min(margin.reach, limit)
        arc.limit = limit


@inner_kernel
def _work_out_margins(state: State, stop: int, margins: Records[CachedMargin]) -> None:
    visit = state.visits[stop]
    for kind in range(4):
        day = visit.day if kind == MORE else NONE
        if kind >= LATER:
            day = _adjacent_day(state, stop, 1 if kind == LATER else -1)
        margin = margins[kind]
        margin.target = NONE if day == NONE else stop + day - visit.day
        if kind < LATER or day != NONE:
            source = NONE if kind == MORE else visit.day
            margin.slope, margin.reach = marginal_cost(state, visit.node, source, day)
    state.move.work += 0.3 + 0.003 * state.case.scenarios * state.case.days


@inner_kernel
def _adjacent_day(state: State, stop: int, direction: int) -> int:
    today = state.visits[stop].day
    day = today + direction
    while 0 <= day < state.case.days:
        if state.visits[stop + day - today].route != NONE:
            return day
        day += direction
    return NONE
