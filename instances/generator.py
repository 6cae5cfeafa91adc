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
from typing import Any, Literal, NamedTuple

import numpy as np

from lcirp.instances.checks.validation import validated
from lcirp.instances.formats.toml_file import toml_text
from lcirp.instances.keys.document import build_instance
from lcirp.instances.keys.fleet import TYPE_PREFIX, split_type_setting
from lcirp.instances.keys.settings import apply_settings, plain_value
from lcirp.instances.keys.top_level import DEFAULT_DAYS, INSTANCE_FORMAT
from lcirp.instances.limits import check_size
from lcirp.instances.variation import Variation
from lcirp.model.clock import format_time
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.parameters import Fleet

_Keys = dict[str, Any]  # a part of an instance file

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
_SOURCE = Path("generated")  # as messages name it


class _Streams(NamedTuple):
    """A stream's seed is the instance's and its own number. Changing either changes every instance."""

    paper: np.random.Generator  # places and windows in the paper's style
    clusters: np.random.Generator
    sizes: np.random.Generator
    days: np.random.Generator
    closures: np.random.Generator
    access: np.random.Generator


def _streams_of(seed: int) -> _Streams:
    return _Streams(
        paper=np.random.default_rng(seed),
        clusters=np.random.default_rng([seed, 1]),
        sizes=np.random.default_rng([seed, 2]),
        days=np.random.default_rng([seed, 3]),
        closures=np.random.default_rng([seed, 4]),
        access=np.random.default_rng([seed, 5]),
    )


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
    """The instance that `generate_toml` wrote."""
    return build_instance(tomllib.loads(text), _SOURCE)


def generate_toml(
    retailers: int,
    days: int,
    seed: int,
    varied: Mapping[str, object] | None = None,
    settings: Mapping[str, object] | None = None,
) -> str:
    """The text of an instance file. `varied` has keys of `Variation`."""
    check_size("generate", retailers, days)
    if seed < 0:
        raise InputError(f"seed: expected 0 or more, got {seed}")
    variation, faults = validated(Variation, plain_value(varied or {}))
    if variation is None:
        raise InputError("; ".join(f"{key.replace('_', '-')}: {cause}" for key, cause in faults))
    settings = {key: plain_value(value) for key, value in (settings or {}).items()}

    name = f"generated-{retailers}x{days}-{seed}"
    remark = ""
    changes = sorted((variation.model_dump(exclude_defaults=True) | settings).items())
    if changes:
        digest = hashlib.sha256(repr(changes).encode()).hexdigest()
        name += f"-{digest[:6]}"
        listed = ", ".join(f"{key} = {value!a}" for key, value in changes)
        remark = f"# Varied from the paper's style: {listed}\n"

    document = {"format": INSTANCE_FORMAT, "name": name, "days": int(days), **_sections(retailers, variation)}
    document["retailers"] = _retailers(retailers, days, seed, variation)
    if settings:
        _write_settings(settings, document)
        document["retailers"] = document.pop("retailers")  # after any new section
    return remark + toml_text(document)


def _sections(retailers: int, variation: Variation) -> _Keys:
    """All but the retailers. A key that keeps its default is left out."""
    changed = variation.model_dump(exclude_defaults=True)

    def changed_among(*keys: str) -> _Keys:
        return {key: changed[key] for key in keys if key in changed}

    fleet: _Keys = {}
    if "stops" in changed:
        fleet["capacity"] = _capacity(variation)
    fleet |= changed_among("vehicles", "departure", "max_hours", "cost_per_hour")
    service = changed_among("min_fill_rate")
    if variation.hard_windows:
        service["late_arrival"] = "forbid"

    sections: _Keys = {
        "depot": {"x": _DEPOT[0], "y": _DEPOT[1], "opens": "0:00", "closes": format_time(_DEPOT_CLOSES)},
        "fleet": fleet,
        "product": changed_among("decay_rate"),
        "service": service,
        "retailer_defaults": {
            "service_hours": _SERVICE_HOURS,
            "stock": _STOCK,
            "demand": _DEMAND,
            "demand_sd": _kg(variation.uncertainty * _DEMAND),
        },
    }
    if variation.vehicle_types > 1:
        sections["vehicle_types"] = _vehicle_types(retailers, variation)
    return sections


def _vehicle_types(retailers: int, variation: Variation) -> list[_Keys]:
    capacity = _capacity(variation)
    electric_vans = math.ceil(_ELECTRIC_SHARE * retailers / variation.stops)
    types: list[_Keys] = [
        {"name": "van"},
        _TRUCK | {"capacity": _kg(_TRUCK_SIZE * capacity)},
        _ELECTRIC | {"capacity": _kg(_ELECTRIC_SIZE * capacity), "vehicles": electric_vans},
    ]
    return types[: variation.vehicle_types]


def _retailers(count: int, days: int, seed: int, variation: Variation) -> list[_Keys]:
    """A number is drawn even where it is not used, so that no argument shifts the draws after it."""
    streams = _streams_of(seed)
    centres = streams.clusters.uniform(0.1 * _SIDE_KM, 0.9 * _SIDE_KM, (variation.clusters, 2))
    entries = []
    for node in range(count):
        place = streams.paper.uniform(0, _SIDE_KM, 2)
        opens = 10 * int(streams.paper.integers(2, 61))  # in minutes: from 0:20 to 10:00
        window_minutes = int(streams.paper.choice(_WINDOW_MINUTES))
        size_draw = streams.sizes.uniform(-1, 1)
        day_draws = streams.days.uniform(-1, 1, days).tolist()
        bars_trucks = streams.access.random() < _BARRED_TO_TRUCKS
        if variation.clusters:
            centre = centres[node % len(centres)]
            place = streams.clusters.normal(centre, _CLUSTER_SD_KM).clip(0, _SIDE_KM)

        x, y = (round(value, 1) for value in place.tolist())
        entry = {"id": str(node + 1), "x": x, "y": y}
        entry |= _window(opens, window_minutes, math.dist((x, y), _DEPOT), variation)
        entry |= _demand_and_stock(size_draw, day_draws, variation)
        entry |= _closures(streams.closures, days, variation)
        if bars_trucks and variation.vehicle_types > 1:
            entry["vehicle_types"] = ["van", "electric"][: variation.vehicle_types - 1]
        entries.append(entry)
    return entries


def _window(opens: int, length: int, km_from_depot: float, variation: Variation) -> _Keys:
    """All in whole minutes. A window that no trip from the depot could keep is moved until one can."""
    if variation.window_hours == math.inf:
        return {}
    if variation.window_hours is not None:
        length = round(60 * min(variation.window_hours, _DEPOT_CLOSES))
        opens = min(opens, 60 * _DEPOT_CLOSES - length)
    drive = math.ceil(60 * km_from_depot / Fleet().speed)
    if variation.max_hours is not None and variation.departure == "opening":
        latest_start = math.floor(60 * (variation.max_hours - _SERVICE_HOURS)) - drive
        opens = min(opens, max(latest_start, 0))
    if variation.hard_windows:
        opens = max(opens, drive - length)
    return {"opens": format_time(opens / 60), "closes": format_time((opens + length) / 60)}


def _demand_and_stock(size_draw: float, day_draws: list[float], variation: Variation) -> _Keys:
    """The draws are from −1 to 1. No day's demand is above what a vehicle holds."""
    mean = _DEMAND * max(1 + variation.uneven_retailers * size_draw, _SMALLEST_SHARE)
    capacity = _capacity(variation)
    daily = [_kg(min(mean * (1 + variation.uneven_days * draw), capacity)) for draw in day_draws]
    keys: _Keys = {}
    if variation.uneven_retailers or variation.uneven_days:
        deviations = [_kg(variation.uncertainty * kg) for kg in daily]
        keys["demand"] = daily if variation.uneven_days else daily[0]
        keys["demand_sd"] = deviations if variation.uneven_days else deviations[0]
        keys["stock"] = _kg(min(mean * _STOCK / _DEMAND, max(daily)))
    if variation.shelf_days is not None:
        keys["max_stock"] = _kg(variation.shelf_days * max(daily))
    return keys


def _closures(random: np.random.Generator, days: int, variation: Variation) -> _Keys:
    """The same day of each week. Never day 1, for which no earlier delivery could make up."""
    has_a_day_off = random.random() < variation.closed_share
    latest_first = max(min(days, 7), 2)
    first = int(random.integers(2, latest_first + 1))
    closed = list(range(first, days + 1, 7))
    return {"closed_days": closed} if has_a_day_off and closed else {}


def _capacity(variation: Variation) -> float:
    return _kg(variation.stops * _DEMAND)


def _kg(amount: float) -> float:
    """To one decimal, and written without it if it is whole."""
    tenths = round(float(amount), 1)
    return int(tenths) if tenths.is_integer() else tenths


def _write_settings(settings: Mapping[str, object], document: _Keys) -> None:
    """Write the settings into the document, so that its file needs none."""
    if "days" in settings:
        raise InputError("--set days: expected as --days")
    apply_settings(document, settings)
    build_instance(deepcopy(document), _SOURCE, settings)  # names a wrong one as it was given
    for setting, value in settings.items():
        if not setting.startswith(TYPE_PREFIX):
            continue
        name, key = split_type_setting(setting)
        named = [
            entry for entry in document["vehicle_types"] if isinstance(entry, dict) and entry["name"] == name
        ]
        if not named:
            raise InputError(f"--set {setting}: expected a type that the generated file itself lists")
        named[0].pop(key, None)
        if value is not None:
            named[0][key] = value
