"""Keys that other keys replace, so that their values change nothing."""

from collections.abc import Mapping

from lcirp.model.instance import Instance


def replaced_by(instance: Instance, path: str) -> str | None:
    """What takes the place of a common key, such as `fleet.capacity`, everywhere."""
    section, _, key = path.partition(".")
    if path == "fleet.speed":
        return None if instance.driving_hours is None else "distances.hours_file gives the driving times"
    if path == "service.late_cost":
        return None if instance.service.late_arrival == "pay" else "late arrivals are forbidden"
    if path in ("product.shortage_cost", "product.holding_cost", "service.min_fill_rate"):
        own = all(getattr(retailer, key) is not None for retailer in instance.retailers)
        return f"every retailer has its own {key}" if own else None
    key = "fuel_price" if path == "fuel.price" else key
    if section not in ("fleet", "fuel", "carbon") or path == "fleet.vehicles" or not instance.vehicle_types:
        return None
    own = all(getattr(entry, key, None) is not None for entry in instance.vehicle_types)
    return f"every vehicle type has its own {key}" if own else None


def is_in_force(instance: Instance, path: str) -> bool:
    return replaced_by(instance, path) is None


def idle_settings(instance: Instance, settings: Mapping[str, object]) -> list[str]:
    causes = {path: replaced_by(instance, path) for path, value in settings.items() if value is not None}
    return [f"--set {path} changes nothing: {cause}." for path, cause in causes.items() if cause]
