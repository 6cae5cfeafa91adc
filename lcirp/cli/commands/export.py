"""`lcirp export`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.cli import options
from lcirp.cli.console import print_json
from lcirp.instances.files import check_writable, replacing
from lcirp.model.errors import InputError
from lcirp.text.safe_text import printable


def export(
    source: options.InstanceArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .lp or .mps file to write.")],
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
    with replacing(out) as scratch:
        write_model(model, scratch)

    variables = model.nvariables()
    constraints = model.nconstraints()
    if as_json:
        print_json({"file": str(out), "variables": variables, "constraints": constraints})
    else:
        print(printable(f"{out}: {variables:,} variables, {constraints:,} constraints"))
