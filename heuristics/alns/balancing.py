"""Re-balancing quantities across retailers and days, by cancelling negative cycles of the network."""

import math

from lcirp.heuristics.alns.network import (
    FIRST_ROUTE,
    SINK,
    SOURCE,
    Network,
    day_node,
    gather,
    lay_arcs,
    node_of,
)
from lcirp.heuristics.alns.records import NONE, Kept, Record, State
from lcirp.heuristics.alns.routes import set_quantity
from lcirp.heuristics.alns.shops import reprice
from lcirp.model.kernels import inner_kernel

MOST_CYCLES = 60
MOST_WORK = 1e5  # about a tenth of a second, so that a vast instance still looks at the clock


@inner_kernel
def balance(state: State, network: Network) -> bool:
    """Improve the quantities of a settled plan. True if no cycle is left, so that prices can be read."""
    gather(state, network)
    tolerance = 1e-12 * max(state.penalties.shortfall, state.penalties.overload)
    most_work = state.move.work + MOST_WORK
    for _ in range(MOST_CYCLES):
        lay_arcs(state, network)
        end = _find_cycle(network, tolerance)
        state.move.work += 0.1 * network.extent.nodes_end
        if end == NONE:
            return True
        if not _cancel(state, network, end) or state.move.work > most_work:
            break
    return False


@inner_kernel
def read_prices(state: State, kept: Kept, network: Network) -> None:
    """The distances of a balanced network are the dual prices of capacity and of the depot's stock."""
    extent, nodes = network.extent, network.nodes
    for node in range(FIRST_ROUTE, extent.routes_end):
        index = nodes[node].route
        day = state.routes[index].day
        state.days[day].price = max(-nodes[day_node(extent, day, SOURCE)].distance, 0.0)
        price = max(-nodes[node].distance - state.days[day].price, 0.0)
        state.routes[index].price = kept.routes[index].price = price


@inner_kernel
def _arc_into(network: Network, node: int) -> Record:
    return network.arcs[network.nodes[node].parent_row, network.nodes[node].parent_arc]


@inner_kernel
def _find_cycle(network: Network, tolerance: float) -> int:
    """Bellman-Ford. Returns a node on a negative cycle, SINK for a negative path, or NONE."""
    nodes, count = network.nodes, network.extent.nodes_end
    for node in range(count):
        nodes[node].distance = math.inf
    nodes[SOURCE].distance = 0.0
    for sweep in range(2 * count):
        last = NONE
        for row in range(FIRST_ROUTE, count):
            for place in range(nodes[row].arcs):
                arc = network.arcs[row, place]
                distance, head = nodes[arc.tail].distance + arc.slope, nodes[arc.head]
                if distance + tolerance < head.distance:
                    head.distance, head.parent_row, head.parent_arc = distance, row, place
                    last = last if arc.head == SINK else arc.head
        if last == NONE:
            break
        if sweep > 0:
            for _ in range(count):
                if last != SOURCE:
                    last = _arc_into(network, last).tail
            if last != SOURCE:
                return last
    return SINK if nodes[SINK].distance < -10 * tolerance else NONE


@inner_kernel
def _cancel(state: State, network: Network, end: int) -> bool:
    """Send load around a cycle for as long as that pays. False if it does not pay at all."""
    reach = limit = math.inf
    node = end
    while True:
        arc = _arc_into(network, node)
        reach, limit, node = min(reach, arc.reach), min(limit, arc.limit), arc.tail
        if node in (end, SOURCE):
            break
    if reach == math.inf:
        return False
    # A retailer that is on the cycle twice may meet its kink sooner than either arc foresaw.
    kg, tries = reach, 0
    while _send(state, network, end, kg) >= 0:
        _send(state, network, end, -kg)
        kg, tries = kg / 2, tries + 1
        if tries == 4:
            return False
    while state.case.scenarios > 1 and tries == 0 and kg < limit:
        limit -= kg
        kg = min(2 * kg, limit)
        if _send(state, network, end, kg) >= 0:
            _send(state, network, end, -kg)
            break
    return True


@inner_kernel
def _send(state: State, network: Network, end: int, kg: float) -> float:
    """Move kg along the cycle, and return the change of the penalised cost."""
    change, node = 0.0, end
    while True:
        arc = _arc_into(network, node)
        network.nodes[network.nodes[node].parent_row].stale = True
        if arc.source == NONE and arc.target == NONE:
            change += arc.slope * kg
        for stop, added in ((arc.source, -kg), (arc.target, kg)):
            if stop != NONE:
                visit = state.visits[stop]
                set_quantity(state, stop, visit.quantity + added, visit.least)
                change += visit.per_kg * added
        node = arc.tail
        if node in (end, SOURCE):
            break
    node = end
    while True:
        arc = _arc_into(network, node)
        stop, node = max(arc.source, arc.target), arc.tail
        if stop != NONE and state.shops[state.visits[stop].node].stale:
            change += _reprice_in_network(state, network, state.visits[stop].node)
        if node in (end, SOURCE):
            return change


@inner_kernel
def _reprice_in_network(state: State, network: Network, retailer: int) -> float:
    shop = state.shops[retailer]
    cost, shortfall = shop.cost, shop.shortfall
    reprice(state, retailer)
    for day in range(network.extent.first_day, network.extent.end_day):
        index = state.visits[retailer * state.case.days + day].route
        node = NONE if index == NONE else node_of(network, state.routes[index], index)
        if node != NONE:
            network.nodes[node].stale = True
    return float(shop.cost - cost + state.penalties.shortfall * (shop.shortfall - shortfall))
