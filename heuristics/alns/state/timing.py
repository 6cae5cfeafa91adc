"""Choosing the hour at which a route leaves, for a route as it is or as it would be with one more stop.

The stops are first written to `State.draft`. `list_departures` gives the few hours that can be the best, and
each is priced with the route's quantities.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.state.penalties import TIME, overtime
from lcirp.heuristics.alns.state.records import Route, State
from lcirp.heuristics.common.constants import NONE
from lcirp.runtime.kernels import inner_kernel
from lcirp.support.departures import list_departures
from lcirp.support.route_step import extend, leave_depot, return_to_depot


class Departure(NamedTuple):
    hour: float
    cost: float  # of the draft if it leaves then, with the prices of overtime and CO2


@inner_kernel
def draft_route(state: State, route: Route, gap: int) -> None:
    """Write a route's stops to the draft. The place `gap`, unless NONE, is left for the caller to fill."""
    stop = route.first
    place = 0
    while stop != NONE:
        visit = state.visits[stop]
        if place == gap:
            place += 1
        state.draft.nodes[place] = visit.node
        state.draft.kg[place] = visit.quantity
        stop = visit.after
        place += 1


@inner_kernel
def list_draft_departures(state: State, vehicle_type: int, stops: int) -> int:
    """Put the hours worth trying into the draft, and give their number: at least one."""
    draft = state.draft
    vehicle = state.vehicle_types[vehicle_type]
    arcs = state.arcs[vehicle_type]
    count = list_departures(vehicle, arcs, state.retailers, draft.nodes[:stops], draft.departures)  # type: ignore[arg-type]
    if count > 0:
        return count
    draft.departures[0] = _least_bad_departure(state, vehicle_type, stops)
    return 1


@inner_kernel
def _least_bad_departure(state: State, vehicle_type: int, stops: int) -> float:
    """For a route that cannot be in time: leave late enough to avoid waits, unless that makes it later."""
    vehicle = state.vehicle_types[vehicle_type]
    arcs = state.arcs[vehicle_type]
    here = state.case.depot
    offset = 0.0  # the hours since the departure, without any waiting
    never_early = 0.0  # the first departure at which no stop so far is early
    latest = math.inf  # the last that adds no lateness
    for node in state.draft.nodes[:stops]:
        site = state.retailers[node]
        offset += arcs[here][node].hours
        absorbed_by_waits = never_early if vehicle.waits else 0.0
        latest = min(latest, max(site.deadline - offset, absorbed_by_waits))
        never_early = max(never_early, site.opens - offset)
        offset += site.service_hours
        here = node
    if not vehicle.waits:
        latest = min(latest, vehicle.latest_return - offset - arcs[here][state.case.depot].hours)
    return max(min(never_early, latest), 0.0)


@inner_kernel
def best_departure(state: State, vehicle_type: int, stops: int, departures: int) -> Departure:
    """The best of the first `departures` hours of the draft, for its first `stops` stops."""
    draft = state.draft
    vehicle = state.vehicle_types[vehicle_type]
    arcs = state.arcs[vehicle_type]
    carbon_price = state.move.carbon_price
    best_hour = 0.0
    least = math.inf
    for start in draft.departures[:departures]:
        prefix = leave_depot(vehicle, start)
        here = state.case.depot
        cost = 0.0
        hours_late = 0.0
        for place in range(stops):
            node = draft.nodes[place]
            step = extend(prefix, vehicle, arcs[here][node], state.retailers[node])
            cost += (step.per_kg + carbon_price * step.co2_per_kg) * draft.kg[place]
            hours_late += max(step.arrival - state.retailers[node].deadline, 0.0)
            prefix = step.prefix
            here = node
        whole = return_to_depot(prefix, arcs[here][state.case.depot])
        hours_late += overtime(vehicle, start, whole.departure)
        cost += whole.cost + carbon_price * whole.co2 + state.penalties[TIME].weight * hours_late
        if cost < least:
            best_hour = start
            least = cost
    return Departure(best_hour, least)
