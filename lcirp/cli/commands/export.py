"""`lcirp export`"""

import logging
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lcirp.cli import options
from lcirp.cli.console import print_json
from lcirp.instances.files import check_writable, replacing
from lcirp.model.errors import InputError
from lcirp.text.safe_text import printable

if TYPE_CHECKING:
    from lcirp.model.instance import Instance


def export(
    source: options.InstanceArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .lp or .mps file to write.")],
    extend: options.ExtendOption = None,
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: options.ScenariosOption = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Write the MILP for another solver. Its optimum is a lower bound on the true cost."""
    from lcirp.formulations.milp.model.build import build_model, write_model

    if out.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{out}: expected a name that ends in .lp or .mps")
    check_writable(out)
    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    model = build_model(instance)
    if extend is not None:
        _apply_extension(extend, model, instance)
    with replacing(out) as scratch:
        write_model(model, scratch)

    variables = model.nvariables()
    constraints = model.nconstraints()
    if as_json:
        print_json({"file": str(out), "variables": variables, "constraints": constraints})
    else:
        print(printable(f"{out}: {variables:,} variables, {constraints:,} constraints"))


def _apply_extension(address: str, model: Any, instance: "Instance") -> None:
    """With the checks of `solve`, so that the file holds the model that `solve` would take."""
    from lcirp.formulations.milp.extension.applying import Extension
    from lcirp.support.numerics import units_of
    from lcirp.support.problem import problem_of
    from lcirp.user_code.function import function_at

    logging.getLogger("pyomo").setLevel(logging.CRITICAL)  # it would log an error that is then raised
    with redirect_stdout(sys.stderr):  # what the function prints must not spoil --json
        Extension(function_at(address, "--extend")).apply(model, units_of(problem_of(instance)))
