"""From the keys of an instance file, whatever its format, to a checked instance."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lcirp.instances.checks.entries import check_entry, check_retailers
from lcirp.instances.checks.faults import Faults
from lcirp.instances.distances import Metric
from lcirp.instances.keys.access import resolve_access
from lcirp.instances.keys.defaults import note_idle_defaults, take_defaults
from lcirp.instances.keys.fleet import checked_types, read_type_entries, type_names
from lcirp.instances.keys.horizon import calendar_of
from lcirp.instances.keys.opening_hours import drop_filler_hours, follow_the_night
from lcirp.instances.keys.places import check_coordinates, depot_entry, read_retailers
from lcirp.instances.keys.roads import check_driving_times, km_of, note_unused_sheets, read_roads
from lcirp.instances.keys.top_level import check_top_level
from lcirp.model.instance import Instance
from lcirp.model.parameters import SECTIONS, Depot
from lcirp.model.reading import Reading

_SMALLEST_DIVISOR = 1e-6


def build_instance(
    document: dict[str, Any],
    path: Path,
    settings: Mapping[str, object] | None = None,
    reading: Reading | None = None,
    metric: Metric | None = None,
) -> Instance:
    """Read the tables that the keys name, and check it all. It goes on after a fault, to find the others.

    Args:
        document: The keys, with the settings already applied.
        path: The file that they come from. Other files are sought beside it.
        settings: What `--set` has changed, so that a fault there is not blamed on the file.
        reading: Takes the record of how the files were read.
        metric: Gives the km of a routing file, which lists them or rounds them in its own way.
    """
    settings = settings or {}
    reading = reading or Reading()
    faults = Faults(str(path), {key: f"--set {key}" for key in settings})
    document = check_top_level(document, reading, faults)

    type_entries = read_type_entries(document, path, reading, faults)
    types = []
    names_of_types = None
    if type_entries is not None:
        types = checked_types(type_entries, settings, faults)
        names_of_types = type_names(type_entries)

    table = read_retailers(document, path, reading, faults)
    calendar = calendar_of(document, table, "days" in settings, reading, faults)
    sections: dict[str, Any] = {
        key: faults.validate(model, document[key], key) for key, model in SECTIONS.items() if key != "depot"
    }

    # Complete the entries of the depot and the retailers, and then check them.
    depot = depot_entry(document["depot"], table.depot)
    reading.retailer_defaults = take_defaults(
        table.retailers, document["retailer_defaults"], calendar, faults
    )
    if table.source:
        drop_filler_hours([depot, *table.retailers], reading)
    if metric is None:  # a routing file's times are no hours of a clock
        follow_the_night(depot, table.retailers, reading)
    for entry in table.retailers:
        resolve_access(entry, calendar, names_of_types, faults)
    sections["depot"] = check_entry(Depot, depot, faults)
    retailers = check_retailers(table.retailers, faults)
    needs_coordinates = "file" not in document["distances"] and metric is None
    if needs_coordinates and table.places_read:
        check_coordinates(depot, table, faults)
    _check_divisors(sections, faults)

    roads = read_roads(sections["distances"], document["tables"], table, path, reading, faults)
    faults.raise_any()
    note_idle_defaults(settings, document["retailer_defaults"], reading)
    note_unused_sheets(table, document, reading)
    km = km_of(roads, [*retailers, sections["depot"]], sections["distances"], metric, reading)
    check_driving_times(roads, km, sections["distances"])
    return Instance(
        name=document.get("name", path.stem),
        days=calendar.days,
        retailers=tuple(retailers),
        km=km,
        reading=reading,
        vehicle_types=tuple(types),
        driving_hours=roads.hours,
        **sections,
    )


def _check_divisors(sections: Mapping[str, Any], faults: Faults) -> None:
    """The cost rates divide by these keys."""
    for name, key in (("fleet", "speed"), ("freezer", "capacity")):
        if sections[name] is None:  # it has other faults
            continue
        value = getattr(sections[name], key)
        if value < _SMALLEST_DIVISOR:
            faults.add(f"{name}.{key}", f"expected {_SMALLEST_DIVISOR:g} or more, got {value:g}")
