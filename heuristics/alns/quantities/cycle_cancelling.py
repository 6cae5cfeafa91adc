"""Optimizing the quantities around a move, by cancelling negative cycles (Klein, 1967).

Bellman-Ford finds a cycle of negative cost in the residual network. A path from SOURCE to SINK counts as a
cycle too. Sending kg along it improves the plan. When none is left, the quantities are optimal for these
routes at mean demand, and the shortest distances are the duals that the repair prices capacity with.

A cap on CO2 is no part of a flow, so it is met by Lagrangian relaxation: CO2 gets a price.
"""

import math

from lcirp.heuristics.alns.parameters import QUANTITIES
from lcirp.heuristics.alns.quantities.network import (
    FIRST_ROUTE,
    SINK,
    SOURCE,
    FlowArc,
    Network,
    build_arcs,
    choose_nodes,
    day_node,
    route_node,
)
from lcirp.heuristics.alns.state.penalties import CARBON, LOAD, STOCK
from lcirp.heuristics.alns.state.records import Committed, State
from lcirp.heuristics.alns.state.retailers import update_retailer
from lcirp.heuristics.alns.state.routes import route_at, set_quantity
from lcirp.heuristics.common.constants import NONE, TINY
from lcirp.runtime.kernels import inlined_kernel, inner_kernel

# See `Move.work`. The most is about a tenth of a second, so that a vast instance still looks at the clock.
WORK_A_NODE = 0.1
MOST_WORK = 1e5
# Of the largest penalty: distances that differ by less are equal but for rounding.
RELATIVE_TOLERANCE = 1e-12
MOST_HALVINGS = 4


@inner_kernel
def optimize_quantities(state: State, network: Network) -> bool:
    """Improve the quantities of an evaluated plan. True if no cycle is left, so that duals can be read."""
    move = state.move
    choose_nodes(state, network)
    move.carbon_price = min(move.carbon_dual, state.penalties[CARBON].weight)
    optimal = _cancel_cycles(state, network, math.inf)
    if state.case.co2_cap < math.inf:
        _approach_cap(state, network)
    return optimal


@inner_kernel
def _cancel_cycles(state: State, network: Network, co2_goal: float) -> bool:
    """Go on until the plan's CO2 meets a goal, or no cycle is left. True in the second case."""
    tolerance = RELATIVE_TOLERANCE * max(state.penalties[STOCK].weight, state.penalties[LOAD].weight)
    most_work = state.move.work + MOST_WORK
    for _ in range(QUANTITIES.most_cycles):
        build_arcs(state, network)
        end = _find_cycle(network, tolerance)
        state.move.work += WORK_A_NODE * network.extent.nodes_end
        if end == NONE:
            for node in network.nodes[: network.extent.nodes_end]:
                node.potential = node.distance
            return True
        co2_before = state.co2.trial
        kg = _cancel(state, network, end)
        co2_after = state.co2.trial
        if (co2_before < co2_goal) != (co2_after < co2_goal):  # take back what went past the goal
            _send(state, network, end, -kg * (co2_after - co2_goal) / (co2_after - co2_before))
            break
        if kg == 0 or state.move.work > most_work:
            break
    return False


@inner_kernel
def _approach_cap(state: State, network: Network) -> None:
    """Raise or lower the price of CO2, by ever larger steps, until the quantities meet the cap.

    That way the changes that trade money for CO2 at the best rate come first. The price stays between 0 and
    the penalty, and where it ends is noted for the next move to start from.
    """
    move = state.move
    cap = state.case.co2_cap
    penalty = state.penalties[CARBON].weight
    over_cap = state.co2.trial > cap
    last_price = penalty if over_cap else 0.0
    factor = QUANTITIES.carbon_step
    for step in range(1, QUANTITIES.carbon_steps + 1):
        if move.carbon_price == last_price or abs(state.co2.trial - cap) < TINY:
            break
        if step == QUANTITIES.carbon_steps:
            move.carbon_price = last_price
        elif over_cap:
            move.carbon_price = min(move.carbon_price * factor, penalty)
        else:
            move.carbon_price /= factor
        factor *= factor
        for node in network.nodes[: network.extent.routes_end]:
            node.stale = True
        if not _cancel_cycles(state, network, cap):
            break
    move.carbon_dual += QUANTITIES.carbon_learning * (move.carbon_price - move.carbon_dual)


@inner_kernel
def read_duals(state: State, committed: Committed, network: Network) -> None:
    """Note the dual prices of the depot's stock and of each route's capacity, in both copies of the plan."""
    nodes = network.nodes
    for node in range(FIRST_ROUTE, network.extent.routes_end):
        index = nodes[node].route
        route = state.routes[index]
        day = state.days[route.day]
        day.dual = max(-nodes[day_node(network.extent, route.day, SOURCE)].potential, 0.0)
        route.dual = max(-nodes[node].potential - day.dual, 0.0)
        committed.routes[index].dual = route.dual


@inner_kernel
def _arc_into(network: Network, node: int) -> FlowArc:
    """The last arc of the shortest path to a node."""
    return network.arcs[network.nodes[node].parent_row][network.nodes[node].parent_arc]


@inner_kernel
def _find_cycle(network: Network, tolerance: float) -> int:
    """Bellman-Ford. Returns a node on a negative cycle, SINK for a negative path, or NONE.

    The cycle is then walked backwards from that node, by `_arc_into`, until it or SOURCE is reached.
    """
    nodes = network.nodes
    count = network.extent.nodes_end
    for node in range(count):
        nodes[node].distance = math.inf
    nodes[SOURCE].distance = 0.0
    for sweep in range(2 * count):
        last_improved = NONE
        for row in range(FIRST_ROUTE, count):
            for place in range(nodes[row].arcs):
                arc = network.arcs[row][place]
                distance = nodes[arc.tail].distance + arc.slope
                head = nodes[arc.head]
                if distance + tolerance < head.distance:
                    head.distance = distance
                    head.parent_row = row
                    head.parent_arc = place
                    if arc.head != SINK:
                        last_improved = arc.head
        if last_improved == NONE:
            break
        if sweep > 0:
            reached = _walk_back(network, last_improved)
            if reached != SOURCE:
                return reached
    if not nodes[SINK].distance < -10 * tolerance:
        return NONE
    # Beside a huge price, rounding can leave a cycle among the parents that the sweeps have not seen.
    reached = _walk_back(network, SINK)
    return SINK if reached == SOURCE else reached


@inner_kernel
def _walk_back(network: Network, node: int) -> int:
    """Follow the shortest path to a node backwards. It ends at SOURCE, or else goes round a cycle."""
    for _ in range(network.extent.nodes_end):
        if node == SOURCE:
            break
        node = _arc_into(network, node).tail
    return node


@inner_kernel
def _cancel(state: State, network: Network, end: int) -> float:
    """Send kg around a cycle for as long as that pays, and give the kg sent."""
    reach = math.inf
    capacity = math.inf
    node = end
    while True:
        arc = _arc_into(network, node)
        reach = min(reach, arc.reach)
        capacity = min(capacity, arc.capacity)
        node = arc.tail
        if node in (end, SOURCE):
            break
    if reach == math.inf:
        return 0.0

    # A retailer that is on the cycle twice may meet its breakpoint sooner than either arc foresaw.
    kg = reach
    halvings = 0
    while not _send_if_it_pays(state, network, end, kg):
        kg /= 2
        halvings += 1
        if halvings == MOST_HALVINGS:
            return 0.0
    if halvings > 0 or state.case.scenarios == 1:
        return kg

    # With scenarios the slope changes little at each breakpoint, so the cycle may pay far beyond the first.
    sent = kg
    for _ in range(QUANTITIES.most_doublings):
        if kg >= capacity:
            break
        capacity -= kg
        kg = min(2 * kg, capacity)
        if not _send_if_it_pays(state, network, end, kg):
            break
        sent += kg
    return sent


@inlined_kernel
def _send_if_it_pays(state: State, network: Network, end: int, kg: float) -> bool:
    if _send(state, network, end, kg) >= 0:
        _send(state, network, end, -kg)
        return False
    return True


@inner_kernel
def _send(state: State, network: Network, end: int, kg: float) -> float:
    """Move kg along the cycle, and return the change of the penalized cost."""
    co2_before = state.co2.trial
    change = 0.0
    node = end
    while True:
        arc = _arc_into(network, node)
        network.nodes[network.nodes[node].parent_row].stale = True
        if arc.source == NONE and arc.target == NONE:  # the arc of a vehicle's or the depot's limit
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

    # Retailers are priced once all their quantities have changed.
    node = end
    while True:
        arc = _arc_into(network, node)
        stop = max(arc.source, arc.target)  # either will do, if it is not NONE: both are one retailer's
        if stop != NONE and state.retailers[state.visits[stop].node].stale:
            change += _reprice_retailer(state, network, state.visits[stop].node)
        node = arc.tail
        if node in (end, SOURCE):
            break
    return change + state.move.carbon_price * (state.co2.trial - co2_before)


@inner_kernel
def _reprice_retailer(state: State, network: Network, retailer_node: int) -> float:
    """Update a retailer, mark its routes' arcs stale, and give the change of its penalized cost."""
    retailer = state.retailers[retailer_node]
    old_cost = retailer.cost
    old_co2 = retailer.co2
    old_excess = retailer.excess
    update_retailer(state, retailer_node)
    state.co2.trial += retailer.co2 - old_co2
    for day in range(network.extent.first_day, network.extent.end_day):
        index = route_at(state, retailer_node, day)
        if index != NONE:
            node = route_node(network, state.routes[index], index)
            if node != NONE:
                network.nodes[node].stale = True
    return retailer.cost - old_cost + state.penalties[STOCK].weight * (retailer.excess - old_excess)
