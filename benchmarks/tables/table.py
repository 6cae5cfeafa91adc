"""One table, written as Markdown, CSV or LaTeX. A name stays text in each."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd
from rich.cells import cell_len

from lcirp.benchmarks.tables.latex import latex_table
from lcirp.instances.files import write_text
from lcirp.text.safe_text import csv_cell, one_line
from lcirp.text.wording import padded

MISSING = "–"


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
        """An "r" for each column of numbers, and an "l" for each other."""
        return "".join(
            "r" if any(map(_is_number, cells.dropna())) else "l" for _, cells in self.frame.items()
        )

    def records(self) -> list[dict[str, Any]]:
        """The rows, fit for JSON: a missing value is None."""
        return [
            {str(name): None if pd.isna(value) else value for name, value in row.items()}
            for row in self.frame.to_dict("records")
        ]


def write_table(table: Table, folder: Path, name: str, full: pd.DataFrame | None = None) -> None:
    """Write NAME.md, NAME.csv and NAME.tex. The CSV file holds `full`, where there is more than is shown."""
    write_text(folder / f"{name}.md", to_markdown(table))
    write_text(folder / f"{name}.csv", to_csv(table.frame if full is None else full))
    write_text(folder / f"{name}.tex", to_latex(table, name))


def to_markdown(table: Table) -> str:
    cells = [[escape_markdown(cell) for cell in row] for row in table.cells()]
    sides = table.sides()
    widths = [max(3, *map(cell_len, column)) for column in zip(*cells, strict=True)]
    header, *rows = [list(map(padded, row, widths, sides)) for row in cells]
    rule = ["-" * (width - 1) + (":" if s == "r" else "-") for width, s in zip(widths, sides, strict=True)]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    title = f"**{escape_markdown(table.title)}**" if table.title else ""
    return "\n\n".join(part for part in (title, grid, escape_markdown(table.note)) if part) + "\n"


def to_latex(table: Table, name: str) -> str:
    """A `table` float, labelled tab:NAME, that needs only the booktabs package."""
    return latex_table(name, one_line(table.title), table.cells(), table.sides(), one_line(table.note))


def to_csv(frame: pd.DataFrame) -> str:
    text = io.StringIO()
    rows = [list(frame.columns), *frame.itertuples(index=False)]
    csv.writer(text, lineterminator="\n").writerows([_csv_cell(value) for value in row] for row in rows)
    return text.getvalue()


def escape_markdown(text: str) -> str:
    # An underscore inside a word is never emphasis, and file names are full of them.
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))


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
    return text if re.search(r"[1-9]|inf", text) else text.lstrip("+-")  # no "-0.00"


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
