"""The options that several suites take."""

from argparse import ArgumentParser
from pathlib import Path

from lcirp.benchmarks.checkout import checkout_commit

RESULTS = Path("benchmarks/results")


def suite_parser(description: str | None, out: str | None = None) -> ArgumentParser:
    """With `--commit`, and with `--out` if `out` names its default among the recorded results."""
    parser = ArgumentParser(description=description)
    commit = checkout_commit() or "unknown"
    parser.add_argument("--commit", default=commit, help="of this lcirp (default: the checkout's)")
    if out is not None:
        parser.add_argument("--out", type=Path, default=RESULTS / out, help="folder of results")
    return parser


def add_time_limit(parser: ArgumentParser, seconds: float) -> None:
    parser.add_argument("--time-limit", type=float, default=seconds, help="a run (default: %(default)g)")


def add_time_factor(parser: ArgumentParser) -> None:
    parser.add_argument("--time-factor", type=float, default=1.0, help="scales every time limit")


def add_seeds(parser: ArgumentParser, seeds: int) -> None:
    parser.add_argument("--seeds", type=int, default=seeds, help="runs an instance (default: %(default)d)")


def add_half(parser: ArgumentParser, of: str = "case") -> None:
    parser.add_argument(
        "--half", type=int, choices=(1, 2), help=f"run every other {of}; the last half writes the tables"
    )


def add_baseline(parser: ArgumentParser) -> None:
    parser.add_argument("--baseline", nargs=2, metavar=("PYTHON", "NAME"), help="another lcirp to run beside")
