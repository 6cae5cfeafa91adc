"""The arguments that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lcirp.model.errors import InputError

if TYPE_CHECKING:
    from lcirp.model.instance import Instance

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A bundled name (paper-15, paper-5x3, paper-5x7, paper-8x7), a TOML file, "
        "a retailer table (CSV or a workbook), or a DIMACS .dat, Solomon or VRPLIB file.",
    ),
]
SettingsOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change a value of the instance. May repeat."),
]
ColumnsOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="KEY=HEADER", help="Name the table column for a key. May repeat."),
]
ScenariosOption = Annotated[
    str | None,
    typer.Option(
        "--scenarios",
        metavar="N|FILE",
        help="Sample N demand scenarios, or read them. [default: mean demand]",
    ),
]
ScenarioSeedOption = Annotated[int, typer.Option("--scenario-seed", help="Seed of the sampled scenarios.")]
OutOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write the plan as .json, .csv, .xlsx or .html, as .txt for DIMACS, or as .sol for "
        "Solomon and VRPLIB. May repeat.",
    ),
]
PlansOption = Annotated[
    list[str] | None,
    typer.Option(
        "--plans",
        metavar="NAME=PATH",
        help="Treat a plan file, or a folder of them, as the runs of a method. May repeat.",
    ),
]
ExtendOption = Annotated[
    str | None,
    typer.Option(
        "--extend",
        metavar="FILE.py:FUNCTION",
        help="Your function(model), which adds rules to the Pyomo model or replaces its objective.",
    ),
]
SolverOption = Annotated[
    str, typer.Option("--solver", metavar="NAME", help="The solver of milp: any MILP solver that Pyomo has.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def parse_plans(entries: list[str] | None) -> dict[str, str]:
    """The path for each name, from the values of --plans."""
    plans: dict[str, str] = {}
    for entry in entries or []:
        name, _, path = entry.partition("=")
        if not (name and path):
            raise InputError(f"--plans: expected NAME=PATH, got {entry!r}")
        if name in plans:
            raise InputError(f"--plans: expected each name once, got {name!r} again; give a folder of files")
        plans[name] = path
    return plans


def load_instance(
    source: str,
    settings: list[str] | None,
    columns: list[str] | None,
    scenarios: str | None,
    scenario_seed: int,
) -> "Instance":
    """The instance that the shared arguments describe."""
    from lcirp.instances.keys.settings import parse_columns, parse_settings
    from lcirp.instances.loading import load

    return load(
        source,
        settings=parse_settings(settings or []),
        columns=parse_columns(columns or []),
        scenarios=_count_or_file(scenarios),
        scenario_seed=scenario_seed,
    )


def _count_or_file(scenarios: str | None) -> int | str | None:
    # The digits are limited because `int` raises an error of its own on thousands of them.
    if scenarios is not None and re.fullmatch(r"[-+]?\d{1,100}", scenarios):
        return int(scenarios)
    return scenarios
