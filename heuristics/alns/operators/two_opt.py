"""2-opt within a route, and 2-opt* between two routes of a day. Quantities stay with their stops."""

from lcirp.heuristics.alns.operators.destroy import nearest_stop
from lcirp.heuristics.alns.operators.segments import insert_segment, read_segment
from lcirp.heuristics.alns.parameters import MOVES
from lcirp.heuristics.alns.state.records import State
from lcirp.heuristics.alns.state.routes import node_at, stop_at
from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import below, happens
from lcirp.runtime.kernels import inner_kernel

WORK_A_STOP = 0.1  # see `Move.work`


@inner_kernel
def two_opt(state: State, seed: int, day: int, max_increase: float) -> None:
    """Join a stop to a neighbour's: reverse the stops between them, or exchange their routes' ends.

    One arc at each of the two stops is cut. The stops are joined, and so are the two loose ends. Nothing
    happens if the new arcs alone add more than `max_increase`.
    """
    move = state.move
    visits = state.visits
    one = nearest_stop(state, seed, day)
    if one == NONE:
        return
    one_node = visits[one].node
    rank = below(move, min(state.neighbours.shape[1], MOVES.two_opt_neighbours))
    other_node = state.neighbours[one_node, rank]
    other = stop_at(state, other_node, day)
    if other == one or visits[other].route == NONE:
        return

    same_route = visits[one].route == visits[other].route
    cut_after_one = happens(move, 0.5)
    same_side = same_route or happens(move, 0.5)
    cut_after_other = cut_after_one == same_side
    beside_one = visits[one].after if cut_after_one else visits[one].before
    beside_other = visits[other].after if cut_after_other else visits[other].before
    one_end = node_at(state, beside_one)
    other_end = node_at(state, beside_other)
    arcs = state.arcs[state.routes[visits[one].route].vehicle_type]
    joined = arcs[one_node][other_node].cost + arcs[one_end][other_end].cost
    added = joined - arcs[one_node][one_end].cost - arcs[other_node][other_end].cost
    if added > max_increase or beside_one == other:
        return

    if same_route:
        _reverse_between(state, one, other, cut_after_one)
    else:
        _exchange_ends(state, one, other, cut_after_one, cut_after_other)
    move.work += WORK_A_STOP * state.routes[visits[one].route].count


@inner_kernel
def _reverse_between(state: State, one: int, other: int, cut_after: bool) -> None:
    """Reverse the stops between two cuts of a route, which lie after both stops or else before both."""
    visits = state.visits
    stop = one
    while stop not in (NONE, other):
        stop = visits[stop].after
    earlier = one if stop == other else other
    later = other if stop == other else one

    length = 0
    stop = earlier
    while stop != later:
        length += 1
        stop = visits[stop].after
    index = visits[earlier].route
    before = earlier if cut_after else visits[earlier].before
    last = later if cut_after else visits[later].before
    end = read_segment(state, last, length, 0, forwards=False, remove=True)
    insert_segment(state, 0, end, index, before)


@inner_kernel
def _exchange_ends(state: State, one: int, other: int, cut_after_one: bool, cut_after_other: bool) -> None:
    """Cut two routes. That of `one` gives up the end beyond its cut, and gets the end that holds `other`."""
    visits = state.visits
    size = state.case.retailer_count
    one_route = visits[one].route
    other_route = visits[other].route
    one_gives_tail = cut_after_one
    other_gives_tail = not cut_after_other
    beside_one = visits[one].after if one_gives_tail else visits[one].before
    middle = read_segment(state, beside_one, size, 0, forwards=one_gives_tail, remove=True)
    end = read_segment(state, other, size, middle, forwards=other_gives_tail, remove=True)
    _attach_end(state, 0, middle, other_route, other_gives_tail)
    _attach_end(state, middle, end, one_route, one_gives_tail)


@inner_kernel
def _attach_end(state: State, start: int, end: int, index: int, as_tail: bool) -> None:
    """The buffer holds an end from its cut outwards. So a tail grows at the back, and a head at the front."""
    for place in range(start, end):
        before = state.routes[index].last if as_tail else NONE
        insert_segment(state, place, place + 1, index, before)
