"""Long tables, with one value a row: scenarios and stops."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from lcirp.instances.checks.validation import shown
from lcirp.instances.tables.cells import CellError, as_text
from lcirp.instances.tables.files.sheet import Cell, Row
from lcirp.instances.tables.headers.vocabulary import TOTAL_NAMES, squash
from lcirp.instances.tables.table import Table

_MOST_REMARKS = 20


def read_records(
    table: Table, readers: Mapping[str, Callable[[Cell], Any]]
) -> Iterator[tuple[Row, list[Any]]]:
    """Each row whose cells can all be read, with their values. The others are faults, or remarks."""
    # Days and ids come round again and again, and a file may have millions of rows.
    steps = [(table.columns[key][0], lru_cache(20_000)(read)) for key, read in readers.items()]
    remarks = 0
    for row in table.rows():
        if remarks < _MOST_REMARKS and is_remark(table, row):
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


def is_remark(table: Table, row: Row) -> bool:
    if len(row.cells) >= len(table.columns) and "" not in row.cells:
        return False
    return table.is_remark(row) or squash(as_text(row.first_filled)) in TOTAL_NAMES


def day_of(table: Table, cell: Cell, days: int) -> int:
    try:
        day = table.numbers.read(cell, table.columns["day"][0].position)
    except CellError:
        day = 0.0
    if not (day.is_integer() and 1 <= day <= days):
        raise CellError(f"expected a day from 1 to {days}, got {shown(cell) if cell != '' else 'a blank'}")
    return int(day)
