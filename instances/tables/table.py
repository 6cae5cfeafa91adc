"""A sheet with a header: which sheet, which row, and which column holds each key."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice, zip_longest
from pathlib import Path

from lcirp.instances.tables.cells import Numbers, as_text, looks_numeric
from lcirp.instances.tables.columns import Column, choose_columns, describe, named_columns
from lcirp.instances.tables.headers import Meaning, meaning_of
from lcirp.instances.tables.opening import read_sheets
from lcirp.instances.tables.sheet import Cell, Row, Sheet, cell_name, column_letter
from lcirp.instances.tables.vocabulary import UNITS, Key, squash
from lcirp.instances.validation import Faults, shown, suggestion
from lcirp.model.errors import InputError
from lcirp.model.reading import ColumnReading, Reading

_DASHES = frozenset(("", "-", "--", "---", "–", "—"))
_ROWS_SEARCHED = 40
_COLUMNS_SEARCHED = 2_100


@dataclass(frozen=True)
class Layout:
    """What one kind of table holds."""

    what: str
    keys: Mapping[str, Key]
    required: Sequence[str]
    telling: Sequence[Sequence[str]] = ()  # groups of keys that mark the right sheet, the surest first
    by_day: bool = False
    option: str | None = None  # how a user names a column, up to the key


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    first: Row
    last: Row  # another only where the header takes two rows
    names: list[str]
    meanings: list[Meaning | None]
    keys: set[str]


class Table:
    """The rows of one file, and where its faults and the judgements made in reading it are reported."""

    def __init__(
        self, source: Path, layout: Layout, named: Mapping[str, str], reading: Reading, faults: Faults
    ) -> None:
        """`named` gives the headers of keys. Faults that leave the rows unreadable are raised at once."""
        sheets = read_sheets(source, reading)
        self._header = header = _best_sheet(sheets, layout, named)
        self.sheet, self.layout, self.reading, self.faults = header.sheet, layout, reading, faults
        self.other_sheets = [sheet.name for sheet in sheets if sheet is not self.sheet]
        # Say which file, where the message as a whole is about another, and which sheet.
        self._prefix = f"sheet {self.sheet.name}, " if self.sheet.name else ""
        if faults.source not in (str(self.sheet.path), self.sheet.source, str(source)):
            self._prefix = f"{self.sheet.label}, "
        problems: list[str] = []
        self.columns = choose_columns(header.names, header.meanings, layout.keys, named, problems)
        for key in layout.required:
            if key not in self.columns and key not in named and key not in header.keys:
                problems.append(self.missing(key))
        for problem in problems:
            faults.add(self.header_place, problem)
        if problems:
            faults.raise_any()
        self._numeric = [c.position for cs in self.columns.values() for c in cs if c.kind != "text"]
        self.numbers = Numbers(self._number_cells, self.sheet.delimiter, reading.decimal)
        self._record()

    @property
    def header_place(self) -> str:
        return self.row_place(self._header.first)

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
        first, last = self._header.first, self._header.last
        width = max(len(first.cells), len(last.cells))
        for row in self.sheet.rows():
            if row.number <= last.number or row.cells == first.cells or _DASHES.issuperset(row.cells):
                continue
            if len(row.cells) > width and any(row.cells[width:]) and not str(row.cells[0]).startswith("#"):
                cause = f"expected {width} cells, as the header has, got {len(row.cells)}"
                hint = f"quote any cell with a {self.sheet.delimiter!r}"
                self.faults.add(self.row_place(row), f"{cause}; {hint}")
            else:
                yield row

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
        label, reading = self.sheet.label, self.reading
        reading.files[label] = f"{self.sheet.form}, header in row {self._header.first.number}"
        if self.other_sheets:
            reading.files[label] += f"; other sheets: {', '.join(self.other_sheets)}"
        used = {column.position: column for columns in self.columns.values() for column in columns}
        for index, name in enumerate(self._header.names):
            if column := used.get(index):
                how = describe(column, self.columns[column.key])
                reading.columns.append(ColumnReading(label, column_letter(index), name, column.key, how))
            elif name:
                reading.columns.append(ColumnReading(label, column_letter(index), name, None, "ignored"))

    def note_ignored(self) -> None:
        ignored = [c.header for c in self.reading.columns if c.file == self.sheet.label and c.key is None]
        unused = [key for key in self.layout.keys if key not in self.columns]
        if names := [f"{shown(name)}{_perhaps(name, unused)}" for name in ignored[:12]]:
            listed = f"column{'s' * (len(names) > 1)} {', '.join(names)}{', ...' * (len(ignored) > 12)}"
            self.note(f"ignored the {listed}. To use one: {self.layout.option}KEY=HEADER")


def _perhaps(name: str, keys: list[str]) -> str:
    close = suggestion(name.lower(), keys)
    return f" ({close[2:]})" if close else ""


def _best_sheet(sheets: list[Sheet], layout: Layout, named: Mapping[str, str]) -> _Header:
    def merit(header: _Header) -> list[int]:
        required = len(header.keys & {*layout.required})
        return [required, *(not header.keys.isdisjoint(group) for group in layout.telling)]

    headers = [header for sheet in sheets if (header := _find_header(sheet, layout, named))]
    if not headers:
        raise InputError(f"{sheets[0].path}: the file is empty")
    best = [header for header in headers if merit(header) == max(map(merit, headers))]
    if len(best) > 1 and best[0].keys >= {*layout.required}:
        raise InputError(
            f"{sheets[0].path}: the sheets {', '.join(header.sheet.name for header in best)} could each be "
            f"the {layout.what}; name one, as in '{best[0].sheet.source}'"
        )
    return max(best, key=lambda header: len(header.keys))


def _find_header(sheet: Sheet, layout: Layout, named: Mapping[str, str]) -> _Header | None:
    """The row near the top that names the most keys."""
    meaning: Callable[[str], Meaning | None] = cache(
        lambda name: meaning_of(name, layout.keys, layout.by_day)
    )

    def read(first: Row, last: Row, names: list[str]) -> _Header:
        words = any(name and not looks_numeric(name) and meaning(name) for name in names[:50])
        meanings = [meaning(name) if name and (words or not looks_numeric(name)) else None for name in names]
        keys = {key for key, header in named.items() if named_columns(header, names, letters=False)}
        return _Header(sheet, first, last, names, meanings, keys | {m.key for m in meanings if m})

    def texts(row: Row) -> list[str]:
        return [" ".join(as_text(cell).split()) for cell in row.cells[:_COLUMNS_SEARCHED]]

    rows = list(islice(sheet.rows(), _ROWS_SEARCHED))
    headers = [read(row, row, texts(row)) for row in rows]
    if not headers:
        return None
    at = max(range(len(rows)), key=lambda n: (len(headers[n].keys), sum(map(bool, headers[n].names)) > 1))
    for top in (at, at - 1):  # a header may go on in a second row, of units or of parts
        if top >= 0 and top + 1 < len(rows) and _continues(headers[top], headers[top + 1]):
            pairs = zip_longest(headers[top].names, headers[top + 1].names, fillvalue="")
            both = read(rows[top], rows[top + 1], [_joined(*pair, meaning) for pair in pairs])
            if len(both.keys) >= len(headers[at].keys):
                return both
    return headers[at]


def _is_unit(name: str) -> bool:
    return any(squash(name) in units for units in UNITS.values())


def _continues(upper: _Header, lower: _Header) -> bool:
    if lower.last.number != upper.first.number + 1 or len(upper.keys) < 2 or upper.names == lower.names:
        return False
    if any(
        name[:1].isdigit() and meaning is None
        for name, meaning in zip(lower.names, lower.meanings, strict=True)
    ):
        return False
    first = next(index for index, name in enumerate(upper.names) if name)
    return as_text(lower.first.at(first)) in ("", "-", upper.names[first]) and (
        bool(lower.keys) or any(map(_is_unit, lower.names))
    )


def _joined(upper: str, lower: str, meaning: Callable[[str], Meaning | None]) -> str:
    if not upper or lower in ("", "-", upper):
        return upper or lower
    if _is_unit(lower):
        return f"{upper} ({lower.strip('()[]（）')})"
    return next((name for name in (f"{upper} {lower}", lower, upper) if meaning(name)), f"{upper} {lower}")
