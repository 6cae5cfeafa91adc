"""`lcirp.load`: any kind of instance, with its settings and its scenarios."""

import logging
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from lcirp.instances import suites
from lcirp.instances.checks.in_force import idle_settings
from lcirp.instances.checks.sense import doubts
from lcirp.instances.formats.dimacs import PENALTY_FACTOR, allow_lost_sales, read_dimacs
from lcirp.instances.formats.routing.conversion import RoutingCase, read_routing
from lcirp.instances.formats.routing.recognition import routing_format
from lcirp.instances.formats.toml_file import read_toml
from lcirp.instances.keys.document import build_instance
from lcirp.instances.keys.settings import apply_settings, plain_value
from lcirp.instances.scenarios import sample_scenarios
from lcirp.instances.tables.files.opening import TABLE_SUFFIXES, split_sheet
from lcirp.instances.tables.headers.naming import with_prefix_removed
from lcirp.instances.tables.readers.scenarios import read_scenarios
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.reading import Reading

BUNDLED_FOLDER = Path(__file__).with_name("bundled")
BUNDLED = ("paper-15", "paper-5x3", "paper-5x7", "paper-8x7")

logger = logging.getLogger("lcirp")

_SCENARIO_COLUMN = "scenarios."
_PATH_KEYS = ("distances.file", "distances.hours_file", "vehicle_types", "tables.join")


class _Source(NamedTuple):
    """A file of any format, as the keys that an instance file would have."""

    format: str  # "toml", "table", "dimacs", "solomon" or "vrplib"
    path: Path  # as messages show it
    document: dict[str, Any]
    routing: RoutingCase | None = None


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
    file = _read_source(source, settings, reading)
    _apply_changes(file, settings, columns)
    metric = file.routing.metric if file.routing else None
    instance = build_instance(file.document, file.path, settings, reading, metric)

    origin: dict[str, object] = {
        "source": Path(source).name,
        "source_format": file.format,
        "settings": settings,
    }
    if file.routing:
        origin |= file.routing.origin
    if columns:
        origin["columns"] = columns

    if scenarios is None and _is_in_a_suite(source) and suites.scenario_file(str(source)).exists():
        scenarios = suites.scenario_file(str(source))
    demand = None
    if isinstance(scenarios, str | PathLike):
        headers = with_prefix_removed(columns, _SCENARIO_COLUMN)
        demand = read_scenarios(instance, Path(scenarios), headers, cut_days="days" in settings)
        origin["scenarios"] = Path(scenarios).name
    elif scenarios is not None:
        demand = sample_scenarios(instance, scenarios, scenario_seed)
        origin |= {"scenarios": int(scenarios), "scenario_seed": int(scenario_seed)}
        if not instance.demand_sd.any():
            reading.note("Every scenario is the mean demand, since demand_sd is 0 for every retailer.")
    instance = replace(instance, scenarios=demand, origin=origin)

    if file.format in ("table", "toml") and not _is_bundled(source):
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


def _read_source(source: str | PathLike[str], settings: Collection[str], reading: Reading) -> _Source:
    if source in BUNDLED:
        return _Source("toml", Path(source), read_toml(BUNDLED_FOLDER / f"{source}.toml", reading))
    if _is_in_a_suite(source):
        return _Source("toml", Path(source), read_toml(suites.instance_file(str(source)), reading))
    path, _ = split_sheet(Path(source))
    if not os.path.exists(path):
        cases = [*BUNDLED, *(f"{names[0]} to {names[-1]}" for names in suites.SUITES.values())]
        raise InputError(f"{path}: no such file, and not one of the bundled cases {', '.join(cases)}")
    reading.paths.append(path)

    routing_kind = routing_format(path)
    if routing_kind:
        case = read_routing(path, routing_kind, settings, reading)
        return _Source(routing_kind, path, case.document, case)
    if path.suffix.lower() in TABLE_SUFFIXES:
        return _Source("table", path, {"retailers": Path(source).name})
    if path.suffix.lower() == ".dat":
        return _Source("dimacs", path, read_dimacs(path))
    return _Source("toml", path, read_toml(path, reading))


def _apply_changes(file: _Source, settings: Mapping[str, object], columns: Mapping[str, str]) -> None:
    """Write `--set` and `--column` into the file's keys."""
    changes = dict(settings)
    penalty_factor = changes.pop(PENALTY_FACTOR, None)
    if penalty_factor is not None:
        allow_lost_sales(file.document, file.format, penalty_factor)
    apply_settings(file.document, changes | _typed_paths(settings, file.path))
    headers = file.document.setdefault("columns", {})
    if isinstance(headers, dict):  # anything else is refused with the file's other faults
        headers |= {key: header for key, header in columns.items() if not key.startswith(_SCENARIO_COLUMN)}


def _typed_paths(settings: Mapping[str, object], instance_path: Path) -> dict[str, object]:
    """A path typed in a command starts from the working folder, and failing that from the instance's."""
    if instance_path.parent == Path():  # the two folders are one
        return {}
    found: dict[str, object] = {}
    for key in _PATH_KEYS:
        given = settings.get(key)
        if isinstance(given, list):
            found[key] = [_from_working_folder(name) for name in given]
        elif given:
            found[key] = _from_working_folder(given)
    return found


def _from_working_folder(name: object) -> object:
    if isinstance(name, str) and name and os.path.exists(split_sheet(Path(name))[0]):
        return os.path.abspath(name)
    return name
