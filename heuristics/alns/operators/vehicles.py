"""Giving a route another type of vehicle. Its stops go to the segment buffer, and come back in order."""

from lcirp.heuristics.alns.operators.destroy import enqueue, invite_neighbours, nearest_stop, remove_strings
from lcirp.heuristics.alns.operators.segments import insert_segment, read_segment
from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.penalties import LOAD, overload
from lcirp.heuristics.alns.state.records import NONE, Route, State
from lcirp.heuristics.alns.state.rng import below, happens
from lcirp.heuristics.alns.state.routes import guiding_cost, routes_used
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def change_type(state: State, node: int, day: int) -> None:
    """Give a route a spare vehicle of another type, or another route's, and mostly plan again around it."""
    move = state.move
    stop = nearest_stop(state, node, day)
    if stop == NONE:
        return
    index = state.visits[stop].route
    wanted = _other_type(state, state.routes[index])
    partner = (
        _route_of_type(state, day, wanted) if state.fleet[day, wanted] == 0 or happens(move, 0.2) else NONE
    )
    if partner != NONE:
        _exchange_types(state, index, partner)
    elif state.fleet[day, wanted] > 0:
        _set_type(state, index, wanted)
    if happens(move, 0.3):
        move.must_optimize = True
        return
    for held in state.buffer[: min(state.routes[index].count, MOVES.longest_string)]:
        enqueue(state, held.node)
    remove_strings(state, node, day, MOVES.string_stops)
    invite_neighbours(state, node, day, below(move, 4))


@inner_kernel
def refit_vehicles(state: State) -> None:
    """Let some of the touched routes try a spare vehicle of another type, and keep it if it costs less."""
    index = state.move.routes
    while index != NONE:
        route = state.routes[index]
        if route.count > 0 and happens(state.move, MOVES.refit_share):
            present = route.vehicle_type
            wanted = _other_type(state, route)
            if state.fleet[route.day, wanted] > 0 and _may_drive(state, route, wanted):
                cost = _loaded_cost(state, route)
                _set_type(state, index, wanted)
                if _loaded_cost(state, route) > cost:
                    _set_type(state, index, present)
        index = route.next_touched


@inner_kernel
def _other_type(state: State, route: Route) -> int:
    types = len(state.vehicle_types)
    return (route.vehicle_type + 1 + below(state.move, types - 1)) % types


@inner_kernel
def _route_of_type(state: State, day: int, vehicle_type: int) -> int:
    """A random one of the day's routes with this type, or NONE."""
    used = routes_used(state, day)
    first = below(state.move, used)
    for turn in range(used):
        index = day * state.case.vehicles + (first + turn) % used
        if state.routes[index].count > 0 and state.routes[index].vehicle_type == vehicle_type:
            return index
    return NONE


@inner_kernel
def _may_drive(state: State, route: Route, vehicle_type: int) -> bool:
    stop = route.first
    while stop != NONE and state.may_call[vehicle_type, state.visits[stop].node]:
        stop = state.visits[stop].after
    return stop == NONE


@inner_kernel
def _loaded_cost(state: State, route: Route) -> float:
    excess = overload(state.vehicle_types[route.vehicle_type], route.load)
    return guiding_cost(state, route) + state.penalties[LOAD].weight * excess


@inner_kernel
def _set_type(state: State, index: int, vehicle_type: int) -> None:
    route = state.routes[index]
    end = read_segment(state, route.first, route.count, True, 0, True)
    route.vehicle_type = vehicle_type
    insert_segment(state, 0, end, index, NONE)


@inner_kernel
def _exchange_types(state: State, index: int, partner: int) -> None:
    one = state.routes[index]
    other = state.routes[partner]
    middle = read_segment(state, one.first, one.count, True, 0, True)
    end = read_segment(state, other.first, other.count, True, middle, True)
    one.vehicle_type, other.vehicle_type = other.vehicle_type, one.vehicle_type
    insert_segment(state, 0, middle, index, NONE)
    insert_segment(state, middle, end, partner, NONE)
