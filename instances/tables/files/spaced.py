"""Tables whose cells are separated by spaces, where a name of two words or a blank would shift them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import multimode

from lcirp.instances.tables.cells import looks_numeric

_Span = tuple[int, int]  # from which character of a line to which

_WORD = re.compile(r'"[^"]*"|[^ \n]+')
_PHRASE = re.compile(r"[^ \n]+(?: [^ \n]+)*")  # words with single spaces between them
_NO_BREAK_SPACE = "\xa0"


class SpacedColumns:
    """How to cut a line into cells, going by the lines of numbers in a sample of the file."""

    def __init__(self, sample: Sequence[str]) -> None:
        lines = [line.replace(_NO_BREAK_SPACE, " ") for line in sample if _has_two_numbers(line)]
        # Where wider gaps keep all numbers apart, a single space lies inside a cell.
        phrases = _PHRASE.findall("\n".join(lines))
        has_wide_gaps = _usual_count(_PHRASE, lines) > 2 and not any(map(_has_two_numbers, phrases))
        self._cell = _PHRASE if has_wide_gaps else _WORD
        self._width = _usual_count(self._cell, lines)
        cells_by_line = [list(self._cell.finditer(line)) for line in lines]
        self._spans = _spans([cells for cells in cells_by_line if len(cells) == self._width])

    def split(self, line: str) -> list[str]:
        line = line.replace(_NO_BREAK_SPACE, " ")
        matches = self._cells_in(line)
        cells = [match[0].removeprefix('"').removesuffix('"') for match in matches]
        if len(cells) < self._width and "  " in line:  # the alignment may show which cells are blank
            columns = self._columns_of(matches)
            if columns:
                by_column = dict(zip(columns, cells, strict=True))
                return [by_column.get(column, "") for column in range(self._width)]
        return cells

    def _cells_in(self, line: str) -> list[re.Match[str]]:
        """In the table's usual way, unless only the other fills every column."""
        usual = list(self._cell.finditer(line))
        if len(usual) == self._width:
            return usual
        other_cell = _WORD if self._cell is _PHRASE else _PHRASE
        other = list(other_cell.finditer(line))
        return other if len(other) == self._width else usual

    def _columns_of(self, cells: list[re.Match[str]]) -> list[int]:
        """The column of each cell, or nothing unless each lies in exactly one of its own."""
        columns = []
        for cell in cells:
            overlapped = [
                column
                for column, (start, end) in enumerate(self._spans)
                if cell.start() < end and start < cell.end()
            ]
            if len(overlapped) != 1 or overlapped[0] in columns:
                return []
            columns.append(overlapped[0])
        return columns


def _usual_count(cell: re.Pattern[str], lines: list[str]) -> int:
    counts = [len(cell.findall(line)) for line in lines]
    return max(multimode(counts), default=0)


def _has_two_numbers(text: str) -> bool:
    return sum(map(looks_numeric, text.split())) > 1


def _spans(lines: list[list[re.Match[str]]]) -> list[_Span]:
    """Where each column lies in a table that is aligned, and nothing for one that is not."""
    spans = []
    for column in zip(*lines, strict=True):
        start = min(cell.start() for cell in column)
        end = max(cell.end() for cell in column)
        spans.append((start, end))
    is_aligned = all(end < next_start for (_, end), (next_start, _) in pairwise(spans))
    return spans if is_aligned else []
