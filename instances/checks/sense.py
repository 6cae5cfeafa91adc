"""Whether an instance's data make sense together. Each doubt is a warning that names who it is about.

A file can be read without a fault and still not say what its author meant: a pair of coordinates is swapped,
or tonnes stand for kg. The thresholds are wide, since a warning that is often wrong is not read.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from lcirp.instances.checks.wording import first_few
from lcirp.instances.distances import straight_km
from lcirp.instances.spelling import plain, squash
from lcirp.instances.tables.headers.naming import option_for
from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.parameters import Place
from lcirp.model.trips import TOLERANCE
from lcirp.runtime.arrays import Flags, Floats

_FAR_KM = 100.0  # nothing nearer is called far
_FAR_TIMES = 8.0  # the usual distance
_SAME_PLACE_KM = 0.05
_TINY_LOAD = 0.02  # a day's demand of all the shops, as a share of one vehicle
_TINY_ORDER = 0.01  # of a vehicle
_MOST_TONNES = 10  # fractions below this look like tonnes, whatever the vehicle
_TINY_SHOP = 1 / 500  # of the usual shop
_ALIKE = 0.75  # the share of two names that must match
_NEIGHBOURS_COMPARED = 10
_HUGE_SHOP = 4.0  # vehicles a day, where one can call
_TINY_VEHICLE = 1 / 250  # of the largest
_SLOWEST = 3.0  # km/h
_FASTEST = 150.0
_SHORTEST_TIMED_KM = 2.0  # on shorter arcs, times rounded to minutes give any speed
_HOURS_A_DAY = 24.0
_SAME_UNIT = "Are demand and capacity both in kg?"


class _LoneTrips(NamedTuple):
    """[retailer] The least hours of a trip that serves only this retailer."""

    out: Floats
    service: Floats
    back: Floats

    @property
    def without_waiting(self) -> Floats:
        return self.out + self.service + self.back


def doubts(instance: Instance) -> list[str]:
    trips = _lone_trips(instance)
    return [
        *_far_places(instance),
        *_on_the_depot(instance),
        *_namesakes(instance),
        *_empty_roads(instance),
        *_speeds(instance),
        *_tiny_demand(instance),
        *_small_vehicles(instance),
        *_no_way_in(instance),
        *_missed_windows(instance, trips),
        *_late_returns(instance, trips),
        *_long_trips(instance, trips),
    ]


def _name(instance: Instance, node: int) -> str:
    return instance.retailers[node].id if node < instance.size else "the depot"


def _nodes(which: Flags) -> list[int]:
    return [int(node) for node in np.flatnonzero(which)]


def _named(instance: Instance, which: Flags) -> str:
    return first_few(_name(instance, node) for node in _nodes(which))


def _named_with_kg(instance: Instance, which: Flags, kg: Floats) -> str:
    return first_few(f"{_name(instance, node)} ({kg[node]:,.6g} kg)" for node in _nodes(which))


def _arc(instance: Instance, origin: int, target: int) -> str:
    return f"{_name(instance, origin)} to {_name(instance, target)}"


def _has_demand(instance: Instance) -> Flags:
    return np.asarray(instance.demand.any(axis=(0, 1)))


def _lower_median(values: Floats) -> float:
    if len(values) == 0:
        return 0.0
    return float(np.sort(values)[(len(values) - 1) // 2])


def _far_places(instance: Instance) -> Iterator[str]:
    """By the way to the most central place, so that two strays do not hide each other."""
    km = np.minimum(instance.km, instance.km.T)
    remoteness = np.median(km, axis=1)
    depot_is_central = remoteness[-1] <= 1.5 * remoteness.min()
    centre = instance.size if depot_is_central else int(remoteness.argmin())
    away = km[centre]
    if instance.distances.file is not None:  # a huge number may only mark one road as closed
        by_way_of_another = (away[:, None] + km).min(axis=0)
        away = np.minimum(away, by_way_of_another)
    usual = _lower_median(away[away > _SAME_PLACE_KM])

    places: list[Place] = [*instance.retailers, instance.depot]
    far = []
    swapped = []
    for node in _nodes(away > _FAR_KM):
        about = f"{_name(instance, node)} ({away[node]:,.0f} km)"
        # For a place that hardly stands out, a swap must bring it much nearer to be believed.
        times_nearer = 3 if away[node] > 3 * usual else 2 * _FAR_TIMES
        near = min(away[node] / times_nearer, _FAR_TIMES * usual)
        if _km_if_swapped(places[node], places[centre]) < near:
            swapped.append(about)
        elif away[node] > _FAR_TIMES * usual:
            far.append(about)
    if swapped:
        yield f"Far from the others, but near them with latitude and longitude swapped: {first_few(swapped)}."
    if far:
        source = "coordinates" if instance.distances.file is None else "distances"
        yield (
            f"Far from the others, which lie some {usual:,.1f} km apart: {first_few(far)}. "
            f"Check the {source}."
        )


def _km_if_swapped(place: Place, other: Place) -> float:
    if place.latitude is None or other.latitude is None or abs(place.longitude or 0) > 90:
        return np.inf
    swapped = Place(latitude=place.longitude, longitude=place.latitude)
    return float(straight_km([swapped, other])[0, 1])


def _on_the_depot(instance: Instance) -> Iterator[str]:
    at_the_depot = instance.km[-1, :-1] < _SAME_PLACE_KM
    suspects = _nodes(at_the_depot & ~_has_demand(instance))
    if not suspects:
        return
    name = _name(instance, suspects[0])
    from_a_table = bool(instance.reading.columns)
    way_out = f"name its row with --set depot.id={name}" if from_a_table else "take it out"
    yield f"{name} lies on the depot and has no demand, but counts as a shop. If it is the depot, {way_out}"


def _namesakes(instance: Instance) -> Iterator[str]:
    """Ids that differ only in case, spaces and punctuation, or by a slip of the pen at one place."""
    ids = [shop.id for shop in instance.retailers]
    pairs: set[tuple[int, int]] = set()
    by_spelling = defaultdict(list)
    for node, name in enumerate(ids):
        numbers = tuple(re.findall(r"\d+", name))  # 1.1 and 11 are different shops
        by_spelling[squash(name) or name, numbers].append(node)
    for first, *others in by_spelling.values():
        pairs.update((first, other) for other in others)
    for node, name in enumerate(ids):
        neighbours = _nodes(instance.km[node, :node] < _SAME_PLACE_KM)[-_NEIGHBOURS_COMPARED:]
        pairs.update((other, node) for other in neighbours if _are_alike(ids[other], name))
    if pairs:
        listed = first_few(f"{ids[one]!r} and {ids[other]!r}" for one, other in sorted(pairs))
        yield f"These ids differ only in their spelling, and are taken as different shops: {listed}."


def _are_alike(one: str, other: str) -> bool:
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    one = plain(one[:100])
    other = plain(other[:100])
    one_extends_the_other = f"{one} ".startswith(f"{other} ") or f"{other} ".startswith(f"{one} ")
    return one_extends_the_other or SequenceMatcher(None, one, other).ratio() >= _ALIKE


def _empty_roads(instance: Instance) -> Iterator[str]:
    """People fill the half of a matrix that they do not need, or a road that they do not know, with zeros."""
    pairs = np.argwhere((instance.km == 0) & (instance.km.T > _SHORTEST_TIMED_KM))
    if len(pairs):
        listed = first_few(_arc(instance, origin, target) for origin, target in pairs)
        yield (
            f"These roads are 0 km one way only, and are driven for free: {listed}. Does 0 stand for a blank?"
        )


def _speeds(instance: Instance) -> Iterator[str]:
    km = instance.km
    timed = km > _SHORTEST_TIMED_KM
    if instance.driving_hours is None or not timed.any():
        return
    speeds = np.divide(km, instance.driving_hours, out=np.zeros_like(km), where=timed)
    usual = float(np.median(speeds[timed]))
    file = instance.distances.hours_file
    if not _SLOWEST <= usual <= _FASTEST:
        likely = "minutes or seconds" if usual < _SLOWEST else "shares of a day, or the km metres"
        yield (
            f"{file}: with these driving times the usual speed is {usual:,.3g} km/h. Are they {likely}? "
            "State the unit in the corner of the table, or with --set tables.time_unit=min or "
            "tables.distance_unit=m"
        )
        return
    is_a_road = km < _FAR_TIMES * np.median(km[timed])  # a huge number may only mark one as closed
    too_fast = np.argwhere((speeds > 2 * _FASTEST) & is_a_road)
    if len(too_fast):
        listed = first_few(
            f"{_arc(instance, origin, target)} ({speeds[origin, target]:,.0f} km/h)"
            for origin, target in too_fast
        )
        yield f"{file}: these arcs are faster than any truck, and burn fuel to match: {listed}."


def _tiny_demand(instance: Instance) -> Iterator[str]:
    peak = instance.demand.mean(axis=0).max(axis=0)  # each retailer's busiest day
    sells = peak > 0
    if not sells.any():
        yield "No shop has any demand."
        return
    smallest = min(vehicle.capacity for vehicle in instance.vehicles)
    way_out = _flag_for_tonnes(instance)
    like_tonnes = way_out and peak.max() < min(_MOST_TONNES, smallest / 20) and (peak % 1).any()
    if peak.sum() < _TINY_LOAD * smallest or peak.max() < _TINY_ORDER * smallest or like_tonnes:
        listed = _named_with_kg(instance, sells, peak)
        percent = math.floor(100 * peak.max() / smallest) + 1
        yield (
            f"A day's demand is tiny beside a vehicle's {smallest:,.6g} kg: {listed}. "
            f"Every demand is under {percent}% of a vehicle. {_SAME_UNIT}{way_out}"
        )
        return
    tiny = sells & (peak < _TINY_SHOP * np.median(peak[sells]))
    if tiny.any():
        listed = _named_with_kg(instance, tiny, peak)
        yield f"A day's demand is tiny beside the other shops': {listed}. Is it in kg?"


def _flag_for_tonnes(instance: Instance) -> str:
    """Nothing unless the demand comes from columns whose numbers were taken as they stand."""
    columns = [column for column in instance.reading.columns if column.key == "demand"]
    if not columns or any("converted" in column.how for column in columns):
        return ""
    if "day" in columns[0].how:
        return " For tonnes, put (t) in each day's header."
    return f" For tonnes: {option_for('--column ', 'demand', f'{columns[0].header} (t)')}"


def _small_vehicles(instance: Instance) -> Iterator[str]:
    daily = instance.demand.mean(axis=0).mean(axis=0)
    largest = max(vehicle.capacity for vehicle in instance.vehicles)
    huge = daily > _HUGE_SHOP * largest
    if huge.any():
        listed = _named_with_kg(instance, huge, daily)
        yield f"A day's demand is far more than one vehicle's {largest:,.6g} kg: {listed}. {_SAME_UNIT}"
        return
    tiny = [vehicle for vehicle in instance.vehicles if vehicle.capacity < _TINY_VEHICLE * largest]
    if tiny:
        listed = first_few(f"{vehicle.name} ({vehicle.capacity:g} kg)" for vehicle in tiny)
        yield f"These vehicle types carry next to nothing beside the others: {listed}. Is that in kg?"


def _no_way_in(instance: Instance) -> Iterator[str]:
    has_demand = _has_demand(instance)
    available = [vehicle.vehicles != 0 for vehicle in instance.vehicles]
    for barred, cause in (
        (instance.max_stock == 0, "their max_stock is 0 (for no limit, leave it blank)"),
        (~instance.is_open.any(axis=0), "they are closed on every day"),
        (~instance.may_call[available].any(axis=0), "no vehicle of their vehicle_types is there"),
    ):
        cut_off = np.asarray(has_demand & barred)
        if cut_off.any():
            yield f"Nothing can be delivered to {_named(instance, cut_off)}: {cause}."


def _lone_trips(instance: Instance) -> _LoneTrips:
    service = np.array([retailer.service_hours for retailer in instance.retailers])
    return _LoneTrips(_quickest(instance.hours), service, _quickest(instance.hours.T))


def _quickest(hours: Floats) -> Floats:
    """[retailer] The least hours from the depot, which a matrix may give by way of other shops."""
    least = hours[-1].copy()
    settled = np.zeros(len(hours), dtype=bool)
    for _ in hours:  # Dijkstra's algorithm
        node = np.where(settled, np.inf, least).argmin()
        least = np.minimum(least, least[node] + hours[node])
        settled[node] = True
    return np.asarray(least[:-1])


def _missed_windows(instance: Instance, trips: _LoneTrips) -> Iterator[str]:
    arrival = instance.depot.opens + trips.out
    closes = np.array([np.inf if shop.closes is None else shop.closes for shop in instance.retailers])
    late = _has_demand(instance) & (arrival > closes + TOLERANCE)
    if late.any():
        listed = first_few(
            f"{_name(instance, node)} (closes at {format_time(closes[node])}, "
            f"reached at {format_time(arrival[node])})"
            for node in _nodes(late)
        )
        outcome = "pays for being late" if instance.service.late_arrival == "pay" else "is forbidden"
        yield f"No route can meet these windows, so each visit {outcome}: {listed}."


def _late_returns(instance: Instance, trips: _LoneTrips) -> Iterator[str]:
    depot = instance.depot
    has_demand = _has_demand(instance)
    service_starts = depot.opens + trips.out
    if instance.service.early_arrival == "wait":
        opens = np.array([retailer.opens or 0.0 for retailer in instance.retailers])
        service_starts = np.maximum(service_starts, opens)
    home = service_starts + trips.service + trips.back

    if depot.closes is not None:
        out_of_reach = has_demand & (home > depot.closes + TOLERANCE)
        if out_of_reach.any():
            hours = f"from {format_time(depot.opens)} to {format_time(depot.closes)}"
            yield f"No route can serve {_named(instance, out_of_reach)} within the depot's hours, {hours}."

    length = home - depot.opens if instance.fleet.departure == "opening" else trips.without_waiting
    shift = max(np.inf if vehicle.max_hours is None else vehicle.max_hours for vehicle in instance.vehicles)
    too_long = has_demand & (length > shift + TOLERANCE)
    if too_long.any():
        cause = ""
        if trips.without_waiting[too_long].min() <= shift:
            cause = ', with the wait for the window. See fleet.departure = "chosen"'
        yield f"No route can serve {_named(instance, too_long)} within max_hours, {shift:g}{cause}."


def _long_trips(instance: Instance, trips: _LoneTrips) -> Iterator[str]:
    hours = trips.without_waiting
    overnight = _has_demand(instance) & (hours > _HOURS_A_DAY)
    if not overnight.any():
        return
    listed = first_few(f"{_name(instance, node)} ({hours[node]:,.0f} hours)" for node in _nodes(overnight))
    doubt = (
        f"A trip there and back takes more than a day: {listed}. Each morning every vehicle is counted as "
        "free again, even if it is still on the road."
    )
    if instance.size > 1 and overnight.all():
        doubt += " Are the distances in km?"
    yield doubt
