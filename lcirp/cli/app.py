"""The `lcirp` command: its subcommands and exit codes. Subcommands import what they need when run."""

import sys

import typer

from lcirp.cli import export, generate, solve
from lcirp.cli.console import printable, show_warnings
from lcirp.model.errors import InputError, SolverError

app = typer.Typer(
    help="Low-carbon cold-chain inventory routing: plans, proven bounds and true gaps.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(solve.solve)
app.command()(export.export)
app.command()(generate.generate)


def main() -> None:
    show_warnings()
    try:
        app(prog_name="lcirp")
    except (InputError, SolverError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
