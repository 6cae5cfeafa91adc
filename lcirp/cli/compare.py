"""`lcirp compare`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lcirp.benchmarks.compare.options import (
    DEFAULT_LIMITS,
    DEFAULT_METHODS,
    DEFAULT_SEEDS,
    ComparisonOptions,
)
from lcirp.cli import options
from lcirp.cli.console import ProgressLine, progress_line

if TYPE_CHECKING:
    from collections.abc import Callable

    from lcirp.benchmarks.compare.comparison import Comparison
    from lcirp.benchmarks.tables.table import Table
    from lcirp.model.result import Progress

_LIMITS = ", ".join(f"{method} {seconds:g}" for method, seconds in DEFAULT_LIMITS.items())


def compare(
    source: options.InstanceArgument,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=f"A method to set beside the reference. May repeat. [default: {', '.join(DEFAULT_METHODS)}]",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each heuristic.")] = DEFAULT_SEEDS,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help=f"Wall-clock seconds for each run. [default: {_LIMITS.replace('auto', 'reference')}]",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the table, every plan and report.html.")
    ] = None,
    settings: options.SettingsOption = None,
    columns: options.ColumnsOption = None,
    scenarios: options.ScenariosOption = None,
    scenario_seed: options.ScenarioSeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """The optimum or a proven bound, and each method's gap to it."""
    from lcirp.benchmarks.compare.comparison import run_comparison
    from lcirp.benchmarks.compare.table import comparison_document, comparison_notes, comparison_table
    from lcirp.instances.files import check_writable, to_json

    chosen = ComparisonOptions(tuple(method or DEFAULT_METHODS), seeds, time_limit)
    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    if out is not None:
        check_writable(out / "comparison.json")
        check_writable(out / "plans" / "reference.json")
    with progress_line() as line:
        comparison = run_comparison(instance, chosen, labelled(line))
    if as_json:
        print(to_json(comparison_document(comparison)), end="")
    else:
        show(comparison_table(comparison), comparison_notes(comparison))
    if out is not None:
        _write(comparison, out)
    raise typer.Exit(130 if comparison.interrupted else 1 if comparison.best is None else 0)


def labelled(line: ProgressLine) -> "Callable[[str, Progress], None]":
    """Progress of one run among several."""

    def update(label: str, progress: "Progress") -> None:
        line.label = label
        line(progress)

    return update


def show(table: "Table", notes: list[str]) -> None:
    from lcirp.benchmarks.tables.table import MISSING
    from lcirp.report.terminal import print_table, print_text

    header, *rows = table.cells()
    print_text(table.title, "bold")
    print_text()
    print_table(header, [["" if cell == MISSING else cell for cell in row] for row in rows], table.sides())
    print_text()
    for note in notes:
        print_text(note)


def _write(comparison: "Comparison", folder: Path) -> None:
    from lcirp.benchmarks.compare.table import comparison_notes, write_comparison

    write_comparison(comparison, folder)
    if comparison.results:
        from lcirp.report.comparison import write_comparison_page

        notes = comparison_notes(comparison)
        write_comparison_page(folder / "report.html", comparison.frame(), comparison.results, notes)
