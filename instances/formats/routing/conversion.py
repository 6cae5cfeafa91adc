"""A routing problem as a special case of the model: one day, full service, and only the vehicles' costs."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lcirp.instances.checks.validation import Faults
from lcirp.instances.formats.routing.solomon import read_solomon
from lcirp.instances.formats.routing.vrplib_file import read_vrplib
from lcirp.instances.keys.distances import Measure, straight_km
from lcirp.model.parameters import Place
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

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
_ROUNDINGS: dict[str, tuple[str, Callable[[Floats], Floats]]] = {
    "windows": ("cut off after one decimal", lambda km: np.floor(10 * km + _FLOAT_NOISE) / 10),
    "FLOOR_2D": ("rounded down", lambda km: np.floor(km + _FLOAT_NOISE)),
    "CEIL_2D": ("rounded up", lambda km: np.abs(np.ceil(km - _FLOAT_NOISE))),
    "EXACT_2D": ("times 1,000, rounded", lambda km: np.round(1000 * km)),
}


class RoutingCase(NamedTuple):
    document: dict[str, Any]  # the keys that an instance file would have
    measure: Measure | None  # of distances that no key describes
    origin: dict[str, object]  # what a solution file needs


def read_routing(path: Path, kind: str, settings: Collection[str], reading: Reading) -> RoutingCase:
    """`kind` is "solomon" or "vrplib". `settings` are the keys that `--set` changes."""
    fields = read_solomon(path) if kind == "solomon" else read_vrplib(path)
    depot = fields.get("depot", 0)
    count = len(fields["demand"])
    order = [*(node for node in range(count) if node != depot), depot]
    _check_demand(fields, order, kind, Faults(str(path)))
    fleet, types, numbering = _fleet(fields, path, reading)
    if fields.keys() & {"time_window", "service_time", "vehicles_max_duration"}:
        fleet["speed"] = 1  # a distance is also a time
    document = {
        "name": fields["name"],
        "days": 1,
        "depot": _place(fields, depot),
        "retailers": [_retailer(fields, node, number) for number, node in enumerate(order[:-1], 1)],
        "fleet": fleet,
        "vehicle_types": types,
        "fuel": {"price": 0},
        "carbon": {"price": 0},
        "product": {"price": 0, "decay_rate": 0, "holding_cost": 0, "stock_basis": "closing"},
        "service": {"min_fill_rate": 1},
    }
    if "time_window" in fields:
        document["service"] |= {"late_arrival": "forbid", "early_cost": 0, "late_cost": 0}
    form, measure = _distances(fields, order, document, "distances.round" in settings)
    reading.files[path.name] = f"{'Solomon' if kind == 'solomon' else 'VRPLIB'} file, distances {form}"
    return RoutingCase(document, measure, {"vehicle_numbering": numbering} if types else {})


def _check_demand(fields: dict[str, Any], order: list[int], kind: str, faults: Faults) -> None:
    def place(node: int) -> str:
        return f"CUST NO. {node}" if kind == "solomon" else f"node {node + 1}"

    if demand := fields["demand"][order[-1]]:
        faults.add(place(order[-1]), f"expected no demand at the depot, got {demand:g}")
    if np.ndim(fields.get("service_time", 0)) and fields["service_time"][order[-1]]:
        faults.add(place(order[-1]), "not supported: lcirp does not model a service time at the depot")
    for node in order[:-1]:
        if fields["demand"][node] == 0:
            faults.add(place(node), "not supported: lcirp does not model a required visit with no demand")
    faults.raise_any()


def _place(fields: dict[str, Any], node: int) -> dict[str, Any]:
    place: dict[str, Any] = {}
    for name, keys in (("node_coord", ("x", "y")), ("time_window", ("opens", "closes"))):
        if name in fields:
            place.update(zip(keys, fields[name][node].tolist(), strict=True))
    return place


def _retailer(fields: dict[str, Any], node: int, number: int) -> dict[str, Any]:
    retailer = {"id": str(number), "demand": float(fields["demand"][node]), **_place(fields, node)}
    if (hours := fields.get("service_time")) is not None:
        retailer["service_hours"] = float(hours[node] if np.ndim(hours) else hours)
    return retailer


def _fleet(
    fields: dict[str, Any], path: Path, reading: Reading
) -> tuple[dict[str, Any], list[dict[str, Any]], list[list[object]]]:
    """`[fleet]`, `[[vehicle_types]]`, and the file's vehicles in order, as runs of [type, count]."""
    given = {key: np.asarray(fields[name], float) for name, key in _VEHICLE_KEYS.items() if name in fields}
    unit_cost = given.get("cost_per_km", np.ones(1))
    if unit_cost.size and (unit_cost >= _LEAST_SCALED_COST).all() and (unit_cost % 1 == 0).all():
        given |= {key: given[key] / _COST_SCALE for key in ("dispatch_cost", "cost_per_km") if key in given}
        reading.note(f"{path.name}: the vehicles' costs are read as hundredths, as in the published files.")
    varying = {key: values.tolist() for key, values in given.items() if np.unique(values).size > 1}
    fleet: dict[str, Any] = {"dispatch_cost": 0, "cost_per_km": 1}
    fleet |= {key: float(values.max(initial=0)) for key, values in given.items() if key not in varying}
    if "max_hours" in given:
        fleet["departure"] = "chosen"
    if not varying:
        return fleet | ({"vehicles": fields["vehicles"]} if "vehicles" in fields else {}), [], []
    vehicles = list(zip(*varying.values(), strict=True))
    counts = Counter(vehicles)
    retailers = len(fields["demand"]) - 1
    names = {values: f"type{number}" for number, values in enumerate(counts, 1)}
    types = [
        {"name": names[values], **dict(zip(varying, values, strict=True))}
        | ({"vehicles": count} if count < retailers else {})  # a vehicle for each retailer is no limit
        for values, count in counts.items()
    ]
    return fleet, types, [[names[values], len(list(run))] for values, run in groupby(vehicles)]


def _distances(
    fields: dict[str, Any], order: list[int], document: dict[str, Any], own_rounding: bool
) -> tuple[str, Measure | None]:
    """The rounding under which the file's family is published, unless `distances.round` is set."""
    rule = fields.get("edge_weight_type", "EUC_2D")
    if rule == "EXPLICIT":
        km = np.asarray(fields["edge_weight"], float)[np.ix_(order, order)]
        np.fill_diagonal(km, 0.0)
        return "as listed", lambda places: km
    if own_rounding and rule != "EXACT_2D":
        return "as distances.round says", None
    if rule == "EUC_2D":
        if np.ndim(fields["capacity"]) or document["vehicle_types"]:
            return "not rounded", None
        if "time_window" not in fields:
            document["distances"] = {"round": True}
            return "rounded to whole numbers", None
    form, rounding = _ROUNDINGS.get(rule, _ROUNDINGS["windows"])

    def measure(places: Sequence[Place]) -> Floats:
        return rounding(straight_km(places))

    return form, measure
