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
_LEAST_WIDTH = 20
_COLUMN_GAP = "  "


def print_text(text: str = "", style: str = "", indent: int = 0) -> None:
    """A paragraph, wrapped to the width."""
    console = _console()
    text = one_line(text)
    if not style and indent + cell_len(text) <= console.width:  # most lines, and quick
        print(" " * indent + text)
        return
    width = max(console.width - indent, _LEAST_WIDTH)
    for line in Text(text).wrap(console, width, overflow="fold"):
        console.print(Text(" " * indent + line.plain.rstrip(), style), soft_wrap=True)


def print_items(items: Sequence[str], separator: str, indent: int = 0) -> None:
    """A list that runs on, and breaks between its items rather than within them."""
    width = _console().width - indent
    line = ""
    for number, item in enumerate(items, 1):
        if number < len(items):
            item += separator
        if line and cell_len(one_line(f"{line} {item}")) > width:
            print_text(line, indent=indent)
            line = ""
        line = f"{line} {item}" if line else item
    print_text(line, indent=indent)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], align: str = "l") -> None:
    """`align` has an l or r for each column, and its last letter goes for the rest. Long cells fold."""
    sides = align.ljust(len(headers), align[-1])
    has_headers = any(headers)
    all_rows = [headers, *rows] if has_headers else rows
    cells = [[one_line(cell) for cell in row] for row in all_rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    console = _console()
    if fits_the_width(cells):  # then Rich is not needed, which takes seconds to lay out 10,000 rows
        lines = [_COLUMN_GAP.join(map(padded, row, widths, sides)).rstrip() for row in cells]
    else:
        lines = _folded(console, cells, sides[: len(widths)])
    if has_headers:
        console.print(Text(lines.pop(0), "bold"), soft_wrap=True)
    sys.stdout.writelines(f"{line}\n" for line in lines)


def fits_the_width(cells: Sequence[Sequence[str]]) -> bool:
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    return sum(widths) + len(_COLUMN_GAP) * (len(widths) - 1) <= _console().width


def _folded(console: Console, cells: list[list[str]], sides: str) -> list[str]:
    table = Table(box=None, show_header=False, pad_edge=False)
    for side in sides:
        table.add_column(justify="left" if side == "l" else "right", overflow="fold")
    for row in cells:
        table.add_row(*map(Text, row))
    return ["".join(part.text for part in line).rstrip() for line in console.render_lines(table, pad=False)]


def _console() -> Console:
    return _console_for(sys.stdout.isatty())


@cache
def _console_for(on_terminal: bool) -> Console:
    width = None if on_terminal else _PIPED_WIDTH
    return Console(width=width, force_terminal=on_terminal, markup=False, highlight=False)
