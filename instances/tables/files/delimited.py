"""CSV, TSV and their kin."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

from lcirp.instances.decoding import encoding_of
from lcirp.instances.limits import MAX_LINE_LENGTH, MAX_LINES, check_limit
from lcirp.instances.tables.files.sheet import SPACES, Row, Sheet
from lcirp.instances.tables.files.spaced import splitter
from lcirp.model.errors import InputError
from lcirp.model.reading import Reading

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", "，": "commas", ",": "commas", " ": "spaces"}
_END = "\uffff"  # follows the last line, so that a quote left open shows
_LINES_SAMPLED = 60


def read_delimited(content: bytes, path: Path, reading: Reading) -> Sheet:
    check_limit(str(path), max(content.count(b"\n"), content.count(b"\r")), MAX_LINES, "lines")
    encoding = encoding_of(content, path, reading)
    start = list(islice((line for line in _lines(content, encoding, path) if line.strip()), _LINES_SAMPLED))
    if start == [_END]:
        raise InputError(f"{path}: the file is empty")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", start[0], re.IGNORECASE):
        raise InputError(f"{path}: expected a table, but this is a web page or XML; save it as xlsx or CSV")
    delimiter = _delimiter(start[:-1] or start)
    form = f"{encoding.removesuffix('-sig')} text, separated by {_DELIMITERS[delimiter]}"
    if delimiter == " ":
        rows = partial(
            _spaced_rows,
            content,
            encoding,
            splitter([line.replace("\xa0", " ") for line in start[:-1]]),
            path,
        )
    else:
        rows = partial(_rows, content, encoding, delimiter, path)
    return Sheet(path, rows, form, delimiter=delimiter)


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
    bare = [re.sub(r'"[^"]*"', "", line).strip(" \n") for line in lines]
    counts = {mark: median(line.count(mark) for line in bare) for mark in _DELIMITERS}
    for mark in "\t;|，":
        if counts[mark] > 0 and counts[","] <= 2 * counts[mark] + 1:
            return mark
    if counts[","] == 0 and counts[" "] > 0 and re.search(r"\S( +[-\d.:]+){2}", bare[-1][:1000]):
        return " "
    return max(",\t;|", key=lambda mark: (counts[mark], sum(mark in line for line in bare)))


def _spaced_rows(
    content: bytes, encoding: str, split: Callable[[str], list[str]], path: Path
) -> Iterator[Row]:
    for number, line in enumerate(_lines(content, encoding, path), 1):
        if line != _END and any(cells := [cell.strip(SPACES) for cell in split(line.replace("\xa0", " "))]):
            yield Row(number, [*cells])


def _rows(content: bytes, encoding: str, delimiter: str, path: Path) -> Iterator[Row]:
    number = 0
    try:
        for cells in csv.reader(_lines(content, encoding, path), delimiter=delimiter, skipinitialspace=True):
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
