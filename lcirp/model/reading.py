"""How an instance's files were read, for `lcirp check` and the reports."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


class ColumnReading(NamedTuple):
    file: str
    column: str  # its letter
    header: str
    key: str | None  # None: ignored
    how: str


@dataclass
class Reading:
    encoding: str | None = None  # of files that are not Unicode; None: judge it
    decimal: str | None = None  # the decimal mark; None: each file must show it
    paths: list[Path] = field(default_factory=list)  # of every file read, so that none is written over
    files: dict[str, str] = field(default_factory=dict)  # the form that each table had
    columns: list[ColumnReading] = field(default_factory=list)
    default_days: bool = False
    retailer_defaults: dict[str, int] = field(default_factory=dict)  # how many retailers took each
    notes: list[str] = field(default_factory=list)  # each judgement that the user should know of
    kg_per: dict[str, float] = field(default_factory=dict)  # the kg of a pallet, a case or an m3

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
