"""From the keys of an instance file, whatever its format, to a checked instance."""

import codecs
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from lcirp.instances.checks.entries import (
    COORDINATES,
    Entry,
    check_entry,
    check_retailers,
    coordinate_kind,
    take_defaults,
)
from lcirp.instances.checks.opening_hours import drop_filler_hours, follow_the_night
from lcirp.instances.checks.validation import Faults, shown, unknown_key
from lcirp.instances.files import beside
from lcirp.instances.keys.access import Calendar, resolve_access
from lcirp.instances.keys.distances import Measure
from lcirp.instances.keys.fleet import (
    TYPE_PREFIX,
    read_type_entries,
    type_names,
    vehicle_types,
    with_shift_in_hours,
)
from lcirp.instances.keys.roads import note_unused_sheets, read_roads, road_arrays
from lcirp.instances.limits import check_size
from lcirp.instances.tables.headers.units import COUNTED
from lcirp.instances.tables.headers.weekdays import weekday_of
from lcirp.instances.tables.readers.retailers import RetailerTable, read_retailer_table
from lcirp.model.instance import Instance
from lcirp.model.parameters import SECTIONS, Depot, Positive, Retailer, Section
from lcirp.model.reading import Reading

INSTANCE_FORMAT = 1
DEFAULT_DAYS = 7

_TABLES = ("retailer_defaults", "columns", "tables", *SECTIONS)
_TOP_KEYS = ("format", "name", "days", "first_weekday", "retailers", "vehicle_types", *_TABLES)
_SMALLEST_DIVISOR = 1e-6


def _known_units(kg_per: dict[str, float]) -> dict[str, float]:
    if kg_per.keys() - COUNTED.keys():
        raise ValueError(f"expected units among {', '.join(COUNTED)}")
    return kg_per


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise ValueError("expected an encoding such as cp1252, cp1250 or gbk") from None
    return codecs.lookup(name).name


class TableOptions(Section):
    """The `[tables]` section: what a file cannot always show by itself."""

    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal["point", "comma"] | None = None
    kg_per: Annotated[dict[str, Positive], AfterValidator(_known_units)] = Field(default_factory=dict)


def build_instance(
    document: dict[str, Any],
    path: Path,
    settings: Mapping[str, object] | None = None,
    reading: Reading | None = None,
    measure: Measure | None = None,
) -> Instance:
    """Other files are sought beside `path`. `settings` are what `--set` has changed.

    `measure` gives the km of a file that lists them, or rounds them in its own way.
    """
    settings = settings or {}
    reading = reading or Reading()
    faults = Faults(str(path), {key: f"--set {key}" for key in settings})
    document = _checked_top(document, reading, faults)
    type_entries = read_type_entries(document, path, reading, faults)
    changes = {key: value for key, value in settings.items() if key.startswith(TYPE_PREFIX)}
    types = [] if type_entries is None else vehicle_types(type_entries, changes, faults)
    table = _read_entries(document, path, reading, faults)
    calendar = _calendar(document, table, "days" in settings, reading, faults)
    sections: dict[str, Any] = {
        key: faults.validate(model, document[key], key) for key, model in SECTIONS.items() if key != "depot"
    }
    depot = _depot_entry(document["depot"], table.depot)
    taken = take_defaults(table.retailers, document["retailer_defaults"], calendar.days, calendar.cut, faults)
    if table.source:
        drop_filler_hours([depot, *table.retailers], reading)
    if measure is None:
        follow_the_night(depot, table.retailers, reading)
    for entry in table.retailers:
        resolve_access(entry, calendar, None if type_entries is None else type_names(type_entries), faults)
    sections["depot"] = check_entry(Depot, depot, faults)
    retailers = check_retailers(table.retailers, faults)
    if "file" not in document["distances"] and measure is None and table.places_read:
        _check_coordinates(depot, table, faults)
    _check_divisors(sections, faults)
    roads = read_roads(sections["distances"], table, path, reading, faults)
    faults.raise_any()
    reading.retailer_defaults = dict(taken)
    _note_idle_defaults(settings, document["retailer_defaults"], reading)
    note_unused_sheets(table, document, reading)
    km, hours = road_arrays(roads, [*retailers, sections["depot"]], sections["distances"], measure, reading)
    return Instance(
        name=document.get("name", path.stem),
        days=calendar.days,
        retailers=tuple(retailers),
        km=km,
        reading=reading,
        vehicle_types=tuple(types),
        driving_hours=hours,
        **sections,
    )


def _calendar(
    document: Mapping[str, Any], table: RetailerTable, cut: bool, reading: Reading, faults: Faults
) -> Calendar:
    days = document.get("days", table.days or DEFAULT_DAYS)
    reading.default_days = "days" not in document and table.days is None
    check_size(faults.source, len(table.retailers), days)
    if table.days is not None and (table.days < days or (table.days > days and not cut)):
        faults.add("days", f"expected {table.days}, as the table has demand for so many days, got {days}")
        days = table.days
    weekdays = table.weekdays
    given = document.get("first_weekday")
    if given is not None:
        first = weekday_of(str(given))
        if first is None or (weekdays and weekdays[0] != first):
            expected = "a weekday, such as Mon" if first is None else "the weekday of the table's first day"
            faults.add("first_weekday", f"expected {expected}, got {shown(given)}")
        weekdays = weekdays or [((first or 1) - 1 + day) % 7 + 1 for day in range(days)]
    return Calendar(days, cut, weekdays)


def _checked_top(document: dict[str, Any], reading: Reading, faults: Faults) -> dict[str, Any]:
    """A copy in which every section is a table, and `days` is sound."""
    version = document.get("format", INSTANCE_FORMAT)
    if type(version) is not int or version != INSTANCE_FORMAT:
        later = "; a later one needs a newer lcirp" if type(version) is int else ""
        faults.stop("format", f"expected the whole number {INSTANCE_FORMAT}, got {version!r:.60}{later}")
    for key in document:
        if key not in _TOP_KEYS:
            faults.add(key, misplaced_key(key, _TOP_KEYS))
    if not isinstance(document.get("name", ""), str):
        faults.add("name", f"expected text, got {shown(document['name'])}")
    if type(days := document.get("days", DEFAULT_DAYS)) is not int or days < 1:
        faults.stop("days", f"expected a whole number of 1 or more, got {days!r:.60}")
    document = {key: {} for key in _TABLES} | document
    for key in _TABLES:
        if not isinstance(document[key], dict):
            faults.add(key, f"expected a table of keys, got {shown(document[key])}")
            document[key] = {}
    document["fleet"] = with_shift_in_hours(document["fleet"])
    for key, header in document["columns"].items():
        if not isinstance(header, str):
            faults.stop(f"columns.{key}", f"expected a header as text, got {shown(header)}")
    defaults = document["retailer_defaults"]
    for key in sorted(defaults.keys() - Retailer.model_fields.keys()):
        faults.add(f"retailer_defaults.{key}", unknown_key(key, Retailer.model_fields))
    document["retailer_defaults"] = {key: defaults[key] for key in defaults if key in Retailer.model_fields}
    if options := faults.validate(TableOptions, document["tables"], "tables"):
        reading.encoding = options.encoding
        reading.kg_per = options.kg_per
        reading.decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
    else:
        faults.raise_any()
    return document


def misplaced_key(key: str, known: Collection[str]) -> str:
    homes = [f"{name}.{key}" for name, section in SECTIONS.items() if key in section.model_fields]
    homes += [f"retailer_defaults.{key}"] if key in Retailer.model_fields else []
    return f"unknown key; did you mean {' or '.join(homes)}?" if homes else unknown_key(key, known)


def _read_entries(document: dict[str, Any], path: Path, reading: Reading, faults: Faults) -> RetailerTable:
    given = document.get("retailers")
    named = {key: header for key, header in document["columns"].items() if not key.startswith(TYPE_PREFIX)}
    if isinstance(given, str) and given:
        return read_retailer_table(beside(path, given), document, named, reading, faults)
    if named:
        faults.add(f"--column {next(iter(named))}", "expected a retailer table, and this instance has none")
    if "id" in document["depot"]:
        faults.add("depot.id", "expected a retailer table, whose row it names, and this instance has none")
    if not isinstance(given, list) or not given or not all(isinstance(entry, dict) for entry in given):
        faults.stop("retailers", "expected one or more [[retailers]] entries, or the path of a table")
    entries = [
        Entry(dict(entry), f"retailers[{shown(str(entry['id'])) if 'id' in entry else position}]", {})
        for position, entry in enumerate(given or [], 1)
    ]
    return RetailerTable(entries)


def _depot_entry(given: Mapping[str, Any], row: Entry | None) -> Entry:
    """The instance file's keys beat those of the table's row."""
    given = {key: value for key, value in given.items() if key != "id"}
    if row is None:
        return Entry(dict(given), "depot", {})
    moved = coordinate_kind(given) not in (None, coordinate_kind(row.values))
    kept = {key: value for key, value in row.values.items() if not (moved and key in COORDINATES)}
    return Entry(kept | dict(given), row.place, row.cells | {key: f"depot.{key}" for key in given})


def _check_coordinates(depot: Entry, table: RetailerTable, faults: Faults) -> None:
    kinds = [coordinate_kind(entry.values) for entry in table.retailers]
    wanted = coordinate_kind(depot.values) or next(filter(None, kinds), None)
    if wanted is None:
        naming = " (name them as with --column latitude=HEADER)" if table.source else ""
        cause = (
            f"expected x and y, or latitude and longitude{naming}, or a km matrix (--set distances.file=FILE)"
        )
        if table.other_sheets:
            cause += "; that may be this workbook, if another of its sheets is one"
        faults.add("coordinates", cause)
        return
    if table.source and table.depot is None and coordinate_kind(depot.values) is None:
        settings = " ".join(f"--set depot.{key}=..." for key in wanted.split(" and "))
        ways = f"name its row with --set depot.id=ID, or if it has none place it with {settings}"
        faults.add("depot", f"expected a row whose id is depot or 0; {table.depot_hint or ways}")
    elif coordinate_kind(depot.values) is None:
        faults.add(depot.place, f"expected {wanted}")
    for entry, kind in zip(table.retailers, kinds, strict=True):
        if kind != wanted:
            faults.add(entry.place, f"expected {wanted}, got {kind or 'none'}")


def _check_divisors(sections: Mapping[str, Any], faults: Faults) -> None:
    for name, key in (("fleet", "speed"), ("freezer", "capacity")):
        if sections[name] is not None and (value := getattr(sections[name], key)) < _SMALLEST_DIVISOR:
            faults.add(f"{name}.{key}", f"expected {_SMALLEST_DIVISOR:g} or more, got {value:g}")


def _note_idle_defaults(settings: Collection[str], defaults: Mapping[str, Any], reading: Reading) -> None:
    for key in defaults:
        if f"retailer_defaults.{key}" in settings and key not in reading.retailer_defaults:
            reading.note(f"--set retailer_defaults.{key} changes nothing: every retailer has its own {key}.")
