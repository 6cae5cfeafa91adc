"""Users' text stays text: in a terminal, a CSV cell and a plot."""

import re

_CONTROLS = re.compile(
    "[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Show control characters, but for the newline, as escapes, so that they cannot steer a terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def csv_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Not for numbers."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@", "'")) else text


def plot_label(text: str) -> str:
    """Text that Matplotlib neither parses as mathematics nor drops from a legend."""
    label = one_line(text).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label
