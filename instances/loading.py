"""`lcirp.load`: any kind of instance, with its settings and its scenarios."""

import logging
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from lcirp.instances import suites
from lcirp.instances.checks.in_force import idle_settings
from lcirp.instances.checks.sense import doubts
from lcirp.instances.checks.validation import shown
from lcirp.instances.files import read_text
from lcirp.instances.formats.dimacs import PENALTY_FACTOR, allow_lost_sales, read_dimacs
from lcirp.instances.formats.routing.conversion import read_routing
from lcirp.instances.formats.routing.recognition import ROUTING_FORMATS, routing_format
from lcirp.instances.keys.document import build_instance
from lcirp.instances.keys.settings import apply_settings, plain_value
from lcirp.instances.limits import MAX_DAYS, MAX_RETAILERS, check_limit
from lcirp.instances.scenarios import read_scenarios, sample_scenarios
from lcirp.instances.tables.files.opening import TABLE_SUFFIXES, split_sheet
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.reading import Reading

BUNDLED_FOLDER = Path(__file__).with_name("bundled")
BUNDLED = ("paper-15", "paper-5x3", "paper-5x7", "paper-8x7")

logger = logging.getLogger("lcirp")

_SCENARIO_COLUMN = "scenarios."
_PATH_KEYS = ("distances.file", "distances.hours_file", "vehicle_types")
_MOST_KEYS_EACH = 50
_MOST_TOML_VALUES = MAX_RETAILERS * (2 * MAX_DAYS + _MOST_KEYS_EACH)


def load(
    source: str | PathLike[str],
    *,
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    scenarios: int | str | PathLike[str] | None = None,
    scenario_seed: int = 0,
) -> Instance:
    """Read an instance and check it. docs/formats.md describes every kind of file.

    Whatever had to be judged, such as an encoding or an ignored column, is logged as a warning on the "lcirp"
    logger, and kept in `instance.reading.notes`.

    Args:
        source: A bundled name such as "paper-15" or "small-07", or the path of a TOML file, a retailer table
            (text or a workbook; "book.xlsx#Sheet" names a sheet) or a DIMACS .dat, Solomon or VRPLIB file.
        settings: Values that replace the source's, as in `{"carbon.price": 0}`. None brings a default back.
            `{"dimacs.penalty_factor": 100}` lets a DIMACS instance lose sales, at 100 times the holding cost.
        columns: The table's header for a key, as in `{"demand": "TOTAL_KG"}`. A key that starts with
            "scenarios." is about the scenario file, and one with "vehicle_types." about the table of types.
        scenarios: How many demand scenarios to sample, or the path of a table of them. Without it, the
            instance is planned on its mean demand, unless it is a suite's and comes with scenarios.
        scenario_seed: The seed of sampled scenarios.

    Returns:
        The instance.

    Raises:
        InputError: A file cannot be read, a value or setting is wrong, or a size limit is passed. The message
            names the place and the cause of each fault.
    """
    settings = {key: plain_value(value) for key, value in (settings or {}).items()}
    columns = dict(columns or {})
    reading = Reading()
    kind, document, path = _read_document(source, reading)
    measure = None
    routing_origin = dict[str, object]()
    if kind in ROUTING_FORMATS:
        document, measure, routing_origin = read_routing(path, kind, settings, reading)
    if settings.get(PENALTY_FACTOR) is not None:
        allow_lost_sales(document, kind, settings[PENALTY_FACTOR])
    changes = {key: value for key, value in settings.items() if key != PENALTY_FACTOR}
    apply_settings(document, changes | _typed_paths(settings, path))
    own = {key: header for key, header in columns.items() if not key.startswith(_SCENARIO_COLUMN)}
    if isinstance(named := document.setdefault("columns", {}), dict):
        named.update(own)
    instance = build_instance(document, path, settings, reading, measure)
    origin: dict[str, object] = {"source": Path(source).name, "source_format": kind, "settings": settings}
    origin |= routing_origin | ({"columns": columns} if columns else {})
    demand = None
    if scenarios is None and _is_in_a_suite(source) and suites.scenario_file(str(source)).exists():
        scenarios = suites.scenario_file(str(source))
    if isinstance(scenarios, str | PathLike):
        named = {key.removeprefix(_SCENARIO_COLUMN): columns[key] for key in columns if key not in own}
        demand = read_scenarios(instance, Path(scenarios), named, cut_days="days" in settings)
        origin["scenarios"] = Path(scenarios).name
    elif scenarios is not None:
        demand = sample_scenarios(instance, scenarios, scenario_seed)
        origin |= {"scenarios": int(scenarios), "scenario_seed": int(scenario_seed)}
        if not instance.demand_sd.any():
            reading.note("Every scenario is the mean demand, since demand_sd is 0 for every retailer.")
    instance = replace(instance, scenarios=demand, origin=origin)
    if kind in ("table", "toml") and not _is_bundled(source):
        reading.notes += doubts(instance)
    reading.notes += idle_settings(instance, settings)
    for note in reading.notes:
        logger.warning(note)
    return instance


def _is_bundled(source: str | PathLike[str]) -> bool:
    return source in BUNDLED or _is_in_a_suite(source) or Path(source).parent == suites.FOLDER


def _is_in_a_suite(source: str | PathLike[str]) -> bool:
    """A file of the user's own with such a name comes first."""
    return source in suites.MEMBERS and not os.path.isfile(source)


def _read_document(source: str | PathLike[str], reading: Reading) -> tuple[str, dict[str, Any], Path]:
    """The kind of file, its keys, and its path as messages show it. A routing file is only recognised."""
    if source in BUNDLED:
        return "toml", _read_toml(BUNDLED_FOLDER / f"{source}.toml", reading), Path(source)
    if _is_in_a_suite(source):
        return "toml", _read_toml(suites.instance_file(str(source)), reading), Path(source)
    path = split_sheet(Path(source))[0]
    if not os.path.exists(path):
        cases = [*BUNDLED, *(f"{names[0]} to {names[-1]}" for names in suites.SUITES.values())]
        raise InputError(f"{path}: no such file, and not one of the bundled cases {', '.join(cases)}")
    reading.paths.append(path)
    if kind := routing_format(path):
        return kind, {}, path
    if path.suffix.lower() in TABLE_SUFFIXES:
        return "table", {"retailers": Path(source).name}, path
    if path.suffix.lower() == ".dat":
        return "dimacs", read_dimacs(path), path
    return "toml", _read_toml(path, reading), path


def _typed_paths(settings: Mapping[str, object], path: Path) -> dict[str, object]:
    """A path typed in a command starts from the working folder, and failing that from the instance's."""
    names = {key: name for key in _PATH_KEYS if isinstance(name := settings.get(key), str) and name}
    return {
        key: os.path.abspath(name)
        for key, name in names.items()
        if path.parent != Path() and os.path.exists(split_sheet(Path(name))[0])
    }


def _read_toml(path: Path, reading: Reading) -> dict[str, Any]:
    # Text pasted from a page has no-break spaces around its keys and values.
    text = re.sub(r"(?m)^\xa0+|(?<==)\xa0|\xa0(?==|$)", " ", read_text(path, reading))
    # Parsing a file of the largest size takes a minute, so count first.
    listed = len(re.findall(r"^[ \t]*(?:\[\[ *retailers *\]\]|\{)|, ?\{ ?\w+ ?=", text, re.MULTILINE))
    check_limit(str(path), listed, MAX_RETAILERS, "retailers")
    check_limit(str(path), text.count(","), _MOST_TOML_VALUES, f"values (for {MAX_DAYS} days at most)")
    keys = sum(1 for _ in re.finditer(r"\w *=", text))
    check_limit(
        str(path), keys, MAX_RETAILERS * _MOST_KEYS_EACH, f"keys (for {MAX_RETAILERS:,} retailers at most)"
    )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n", int(at[1]))[int(at[1]) - 1].strip() if at else ""
        hint = '; a time needs quotes, as in "7:00"' if re.search(r"= *\d+:\d\d", line) else ""
        raise InputError(
            f"{path}: expected TOML: {error}{f': {shown(line)}' if line else ''}{hint}"
        ) from None
