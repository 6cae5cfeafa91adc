"""The residual network of the quantities, over the routes around a move.

With the routes fixed, choosing quantities is a minimum-cost flow. A node is a route, and a flow of 1 kg into
it makes its vehicle 1 kg heavier. Take a retailer visited by route A on Monday and route B on Wednesday:

    SOURCE → A    it gets 1 kg more on Monday     A → SINK      it gets 1 kg less on Monday
    A → B         1 kg comes on Wednesday, not on Monday

Each costs the retailer's marginal cost, and of all A's stops the cheapest makes the arc. A second arc A →
SINK leaves the kg on board, at a penalty if A is full, and a second arc SOURCE → A lets A carry less. Where
the depot can run out, those two pass through a node for each day from A's own to the last, which charges for
its stock.

Arcs are stored in *rows*: a node's row has the arcs that must be built again when its route or day changes.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.parameters import QUANTITIES
from lcirp.heuristics.alns.quantities.margins import marginal_cost
from lcirp.heuristics.alns.state.penalties import LOAD, STOCK
from lcirp.heuristics.alns.state.records import Route, State
from lcirp.heuristics.alns.state.routes import carbon_cost_per_kg_km, route_at, slots_used
from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.heuristics.common.rng import below
from lcirp.runtime.kernels import inlined_kernel, inner_kernel
from lcirp.runtime.records import Grid, Record, Records, new_grid, new_record, new_records

# The nodes: these two, then the routes, then the days.
SOURCE = 0
SINK = 1
FIRST_ROUTE = 2

# The changes to a visit: a kg more or less, or a kg passed to the retailer's next or previous visit.
MORE = 0
LESS = 1
LATER = 2
EARLIER = 3
CHANGES = 4

# The places in a route's row: MORE and LESS, then these two, then one for each route that it can pass kg to.
HEAVIER = 2
LIGHTER = 3
FIRST_SHIFT = 4

# See `Move.work`.
WORK_A_STOP = 0.03
WORK_A_MARGIN = 0.3
WORK_A_STOCK_STEP = 0.003


class Extent(Record):
    """Where the nodes of routes end, where those of days do, and the days that they all lie in."""

    routes_end: int
    nodes_end: int
    first_day: int
    end_day: int


class Node(Record):
    """A route or a day.

    Attributes:
        arcs, stale: How many arcs its row has, and whether they must be built again.
        distance, parent_row, parent_arc: From SOURCE, and the arc that the shortest path comes by.
        potential: Its distance when there was last no negative cycle.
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
    """A stop's margins hold while these fields of its first are unchanged.

    They are the retailer's `version`, the weight of the penalty on its stock, and the price of CO2.
    """

    version: int = NONE
    penalty: float
    carbon_price: float


class FlowArc(Margin):
    """It takes kg from the stop `source`, if any. `capacity` is its residual capacity, at whatever slope."""

    tail: int
    head: int
    source: int
    capacity: float


class Network(NamedTuple):
    extent: Extent
    nodes: Records[Node]
    arcs: Grid[FlowArc]  # [node][place in its row]
    margins: Grid[CachedMargin]  # [stop][change]


def new_network(visits: int, days: int) -> Network:
    nodes = FIRST_ROUTE + QUANTITIES.most_routes + days
    return Network(
        extent=new_record(Extent),
        nodes=new_records(Node, nodes),
        arcs=new_grid(FlowArc, nodes, FIRST_SHIFT + QUANTITIES.most_routes),
        margins=new_grid(CachedMargin, visits, CHANGES),
    )


@inner_kernel
def route_node(network: Network, route: Route, index: int) -> int:
    """A route's node, or NONE. `Route.network_node` may be left over from an earlier network."""
    node = route.network_node
    if FIRST_ROUTE <= node < network.extent.routes_end and network.nodes[node].route == index:
        return node
    return NONE


@inner_kernel
def day_node(extent: Extent, day: int, otherwise: int) -> int:
    """A day's node, or `otherwise` if it has none."""
    node = extent.routes_end + day - extent.first_day
    return node if node < extent.nodes_end else otherwise


@inner_kernel
def choose_nodes(state: State, network: Network) -> None:
    """Start a network: the touched routes, then, breadth first, routes that share a retailer with those."""
    case = state.case
    move = state.move
    extent = network.extent
    extent.routes_end = FIRST_ROUTE
    extent.first_day = max(move.first_day - QUANTITIES.days_around, 0)
    extent.end_day = min(move.end_day + QUANTITIES.days_around, case.days)
    index = move.routes
    while index != NONE:
        _add_route(network, state.routes[index], index)
        index = state.routes[index].next_touched
    if case.depot_can_run_out:
        _add_random_routes(state, network)
    node = FIRST_ROUTE
    while node < extent.routes_end < FIRST_ROUTE + QUANTITIES.enough_routes:
        _add_related_routes(state, network, state.routes[network.nodes[node].route])
        node += 1
    extent.nodes_end = extent.routes_end
    if case.depot_can_run_out:
        extent.nodes_end += extent.end_day - extent.first_day


@inner_kernel
def _add_route(network: Network, route: Route, index: int) -> None:
    """Give a route a node, if it has stops within the network's days, has no node yet, and there is room."""
    extent = network.extent
    wanted = route.count > 0 and extent.first_day <= route.day < extent.end_day
    has_room = extent.routes_end < FIRST_ROUTE + QUANTITIES.most_routes
    if wanted and has_room and route_node(network, route, index) == NONE:
        route.network_node = extent.routes_end
        network.nodes[route.network_node].route = index
        network.nodes[route.network_node].stale = True
        extent.routes_end += 1


@inlined_kernel
def _add_related_routes(state: State, network: Network, route: Route) -> None:
    """Add the routes that serve this one's first retailers on other days."""
    stop = route.first
    for _ in range(min(route.count, QUANTITIES.related_stops)):
        visit = state.visits[stop]
        for day in range(network.extent.first_day, network.extent.end_day):
            index = route_at(state, visit.node, day)
            if index != NONE:
                _add_route(network, state.routes[index], index)
        stop = visit.after


@inner_kernel
def _add_random_routes(state: State, network: Network) -> None:
    """All routes compete for a scarce depot's stock, however far apart, so each day sends some."""
    extent = network.extent
    routes_a_day = 1 + QUANTITIES.enough_routes // (extent.end_day - extent.first_day)
    for day in range(extent.first_day, extent.end_day):
        slots = slots_used(state, day)
        first = below(state.move, slots)
        for turn in range(min(slots, routes_a_day)):
            index = day * state.case.slots + (first + turn) % slots
            _add_route(network, state.routes[index], index)


@inner_kernel
def build_arcs(state: State, network: Network) -> None:
    """Bring the rows up to date with the quantities."""
    for node in range(FIRST_ROUTE, network.extent.routes_end):
        if network.nodes[node].stale:
            _build_route_arcs(state, network, node)
    if state.case.depot_can_run_out:
        _build_day_arcs(state, network)


@inner_kernel
def _set_arc(arc: FlowArc, tail: int, head: int, slope: float, capacity: float) -> None:
    arc.tail = tail
    arc.head = head
    arc.source = NONE
    arc.target = NONE
    arc.slope = slope
    arc.reach = capacity
    arc.capacity = capacity


@inner_kernel
def _add_soft_limit(more: FlowArc, less: FlowArc, excess: float, penalty: float) -> None:
    """Add a penalized limit to a pair of opposite arcs. `excess` is negative while the limit has slack."""
    if excess < -TINY:
        more.capacity = min(more.capacity, -excess)
        more.reach = more.capacity
    else:
        more.slope += penalty
    if excess > TINY:
        less.capacity = min(less.capacity, excess)
        less.reach = less.capacity
        less.slope -= penalty


@inner_kernel
def _build_day_arcs(state: State, network: Network) -> None:
    """A kg delivered counts against the depot's supply on its own day and every later one.

    So the days form a path, and the last one's arcs also bear the limits of the days beyond the network.
    """
    extent = network.extent
    last_node = extent.nodes_end - 1
    delivered = 0.0
    for day in range(state.case.days):
        delivered += state.days[day].load
        if day < extent.first_day:
            continue
        node = day_node(extent, day, last_node)
        more = network.arcs[node][0]
        less = network.arcs[node][1]
        if day < extent.end_day:
            _set_arc(more, node, day_node(extent, day + 1, SINK), 0.0, math.inf)
            _set_arc(less, day_node(extent, day + 1, SOURCE), node, 0.0, math.inf)
            network.nodes[node].arcs = 2
        _add_soft_limit(more, less, delivered - state.days[day].supply, state.penalties[LOAD].weight)


@inner_kernel
def _build_route_arcs(state: State, network: Network, node: int) -> None:
    """Of all the route's stops, the cheapest arc to each other node."""
    row = network.nodes[node]
    arcs = network.arcs[node]
    route = state.routes[row.route]
    _set_arc(arcs[MORE], SOURCE, node, math.inf, 0.0)
    _set_arc(arcs[LESS], node, SINK, math.inf, 0.0)
    _set_arc(arcs[HEAVIER], node, day_node(network.extent, route.day, SINK), 0.0, math.inf)
    _set_arc(arcs[LIGHTER], day_node(network.extent, route.day, SOURCE), node, 0.0, math.inf)
    excess = route.load - state.vehicle_types[route.vehicle_type].capacity
    _add_soft_limit(arcs[HEAVIER], arcs[LIGHTER], excess, state.penalties[LOAD].weight)
    row.arcs = FIRST_SHIFT
    row.stale = False

    carbon_price = state.move.carbon_price
    stock_penalty = state.penalties[STOCK].weight
    per_kg_km = carbon_cost_per_kg_km(state, row.route)
    stop = route.first
    while stop != NONE:
        visit = state.visits[stop]
        margins = network.margins[stop]
        cached = margins[0]
        version = state.retailers[visit.node].version
        if (
            cached.version != version
            or cached.penalty != stock_penalty
            or cached.carbon_price != carbon_price
        ):
            cached.version = version
            cached.penalty = stock_penalty
            cached.carbon_price = carbon_price
            _work_out_margins(state, stop, margins)

        per_kg = visit.per_kg + per_kg_km * visit.km
        _keep_cheaper(arcs[MORE], margins[MORE], per_kg, NONE, math.inf)
        if visit.quantity > TINY:
            _keep_cheaper(arcs[LESS], margins[LESS], -per_kg, stop, visit.quantity)
            for change in range(LATER, EARLIER + 1):
                margin = margins[change]
                if margin.target == NONE:
                    continue
                other = state.visits[margin.target]
                head = route_node(network, state.routes[other.route], other.route)
                if head == NONE:
                    continue
                other_per_kg = other.per_kg
                if carbon_price != 0:
                    other_per_kg += carbon_cost_per_kg_km(state, other.route) * other.km
                arc = arcs[_place_of_arc(row, arcs, node, network.nodes[head], head)]
                _keep_cheaper(arc, margin, other_per_kg - per_kg, stop, visit.quantity)
        stop = visit.after
    state.move.work += WORK_A_STOP * route.count


@inner_kernel
def _place_of_arc(row: Node, arcs: Records[FlowArc], tail: int, other: Node, head: int) -> int:
    """Where in a row the arc to `head`, whose record is `other`, lies. It is added if it is not there."""
    is_there = FIRST_SHIFT <= other.place < row.arcs and arcs[other.place].head == head
    if not is_there:
        other.place = row.arcs
        row.arcs += 1
        _set_arc(arcs[other.place], tail, head, math.inf, 0.0)
    return other.place


@inner_kernel
def _keep_cheaper(arc: FlowArc, margin: Margin, per_kg: float, source: int, capacity: float) -> None:
    """Let a change make the arc, if it is the cheapest so far. `per_kg` is what it adds on the routes."""
    slope = margin.slope + per_kg
    if slope < arc.slope:
        arc.slope = slope
        arc.source = source
        arc.target = margin.target
        arc.reach = min(margin.reach, capacity)
        arc.capacity = capacity


@inner_kernel
def _work_out_margins(state: State, stop: int, margins: Records[CachedMargin]) -> None:
    visit = state.visits[stop]
    for change in range(CHANGES):
        source_day = visit.day
        if change == MORE:
            source_day = NONE
            target_day = visit.day
        elif change == LESS:
            target_day = NONE
        else:
            target_day = _next_visit_day(state, visit.node, visit.day, 1 if change == LATER else -1)
        margin = margins[change]
        margin.target = NONE if target_day == NONE else stop + target_day - visit.day
        if change == LESS or target_day != NONE:
            margin.slope, margin.reach = marginal_cost(state, visit.node, source_day, target_day)
    state.move.work += WORK_A_MARGIN + WORK_A_STOCK_STEP * state.case.scenarios * state.case.days


@inner_kernel
def _next_visit_day(state: State, node: int, day: int, direction: int) -> int:
    """The day of the retailer's next visit, onwards or backwards, or NONE."""
    day += direction
    while 0 <= day < state.case.days:
        if route_at(state, node, day) != NONE:
            return day
        day += direction
    return NONE
