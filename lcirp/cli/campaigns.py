"""What `bench` and `paper` share, since both run a campaign."""

import shlex
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated

import typer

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


def command_line() -> str:
    """The command as it was typed. The campaign records it, because the same command resumes it."""
    return shlex.join(["lcirp", *sys.argv[1:]])


def campaign_document(campaign: "Campaign", tables: Mapping[str, "Table"]) -> dict[str, object]:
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
