"""The labelling algorithm behind the catalogue: extend paths by one stop, and drop the dominated ones.

This is Held and Karp's dynamic program over sets of retailers. A path's cost depends on its load, so a set
keeps every order of its stops that could be the cheapest under some loading.

Only paths over the same set and of the same vehicle type are compared. They make the same visits, so the
comparison holds on every day, whatever that day's visit costs, vehicles and duals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.formulations.branch_price.routes.network import Network
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel
from lcirp.support.route_step import Prefix, extend, return_to_depot

TOO_MANY_LABELS = -1
# Orders that differ only by rounding count as equal.
_SAME_COST = 1e-10
_SAME_HOUR = 1e-12
# Comparing a set's labels takes time by the square of their number.
_MOST_LABELS_PER_SET = 6_000
_MOST_ROUTES_COMPARED = 500


class Labels(NamedTuple):
    """Paths from the depot, or whole routes, all with the same number of stops.

    A retailer's `rank` is its place among a label's members in ascending order. Rates are stored by rank, so
    that those of two labels over one set line up.
    """

    members: Ints  # [label] its set of retailers
    order: NDArray[np.int8]  # [label, position] the nodes as visited
    per_kg: Floats  # [label, rank]
    empty_costs: Floats  # [label]
    departure: Floats  # [label] from the last stop
    km: Floats  # [label]
    co2: Floats  # [label, rank] of a kg, and last that of the empty vehicle; no columns without a cap


class SetIndex(NamedTuple):
    """Where each set's labels lie among the labels of all sets of its size."""

    first: Ints  # [set]
    length: Ints  # [set]


def empty_labels(network: Network, count: int, stops: int) -> Labels:
    return Labels(
        members=np.zeros(count, np.int64),
        order=np.zeros((count, stops), np.int8),
        per_kg=np.zeros((count, stops)),
        empty_costs=np.zeros(count),
        departure=np.zeros(count),
        km=np.zeros(count),
        co2=np.zeros((count, stops + 1 if network.has_co2_cap else 0)),
    )


@kernel
def extend_sets(
    network: Network, sets: Ints, shorter: Labels, index: SetIndex, candidates: Labels, out: Labels
) -> tuple[int, int]:
    """Write the undominated paths over each set in turn, while `out` has room. `candidates` is scratch.

    Gives the number of sets done, or `TOO_MANY_LABELS`, and the number of their paths.
    """
    written = 0
    for done in range(len(sets)):
        members = sets[done]
        first = written
        for last in range(len(network.sites)):
            if not ((members >> last) & 1 and network.may_call[last]):
                continue
            before = members ^ (1 << last)
            if written + index.length[before] > len(out.members):
                return done, first
            count = _extend_paths(network, shorter, index, before, last, candidates)
            written = _keep_undominated(network, candidates, count, out, written, True)
            if written - first > _MOST_LABELS_PER_SET:
                return TOO_MANY_LABELS, 0
        index.length[members] = written - first
    return len(sets), written


@kernel
def close_sets(network: Network, paths: Labels, candidates: Labels, out: Labels) -> int:
    """Drive each path home, and write the undominated routes of each set. Gives how many."""
    depot = len(network.sites)
    written = 0
    count = 0
    for path in range(len(paths.members)):
        route = return_to_depot(_prefix(paths, path), network.arcs[paths.order[path, -1]][depot])
        if route.departure <= network.vehicle.latest_return:
            _copy(paths, path, candidates, count)
            candidates.empty_costs[count] = route.cost
            if network.has_co2_cap:
                candidates.co2[count, -1] = route.co2
            count += 1
        last_of_its_set = path + 1 == len(paths.members) or paths.members[path + 1] != paths.members[path]
        if last_of_its_set:
            written = _keep_undominated(network, candidates, count, out, written, False)
            count = 0
    return written


@kernel
def select_undominated(network: Network, routes: Labels, kept: Ints) -> int:
    """Write the undominated routes' indices to `kept`, and count them. They come by set, cheapest first."""
    count = 0
    first_of_set = 0
    for route in range(len(routes.members)):
        if route > 0 and routes.members[route] != routes.members[route - 1]:
            first_of_set = count
        for other in kept[first_of_set : min(count, first_of_set + _MOST_ROUTES_COMPARED)]:
            if _dominates(network, routes, other, routes, route, False):
                break
        else:
            kept[count] = route
            count += 1
    return count


@inlined_kernel
def _prefix(labels: Labels, label: int) -> Prefix:
    co2 = labels.co2[label, -1] if labels.co2.shape[1] else 0.0
    return Prefix(labels.km[label], labels.departure[label], labels.empty_costs[label], co2, 0.0)


@inlined_kernel
def _extend_paths(
    network: Network, shorter: Labels, index: SetIndex, before: int, last: int, out: Labels
) -> int:
    """Extend each path over the set `before` to `last`, unless it is then too late. Gives how many."""
    stops = shorter.order.shape[1]
    depot = len(network.sites)
    new_rank = 0
    for node in range(last):
        new_rank += (before >> node) & 1
    count = 0
    for path in range(index.first[before], index.first[before] + index.length[before]):
        here = shorter.order[path, stops - 1] if stops else depot
        step = extend(_prefix(shorter, path), network.vehicle, network.arcs[here][last], network.sites[last])
        if step.prefix.departure + network.hours_home[last] > network.vehicle.latest_return + _SAME_HOUR:
            continue
        if step.arrival > network.sites[last].deadline:
            continue
        out.members[count] = before | (1 << last)
        out.km[count] = step.prefix.km
        out.departure[count] = step.prefix.departure
        out.empty_costs[count] = step.prefix.cost
        for position in range(stops):
            out.order[count, position] = shorter.order[path, position]
        out.order[count, stops] = last
        for rank in range(stops):
            out.per_kg[count, rank if rank < new_rank else rank + 1] = shorter.per_kg[path, rank]
        out.per_kg[count, new_rank] = step.per_kg
        if network.has_co2_cap:
            for rank in range(stops):
                out.co2[count, rank if rank < new_rank else rank + 1] = shorter.co2[path, rank]
            out.co2[count, new_rank] = step.co2_per_kg
            out.co2[count, -1] = step.prefix.co2
        count += 1
    return count


@kernel
def _keep_undominated(
    network: Network, candidates: Labels, count: int, out: Labels, written: int, goes_on: bool
) -> int:
    """Append those of the first `count` candidates that no other dominates. Gives the new `written`.

    A label is dominated only by one that is no dearer when empty, so they are taken cheapest first, and
    among equals earliest first.
    """
    first = written
    for label in np.argsort(candidates.empty_costs[:count] + 1e-9 * candidates.departure[:count]):
        for kept in range(first, written):
            if _dominates(network, out, kept, candidates, label, goes_on):
                break
        else:
            _copy(candidates, label, out, written)
            written += 1
    return written


@inlined_kernel
def _dominates(network: Network, ours: Labels, a: int, theirs: Labels, b: int, goes_on: bool) -> bool:
    """Whether label a costs no more than label b under every loading and, if they go on, every extension."""
    vehicle = network.vehicle
    lead = theirs.departure[b] - ours.departure[a] if goes_on and network.timed else 0.0
    if lead < -_SAME_HOUR:
        return False
    # A kg for a later stop has been carried over the km that a has driven more.
    extra_fuel = max(vehicle.per_kg_km * (ours.km[a] - theirs.km[b]), 0.0) if goes_on else 0.0
    worst_per_kg = 0.0
    at_max_deliveries = 0.0
    hours_early = 0.0  # that a may be, beyond b, at the later stops
    rank = 0
    for node in range(len(network.sites)):
        if (ours.members[a] >> node) & 1:
            extra_per_kg = max(ours.per_kg[a, rank] - theirs.per_kg[b, rank], 0.0)
            rank += 1
        else:
            extra_per_kg = extra_fuel
            # Waiting uses the lead up, so it is paid for once; without waiting, at every later stop.
            early = max(min(lead, network.sites[node].opens - ours.departure[a]), 0.0)
            hours_early = max(hours_early, early) if vehicle.waits else hours_early + early
        worst_per_kg = max(worst_per_kg, extra_per_kg)
        at_max_deliveries += extra_per_kg * network.max_delivery[node]
    worst_loading = min(worst_per_kg * vehicle.capacity, at_max_deliveries)
    worst_extra = worst_loading + vehicle.per_early_hour * hours_early
    if ours.empty_costs[a] + worst_extra > theirs.empty_costs[b] + _SAME_COST:
        return False
    if not network.has_co2_cap:
        return True
    extra_km = max(ours.km[a] - theirs.km[b], 0.0) if goes_on else 0.0
    return _emits_no_more(network, ours.members[a], ours.co2[a], theirs.co2[b], extra_km, hours_early)


@inner_kernel
def _emits_no_more(
    network: Network, members: int, ours: Floats, theirs: Floats, extra_km: float, hours_early: float
) -> bool:
    """The same test in CO2, for a label that has driven `extra_km` more and may be `hours_early` more."""
    vehicle = network.vehicle
    worst_per_kg = 0.0
    at_max_deliveries = 0.0
    rank = 0
    for node in range(len(network.sites)):
        if (members >> node) & 1:
            extra_per_kg = max(ours[rank] - theirs[rank], 0.0)
            rank += 1
        else:
            extra_per_kg = vehicle.co2_per_kg_km * extra_km
        worst_per_kg = max(worst_per_kg, extra_per_kg)
        at_max_deliveries += extra_per_kg * network.max_delivery[node]
    worst_loading = min(worst_per_kg * vehicle.capacity, at_max_deliveries)
    worst_extra = worst_loading + vehicle.co2_per_early_hour * hours_early
    return bool(ours[-1] + worst_extra <= theirs[-1] + _SAME_COST)


@inlined_kernel
def _copy(source: Labels, label: int, target: Labels, place: int) -> None:
    target.members[place] = source.members[label]
    target.empty_costs[place] = source.empty_costs[label]
    target.departure[place] = source.departure[label]
    target.km[place] = source.km[label]
    for entry in range(source.order.shape[1]):
        target.order[place, entry] = source.order[label, entry]
        target.per_kg[place, entry] = source.per_kg[label, entry]
    for entry in range(source.co2.shape[1]):
        target.co2[place, entry] = source.co2[label, entry]
