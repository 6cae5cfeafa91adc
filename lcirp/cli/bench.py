"""`lcirp bench`"""

import shlex
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lcirp.benchmarks.campaign.defaults import DEFAULT_METHODS, DEFAULT_SEEDS, DEFAULT_TIME_LIMIT
from lcirp.cli import options
from lcirp.cli.console import print_json
from lcirp.instances.suites import SUITES, members_of
from lcirp.run.methods import DEFAULT_GAP, METHODS

if TYPE_CHECKING:
    from lcirp.benchmarks.campaign.running import Campaign
    from lcirp.benchmarks.tables.table import Table


JobsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Runs at a time on this machine. [default: one a core]")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
MemoryOption = Annotated[
    float | None, typer.Option(metavar="GB", help="End a run that holds more. [default: when memory is full]")
]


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
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    memory_limit: MemoryOption = None,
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
    from lcirp.support.search import Options

    limits = Options(time_limit, iterations, gap)
    request = Request(method or None, options.parse_plans(plans), seeds, limits, best_known)
    resources = Resources(jobs, scheduler, memory_limit)
    names = [*(sources or ()), *(name for each in suite or () for name in members_of(each))]
    instances = [options.load_instance(name, settings, columns, scenarios, scenario_seed) for name in names]
    campaign, tables = run_campaign(instances, request, resources, out, command_line())
    if as_json:
        print_json(document_of(campaign, tables))
    elif tables:
        _print_summary(tables["summary"], campaign)
    raise typer.Exit(campaign.exit_code)


def document_of(campaign: "Campaign", tables: Mapping[str, "Table"]) -> dict[str, object]:
    """What --json prints."""
    from lcirp.benchmarks.campaign.runs import CAMPAIGN_FORMAT
    from lcirp.benchmarks.tables.table import Table

    return {
        "format": CAMPAIGN_FORMAT,
        "folder": str(campaign.folder),
        "interrupted": campaign.interrupted,
        "runs": Table("", campaign.rows()).records(),
        "tables": {name: table.records() for name, table in tables.items()},
    }


def command_line() -> str:
    return shlex.join(["lcirp", *sys.argv[1:]])


def _print_summary(summary: "Table", campaign: "Campaign") -> None:
    """The columns that fit a terminal."""
    from lcirp.report.terminal import print_table, print_text

    frame = summary.frame
    brief = frame[["instance", "method", "best", "mean gap"]].assign(
        against=frame["kind"].replace({"proven optimum": "optimum", "lower bound": "bound"}),
        fill=frame["fill rate"],
        seconds=frame["seconds"],
    )
    shown = replace(summary, frame=brief, formats={**summary.formats, "fill": ".1%"})
    header, *rows = shown.cells()
    print_table(header, rows, shown.sides())
    print_text()
    if without := int(frame["runs"].sum() - frame["plans"].sum()):
        print_text(f"Runs without a plan: {without}; runs.csv has the status or error of each.")
    first_failures = {r.run.method: r for r in reversed(campaign.records) if r.outcome.run.error}
    for record in reversed(first_failures.values()):
        print_text(f"{record.run}: error: {record.outcome.run.error}")
    print_text(f"{summary.note} All tables and plots: {campaign.folder / 'README.md'}")
