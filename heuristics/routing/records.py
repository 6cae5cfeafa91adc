"""The data of the one-day search.

Stop `i` is retailer `i`, and stop `depot + r` is the depot on route `r`. A route is a ring of stops through
its own depot stop. As in the general search, a move changes a working copy, and the routes that it has
touched are then copied to or from the committed one.
"""

import math
from typing import NamedTuple

from lcirp.heuristics.alns.state.records import NONE, Random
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
    """A type of vehicle. A route costs `per_route`, plus `per_length` times its length."""

    vehicles: int
    capacity: float
    per_route: float
    per_length: float


class Case(NamedTuple):
    """The instance. Its fields never change."""

    depot: int
    most_routes: int
    timed: bool  # whether any hour is limited
    latest_return: float
    neighbour_cost: float  # about what it costs to drive on to a neighbour; the unit of temperature
    kg_cost: float  # of a usual order on a trip of its own; the first penalty for overload
    orders: Records[Order]  # [retailer]
    vehicles: Records[Vehicle]  # [vehicle type]
    lengths: Floats  # [from node, to node]
    lengths_into: Floats  # [to node, from node]
    hours: Floats
    hours_into: Floats
    neighbours: Ints  # [retailer, rank], itself first


class Stop(Record):
    """A retailer on a route, or a route's depot.

    Attributes:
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
    """`barred` has a bit for each type that one of its stops does not take."""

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
        used: No route from this one on has a stop.
        late: Whether taking stops out has made a route late, as it can where a detour is quicker.
        absent: How many retailers of the committed plan are on no route.
        cost, overloaded: Of the committed plan: its routes' cost, and how many carry too much.
        penalty: For each kg too much. It adapts to `broken`, the recent iterations that ended with any.
    """

    touched: int
    queued: int
    used: int
    late: bool
    absent: int
    cost: float
    overloaded: int
    penalty: float
    broken: int
    tried: int
    accepted: int
    improved: int
    best_cost: float = math.inf


class Plan(NamedTuple):
    stops: Records[Stop]
    routes: Records[Route]


class State(NamedTuple):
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
