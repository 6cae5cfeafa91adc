"""The ruin step: SISR's removal of strings of stops from neighbouring routes.

A move may first open a route, close one, or give one another type of vehicle. The strings then come from
around that route, so that its neighbours can fill the vehicle or relieve it.
"""

from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import below, happens, uniform
from lcirp.heuristics.common.sisr import LONGEST_STRING, SPLIT_RATE, draw_string_count
from lcirp.heuristics.routing.parameters import RUIN
from lcirp.heuristics.routing.records import State
from lcirp.heuristics.routing.routes import bars, empty_route, link, refresh, set_type, unlink
from lcirp.runtime.kernels import inner_kernel

MOST_ABSENT_QUEUED = 10


@inner_kernel
def ruin(state: State) -> None:
    """Take stops out around a random *seed* retailer, and queue them."""
    move = state.move
    types = len(state.case.vehicles)
    seed = _queue_absent(state) if move.absent else below(move, state.case.depot)
    index = state.stops[seed].route
    if index != NONE:
        count = state.routes[index].count
        if types > 1 and happens(move, RUIN.change_type_rate):
            _change_type(state, seed)
        elif count <= RUIN.longest_closed and happens(move, RUIN.close_rate):
            _remove_string(state, seed, count, spared=0)
        elif happens(move, RUIN.open_rate):
            _open_route(state, seed, below(move, types))
    _remove_strings(state, seed)


@inner_kernel
def _queue_absent(state: State) -> int:
    """Queue some of the retailers that are on no route, and give one of them or, as often, any retailer."""
    move = state.move
    size = state.case.depot
    first = below(move, size)
    for turn in range(size):
        node = (first + turn) % size
        if state.stops[node].route == NONE and move.queued < MOST_ABSENT_QUEUED:
            state.queue[move.queued] = node
            state.absences[node] += 1
            move.queued += 1
    return int(state.queue[0]) if happens(move, 0.5) else first


@inner_kernel
def _remove_strings(state: State, seed: int) -> None:
    """One string from each of the routes nearest the seed, but for those that have lost stops already."""
    move = state.move
    case = state.case
    routes_in_use = 0
    for vehicle_type in range(len(case.vehicles)):
        routes_in_use += case.vehicles[vehicle_type].max_routes - state.spare[vehicle_type]
    mean_stops = case.depot / max(routes_in_use, 1)
    longest = min(LONGEST_STRING, mean_stops)
    strings = draw_string_count(move, RUIN.mean_removed, longest)
    for node in case.neighbours[seed]:
        index = state.stops[node].route
        if index == NONE or state.routes[index].count != state.committed.routes[index].count:
            continue
        count = state.routes[index].count
        length = 1 + int(uniform(move) * min(count, longest))
        spared = 0
        if 1 < length < count and happens(move, SPLIT_RATE):
            rest = count - length
            spared = rest if happens(move, 0.5) else 1 + below(move, rest)
        _remove_string(state, node, length, spared)
        strings -= 1
        if strings == 0:
            break


@inner_kernel
def _remove_string(state: State, node: int, length: int, spared: int) -> None:
    """Remove `length` stops around one, and leave `spared` more in their midst."""
    stops = state.stops
    depot = state.case.depot
    index = stops[node].route
    span = length + spared

    # A random number of the string's stops follow `node`, as far as the route goes. The rest precede it.
    last = node
    preceding = span - 1
    for _ in range(below(state.move, span)):
        if stops[last].after < depot:
            last = stops[last].after
            preceding -= 1
    for _ in range(preceding):
        if stops[node].before < depot:
            node = stops[node].before

    first_spared = 1 + below(state.move, length - 1)
    for place in range(span):
        after = stops[node].after
        if not first_spared <= place < first_spared + spared:
            unlink(state, node)
        node = after
    refresh(state, index)


@inner_kernel
def _change_type(state: State, node: int) -> None:
    """Give a retailer's route a spare vehicle of a random type, or else exchange it with another route's."""
    move = state.move
    index = state.stops[node].route
    route = state.routes[index]
    wanted = below(move, len(state.case.vehicles))
    if state.spare[wanted] > 0 and not bars(route.barred, wanted):
        set_type(state, index, wanted)
        _shed_overload(state, index)
        return

    other_node = below(move, state.case.depot)
    partner = state.stops[other_node].route
    if partner == NONE:
        return
    present = route.vehicle_type
    wanted = state.routes[partner].vehicle_type
    if present == wanted or bars(route.barred, wanted) or bars(state.routes[partner].barred, present):
        return
    set_type(state, index, wanted)
    set_type(state, partner, present)
    _shed_overload(state, index)
    _shed_overload(state, partner)
    _remove_strings(state, other_node)


@inner_kernel
def _shed_overload(state: State, index: int) -> None:
    """Take stops off one end of a route until its vehicle carries the rest."""
    route = state.routes[index]
    home = state.stops[state.case.depot + index]
    from_front = happens(state.move, 0.5)
    while route.count > 0 and route.load > state.case.vehicles[route.vehicle_type].capacity:
        unlink(state, home.after if from_front else home.before)
    refresh(state, index)


@inner_kernel
def _open_route(state: State, node: int, vehicle_type: int) -> None:
    """Send a vehicle to a retailer alone, for others to join, and take an end off its old route."""
    move = state.move
    old = state.stops[node].route
    new = empty_route(state)
    if new == NONE or state.spare[vehicle_type] == 0 or bars(state.case.orders[node].barred, vehicle_type):
        return
    unlink(state, node)
    move.queued -= 1  # `unlink` has queued it, but it gets its place here
    set_type(state, new, vehicle_type)
    link(state, node, state.case.depot + new)
    refresh(state, new)

    home = state.stops[state.case.depot + old]
    from_front = happens(move, 0.5)
    most_removed = min(state.routes[old].count, RUIN.longest_closed)
    for _ in range(below(move, most_removed + 1)):
        unlink(state, home.after if from_front else home.before)
    refresh(state, old)
