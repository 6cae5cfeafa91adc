"""Text and tables on standard output: never read as markup, fitted to the width, and plain when piped."""

import sys
from collections.abc import Iterable, Sequence
from functools import cache

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from lcirp.text.safe_text import one_line
from lcirp.text.wording import padded

_PIPED_WIDTH = 80


def print_text(text: str = "", style: str = "", indent: int = 0) -> None:
    """A paragraph, wrapped to the width."""
    console = _console()
    text = one_line(text)
    if not style and indent + cell_len(text) <= console.width:  # most lines, and quick
        print(" " * indent + text)
        return
    for line in Text(text).wrap(console, max(console.width - indent, 20), overflow="fold"):
        console.print(Text(" " * indent + line.plain.rstrip(), style), soft_wrap=True)


def print_items(items: Sequence[str], separator: str, indent: int = 0) -> None:
    """A list that runs on, and breaks between its items rather than within them."""
    width = _console().width - indent
    line = ""
    for item in [f"{item}{separator}" for item in items[:-1]] + list(items[-1:]):
        if line and cell_len(one_line(f"{line} {item}")) > width:
            print_text(line, indent=indent)
            line = ""
        line = f"{line} {item}" if line else item
    print_text(line, indent=indent)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], align: str = "l") -> None:
    """`align` has an l or r for each column, and its last letter goes for the rest. Long cells fold."""
    sides = align.ljust(len(headers), align[-1])
    lines = [[one_line(cell) for cell in row] for row in ([headers] if any(headers) else []) + list(rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    console = _console()
    if sum(widths) + 2 * (len(widths) - 1) <= console.width:  # Rich takes seconds to lay out 10,000 rows
        texts = ["  ".join(map(padded, line, widths, sides)).rstrip() for line in lines]
    else:
        texts = _folded(console, lines, widths, sides)
    if any(headers):
        console.print(Text(texts.pop(0), "bold"), soft_wrap=True)
    sys.stdout.writelines(f"{text}\n" for text in texts)


def _folded(console: Console, lines: list[list[str]], widths: list[int], sides: str) -> list[str]:
    table = Table(box=None, show_header=False, pad_edge=False)
    for side in sides[: len(widths)]:
        table.add_column(justify="left" if side == "l" else "right", overflow="fold")
    for line in lines:
        table.add_row(*map(Text, line))
    return ["".join(part.text for part in line).rstrip() for line in console.render_lines(table, pad=False)]


def _console() -> Console:
    return _console_for(sys.stdout.isatty())


@cache
def _console_for(live: bool) -> Console:
    return Console(width=None if live else _PIPED_WIDTH, force_terminal=live, markup=False, highlight=False)
