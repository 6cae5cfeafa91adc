"""The `lcirp` command: its subcommands, and how their errors and signals become exit codes."""

import json
import sys

import typer

from lcirp.cli import exit_codes
from lcirp.cli.commands import (
    bench,
    check,
    compare,
    evaluate,
    export,
    front,
    generate,
    paper,
    simulate,
    solve,
)
from lcirp.cli.console import discard, prepare_streams, show_warnings, tell
from lcirp.model.errors import InputError, SolverError
from lcirp.runtime.signals import sigterm_as_ctrl_c
from lcirp.text.safe_text import printable

app = typer.Typer(
    help="Low-carbon cold-chain inventory routing: plans, proven bounds and true gaps.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# In the order in which --help lists them.
app.command()(solve.solve)
app.command()(compare.compare)
app.command()(front.front)
app.command()(evaluate.evaluate)
app.command()(check.check)
app.command()(export.export)
app.command()(generate.generate)
app.command()(bench.bench)
app.command()(simulate.simulate)
app.command()(paper.paper)


def main() -> None:
    prepare_streams()
    show_warnings()
    with sigterm_as_ctrl_c() as terminated:
        code = _run()
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        discard(sys.stdout)
    if code == exit_codes.INTERRUPTED and terminated.is_set():
        code = exit_codes.TERMINATED
    sys.exit(code)


def _run() -> int:
    """Run the subcommand, and give its exit code. An error that the user can mend becomes one line."""
    has_arguments = len(sys.argv) > 1
    try:
        # In standalone mode Typer handles errors itself. That is wanted only for the help of a bare `lcirp`.
        code = app(prog_name="lcirp", standalone_mode=not has_arguments)
    except InputError as error:
        _report_error(str(error))
        return exit_codes.BAD_INPUT
    except SolverError as error:
        _report_error(str(error))
        return exit_codes.NO_PLAN
    except (KeyboardInterrupt, typer.Abort):
        return exit_codes.INTERRUPTED
    except Exception as error:
        # The class of Typer's usage errors is private, and differs between its versions.
        if not hasattr(error, "format_message"):
            raise
        _report_error(f"{error.format_message()} (see --help)")
        return exit_codes.BAD_INPUT
    return code or exit_codes.DONE


def _report_error(message: str) -> None:
    tell(f"error: {printable(message)}")
    if "--json" in sys.argv:
        print(json.dumps({"error": message}))
