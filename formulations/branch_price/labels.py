"""Kernels that extend paths by one stop and keep those that no other path beats."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.model.arrays import Floats, Ints
from lcirp.model.exponential import one_minus_exp
from lcirp.model.kernels import inlined_kernel, kernel
from lcirp.model.problem import Problem

# Orders that differ only by rounding count as equal.
_SAME_COST = 1e-10
_SAME_HOUR = 1e-12
# Comparing a set's paths takes time by the square of their number.
MOST_PATHS_A_SET = 6_000


class Paths(NamedTuple):
    """Paths from the depot, all with the same number of stops. A set of retailers is a bit mask."""

    members: Ints
    order: NDArray[np.int8]  # [path, position] nodes as visited
    per_kg: Floats  # [path, member] members in ascending order, so that paths over one set line up
    fixed: Floats
    leaves: Floats  # the hour of leaving the last stop
    km: Floats


class Limits(NamedTuple):
    caps: Floats  # [retailer] the largest delivery on any day
    hours_home: Floats  # [retailer] by the quickest way
    timed: bool  # whether any cost or rule depends on the hour


class Spans(NamedTuple):
    """Where each set's paths lie among the paths of its size."""

    first: Ints  # [set]
    length: Ints


def empty_paths(count: int, stops: int) -> Paths:
    shape = (count, stops)
    numbers = (np.zeros(count) for _ in range(3))
    return Paths(np.zeros(count, np.int64), np.zeros(shape, np.int8), np.zeros(shape), *numbers)


@kernel
def extend_sets(
    problem: Problem, limits: Limits, sets: Ints, shorter: Paths, spans: Spans, trial: Paths, out: Paths
) -> tuple[int, int]:
    """Write the unbeaten paths over each set while `out` has room.

    Gives the sets done, or −1 if one has too many paths, and the paths written.
    """
    written = 0
    for done in range(len(sets)):
        members, first = sets[done], written
        for last in range(problem.size):
            if members >> last & 1:
                before = members ^ (1 << last)
                if written + spans.length[before] > len(out.fixed):
                    return done, first
                count = _extend(problem, limits, shorter, spans, before, last, trial)
                written = _keep_unbeaten(problem, limits, trial, count, out, written, True)
                if written - first > MOST_PATHS_A_SET:
                    return -1, 0
        spans.length[members] = written - first
    return len(sets), written


@kernel
def close_sets(problem: Problem, limits: Limits, paths: Paths, trial: Paths, out: Paths) -> int:
    """Drive each path home, and write the unbeaten routes of each set. Gives how many."""
    written = count = 0
    for path in range(len(paths.fixed)):
        home = problem.km[paths.order[path, -1], problem.size]
        if paths.leaves[path] + home / problem.speed <= problem.latest_return:
            _copy(paths, path, trial, count)
            trial.fixed[count] += problem.per_km * home
            count += 1
        if path + 1 == len(paths.fixed) or paths.members[path + 1] != paths.members[path]:
            written, count = _keep_unbeaten(problem, limits, trial, count, out, written, False), 0
    return written


@inlined_kernel
def _extend(
    problem: Problem, limits: Limits, shorter: Paths, spans: Spans, before: int, last: int, trial: Paths
) -> int:
    stops, count, rank = shorter.order.shape[1], 0, 0
    for node in range(last):
        rank += before >> node & 1
    for path in range(spans.first[before], spans.first[before] + spans.length[before]):
        leg = problem.km[shorter.order[path, stops - 1] if stops else problem.size, last]
        arrival = shorter.leaves[path] + leg / problem.speed
        early, late = max(problem.opens[last] - arrival, 0.0), max(arrival - problem.closes[last], 0.0)
        leaves = (max(arrival, problem.opens[last]) if problem.waits else arrival) + problem.service_hours[
            last
        ]
        if leaves + limits.hours_home[last] > problem.latest_return + _SAME_HOUR:
            continue
        for position in range(stops):
            trial.order[count, position] = shorter.order[path, position]
            trial.per_kg[count, position + (position >= rank)] = shorter.per_kg[path, position]
        km = shorter.km[path] + leg
        decay = problem.decay_value * one_minus_exp(problem.decay_rate * arrival)
        windows = problem.per_early_hour * early + problem.per_late_hour * late
        trial.members[count] = before | 1 << last
        trial.order[count, stops] = last
        trial.per_kg[count, rank] = problem.per_kg_km * km + decay
        trial.fixed[count] = shorter.fixed[path] + problem.per_km * leg + problem.per_stop[last] + windows
        trial.leaves[count], trial.km[count] = leaves, km
        count += 1
    return count


@kernel
def _keep_unbeaten(
    problem: Problem, limits: Limits, trial: Paths, count: int, out: Paths, written: int, goes_on: bool
) -> int:
    """A path is beaten only by one that is no dearer when empty, so take them cheapest first."""
    first, cost = written, trial.fixed[:count] + 1e-9 * trial.leaves[:count]
    for path in np.argsort(cost):
        for kept in range(first, written):
            if _beats(problem, limits, out, kept, trial, path, goes_on):
                break
        else:
            _copy(trial, path, out, written)
            written += 1
    return written


@inlined_kernel
def _beats(
    problem: Problem, limits: Limits, ours: Paths, a: int, theirs: Paths, b: int, goes_on: bool
) -> bool:
    """Whether a is as good as b under every loading and, if they go on, every continuation."""
    lead = theirs.leaves[b] - ours.leaves[a] if goes_on and limits.timed else 0.0
    if lead < -_SAME_HOUR:
        return False
    further = max(problem.per_kg_km * (ours.km[a] - theirs.km[b]), 0.0) if goes_on else 0.0
    worst_kg = all_full = early = 0.0
    rank = 0
    for node in range(problem.size):
        if ours.members[a] >> node & 1:
            dearer = max(ours.per_kg[a, rank] - theirs.per_kg[b, rank], 0.0)
            rank += 1
        else:
            dearer = further
            # Waiting uses the lead up, so it is paid for once; without waiting, at every later stop.
            sooner = max(min(lead, problem.opens[node] - ours.leaves[a]), 0.0)
            early = max(early, sooner) if problem.waits else early + sooner
        worst_kg = max(worst_kg, dearer)
        all_full += dearer * limits.caps[node]
    worst = min(worst_kg * problem.capacity, all_full) + problem.per_early_hour * early
    return bool(ours.fixed[a] + worst <= theirs.fixed[b] + _SAME_COST)


@inlined_kernel
def _copy(source: Paths, row: int, target: Paths, place: int) -> None:
    for position in range(source.order.shape[1]):
        target.order[place, position] = source.order[row, position]
        target.per_kg[place, position] = source.per_kg[row, position]
    target.members[place], target.fixed[place] = source.members[row], source.fixed[row]
    target.leaves[place], target.km[place] = source.leaves[row], source.km[row]
