"""The search's data, as arrays of records: kernels then pass few arguments and still read by name."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from lcirp.model.arrays import Floats, Ints

Record = Any
Records = NDArray[Any]

# No visit, route or day. Given a Python constant, Numba would compile a second copy of the kernel called.
NONE = cast(int, np.int64(-1))
UNLISTED = -2  # in `next_touched`: the record is on no list
TINY = 1e-7  # kg or hours that count as none


def record_type(whole: str = "", real: str = "") -> np.dtype[np.void]:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


# The instance's scalars. `plain`: a route costs its km and stops, whatever the hour and the load.
# `scarce`: the depot can run out. `step_price` and `delivery_price` are about what a leg to a neighbour and
# a kg in a full vehicle cost. `grain` is one step of balancing, in days of demand; 0 goes by the kinks.
CASE = record_type(
    "size days scenarios vehicles waits windows plain scarce",
    "capacity speed latest_return per_route per_km per_early_hour per_late_hour per_kg_km decay_value "
    "decay_rate opening_weight per_kg_lost step_price delivery_price grain",
)

# One for each retailer and day, at `node * days + day`; a stop if it has a route. Stops are a linked list.
# `least` is the part of the quantity that no other visit to the retailer could take over.
# `leg` is the km from the stop before, `km` from the depot. `kept_quantity` is negative where none was kept.
VISIT = record_type(
    "node day route before after next_touched", "leg quantity kept_quantity least per_kg km arrival departure"
)

# One for each day and vehicle, at `day * vehicles + vehicle`. `rigid` sums its stops' `least`, `price` is
# the worth of one more kg of capacity, and `waiting` the most that a delay could save. `seen` holds the
# move's stamp once the route has been met, and `slot` is its node in the network.
ROUTE = record_type("day first last count stale next_touched seen slot", "cost load rigid back waiting price")

# One for each retailer. `version` names its quantities, `daily` is its mean demand, `spare_lost` the kg of
# its forecast that it may lose, and `shortfall` its kg beyond `max_stock` and `min_fill_rate`.
SHOP = record_type(
    "stale version queued next_touched",
    "opens closes service_hours per_stop stock max_stock max_lost per_kg_held daily spare_lost "
    "cost lost shortfall key",
)

# A stop that has been picked up, and the route that it came from.
HELD = record_type("node route", "quantity least")

# No vehicle below `spare` is free, and none from `used` on has a route.
DAY = record_type("spare used", "supply per_kg load price")

# A plan's cost, and its kg or hours beyond each kind of rule.
TOTALS = record_type(real="cost overload oversupply overtime shortfall")

# What a unit beyond each kind of rule is charged.
PENALTIES = record_type(real="overload overtime shortfall")

# The move under way: heads of the lists of what it touched, its days, and the prices that it guesses.
# A kg of free capacity is charged `slack_share` of its route's price, and one that displaces another
# `squeeze_price` on top of that price. A new route's first stop pays `opening_share` of it. A kg lost under a
# fill rate costs `lost_premium` extra. `work` is counted, in about microseconds, so that a run can repeat.
MOVE = record_type(
    "visits routes shops queued stamp random "
    "first_day end_day banned_day may_open must_balance forecast passes",
    "work slack_share squeeze_price opening_share lost_premium",
)


class State(NamedTuple):
    """The instance and the plan being changed."""

    case: Record
    move: Record
    penalties: Record
    km: Floats  # [from node, to node]
    km_into: Floats  # [to node, from node]
    demand: Floats  # [retailer, day, scenario]
    needed: Floats  # [retailer, forecast, day] the demand planned for, summed over the days before
    neighbours: Ints  # [retailer, rank], itself first
    visits: Records
    routes: Records
    shops: Records
    days: Records
    queue: Ints  # the retailers that the move will plan again
    hand: Records  # stops on their way to another place
    levels: Floats  # [4, scenario] scratch


class Kept(NamedTuple):
    """The last accepted plan."""

    totals: Record
    visits: Records
    routes: Records
    shops: Records


def new_records(shape: int | tuple[int, ...], kind: np.dtype[np.void], **values: Any) -> Records:
    records = np.zeros(shape, kind)
    for name, value in values.items():
        records[name] = value
    return records


def new_record(kind: np.dtype[np.void], **values: Any) -> Record:
    return new_records(1, kind, **values)[0]
