"""Optimizing the quantities around a move, by cancelling negative cycles (Klein, 1967).

Bellman-Ford finds a cycle of the residual network, or a path from SOURCE to SINK, whose arcs cost less than
nothing. Sending kg along it improves the plan. When none is left, the quantities are optimal for these routes
at mean demand, and the shortest distances are the duals that the repair prices capacity with.

A cap on CO2 is no part of a flow, so it is met by putting a price on CO2.
"""

import math

from lcirp.heuristics.alns.parameters import QUANTITIES
from lcirp.heuristics.alns.quantities import network as flow
from lcirp.heuristics.alns.quantities.network import FIRST_ROUTE, SINK, SOURCE, FlowArc, Network
from lcirp.heuristics.alns.state.penalties import CARBON, LOAD, STOCK
from lcirp.heuristics.alns.state.records import NONE, TINY, Committed, State
from lcirp.heuristics.alns.state.retailers import update_retailer
from lcirp.heuristics.alns.state.routes import set_quantity
from lcirp.runtime.kernels import inner_kernel

MOST_WORK = 1e5  # about a tenth of a second, so that a vast instance still looks at the clock


@inner_kernel
def optimize_quantities(state: State, network: Network) -> bool:
    """Improve the quantities of an evaluated plan. True if no cycle is left, so that duals can be read."""
    move = state.move
    flow.choose_nodes(state, network)
    move.carbon_price = min(move.carbon_dual, state.penalties[CARBON].weight)
    optimal = _cancel_cycles(state, network, math.inf)
    if state.case.co2_cap < math.inf:
        _approach_cap(state, network)
    return optimal


@inner_kernel
def _cancel_cycles(state: State, network: Network, co2_goal: float) -> bool:
    """Go on until the plan's CO2 meets a goal, or no cycle is left. True in the second case."""
    tolerance = 1e-12 * max(state.penalties[STOCK].weight, state.penalties[LOAD].weight)
    most_work = state.move.work + MOST_WORK
    for _ in range(QUANTITIES.most_cycles):
        flow.build_arcs(state, network)
        end = _find_cycle(network, tolerance)
        before = state.co2.trial
        state.move.work += 0.1 * network.extent.nodes_end
        if end == NONE:
            for node in network.nodes[: network.extent.nodes_end]:
                node.potential = node.distance
            return True
        kg = _cancel(state, network, end)
        if (before < co2_goal) != (state.co2.trial < co2_goal):
            _send(state, network, end, -kg * (state.co2.trial - co2_goal) / (state.co2.trial - before))
            break
        if kg == 0 or state.move.work > most_work:
            break
    return False


@inner_kernel
def _approach_cap(state: State, network: Network) -> None:
    """Raise or lower the price of CO2, by ever larger steps, until the quantities meet the cap.

    The changes that trade money for CO2 at the best rate so come first. The price stays between nothing and
    the penalty, and where it ends is noted for the next move to start from.
    """
    move = state.move
    cap = state.case.co2_cap
    penalty = state.penalties[CARBON].weight
    over = state.co2.trial > cap
    factor = QUANTITIES.carbon_step
    last = penalty if over else 0.0
    for steps_left in range(QUANTITIES.carbon_steps, 0, -1):
        if move.carbon_price == last or abs(state.co2.trial - cap) < TINY:
            break
        price = min(move.carbon_price * factor, penalty) if over else move.carbon_price / factor
        move.carbon_price = price if steps_left > 1 else last
        factor = factor * factor
        for node in network.nodes[: network.extent.routes_end]:
            node.stale = True
        if not _cancel_cycles(state, network, cap):
            break
    move.carbon_dual += QUANTITIES.carbon_learning * (move.carbon_price - move.carbon_dual)


@inner_kernel
def read_duals(state: State, committed: Committed, network: Network) -> None:
    """Note the worth of each route's capacity and of the depot's stock, in both copies of the plan."""
    extent = network.extent
    nodes = network.nodes
    for node in range(FIRST_ROUTE, extent.routes_end):
        index = nodes[node].route
        day = state.routes[index].day
        state.days[day].dual = max(-nodes[flow.day_node(extent, day, SOURCE)].potential, 0.0)
        dual = max(-nodes[node].potential - state.days[day].dual, 0.0)
        state.routes[index].dual = committed.routes[index].dual = dual


@inner_kernel
def _arc_into(network: Network, node: int) -> FlowArc:
    return network.arcs[network.nodes[node].parent_row][network.nodes[node].parent_arc]


@inner_kernel
def _find_cycle(network: Network, tolerance: float) -> int:
    """Bellman-Ford. Returns a node on a negative cycle, SINK for a negative path, or NONE."""
    nodes = network.nodes
    count = network.extent.nodes_end
    for node in range(count):
        nodes[node].distance = math.inf
    nodes[SOURCE].distance = 0.0
    for sweep in range(2 * count):
        last = NONE
        for row in range(FIRST_ROUTE, count):
            for place in range(nodes[row].arcs):
                arc = network.arcs[row][place]
                distance = nodes[arc.tail].distance + arc.slope
                head = nodes[arc.head]
                if distance + tolerance < head.distance:
                    head.distance = distance
                    head.parent_row = row
                    head.parent_arc = place
                    last = last if arc.head == SINK else arc.head
        if last == NONE:
            break
        if sweep > 0:
            last = _walk_back(network, last)
            if last != SOURCE:
                return last
    if not nodes[SINK].distance < -10 * tolerance:
        return NONE
    # Beside a huge price, rounding can leave a cycle among the parents that the sweeps have not seen.
    last = _walk_back(network, SINK)
    return SINK if last == SOURCE else last


@inner_kernel
def _walk_back(network: Network, node: int) -> int:
    """Follow the shortest path to a node backwards. It ends at SOURCE, or else goes round a cycle."""
    for _ in range(network.extent.nodes_end):
        if node != SOURCE:
            node = _arc_into(network, node).tail
    return node


@inner_kernel
def _cancel(state: State, network: Network, end: int) -> float:
    """Send load around a cycle for as long as that pays, and give the kg sent."""
    reach = limit = math.inf
    node = end
    while True:
        arc = _arc_into(network, node)
        reach = min(reach, arc.reach)
        limit = min(limit, arc.limit)
        node = arc.tail
        if node in (end, SOURCE):
            break
    if reach == math.inf:
        return 0.0
    # A retailer that is on the cycle twice may meet its kink sooner than either arc foresaw.
    kg = reach
    tries = 0
    while _send(state, network, end, kg) >= 0:
        _send(state, network, end, -kg)
        kg = kg / 2
        tries = tries + 1
        if tries == 4:
            return 0.0
    sent = kg
    for _ in range(QUANTITIES.most_doublings if state.case.scenarios > 1 and tries == 0 else 0):
        if kg >= limit:
            break
        limit -= kg
        kg = min(2 * kg, limit)
        if _send(state, network, end, kg) >= 0:
            _send(state, network, end, -kg)
            break
        sent += kg
    return sent


@inner_kernel
def _send(state: State, network: Network, end: int, kg: float) -> float:
    """Move kg along the cycle, and return the change of the penalized cost."""
    change = 0.0
    node = end
    co2 = state.co2.trial
    while True:
        arc = _arc_into(network, node)
        network.nodes[network.nodes[node].parent_row].stale = True
        if arc.source == NONE and arc.target == NONE:
            change += arc.slope * kg
        for stop, added in ((arc.source, -kg), (arc.target, kg)):
            if stop != NONE:
                visit = state.visits[stop]
                set_quantity(state, stop, visit.quantity + added, visit.min_quantity)
                change += visit.per_kg * added
                vehicle = state.vehicle_types[state.routes[visit.route].vehicle_type]
                state.co2.trial += vehicle.co2_per_kg_km * visit.km * added
        node = arc.tail
        if node in (end, SOURCE):
            break
    node = end
    while True:
        arc = _arc_into(network, node)
        stop = max(arc.source, arc.target)
        node = arc.tail
        if stop != NONE and state.retailers[state.visits[stop].node].stale:
            change += _update_in_network(state, network, state.visits[stop].node)
        if node in (end, SOURCE):
            return change + state.move.carbon_price * (state.co2.trial - co2)


@inner_kernel
def _update_in_network(state: State, network: Network, which: int) -> float:
    """Update a retailer, mark its routes' arcs stale, and give the change of its penalized cost."""
    retailer = state.retailers[which]
    cost = retailer.cost
    co2 = retailer.co2
    shortfall = retailer.shortfall
    update_retailer(state, which)
    state.co2.trial += retailer.co2 - co2
    for day in range(network.extent.first_day, network.extent.end_day):
        index = state.visits[which * state.case.days + day].route
        node = NONE if index == NONE else flow.node_of(network, state.routes[index], index)
        if node != NONE:
            network.nodes[node].stale = True
    return retailer.cost - cost + state.penalties[STOCK].weight * (retailer.shortfall - shortfall)
