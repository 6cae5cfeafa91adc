"""`lcirp front`"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from lcirp.benchmarks.front.options import DEFAULT_POINTS, SECONDS_A_POINT
from lcirp.cli import exit_codes, options
from lcirp.cli.console import ProgressLine, print_json
from lcirp.instances.files import check_writable
from lcirp.runtime.signals import ctrl_c_put_off

logger = logging.getLogger("lcirp")

# Some of what --out writes. They are checked before the run, so that it is not in vain.
_FILES = (
    "front.json",
    "front.csv",
    "front.md",
    "front.tex",
    "front.png",
    "report.html",
    "plans/point-1.json",
)


def front(
    source: options.InstanceArgument,
    points: Annotated[int, typer.Option(metavar="N", help="Plans, the two ends included.")] = DEFAULT_POINTS,
    method: Annotated[str, typer.Option(metavar="NAME", help="How to solve, as in solve.")] = "auto",
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help=f"Wall-clock seconds for the whole front. [default: {SECONDS_A_POINT:g} a point]",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="K", help="Seed of the search.")] = 0,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Cores. [default: all for auto, else 1]")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the table, the plot, every plan and report.html."),
    ] = None,
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: options.ScenariosOption = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """The trade-off between cost and emissions, from the cheapest plan to the cleanest."""
    from lcirp.benchmarks.front import table as tables
    from lcirp.benchmarks.front.notes import front_notes
    from lcirp.benchmarks.front.tracing import trace_front
    from lcirp.report.outputs import check_not_input
    from lcirp.report.pages.front import write_front_page
    from lcirp.report.remarks import default_costs
    from lcirp.report.terminal.front import text_plot
    from lcirp.report.terminal.tables import print_report

    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    if out is not None:
        for name in _FILES:
            check_writable(out / name)
            check_not_input(out / name, instance)

    with ProgressLine() as progress_line:
        found = trace_front(instance, points, method, time_limit, seed, jobs, progress_line)

    try:
        if out is not None:
            with ctrl_c_put_off():
                tables.write_front(found, out)
            write_front_page(found, out)
    finally:  # a file that fails must not cost the table too
        if as_json:
            print_json(tables.front_document(found))
        else:
            notes = front_notes(found)
            if remark := default_costs(instance):
                notes = [*notes, remark]
            plot = text_plot(found) if len(found.points) > 1 else []
            print_report(tables.front_table(found), notes, plot)
    if out is None and found.points and not as_json:
        logger.info("--out DIR keeps each point's plan, and the plot as a picture.")
    raise typer.Exit(exit_codes.of_run(interrupted=found.interrupted, has_plan=bool(found.points)))
