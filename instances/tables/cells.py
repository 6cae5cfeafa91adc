"""What a single cell is: a blank, text, or something like a number."""

import re
import unicodedata

from lcirp.instances.spelling import plain
from lcirp.instances.tables.sheet import Cell

BRACKETS = "()[]{}【】 "  # around a window or a pair of coordinates

_BLANKS = {"", "-", "--", "–", "—", "——", "－", "/", "n/a", "na", "null", "none", "无"}
_NUMBER_AND_UNIT = re.compile(
    r"[$€£¥]? ?(?P<digits>[-+]?[\d.,' ’]*\d\.?(?:e[-+]?\d+)?) ?(?P<unit>\D*|m3|ft3)"
)


class CellError(ValueError):
    """A cell cannot be read. The caller adds where it is."""


def is_blank(cell: Cell) -> bool:
    """Whether a cell says "no value". Not for ids: `NA` is a fine name for a retailer."""
    return isinstance(cell, str) and cell.lower() in _BLANKS


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep the zeros of 007
        return cell[2:-1]
    return unicodedata.normalize("NFC", cell)


def tidied(text: str) -> str:
    """In plain characters, and without the apostrophe that keeps a spreadsheet's number as text."""
    return plain(as_text(text[:100])).replace("−", "-").removeprefix("'")


def match_number(text: str) -> re.Match[str] | None:
    """The `digits` and the `unit` of a text such as `€ 1,250.5` or `3 t`."""
    return _NUMBER_AND_UNIT.fullmatch(tidied(text))


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or match_number(cell) is not None
