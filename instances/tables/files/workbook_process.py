"""The child process of `workbook.py`, which reads a workbook's cells with Calamine.

It starts anew for each workbook, so it imports nothing heavy. Past any limit it ends with a `MemoryError`.
"""

import datetime
import io
import json
import re
import sys
import zipfile
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetMetadata, SheetTypeEnum, SheetVisibleEnum

from lcirp.instances.limits import MAX_FILE_BYTES, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_ROWS
from lcirp.instances.tables.files.display import Display, display_of_archive, display_of_xls
from lcirp.instances.tables.files.error_cells import (
    ErrorCells,
    awaits_calculation,
    errors_of_xls,
    show_in_xlsb,
    show_in_xml,
)
from lcirp.runtime.parent import Parent

_Rows = list[tuple[int, list[str | float]]]  # each row's number, from 1, and its cells

# Day 0 of a spreadsheet's two calendars.
_EPOCH_1900 = datetime.datetime(1899, 12, 31)
_EPOCH_1904 = datetime.datetime(1904, 1, 1)
_ODS_DURATION = re.compile(r"PT(\d{1,4})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_LINK_BYTES = 10_000_000  # what `Parent` reserves for itself, mostly the stack of its thread


def serve(parent: Parent) -> None:
    """Answer one request: a workbook's `content`, the wanted `sheet` if any, and the `memory` allowed.

    The answer has the `names` of all sheets, the rows of the wanted `sheets` and those that are `hidden`, or
    else an `error`. It is JSON and no pickle, so that a file which takes this process over cannot run code
    in the parent.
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
        packed = _repacked(content)
        book = CalamineWorkbook.from_filelike(packed)
        errors: dict[str, ErrorCells] = {}
        with zipfile.ZipFile(packed) as archive:
            display = display_of_archive(archive)
    else:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        errors, display = _details_of_xls(content)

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
        rows = _with_errors(_rows(sheet, display), errors.get(about.name, {}))
        text_length += sum(len(cell) for _, cells in rows for cell in cells if isinstance(cell, str))
        if text_length > MAX_FILE_BYTES:
            raise MemoryError
        sheets[about.name] = rows
    return {"names": book.sheet_names, "sheets": sheets, "hidden": display.hidden_rows}


def _details_of_xls(content: bytes) -> tuple[dict[str, ErrorCells], Display]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    return errors_of_xls(book), display_of_xls(book)


def _is_wanted(about: SheetMetadata, wanted: str | None) -> bool:
    if wanted is None:
        return about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
    return about.name.strip().casefold() == wanted.strip().casefold()


def _repacked(content: bytes) -> io.BytesIO:
    """A copy of an archive in which error cells are text, and no part is larger than it declares."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(packed, "w") as target:
        names = dict.fromkeys(source.namelist())
        uncalculated = "xl/workbook.xml" in names and awaits_calculation(_member(source, "xl/workbook.xml"))
        for name in names:
            part = _member(source, name)
            if "worksheets/" in name and name.endswith(".bin"):
                part = show_in_xlsb(part)
            elif "worksheets/" in name or name == "content.xml":
                if part.count(b"</row>") > MAX_WORKBOOK_ROWS:  # before Calamine builds them all
                    raise MemoryError
                part = show_in_xml(part, uncalculated)
            target.writestr(name, part)
    packed.seek(0)
    return packed


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def _rows(sheet: CalamineSheet, display: Display) -> _Rows:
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

    clock_columns = [_shows_clock(grid, column, display) for column in range(sheet.width)]
    margin: list[str | float] = [""] * left
    return [
        (number, [*margin, *map(_cell, row, clock_columns)])
        for number, row in enumerate(grid, top + 1)
        if row.count("") < len(row)
    ]


def _shows_clock(grid: list[list[Any]], column: int, display: Display) -> bool:
    """Whether the column's times are shown without a date. Calamine does not give a cell's own format.

    Where the workbook has formats of both kinds, a time within the first day tells: it has no date to show.
    """
    if display.has_clock_format and display.has_dated_format:
        return any(isinstance(row[column], datetime.time) for row in grid)
    return display.has_clock_format


def _with_errors(rows: _Rows, errors: ErrorCells) -> _Rows:
    by_number = dict(rows)
    for (number, column), text in errors.items():
        cells = by_number.setdefault(number, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text
    # All rows get one width, since a row that is wider than its header would be a fault.
    width = max(map(len, by_number.values()), default=0)
    return [(number, cells + [""] * (width - len(cells))) for number, cells in sorted(by_number.items())]


def _cell(value: object, has_clock_format: bool) -> str | float:
    """A number stays one. A time or a duration becomes H:MM:SS, and all else text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, str):
        duration = _ODS_DURATION.fullmatch(value)  # Calamine leaves one of 24 hours or more as it is stored
        if duration is None:
            return value
        value = datetime.timedelta(
            hours=int(duration[1]), minutes=int(duration[2]), seconds=float(duration[3])
        )
    if isinstance(value, datetime.date) and value.year <= _EPOCH_1904.year:
        value = _time_in(value, has_clock_format)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        hours, minutes = divmod(minutes, 60)
        return f"{hours}:{minutes:02d}:{seconds:02d}"
    return str(value)


def _time_in(moment: datetime.date, has_clock_format: bool) -> datetime.timedelta | datetime.time:
    """A moment at the start of the calendar is a time: 25:00 is stored as 1:00 on day 1.

    Programs also put a bare time on that day, but they then show the date too.
    """
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime.combine(moment, datetime.time())
    elif not has_clock_format:
        return moment.time()
    if moment < _EPOCH_1900:
        return moment.time()
    return moment - (_EPOCH_1904 if moment >= _EPOCH_1904 else _EPOCH_1900)
