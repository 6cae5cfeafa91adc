"""`lcirp bench`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.benchmarks.campaign.defaults import DEFAULT_METHODS, DEFAULT_SEEDS, DEFAULT_TIME_LIMIT
from lcirp.cli import campaigns, options
from lcirp.cli.console import print_json
from lcirp.instances.suites import SUITES, members_of
from lcirp.run.methods import DEFAULT_GAP, METHODS
from lcirp.runtime.default_solver import DEFAULT_SOLVER


def bench(
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="[INSTANCE]...", help="Bundled names or files, as for solve."),
    ] = None,
    suite: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"A bundled suite: {', '.join(SUITES)}. May repeat."),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=f"{', '.join(METHODS)}, or your own as FILE.py:FUNCTION or MODULE:FUNCTION. May repeat. "
            f"[default: {', '.join(DEFAULT_METHODS)}]",
        ),
    ] = None,
    plans: options.PlansOption = None,
    extend: options.ExtendOption = None,
    solver: options.SolverOption = DEFAULT_SOLVER,
    seeds: Annotated[
        int, typer.Option(metavar="N", min=1, help="Run each method with seeds 0 to N-1.")
    ] = DEFAULT_SEEDS,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Wall-clock seconds a run.")
    ] = DEFAULT_TIME_LIMIT,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Also stop tsga-lns and alns after so many iterations.")
    ] = None,
    gap: Annotated[float, typer.Option(metavar="G", help="Relative gap that ends a run.")] = DEFAULT_GAP,
    best_known: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Reference costs: columns instance and best_known.")
    ] = None,
    jobs: campaigns.JobsOption = None,
    scheduler: campaigns.SchedulerOption = None,
    memory_limit: campaigns.MemoryOption = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The campaign's folder.")] = Path("campaign"),
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: options.ScenariosOption = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Run instances × methods × seeds, and make tables and plots. The same command resumes."""
    from lcirp.benchmarks.campaign.bench import Request, run_campaign
    from lcirp.benchmarks.campaign.running import Resources
    from lcirp.report.terminal.tables import print_campaign
    from lcirp.support.search import Options

    limits = Options(time_limit, iterations, gap)
    request = Request(method or None, options.parse_plans(plans), seeds, limits, best_known, extend, solver)
    resources = Resources(jobs, scheduler, memory_limit)
    names = list(sources or [])
    for suite_name in suite or []:
        names += members_of(suite_name)
    instances = [options.load_instance(name, settings, columns, scenarios, scenario_seed) for name in names]

    campaign, tables = run_campaign(instances, request, resources, out, campaigns.command_line())
    if as_json:
        print_json(campaigns.campaign_document(campaign, tables))
    elif tables:
        print_campaign(campaign, tables["summary"])
    raise typer.Exit(campaign.exit_code)
