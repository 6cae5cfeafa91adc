"""`lcirp evaluate`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.cli import options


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
    from lcirp.report.outputs import check_output
    from lcirp.report.summary import GIVEN_PLAN
    from lcirp.support.result import Result

    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    for path in out or []:
        check_output(path, instance, [split_sheet(plan_file)[0]])
    plan = read_plan(plan_file, instance)
    evaluation = evaluator.evaluate(instance, plan)
    result = Result(
        instance, GIVEN_PLAN, "feasible" if evaluation.feasible else "infeasible", plan, evaluation
    )
    written = hand_over(result, out or [], as_json)
    raise typer.Exit(2 if not written else 0 if evaluation.feasible else 1)
