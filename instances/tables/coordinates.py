"""Coordinates in cells."""

import re

from lcirp.instances.checks.wording import shown
from lcirp.instances.spelling import plain
from lcirp.instances.tables.cells import BRACKETS, CellError
from lcirp.instances.tables.sheet import Cell

_SEPARATORS = (r" *[;/|、] *", r" *, +", r" +,? *", ",")  # a bare comma last, as it may be a decimal mark


def split_pair(cell: Cell) -> tuple[str, str]:
    """The two numbers of `(50, 50)` or `52,09; 5,12`."""
    text = plain(str(cell)).strip(BRACKETS)
    for separator in _SEPARATORS:
        parts = re.split(separator, text)
        if len(parts) == 2:
            return parts[0], parts[1]
    raise CellError(f"expected two coordinates such as (50, 50), got {shown(cell)}")


def split_compass(cell: Cell) -> tuple[Cell, int]:
    """`4.9° W` gives 4.9 and the sign −1. Any other cell stays as it is."""
    match = re.fullmatch(r"([\d.,]+) ?°? ?([nsew])", plain(cell)) if isinstance(cell, str) else None
    if match is None:
        return cell, 1
    degrees, direction = match.groups()
    return degrees, -1 if direction in "sw" else 1
