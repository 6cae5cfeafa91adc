"""Showing a workbook's error cells, such as #DIV/0!, as text, which the readers then refuse.

Calamine gives a blank for them, and a blank would silently take a default.
"""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xlrd import Book

ErrorCells = dict[tuple[int, int], str]  # by row, from 1, and column, from 0

_NEVER_CALCULATED = b"#FORMULA never calculated"
_XLSX_FORMULA = re.compile(
    rb"<(?P<prefix>\w+:|)c(?P<attributes>\s[^<>]*|)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<>]*</[\w:]+>)\s*"
    rb"(?:<(?:\w+:)?v\b(?:[^<>]*/>|[^<>]*>(?P<value>[^<>]*)</[\w:]+>)\s*)?</(?:\w+:)?c>"
)
# Each is a pattern and its replacement.
_XLSX_ERROR = (rb'(<(?:\w+:)?c\s[^<>]*?\bt=)"e"', rb'\1"str"')
_ODS_ERROR = (rb'(?:office:string-value="" )?calcext:value-type="error"', b"")
_ODS_FORMULA_WITHOUT_VALUE = (
    rb"(<table:table-cell(?![^<>]*value-type=)(?=[^<>]*table:formula=)[^<>]*?)(/>|></table:table-cell>)",
    rb'\1 office:value-type="string" office:string-value="' + _NEVER_CALCULATED + rb'"\2',
)

_XLSB_ERROR_RECORDS = (3, 11)  # BrtCellError and BrtFmlaError
_XLSB_TEXT_RECORD = 6  # BrtCellSt
_XLSB_CELL_BYTES = 8  # a cell's column and style, which stand before its value


def awaits_calculation(workbook: bytes) -> bool:
    """Whether an xlsx file leaves its formulas to the spreadsheet that opens it, as libraries write them."""
    return re.search(rb'fullCalcOnLoad="(1|true)"|calcOnSave="(0|false)"', workbook) is not None


def show_in_xml(sheet: bytes, uncalculated: bool) -> bytes:
    """A sheet of an xlsx or ods file, with text for each error, and each formula never calculated.

    In a workbook that is `uncalculated`, a result of 0 or of no text is only the writer's placeholder.
    """

    def shown(cell: re.Match[bytes]) -> bytes:
        value = cell["value"] or b""
        if uncalculated:
            has_result = value not in (b"", b"0", b"0.0")
        else:
            has_result = bool(value) or b't="str"' in cell["attributes"]
        if has_result:
            return cell[0]
        prefix = cell["prefix"]
        attributes = re.sub(rb'\st="\w*"', b"", cell["attributes"])
        text = b"<%bv>%b</%bv>" % (prefix, _NEVER_CALCULATED, prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, attributes, text, prefix)

    for pattern, replacement in (_XLSX_ERROR, _ODS_ERROR, _ODS_FORMULA_WITHOUT_VALUE):
        sheet = re.sub(pattern, replacement, sheet)
    return _XLSX_FORMULA.sub(shown, sheet)


def show_in_xlsb(sheet: bytes) -> bytes:
    """A sheet of an xlsb file, with a text record for each error cell. See [MS-XLSB] 2.1.4 and 2.4."""
    from xlrd import error_text_from_code

    records = []
    for kind, body, whole in xlsb_records(sheet):
        if kind in _XLSB_ERROR_RECORDS:
            text = error_text_from_code.get(body[_XLSB_CELL_BYTES], "#N/A")
            as_text = body[:_XLSB_CELL_BYTES] + len(text).to_bytes(4, "little") + text.encode("utf-16-le")
            records.append(bytes([_XLSB_TEXT_RECORD, len(as_text)]) + as_text)
        else:
            records.append(whole)
    return b"".join(records)


def xlsb_records(part: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each record's kind, its body, and the whole of it."""
    start = 0
    while start < len(part):
        kind, size_start = _varint(part, start)
        size, body_start = _varint(part, size_start)
        end = body_start + size
        yield kind, part[body_start:end], part[start:end]
        start = end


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


def errors_of_xls(book: "Book") -> dict[str, ErrorCells]:
    """The error cells of each sheet of an xls file. xlrd tells them from blanks."""
    import xlrd

    errors = {}
    for sheet in book.sheets():
        errors[sheet.name] = {
            (row + 1, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
    return errors
