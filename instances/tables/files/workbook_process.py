"""A script: a workbook on standard input, its cells as JSON on standard output. It fails if out of memory."""

import datetime
import io
import json
import re
import sys
import zipfile
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

Rows = list[tuple[int, list[str | float]]]

_XLSB_ERRORS, _XLSB_TEXT = (3, 11), 6  # BrtCellError and BrtFmlaError; BrtCellSt
# Edits to a sheet's XML that turn errors and formulas never calculated into text, which is then refused.
# Calamine would give a blank for them, and a blank silently takes a default.
_SHOWN_AS_TEXT = (
    (rb'(<(?:\w+:)?c\s[^<>]*?\bt=)"e"', rb'\1"str"'),
    (
        rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f[^<>]*>[^<>]*</f>(?:<v></v>|<v ?/>)?</c>',
        rb'<c \1 t="str"><v>#FORMULA never calculated</v></c>',
    ),
    (rb'(?:office:string-value="" )?calcext:value-type="error"', b""),
)


def main() -> None:
    request = json.loads(sys.argv[1])
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if resource.getrlimit(resource.RLIMIT_DATA)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (request["memory"], request["memory"]))
    try:
        answer = _read(sys.stdin.buffer.read(), request)
    except MemoryError:
        raise
    except BaseException as error:  # a panic in Calamine is no Exception
        answer = {"error": str(error)[:200]}
    sys.stdout.write(json.dumps(answer))


def _read(content: bytes, request: dict[str, Any]) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(
        _repacked(content, request["rows"]) if content[:2] == b"PK" else io.BytesIO(content)
    )
    sheets = {}
    cells = 0
    text = 0
    errors = {} if content[:2] == b"PK" else _errors_of_xls(content)
    for about in book.sheets_metadata:
        if request["sheet"] is None:
            wanted = about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet
        else:
            wanted = about.name.strip().casefold() == request["sheet"].strip().casefold()
        if wanted:
            sheet = book.get_sheet_by_name(about.name)
            cells += sheet.height * (sheet.width + (sheet.start or (0, 0))[1])
            if cells > request["cells"] or sheet.height > request["rows"]:
                raise MemoryError
            sheets[about.name] = rows = _with_errors(_rows(sheet), errors.get(about.name, {}))
            text += sum(len(cell) for _, row in rows for cell in row if isinstance(cell, str))
            if text > request["text"]:
                raise MemoryError
    return {"names": book.sheet_names, "sheets": sheets}


def _repacked(content: bytes, most_rows: int) -> io.BytesIO:
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(packed, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            with source.open(name) as member:
                part = member.read(source.getinfo(name).file_size)
            if "worksheets/" in name and name.endswith(".bin"):
                part = _errors_as_text(part)
            elif "worksheets/" in name or name == "content.xml":
                if part.count(b"</row>") > most_rows:  # before Calamine builds them all
                    raise MemoryError
                for pattern, replacement in _SHOWN_AS_TEXT:
                    part = re.sub(pattern, replacement, part)
            target.writestr(name, part)
    packed.seek(0)
    return packed


def _errors_as_text(part: bytes) -> bytes:
    """A sheet of an xlsb file, with a text record for each error cell. See [MS-XLSB] 2.1.4 and 2.4."""
    from xlrd import error_text_from_code

    records = []
    at = 0
    while at < len(part):
        kind, after_kind = _seven_bits(part, at)
        size, start = _seven_bits(part, after_kind)
        if kind in _XLSB_ERRORS:
            text = error_text_from_code.get(part[start + 8], "#N/A")
            body = part[start : start + 8] + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
            records.append(bytes([_XLSB_TEXT, len(body)]) + body)
        else:
            records.append(part[at : start + size])
        at = start + size
    return b"".join(records)


def _seven_bits(part: bytes, at: int) -> tuple[int, int]:
    """A number that takes seven bits of each byte, and where it ends."""
    value = shift = 0
    while part[at] & 0x80 and shift < 21:
        value = value | (part[at] & 0x7F) << shift
        shift = shift + 7
        at = at + 1
    return value | part[at] << shift, at + 1


def _errors_of_xls(content: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Each sheet's error cells, by row from 1 and column from 0. xlrd tells them from blanks."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
    )
    return {
        sheet.name: {
            (row + 1, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        for sheet in book.sheets()
    }


def _with_errors(rows: Rows, errors: dict[tuple[int, int], str]) -> Rows:
    by_number = dict(rows)
    for (number, column), text in errors.items():
        cells = by_number.setdefault(number, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text
    width = max(map(len, by_number.values()), default=0)  # a row wider than its header would be a fault
    return [(number, cells + [""] * (width - len(cells))) for number, cells in sorted(by_number.items())]


def _rows(sheet: CalamineSheet) -> Rows:
    top, left = sheet.start or (0, 0)
    grid = sheet.to_python()
    for (first, column), (last, last_column) in sheet.merged_cell_ranges or []:
        # A cell merged downwards holds for each of its rows.
        if column == last_column and 0 <= first - top < len(grid) and 0 <= column - left < sheet.width:
            for row in grid[first - top + 1 : last - top + 1]:
                row[column - left] = grid[first - top][column - left]
    margin: list[str | float] = [""] * left
    return [
        (n, [*margin, *map(_cell, row)]) for n, row in enumerate(grid, top + 1) if row.count("") < len(row)
    ]


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime) and value.year <= 1904:  # a time, on the calendar's first day
        value = value.time()
    elif value == datetime.date(1900, 1, 1):
        value = datetime.timedelta(days=1)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return str(value)


if __name__ == "__main__":
    main()
