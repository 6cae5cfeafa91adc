"""A routing problem as a special case of the model: one day, full service, and only the vehicles' costs."""

from collections import Counter
from collections.abc import Callable, Collection
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lcirp.instances.checks.faults import Faults
from lcirp.instances.distances import Metric, straight_km
from lcirp.instances.formats.routing.solomon import read_solomon
from lcirp.instances.formats.routing.vrplib_file import read_vrplib
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_Fields = dict[str, Any]  # a file's content, under the names that the `vrplib` package gives

_VEHICLE_KEYS = {
    "capacity": "capacity",
    "vehicles_fixed_cost": "dispatch_cost",
    "vehicles_unit_distance_cost": "cost_per_km",
    "vehicles_max_duration": "max_hours",
}
# The published mixed fleets write a unit cost of about 1 as about 100, for solvers that need whole numbers.
_COST_SCALE = 100
_LEAST_SCALED_COST = 10
_FLOAT_NOISE = 1e-9  # must not push a distance across a rounding step


class _Rounding(NamedTuple):
    description: str
    apply: Callable[[Floats], Floats]


# By EDGE_WEIGHT_TYPE.
_ROUNDINGS = {
    "FLOOR_2D": _Rounding("rounded down", lambda km: np.floor(km + _FLOAT_NOISE)),
    "CEIL_2D": _Rounding("rounded up", lambda km: np.abs(np.ceil(km - _FLOAT_NOISE))),
    "EXACT_2D": _Rounding("times 1,000, rounded", lambda km: np.round(1000 * km)),
}
_WITH_TIME_WINDOWS = _Rounding("cut off after one decimal", lambda km: np.floor(10 * km + _FLOAT_NOISE) / 10)


class RoutingCase(NamedTuple):
    document: dict[str, Any]  # the keys that an instance file would have
    metric: Metric | None  # for distances that no key describes
    origin: dict[str, object]  # what a solution file needs


class _Vehicles(NamedTuple):
    fleet: dict[str, Any]  # `[fleet]`
    types: list[dict[str, Any]]  # `[[vehicle_types]]`
    numbering: list[list[object]]  # the file's vehicles in order, as runs of [type, count]


def read_routing(path: Path, kind: str, settings: Collection[str], reading: Reading) -> RoutingCase:
    """`kind` is "solomon" or "vrplib". `settings` are the keys that `--set` changes."""
    fields = read_solomon(path) if kind == "solomon" else read_vrplib(path)
    depot = fields.get("depot", 0)
    customers = [node for node in range(len(fields["demand"])) if node != depot]
    _check_nodes(fields, depot, customers, kind, Faults(str(path)))
    fleet, types, numbering = _vehicles(fields, path, reading)
    if fields.keys() & {"time_window", "service_time", "vehicles_max_duration"}:
        fleet["speed"] = 1  # a distance is also a time
    document = {
        "name": fields["name"],
        "days": 1,
        "depot": _place(fields, depot),
        "retailers": [_retailer(fields, node, number) for number, node in enumerate(customers, 1)],
        "fleet": fleet,
        "vehicle_types": types,
        "fuel": {"price": 0},
        "carbon": {"price": 0},
        "product": {"price": 0, "decay_rate": 0, "holding_cost": 0, "stock_basis": "closing"},
        "service": {"min_fill_rate": 1},
    }
    if "time_window" in fields:
        document["service"] |= {"late_arrival": "forbid", "early_cost": 0, "late_cost": 0}
    description, metric = _distances(fields, [*customers, depot], document, "distances.round" in settings)
    family = "Solomon" if kind == "solomon" else "VRPLIB"
    reading.files[path.name] = f"{family} file, distances {description}"
    return RoutingCase(document, metric, {"vehicle_numbering": numbering} if types else {})


def _check_nodes(fields: _Fields, depot: int, customers: list[int], kind: str, faults: Faults) -> None:
    def place(node: int) -> str:
        return f"CUST NO. {node}" if kind == "solomon" else f"node {node + 1}"

    demand = fields["demand"]
    if demand[depot] != 0:
        faults.add(place(depot), f"expected no demand at the depot, got {demand[depot]:g}")
    service_time = fields.get("service_time", 0)
    if _is_list(service_time) and service_time[depot] != 0:
        faults.add(place(depot), "not supported: lcirp does not model a service time at the depot")
    for node in customers:
        if demand[node] == 0:
            faults.add(place(node), "not supported: lcirp does not model a required visit with no demand")
    faults.raise_any()


def _is_list(field: Any) -> bool:
    """Whether a field has a value for each node or vehicle, rather than one for all."""
    return np.ndim(field) > 0


def _place(fields: _Fields, node: int) -> dict[str, Any]:
    place: dict[str, Any] = {}
    if "node_coord" in fields:
        place["x"], place["y"] = fields["node_coord"][node].tolist()
    if "time_window" in fields:
        place["opens"], place["closes"] = fields["time_window"][node].tolist()
    return place


def _retailer(fields: _Fields, node: int, number: int) -> dict[str, Any]:
    retailer = {"id": str(number), "demand": float(fields["demand"][node]), **_place(fields, node)}
    if "service_time" in fields:
        hours = fields["service_time"]
        retailer["service_hours"] = float(hours[node] if _is_list(hours) else hours)
    return retailer


def _vehicles(fields: _Fields, path: Path, reading: Reading) -> _Vehicles:
    """What all vehicles share goes into the fleet, and what differs makes the types."""
    given = {key: np.asarray(fields[name], float) for name, key in _VEHICLE_KEYS.items() if name in fields}
    if "cost_per_km" in given and _are_hundredths(given["cost_per_km"]):
        for key in given.keys() & {"dispatch_cost", "cost_per_km"}:
            given[key] = given[key] / _COST_SCALE
        reading.note(f"{path.name}: the vehicles' costs are read as hundredths, as in the published files.")

    fleet: dict[str, Any] = {"dispatch_cost": 0, "cost_per_km": 1}
    varying = {}
    for key, values in given.items():
        if np.unique(values).size > 1:
            varying[key] = values.tolist()
        else:
            fleet[key] = float(values.max(initial=0))
    if "max_hours" in given:
        fleet["departure"] = "chosen"
    if not varying:
        if "vehicles" in fields:
            fleet["vehicles"] = fields["vehicles"]
        return _Vehicles(fleet, [], [])

    vehicles = list(zip(*varying.values(), strict=True))  # each as its values of the varying keys
    retailers = len(fields["demand"]) - 1
    types = {}
    for number, (vehicle, count) in enumerate(Counter(vehicles).items(), 1):
        entry: dict[str, Any] = {"name": f"type{number}"}
        entry.update(zip(varying, vehicle, strict=True))
        if count < retailers:  # a vehicle for each retailer is no limit
            entry["vehicles"] = count
        types[vehicle] = entry
    numbering = [[types[vehicle]["name"], len(list(run))] for vehicle, run in groupby(vehicles)]
    return _Vehicles(fleet, list(types.values()), numbering)


def _are_hundredths(unit_costs: Floats) -> bool:
    large_and_whole = (unit_costs >= _LEAST_SCALED_COST) & (unit_costs % 1 == 0)
    return unit_costs.size > 0 and bool(large_and_whole.all())


def _distances(
    fields: _Fields, order: list[int], document: dict[str, Any], rounding_is_set: bool
) -> tuple[str, Metric | None]:
    """The rounding under which the file's family is published, unless `distances.round` is set.

    Returns its description, and a metric unless the keys of the document can state it.
    """
    rule = fields.get("edge_weight_type", "EUC_2D")
    if rule == "EXPLICIT":
        km = np.asarray(fields["edge_weight"], float)[np.ix_(order, order)]
        np.fill_diagonal(km, 0.0)
        return "as listed", lambda places: km
    if rounding_is_set and rule != "EXACT_2D":
        return "as distances.round says", None
    if rule == "EUC_2D":
        is_mixed_fleet = _is_list(fields["capacity"]) or document["vehicle_types"]
        if is_mixed_fleet:
            return "not rounded", None
        if "time_window" not in fields:
            document["distances"] = {"round": True}
            return "rounded to whole numbers", None
    rounding = _ROUNDINGS.get(rule, _WITH_TIME_WINDOWS)
    return rounding.description, lambda places: rounding.apply(straight_km(places))
