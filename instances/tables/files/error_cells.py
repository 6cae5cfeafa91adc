"""Showing a workbook's error cells, such as #DIV/0!, as text, which the readers then refuse.

Calamine gives a blank for them, and a blank would silently take a default.
"""

import io
import re

ErrorCells = dict[tuple[int, int], str]  # by row, from 1, and column, from 0

# Each is a pattern and its replacement.
_XLSX_ERROR = (rb'(<(?:\w+:)?c\s[^<>]*?\bt=)"e"', rb'\1"str"')
_XLSX_FORMULA_WITHOUT_VALUE = (
    rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f[^<>]*>[^<>]*</f>(?:<v></v>|<v ?/>)?</c>',
    rb'<c \1 t="str"><v>#FORMULA never calculated</v></c>',
)
_ODS_ERROR = (rb'(?:office:string-value="" )?calcext:value-type="error"', b"")

_XLSB_ERROR_RECORDS = (3, 11)  # BrtCellError and BrtFmlaError
_XLSB_TEXT_RECORD = 6  # BrtCellSt
_XLSB_CELL_BYTES = 8  # a cell's column and style, which stand before its value


def show_in_xml(sheet: bytes) -> bytes:
    """A sheet of an xlsx or ods file, with text for each error, and each formula never calculated."""
    for pattern, replacement in (_XLSX_ERROR, _XLSX_FORMULA_WITHOUT_VALUE, _ODS_ERROR):
        sheet = re.sub(pattern, replacement, sheet)
    return sheet


def show_in_xlsb(sheet: bytes) -> bytes:
    """A sheet of an xlsb file, with a text record for each error cell. See [MS-XLSB] 2.1.4 and 2.4."""
    from xlrd import error_text_from_code

    records = []
    start = 0
    while start < len(sheet):
        kind, size_start = _varint(sheet, start)
        size, body_start = _varint(sheet, size_start)
        end = body_start + size
        if kind in _XLSB_ERROR_RECORDS:
            value_start = body_start + _XLSB_CELL_BYTES
            text = error_text_from_code.get(sheet[value_start], "#N/A")
            body = sheet[body_start:value_start] + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
            records.append(bytes([_XLSB_TEXT_RECORD, len(body)]) + body)
        else:
            records.append(sheet[start:end])
        start = end
    return b"".join(records)


def _varint(content: bytes, position: int) -> tuple[int, int]:
    """A number of up to four bytes, whose top bits say whether another follows, and where it ends."""
    value = 0
    shift = 0
    while content[position] & 0x80 and shift < 21:
        value |= (content[position] & 0x7F) << shift
        shift += 7
        position += 1
    value |= content[position] << shift
    return value, position + 1


def errors_of_xls(content: bytes) -> dict[str, ErrorCells]:
    """The error cells of each sheet of an xls file. xlrd tells them from blanks."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
    )
    errors = {}
    for sheet in book.sheets():
        errors[sheet.name] = {
            (row + 1, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
    return errors
