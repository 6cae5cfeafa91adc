"""`lcirp.load`: any kind of instance, with its settings and its scenarios."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from lcirp.instances.dimacs import read_dimacs
from lcirp.instances.document import build_instance
from lcirp.instances.files import read_text
from lcirp.instances.scenarios import read_scenarios, sample_scenarios
from lcirp.instances.settings import apply_settings
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance

BUNDLED_FOLDER = Path(__file__).with_name("bundled")
BUNDLED = ("paper-15", "paper-5x3", "paper-5x7", "paper-8x7")


def load(
    source: str | PathLike[str],
    *,
    settings: Mapping[str, object] | None = None,
    scenarios: int | str | PathLike[str] | None = None,
    scenario_seed: int = 0,
) -> Instance:
    """Read a bundled case by its name, or a file.

    `settings` replaces values, as in `{"carbon.price": 0}`. `scenarios` is a number to sample or a file to
    read; without it, demand is its mean.
    """
    settings = dict(settings or {})
    path = BUNDLED_FOLDER / f"{source}.toml" if source in BUNDLED else Path(source)
    if not path.exists():
        raise InputError(f"{path}: no such file, and not one of the bundled cases {', '.join(BUNDLED)}")
    kind = "dimacs" if path.suffix.lower() == ".dat" else "toml"
    document = read_dimacs(path) if kind == "dimacs" else _read_toml(path)
    apply_settings(document, settings)
    instance = build_instance(document, Path(source), cut_days="days" in settings)
    origin: dict[str, object] = {"source": Path(source).name, "source_format": kind, "settings": settings}
    if scenarios is None:
        return replace(instance, origin=origin)
    if isinstance(scenarios, str | PathLike):
        origin["scenarios"] = Path(scenarios).name
        return replace(instance, scenarios=read_scenarios(instance, Path(scenarios)), origin=origin)
    origin |= {"scenarios": int(scenarios), "scenario_seed": scenario_seed}
    return replace(instance, scenarios=sample_scenarios(instance, scenarios, scenario_seed), origin=origin)


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: expected TOML: {error}") from None
