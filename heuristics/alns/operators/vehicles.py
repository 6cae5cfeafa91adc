"""Giving a route another type of vehicle. Its stops go to the segment buffer, and come back in order."""

from lcirp.heuristics.alns.operators.destroy import nearest_stop, remove_strings, remove_unvisited_neighbours
from lcirp.heuristics.alns.operators.segments import enqueue_buffered, insert_segment, read_route
from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.penalties import LOAD
from lcirp.heuristics.alns.state.records import Route, State
from lcirp.heuristics.alns.state.routes import penalized_route_cost, slots_used
from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.fleet import overload
from lcirp.heuristics.common.rng import below, happens
from lcirp.heuristics.common.sisr import LONGEST_STRING
from lcirp.runtime.kernels import inner_kernel

EXCHANGE_RATE = 0.2  # at which a route takes another's vehicle, though a spare one of that type is left
QUANTITIES_ONLY_RATE = 0.3  # at which no repair follows
MOST_UNVISITED = 3  # neighbours that are planned again


@inner_kernel
def change_type(state: State, seed: int, day: int) -> None:
    """Give a route a spare vehicle of another type, or another route's, and mostly plan again around it."""
    move = state.move
    stop = nearest_stop(state, seed, day)
    if stop == NONE:
        return
    index = state.visits[stop].route
    wanted = _other_type(state, state.routes[index])
    has_spare = state.spare_vehicles[day, wanted] > 0
    partner = NONE
    if not has_spare or happens(move, EXCHANGE_RATE):
        partner = _route_of_type(state, day, wanted)
    if partner != NONE:
        _exchange_types(state, index, partner)
    elif has_spare:
        _set_type(state, index, wanted)

    if happens(move, QUANTITIES_ONLY_RATE):
        move.must_optimize = True
        return
    enqueue_buffered(state, min(state.routes[index].count, LONGEST_STRING))
    remove_strings(state, seed, day, MOVES.string_stops)
    remove_unvisited_neighbours(state, seed, day, below(move, MOST_UNVISITED + 1))


@inner_kernel
def try_other_types(state: State) -> None:
    """Let some of the touched routes try a spare vehicle of another type, and keep it if it costs no more."""
    index = state.move.routes
    while index != NONE:
        route = state.routes[index]
        if route.count > 0 and happens(state.move, MOVES.other_type_rate):
            present = route.vehicle_type
            wanted = _other_type(state, route)
            if state.spare_vehicles[route.day, wanted] > 0 and _may_drive(state, route, wanted):
                cost = _cost_with_overload(state, route)
                _set_type(state, index, wanted)
                if _cost_with_overload(state, route) > cost:
                    _set_type(state, index, present)
        index = route.next_touched


@inner_kernel
def _other_type(state: State, route: Route) -> int:
    """A random type that is not the route's own."""
    types = len(state.vehicle_types)
    return (route.vehicle_type + 1 + below(state.move, types - 1)) % types


@inner_kernel
def _route_of_type(state: State, day: int, vehicle_type: int) -> int:
    """A random one of the day's routes with this type, or NONE."""
    slots = slots_used(state, day)
    first = below(state.move, slots)
    for turn in range(slots):
        index = day * state.case.slots + (first + turn) % slots
        if state.routes[index].count > 0 and state.routes[index].vehicle_type == vehicle_type:
            return index
    return NONE


@inner_kernel
def _may_drive(state: State, route: Route, vehicle_type: int) -> bool:
    """Whether all the route's retailers take this type."""
    stop = route.first
    while stop != NONE:
        if not state.may_call[vehicle_type, state.visits[stop].node]:
            return False
        stop = state.visits[stop].after
    return True


@inner_kernel
def _cost_with_overload(state: State, route: Route) -> float:
    excess = overload(state.vehicle_types[route.vehicle_type].capacity, route.load)
    return penalized_route_cost(state, route) + state.penalties[LOAD].weight * excess


@inner_kernel
def _set_type(state: State, index: int, vehicle_type: int) -> None:
    end = read_route(state, index, 0, remove=True)
    state.routes[index].vehicle_type = vehicle_type
    insert_segment(state, 0, end, index, NONE)


@inner_kernel
def _exchange_types(state: State, index: int, partner: int) -> None:
    middle = read_route(state, index, 0, remove=True)
    end = read_route(state, partner, middle, remove=True)
    one = state.routes[index]
    other = state.routes[partner]
    one.vehicle_type, other.vehicle_type = other.vehicle_type, one.vehicle_type
    insert_segment(state, 0, middle, index, NONE)
    insert_segment(state, middle, end, partner, NONE)
