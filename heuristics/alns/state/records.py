"""The search's data. Kernels get it all in one `State`, and read it by name.

There is a `Visit` for every retailer and day, and a `Route` for every vehicle and day, used or not. A *stop*
is the index of a visit, `node * days + day`. A route is a doubly linked list of stops.

A record that a move changes is *touched*: it joins a list, linked by `next_touched`, whose head is in `Move`.
`delta.py` prices, commits and rolls back a move by walking those lists alone.
"""

from typing import NamedTuple, cast

import numpy as np

from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.records import Grid, Record, Records
from lcirp.support.problem import Arc, Site, VehicleType

# No stop, route or day. Given a Python constant, Numba would compile a second copy of the kernel called.
NONE = cast(int, np.int64(-1))
UNTOUCHED = -2  # in `next_touched`: the record is on no list
TINY = 1e-7  # kg or hours that count as none


class Case(Record):
    """The instance's scalars, and the scales that stand in for settings.

    Attributes:
        depot: Its node, which is also the number of retailers.
        distance_only: Whether a route costs just its arcs and stops, whatever the hour and the load.
        chooses_departure: Whether a route may leave later than the depot opens, and could gain by it.
        scarce: Whether the depot can run out.
        capacity: Of the largest vehicle.
        neighbour_cost: About what it costs to drive on to a neighbour; the unit of temperature.
        trip_cost: About what it costs to send a vehicle to one retailer.
        kg_cost: About what it costs to deliver a kg in a full vehicle.
        step_days: The days of demand by which quantities move at a time; 0 to move from kink to kink.
    """

    depot: int
    days: int
    scenarios: int
    vehicles: int
    windows: bool
    distance_only: bool
    chooses_departure: bool
    scarce: bool
    capacity: float
    opening_weight: float
    co2_cap: float
    co2_per_kg_held: float
    neighbour_cost: float
    trip_cost: float
    kg_cost: float
    step_days: float


class Touchable(Record):
    next_touched: int = UNTOUCHED


class Delivery(Touchable):
    """The part of a visit that says what the plan is: its route, its neighbours on it, and its kg."""

    route: int = NONE
    before: int = NONE
    after: int = NONE
    quantity: float


class SavedDelivery(Delivery):
    """A delivery of the best plan, with its route's vehicle type and departure."""

    vehicle_type: int
    start: float


class Visit(Delivery):
    """A retailer on a day. It is part of the plan if it has a route.

    Attributes:
        committed_quantity: Before the move; negative if there was no visit.
        min_quantity: The part of `quantity` that no other visit to the retailer could take over.
        arc_cost: Of the arc that leads here.
        per_kg: What one more kg costs on this route, less what it saves the depot.
        km: From the depot. This, `per_kg` and the hours are out of date while the route is stale.
    """

    node: int
    day: int
    committed_quantity: float = -1.0
    min_quantity: float
    arc_cost: float
    per_kg: float
    km: float
    arrival: float
    departure: float


class Route(Touchable):
    """A vehicle on a day, at index `day * vehicles + vehicle`.

    Attributes:
        vehicle_type: It may change only while the route is empty.
        stale: Whether its hours and cost must be worked out again.
        load_sets_start: Whether its best departure depends on its quantities.
        seen: The stamp of the last scan that met it, so that a scan takes each route once.
        network_node: Its node in the network of quantities, if that node still names it.
        min_load: The sum of its stops' `min_quantity`.
        start, back: The hours of its departure and return.
        overtime: Its hours beyond the retailers' deadlines, its shift and the depot's closing.
        co2, kg_km: What it would emit if it were empty, and the km that its load travels.
        early_cost: What it pays for being early, which is the most that a delay could save.
        dual: The worth of one more kg of its capacity.
    """

    day: int
    vehicle_type: int
    first: int = NONE
    last: int = NONE
    count: int
    stale: bool
    load_sets_start: bool
    seen: int
    network_node: int
    cost: float
    load: float
    min_load: float
    start: float
    back: float
    overtime: float
    co2: float
    kg_km: float
    early_cost: float
    dual: float


class Retailer(Site, Touchable):
    """A retailer's data, and what its stock costs under the plan.

    Attributes:
        stale: Whether `cost`, `co2`, `lost` and `shortfall` must be worked out again.
        version: Changes with its quantities, so that marginal costs can be cached.
        queued: Whether it waits for repair. The queue is ordered by `priority`.
        may_lose: The kg of its forecast that its fill rate lets it lose.
        shortfall: Its kg beyond `max_stock` and `min_fill_rate`.
    """

    stale: bool
    queued: bool
    version: int
    stock: float
    max_stock: float
    max_lost: float
    per_kg_held: float
    per_kg_lost: float
    daily_demand: float
    may_lose: float
    cost: float
    co2: float
    lost: float
    shortfall: float
    priority: float


class Day(Record):
    """A day's fleet and depot.

    Attributes:
        spare, used: No vehicle below `spare` is free, and none from `used` on has a route.
        supply: The most that the depot can deliver up to this day, and `dual` the worth of one more kg.
        per_kg: What a kg that leaves today saves the depot, as a negative cost.
    """

    spare: int
    used: int
    supply: float
    per_kg: float
    load: float
    dual: float


class Objective(Record):
    """A plan's true cost, its CO2, or its kg or hours beyond one rule: with the move, and before it."""

    trial: float
    committed: float


class Penalty(Objective):
    """What breaking one rule is charged. `penalties.py` defines the rules.

    Attributes:
        trial, committed: The excess of all routes and retailers, kept up to date by differences.
        trial_shared, committed_shared: The excess that belongs to the plan as a whole.
        weight: The charge for a unit of excess. It adapts, but never falls below `floor`.
        target_share: Of the iterations that should end with the rule broken; `broken` counts them.
        unit: A unit of excess as kg, to hold all rules to one tolerance.
    """

    trial_shared: float
    committed_shared: float
    weight: float
    floor: float
    target_share: float
    unit: float = 1.0
    broken: int


class Buffered(Record):
    """A stop in the segment buffer, and the route that it came from."""

    node: int
    route: int
    vehicle_type: int
    quantity: float
    min_quantity: float


class Random(Record):
    """The state of a generator of random numbers."""

    rng: int


class Move(Random):
    """The move under way.

    Attributes:
        visits, routes, retailers: The heads of the lists of touched records.
        queued: How many retailers wait for repair, which goes through them `passes` times.
        stamp: A counter that gives fresh values for `Route.seen` and `Retailer.version`.
        first_day, end_day: The days that it may change, the end excluded.
        banned_day, may_open: A day on which the repair may add no stop; whether it may open a route.
        must_optimize: Whether its quantities are optimized even if it looks hopeless.
        forecast: Which of `State.forecasts` the repair plans for.
        work: Counted, in about microseconds, and not timed, so that a run can repeat.
        slack_share: The share of a route's dual that the repair pays for a kg of free capacity.
        displacement_cost: What it pays, beyond the dual, for a kg that displaces another stop's.
        opening_share: The share of a new route's cost that its first stop pays.
        lost_premium: What it pays extra for a kg lost under a fill rate.
        carbon_price: What the repair and the quantities now pay for a kg of CO2, on account of the cap.
        carbon_dual: The price at which the quantities have lately met the cap.
    """

    visits: int = NONE
    routes: int = NONE
    retailers: int = NONE
    queued: int
    passes: int
    stamp: int
    first_day: int
    end_day: int
    banned_day: int
    may_open: bool
    must_optimize: bool
    forecast: int
    work: float
    slack_share: float
    displacement_cost: float
    opening_share: float
    lost_premium: float
    carbon_price: float
    carbon_dual: float


class Draft(NamedTuple):
    """A route's stops in a row, for choosing its departure."""

    nodes: Ints
    kg: Floats
    departures: Floats


class State(NamedTuple):
    """The instance, and the plan with the move under way."""

    vehicle_types: Records[VehicleType]
    arcs: Records[Grid[Arc]]  # [vehicle type][from node][to node]
    arcs_into: Records[Grid[Arc]]  # transposed, so that the arcs into a node lie together in memory
    demand: Floats  # [retailer, day, scenario]
    forecasts: Floats  # [retailer, forecast, day] the demand planned for, summed over the days before
    neighbours: Ints  # [retailer, rank], itself first
    may_call: Flags  # [vehicle type, retailer]
    is_open: Flags  # [stop]
    # Each chain has its own copy of the fields from here on.
    case: Case
    move: Move
    cost: Objective
    co2: Objective
    penalties: Records[Penalty]  # [rule]
    visits: Records[Visit]
    routes: Records[Route]
    retailers: Records[Retailer]
    days: Records[Day]
    fleet: Ints  # [day, vehicle type] the vehicles that have no route
    queue: Ints  # the retailers that wait for repair
    buffer: Records[Buffered]
    scratch: Floats  # [4, scenario]
    draft: Draft


class Committed(NamedTuple):
    """The records as they were before the move."""

    visits: Records[Visit]
    routes: Records[Route]
    retailers: Records[Retailer]
