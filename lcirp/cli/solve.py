"""`lcirp solve`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.cli import options
from lcirp.cli.console import progress_line
from lcirp.methods import DEFAULT_GAP, DEFAULT_TIME_LIMIT, METHODS


def solve(
    source: options.InstanceArgument,
    method: Annotated[str, typer.Option(metavar="|".join(METHODS), help="How to solve.")] = "auto",
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help=f"Wall-clock seconds. [default: {DEFAULT_TIME_LIMIT:g}; none for a heuristic's --iterations]",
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
    jobs: Annotated[int, typer.Option(metavar="N", help="Cores for alns.")] = 1,
    out: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Write the plan. May repeat.")
    ] = None,
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: options.ScenariosOption = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Find one plan, with a proven bound where an exact method fits."""
    from lcirp import solving
    from lcirp.instances.files import check_writable, to_json, write_text

    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    for path in out or []:
        check_writable(path)
    with progress_line() as progress:
        result = solving.solve(
            instance,
            method,
            time_limit=time_limit,
            iterations=iterations,
            gap=gap,
            seed=seed,
            start=start,
            jobs=jobs,
            progress=progress,
        )
    for path in out or []:
        write_text(path, to_json(result.to_dict()))
    if as_json:
        print(to_json(result.to_dict()), end="")
    else:
        print(result.status, result.cost, result.bound, result.seconds, result.statistics)
    raise typer.Exit(130 if result.interrupted else 1 if result.plan is None else 0)
