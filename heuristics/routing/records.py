"""The data of the one-day search.

Stop `i` is retailer `i`, and stop `depot + r` is the depot on route `r`. So the node of a stop is
`min(stop, depot)`. A route is a circular, doubly linked list of stops through its own depot stop.

A move changes a working copy of the plan. The routes that it has *touched* are then copied to the committed
plan, to keep the move, or from it, to undo the move.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import Random
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.records import Record, Records


class Order(Record):
    """What a retailer needs. `barred` has a bit for each vehicle type that may not call."""

    kg: float
    opens: float
    deadline: float
    service_hours: float
    barred: int


class Vehicle(Record):
    """A type of vehicle. It drives up to `max_routes`, each for `per_route` + `per_length` · its length."""

    max_routes: int
    capacity: float
    per_route: float
    per_length: float


class Case(NamedTuple):
    """The instance. Its fields never change."""

    depot: int  # its node, which is also the number of retailers
    max_routes: int  # of all types together
    timed: bool  # whether any hour is limited
    latest_return: float
    neighbour_cost: float  # about what it costs to drive on to a neighbour; the unit of temperature
    kg_cost: float  # of a usual order on a trip of its own; the first penalty for overload
    orders: Records[Order]  # [retailer]
    vehicles: Records[Vehicle]  # [vehicle type]
    lengths: Floats  # [from node, to node]
    lengths_into: Floats  # [to node, from node], so that the arcs into a node lie together in memory
    hours: Floats
    hours_into: Floats
    neighbours: Ints  # [retailer, rank], itself first


class Stop(Record):
    """A retailer on a route, or a route's depot.

    Attributes:
        after, before: The next stop and the previous one.
        onward: The length of the arc to the next stop.
        leaves: The earliest hour at which the vehicle can drive on.
        latest: The last hour of arrival that keeps this stop and all later ones in time.
    """

    after: int
    before: int
    route: int = NONE
    onward: float
    leaves: float
    latest: float


class Route(Record):
    """A route of `count` retailers. `barred` has a bit for each type that one of them does not take."""

    count: int
    vehicle_type: int
    barred: int
    touched: bool
    load: float
    length: float


class Move(Random):
    """The move under way, and what a chain remembers between moves.

    Attributes:
        touched, queued: The lengths of `State.touched` and `State.queue`.
        routes_end: No route from this one on has a stop.
        late: Whether taking stops out has made a route late, as it can where a detour is quicker.
        absent: How many retailers of the committed plan are on no route.
        cost, overloaded: Of the committed plan: its routes' cost, and how many carry too much.
        penalty: For each kg too much.
        violations: The iterations since the penalty was last adapted that ended with an overload.
        tried, accepted, improved: Counts of moves, for the statistics.
        best_cost: Of the best feasible plan.
    """

    touched: int
    queued: int
    routes_end: int
    late: bool
    absent: int
    cost: float
    overloaded: int
    penalty: float
    violations: int
    tried: int
    accepted: int
    improved: int
    best_cost: float = math.inf


class Plan(NamedTuple):
    stops: Records[Stop]
    routes: Records[Route]


class State(NamedTuple):
    """All that the kernels of one chain work on. `stops` and `routes` are the working copy of the plan."""

    case: Case
    move: Move
    stops: Records[Stop]
    routes: Records[Route]
    committed: Plan
    best: Plan
    spare: Ints  # [vehicle type] the vehicles without a route
    touched: Ints  # routes
    queue: Ints  # retailers that wait to be inserted
    priorities: Floats  # [place in the queue]
    absences: Ints  # [retailer] the iterations that it has spent on no route
