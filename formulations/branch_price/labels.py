"""The labelling algorithm behind the catalogue: extend paths by one stop, and drop the dominated ones.

This is Held and Karp's dynamic program over sets of retailers. A path's cost depends on its load, so a set
keeps every order of its stops that could be the cheapest under some loading.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.network import Network
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel
from lcirp.support.route_step import Prefix, extend, return_to_depot

# Orders that differ only by rounding count as equal.
_SAME_COST = 1e-10
_SAME_HOUR = 1e-12
# Comparing a set's paths takes time by the square of their number.
MOST_PATHS_A_SET = 6_000
_MOST_ROUTES_COMPARED = 500


class Paths(NamedTuple):
    """Paths from the depot, all with the same number of stops. A set of retailers is a bit mask."""

    members: Ints
    order: NDArray[np.int8]  # [path, position] nodes as visited
    per_kg: Floats  # [path, member] members in ascending order, so that paths over one set line up
    fixed: Floats
    departure: Floats  # from the last stop
    km: Floats
    co2: Floats  # [path, member] of a kg, and last of the empty vehicle; no columns without a cap


class Spans(NamedTuple):
    """Where each set's paths lie among the paths of its size."""

    first: Ints  # [set]
    length: Ints


def empty_paths(network: Network, count: int, stops: int) -> Paths:
    shape = (count, stops)
    (fixed, departure, km) = np.zeros((3, count))
    members = np.zeros(count, np.int64)
    co2 = np.zeros((count, (stops + 1) * network.capped))
    return Paths(members, np.zeros(shape, np.int8), np.zeros(shape), fixed, departure, km, co2)


@kernel
def extend_sets(
    network: Network, sets: Ints, shorter: Paths, spans: Spans, trial: Paths, out: Paths
) -> tuple[int, int]:
    """Write the undominated paths over each set while `out` has room.

    Gives the sets done, or −1 if one has too many paths, and the paths written.
    """
    written = 0
    for done in range(len(sets)):
        members = sets[done]
        first = written
        for last in range(len(network.sites)):
            if members >> last & 1 and network.may_call[last]:
                before = members ^ (1 << last)
                if written + spans.length[before] > len(out.fixed):
                    return done, first
                count = _extend(network, shorter, spans, before, last, trial)
                written = _keep_undominated(network, trial, count, out, written, True)
                if written - first > MOST_PATHS_A_SET:
                    return -1, 0
        spans.length[members] = written - first
    return len(sets), written


@kernel
def close_sets(network: Network, paths: Paths, trial: Paths, out: Paths) -> int:
    """Drive each path home, and write the undominated routes of each set. Gives how many."""
    written = count = 0
    for path in range(len(paths.fixed)):
        route = return_to_depot(_prefix(paths, path), network.arcs[paths.order[path, -1]][len(network.sites)])
        if route.departure <= network.vehicle.latest_return:
            _copy(paths, path, trial, count)
            trial.fixed[count] = route.cost
            if network.capped:
                trial.co2[count, -1] = route.co2
            count += 1
        if path + 1 == len(paths.fixed) or paths.members[path + 1] != paths.members[path]:
            written = _keep_undominated(network, trial, count, out, written, False)
            count = 0
    return written


@kernel
def sift_routes(network: Network, routes: Paths, kept: Ints) -> int:
    """Put the undominated routes into `kept`, and count them. They come by set, the cheapest first."""
    count = first = 0
    for route in range(len(routes.fixed)):
        if route and routes.members[route] != routes.members[route - 1]:
            first = count
        for other in kept[first : min(count, first + _MOST_ROUTES_COMPARED)]:
            if _dominates(network, routes, other, routes, route, False):
                break
        else:
            kept[count] = route
            count += 1
    return count


@inlined_kernel
def _prefix(paths: Paths, path: int) -> Prefix:
    co2 = paths.co2[path, -1] if paths.co2.shape[1] else 0.0
    return Prefix(paths.km[path], paths.departure[path], paths.fixed[path], co2, 0.0)


@inlined_kernel
def _extend(network: Network, shorter: Paths, spans: Spans, before: int, last: int, trial: Paths) -> int:
    stops = shorter.order.shape[1]
    count = 0
    rank = 0
    for node in range(last):
        rank += before >> node & 1
    for path in range(spans.first[before], spans.first[before] + spans.length[before]):
        arc = network.arcs[shorter.order[path, stops - 1] if stops else len(network.sites)][last]
        step = extend(_prefix(shorter, path), network.vehicle, arc, network.sites[last])
        if step.prefix.departure + network.hours_home[last] > network.vehicle.latest_return + _SAME_HOUR:
            continue
        if step.arrival > network.sites[last].deadline:
            continue
        for position in range(stops):
            trial.order[count, position] = shorter.order[path, position]
            trial.per_kg[count, position + (position >= rank)] = shorter.per_kg[path, position]
        trial.members[count] = before | 1 << last
        trial.order[count, stops] = last
        trial.per_kg[count, rank] = step.per_kg
        trial.km[count], trial.departure[count], trial.fixed[count], _, _ = step.prefix
        if network.capped:
            for position in range(stops):
                trial.co2[count, position + (position >= rank)] = shorter.co2[path, position]
            trial.co2[count, rank] = step.co2_per_kg
            trial.co2[count, -1] = step.prefix.co2
        count += 1
    return count


@kernel
def _keep_undominated(
    network: Network, trial: Paths, count: int, out: Paths, written: int, goes_on: bool
) -> int:
    """A path is dominated only by one that is no dearer when empty, so take them cheapest first."""
    first = written
    cost = trial.fixed[:count] + 1e-9 * trial.departure[:count]
    for path in np.argsort(cost):
        for kept in range(first, written):
            if _dominates(network, out, kept, trial, path, goes_on):
                break
        else:
            _copy(trial, path, out, written)
            written += 1
    return written


@inlined_kernel
def _dominates(network: Network, ours: Paths, a: int, theirs: Paths, b: int, goes_on: bool) -> bool:
    """Whether path a costs no more than path b under every loading and, if they go on, every continuation."""
    lead = theirs.departure[b] - ours.departure[a] if goes_on and network.timed else 0.0
    if lead < -_SAME_HOUR:
        return False
    further = max(network.vehicle.per_kg_km * (ours.km[a] - theirs.km[b]), 0.0) if goes_on else 0.0
    worst_kg = all_full = early = 0.0
    rank = 0
    for node in range(len(network.sites)):
        if ours.members[a] >> node & 1:
            dearer = max(ours.per_kg[a, rank] - theirs.per_kg[b, rank], 0.0)
            rank += 1
        else:
            dearer = further
            # Waiting uses the lead up, so it is paid for once; without waiting, at every later stop.
            sooner = max(min(lead, network.sites[node].opens - ours.departure[a]), 0.0)
            early = max(early, sooner) if network.vehicle.waits else early + sooner
        worst_kg = max(worst_kg, dearer)
        all_full += dearer * network.caps[node]
    worst = min(worst_kg * network.vehicle.capacity, all_full) + network.vehicle.per_early_hour * early
    if ours.fixed[a] + worst > theirs.fixed[b] + _SAME_COST:
        return False
    further_km = max(ours.km[a] - theirs.km[b], 0.0) if goes_on else 0.0
    return not network.capped or _emits_no_more(
        network, ours.members[a], ours.co2[a], theirs.co2[b], further_km, early
    )


@inner_kernel
def _emits_no_more(
    network: Network, members: int, ours: Floats, theirs: Floats, further_km: float, hours_early: float
) -> bool:
    """The same test on CO2, for a path that has come so much further and may be so much more early."""
    vehicle = network.vehicle
    worst_kg = 0.0
    all_full = 0.0
    rank = 0
    for node in range(len(network.sites)):
        more = vehicle.co2_per_kg_km * further_km
        if members >> node & 1:
            more = max(ours[rank] - theirs[rank], 0.0)
            rank = rank + 1
        worst_kg = max(worst_kg, more)
        all_full = all_full + more * network.caps[node]
    worst = min(worst_kg * vehicle.capacity, all_full) + vehicle.co2_per_early_hour * hours_early
    return bool(ours[-1] + worst <= theirs[-1] + _SAME_COST)


@inlined_kernel
def _copy(source: Paths, row: int, target: Paths, place: int) -> None:
    for position in range(source.order.shape[1]):
        target.order[place, position] = source.order[row, position]
        target.per_kg[place, position] = source.per_kg[row, position]
    for position in range(source.co2.shape[1]):
        target.co2[place, position] = source.co2[row, position]
    target.members[place], target.fixed[place] = source.members[row], source.fixed[row]
    target.departure[place], target.km[place] = source.departure[row], source.km[row]
