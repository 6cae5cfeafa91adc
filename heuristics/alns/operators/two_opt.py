"""2-opt within a route, and 2-opt* between two routes of a day. Quantities stay with their stops."""

from lcirp.heuristics.alns.operators.destroy import nearest_stop
from lcirp.heuristics.alns.operators.segments import insert_segment, read_segment
from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.records import NONE, State
from lcirp.heuristics.alns.state.rng import below, happens
from lcirp.heuristics.alns.state.routes import node_at
from lcirp.runtime.kernels import inner_kernel


@inner_kernel
def two_opt(state: State, node: int, day: int, allowance: float) -> None:
    """Make a stop follow a neighbour: reverse the stops between them, or exchange their routes' ends.

    Nothing happens if the new arcs alone add more than `allowance`.
    """
    move = state.move
    visits = state.visits
    one = nearest_stop(state, node, day)
    if one == NONE:
        return
    node = visits[one].node
    rank = below(move, min(state.neighbours.shape[1], MOVES.two_opt_neighbours))
    other = state.neighbours[node, rank] * state.case.days + day
    if other == one or visits[other].route == NONE:
        return
    same_route = visits[one].route == visits[other].route
    forwards = happens(move, 0.5)
    crossing = same_route or happens(move, 0.5)
    beyond_one = visits[one].after if forwards else visits[one].before
    beyond_other = visits[other].after if forwards == crossing else visits[other].before
    near = visits[other].node
    far = node_at(state, beyond_other)
    loose = node_at(state, beyond_one)
    arcs = state.arcs[state.routes[visits[one].route].vehicle_type]
    added = arcs[node][near].cost + arcs[loose][far].cost - arcs[node][loose].cost - arcs[near][far].cost
    if added > allowance or beyond_one == other:
        return
    if same_route:
        _reverse_between(state, one, other, forwards)
    else:
        _exchange_ends(state, one, other, forwards, crossing)
    move.work += 0.1 * state.routes[visits[one].route].count


@inner_kernel
def _reverse_between(state: State, one: int, other: int, forwards: bool) -> None:
    visits = state.visits
    stop = one
    while stop not in (NONE, other):
        stop = visits[stop].after
    if stop == NONE:
        one, other = other, one
    length = 0
    stop = one
    while stop != other:
        length = length + 1
        stop = visits[stop].after
    index = visits[one].route
    before = one if forwards else visits[one].before
    end = read_segment(state, other if forwards else visits[other].before, length, False, 0, True)
    insert_segment(state, 0, end, index, before)


@inner_kernel
def _exchange_ends(state: State, one: int, other: int, forwards: bool, crossing: bool) -> None:
    """Cut both routes, and join `one` to `other`.

    The route of `one` gives up its tail if `forwards`, else its head. It gets the same end of the other
    route, from `other` on, or the opposite end reversed if `crossing`.
    """
    visits = state.visits
    size = state.case.depot
    first = visits[one].route
    second = visits[other].route
    takes_tail = forwards != crossing
    middle = read_segment(
        state, visits[one].after if forwards else visits[one].before, size, forwards, 0, True
    )
    end = read_segment(state, other, size, takes_tail, middle, True)
    for place in range(end):
        # The buffer holds each end from its cut outwards, so a new head grows at the front.
        index, at_tail = (second, takes_tail) if place < middle else (first, forwards)
        insert_segment(state, place, place + 1, index, state.routes[index].last if at_tail else NONE)
