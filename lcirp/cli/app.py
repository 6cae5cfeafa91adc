"""The `lcirp` command: its subcommands and exit codes. Subcommands import what they need when run."""

import json
import sys

import typer

from lcirp.cli import bench, check, compare, evaluate, export, front, generate, paper, simulate, solve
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
    sys.exit(143 if code == 130 and terminated.is_set() else code)


def _run() -> int:
    try:
        code = app(prog_name="lcirp", standalone_mode=not sys.argv[1:])  # alone, it prints its help
    except (InputError, SolverError) as error:
        code = _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except (KeyboardInterrupt, typer.Abort):
        code = 130
    except Exception as error:
        if not hasattr(error, "format_message"):  # a usage error's class is private, and has moved
            raise
        code = _fail(f"{error.format_message()} (see --help)", 2)
    return code or 0


def _fail(message: str, code: int) -> int:
    tell(f"error: {printable(message)}")
    if "--json" in sys.argv:
        print(json.dumps({"error": message}))
    return code
