"""From the keys of an instance file, whatever its format, to a checked instance."""

import codecs
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator

from lcirp.instances.distances import Measure, km_between, rounded
from lcirp.instances.entries import COORDINATES, Entry, check_entry, check_retailers, coordinate_kind
from lcirp.instances.limits import check_size
from lcirp.instances.tables.matrix import Nodes, read_matrix
from lcirp.instances.tables.retailers import RetailerTable, read_retailer_table
from lcirp.instances.validation import Faults, shown, unknown_key
from lcirp.model.arrays import Floats
from lcirp.model.instance import Instance
from lcirp.model.parameters import SECTIONS, Depot, Retailer, Section, VehicleEntry
from lcirp.model.reading import Reading

INSTANCE_FORMAT = 1
DEFAULT_DAYS = 7

_TABLES = ("retailer_defaults", "columns", "tables", *SECTIONS)
_TOP_KEYS = ("format", "name", "days", "retailers", "vehicle_types", *_TABLES)
_SMALLEST_DIVISOR = 1e-6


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


def build_instance(
    document: dict[str, Any],
    path: Path,
    settings: Collection[str] = (),
    reading: Reading | None = None,
    measure: Measure | None = None,
) -> Instance:
    """Other files are sought beside `path`. `settings` are the keys that `--set` has changed.

    `measure` gives the km of a file that lists them, or rounds them in its own way.
    """
    faults = Faults(str(path), {key: f"--set {key}" for key in settings})
    reading = reading or Reading()
    document = _checked_top(document, reading, faults)
    table = _read_entries(document, path, reading, faults)
    days = document.get("days", table.days or DEFAULT_DAYS)
    reading.default_days = "days" not in document and table.days is None
    check_size(faults.source, len(table.retailers), days)
    cut_days = "days" in settings
    if table.days is not None and (table.days < days or (table.days > days and not cut_days)):
        faults.stop("days", f"expected {table.days}, as the table has demand for so many days, got {days}")
    sections: dict[str, Any] = {
        key: faults.validate(model, document[key], key) for key, model in SECTIONS.items() if key != "depot"
    }
    depot = _depot_entry(document["depot"], table.depot)
    sections["depot"] = check_entry(Depot, depot, faults)
    retailers, taken = check_retailers(table.retailers, document["retailer_defaults"], days, cut_days, faults)
    if "file" not in document["distances"] and measure is None:
        _check_coordinates(depot, table, isinstance(document["retailers"], str), faults)
    _check_divisors(sections, faults)
    types = [
        faults.validate(VehicleEntry, entry, f"vehicle_types[{position}]")
        for position, entry in enumerate(document.get("vehicle_types", []), 1)
    ]
    faults.raise_any()
    reading.retailer_defaults = dict(taken)
    _note_idle_defaults(settings, document["retailer_defaults"], reading)
    km = _distances(sections, retailers, table, path, reading, measure)
    name = document.get("name", path.stem)
    sections["vehicle_types"] = tuple(types)
    if (hours_file := sections["distances"].hours_file) is not None:
        nodes = Nodes([*(retailer.id for retailer in retailers), table.depot_id], table.depot_position)
        sections["driving_hours"] = read_matrix(_beside(path, hours_file), nodes, reading)
    return Instance(name=name, days=days, retailers=tuple(retailers), km=km, reading=reading, **sections)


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
    defaults = document["retailer_defaults"]
    for key in sorted(defaults.keys() - Retailer.model_fields.keys()):
        faults.add(f"retailer_defaults.{key}", unknown_key(key, Retailer.model_fields))
    document["retailer_defaults"] = {key: defaults[key] for key in defaults if key in Retailer.model_fields}
    if options := faults.validate(TableOptions, document["tables"], "tables"):
        reading.encoding = options.encoding
        reading.decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
    else:
        faults.raise_any()
    return document


def misplaced_key(key: str, known: Collection[str]) -> str:
    homes = [f"{name}.{key}" for name, section in SECTIONS.items() if key in section.model_fields]
    homes += [f"retailer_defaults.{key}"] if key in Retailer.model_fields else []
    return f"unknown key; did you mean {' or '.join(homes)}?" if homes else unknown_key(key, known)


def _read_entries(document: dict[str, Any], path: Path, reading: Reading, faults: Faults) -> RetailerTable:
    given, named = document.get("retailers"), document["columns"]
    for key, header in named.items():
        if not isinstance(header, str):
            faults.stop(f"columns.{key}", f"expected a header as text, got {shown(header)}")
    if isinstance(given, str) and given:
        return read_retailer_table(_beside(path, given), document, named, reading, faults)
    if named:
        faults.add(f"--column {next(iter(named))}", "expected a retailer table, and this instance has none")
    if not isinstance(given, list) or not given or not all(isinstance(entry, dict) for entry in given):
        faults.stop("retailers", "expected one or more [[retailers]] entries, or the path of a table")
    entries = [
        Entry(dict(entry), f"retailers[{shown(str(entry['id'])) if 'id' in entry else position}]", {})
        for position, entry in enumerate(given or [], 1)
    ]
    return RetailerTable(entries, None, "depot", 0, None, [])


def _beside(path: Path, name: str) -> Path:
    return path.parent / name.replace("\\", "/")


def _depot_entry(given: Mapping[str, Any], row: Entry | None) -> Entry:
    """The instance file's keys beat those of the table's row."""
    if row is None:
        return Entry(dict(given), "depot", {})
    moved = coordinate_kind(given) not in (None, coordinate_kind(row.values))
    kept = {key: value for key, value in row.values.items() if not (moved and key in COORDINATES)}
    return Entry(kept | dict(given), row.place, row.cells | {key: f"depot.{key}" for key in given})


def _check_coordinates(depot: Entry, table: RetailerTable, from_table: bool, faults: Faults) -> None:
    kinds = [coordinate_kind(entry.values) for entry in table.retailers]
    wanted = coordinate_kind(depot.values) or next(filter(None, kinds), None)
    if wanted is None:
        cause = "expected x and y, or latitude and longitude, or a km matrix (--set distances.file=FILE)"
        if table.other_sheets:
            cause += "; that may be this workbook, if another of its sheets is one"
        faults.add("coordinates", cause)
        return
    if from_table and table.depot is None and coordinate_kind(depot.values) is None:
        settings = " ".join(f"--set depot.{key}=..." for key in wanted.split(" and "))
        faults.add("depot", f"expected a row whose id is depot or 0, or {settings}")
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


def _distances(
    sections: Mapping[str, Any],
    retailers: list[Retailer],
    table: RetailerTable,
    path: Path,
    reading: Reading,
    measure: Measure | None,
) -> Floats:
    distances = sections["distances"]
    if distances.file is None:
        return km_between([*retailers, sections["depot"]], distances, measure)
    if distances.detour != 1:
        reading.note("distances.detour changes nothing: it applies to coordinates, not to distances.file.")
    nodes = Nodes([*(retailer.id for retailer in retailers), table.depot_id], table.depot_position)
    return rounded(read_matrix(_beside(path, distances.file), nodes, reading), distances)
