"""`lcirp compare`"""

from pathlib import Path
from typing import Annotated

import typer

from lcirp.benchmarks.compare.options import (
    DAILY,
    DEFAULT_LIMITS,
    DEFAULT_METHODS,
    DEFAULT_SEEDS,
    OWN_LIMIT,
)
from lcirp.cli import exit_codes, options
from lcirp.cli.console import ProgressLine, print_json
from lcirp.instances.files import check_writable
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.runtime.signals import ctrl_c_put_off

# Some of what --out writes. They are checked before the run, so that it is not in vain.
_FILES = (
    "comparison.json",
    "comparison.csv",
    "comparison.md",
    "comparison.tex",
    "report.html",
    "plans/reference.json",
)
_LIMITS = ", ".join(
    f"{'reference' if method == 'auto' else method} {seconds:g}" for method, seconds in DEFAULT_LIMITS.items()
)


def compare(
    source: options.InstanceArgument,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A method to set beside the reference: one of lcirp's, or your own as FILE.py:FUNCTION or "
            f"MODULE:FUNCTION. May repeat. [default: {', '.join(DEFAULT_METHODS)}, {DAILY}]",
        ),
    ] = None,
    plans: options.PlansOption = None,
    extend: options.ExtendOption = None,
    solver: options.SolverOption = DEFAULT_SOLVER,
    seeds: Annotated[int, typer.Option(metavar="N", help="Runs of each heuristic.")] = DEFAULT_SEEDS,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help=f"Wall-clock seconds for each run. [default: {_LIMITS}, your own {OWN_LIMIT:g}]",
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
    from lcirp.benchmarks.compare import table as tables
    from lcirp.benchmarks.compare.notes import comparison_notes
    from lcirp.benchmarks.compare.running import options_for, run_comparison
    from lcirp.report.terminal.tables import print_report

    instance = options.load_instance(source, settings, columns, scenarios, scenario_seed)
    chosen = options_for(
        instance, method or None, seeds, time_limit, options.parse_plans(plans), extend, solver
    )
    if out is not None:
        for name in _FILES:
            check_writable(out / name)

    with ProgressLine(is_extended=extend is not None) as progress_line:
        comparison = run_comparison(instance, chosen, progress_line)

    notes = comparison_notes(comparison)
    try:
        if out is not None:
            with ctrl_c_put_off():
                tables.write_comparison(comparison, out)
        if out is not None and comparison.results:
            from lcirp.report.pages.comparison import write_comparison_page

            write_comparison_page(out / "report.html", comparison.frame(), comparison.results, notes)
    finally:  # a file that fails must not cost the table too
        if as_json:
            print_json(tables.comparison_document(comparison))
        else:
            print_report(tables.comparison_table(comparison), notes)
    has_plan = comparison.best is not None
    raise typer.Exit(exit_codes.of_run(interrupted=comparison.interrupted, has_plan=has_plan))
