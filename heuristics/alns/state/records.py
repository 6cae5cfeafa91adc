"""The search's data. Kernels get it all in one `State`, and read it by name.

There is a `Visit` for every retailer and day, and each day has `Case.slots` records for routes, used or not.
A *stop* is the index of a visit, `node * days + day`. A route is a doubly linked list of stops.

A record that a move changes is *touched*: it joins a list, linked by `next_touched`, whose head is in `Move`.
`delta.py` prices, commits and rolls back a move by walking those lists alone.
"""

from typing import NamedTuple

from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import Random
from lcirp.runtime.arrays import Flags, Floats, Ints
from lcirp.runtime.records import Grid, Record, Records
from lcirp.support.problem import Arc, Site, VehicleType

UNTOUCHED = -2  # in `next_touched`: the record is on no list
NOT_VISITED = -1.0  # in `committed_quantity`


class Case(Record):
    """The instance's scalars, and the scales that stand in for settings.

    Attributes:
        depot: Its node, which equals `retailer_count`.
        slots: The route records of each day, which is the most routes that any day may have.
        windows: Whether the hour of an arrival can cost anything, or break a rule.
        distance_only: Whether a route costs just its arcs and stops, whatever the hour and the load.
        chooses_departure: Whether a route may leave later than the depot opens, and could gain by it.
        depot_can_run_out: If not, the depot's stock is never looked at.
        capacity: Of the largest vehicle.
        neighbour_cost: About what it costs to drive on to a neighbour; the unit of temperature.
        trip_cost: About what it costs to send a vehicle to one retailer.
        kg_cost: About what it costs to deliver a kg in a full vehicle.
        step_days: The days of demand by which quantities move at a time; 0 to move between breakpoints.
    """

    retailer_count: int
    depot: int
    days: int
    scenarios: int
    slots: int
    windows: bool
    distance_only: bool
    chooses_departure: bool
    depot_can_run_out: bool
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
        committed_quantity: Before the move; NOT_VISITED if it had no route then.
        min_quantity: The part of `quantity` that no other visit to the retailer could take over.
        arc_cost: Of the arc that leads here.
        per_kg: What one more kg costs on this route, less what it saves the depot.
        km: From the depot. This, `per_kg` and the hours are out of date while the route is stale.
    """

    node: int
    day: int
    committed_quantity: float = NOT_VISITED
    min_quantity: float
    arc_cost: float
    per_kg: float
    km: float
    arrival: float
    departure: float


class Route(Touchable):
    """A vehicle's route on a day, at index `day * slots + slot`.

    Attributes:
        vehicle_type: It may change only while the route is empty.
        first, last, count: Its first and last stops, and how many it has.
        stale: Whether its hours and cost must be worked out again.
        load_sets_start: Whether its best departure depends on its quantities.
        seen: The stamp of the last scan that met it, so that a scan takes each route once.
        network_node: Its node in the network of quantities, if that node still names it.
        cost: What the route step charges for it and its load, less what the load saves the depot.
        visit_cost: The sum of its stops' `State.per_visit`, which is not in `cost`.
        min_load: The sum of its stops' `min_quantity`.
        start, back: The hours of its departure and return.
        overtime: Its hours beyond the retailers' deadlines, its shift and the depot's closing.
        co2, kg_km: What it would emit if it were empty, and the km that its load travels.
        early_cost: What it pays for being early, which is the most that a delay could save.
        dual: The dual price of its capacity: what one more kg of it would save.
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
    visit_cost: float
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
        stale: Whether `cost`, `co2`, `lost` and `excess` must be worked out again.
        queued: Whether it waits for repair.
        version: Changes with its quantities, so that marginal costs can be cached.
        stock: At the start of the first day.
        may_lose: The kg of its forecast that its fill rate lets it lose.
        excess: Its kg beyond `max_stock` and `min_fill_rate`.
    """

    stale: bool
    queued: bool
    version: int
    stock: float
    max_lost: float
    per_kg_held: float
    per_kg_lost: float
    daily_demand: float
    may_lose: float
    cost: float
    co2: float
    lost: float
    excess: float


class Day(Record):
    """A day's fleet and depot.

    Attributes:
        max_routes: The day uses only so many of its slots, from the first on.
        first_free, slots_end: No slot below `first_free` is empty, and none from `slots_end` on has a route.
        supply: The most that the depot can deliver up to this day, and `dual` what one more kg would save.
        per_kg: What a kg that leaves today saves the depot, as a negative cost.
        load: Of all its routes.
    """

    max_routes: int
    first_free: int
    slots_end: int
    supply: float
    per_kg: float
    load: float
    dual: float


class Total(Record):
    """A figure of the whole plan, such as its cost: with the move under way, and before it."""

    trial: float
    committed: float


class Penalty(Total):
    """The violation of one constraint, and what it is charged. `penalties.py` defines the constraints.

    Attributes:
        trial, committed: The excess of all routes and retailers, kept up to date by differences.
        trial_shared, committed_shared: The excess that belongs to the plan as a whole.
        weight: The charge for a unit of excess. It adapts, but never falls below `min_weight`.
        target_share: The share of iterations that should end with a violation.
        unit: A unit of excess as kg, to hold all constraints to one tolerance.
        violations: The iterations since the weight was last adapted that ended with a violation.
    """

    trial_shared: float
    committed_shared: float
    weight: float
    min_weight: float
    target_share: float
    unit: float = 1.0
    violations: int


class Buffered(Record):
    """A stop in the segment buffer, and the route that it came from."""

    node: int
    route: int
    vehicle_type: int
    quantity: float
    min_quantity: float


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
        work: Its effort, in about microseconds. It is counted and not timed, so that a run can repeat.
        slack_share: The share of a route's dual that the repair pays for a kg of free capacity.
        displacement_cost: What it pays, beyond the dual, for a kg that displaces another stop's.
        opening_share: The share of a new route's cost that its first stop pays.
        lost_premium: What it pays extra for a kg lost under a fill rate.
        carbon_price: What the repair and the quantities pay for a kg of CO2, on account of the cap.
        carbon_dual: The price at which the quantities have lately met the cap: its Lagrange multiplier.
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
    max_covered: Floats  # [retailer, forecast, day] how far into that demand `max_stock` lets a delivery go
    neighbours: Ints  # [retailer, rank], itself first
    may_call: Flags  # [vehicle type, retailer]
    is_open: Flags  # [stop]
    max_stock: Floats  # [stop]
    per_visit: Floats  # [stop]
    # Each chain has its own copy of the fields from here on.
    case: Case
    move: Move
    cost: Total  # without penalties
    co2: Total
    penalties: Records[Penalty]  # [constraint]
    visits: Records[Visit]
    routes: Records[Route]
    retailers: Records[Retailer]
    days: Records[Day]
    spare_vehicles: Ints  # [day, vehicle type] those that have no route
    queue: Ints  # the retailers that wait for repair
    priorities: Floats  # [place in the queue]
    buffer: Records[Buffered]
    scratch: Floats  # [4, scenario] for `retailers.stock_cost`
    draft: Draft


class Committed(NamedTuple):
    """The records as they were before the move."""

    visits: Records[Visit]
    routes: Records[Route]
    retailers: Records[Retailer]
