"""The search for one day's routes: depth-first branch-and-bound from the depot, on the completion bound.

A path keeps its true hours and costs, and its best profit for each number of units. A whole route gets its
true loading. If the effort runs out, every route that was not reached extends a path that is still pending,
so the least bound of those paths bounds them all.

Where routes choose their departure, a path is driven as if no retailer had a window, and `windows.py` bounds
what the windows add. A whole route is then priced at each departure that can be the best.

Reduced costs here are the lifted ones of `bound.py`.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.prices import Revenue
from lcirp.formulations.branch_price.pricing.loading import Loading, load, new_loading
from lcirp.formulations.branch_price.pricing.search.completion import (
    HOUR_ROUNDING,
    Completions,
    DayPrices,
    bucket_of,
    decay_chord,
)
from lcirp.formulations.branch_price.pricing.search.grid import Grid
from lcirp.formulations.branch_price.pricing.search.windows import Windows, add_window, earliest_arrival
from lcirp.formulations.branch_price.routes.catalogue import Nodes
from lcirp.formulations.branch_price.routes.network import Network
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel
from lcirp.runtime.records import Record, Records, new_record
from lcirp.support.departures import list_departures
from lcirp.support.problem import Site
from lcirp.support.route_step import Prefix, extend, leave_depot, return_to_depot

# The fields of a `Prefix` that the stack keeps.
_KM = 0
_DEPARTURE = 1
_COST = 2


class Subproblem(NamedTuple):
    """All that the search of one day and vehicle type reads."""

    day: int
    network: Network
    grid: Grid
    revenue: Revenue
    prices: DayPrices
    completions: Completions
    path_sites: Records[Site]  # as a path meets them: without windows, if its departure is open
    stopped: Flags  # one flag, which another thread may set


class Goal(NamedTuple):
    """Find routes with a reduced cost below `threshold`: all of them if `enumerating`, and else the best."""

    threshold: float
    enumerating: bool
    memory: int  # a walk may not return to any of its last so many stops; at least 2
    effort: int  # the most paths to extend from one first stop
    passes: int = 1


class Tally(Record):
    enumerated: int
    paths: int  # extended


class Found(NamedTuple):
    """The routes found, in slots, and lower bounds on all others.

    An enumeration fills the slots in turn. Otherwise slot i has the best route that starts at retailer i,
    and slot size + i the best one met that visits it.
    """

    orders: Nodes  # [slot, position] padded with −1
    reduced_costs: Floats  # [slot]
    lower_bounds: Floats  # [first stop] on the reduced cost of every route, the enumerated ones aside
    tally: Tally


def new_found(slots: int, longest: int, size: int, threshold: float) -> Found:
    return Found(
        np.zeros((slots, longest), np.int16),
        np.full(slots, threshold),
        np.full(size, -np.inf),
        new_record(Tally),
    )


class _Stack(NamedTuple):
    """The current path. Its `depth` is its number of stops, and the entries at a depth are of that prefix."""

    nodes: Nodes  # [position]
    per_kg: Floats  # [position] on the road
    prefixes: Floats  # [depth, field]
    rewards: Floats  # [depth] of its arcs
    profits: Floats  # [depth, units] of its best loading with at most so many
    windows: Windows
    pending_nodes: Nodes  # [depth, child] the next stops that are yet to be tried
    pending_bounds: Floats  # [depth, child]
    pending_count: Ints  # [depth]
    is_recent: Flags  # [retailer] scratch
    departures: Floats  # scratch
    loading: Loading  # scratch


class _Arrival(NamedTuple):
    """A path on reaching its next stop."""

    hour: float
    cost: float  # its reduced cost so far, when empty
    per_unit: float  # what each unit that is still on board has cost so far


@kernel
def search(subproblem: Subproblem, goal: Goal, first_stops: Ints, found: Found) -> None:
    """Search the routes that start at each of these retailers, and write their lower bounds.

    The passes raise the threshold step by step, from the completion bound to the goal's. A pass that ends
    has proven its threshold, and that stands even if the next one runs out of effort.
    """
    size = len(subproblem.network.sites)
    longest = found.orders.shape[1]
    depths = longest + 1
    stack = _Stack(
        nodes=np.zeros(longest, np.int16),
        per_kg=np.zeros(longest),
        prefixes=np.zeros((depths, 3)),
        rewards=np.zeros(depths),
        profits=np.zeros((depths, subproblem.grid.units + 1)),
        windows=Windows(np.zeros(depths), np.zeros((depths, subproblem.grid.buckets)), np.zeros(depths)),
        pending_nodes=np.zeros((depths, size), np.int16),
        pending_bounds=np.zeros((depths, size)),
        pending_count=np.zeros(depths, np.int64),
        is_recent=np.zeros(size, np.bool_),
        departures=np.zeros(2 * longest),
        loading=new_loading(longest),
    )
    _store_prefix(stack, 0, leave_depot(subproblem.network.vehicle, 0.0))
    for first in first_stops:
        completion_bound = _extension_bound(subproblem, stack, 0, first, goal.threshold)
        found.lower_bounds[first] = min(completion_bound, goal.threshold)
        if not completion_bound < goal.threshold:
            continue
        path_limit = found.tally.paths + goal.effort
        for passes_left in range(goal.passes - 1, -1, -1):
            threshold = goal.threshold
            if passes_left > 0:
                threshold += (passes_left / goal.passes) ** 1.5 * (completion_bound - goal.threshold)
            stack.pending_nodes[0, 0] = first
            stack.pending_bounds[0, 0] = completion_bound
            stack.pending_count[0] = 1
            lower_bound = _explore(subproblem, goal, threshold, path_limit, stack, found)
            found.lower_bounds[first] = max(found.lower_bounds[first], lower_bound)
            if lower_bound < threshold:  # the best route is found, or the effort is spent
                break


@inner_kernel
def _explore(
    subproblem: Subproblem, goal: Goal, threshold: float, path_limit: int, stack: _Stack, found: Found
) -> float:
    """One pass. Gives a lower bound on the reduced costs of its routes, which is at most `threshold`."""
    depth = 0
    lower_bound = threshold
    while depth >= 0:
        node, bound = _pop_best_child(stack, depth)
        is_full = found.tally.enumerated == len(found.reduced_costs)
        must_stop = found.tally.paths == path_limit or is_full or subproblem.stopped[0]
        if must_stop or not bound < threshold:
            # This child has the least bound of those that are left, so it stands for them all.
            lower_bound = min(lower_bound, bound)
            depth -= 1
            continue
        depth += 1
        found.tally.paths += 1
        _push(subproblem, stack, depth, node)
        reduced_cost = _closing_cost(subproblem, stack, depth, threshold)
        if reduced_cost < threshold:
            _record(stack, depth, reduced_cost, goal.enumerating, found)
            if not goal.enumerating:
                threshold = reduced_cost
                lower_bound = min(lower_bound, reduced_cost)
        _list_children(subproblem, stack, depth, goal.memory, threshold)
    return lower_bound


@inlined_kernel
def _pop_best_child(stack: _Stack, depth: int) -> tuple[int, float]:
    """Its node and its bound. The bound is infinite if none is left."""
    best = 0
    least = np.inf
    last = stack.pending_count[depth] - 1
    for child in range(last + 1):
        if stack.pending_bounds[depth, child] < least:
            best = child
            least = stack.pending_bounds[depth, child]
    node = int(stack.pending_nodes[depth, best])
    if last >= 0:
        stack.pending_nodes[depth, best] = stack.pending_nodes[depth, last]
        stack.pending_bounds[depth, best] = stack.pending_bounds[depth, last]
        stack.pending_count[depth] = last
    return node, least


@inlined_kernel
def _last_node(stack: _Stack, depth: int) -> int:
    depot = len(stack.is_recent)
    return int(stack.nodes[depth - 1]) if depth > 0 else depot


@inlined_kernel
def _prefix(stack: _Stack, depth: int) -> Prefix:
    """CO2 is priced into the network's costs, and a path's hours count from its departure."""
    fields = stack.prefixes
    return Prefix(fields[depth, _KM], fields[depth, _DEPARTURE], fields[depth, _COST], 0.0, 0.0)


@inlined_kernel
def _store_prefix(stack: _Stack, depth: int, prefix: Prefix) -> None:
    stack.prefixes[depth, _KM] = prefix.km
    stack.prefixes[depth, _DEPARTURE] = prefix.departure
    stack.prefixes[depth, _COST] = prefix.cost


@inlined_kernel
def _push(subproblem: Subproblem, stack: _Stack, depth: int, node: int) -> None:
    """Make `node` the path's stop number `depth`."""
    network = subproblem.network
    prices = subproblem.prices
    here = _last_node(stack, depth - 1)
    step = extend(
        _prefix(stack, depth - 1), network.vehicle, network.arcs[here][node], subproblem.path_sites[node]
    )
    if network.vehicle.chooses_departure:
        add_window(network, subproblem.grid, stack.windows, depth, node, step.arrival)
    stack.nodes[depth - 1] = node
    stack.per_kg[depth - 1] = step.per_kg
    _store_prefix(stack, depth, step.prefix)
    stack.rewards[depth] = stack.rewards[depth - 1] + prices.arc_rewards[here, node]

    # Both profits are concave, so each further unit goes to the new stop or the earlier ones, as pays more.
    old = stack.profits[depth - 1]
    new = stack.profits[depth]
    increments = prices.revenue.increments[node]
    per_unit = prices.cost_weight * step.per_kg * subproblem.grid.unit_kg
    earlier_units = 0
    own_units = 0
    own_profit = prices.revenue.at_zero[node]
    new[0] = old[0] + own_profit
    for units in range(1, len(new)):
        if increments[own_units] - per_unit > max(old[earlier_units + 1] - old[earlier_units], 0.0):
            own_profit = own_profit + increments[own_units] - per_unit
            own_units += 1
        else:
            earlier_units += 1
        new[units] = old[earlier_units] + own_profit


@inlined_kernel
def _closing_cost(subproblem: Subproblem, stack: _Stack, depth: int, threshold: float) -> float:
    """The true reduced cost of the route that drives home now; or infinite, if not below `threshold`."""
    network = subproblem.network
    cost_weight = subproblem.prices.cost_weight
    depot = len(network.sites)
    route = return_to_depot(_prefix(stack, depth), network.arcs[stack.nodes[depth - 1]][depot])
    when_empty = cost_weight * route.cost - stack.rewards[depth]
    most_profit = stack.profits[depth, -1]
    if route.departure > network.vehicle.latest_return or when_empty - most_profit >= threshold:
        return np.inf
    if network.vehicle.chooses_departure:
        if when_empty + cost_weight * stack.windows.least_cost[depth] - most_profit >= threshold:
            return np.inf
        return _at_best_departure(subproblem, stack, depth)
    for position in range(depth):
        stack.loading.per_kg[position] = cost_weight * stack.per_kg[position]
    loaded = load(
        stack.nodes[:depth], network.vehicle.capacity, subproblem.revenue, subproblem.day, stack.loading
    )
    return float(when_empty - loaded.profit)


@inner_kernel
def _at_best_departure(subproblem: Subproblem, stack: _Stack, depth: int) -> float:
    """The route's true reduced cost."""
    network = subproblem.network
    vehicle = network.vehicle
    cost_weight = subproblem.prices.cost_weight
    depot = len(network.sites)
    nodes = stack.nodes[:depth]
    count = list_departures(vehicle, network.arcs, network.sites, nodes, stack.departures)
    least = np.inf
    for start in stack.departures[:count]:
        prefix = leave_depot(vehicle, start)
        here = depot
        for position in range(depth):
            node = nodes[position]
            step = extend(prefix, vehicle, network.arcs[here][node], network.sites[node])
            stack.loading.per_kg[position] = cost_weight * step.per_kg
            prefix = step.prefix
            here = node
        when_empty = (
            cost_weight * return_to_depot(prefix, network.arcs[here][depot]).cost - stack.rewards[depth]
        )
        loaded = load(nodes, vehicle.capacity, subproblem.revenue, subproblem.day, stack.loading)
        least = min(least, when_empty - loaded.profit)
    return least


@inlined_kernel
def _record(stack: _Stack, depth: int, reduced_cost: float, enumerating: bool, found: Found) -> None:
    if enumerating:
        _write_slot(stack, depth, reduced_cost, found, found.tally.enumerated)
        found.tally.enumerated += 1
        return
    _write_slot(stack, depth, reduced_cost, found, stack.nodes[0])
    for position in range(depth):
        slot = len(found.lower_bounds) + stack.nodes[position]
        if reduced_cost < found.reduced_costs[slot]:
            _write_slot(stack, depth, reduced_cost, found, slot)


@inlined_kernel
def _write_slot(stack: _Stack, depth: int, reduced_cost: float, found: Found, slot: int) -> None:
    found.reduced_costs[slot] = reduced_cost
    found.orders[slot, depth:] = -1
    for position in range(depth):
        found.orders[slot, position] = stack.nodes[position]


@inner_kernel
def _list_children(subproblem: Subproblem, stack: _Stack, depth: int, memory: int, threshold: float) -> None:
    """List the next stops whose bound is below `threshold`."""
    if depth == len(stack.nodes):
        stack.pending_count[depth] = 0
        return
    is_recent = stack.is_recent
    is_recent[:] = False
    for position in range(max(depth - memory, 0), depth):
        is_recent[stack.nodes[position]] = True
    count = 0
    for node in range(len(is_recent)):
        if is_recent[node]:
            continue
        bound = _extension_bound(subproblem, stack, depth, node, threshold)
        if bound < threshold:
            stack.pending_nodes[depth, count] = node
            stack.pending_bounds[depth, count] = bound
            count += 1
    stack.pending_count[depth] = count


@inlined_kernel
def _extension_bound(subproblem: Subproblem, stack: _Stack, depth: int, node: int, threshold: float) -> float:
    """A lower bound on the routes that go on to `node`. From `threshold` up it may be a weaker one."""
    network = subproblem.network
    prices = subproblem.prices
    here = _last_node(stack, depth)
    prefix = _prefix(stack, depth)
    arc = network.arcs[here][node]
    hour = prefix.departure + arc.hours
    if _is_too_late(network, node, hour):
        return np.inf
    cost = (
        prices.cost_weight * (prefix.cost + arc.cost) - stack.rewards[depth] - prices.arc_rewards[here, node]
    )
    fuel = prices.cost_weight * network.vehicle.per_kg_km * (prefix.km + arc.km) * subproblem.grid.unit_kg
    arrival = _Arrival(hour, cost, fuel)
    if network.vehicle.chooses_departure:
        return _least_over_departures(subproblem, stack, depth, node, arrival, threshold)
    return _with_completion(subproblem, stack, depth, node, arrival, threshold)


@inlined_kernel
def _is_too_late(network: Network, node: int, arrival: float) -> bool:
    site = network.sites[node]
    back = arrival + site.service_hours + network.hours_home[node]
    return bool(back > network.vehicle.latest_return + HOUR_ROUNDING or arrival > site.deadline)


@inner_kernel
def _least_over_departures(
    subproblem: Subproblem, stack: _Stack, depth: int, node: int, arrival: _Arrival, threshold: float
) -> float:
    """The least of `_with_completion` over the buckets in which the route may leave the depot."""
    network = subproblem.network
    grid = subproblem.grid
    cost_weight = subproblem.prices.cost_weight
    offset = arrival.hour
    shortest_route = offset + network.sites[node].service_hours + network.hours_home[node]
    if shortest_route > network.vehicle.max_hours + HOUR_ROUNDING:
        return np.inf
    decay, chord_hours = decay_chord(network, grid)
    per_unit = arrival.per_unit + cost_weight * decay * min(offset, chord_hours) * grid.unit_kg
    least = np.inf
    for bucket in range(bucket_of(grid, stack.windows.no_wait[depth]), grid.buckets):
        hour = earliest_arrival(grid, stack.windows, depth, bucket, offset)
        if _is_too_late(network, node, hour):
            break
        window_cost = stack.windows.costs[depth, bucket]
        if window_cost < np.inf:
            timed = _Arrival(hour, arrival.cost + cost_weight * window_cost, per_unit)
            least = min(least, _with_completion(subproblem, stack, depth, node, timed, min(least, threshold)))
    return least


@inlined_kernel
def _with_completion(
    subproblem: Subproblem, stack: _Stack, depth: int, node: int, arrival: _Arrival, threshold: float
) -> float:
    """Join the path to its best completion, with the best split of the vehicle's units between the two."""
    completions = subproblem.completions
    full = subproblem.grid.units
    bucket = bucket_of(subproblem.grid, arrival.hour)
    both_full = arrival.cost - stack.profits[depth, full] + completions.at_any_load[bucket, node]
    if both_full >= threshold:
        return float(both_full)
    previous = stack.nodes[depth - 1] if depth > 0 else -1
    least = np.inf
    for units in range(full + 1):
        best = completions.best[bucket, node, units]
        second = completions.second[bucket, node, units]
        ahead = second if completions.successor[bucket, node, units] == previous else best
        least = min(least, ahead + arrival.per_unit * units - stack.profits[depth, full - units])
    return float(arrival.cost + least)
