"""Taking strings of stops out of neighbouring routes, after Christiaens and Vanden Berghe (2020).

Where there are several vehicle types, a move may first give a route another one. The strings then come from
around that route, so that its neighbours can fill the vehicle or relieve it.
"""

from lcirp.heuristics.alns.parameters import ONE_DAY
from lcirp.heuristics.alns.state.records import NONE
from lcirp.heuristics.alns.state.rng import below, happens, uniform
from lcirp.heuristics.routing.records import State
from lcirp.heuristics.routing.routes import empty_route, link, refresh, set_type, unlink
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def ruin(state: State) -> None:
    move = state.move
    case = state.case
    node = _queue_absent(state) if move.absent else below(move, case.depot)
    index = state.stops[node].route
    if index != NONE and len(case.vehicles) > 1 and happens(move, ONE_DAY.type_share):
        _change_type(state, node)
    elif (
        index != NONE
        and state.routes[index].count <= ONE_DAY.longest_closed
        and happens(move, ONE_DAY.close_share)
    ):
        _remove_string(state, node, state.routes[index].count, 0)
    elif index != NONE and happens(move, ONE_DAY.open_share):
        _open_route(state, node, below(move, len(case.vehicles)))
    _remove_strings(state, node)


@inner_kernel
def _queue_absent(state: State) -> int:
    """Queue some of the retailers that are on no route, and give one of them or, as often, any retailer."""
    move = state.move
    size = state.case.depot
    first = below(move, size)
    for turn in range(size):
        node = (first + turn) % size
        if state.stops[node].route == NONE and move.queued < ONE_DAY.longest_string:
            state.queue[move.queued] = node
            state.absences[node] += 1
            move.queued += 1
    return int(state.queue[0]) if happens(move, 0.5) else first


@inner_kernel
def _remove_strings(state: State, node: int) -> None:
    move = state.move
    case = state.case
    in_use = 0
    for kind in range(len(case.vehicles)):
        in_use += case.vehicles[kind].vehicles - state.spare[kind]
    longest = min(ONE_DAY.longest_string, case.depot / max(in_use, 1))
    strings = 1 + int(uniform(move) * (4 * ONE_DAY.mean_removed / (1 + longest) - 1))
    for other in case.neighbours[node]:
        index = state.stops[other].route
        if index == NONE or state.routes[index].count != state.committed.routes[index].count:
            continue
        count = state.routes[index].count
        length = 1 + int(uniform(move) * min(count, longest))
        spared = 0
        if 1 < length < count and happens(move, 0.5):
            spared = count - length if happens(move, 0.5) else 1 + below(move, count - length)
        _remove_string(state, other, length, spared)
        strings -= 1
        if strings == 0:
            break


@inner_kernel
def _remove_string(state: State, node: int, length: int, spared: int) -> None:
    """Remove `length` stops around one, and leave `spared` more in their midst."""
    stops = state.stops
    depot = state.case.depot
    index = state.stops[node].route
    last = node
    behind = length + spared - 1
    for _ in range(below(state.move, length + spared)):
        if stops[last].after < depot:
            last = stops[last].after
            behind = behind - 1
    for _ in range(behind):
        if stops[node].before < depot:
            node = stops[node].before
    gap = 1 + below(state.move, length - 1)
    for place in range(length + spared):
        after = stops[node].after
        if not gap <= place < gap + spared:
            unlink(state, node)
        node = after
    refresh(state, index)


@inner_kernel
def _change_type(state: State, node: int) -> None:
    """Give a retailer's route a spare vehicle of another type or another route's."""
    move = state.move
    index = state.stops[node].route
    route = state.routes[index]
    wanted = below(move, len(state.case.vehicles))
    if state.spare[wanted] > 0 and not route.barred >> wanted & 1:
        set_type(state, index, wanted)
        _shed_overload(state, index)
        return
    other = below(move, state.case.depot)
    partner = state.stops[other].route
    if partner == NONE:
        return
    present = route.vehicle_type
    wanted = state.routes[partner].vehicle_type
    if present != wanted and not (route.barred >> wanted | state.routes[partner].barred >> present) & 1:
        set_type(state, index, wanted)
        set_type(state, partner, present)
        _shed_overload(state, index)
        _shed_overload(state, partner)
        _remove_strings(state, other)


@inner_kernel
def _shed_overload(state: State, index: int) -> None:
    """Take stops off one end of a route until its vehicle carries the rest."""
    route = state.routes[index]
    home = state.stops[state.case.depot + index]
    front = happens(state.move, 0.5)
    while route.count > 0 and route.load > state.case.vehicles[route.vehicle_type].capacity:
        unlink(state, home.after if front else home.before)
    refresh(state, index)


@inner_kernel
def _open_route(state: State, node: int, vehicle_type: int) -> None:
    """Send a vehicle to a retailer alone, for others to join, and take an end off its old route."""
    move = state.move
    old = state.stops[node].route
    index = empty_route(state)
    if index == NONE or state.spare[vehicle_type] == 0 or state.case.orders[node].barred >> vehicle_type & 1:
        return
    unlink(state, node)
    move.queued -= 1
    set_type(state, index, vehicle_type)
    link(state, node, state.case.depot + index)
    refresh(state, index)
    home = state.stops[state.case.depot + old]
    front = happens(move, 0.5)
    for _ in range(below(move, min(state.routes[old].count, ONE_DAY.longest_closed) + 1)):
        unlink(state, home.after if front else home.before)
    refresh(state, old)
