"""The search for routes of one day: depth first from the depot, cut off by the completion bound.

A path keeps its true hours and costs, and its best gain for each number of units. Whole routes get their
true loading. If the search runs out of effort, the bounds of the paths left over still bound all routes.

Where routes choose their departure, a path is driven as if no retailer had a window, and `windows.py` bounds
what the windows add. A whole route is then priced at each departure that can be the best.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.catalogue import Nodes
from lcirp.formulations.branch_price.duals import Worth
from lcirp.formulations.branch_price.loading import Loading, load, new_loading
from lcirp.formulations.branch_price.network import Network
from lcirp.formulations.branch_price.search.completion import (
    HOUR_ROUNDING,
    Completions,
    DayDuals,
    bucket_of,
    decay_chord,
)
from lcirp.formulations.branch_price.search.grid import Grid
from lcirp.formulations.branch_price.search.windows import Windows, add_window, soonest_arrival
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel
from lcirp.runtime.records import Records
from lcirp.support.departures import list_departures
from lcirp.support.problem import Site
from lcirp.support.route_step import Prefix, extend, leave_depot, return_to_depot


class Day(NamedTuple):
    """All that the search of one day and vehicle type reads."""

    day: int
    network: Network
    grid: Grid
    worth: Worth
    duals: DayDuals
    tables: Completions
    path_sites: Records[Site]  # as a path meets them: without windows, if its departure is open
    stopped: Flags  # one, which another thread may set


class Task(NamedTuple):
    """Find routes with a reduced cost below `below`: all of them if `listing`, and else the best."""

    below: float
    listing: bool
    memory: int  # a route may not return to any of its last so many stops; at least 2
    effort: int  # the most paths to extend from one first stop
    passes: int = 1


class Found(NamedTuple):
    """A list fills the lines in turn. Otherwise each first stop has a line, and then each retailer."""

    stops: Nodes  # [line, position] ends with −1
    reduced: Floats  # [line]
    floors: Floats  # [first stop] no route has a lower reduced cost, the listed ones aside
    counts: Ints  # the lines listed, and the paths extended


class _Stack(NamedTuple):
    """By the number of stops of the path. `nodes` and `per_kg` are by position."""

    nodes: Nodes
    per_kg: Floats
    prefixes: Floats  # [stops, field of `Prefix`]
    earned: Floats  # from its arcs
    gains: Floats  # [stops, units] of its best loading with at most so many
    children: Nodes  # [stops, child] the next stops that are yet to be tried
    bounds: Floats  # likewise
    waiting: Ints  # how many those are
    windows: Windows
    recent: Flags  # [retailer] scratch
    departures: Floats  # likewise
    loading: Loading  # likewise


@kernel
def search(day: Day, task: Task, firsts: Ints, found: Found) -> None:
    size = len(day.network.sites)
    levels = day.grid.units + 1
    longest = found.stops.shape[1]
    stack = _Stack(
        np.zeros(longest, np.int16),
        np.zeros(longest),
        np.zeros((longest + 1, 3)),
        np.zeros(longest + 1),
        np.zeros((longest + 1, levels)),
        np.zeros((longest + 1, size), np.int16),
        np.zeros((longest + 1, size)),
        np.zeros(longest + 1, np.int64),
        Windows(np.zeros(longest + 1), np.zeros((longest + 1, day.grid.buckets)), np.zeros(longest + 1)),
        np.zeros(size, np.bool_),
        np.zeros(2 * longest),
        new_loading(longest),
    )
    stack.prefixes[0, 0], stack.prefixes[0, 1], stack.prefixes[0, 2], _, _ = leave_depot(
        day.network.vehicle, 0.0
    )
    for first in firsts:
        start = _bound(day, stack, 0, first, task.below)
        end = found.counts[1] + task.effort
        found.floors[first] = min(start, task.below)
        # Each pass proves more of the way from the completion bound to `below`, in case the next cannot end.
        for passes_left in range(task.passes - 1 if start < task.below else -1, -1, -1):
            share = (passes_left / task.passes) ** 1.5
            below = task.below + share * (start - task.below) if passes_left else task.below
            stack.children[0, 0] = first
            stack.bounds[0, 0] = start
            stack.waiting[0] = 1
            floor = _explore(day, task, below, end, stack, found)
            found.floors[first] = max(found.floors[first], floor)
            if floor < below:
                break


@inner_kernel
def _explore(day: Day, task: Task, below: float, end: int, stack: _Stack, found: Found) -> float:
    """Until the count of paths reaches `end`. Gives the first stop's floor, or `below` if that is less."""
    depth = 0
    floor = below
    while depth >= 0:
        node, bound = _pop_best(stack, depth)
        spent = found.counts[1] == end or found.counts[0] == len(found.reduced) or day.stopped[0]
        if spent or not bound < below:
            floor = min(floor, bound)
            depth = depth - 1
            continue
        depth += 1
        found.counts[1] += 1
        _push(day, stack, depth, node)
        reduced = _close(day, stack, depth, below)
        if reduced < below:
            _keep(stack, depth, reduced, task.listing, found)
            if not task.listing:
                below = reduced
                floor = min(floor, reduced)
        _branch(day, stack, depth, task.memory, below)
    return floor


@inlined_kernel
def _pop_best(stack: _Stack, depth: int) -> tuple[int, float]:
    best = 0
    least = np.inf
    last = stack.waiting[depth] - 1
    for child in range(last + 1):
        if stack.bounds[depth, child] < least:
            best = child
            least = stack.bounds[depth, child]
    node = int(stack.children[depth, best])
    if last >= 0:
        stack.children[depth, best], stack.bounds[depth, best] = (
            stack.children[depth, last],
            stack.bounds[depth, last],
        )
        stack.waiting[depth] = last
    return node, least


@inlined_kernel
def _last_node(stack: _Stack, depth: int) -> int:
    return int(stack.nodes[depth - 1]) if depth else stack.children.shape[1]


@inlined_kernel
def _prefix(stack: _Stack, depth: int) -> Prefix:
    return Prefix(stack.prefixes[depth, 0], stack.prefixes[depth, 1], stack.prefixes[depth, 2], 0.0, 0.0)


@inlined_kernel
def _push(day: Day, stack: _Stack, depth: int, node: int) -> None:
    """Make `node` the path's stop number `depth`, and merge its units into the best loading."""
    network = day.network
    here = _last_node(stack, depth - 1)
    rises = day.duals.worth.rises[node]
    step = extend(_prefix(stack, depth - 1), network.vehicle, network.arcs[here][node], day.path_sites[node])
    if network.vehicle.chooses_departure:
        add_window(network, day.grid, stack.windows, depth, node, step.arrival)
    stack.nodes[depth - 1] = node
    stack.per_kg[depth - 1] = step.per_kg
    stack.prefixes[depth, 0], stack.prefixes[depth, 1], stack.prefixes[depth, 2], _, _ = step.prefix
    stack.earned[depth] = stack.earned[depth - 1] + day.duals.arcs[here, node]
    old = stack.gains[depth - 1]
    new = stack.gains[depth]
    per_unit = day.duals.weight * step.per_kg * day.grid.unit_kg
    others = 0
    own = 0
    gain = day.duals.worth.empty[node]
    new[0] = old[0] + gain
    for units in range(1, len(new)):
        if rises[own] - per_unit > max(old[others + 1] - old[others], 0.0):
            gain = gain + rises[own] - per_unit
            own = own + 1
        else:
            others += 1
        new[units] = old[others] + gain


@inlined_kernel
def _close(day: Day, stack: _Stack, depth: int, below: float) -> float:
    """The reduced cost of driving home now, if that can be below `below`."""
    network = day.network
    weight = day.duals.weight
    route = return_to_depot(_prefix(stack, depth), network.arcs[stack.nodes[depth - 1]][len(network.sites)])
    empty = weight * route.cost - stack.earned[depth]
    if route.departure > network.vehicle.latest_return or empty - stack.gains[depth, -1] >= below:
        return np.inf
    if network.vehicle.chooses_departure:
        if empty + weight * stack.windows.least[depth] - stack.gains[depth, -1] >= below:
            return np.inf
        return _at_best_departure(day, stack, depth)
    for stop in range(depth):
        stack.loading.per_kg[stop] = weight * stack.per_kg[stop]
    return float(
        empty - load(stack.nodes[:depth], network.vehicle.capacity, day.worth, day.day, stack.loading)[0]
    )


@inner_kernel
def _at_best_departure(day: Day, stack: _Stack, depth: int) -> float:
    """The route's true reduced cost."""
    network = day.network
    weight = day.duals.weight
    nodes = stack.nodes[:depth]
    least = np.inf
    vehicle = network.vehicle
    depot = len(network.sites)
    for start in stack.departures[
        : list_departures(vehicle, network.arcs, network.sites, nodes, stack.departures)
    ]:
        prefix = leave_depot(vehicle, start)
        here = depot
        for stop in range(depth):
            step = extend(prefix, vehicle, network.arcs[here][nodes[stop]], network.sites[nodes[stop]])
            prefix = step.prefix
            here = nodes[stop]
            stack.loading.per_kg[stop] = weight * step.per_kg
        empty = weight * return_to_depot(prefix, network.arcs[here][depot]).cost - stack.earned[depth]
        least = min(least, empty - load(nodes, vehicle.capacity, day.worth, day.day, stack.loading)[0])
    return least


@inlined_kernel
def _keep(stack: _Stack, depth: int, reduced: float, listing: bool, found: Found) -> None:
    if listing:
        _write(stack, depth, reduced, found, found.counts[0])
        found.counts[0] += 1
        return
    _write(stack, depth, reduced, found, stack.nodes[0])
    for stop in range(depth):
        line = len(found.floors) + stack.nodes[stop]
        if reduced < found.reduced[line]:
            _write(stack, depth, reduced, found, line)


@inlined_kernel
def _write(stack: _Stack, depth: int, reduced: float, found: Found, line: int) -> None:
    found.reduced[line] = reduced
    found.stops[line, depth:] = -1
    for stop in range(depth):
        found.stops[line, stop] = stack.nodes[stop]


@inner_kernel
def _branch(day: Day, stack: _Stack, depth: int, memory: int, below: float) -> None:
    """List the next stops whose bound is below `below`."""
    recent = stack.recent
    count = 0
    recent[:] = False
    for stop in range(max(depth - memory, 0), depth):
        recent[stack.nodes[stop]] = True
    for node in range(len(recent) if depth < len(stack.nodes) else 0):
        bound = np.inf if recent[node] else _bound(day, stack, depth, node, below)
        if bound < below:
            stack.children[depth, count] = node
            stack.bounds[depth, count] = bound
            count = count + 1
    stack.waiting[depth] = count


@inlined_kernel
def _bound(day: Day, stack: _Stack, depth: int, node: int, below: float) -> float:
    """On the routes that go on to `node`. It may be rough from `below` on."""
    network = day.network
    here = _last_node(stack, depth)
    weight = day.duals.weight
    prefix = _prefix(stack, depth)
    arc = network.arcs[here][node]
    arrival = prefix.departure + arc.hours
    if _too_late(network, node, arrival):
        return np.inf
    cost = weight * (prefix.cost + arc.cost) - stack.earned[depth] - day.duals.arcs[here, node]
    fuel = weight * network.vehicle.per_kg_km * (prefix.km + arc.km) * day.grid.unit_kg
    if network.vehicle.chooses_departure:
        return _over_departures(day, stack, depth, node, (arrival, cost, fuel), below)
    return _completed(day, stack, depth, node, (arrival, cost, fuel), below)


@inlined_kernel
def _too_late(network: Network, node: int, arrival: float) -> bool:
    site = network.sites[node]
    vehicle = network.vehicle
    home = arrival + site.service_hours + network.hours_home[node]
    return bool(home > vehicle.latest_return + HOUR_ROUNDING or arrival > site.deadline)


# On reaching the next stop: the hour, the reduced cost so far, and what each unit on board has cost.
_Arrival = tuple[float, float, float]


@inner_kernel
def _over_departures(day: Day, stack: _Stack, depth: int, node: int, at: _Arrival, below: float) -> float:
    """The least of `_completed` over the buckets in which the route may leave."""
    (offset, cost, per_unit) = at
    network = day.network
    grid = day.grid
    weight = day.duals.weight
    shortest = offset + network.sites[node].service_hours + network.hours_home[node]
    if shortest > network.vehicle.max_hours + HOUR_ROUNDING:
        return np.inf
    (decay, hours) = decay_chord(network, grid)
    least = np.inf
    per_unit += weight * decay * min(offset, hours) * grid.unit_kg
    for bucket in range(bucket_of(grid, stack.windows.no_wait[depth]), grid.buckets):
        arrival = soonest_arrival(grid, stack.windows, depth, bucket, offset)
        if _too_late(network, node, arrival):
            break
        if stack.windows.costs[depth, bucket] < np.inf:
            so_far = cost + weight * stack.windows.costs[depth, bucket]
            bound = _completed(day, stack, depth, node, (arrival, so_far, per_unit), min(least, below))
            least = min(least, bound)
    return least


@inlined_kernel
def _completed(day: Day, stack: _Stack, depth: int, node: int, at: _Arrival, below: float) -> float:
    """Share the vehicle between the path's stops and the best way on."""
    (arrival, cost, per_unit) = at
    tables = day.tables
    full = day.grid.units
    bucket = bucket_of(day.grid, arrival)
    rough = cost - stack.gains[depth, full] + tables.least[bucket, node]
    if rough >= below:
        return float(rough)
    barred = stack.nodes[depth - 1] if depth else -1
    least = np.inf
    for units in range(full + 1):
        one = tables.best[bucket, node, units]
        two = tables.second[bucket, node, units]
        ahead = two if tables.successor[bucket, node, units] == barred else one
        least = min(least, ahead + per_unit * units - stack.gains[depth, full - units])
    return float(cost + least)
