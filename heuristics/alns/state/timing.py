"""Choosing the hour at which a route leaves, for a route as it is or as it would be with one more stop.

The stops are first written to `State.draft`. `list_departures` gives the few hours that can be the best, and
each is priced with the route's quantities.
"""

import math

from lcirp.heuristics.alns.state.penalties import TIME, overtime
from lcirp.heuristics.alns.state.records import NONE, Route, State
from lcirp.runtime.kernels import inner_kernel
from lcirp.support.departures import list_departures
from lcirp.support.route_step import extend, leave_depot, return_to_depot


@inner_kernel
def draft_route(state: State, route: Route, place: int) -> None:
    """Write a route's stops to the draft, but leave one place for the caller to fill."""
    stop = route.first
    index = 0
    while stop != NONE:
        visit = state.visits[stop]
        index += index == place
        state.draft.nodes[index] = visit.node
        state.draft.kg[index] = visit.quantity
        stop = visit.after
        index = index + 1


@inner_kernel
def list_draft_departures(state: State, vehicle_type: int, stops: int) -> int:
    """Put the hours worth trying into the draft, and give their number: at least one."""
    draft = state.draft
    vehicle = state.vehicle_types[vehicle_type]
    arcs = state.arcs[vehicle_type]
    count = list_departures(vehicle, arcs, state.retailers, draft.nodes[:stops], draft.departures)  # type: ignore[arg-type]
    if count == 0:
        draft.departures[0] = _least_bad_departure(state, vehicle_type, stops)
    return max(count, 1)


@inner_kernel
def _least_bad_departure(state: State, vehicle_type: int, stops: int) -> float:
    """For a route that cannot be in time: leave late enough to avoid waits, unless that makes it later."""
    vehicle = state.vehicle_types[vehicle_type]
    arcs = state.arcs[vehicle_type]
    here = state.case.depot
    offset = 0.0
    none_early = 0.0
    latest = math.inf
    for node in state.draft.nodes[:stops]:
        site = state.retailers[node]
        offset += arcs[here][node].hours
        latest = min(latest, max(site.deadline - offset, none_early if vehicle.waits else 0.0))
        none_early = max(none_early, site.opens - offset)
        offset = offset + site.service_hours
        here = node
    if not vehicle.waits:
        latest = min(latest, vehicle.latest_return - offset - arcs[here][state.case.depot].hours)
    return max(min(none_early, latest), 0.0)


@inner_kernel
def best_departure(state: State, vehicle_type: int, stops: int, departures: int) -> tuple[float, float]:
    """The best of the hours listed, and the draft's cost then, with the prices of overtime and CO2."""
    draft = state.draft
    vehicle = state.vehicle_types[vehicle_type]
    arcs = state.arcs[vehicle_type]
    best = 0.0
    least = math.inf
    price = state.move.carbon_price
    for start in draft.departures[:departures]:
        prefix = leave_depot(vehicle, start)
        here = state.case.depot
        cost = 0.0
        late = 0.0
        for place in range(stops):
            node = draft.nodes[place]
            step = extend(prefix, vehicle, arcs[here][node], state.retailers[node])
            cost += (step.per_kg + price * step.co2_per_kg) * draft.kg[place]
            late += max(step.arrival - state.retailers[node].deadline, 0.0)
            prefix = step.prefix
            here = node
        whole = return_to_depot(prefix, arcs[here][state.case.depot])
        late += overtime(vehicle, start, whole.departure)
        cost += whole.cost + price * whole.co2 + state.penalties[TIME].weight * late
        if cost < least:
            best = start
            least = cost
    return best, least
