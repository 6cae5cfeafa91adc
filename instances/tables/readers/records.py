"""Long tables, with one record a row: scenarios and stops."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from lcirp.instances.checks.wording import shown
from lcirp.instances.spelling import squash
from lcirp.instances.tables.cells import CellError, as_text
from lcirp.instances.tables.headers.vocabulary import TOTAL_NAMES
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Table

_MOST_REMARKS = 20
_CELLS_REMEMBERED = 20_000


def read_records(
    table: Table, readers: Mapping[str, Callable[[Cell], Any]]
) -> Iterator[tuple[Row, list[Any]]]:
    """Each row whose cells can all be read, with a value for each of the `readers`.

    The other rows are faults, or remarks.
    """
    # Days and ids come round again and again, and a file may have millions of rows.
    steps = [(table.column(key), lru_cache(_CELLS_REMEMBERED)(read)) for key, read in readers.items()]
    remarks = 0
    for row in table.rows():
        if remarks < _MOST_REMARKS and is_remark_or_total(table, row):
            remarks += 1
            table.note(f"row {row.number} is taken as a remark or a total, and not read.")
            continue
        values = []
        for column, read in steps:
            try:
                values.append(read(row.at(column.position)))
            except CellError as error:
                table.faults.add(table.place(row, column), str(error))
        if len(values) == len(steps):
            yield row, values


def is_remark_or_total(table: Table, row: Row) -> bool:
    is_full = len(row.cells) >= len(table.columns) and "" not in row.cells
    if is_full:
        return False
    return table.is_remark(row) or squash(as_text(row.first_filled)) in TOTAL_NAMES


def day_of(table: Table, cell: Cell, days: int) -> int:
    """A day from 1 to `days`."""
    with suppress(CellError):
        day = table.numbers.read(cell, table.column("day").position)
        if day.is_integer() and 1 <= day <= days:
            return int(day)
    got = "a blank" if cell == "" else shown(cell)
    raise CellError(f"expected a day from 1 to {days}, got {got}")
