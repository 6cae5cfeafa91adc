"""The tables of `compare`, `front`, `simulate` and `bench`, in the terminal."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from lcirp.benchmarks.tables.table import MISSING, Table
from lcirp.report.terminal.printing import fits_the_width, print_table, print_text

if TYPE_CHECKING:
    from lcirp.benchmarks.campaign.running import Campaign

_SHORT_KINDS = {"proven optimum": "optimum", "lower bound": "bound", "upper bound": "bound"}


def print_report(table: Table, notes: Sequence[str], picture: Sequence[str] = ()) -> None:
    """A table under its title, then the lines of a picture, then the notes."""
    table = _narrowed(table)
    header, *rows = table.cells()
    print_text(table.title, "bold")
    print_text()
    if rows:
        cells = [["" if cell == MISSING else cell for cell in row] for row in rows]
        print_table(header, cells, table.sides())
        print_text()
    if picture:
        print("\n".join(picture))
        print()
    for note in notes:
        print_text(note)


def print_campaign(campaign: "Campaign", summary: Table) -> None:
    """Those columns of the summary that fit a terminal, and what went wrong."""
    frame = summary.frame
    brief_frame = frame[["instance", "method", "best", "mean gap"]].assign(
        against=frame["kind"].replace(_SHORT_KINDS),
        fill=frame["fill rate"],
        seconds=frame["seconds"],
    )
    if "mean cost" in frame:  # "best" is then of an extension's own objective
        brief_frame = brief_frame.rename(columns={"best": "objective"}).assign(cost=frame["mean cost"])
    formats = {**summary.formats, "fill": ".1%", "objective": summary.formats["best"], "cost": ",.2f"}
    brief = _narrowed(replace(summary, frame=brief_frame, formats=formats))
    header, *rows = brief.cells()
    print_table(header, rows, brief.sides())
    print_text()

    without_plan = int(frame["runs"].sum() - frame["plans"].sum())
    if without_plan:
        print_text(f"Runs without a plan: {without_plan}; runs.csv has the status or error of each.")
    _print_first_errors(campaign)
    print_text(f"{summary.note} All tables and plots: {campaign.folder / 'README.md'}")


def _narrowed(table: Table) -> Table:
    """An extension's objective is one column more. Lesser ones give way to it, rather than figures fold."""
    if "objective" in table.frame:
        for column in ("kg CO2", "seconds"):
            if not fits_the_width(table.cells()):
                table = replace(table, frame=table.frame.drop(columns=column, errors="ignore"))
    return table


def _print_first_errors(campaign: "Campaign") -> None:
    """One for each method, since its other runs often fail in the same way."""
    failed = [record for record in campaign.records if record.outcome.failure]
    # Going backwards, an earlier failure replaces a later one.
    first_failures = {record.run.method: record for record in reversed(failed)}
    for record in reversed(first_failures.values()):
        print_text(f"{record.run}: {record.outcome.status}: {record.outcome.failure}")
