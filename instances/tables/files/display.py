"""How a workbook shows its cells, which Calamine does not tell: hidden rows, and formats of time."""

import io
import re
import zipfile
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

from lcirp.instances.limits import MAX_WORKBOOK_ROWS
from lcirp.instances.tables.files.error_cells import xlsb_records

if TYPE_CHECKING:
    from xlrd import Book

_CLOCK_FORMATS = (18, 19, 20, 21, 32, 33, 34, 35, 45, 47)  # built in, such as h:mm
_DATED_CLOCK_FORMAT = 22  # built in: m/d/yy h:mm
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_XLSB_ROW_RECORD = 0  # BrtRowHdr
_XLSB_SHEET_RECORD = 156  # BrtBundleSh


class Display(NamedTuple):
    hidden_rows: dict[str, list[int]]  # from 1, by the sheet's name
    has_clock_format: bool  # some cells show a time and no date
    has_dated_format: bool = False  # some show a time with its date


def display_of_xls(book: "Book") -> Display:
    hidden = {
        sheet.name: [row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden]
        for sheet in book.sheets()
    }
    used = {style.format_key for style in book.xf_list}
    codes = [form.format_str or "" for key, form in book.format_map.items() if key in used]
    return _display(hidden, used, codes)


def display_of_archive(archive: zipfile.ZipFile) -> Display:
    """Of an xlsx, xlsb or ods file."""
    names = archive.namelist()
    if "content.xml" in names:  # it stores a time as a duration, whatever the format
        return Display(_hidden_in_ods(archive.read("content.xml")), has_clock_format=False)
    if "xl/workbook.bin" in names:
        links = _links_in_xlsb(archive.read("xl/workbook.bin"))
        parts = _sheet_parts(archive, "xl/_rels/workbook.bin.rels", links)
        hidden = {title: _hidden_in_xlsb(archive.read(part)) for title, part in parts.items()}
        return Display(hidden, has_clock_format=True)

    links = _links_in_xlsx(archive.read("xl/workbook.xml")) if "xl/workbook.xml" in names else {}
    parts = _sheet_parts(archive, "xl/_rels/workbook.xml.rels", links)
    hidden = {title: _hidden_in_xlsx(archive.read(part)) for title, part in parts.items()}
    styles = archive.read("xl/styles.xml").decode(errors="replace") if "xl/styles.xml" in names else ""
    built_in = map(int, re.findall(r'numFmtId="(\d{1,4})"', styles))
    codes = re.findall(r'formatCode="([^"]*)"', styles)
    return _display(hidden, set(built_in), codes)


def _display(hidden: dict[str, list[int]], built_in: set[int], codes: list[str]) -> Display:
    with_hours = [code for code in map(_without_literals, codes) if "h" in code]
    dated = [code for code in with_hours if re.search("[yd]", code)]
    return Display(
        hidden,
        has_clock_format=not built_in.isdisjoint(_CLOCK_FORMATS) or len(dated) < len(with_hours),
        has_dated_format=_DATED_CLOCK_FORMAT in built_in or bool(dated),
    )


def _without_literals(code: str) -> str:
    return re.sub(r'\[[^\]]*\]|&quot;.*?&quot;|"[^"]*"|\\.', "", code[:255].lower())


def _sheet_parts(archive: zipfile.ZipFile, relations: str, links: dict[str, str]) -> dict[str, str]:
    """The member that holds each sheet. `links` has the sheets' names, by the id of their relation."""
    names = set(archive.namelist())
    if relations not in names:
        return {}
    parts = {}
    for relation in ElementTree.fromstring(archive.read(relations)):
        part = "xl/" + relation.get("Target", "").removeprefix("/").removeprefix("xl/")
        link = relation.get("Id", "")
        if link in links and part in names:
            parts[links[link]] = part
    return parts


def _links_in_xlsx(workbook: bytes) -> dict[str, str]:
    links = {}
    for sheet in ElementTree.fromstring(workbook).findall("{*}sheets/{*}sheet"):
        for attribute, value in sheet.items():
            if attribute.endswith("}id"):
                links[value] = sheet.get("name", "")
    return links


def _links_in_xlsb(workbook: bytes) -> dict[str, str]:
    """A sheet's record has 8 bytes and then two texts, each after its length. See [MS-XLSB] 2.4."""
    links = {}
    for kind, body, _ in xlsb_records(workbook):
        if kind == _XLSB_SHEET_RECORD:
            link_end = 12 + 2 * int.from_bytes(body[8:12], "little")
            link = body[12:link_end].decode("utf-16-le", errors="replace")
            links[link] = body[link_end + 4 :].decode("utf-16-le", errors="replace")
    return links


def _hidden_in_xlsx(sheet: bytes) -> list[int]:
    hidden = []
    number = 0
    for row in re.finditer(rb"<(?:\w+:)?row\b([^<>]*)>", sheet):
        stated = re.search(rb'\br="(\d{1,9})"', row[1])
        number = int(stated[1]) if stated else number + 1
        if re.search(rb'\bhidden="(1|true)"', row[1]):
            hidden.append(number)
    return hidden


def _hidden_in_xlsb(sheet: bytes) -> list[int]:
    """A row's record starts with its index, and its twelfth byte has the flag fDyZero."""
    rows = (body for kind, body, _ in xlsb_records(sheet) if kind == _XLSB_ROW_RECORD)
    return [int.from_bytes(body[:4], "little") + 1 for body in rows if len(body) > 11 and body[11] & 0x10]


def _hidden_in_ods(content: bytes) -> dict[str, list[int]]:
    if b":visibility=" not in content:
        return {}
    by_sheet = {}
    hidden: list[int] = []
    number = 1
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_ODS_TABLE}table-row":
            end = number + int(element.get(f"{_ODS_TABLE}number-rows-repeated", 1))
            if element.get(f"{_ODS_TABLE}visibility", "visible") != "visible":
                hidden.extend(range(number, min(end, MAX_WORKBOOK_ROWS)))
            number = end
            element.clear()
        elif element.tag == f"{_ODS_TABLE}table":
            by_sheet[element.get(f"{_ODS_TABLE}name", "")] = hidden
            hidden = []
            number = 1
    return by_sheet
