"""One table, written as Markdown, CSV or LaTeX. A name stays text in each."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from rich.cells import cell_len

from lcirp.benchmarks.tables.latex import latex_table
from lcirp.instances.files import write_text
from lcirp.text.safe_text import csv_cell, one_line
from lcirp.text.wording import padded

MISSING = "–"

_NARROWEST_COLUMN = 3  # Markdown's rule under a header needs so many characters
# What Markdown would take for markup. An underscore inside a word is never emphasis, and file names are full
# of them, so one counts only at the start or the end of a word.
_MARKUP = re.compile(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])")


@dataclass(frozen=True, eq=False)
class Table:
    """`formats` gives a column its format spec, such as ",.2f" or ".2%". CSV keeps the unrounded numbers."""

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    note: str = ""

    def cells(self) -> list[list[str]]:
        """The header and the rows, as they are shown."""
        names = [str(name) for name in self.frame.columns]
        rows = [
            [_shown(value, self.formats.get(name, "")) for name, value in zip(names, row, strict=True)]
            for row in self.frame.itertuples(index=False)
        ]
        return [[one_line(name) for name in names], *rows]

    def sides(self) -> str:
        """How the columns are aligned: an "r" for each that holds numbers, and an "l" for each other."""
        sides = ""
        for _, column in self.frame.items():
            has_numbers = any(_is_number(value) for value in column.dropna())
            sides += "r" if has_numbers else "l"
        return sides

    def records(self) -> list[dict[str, Any]]:
        return records_of(self.frame)


class Column(NamedTuple):
    """How a column of a DataFrame is shown."""

    header: str
    format: str = ""


def table_of(title: str, frame: pd.DataFrame, columns: Mapping[str, Column], note: str) -> Table:
    """The given columns of a frame, in their order and under their headers."""
    headers = {name: column.header for name, column in columns.items()}
    formats = {column.header: column.format for column in columns.values()}
    return Table(title, frame[list(columns)].rename(columns=headers), formats, note)


def records_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows, fit for JSON: a missing value is None."""
    return [
        {str(name): None if pd.isna(value) else value for name, value in row.items()}
        for row in frame.to_dict("records")
    ]


def write_table(table: Table, folder: Path, name: str, full: pd.DataFrame | None = None) -> None:
    """Write NAME.md, NAME.csv and NAME.tex. The CSV file holds `full`, where there is more than is shown."""
    write_text(folder / f"{name}.md", to_markdown(table))
    write_text(folder / f"{name}.csv", to_csv(table.frame if full is None else full))
    write_text(folder / f"{name}.tex", to_latex(table, name))


def to_markdown(table: Table) -> str:
    """The title, the grid and the note. The grid is padded, so that it also reads as plain text."""
    cells = [[escape_markdown(cell) for cell in row] for row in table.cells()]
    sides = table.sides()
    widths = [max(_NARROWEST_COLUMN, *map(cell_len, column)) for column in zip(*cells, strict=True)]

    def line(row: list[str]) -> str:
        padded_cells = map(padded, row, widths, sides)
        return f"| {' | '.join(padded_cells)} |"

    # A colon at the end of a column's rule aligns it to the right.
    rule = [
        (":" if side == "r" else "-").rjust(width, "-") for width, side in zip(widths, sides, strict=True)
    ]
    header, *rows = cells
    grid = "\n".join(line(row) for row in (header, rule, *rows))
    title = f"**{escape_markdown(table.title)}**" if table.title else ""
    paragraphs = (title, grid, escape_markdown(table.note))
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph) + "\n"


def to_latex(table: Table, name: str) -> str:
    """A `table` float, labelled tab:NAME, that needs only the booktabs package."""
    return latex_table(name, one_line(table.title), table.cells(), table.sides(), one_line(table.note))


def to_csv(frame: pd.DataFrame) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_csv_cell(name) for name in frame.columns)
    for row in frame.itertuples(index=False):
        writer.writerow(_csv_cell(value) for value in row)
    return text.getvalue()


def escape_markdown(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", one_line(text))


def _csv_cell(value: Any) -> object:
    if isinstance(value, str):
        return csv_cell(one_line(value))
    return "" if pd.isna(value) else value


def _shown(value: Any, spec: str) -> str:
    if pd.isna(value):
        return MISSING
    if not _is_number(value):
        return one_line(str(value))
    text = format(value, spec or ",.10g")
    rounds_to_zero = not re.search(r"[1-9]|inf", text)
    return text.lstrip("+-") if rounds_to_zero else text  # no "-0.00"


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
