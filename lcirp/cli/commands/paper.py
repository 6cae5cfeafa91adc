"""`lcirp paper`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.cli import campaigns, options
from lcirp.cli.console import print_json


def paper(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The study's folder.")] = Path("paper-study"),
    quick: Annotated[
        bool,
        typer.Option("--quick", help="Fewer prices, sizes and seeds, and short limits: about 5 minutes."),
    ] = False,
    jobs: campaigns.JobsOption = None,
    scheduler: campaigns.SchedulerOption = None,
    memory_limit: campaigns.MemoryOption = None,
    commit: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Of this lcirp, for the record. [default: that of its git checkout]"
        ),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Compute the paper's tables and figure anew, in about an hour on two cores. It resumes if stopped."""
    from lcirp.benchmarks.campaign.running import Resources
    from lcirp.benchmarks.checkout import checkout_commit
    from lcirp.benchmarks.paper.design import FULL, QUICK
    from lcirp.benchmarks.paper.running import run_study
    from lcirp.report.terminal.printing import print_text

    resources = Resources(jobs, scheduler, memory_limit)
    design = QUICK if quick else FULL
    commit = commit or checkout_commit()
    campaign, tables, findings = run_study(design, out, resources, campaigns.command_line(), commit)
    if as_json:
        print_json(campaigns.campaign_document(campaign, tables) | {"findings": findings})
    else:
        for text in (*findings, f"All tables and figures: {out / 'README.md'}"):
            print_text(text)
            print_text()
    raise typer.Exit(campaign.exit_code)
