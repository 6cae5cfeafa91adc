"""Seeded instances: in the style of the paper's Table 1, or varied from it.

Each kind of variation has its own stream of random numbers. So two instances of one seed differ only in
what their arguments change.
"""

import hashlib
import math
import tomllib
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, Literal

import numpy as np

from lcirp.instances.checks.validation import validated
from lcirp.instances.keys.document import DEFAULT_DAYS, INSTANCE_FORMAT, build_instance
from lcirp.instances.keys.fleet import TYPE_PREFIX
from lcirp.instances.keys.settings import apply_settings, plain_value
from lcirp.instances.keys.toml_text import toml_document
from lcirp.instances.limits import check_size
from lcirp.instances.variation import Variation
from lcirp.model.clock import format_time
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.parameters import Fleet

Entry = dict[str, Any]

# The paper's case.
_SIDE_KM = 100
_DEPOT = (50, 50)
_DEPOT_CLOSES = 14
_DEMAND = 50
_STOCK = 25
_SERVICE_HOURS = 0.3
_WINDOW_MINUTES = (30, 40, 50, 60, 90)

_CLUSTER_SD_KM = 5
_SMALLEST_SHARE = 0.1  # of the paper's demand, so that no retailer is without any
_BARRED_TO_TRUCKS = 0.2
# Made up, to be unlike: a truck is cheaper by the kg, and the electric van is clean but small and scarce.
_TRUCK = {"name": "truck", "curb_weight": 3500, "dispatch_cost": 300, "engine_coefficient": 0.0014}
_ELECTRIC = {"name": "electric", "curb_weight": 1600, "dispatch_cost": 160, "fuel_price": 2.5, "per_litre": 1}
_TRUCK_SIZE = 2
_ELECTRIC_SIZE = 0.6
_ELECTRIC_SHARE = 0.3
_PLACES, _SIZES, _DAYS, _CLOSURES, _ACCESS = range(1, 6)  # the streams


def generate(
    retailers: int = 15,
    days: int = DEFAULT_DAYS,
    seed: int = 0,
    *,
    clusters: int = 0,
    stops: float = 5.0,
    uneven_retailers: float = 0.0,
    uneven_days: float = 0.0,
    window_hours: float | None = None,
    hard_windows: bool = False,
    shelf_days: float | None = None,
    decay_rate: float = 0.005,
    min_fill_rate: float = 0.0,
    uncertainty: float = 0.2,
    vehicles: int | None = None,
    vehicle_types: int = 1,
    departure: Literal["opening", "chosen"] = "opening",
    max_hours: float | None = None,
    cost_per_hour: float = 0.0,
    closed_share: float = 0.0,
    settings: Mapping[str, object] | None = None,
) -> Instance:
    """Make a random instance: the one that `lcirp generate` writes. By default it is in the paper's style.

    The retailers lie on a 100 km square around the depot, each with a window of 30 to 90 minutes. Demand,
    opening stock and all prices are the paper's. docs/generate.md has the details of each variation.

    Args:
        retailers: How many retailers, from 1 to 2,000.
        days: How many days, from 1 to 366.
        seed: 0 or more. The same arguments give the same instance.
        clusters: The retailers gather around so many centres. 0 spreads them evenly.
        stops: A vehicle holds a day's demand of so many average retailers.
        uneven_retailers: From 0 to 1: a retailer's demand is the paper's times 1 ± this.
        uneven_days: From 0 to 1: a day's demand is the retailer's times 1 ± this.
        window_hours: The length of every window. `math.inf` leaves the windows out.
        hard_windows: Whether a late arrival is forbidden.
        shelf_days: A retailer can hold so many of its busiest days' demand. None is no limit.
        decay_rate: `product.decay_rate`, an hour.
        min_fill_rate: `service.min_fill_rate`.
        uncertainty: The standard deviation of demand, as a share of its mean.
        vehicles: `fleet.vehicles`.
        vehicle_types: 2 adds a truck, which some retailers bar, and 3 also a few electric vans.
        departure: `fleet.departure`.
        max_hours: `fleet.max_hours`.
        cost_per_hour: `fleet.cost_per_hour`.
        closed_share: The chance that a retailer is closed on one day of each week.
        settings: Any other keys, as for `lcirp.load`, such as `{"carbon.cap": 900}`.

    Returns:
        The instance, to be planned on its mean demand.

    Raises:
        InputError: An argument is out of its range, or a setting is wrong.
    """
    varied = {name: value for name, value in locals().items() if name in Variation.model_fields}
    return instance_of(generate_toml(retailers, days, seed, varied, settings))


def instance_of(text: str) -> Instance:
    return build_instance(tomllib.loads(text), Path("generated"))


def generate_toml(
    retailers: int,
    days: int,
    seed: int,
    varied: Mapping[str, object] | None = None,
    settings: Mapping[str, object] | None = None,
) -> str:
    """`varied` has keys of `Variation`."""
    check_size("generate", retailers, days)
    if seed < 0:
        raise InputError(f"seed: expected 0 or more, got {seed}")
    variation, faults = validated(Variation, plain_value(varied or {}))
    if variation is None:
        raise InputError("; ".join(f"{key.replace('_', '-')}: {cause}" for key, cause in faults))
    settings = {key: plain_value(value) for key, value in (settings or {}).items()}
    name = f"generated-{retailers}x{days}-{seed}"
    if changes := sorted((variation.model_dump(exclude_defaults=True) | settings).items()):
        name += f"-{hashlib.sha256(repr(changes).encode()).hexdigest()[:6]}"
    document = {"format": INSTANCE_FORMAT, "name": name, "days": int(days), **_sections(retailers, variation)}
    document["retailers"] = _retailers(retailers, days, seed, variation)
    if settings:
        _apply(settings, document)
        document["retailers"] = document.pop("retailers")  # after any new section
    remark = f"# Varied from the paper's style: {', '.join(f'{k} = {v!a}' for k, v in changes)}\n"
    return (remark if changes else "") + toml_document(document)


def _sections(retailers: int, variation: Variation) -> Entry:
    changed = variation.model_dump(exclude_defaults=True)

    def passed_on(*keys: str) -> Entry:
        return {key: changed[key] for key in keys if key in changed}

    capacity = _capacity(variation)
    electric_vans = math.ceil(_ELECTRIC_SHARE * retailers / variation.stops)
    types = [
        {"name": "van"},
        _TRUCK | {"capacity": _kg(_TRUCK_SIZE * capacity)},
        _ELECTRIC | {"capacity": _kg(_ELECTRIC_SIZE * capacity), "vehicles": electric_vans},
    ]
    return {
        "depot": {"x": _DEPOT[0], "y": _DEPOT[1], "opens": "0:00", "closes": format_time(_DEPOT_CLOSES)},
        "fleet": ({"capacity": capacity} if "stops" in changed else {})
        | passed_on("vehicles", "departure", "max_hours", "cost_per_hour"),
        "product": passed_on("decay_rate"),
        "service": passed_on("min_fill_rate")
        | ({"late_arrival": "forbid"} if variation.hard_windows else {}),
        "retailer_defaults": {
            "service_hours": _SERVICE_HOURS,
            "stock": _STOCK,
            "demand": _DEMAND,
            "demand_sd": _kg(variation.uncertainty * _DEMAND),
        },
    } | ({"vehicle_types": types[: variation.vehicle_types]} if variation.vehicle_types > 1 else {})


def _retailers(count: int, days: int, seed: int, variation: Variation) -> list[Entry]:
    paper = np.random.default_rng(seed)
    streams = {
        kind: np.random.default_rng([seed, kind]) for kind in (_PLACES, _SIZES, _DAYS, _CLOSURES, _ACCESS)
    }
    centres = streams[_PLACES].uniform(0.1 * _SIDE_KM, 0.9 * _SIDE_KM, (variation.clusters, 2))
    entries = []
    for node in range(count):
        place = paper.uniform(0, _SIDE_KM, 2)
        opens = 10 * int(paper.integers(2, 61))
        minutes = int(paper.choice(_WINDOW_MINUTES))
        if variation.clusters:
            place = streams[_PLACES].normal(centres[node % len(centres)], _CLUSTER_SD_KM).clip(0, _SIDE_KM)
        x, y = (round(value, 1) for value in place.tolist())
        entry = {"id": str(node + 1), "x": x, "y": y}
        entry |= _window(opens, minutes, math.dist((x, y), _DEPOT), variation)
        entry |= _stock(
            streams[_SIZES].uniform(-1, 1), streams[_DAYS].uniform(-1, 1, days).tolist(), variation
        )
        entry |= _closures(streams[_CLOSURES], days, variation)
        if streams[_ACCESS].random() < _BARRED_TO_TRUCKS and variation.vehicle_types > 1:
            entry["vehicle_types"] = ["van", "electric"][: variation.vehicle_types - 1]
        entries.append(entry)
    return entries


def _window(opens: int, minutes: int, km: float, variation: Variation) -> Entry:
    """In whole minutes. A window that no trip from the depot could keep is moved until one can."""
    if variation.window_hours is not None:
        if variation.window_hours == math.inf:
            return {}
        minutes = round(60 * min(variation.window_hours, _DEPOT_CLOSES))
        opens = min(opens, 60 * _DEPOT_CLOSES - minutes)
    drive = math.ceil(60 * km / Fleet().speed)
    if variation.max_hours is not None and variation.departure == "opening":
        opens = min(opens, max(math.floor(60 * (variation.max_hours - _SERVICE_HOURS)) - drive, 0))
    if variation.hard_windows:
        opens = max(opens, drive - minutes)
    return {"opens": format_time(opens / 60), "closes": format_time((opens + minutes) / 60)}


def _stock(size_draw: float, day_draws: list[float], variation: Variation) -> Entry:
    """The draws are from −1 to 1. No day's demand is above what a vehicle holds."""
    entry: Entry = {}
    mean = _DEMAND * max(1 + variation.uneven_retailers * size_draw, _SMALLEST_SHARE)
    daily = [_kg(min(mean * (1 + variation.uneven_days * draw), _capacity(variation))) for draw in day_draws]
    if variation.uneven_retailers or variation.uneven_days:
        deviations = [_kg(variation.uncertainty * kg) for kg in daily]
        entry["demand"] = daily if variation.uneven_days else daily[0]
        entry["demand_sd"] = deviations if variation.uneven_days else deviations[0]
        entry["stock"] = _kg(min(mean * _STOCK / _DEMAND, max(daily)))
    if variation.shelf_days is not None:
        entry["max_stock"] = _kg(variation.shelf_days * max(daily))
    return entry


def _closures(random: np.random.Generator, days: int, variation: Variation) -> Entry:
    """Never day 1, for which no earlier delivery could make up."""
    draw = random.random()
    first = int(random.integers(2, max(min(days, 7), 2) + 1))
    closed = list(range(first, days + 1, 7))
    return {"closed_days": closed} if closed and draw < variation.closed_share else {}


def _capacity(variation: Variation) -> float:
    return _kg(variation.stops * _DEMAND)


def _kg(amount: float) -> float:
    rounded = round(float(amount), 1)
    return int(rounded) if rounded.is_integer() else rounded


def _apply(settings: Mapping[str, object], document: Entry) -> None:
    """Write the settings into the document, so that its file needs none."""
    if "days" in settings:
        raise InputError("--set days: expected as --days")
    apply_settings(document, settings)
    build_instance(deepcopy(document), Path("generated"), settings)  # names a wrong one as it was given
    for path, value in settings.items():
        if path.startswith(TYPE_PREFIX):
            name, _, key = path.removeprefix(TYPE_PREFIX).rpartition(".")
            types = [entry for entry in document["vehicle_types"] if isinstance(entry, dict)]
            if (entry := next((entry for entry in types if entry["name"] == name), None)) is None:
                raise InputError(f"--set {path}: expected a type that the generated file itself lists")
            entry.pop(key, None)
            entry |= {} if value is None else {key: value}
