"""An instance as it was understood: for `lcirp check`, in the terminal and as JSON."""

from dataclasses import asdict
from typing import Any

from lcirp.instances.checks.in_force import is_in_force
from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.parameters import SECTIONS, Retailer, VehicleEntry
from lcirp.report import summary
from lcirp.report.terminal import print_table, print_text
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.text.wording import counted, size_of

CHECK_FORMAT = 1

_MOST_RETAILERS_SHOWN = 50
_ABSENT = {
    "depot.closes": "never",
    "depot.stock": "unlimited",
    "fleet.vehicles": "unlimited",
    "product.shortage_cost": "the price",
    "vehicles": "unlimited",
    "vehicle_types": "all",
}
_LISTS = ("closed_days", "vehicle_types")
_PLACE_KEYS = ("x", "y", "latitude", "longitude", "opens", "closes")
_SERVICE_KEYS = ("shortage_cost", "min_fill_rate", *_LISTS)
_MOST_TYPES_ABREAST = 4


def instance_document(instance: Instance) -> dict[str, Any]:
    reading = instance.reading
    return {
        "format": CHECK_FORMAT,
        "name": instance.name,
        "days": instance.days,
        "scenarios": None if instance.scenarios is None else len(instance.scenarios),
        **{name: getattr(instance, name).model_dump() for name in SECTIONS},
        "vehicle_types": [asdict(vehicle) for vehicle in instance.vehicles if instance.vehicle_types],
        "retailers": [_retailer_document(instance, node) for node in range(instance.size)],
        "defaults": [path for path, _, default in _values(instance) if default],
        "retailer_defaults_taken": reading.retailer_defaults,
        "files": reading.files,
        "columns": [column._asdict() for column in reading.columns],
        "notes": reading.notes,
        "why_infeasible": why_infeasible(instance),
    }


def _retailer_document(instance: Instance, node: int) -> dict[str, Any]:
    retailer = instance.retailers[node]
    daily = {"demand": retailer.demand, "demand_sd": retailer.demand_sd}
    return (
        {"id": retailer.id}
        | retailer.model_dump()
        | {key: values[0] if len(values) == 1 else list(values) for key, values in daily.items()}
        | {"km_from_depot": float(instance.km[-1, node]), "hours_from_depot": float(instance.hours[-1, node])}
    )


def print_instance(instance: Instance) -> None:
    print_text(f"{instance.name}: {size_of(instance)}", "bold")
    for file, form in instance.reading.files.items():
        print_text()
        print_text(f"{file}: {form}")
        columns = [
            (c.column, c.header, c.key or "", c.how) for c in instance.reading.columns if c.file == file
        ]
        if columns:
            print_table(["Column", "Header", "Key", "Read as"], columns)
    print_text()
    values = [row for row in _values(instance) if is_in_force(instance, row[0])]
    rows = [(path, _shown(path, value), "default" * default) for path, value, default in values]
    print_table(["Setting", "Value", ""], rows)
    _print_vehicle_types(instance)
    _print_retailers(instance)
    if reasons := why_infeasible(instance):
        print_text()
        print_text("No plan can meet the service level", "bold red")
        for reason in reasons:
            print_text(reason, indent=2)


def _values(instance: Instance) -> list[tuple[str, object, bool]]:
    """Each setting, its value, and whether that is the default."""
    values: list[tuple[str, object, bool]] = [("days", instance.days, instance.reading.default_days)]
    for name in SECTIONS:
        section = getattr(instance, name)
        for key, value in section:
            if value is not None or f"{name}.{key}" in _ABSENT:
                values.append((f"{name}.{key}", value, key not in section.model_fields_set))
    return values


def _shown(key: str, value: object) -> str:
    if value is None:
        return _ABSENT.get(key, "-")
    if isinstance(value, tuple) and key in _LISTS:
        return ", ".join(map(str, value)) or ("none" if key == "vehicle_types" else "-")
    if isinstance(value, tuple):
        return f"{min(value):g}" if min(value) == max(value) else f"{min(value):g} to {max(value):g}"
    if isinstance(value, float):
        return format_time(value) if key.endswith(("opens", "closes")) else f"{value:.9g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _print_vehicle_types(instance: Instance) -> None:
    """The keys that any type has of its own, with the common value for the others."""
    own = {"vehicles", "capacity"}.union(
        *(entry.model_dump(exclude_none=True) for entry in instance.vehicle_types)
    )
    keys = [key for key in VehicleEntry.model_fields if key in own and key != "name"]
    for first in range(0, len(instance.vehicle_types), _MOST_TYPES_ABREAST):
        vehicles = instance.vehicles[first : first + _MOST_TYPES_ABREAST]
        print_text()
        rows = [[key, *(_shown(key, _short(getattr(vehicle, key))) for vehicle in vehicles)] for key in keys]
        print_table(["Vehicle type", *(vehicle.name or "" for vehicle in vehicles)], rows, "lr")


def _print_retailers(instance: Instance) -> None:
    given = set().union(*(retailer.model_fields_set for retailer in instance.retailers))
    keys = [key for key in Retailer.model_fields if key in given and key != "id"]
    shown = instance.retailers[:_MOST_RETAILERS_SHOWN]
    place_keys = [key for key in keys if key in _PLACE_KEYS]
    ways = {"km from depot": [f"{km:,.1f}" for km in instance.km[-1, : len(shown)]]}
    if instance.driving_hours is not None:
        ways["drive"] = [format_time(hours) for hours in instance.driving_hours[-1, : len(shown)]]
    print_text()
    places = [
        [retailer.id, *(_shown(key, getattr(retailer, key)) for key in place_keys), *way]
        for retailer, *way in zip(shown, *ways.values(), strict=True)
    ]
    print_table(["id", *place_keys, *ways], places, "lr")
    amount_keys = [key for key in keys if key not in (*_PLACE_KEYS, *_SERVICE_KEYS)]
    for group in filter(None, (amount_keys, [key for key in keys if key in _SERVICE_KEYS])):
        print_text()
        print_table(
            ["id", *group],
            [[r.id, *(_shown(key, _short(getattr(r, key))) for key in group)] for r in shown],
            "lr",
        )
    if instance.size > len(shown):
        print_text(f"and {instance.size - len(shown):,} more; --json lists all.")
    print_text()
    total = instance.demand.sum() / len(instance.demand)
    print_text(f"Demand: {summary.kg(total)} kg in all, {summary.kg(total / instance.days)} kg a day.")
    for key, count in instance.reading.retailer_defaults.items():
        print_text(f"retailer_defaults.{key} is taken by {counted(count, 'retailer')}.")
    absent = [key for key in ("demand_sd", "stock", "service_hours") if key not in given]
    if absent:
        print_text(f"Not given, and so 0 by default: {', '.join(absent)}.")


def _short(value: object) -> object:
    return float(f"{value:.6g}") if isinstance(value, float) else value
