"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

from lcirp.instances.decoding import encoding_of
from lcirp.instances.limits import MAX_LINE_LENGTH, MAX_LINES, check_limit
from lcirp.instances.tables.files.spaced import SpacedColumns
from lcirp.instances.tables.sheet import SPACES, Cell, Row, Sheet
from lcirp.model.errors import InputError
from lcirp.model.reading import Reading

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", "，": "commas", ",": "commas", " ": "spaces"}
_END = "\uffff"  # follows the last line, so that a quote left open shows
_LINES_SAMPLED = 60


def read_delimited(content: bytes, path: Path, reading: Reading) -> Sheet:
    check_limit(str(path), max(content.count(b"\n"), content.count(b"\r")), MAX_LINES, "lines")
    encoding = encoding_of(content, path, reading)
    lines = partial(_lines, content, encoding, path)
    filled_lines = (line for line in lines() if line.strip())
    start = list(islice(filled_lines, _LINES_SAMPLED))
    sample = start[:-1]  # the last may be `_END`
    if start == [_END]:
        raise InputError(f"{path}: the file is empty")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", start[0], re.IGNORECASE):
        raise InputError(f"{path}: expected a table, but this is a web page or XML; save it as xlsx or CSV")

    delimiter = _delimiter(sample)
    form = f"{encoding.removesuffix('-sig')} text, separated by {_DELIMITERS[delimiter]}"
    if delimiter == " ":
        columns = SpacedColumns(sample)
        return Sheet(path, lambda: _spaced_rows(lines(), columns), form, delimiter=delimiter)
    return Sheet(path, lambda: _rows(lines(), delimiter, path), form, delimiter=delimiter)


def _lines(content: bytes, encoding: str, path: Path) -> Iterator[str]:
    with io.TextIOWrapper(io.BytesIO(content), encoding) as text:
        line = text.readline(MAX_LINE_LENGTH + 1).lstrip("\ufeff")
        if re.match(r'"?sep=.', line):  # a hint for Excel
            line = "\n"
        while line:
            if len(line) > MAX_LINE_LENGTH:
                raise InputError(f"{path}: a line is past the limit of {MAX_LINE_LENGTH:,} characters")
            yield line
            line = text.readline(MAX_LINE_LENGTH + 1)
    yield _END


def _delimiter(lines: list[str]) -> str:
    """Decimal commas split each line too, so another mark that splits most lines beats the comma."""
    unquoted = [re.sub(r'"[^"]*"', "", line).strip(" \n") for line in lines]
    per_line = {mark: median(line.count(mark) for line in unquoted) for mark in _DELIMITERS}
    for mark in "\t;|，":
        if per_line[mark] > 0 and per_line[","] <= 2 * per_line[mark] + 1:
            return mark
    if per_line[","] == 0 and per_line[" "] > 0:
        two_numbers_in_a_row = re.search(r"\S( +[-\d.:]+){2}", unquoted[-1][:1000])
        if two_numbers_in_a_row:
            return " "
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in _DELIMITERS}
    return max(",\t;|", key=lambda mark: (per_line[mark], lines_with[mark]))


def _spaced_rows(lines: Iterator[str], columns: SpacedColumns) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        cells: list[Cell] = [cell.strip(SPACES) for cell in columns.split(line)]
        if line != _END and any(cells):
            yield Row(number, cells)


def _rows(lines: Iterator[str], delimiter: str, path: Path) -> Iterator[Row]:
    number = 0
    try:
        for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            number += 1
            if not any(cells):
                continue
            if cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                raise InputError(f"{path}: row {number}: a quote is opened and never closed")
            row = Row(number, [cell.strip(SPACES) for cell in cells])
            if any(row.cells):
                yield row
    except csv.Error as error:
        raise InputError(f"{path}: row {number + 1}: {error}; is a quote left open?") from None
