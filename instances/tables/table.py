"""A sheet with a header: its rows, the column of each key, and the places that messages name."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import closest, cut_short, first_few, shown
from lcirp.instances.spelling import squash, unaccented
from lcirp.instances.tables.cells import as_text, is_blank, looks_numeric
from lcirp.instances.tables.files.opening import read_sheets
from lcirp.instances.tables.headers.columns import Column, ColumnChooser, describe
from lcirp.instances.tables.headers.finding import best_header
from lcirp.instances.tables.headers.layout import Layout
from lcirp.instances.tables.headers.meaning import Meaning
from lcirp.instances.tables.headers.naming import option_for
from lcirp.instances.tables.numbers import Numbers
from lcirp.instances.tables.sheet import Cell, Row, cell_name, column_letter
from lcirp.model.reading import ColumnReading, Reading

_RULE_CELLS = frozenset(("", "-", "--", "---", "–", "—", "```"))  # a row of these is a line that was drawn
_KINDS_IN_WORDS = ("text", "days", "names", "date", "unit")
_SEPARATE = "separate the cells by commas or tabs, or join the words of each one with _"
_ROWS_REVIEWED = 2_100
_ROWS_SAMPLED = 50
_MOST_IGNORED_LISTED = 12
_LABELS = re.compile(
    r"\b(id|no|nr|number|ref|tel|fax|zip|plz|cep|cp|year)\b|#|code|codigo|nummer|numero|phone|telef|mobile|post"
    "|addr|adres|street|house|号|电话|手机|邮编|地址"
)
_LONG_CODE = re.compile(r"\+|0\d|\d{8}")

# Given the headers, their meanings and the rows below, the meanings that the cells bear out.
Review = Callable[[list[str], list[Meaning | None], list[Row]], list[Meaning | None]]


class Table:
    """The rows of one file, and where its faults and the judgements made in reading it are reported.

    Faults that leave the rows unreadable are raised at once.

    Args:
        source: The file, and perhaps its sheet.
        layout: What this kind of table holds.
        named: The header that the user has named for a key.
        reading: Takes the notes, and the record of how each column was read.
        faults: Takes the faults.
        review: Weighs the guesses at the headers against the cells.

    Attributes:
        columns: Each key's column, or its columns in order of days.
        unsettled: The keys whose column has a fault.
        numbers: The reader of its numbers.
    """

    def __init__(
        self,
        source: Path,
        layout: Layout,
        named: Mapping[str, str],
        reading: Reading,
        faults: Faults,
        review: Review | None = None,
    ) -> None:
        sheets = read_sheets(source, reading)
        header = best_header(sheets, layout, named)
        self._header = header
        self.sheet = header.sheet
        self.other_sheets = [sheet for sheet in sheets if sheet is not self.sheet]
        self.layout = layout
        self.reading = reading
        self.faults = faults

        # Among the faults of an instance file that names this table, each place says which file it is in.
        has_own_faults = faults.source in (str(self.sheet.path), self.sheet.source, str(source))
        self._prefix = "" if has_own_faults else f"{self.sheet.label}, "
        self._tell_faults_where_the_header_is()
        if header.cells_below:
            cause = f"the header has {len(header.names)} words, and the rows have {header.cells_below} cells"
            faults.stop(self.header_place, f"{cause}; {_SEPARATE}")

        meanings = header.meanings
        if review:
            meanings = review(header.names, meanings, list(islice(self._rows_below(), _ROWS_REVIEWED)))
        chooser = ColumnChooser(
            header.names, meanings, layout.keys, layout.option or "--column ", reading.kg_per
        )
        self.columns = chooser.choose(named)
        self.unsettled = chooser.unsettled
        self._report_choice(chooser)

        self._number_columns = [
            column.position for column in self._used_columns() if column.kind not in _KINDS_IN_WORDS
        ]
        self.numbers = Numbers(self._number_cells, self.sheet.delimiter, reading.decimal, reading.kg_per)
        self._record_columns()
        self._note_data_above()
        self._note_guesses(chooser, named)

    def column(self, key: str) -> Column:
        """The column of a key that has only one."""
        return self.columns[key][0]

    def rows(self) -> Iterator[Row]:
        """Those below the header, without its repeats. One that is too wide is a fault."""
        header = self._header
        is_spaced = self.sheet.delimiter == " "
        width = len(header.names) if is_spaced else max(len(header.first.cells), len(header.last.cells))
        used = [column.position for column in self._used_columns()]
        short_rows = []
        hidden_rows = []
        rows_beside = []
        for row in self.sheet.rows():
            cells = row.cells
            if (
                row.number <= header.last.number
                or cells == header.first.cells
                or _RULE_CELLS.issuperset(cells)
            ):
                continue
            if used and row.at(used[0]) == "" and all(row.at(position) == "" for position in used):
                rows_beside.append(str(row.number))
                continue
            if row.number in self.sheet.hidden_rows:
                hidden_rows.append(f"{row.number} ({shown(self._name_of(row))})")
            if len(cells) > width and any(cells[width:]) and not str(cells[0]).startswith("#"):
                cause = f"expected {width} cells, as the header has, got {len(cells)}"
                hint = _SEPARATE if is_spaced else f"quote any cell with a {self.sheet.delimiter!r}"
                self.faults.add(self.row_place(row), f"{cause}; {hint}")
                continue
            if is_spaced and 1 < len(cells) < width:
                short_rows.append(str(row.number))
            yield row
        if rows_beside:
            self.note(f"skipped row {first_few(rows_beside)}, with cells only in columns that are not read.")
        if hidden_rows:
            self.note(
                f"row {first_few(hidden_rows)} is hidden in the sheet, and is read all the same. "
                "To leave a row out, delete it."
            )
        if short_rows:
            cause = "spaces do not show which are blank, so the last are taken to be. Write - for a blank"
            self.note(f"cells are missing in row {first_few(short_rows)}, and {cause}.")

    def is_remark(self, row: Row) -> bool:
        """A lone cell of words, such as a footnote, or a comment that starts with #."""
        filled = [cell for cell in row.cells if cell != ""]
        if len(self.columns) > 1 and len(filled) == 1 and not looks_numeric(filled[0]):
            return True
        if not str(row.cells[0]).startswith("# "):
            return False
        return not any(looks_numeric(row.at(position)) for position in self._number_columns)

    @property
    def headers(self) -> list[str]:
        return self._header.names

    @property
    def titles(self) -> list[str]:
        """The text above the header."""
        above = takewhile(lambda row: row.number < self._header.first.number, self.sheet.rows())
        return [cell for row in above for cell in row.cells if isinstance(cell, str) and cell]

    @property
    def header_place(self) -> str:
        return self.row_place(self._header.first)

    def row_place(self, row: Row) -> str:
        return f"{self._prefix}row {row.number}"

    def place(self, row: Row, column: Column, owner: str = "") -> str:
        """As in "cell C4 (Oak Street, demand)", where `owner` is who the row is about."""
        about = f"{owner}, {column.key}" if owner else column.key
        return f"{self._prefix}{cell_name(row.number, column.position)} ({about})"

    def missing(self, key: str) -> str:
        """The cause of a fault, for a key that has no column."""
        found = ", ".join(shown(name) for name in self._header.names[:20] if name)
        way_out = f"; name it with {self.layout.option}{key}=HEADER" if self.layout.option else ""
        return f"expected a column for {key}, got {found}{way_out}"

    def note(self, text: str) -> None:
        """Tell the user of a judgement about this table."""
        self.reading.note(f"{self.sheet.label}: {text}")

    def note_ignored(self) -> None:
        """Tell the user of the columns that are not read: each one's cause if it is known, then the rest."""
        unexplained = []
        own_lines = 0
        unused_keys = [key for key in self.layout.keys if key not in self.columns and key != "unit"]
        for column in self.reading.columns:
            if column.file != self.sheet.label or column.key is not None:
                continue
            cause = self.layout.why_ignored(column.header, self.columns)
            if cause:
                self.note(f"ignored the column {shown(column.header)}: {cause}")
            elif _misspelt_key(column.header, unused_keys):
                unexplained.append(column.header)
            elif own_lines < _MOST_IGNORED_LISTED and self._holds_amounts(column):
                own_lines += 1
                option = option_for(
                    self.layout.option or "--column ", self._likely_key(column.header), column.header
                )
                self.note(f"ignored the column {shown(column.header)}, of numbers. To use it: {option}")
            else:
                unexplained.append(column.header)
        if not unexplained:
            return
        names = [_with_likely_key(header, unused_keys) for header in unexplained[: _MOST_IGNORED_LISTED + 1]]
        noun = "column" if len(names) == 1 else "columns"
        listed = cut_short(names, _MOST_IGNORED_LISTED)
        self.note(f"ignored the {noun} {listed}. To use one: {self.layout.option}KEY=HEADER")

    def _holds_amounts(self, column: ColumnReading) -> bool:
        """Numbers that measure something, unlike those of a phone or an order."""
        spaced = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", column.header)
        if not self.layout.likely_keys or _LABELS.search(unaccented(spaced)):
            return False
        position = self._positions[column.column]
        sample = [row.at(position) for row in self._first_rows]
        cells = [cell for cell in sample if not is_blank(cell)]
        amounts = [cell for cell in cells if looks_numeric(cell) and not _LONG_CODE.match(as_text(cell))]
        return 2 * len(amounts) > len(cells)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {column_letter(position): position for position in range(len(self.headers))}

    @cached_property
    def _first_rows(self) -> list[Row]:
        return list(islice(self._rows_below(), _ROWS_SAMPLED))

    def _likely_key(self, header: str) -> str:
        fitting = (
            key for key, words in self.layout.likely_keys.items() if re.search(words, unaccented(header))
        )
        return next(fitting, "KEY")

    def _name_of(self, row: Row) -> Cell:
        key = next((key for key in ("id", "name") if key in self.columns), None)
        return row.at(self.column(key).position) if key else row.first_filled

    def _note_data_above(self) -> None:
        """A title is short. A row of numbers that is nearly as wide as the header may be a lost record."""
        width = sum(map(bool, self._header.names))
        lost = []
        for row in takewhile(lambda row: row.number < self._header.first.number, self.sheet.rows()):
            filled = [cell for cell in row.cells if cell != ""]
            if (
                self.sheet.delimiter != " "
                and 3 * len(filled) >= 2 * width
                and any(map(looks_numeric, filled))
            ):
                lost.append(str(row.number))
        if lost:
            self.note(f"row {first_few(lost)} is not read, since it stands above the header.")

    def _rows_below(self) -> Iterator[Row]:
        return (row for row in self.sheet.rows() if row.number > self._header.last.number)

    def _used_columns(self) -> list[Column]:
        return [column for columns in self.columns.values() for column in columns]

    def _number_cells(self) -> Iterator[tuple[int, Cell]]:
        for row in self._rows_below():
            for position in self._number_columns:
                yield position, row.at(position)

    def _tell_faults_where_the_header_is(self) -> None:
        where = self._prefix
        if not where and self.sheet.title:
            where = f"sheet {self.sheet.title}, "
        self.faults.context.append(f"{where}header in row {self._header.first.number}")

    def _report_choice(self, chooser: ColumnChooser) -> None:
        for key in self.layout.required:
            if key not in self.columns and key not in self.unsettled:
                chooser.refuse(key, self.missing(key))
        for problem in chooser.problems:
            self.faults.add(self.header_place, problem)
        if chooser.problems and not self.layout.forgiving:
            self.faults.raise_any()
        for note in chooser.notes:
            self.note(note)

    def _record_columns(self) -> None:
        """Keep how each column was read, for `lcirp check`."""
        label = self.sheet.label
        form = f"{self.sheet.form}, header in row {self._header.first.number}"
        if self.other_sheets:
            form += f"; other sheets: {', '.join(sheet.name for sheet in self.other_sheets)}"
        self.reading.files[label] = form

        used = {column.position: column for column in self._used_columns()}
        for position, name in enumerate(self._header.names):
            letter = column_letter(position)
            if position in used:
                column = used[position]
                how = describe(column, self.columns[column.key], self.reading.kg_per)
                self.reading.columns.append(ColumnReading(label, letter, name, column.key, how))
            elif name:
                self.reading.columns.append(ColumnReading(label, letter, name, None, "ignored"))

    def _note_guesses(self, chooser: ColumnChooser, named: Mapping[str, str]) -> None:
        for key, columns in self.columns.items():
            column = columns[0]
            meaning = chooser.meanings[column.position]
            if key in named or meaning is None or not meaning.is_loose:
                continue
            if any(key in group for group in (self.layout.required, *self.layout.telling)):  # it is needed
                way_out = f"For another column: {chooser.option}{key}=HEADER"
            else:
                way_out = f"To leave it out: {chooser.option}{key}="
            how = describe(column, columns, self.reading.kg_per)
            self.note(f"{shown(column.header)} is taken as {key} ({how}). {way_out}")


def _with_likely_key(header: str, keys: list[str]) -> str:
    key = _misspelt_key(header, keys)
    return f"{shown(header)} (did you mean {key}?)" if key else shown(header)


def _misspelt_key(header: str, keys: list[str]) -> str | None:
    """Only for a slip of the pen: with a word more, as in "Old stock", a header is something else."""
    name = squash(header)
    of_like_length = [key for key in keys if abs(len(squash(key)) - len(name)) <= 2 and squash(key) != name]
    return closest(header.lower(), of_like_length)
