"""The child process of `workbook.py`, which reads a workbook's cells with Calamine.

It starts anew for each workbook, so it imports nothing heavy. Past any limit it ends with a `MemoryError`.
"""

import datetime
import io
import json
import sys
import zipfile
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetMetadata, SheetTypeEnum, SheetVisibleEnum

from lcirp.instances.limits import MAX_FILE_BYTES, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_ROWS
from lcirp.instances.tables.files.error_cells import ErrorCells, errors_of_xls, show_in_xlsb, show_in_xml
from lcirp.runtime.parent import Parent

_Rows = list[tuple[int, list[str | float]]]  # each row's number, from 1, and its cells

_LAST_EPOCH_YEAR = 1904  # a spreadsheet's calendar starts in 1900 or 1904
_LINK_BYTES = 10_000_000  # what `Parent` reserves for itself, mostly the stack of its thread


def serve(parent: Parent) -> None:
    """Answer one request: a workbook's `content`, the wanted `sheet` if any, and the `memory` allowed.

    The answer has the `names` of all sheets and the rows of the wanted `sheets`, or else an `error`. It is
    JSON and no pickle, so that a file which takes this process over cannot run code in the parent.
    """
    request = parent.receive()
    _limit_memory(request["memory"] + _LINK_BYTES)
    try:
        answer = _read(request.pop("content"), request["sheet"])
    except MemoryError:
        raise
    except BaseException as error:  # a panic in Calamine is no Exception
        answer = {"error": str(error)[:200]}
    parent.send_bytes(json.dumps(answer).encode())


def _limit_memory(most_bytes: int) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # Rust aborts when it gets no memory
        soft_limit, _ = resource.getrlimit(resource.RLIMIT_DATA)
        if soft_limit == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))


def _read(content: bytes, wanted: str | None) -> dict[str, Any]:
    if content.startswith(b"PK"):
        book = CalamineWorkbook.from_filelike(_repacked(content))
        errors = {}
    else:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        errors = errors_of_xls(content)

    sheets = {}
    cell_count = 0
    text_length = 0
    for about in book.sheets_metadata:
        if not _is_wanted(about, wanted):
            continue
        sheet = book.get_sheet_by_name(about.name)
        _, left = sheet.start or (0, 0)
        cell_count += sheet.height * (left + sheet.width)
        if cell_count > MAX_WORKBOOK_CELLS or sheet.height > MAX_WORKBOOK_ROWS:
            raise MemoryError
        rows = _with_errors(_rows(sheet), errors.get(about.name, {}))
        text_length += sum(len(cell) for _, cells in rows for cell in cells if isinstance(cell, str))
        if text_length > MAX_FILE_BYTES:
            raise MemoryError
        sheets[about.name] = rows
    return {"names": book.sheet_names, "sheets": sheets}


def _is_wanted(about: SheetMetadata, wanted: str | None) -> bool:
    if wanted is None:
        return about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    return about.name.strip().casefold() == wanted.strip().casefold()


def _repacked(content: bytes) -> io.BytesIO:
    """A copy of an archive in which error cells are text, and no part is larger than it declares."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(packed, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            with source.open(name) as member:
                part = member.read(source.getinfo(name).file_size)
            if "worksheets/" in name and name.endswith(".bin"):
                part = show_in_xlsb(part)
            elif "worksheets/" in name or name == "content.xml":
                if part.count(b"</row>") > MAX_WORKBOOK_ROWS:  # before Calamine builds them all
                    raise MemoryError
                part = show_in_xml(part)
            target.writestr(name, part)
    packed.seek(0)
    return packed


def _rows(sheet: CalamineSheet) -> _Rows:
    """The rows that are not empty, each from column A."""
    top, left = sheet.start or (0, 0)
    grid = sheet.to_python()
    # A cell that is merged downwards holds for each of its rows.
    for (first_row, first_column), (last_row, last_column) in sheet.merged_cell_ranges or []:
        first = first_row - top
        last = last_row - top
        column = first_column - left
        if first_column == last_column and 0 <= first < len(grid) and 0 <= column < sheet.width:
            for row in grid[first + 1 : last + 1]:
                row[column] = grid[first][column]

    margin: list[str | float] = [""] * left
    return [
        (number, [*margin, *map(_cell, row)])
        for number, row in enumerate(grid, top + 1)
        if row.count("") < len(row)
    ]


def _with_errors(rows: _Rows, errors: ErrorCells) -> _Rows:
    by_number = dict(rows)
    for (number, column), text in errors.items():
        cells = by_number.setdefault(number, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text
    # All rows get one width, since a row that is wider than its header would be a fault.
    width = max(map(len, by_number.values()), default=0)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in sorted(by_number.items())]


def _cell(value: object) -> str | float:
    """A number stays one. A time or a duration becomes H:MM:SS, and all else text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    # A time may be stored as a moment on the calendar's first day, and 24:00 as that day itself.
    if isinstance(value, datetime.datetime) and value.year <= _LAST_EPOCH_YEAR:
        value = value.time()
    elif value == datetime.date(1900, 1, 1):
        value = datetime.timedelta(days=1)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        hours, minutes = divmod(minutes, 60)
        return f"{hours}:{minutes:02d}:{seconds:02d}"
    return str(value)
