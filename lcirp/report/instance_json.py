"""An instance as it was understood, as the data that `lcirp check --json` prints."""

from dataclasses import asdict
from typing import Any, NamedTuple

from lcirp.model.instance import Instance
from lcirp.model.parameters import SECTIONS
from lcirp.run.infeasibility.diagnosis import why_infeasible

CHECK_FORMAT = 1

# The settings whose absence means something, and what. Other absent ones are not listed.
MEANING_OF_ABSENCE = {
    "depot.closes": "never",
    "depot.stock": "unlimited",
    "fleet.vehicles": "unlimited",
    "product.shortage_cost": "the price",
}


class Setting(NamedTuple):
    path: str  # as in "fleet.capacity"
    value: object
    is_default: bool


def settings_of(instance: Instance) -> list[Setting]:
    settings = [Setting("days", instance.days, instance.reading.default_days)]
    for name in SECTIONS:
        section = getattr(instance, name)
        for key, value in section:
            path = f"{name}.{key}"
            if value is not None or path in MEANING_OF_ABSENCE:
                settings.append(Setting(path, value, key not in section.model_fields_set))
    return settings


def instance_document(instance: Instance) -> dict[str, Any]:
    reading = instance.reading
    named_types = instance.vehicles if instance.vehicle_types else ()
    return {
        "format": CHECK_FORMAT,
        "name": instance.name,
        "days": instance.days,
        "scenarios": None if instance.scenarios is None else len(instance.scenarios),
        **{name: getattr(instance, name).model_dump() for name in SECTIONS},
        "vehicle_types": [asdict(vehicle) for vehicle in named_types],
        "retailers": [_retailer_document(instance, node) for node in range(instance.size)],
        "defaults": [setting.path for setting in settings_of(instance) if setting.is_default],
        "retailer_defaults_taken": reading.retailer_defaults,
        "files": reading.files,
        "columns": [column._asdict() for column in reading.columns],
        "notes": reading.notes,
        "why_infeasible": why_infeasible(instance),
    }


def _retailer_document(instance: Instance, node: int) -> dict[str, Any]:
    retailer = instance.retailers[node]
    document = {"id": retailer.id} | retailer.model_dump()  # the id comes first
    document["demand"] = _one_or_by_day(retailer.demand)
    document["demand_sd"] = _one_or_by_day(retailer.demand_sd)
    document["km_from_depot"] = float(instance.km[-1, node])
    document["hours_from_depot"] = float(instance.hours[-1, node])
    return document


def _one_or_by_day(values: tuple[float, ...]) -> float | list[float]:
    return values[0] if len(values) == 1 else list(values)
