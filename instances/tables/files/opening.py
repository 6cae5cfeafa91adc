"""From a path to its sheets. The content decides the kind of file, since people rename them freely."""

import os
from pathlib import Path

from lcirp.instances.files import read_bytes
from lcirp.instances.tables.files.delimited import read_delimited
from lcirp.instances.tables.files.workbook import is_workbook, read_workbook
from lcirp.instances.tables.sheet import Sheet
from lcirp.model.reading import Reading

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def split_sheet(source: Path) -> tuple[Path, str | None]:
    """The file, and the sheet if one is named, as in `book.xlsx#Shops`."""
    name, mark, sheet = source.name.rpartition("#")
    while mark and not name.lower().endswith(TABLE_SUFFIXES):  # a sheet's name may hold the mark too
        name, mark, more = name.rpartition("#")
        sheet = f"{more}#{sheet}"
    if not mark or os.path.exists(source):  # and so may a file's
        return source, None
    return source.with_name(name), sheet


def read_sheets(source: Path, reading: Reading) -> list[Sheet]:
    """The sheet that is named, or else all that are visible and not empty."""
    path, wanted = split_sheet(source)
    content = read_bytes(path)
    reading.paths.append(path)
    if is_workbook(content):
        return read_workbook(content, path, wanted)
    return [read_delimited(content, path, reading)]
