"""The outline of an instance file: its top-level keys, and that each section is a table."""

import codecs
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown, unknown_key
from lcirp.instances.keys.fleet import with_shift_in_hours
from lcirp.instances.tables.units import COUNTED
from lcirp.model.parameters import SECTIONS, Positive, Retailer, Section
from lcirp.model.reading import Reading

INSTANCE_FORMAT = 1
DEFAULT_DAYS = 7

_TABLES = ("retailer_defaults", "columns", "tables", *SECTIONS)
_TOP_KEYS = ("format", "name", "days", "first_weekday", "retailers", "vehicle_types", *_TABLES)
_DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}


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
    distance_unit: Literal["km", "m", "mi"] | None = None  # of `distances.file`
    time_unit: Literal["h", "min", "s"] | None = None  # of `distances.hours_file`
    orders: Annotated[bool, Field(strict=True)] | None = None  # the retailer table has a row for each order
    rows: str | list[str] | None = None  # "HEADER=VALUE": only such rows of the retailer table are read
    join: str | list[str] | None = None  # further tables about the retailers


def check_top_level(document: dict[str, Any], reading: Reading, faults: Faults) -> dict[str, Any]:
    """A copy in which every section is a table, and `days` is sound. `[tables]` goes into `reading`."""
    version = document.get("format", INSTANCE_FORMAT)
    if type(version) is not int or version != INSTANCE_FORMAT:
        later = "; a later one needs a newer lcirp" if type(version) is int else ""
        faults.stop("format", f"expected the whole number {INSTANCE_FORMAT}, got {version!r:.60}{later}")
    for key in document:
        if key not in _TOP_KEYS:
            faults.add(key, misplaced_key(key, _TOP_KEYS))
    if not isinstance(document.get("name", ""), str):
        faults.add("name", f"expected text, got {shown(document['name'])}")
    days = document.get("days", DEFAULT_DAYS)
    if type(days) is not int or days < 1:
        faults.stop("days", f"expected a whole number of 1 or more, got {days!r:.60}")

    document = dict(document)
    for key in _TABLES:
        if not isinstance(document.setdefault(key, {}), dict):
            faults.add(key, f"expected a table of keys, got {shown(document[key])}")
            document[key] = {}
    document["fleet"] = with_shift_in_hours(document["fleet"])
    for key, header in document["columns"].items():
        if not isinstance(header, str):
            faults.stop(f"columns.{key}", f"expected a header as text, got {shown(header)}")
    document["retailer_defaults"] = _known_defaults(document["retailer_defaults"], faults)
    _take_table_options(document["tables"], reading, faults)
    return document


def _known_defaults(defaults: Mapping[str, Any], faults: Faults) -> dict[str, Any]:
    known = Retailer.model_fields
    for key in sorted(defaults.keys() - known.keys()):
        faults.add(f"retailer_defaults.{key}", unknown_key(key, known))
    return {key: value for key, value in defaults.items() if key in known}


def _take_table_options(keys: Mapping[str, Any], reading: Reading, faults: Faults) -> None:
    options = faults.validate(TableOptions, keys, "tables")
    if options is None:
        faults.raise_any()  # no table can be read without them
    else:
        reading.encoding = options.encoding
        reading.kg_per = options.kg_per
        reading.decimal = _DECIMAL_MARKS[options.decimal]


def misplaced_key(key: str, known: Collection[str]) -> str:
    """The cause for an unknown key, which names the sections that have such a key."""
    homes = [f"{name}.{key}" for name, section in SECTIONS.items() if key in section.model_fields]
    if key in Retailer.model_fields:
        homes.append(f"retailer_defaults.{key}")
    if homes:
        return f"unknown key; did you mean {' or '.join(homes)}?"
    return unknown_key(key, known)
