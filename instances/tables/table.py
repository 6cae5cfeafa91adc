"""A sheet with a header: which sheet, which row, and which column holds each key."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, takewhile, zip_longest
from pathlib import Path

from lcirp.instances.checks.validation import Faults, first_few, shown, suggestion
from lcirp.instances.tables.cells import Numbers, as_text, looks_numeric
from lcirp.instances.tables.files.opening import read_sheets
from lcirp.instances.tables.files.sheet import Cell, Row, Sheet, cell_name, column_letter
from lcirp.instances.tables.files.spaced import regrouped
from lcirp.instances.tables.headers.columns import Choice, Column, choose_columns, describe, named_columns
from lcirp.instances.tables.headers.header import Meaning, meaning_of
from lcirp.instances.tables.headers.units import UNITS, unit_for
from lcirp.instances.tables.headers.vocabulary import LOOSE, Key, plain, squash
from lcirp.model.errors import InputError
from lcirp.model.reading import ColumnReading, Reading

_DASHES = frozenset(("", "-", "--", "---", "–", "—", "```"))
_WORDED = ("text", "days", "names", "date", "unit")
_SEPARATE = "separate the cells by commas or tabs, or join the words of each one with _"
_ROWS_SEARCHED = 40
_ROWS_REVIEWED = 2_100
_COLUMNS_SEARCHED = 2_100

# Given the headers, their meanings and the rows below, the meanings that the cells bear out.
Review = Callable[[list[str], list[Meaning | None], list[Row]], list[Meaning | None]]


@dataclass(frozen=True)
class Layout:
    """What one kind of table holds."""

    what: str
    keys: Mapping[str, Key]
    required: Sequence[str]
    telling: Sequence[Sequence[str]] = ()  # groups of keys that mark the right sheet, the surest first
    by_day: bool = False
    option: str | None = None  # how a user names a column, up to the key
    sheet_names: str = ""  # a pattern, which settles a tie between sheets
    forgiving: bool = False  # its reader can go on after a fault in the header, to find the others
    guess: Callable[[str], Meaning | None] = lambda header: None  # for a header that is not known as it is
    why_ignored: Callable[[str], str | None] = lambda header: None


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    first: Row
    last: Row  # another only where the header takes two rows
    names: list[str]
    meanings: list[Meaning | None]
    keys: set[str]
    sure: set[str]  # those that are no guess
    cells_below: int | None = None  # in a table of spaces, where the header has more


class Table:
    """The rows of one file, and where its faults and the judgements made in reading it are reported."""

    def __init__(
        self,
        source: Path,
        layout: Layout,
        named: Mapping[str, str],
        reading: Reading,
        faults: Faults,
        review: Review | None = None,
    ) -> None:
        """`named` gives the headers of keys. Faults that leave the rows unreadable are raised at once."""
        sheets = read_sheets(source, reading)
        self._header = header = _best_sheet(sheets, layout, named)
        self.sheet = header.sheet
        self.layout = layout
        self.reading = reading
        self.faults = faults
        self.other_sheets = [sheet for sheet in sheets if sheet is not self.sheet]
        self._introduce(source)
        if header.cells_below:
            cause = f"the header has {len(header.names)} words, and the rows have {header.cells_below} cells"
            faults.stop(self.header_place, f"{cause}; {_SEPARATE}")
        below = (row for row in self.sheet.rows() if row.number > header.last.number)
        meanings = (
            review(header.names, header.meanings, list(islice(below, _ROWS_REVIEWED)))
            if review
            else header.meanings
        )
        choice = Choice(header.names, meanings, layout.keys, layout.option or "--column ", reading.kg_per)
        self.columns = choose_columns(choice, named)
        self.unsettled = choice.unsettled
        for key in layout.required:
            if key not in self.columns and key not in self.unsettled:
                choice.refuse(key, self.missing(key))
        for problem in choice.problems:
            faults.add(self.header_place, problem)
        if choice.problems and not layout.forgiving:
            faults.raise_any()
        for note in choice.notes:
            self.note(note)
        self._numeric = [c.position for cs in self.columns.values() for c in cs if c.kind not in _WORDED]
        self.numbers = Numbers(self._number_cells, self.sheet.delimiter, reading.decimal, reading.kg_per)
        self._record()
        self._note_guesses(choice, named)

    def _note_guesses(self, choice: Choice, named: Mapping[str, str]) -> None:
        for key, (column, *others) in self.columns.items():
            if key not in named and (meaning := choice.meanings[column.position]) and meaning.rank >= LOOSE:
                how = describe(column, [column, *others], self.reading.kg_per)
                needed = any(key in group for group in self.layout.telling)
                way_out = "For another column" if needed else "To leave it out"
                self.note(
                    f"{shown(column.header)} is taken as {key} ({how}). {way_out}: "
                    f"{choice.option}{key}={'HEADER' * needed}"
                )

    def _introduce(self, source: Path) -> None:
        """A refusal says which sheet and header row were read, and which file if it is about another."""
        sheet = self.sheet
        self._prefix = ""
        if self.faults.source not in (str(sheet.path), sheet.source, str(source)):
            self._prefix = f"{sheet.label}, "
        where = self._prefix or (f"sheet {sheet.title}, " if sheet.title else "")
        self.faults.context.append(f"{where}header in row {self._header.first.number}")

    @property
    def header_place(self) -> str:
        return self.row_place(self._header.first)

    @property
    def titles(self) -> list[str]:
        """The text above the header."""
        above = takewhile(lambda row: row.number < self._header.first.number, self.sheet.rows())
        return [cell for row in above for cell in row.cells if isinstance(cell, str) and cell]

    def row_place(self, row: Row) -> str:
        return f"{self._prefix}row {row.number}"

    def place(self, row: Row, column: Column, owner: str = "") -> str:
        about = f"{owner}, {column.key}" if owner else column.key
        return f"{self._prefix}{cell_name(row.number, column.position)} ({about})"

    def missing(self, key: str) -> str:
        found = ", ".join(shown(name) for name in self._header.names[:20] if name)
        way_out = f"; name it with {self.layout.option}{key}=HEADER" if self.layout.option else ""
        return f"expected a column for {key}, got {found}{way_out}"

    def note(self, text: str) -> None:
        """Tell the user of a judgement about this table."""
        self.reading.note(f"{self.sheet.label}: {text}")

    def rows(self) -> Iterator[Row]:
        """Those below the header, without its repeats."""
        first = self._header.first
        last = self._header.last
        spaced = self.sheet.delimiter == " "
        width = len(self._header.names) if spaced else max(len(first.cells), len(last.cells))
        short = []
        for row in self.sheet.rows():
            if row.number <= last.number or row.cells == first.cells or _DASHES.issuperset(row.cells):
                continue
            if len(row.cells) > width and any(row.cells[width:]) and not str(row.cells[0]).startswith("#"):
                cause = f"expected {width} cells, as the header has, got {len(row.cells)}"
                hint = _SEPARATE if spaced else f"quote any cell with a {self.sheet.delimiter!r}"
                self.faults.add(self.row_place(row), f"{cause}; {hint}")
            else:
                short += [str(row.number)] if spaced and 1 < len(row.cells) < width else []
                yield row
        if short:
            cause = "spaces do not show which are blank, so the last are taken to be. Write - for a blank"
            self.note(f"cells are missing in row {first_few(short)}, and {cause}.")

    def is_remark(self, row: Row) -> bool:
        """A lone cell of words, such as a footnote."""
        filled = [cell for cell in row.cells if cell != ""]
        if len(self.columns) > 1 and len(filled) == 1 and not looks_numeric(filled[0]):
            return True
        return str(row.cells[0]).startswith("# ") and not any(looks_numeric(row.at(i)) for i in self._numeric)

    def _number_cells(self) -> Iterator[tuple[int, Cell]]:
        rows = (row for row in self.sheet.rows() if row.number > self._header.last.number)
        return ((index, row.at(index)) for row in rows for index in self._numeric)

    def _record(self) -> None:
        """Keep how each column was read, for `lcirp check`."""
        label = self.sheet.label
        reading = self.reading
        reading.files[label] = f"{self.sheet.form}, header in row {self._header.first.number}"
        if self.other_sheets:
            reading.files[label] += f"; other sheets: {', '.join(sheet.name for sheet in self.other_sheets)}"
        used = {column.position: column for columns in self.columns.values() for column in columns}
        for index, name in enumerate(self._header.names):
            if column := used.get(index):
                how = describe(column, self.columns[column.key], reading.kg_per)
                reading.columns.append(ColumnReading(label, column_letter(index), name, column.key, how))
            elif name:
                reading.columns.append(ColumnReading(label, column_letter(index), name, None, "ignored"))

    def note_ignored(self) -> None:
        ignored = [c.header for c in self.reading.columns if c.file == self.sheet.label and c.key is None]
        causes = {header: self.layout.why_ignored(header) for header in ignored}
        for header, cause in causes.items():
            if cause:
                self.note(f"ignored the column {shown(header)}: {cause}")
        ignored = [header for header in ignored if not causes[header]]
        unused = [key for key in self.layout.keys if key not in self.columns]
        if names := [f"{shown(name)}{_perhaps(name, unused)}" for name in ignored[:12]]:
            listed = f"column{'s' * (len(names) > 1)} {', '.join(names)}{', ...' * (len(ignored) > 12)}"
            self.note(f"ignored the {listed}. To use one: {self.layout.option}KEY=HEADER")


def fits(sheet: Sheet, layout: Layout) -> bool:
    """Whether the sheet has the required columns, and one of the surest group."""
    header = _find_header(sheet, layout, {})
    return (
        header is not None and header.keys >= {*layout.required} and bool(header.keys & {*layout.telling[0]})
    )


def _perhaps(name: str, keys: list[str]) -> str:
    """Only a slip of the pen: with a word more, as in "Old stock", it is something else."""
    close = suggestion(
        name.lower(),
        [
            key
            for key in keys
            if abs(len(squash(key)) - len(squash(name))) <= 2 and squash(key) != squash(name)
        ],
    )
    return f" ({close[2:]})" if close else ""


def _best_sheet(sheets: list[Sheet], layout: Layout, named: Mapping[str, str]) -> _Header:
    def merit(header: _Header) -> list[int]:
        required = len(header.keys & {*layout.required})
        by_name = bool(layout.sheet_names and re.search(layout.sheet_names, plain(header.sheet.name)))
        telling = [not header.keys.isdisjoint(group) for group in layout.telling]
        if not layout.required:  # then no one group outweighs the others
            required = sum(telling)
        return [required, *telling, *(not header.sure.isdisjoint(group) for group in layout.telling), by_name]

    headers = [header for sheet in sheets if (header := _find_header(sheet, layout, named))]
    if not headers:
        raise InputError(f"{sheets[0].path}: the file is empty")
    best = [header for header in headers if merit(header) == max(map(merit, headers))]
    if len(best) > 1 and merit(best[0])[0] >= max(len(layout.required), 1):
        raise InputError(
            f"{sheets[0].path}: the sheets {', '.join(header.sheet.name for header in best)} could each be "
            f"the {layout.what}; name one, as in '{best[0].sheet.source}'"
        )
    return max(best, key=lambda header: len(header.keys))


def _find_header(sheet: Sheet, layout: Layout, named: Mapping[str, str]) -> _Header | None:
    """The row near the top that names the most keys."""
    meaning: Callable[[str], Meaning | None] = cache(
        lambda name: meaning_of(name, layout.keys, layout.by_day) or layout.guess(name)
    )

    def read(first: Row, last: Row, names: list[str]) -> _Header:
        words = any(name and not looks_numeric(name) and meaning(name) for name in names[:50])
        meanings = [meaning(name) if name and (words or not looks_numeric(name)) else None for name in names]
        keys = {key for key, header in named.items() if named_columns(header, names, letters=False)}
        sure = keys | {m.key for m in meanings if m and m.rank < LOOSE}
        return _Header(sheet, first, last, names, meanings, keys | {m.key for m in meanings if m}, sure)

    def texts(row: Row) -> list[str]:
        return [" ".join(as_text(cell).split()) for cell in row.cells[:_COLUMNS_SEARCHED]]

    rows = list(islice(sheet.rows(), _ROWS_SEARCHED))
    headers = [read(row, row, texts(row)) for row in rows]
    if not headers:
        return None
    at = max(
        range(len(rows)),
        key=lambda n: (len(headers[n].keys) + len(headers[n].sure), sum(map(bool, headers[n].names)) > 1),
    )
    if sheet.delimiter == " " and (below := [len(row.cells) for row in rows[at + 1 :]]):
        names = headers[at].names
        if max(below) < len(names):
            grouped = regrouped(
                re.split(r" (?![(\[])", " ".join(names)),  # a unit stays with its word
                max(below),
                lambda name: (m := meaning(name)) and _is_sure(m) and (m.key, m.day),
            )
            return (
                read(rows[at], rows[at], grouped) if grouped else replace(headers[at], cells_below=max(below))
            )
    for top in (at, at - 1):  # a header may go on in a second row, of units or of parts
        if top >= 0 and top + 1 < len(rows) and _continues(headers[top], headers[top + 1]):
            pairs = zip_longest(headers[top].names, headers[top + 1].names, fillvalue="")
            both = read(rows[top], rows[top + 1], [_joined(*pair, meaning) for pair in pairs])
            if len(both.keys) >= len(headers[at].sure):
                return both
    return headers[at]


def _is_unit(name: str) -> bool:
    if re.search("[$€£¥]", name) and not squash(name):
        return True
    return any(unit_for(kind, squash(name)) in units for kind, units in UNITS.items())


def _continues(upper: _Header, lower: _Header) -> bool:
    if lower.last.number != upper.first.number + 1 or len(upper.sure) < 2 or upper.names == lower.names:
        return False
    if any(
        name[:1].isdigit() and meaning is None
        for name, meaning in zip(lower.names, lower.meanings, strict=True)
    ):
        return False
    first = next(index for index, name in enumerate(upper.names) if name)
    return as_text(lower.first.at(first)) in ("", "-", upper.names[first]) and (
        bool(lower.sure) or any(map(_is_unit, lower.names))
    )


def _joined(upper: str, lower: str, meaning: Callable[[str], Meaning | None]) -> str:
    if not upper or lower in ("", "-", upper):
        return upper or lower
    if _is_unit(lower):
        return f"{upper} ({lower.strip('()[]（）')})"
    return next(
        (name for name in (f"{upper} {lower}", lower, upper) if _is_sure(meaning(name))), f"{upper} {lower}"
    )


def _is_sure(meaning: Meaning | None) -> bool:
    return meaning is not None and meaning.rank < LOOSE
