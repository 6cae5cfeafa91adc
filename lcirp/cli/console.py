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
    def emit(self, record: logging.LogRecord) -> None:
        tell((_CLEAR_LINE if sys.stderr.isatty() else "") + printable(record.getMessage()))


def show_warnings() -> None:
    logger = logging.getLogger("lcirp")
    logger.handlers = [_Warnings()]
    logger.propagate = False
    logger.setLevel(logging.INFO)


class ProgressLine:
    """One line that is redrawn on a terminal, and a new line every few seconds elsewhere."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._shown_at = time.monotonic()

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            tell(_CLEAR_LINE, end="")

    def __call__(self, label: str, progress: "Progress") -> None:
        """`label` says which of several runs this is."""
        if time.monotonic() - self._shown_at < (0.1 if self._live else 5):
            return
        self._shown_at = time.monotonic()
        text = f"{label}{progress.method} {progress.seconds:.0f} s: "
        text += "no plan yet" if progress.cost is None else f"cost {progress.cost:,.2f}"
        if progress.bound is not None:
            text += f", bound {progress.bound:,.2f}"
            if progress.cost:
                text += f", gap {1 - progress.bound / progress.cost:.2%}"
        text = printable(text)
        if self._live:
            tell(_CLEAR_LINE + text[: shutil.get_terminal_size().columns - 1], end="")
        else:
            tell(text)
