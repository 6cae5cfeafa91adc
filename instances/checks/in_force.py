"""Keys that other keys replace, so that their values change nothing."""

from collections.abc import Mapping, Sequence

from lcirp.model.instance import Instance


def replaced_by(instance: Instance, path: str) -> str | None:
    """What takes the place of a common key, such as `fleet.capacity`, everywhere. None if nothing does."""
    section, _, key = path.partition(".")
    if path == "fleet.speed":
        if instance.driving_hours is not None:
            return "distances.hours_file gives the driving times"
    elif path == "service.late_cost":
        if instance.service.late_arrival != "pay":
            return "late arrivals are forbidden"
    elif path in ("product.shortage_cost", "product.holding_cost", "service.min_fill_rate"):
        if _each_has_its_own(instance.retailers, key):
            return f"every retailer has its own {key}"
    elif section in ("fleet", "fuel", "carbon") and path != "fleet.vehicles":
        if path == "fuel.price":
            key = "fuel_price"
        if instance.vehicle_types and _each_has_its_own(instance.vehicle_types, key):
            return f"every vehicle type has its own {key}"
    return None


def _each_has_its_own(entries: Sequence[object], key: str) -> bool:
    return all(getattr(entry, key, None) is not None for entry in entries)


def is_in_force(instance: Instance, path: str) -> bool:
    return replaced_by(instance, path) is None


def idle_settings(instance: Instance, settings: Mapping[str, object]) -> list[str]:
    """A warning for each setting that changes nothing."""
    warnings = []
    for path, value in settings.items():
        cause = replaced_by(instance, path)
        if cause and value is not None:
            warnings.append(f"--set {path} changes nothing: {cause}.")
    return warnings
