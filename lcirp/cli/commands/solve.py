"""`lcirp solve`"""

import logging
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from lcirp.cli import exit_codes, options
from lcirp.cli.console import ProgressLine
from lcirp.model.errors import InputError
from lcirp.run.methods import DEFAULT_GAP, DEFAULT_TIME_LIMIT, METHODS
from lcirp.runtime.default_solver import DEFAULT_SOLVER

logger = logging.getLogger("lcirp")


def solve(
    source: options.InstanceArgument,
    method: Annotated[str, typer.Option(metavar="|".join(METHODS), help="How to solve.")] = "auto",
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help=f"Wall-clock seconds. [default: {DEFAULT_TIME_LIMIT:g}; none for a heuristic's iterations]",
        ),
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Generations of tsga-lns, or iterations of alns.")
    ] = None,
    gap: Annotated[
        float, typer.Option(metavar="G", help="Relative gap that counts as optimal.")
    ] = DEFAULT_GAP,
    seed: Annotated[int, typer.Option(metavar="K", help="Seed of the search.")] = 0,
    start: Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan to start from.")] = None,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Cores. [default: all for auto without --iterations, else 1]"),
    ] = None,
    extend: options.ExtendOption = None,
    solver: options.SolverOption = DEFAULT_SOLVER,
    out: options.OutOption = None,
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: options.ScenariosOption = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Find one plan, with a proven bound where an exact method fits."""
    from lcirp.cli.results import hand_over
    from lcirp.instances.plans import read_plan
    from lcirp.report.outputs import check_output
    from lcirp.report.remarks import default_costs
    from lcirp.run import solve as solving
    from lcirp.run.first_run.shortcut import shortcut_allowed
    from lcirp.support.search import Options
    from lcirp.user_code.function import function_at

    # All that can be refused comes before anything is said, so that a refusal is one line.
    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    paths = out or []
    for path in paths:
        check_output(path, instance)
    if method not in METHODS:
        raise InputError(f"--method: expected one of {', '.join(METHODS)}, got {method!r}")
    given_options = Options(
        time_limit=DEFAULT_TIME_LIMIT if time_limit is None else time_limit,
        iterations=iterations,
        gap=gap,
        seed=seed,
        jobs=1 if jobs is None else jobs,
    )
    solving.check_options(given_options)
    start_plan = None if start is None else read_plan(start, instance)
    extension = None if extend is None else function_at(extend, "--extend")
    label = "" if extension is None else f"extended by {extension.name}, "

    if remark := default_costs(instance):
        logger.info(remark)
    with ProgressLine(is_extended=extension is not None) as progress_line, shortcut_allowed():
        result = solving.solve(
            instance,
            method,
            time_limit=time_limit,
            iterations=iterations,
            gap=gap,
            seed=seed,
            start=start_plan,
            jobs=jobs,
            progress=partial(progress_line, label),
            extend=extension,
            solver=solver,
        )

    has_plan = result.plan is not None
    if start is not None and not has_plan:
        # A run that found nothing must not write over the plan that it started from.
        paths = [path for path in paths if path.resolve() != start.resolve()]
    written = hand_over(result, paths, as_json)
    raise typer.Exit(
        exit_codes.of_run(interrupted=result.interrupted, has_plan=has_plan, files_written=written)
    )
