"""Whether an instance's data make sense together. Each doubt is a warning that names who it is about.

A file can be read without a fault and still not say what its author meant: a pair of coordinates is swapped,
or tonnes stand for kg. The thresholds are wide, since a warning that is often wrong is not read.
"""

from collections.abc import Iterator

import numpy as np

from lcirp.instances.checks.validation import first_few
from lcirp.instances.keys.distances import straight_km
from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.parameters import Place
from lcirp.model.trips import TOLERANCE
from lcirp.runtime.arrays import Flags, Floats

_FAR_KM = 100.0  # nothing nearer is called far
_FAR_TIMES = 8.0  # the usual distance
_SAME_PLACE_KM = 0.05
_TINY_LOAD = 0.02  # a day's demand of all the shops, as a share of one vehicle
_TINY_SHOP = 1 / 500  # of a vehicle, or of the usual shop
_HUGE_SHOP = 4.0  # vehicles a day, where one can call
_SLOWEST, _FASTEST = 3.0, 150.0  # km/h
_SHORTEST_TIMED_KM = 2.0  # on shorter arcs, times rounded to minutes give any speed
_DAY = 24.0


def doubts(instance: Instance) -> list[str]:
    checks = (_far_places, _on_the_depot, _empty_roads, _speeds, _scale, _no_way_in, _windows, _long_trips)
    return [doubt for check in checks for doubt in check(instance)]


def _name(instance: Instance, node: int) -> str:
    return instance.retailers[node].id if node < instance.size else "the depot"


def _named(instance: Instance, which: Flags) -> str:
    return first_few(_name(instance, node) for node in np.flatnonzero(which).tolist())


def _lower_median(values: Floats) -> float:
    return float(np.sort(values)[(len(values) - 1) // 2]) if len(values) else 0.0


def _far_places(instance: Instance) -> Iterator[str]:
    """By the way to the most central place, so that two strays do not hide each other."""
    km = np.minimum(instance.km, instance.km.T)
    remoteness = np.median(km, axis=1)
    centre = instance.size if remoteness[-1] <= 1.5 * remoteness.min() else int(remoteness.argmin())
    away = km[centre]
    if instance.distances.file is not None:  # a huge number may only mark one road as closed
        away = np.minimum(away, (away[:, None] + km).min(axis=0))
    usual = _lower_median(away[away > _SAME_PLACE_KM])
    places: list[Place] = [*instance.retailers, instance.depot]
    far = []
    swapped = []
    for node in np.flatnonzero(away > _FAR_KM).tolist():
        about = f"{_name(instance, node)} ({away[node]:,.0f} km)"
        times_nearer = 3 if away[node] > 3 * usual else 2 * _FAR_TIMES
        if _km_if_swapped(places[node], places[centre]) < min(away[node] / times_nearer, _FAR_TIMES * usual):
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
    return float(straight_km([Place(latitude=place.longitude, longitude=place.latitude), other])[0, 1])


def _on_the_depot(instance: Instance) -> Iterator[str]:
    there = (instance.km[-1, :-1] < _SAME_PLACE_KM) & ~instance.demand.any(axis=(0, 1))
    for node in np.flatnonzero(there)[:1].tolist():
        way_out = (
            f"name its row with --set depot.id={_name(instance, node)}"
            if instance.reading.columns
            else "take it out"
        )
        yield (
            f"{_name(instance, node)} lies on the depot and has no demand, but counts as a shop. "
            f"If it is the depot, {way_out}"
        )


def _empty_roads(instance: Instance) -> Iterator[str]:
    """People fill the half of a matrix that they do not need, or a road that they do not know, with zeros."""
    pairs = np.argwhere((instance.km == 0) & (instance.km.T > _SHORTEST_TIMED_KM))
    if len(pairs):
        listed = first_few(f"{_name(instance, one)} to {_name(instance, other)}" for one, other in pairs)
        yield (
            f"These roads are 0 km one way only, and are driven for free: {listed}. Does 0 stand for a blank?"
        )


def _speeds(instance: Instance) -> Iterator[str]:
    timed = instance.km > _SHORTEST_TIMED_KM
    if instance.driving_hours is None or not timed.any():
        return
    speeds = np.divide(instance.km, instance.driving_hours, out=np.zeros_like(instance.km), where=timed)
    usual = float(np.median(speeds[timed]))
    about = f"{instance.distances.hours_file}: "
    if not _SLOWEST <= usual <= _FASTEST:
        likely = "minutes or seconds" if usual < _SLOWEST else "shares of a day, or the km metres"
        yield (
            f"{about}with these driving times the usual speed is {usual:,.3g} km/h. Are they {likely}? "
            "State the unit in the corner of the table."
        )
    elif len(
        pairs := np.argwhere(
            (speeds > 2 * _FASTEST) & (instance.km < _FAR_TIMES * np.median(instance.km[timed]))
        )
    ):
        arcs = (f"{_name(instance, i)} to {_name(instance, j)} ({speeds[i, j]:,.0f} km/h)" for i, j in pairs)
        yield f"{about}these arcs are faster than any truck, and burn fuel to match: {first_few(arcs)}."


def _scale(instance: Instance) -> Iterator[str]:
    ordered = instance.demand.mean(axis=0)
    daily = ordered.mean(axis=0)
    largest = ordered.max(axis=0)
    capacities = [vehicle.capacity for vehicle in instance.vehicles]
    usual = _lower_median(largest[largest > 0])
    ask = "Are demand and capacity both in kg?"

    def listed(which: Flags, kg: Floats) -> str:
        return first_few(
            f"{_name(instance, node)} ({kg[node]:,.6g} kg)" for node in np.flatnonzero(which).tolist()
        )

    if not usual:
        yield "No shop has any demand."
    elif largest.sum() < _TINY_LOAD * min(capacities) or largest.max() < _TINY_SHOP * min(capacities):
        yield (
            f"A day's demand is tiny beside a vehicle's {min(capacities):,.6g} kg: "
            f"{listed(largest > 0, largest)}. {ask}"
        )
    elif (tiny := (largest > 0) & (largest < _TINY_SHOP * np.median(largest[largest > 0]))).any():
        yield f"A day's demand is tiny beside the other shops': {listed(tiny, largest)}. Is it in kg?"
    if (huge := daily > _HUGE_SHOP * max(capacities)).any():
        yield (
            f"A day's demand is far more than one vehicle's {max(capacities):,.6g} kg: "
            f"{listed(huge, daily)}. {ask}"
        )
    elif small := [
        f"{v.name} ({v.capacity:g} kg)"
        for v in instance.vehicles
        if v.capacity < _TINY_SHOP * 2 * max(capacities)
    ]:
        yield (
            f"These vehicle types carry next to nothing beside the others: {first_few(small)}. Is that in kg?"
        )


def _no_way_in(instance: Instance) -> Iterator[str]:
    sells = instance.demand.any(axis=(0, 1))
    running = [vehicle.vehicles != 0 for vehicle in instance.vehicles]
    for which, cause in (
        (instance.max_stock == 0, "their max_stock is 0 (for no limit, leave it blank)"),
        (~instance.is_open.any(axis=0), "they are closed on every day"),
        (~instance.may_call[running].any(axis=0), "no vehicle of their vehicle_types is there"),
    ):
        if (cut_off := np.asarray(sells & which)).any():
            yield f"Nothing can be delivered to {_named(instance, cut_off)}: {cause}."


def _quickest(hours: Floats) -> Floats:
    """[retailer] The least hours from the depot, which a matrix may give by way of other shops."""
    least = hours[-1].copy()
    settled = np.zeros(len(hours), dtype=bool)
    for _ in hours:  # Dijkstra's algorithm
        node = np.where(settled, np.inf, least).argmin()
        least = np.minimum(least, least[node] + hours[node])
        settled[node] = True
    return np.asarray(least[:-1])


def _ways(instance: Instance) -> tuple[Floats, Floats, Floats]:
    """[retailer] The least hours of driving there, of unloading and of driving back."""
    service = np.array([retailer.service_hours for retailer in instance.retailers])
    return _quickest(instance.hours), service, _quickest(instance.hours.T)


def _windows(instance: Instance) -> Iterator[str]:
    depot = instance.depot
    (out, service, back) = _ways(instance)
    sells = instance.demand.any(axis=(0, 1))
    arrival = depot.opens + out
    closes = np.array([np.inf if r.closes is None else r.closes for r in instance.retailers])
    if (late := sells & (arrival > closes + TOLERANCE)).any():
        listed = first_few(
            f"{_name(instance, node)} (closes at {format_time(closes[node])}, "
            f"reached at {format_time(arrival[node])})"
            for node in np.flatnonzero(late).tolist()
        )
        outcome = "pays for being late" if instance.service.late_arrival == "pay" else "is forbidden"
        yield f"No route can meet these windows, so each visit {outcome}: {listed}."
    waits = instance.service.early_arrival == "wait"
    opens = np.array([retailer.opens or 0.0 for retailer in instance.retailers]) * waits
    home = np.maximum(arrival, opens) + service + back
    if depot.closes is not None and (out_of_reach := sells & (home > depot.closes + TOLERANCE)).any():
        hours = f"from {format_time(depot.opens)} to {format_time(depot.closes)}"
        yield f"No route can serve {_named(instance, out_of_reach)} within the depot's hours, {hours}."
    length = home - depot.opens if instance.fleet.departure == "opening" else out + service + back
    shift = max(np.inf if vehicle.max_hours is None else vehicle.max_hours for vehicle in instance.vehicles)
    if (too_long := sells & (length > shift + TOLERANCE)).any():
        waiting = (out + service + back)[too_long].min() <= shift
        cause = ', with the wait for the window. See fleet.departure = "chosen"' if waiting else ""
        yield f"No route can serve {_named(instance, too_long)} within max_hours, {shift:g}{cause}."


def _long_trips(instance: Instance) -> Iterator[str]:
    hours = np.sum(_ways(instance), axis=0)
    long = instance.demand.any(axis=(0, 1)) & (hours > _DAY)
    if long.any():
        listed = first_few(
            f"{_name(instance, node)} ({hours[node]:,.0f} hours)" for node in np.flatnonzero(long).tolist()
        )
        yield (
            f"A trip there and back takes more than a day: {listed}. "
            "Each morning every vehicle is counted as "
            "free again, even if it is still on the road."
            + " Are the distances in km?"
            * bool(len(long) > 1 and long.all())
        )
