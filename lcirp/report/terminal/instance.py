"""An instance as it was understood: what `lcirp check` prints."""

from lcirp.instances.checks.in_force import is_in_force
from lcirp.model.clock import format_time
from lcirp.model.instance import Instance
from lcirp.model.parameters import Retailer, VehicleEntry
from lcirp.report import summary
from lcirp.report.instance_json import MEANING_OF_ABSENCE, settings_of
from lcirp.report.terminal.printing import print_table, print_text
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.text.wording import counted, size_of

_MOST_RETAILERS_SHOWN = 50
_MOST_TYPES_ABREAST = 4
# A vehicle type's `vehicles`, and a retailer's `vehicle_types`, may be absent too.
_ABSENT = MEANING_OF_ABSENCE | {"vehicles": "unlimited", "vehicle_types": "all"}
_EMPTY_LIST = {"closed_days": "-", "vehicle_types": "none"}
# A retailer's keys take three tables, so that each fits a terminal: these two, and the amounts.
_PLACE_KEYS = ("x", "y", "latitude", "longitude", "opens", "closes")
_SERVICE_KEYS = ("shortage_cost", "min_fill_rate", "closed_days", "vehicle_types")


def print_instance(instance: Instance) -> None:
    print_text(f"{instance.name}: {size_of(instance)}", "bold")
    _print_files(instance)
    _print_settings(instance)
    _print_vehicle_types(instance)
    _print_retailers(instance)
    _print_demand_and_defaults(instance)
    reasons = why_infeasible(instance)
    if reasons:
        print_text()
        print_text("No plan can meet the service level", "bold red")
        for reason in reasons:
            print_text(reason, indent=2)


def _print_files(instance: Instance) -> None:
    """How each file was read, column by column."""
    for file, form in instance.reading.files.items():
        print_text()
        print_text(f"{file}: {form}")
        rows = [
            (column.column, column.header, column.key or "", column.how)
            for column in instance.reading.columns
            if column.file == file
        ]
        if rows:
            print_table(["Column", "Header", "Key", "Read as"], rows)


def _print_settings(instance: Instance) -> None:
    rows = [
        (setting.path, _shown(setting.path, setting.value), "default" if setting.is_default else "")
        for setting in settings_of(instance)
        if is_in_force(instance, setting.path)
    ]
    print_text()
    print_table(["Setting", "Value", ""], rows)


def _print_vehicle_types(instance: Instance) -> None:
    """The keys that any type has of its own, with the common value for the others."""
    wanted = {"vehicles", "capacity"}
    for entry in instance.vehicle_types:
        wanted.update(entry.model_dump(exclude_none=True))
    keys = [key for key in VehicleEntry.model_fields if key in wanted and key != "name"]
    for first in range(0, len(instance.vehicle_types), _MOST_TYPES_ABREAST):
        vehicles = instance.vehicles[first : first + _MOST_TYPES_ABREAST]
        names = [vehicle.name or "" for vehicle in vehicles]
        rows = [[key, *(_amount(vehicle, key) for vehicle in vehicles)] for key in keys]
        print_text()
        print_table(["Vehicle type", *names], rows, "lr")


def _print_retailers(instance: Instance) -> None:
    keys = _retailer_keys_given(instance)
    shown = instance.retailers[:_MOST_RETAILERS_SHOWN]
    _print_places(instance, shown, [key for key in keys if key in _PLACE_KEYS])
    amount_keys = [key for key in keys if key not in _PLACE_KEYS + _SERVICE_KEYS]
    service_keys = [key for key in keys if key in _SERVICE_KEYS]
    for group in (amount_keys, service_keys):
        if group:
            rows = [[retailer.id, *(_amount(retailer, key) for key in group)] for retailer in shown]
            print_text()
            print_table(["id", *group], rows, "lr")
    if instance.size > len(shown):
        print_text(f"and {instance.size - len(shown):,} more; --json lists all.")


def _print_places(instance: Instance, shown: tuple[Retailer, ...], keys: list[str]) -> None:
    headers = ["id", *keys, "km from depot"]
    if instance.driving_hours is not None:
        headers.append("drive")
    rows = []
    for node, retailer in enumerate(shown):
        row = [retailer.id, *(_shown(key, getattr(retailer, key)) for key in keys)]
        row.append(f"{instance.km[-1, node]:,.1f}")
        if instance.driving_hours is not None:
            row.append(format_time(instance.driving_hours[-1, node]))
        rows.append(row)
    print_text()
    print_table(headers, rows, "lr")


def _print_demand_and_defaults(instance: Instance) -> None:
    total = instance.demand.sum() / len(instance.demand)
    print_text()
    print_text(f"Demand: {summary.kg(total)} kg in all, {summary.kg(total / instance.days)} kg a day.")
    for key, count in instance.reading.retailer_defaults.items():
        print_text(f"retailer_defaults.{key} is taken by {counted(count, 'retailer')}.")
    given = _retailer_keys_given(instance)
    absent = [key for key in ("demand_sd", "stock", "service_hours") if key not in given]
    if absent:
        print_text(f"Not given, and so 0 by default: {', '.join(absent)}.")


def _retailer_keys_given(instance: Instance) -> list[str]:
    """Those that any retailer has, other than its id, in their usual order."""
    given = {key for retailer in instance.retailers for key in retailer.model_fields_set}
    return [key for key in Retailer.model_fields if key in given and key != "id"]


def _amount(owner: object, key: str) -> str:
    """A value of a retailer or a vehicle type, to six digits, since many stand side by side."""
    value = getattr(owner, key)
    if isinstance(value, float):
        value = float(f"{value:.6g}")
    return _shown(key, value)


def _shown(key: str, value: object) -> str:
    if value is None:
        return _ABSENT.get(key, "-")
    if isinstance(value, tuple) and key in _EMPTY_LIST:
        return ", ".join(map(str, value)) or _EMPTY_LIST[key]
    if isinstance(value, tuple):  # a value for each day
        return f"{min(value):g}" if min(value) == max(value) else f"{min(value):g} to {max(value):g}"
    if isinstance(value, float):
        return format_time(value) if key.endswith(("opens", "closes")) else f"{value:.9g}"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)
