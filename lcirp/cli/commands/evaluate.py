"""`lcirp evaluate`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.cli import exit_codes, options


def evaluate(
    source: options.InstanceArgument,
    plan_file: Annotated[
        Path,
        typer.Argument(metavar="PLAN", help="A plan file, a table with a row a stop, or a VRPLIB solution."),
    ],
    out: options.OutOption = None,
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: options.ScenariosOption = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Price any plan and list the rules that it breaks."""
    from lcirp.cli.results import hand_over
    from lcirp.instances.plans import read_plan
    from lcirp.instances.tables.files.opening import split_sheet
    from lcirp.model import evaluator
    from lcirp.report.outputs import check_output, result_of_plan

    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    paths = out or []
    plan_path = split_sheet(plan_file)[0]
    for path in paths:
        check_output(path, instance, inputs=[plan_path])

    plan = read_plan(plan_file, instance)
    evaluation = evaluator.evaluate(instance, plan)
    written = hand_over(result_of_plan(plan, evaluation), paths, as_json)
    raise typer.Exit(
        exit_codes.of_run(interrupted=False, has_plan=evaluation.feasible, files_written=written)
    )
