"""`lcirp paper`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.cli import bench, options
from lcirp.cli.console import print_json


def paper(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The study's folder.")] = Path("paper-study"),
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Fewer prices, sizes and seeds, and short limits: 5 minutes at most."),
    ] = False,
    jobs: bench.JobsOption = None,
    scheduler: bench.SchedulerOption = None,
    memory_limit: bench.MemoryOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Compute the paper's tables and figure anew, within 90 minutes on two cores. It resumes if stopped."""
    from lcirp.benchmarks.campaign.running import Resources
    from lcirp.benchmarks.paper.design import FULL, QUICK
    from lcirp.benchmarks.paper.report import run_study
    from lcirp.report.terminal import print_table, print_text

    resources = Resources(jobs, scheduler, memory_limit)
    campaign, tables, findings = run_study(QUICK if quick else FULL, out, resources, bench.command_line())
    if as_json:
        print_json(bench.document_of(campaign, tables) | {"findings": findings})
    else:
        header, *rows = tables["conclusions"].cells()
        lines = [[row[0], row[1], f"{row[2]} {row[3]}", f"{row[4]} {row[5]}"] for row in rows]
        print_table([header[0], header[1], header[2], header[4]], lines, "lrl")
        for text in (*findings, f"All tables and figures: {out / 'README.md'}"):
            print_text()
            print_text(text)
    raise typer.Exit(campaign.exit_code)
