"""The terminal: JSON on standard output, and warnings and live progress on standard error."""

import io
import logging
import os
import shutil
import sys
import time
from typing import TYPE_CHECKING, TextIO

from lcirp.instances.files import to_json
from lcirp.text.safe_text import printable

if TYPE_CHECKING:
    from lcirp.support.result import Progress

_CLEAR_LINE = "\r\x1b[K"
_SECONDS_BETWEEN_REDRAWS = 0.1
_SECONDS_BETWEEN_LINES = 5.0


def prepare_streams() -> None:
    """A name that the terminal's encoding lacks shows as escapes, and is no crash."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def print_json(document: object) -> None:
    print(to_json(document), end="")


def tell(text: str, end: str = "\n") -> None:
    """Write to standard error. A reader that has gone, as after `2>&1 | head`, must not end the run."""
    try:
        print(text, end=end, file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send the rest nowhere, or Python would fail to flush it at exit."""
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _Warnings(logging.Handler):
    """Writes each message to standard error, over the progress line if there is one."""

    def emit(self, record: logging.LogRecord) -> None:
        clear = _CLEAR_LINE if sys.stderr.isatty() else ""
        tell(clear + printable(record.getMessage()))


def show_warnings() -> None:
    logger = logging.getLogger("lcirp")
    logger.handlers = [_Warnings()]
    logger.propagate = False
    logger.setLevel(logging.INFO)


class ProgressLine:
    """One line that is redrawn on a terminal, and a new line every few seconds elsewhere."""

    def __init__(self, is_extended: bool = False) -> None:
        self._best = "best" if is_extended else "cost"  # an extension may have replaced the objective
        self._on_terminal = sys.stderr.isatty()
        self._interval = _SECONDS_BETWEEN_REDRAWS if self._on_terminal else _SECONDS_BETWEEN_LINES
        self._shown_at = time.monotonic()

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            tell(_CLEAR_LINE, end="")

    def __call__(self, label: str, progress: "Progress") -> None:
        """`label` says which of several runs this is."""
        if time.monotonic() - self._shown_at < self._interval:
            return
        self._shown_at = time.monotonic()
        text = printable(label + _progress_text(progress, self._best))
        if self._on_terminal:
            width = shutil.get_terminal_size().columns - 1  # a line that wraps cannot be redrawn
            tell(_CLEAR_LINE + text[:width], end="")
        else:
            tell(text)


def _progress_text(progress: "Progress", best: str) -> str:
    """`best` is the word for the best plan's value. That may be negative, or below its bound."""
    from lcirp.support.result import relative_gap
    from lcirp.text.wording import objective_format

    values = [value for value in (progress.cost, progress.bound) if value is not None]
    spec = ",.2f" if best == "cost" else objective_format(values)
    figures = ["no plan yet" if progress.cost is None else f"{best} {progress.cost:{spec}}"]
    if progress.bound is not None:
        figures.append(f"bound {progress.bound:{spec}}")
        if progress.cost is not None:
            figures.append(f"gap {relative_gap(max(values), min(values)):.2%}")
    return f"{progress.method} {progress.seconds:.0f} s: {', '.join(figures)}"
