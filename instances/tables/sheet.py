"""A grid of cells, whatever file it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

Cell = str | float  # a blank is "", and a workbook's times and dates arrive as text

# What is trimmed off a cell: spaces of every width, marks of direction, and the end of a DOS file.
SPACES = " \t\r\n\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff\x1a"


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def first_filled(self) -> Cell:
        return next(cell for cell in self.cells if cell != "")


@dataclass(frozen=True)
class Sheet:
    path: Path
    rows: Callable[[], Iterator[Row]]  # those with anything in them, trimmed; a large file is streamed
    form: str  # for `lcirp check`, such as "utf-8 text, separated by commas"
    name: str = ""  # in a workbook that has several
    delimiter: str = ""  # in a text file
    title: str = ""  # its name in a workbook, even if it is the only sheet
    hidden_rows: frozenset[int] = frozenset()  # by a filter or by hand

    @property
    def label(self) -> str:
        """Its short name, for warnings."""
        return f"{self.path.name}#{self.name}" if self.name else self.path.name

    @property
    def source(self) -> str:
        """Its path, as a user would give it."""
        return f"{self.path}#{self.name}" if self.name else str(self.path)


def column_letter(column: int) -> str:
    """A for column 0, and AA for column 26."""
    rest, last = divmod(column, 26)
    letter = chr(ord("A") + last)
    return column_letter(rest - 1) + letter if rest else letter


def cell_name(row: int, column: int) -> str:
    return f"cell {column_letter(column)}{row}"
