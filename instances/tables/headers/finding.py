"""Which sheet holds a table, and which of its rows is the header."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, zip_longest
from typing import NamedTuple

from lcirp.instances.spelling import plain, squash
from lcirp.instances.tables.cells import as_text, looks_numeric
from lcirp.instances.tables.headers.layout import Layout
from lcirp.instances.tables.headers.meaning import Meaning, meaning_of
from lcirp.instances.tables.headers.naming import named_columns
from lcirp.instances.tables.sheet import Row, Sheet
from lcirp.instances.tables.units import UNITS, unit_for
from lcirp.model.errors import InputError

_ROWS_SEARCHED = 40
_COLUMNS_SEARCHED = 2_100
# In a table of spaces, whose header's words must be joined into names.
_MOST_WORDS_A_NAME = 4
_MOST_WORDS = 60
_MOST_GROUPINGS = 100


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    first: Row
    last: Row  # another only where the header takes two rows
    names: list[str]
    meanings: list[Meaning | None]
    keys: set[str]  # all that it has a column for
    sure_keys: set[str]  # those that are no guess
    cells_below: int | None = None  # in a table of spaces, where the header has more


class _Merit(NamedTuple):
    """How well a sheet fits a layout. The earlier fields weigh more."""

    required_keys: int
    telling_groups: list[bool]
    sure_telling_groups: list[bool]
    fitting_name: bool


def best_header(sheets: list[Sheet], layout: Layout, named: Mapping[str, str]) -> Header:
    """The header of the sheet that fits best. Of two sheets that would both do, the user must choose."""
    found = [_HeaderFinder(sheet, layout, named).find() for sheet in sheets]
    headers = [header for header in found if header is not None]
    if not headers:
        raise InputError(f"{sheets[0].path}: the file is empty")
    top_merit = max(_merit(header, layout) for header in headers)
    best = [header for header in headers if _merit(header, layout) == top_merit]
    would_do = top_merit.required_keys >= max(len(layout.required), 1)
    if len(best) > 1 and would_do:
        raise InputError(
            f"{sheets[0].path}: the sheets {', '.join(header.sheet.name for header in best)} could each be "
            f"the {layout.what}; name one, as in '{best[0].sheet.source}'"
        )
    return max(best, key=lambda header: len(header.keys))


def fits(sheet: Sheet, layout: Layout) -> bool:
    """Whether the sheet has the required columns, and one of the surest group."""
    header = _HeaderFinder(sheet, layout, {}).find()
    if header is None:
        return False
    return header.keys.issuperset(layout.required) and not header.keys.isdisjoint(layout.telling[0])


def _merit(header: Header, layout: Layout) -> _Merit:
    telling = [not header.keys.isdisjoint(group) for group in layout.telling]
    sure_telling = [not header.sure_keys.isdisjoint(group) for group in layout.telling]
    # Where no key is required, the count of groups stands in, so that no one group outweighs the others.
    required = len(header.keys.intersection(layout.required)) if layout.required else sum(telling)
    fitting_name = bool(layout.sheet_names and re.search(layout.sheet_names, plain(header.sheet.name)))
    return _Merit(required, telling, sure_telling, fitting_name)


class _HeaderFinder:
    def __init__(self, sheet: Sheet, layout: Layout, named: Mapping[str, str]) -> None:
        self._sheet = sheet
        self._layout = layout
        self._named = named
        self._meanings: dict[str, Meaning | None] = {}  # of each text seen so far

    def find(self) -> Header | None:
        """The row near the top that names the most keys. None for an empty sheet."""
        rows = list(islice(self._sheet.rows(), _ROWS_SEARCHED))
        if not rows:
            return None
        candidates = [self._as_header(row, row, _texts(row)) for row in rows]
        possible = [
            index for index in range(len(rows)) if not _is_data(candidates[index], candidates[:index])
        ]
        best = max(possible, key=lambda index: _score(candidates[index]))
        header = candidates[best]

        if self._sheet.delimiter == " ":
            cells_below = max((len(row.cells) for row in rows[best + 1 :]), default=0)
            if 0 < cells_below < len(header.names):
                return self._with_words_joined(header, cells_below)

        # A header may go on in a second row, of units or of parts. The best row may be either of the two.
        for top in (best, best - 1):
            if 0 <= top < len(rows) - 1 and _continues(candidates[top], candidates[top + 1]):
                both = self._with_rows_joined(candidates[top], candidates[top + 1])
                if len(both.keys) >= len(header.sure_keys):
                    return both
        return header

    def _meaning(self, name: str) -> Meaning | None:
        if name not in self._meanings:
            layout = self._layout
            self._meanings[name] = meaning_of(name, layout.keys, layout.by_day) or layout.guess(name)
        return self._meanings[name]

    def _sure_meaning(self, name: str) -> Meaning | None:
        meaning = self._meaning(name)
        return meaning if meaning and not meaning.is_loose else None

    def _as_header(self, first: Row, last: Row, names: list[str]) -> Header:
        # A bare number names a day only in a row that also has a known word.
        has_known_word = any(name and not looks_numeric(name) and self._meaning(name) for name in names[:50])
        meanings = []
        for name in names:
            can_mean_something = name and (has_known_word or not looks_numeric(name))
            meanings.append(self._meaning(name) if can_mean_something else None)
        named_keys = {key for key, name in self._named.items() if named_columns(name, names, letters=False)}
        keys = named_keys | {meaning.key for meaning in meanings if meaning}
        sure_keys = named_keys | {meaning.key for meaning in meanings if meaning and not meaning.is_loose}
        return Header(self._sheet, first, last, names, meanings, keys, sure_keys)

    def _with_rows_joined(self, upper: Header, lower: Header) -> Header:
        pairs = zip_longest(upper.names, lower.names, fillvalue="")
        names = [self._joined_name(above, below) for above, below in pairs]
        return self._as_header(upper.first, lower.first, names)

    def _joined_name(self, upper: str, lower: str) -> str:
        if not upper or lower in ("", "-", upper):
            return upper or lower
        if _is_unit(lower):
            return f"{upper} ({lower.strip('()[]（）')})"
        both = f"{upper} {lower}"
        return next((name for name in (both, lower, upper) if self._sure_meaning(name)), both)

    def _with_words_joined(self, header: Header, width: int) -> Header:
        """Where there is only one way to join the words into `width` names, such as `SERVICE` and `TIME`."""
        words = re.split(r" (?![(\[])", " ".join(header.names))  # a unit stays with its word
        groupings = self._groupings(words, width) if len(words) <= _MOST_WORDS else []
        without_repeats = [names for names in groupings if self._are_distinct(names)]
        if len(without_repeats) != 1:
            return replace(header, cells_below=width)
        return self._as_header(header.first, header.first, without_repeats[0])

    def _groupings(self, words: list[str], width: int) -> list[list[str]]:
        """The ways to join the words, in their order, into `width` names that are all known."""

        @cache
        def of_the_rest(start: int, count: int) -> list[list[str]]:
            if start == len(words) and count == 0:
                return [[]]
            if start == len(words) or count == 0:
                return []
            groupings = []
            for end in range(start + 1, min(start + _MOST_WORDS_A_NAME, len(words)) + 1):
                name = " ".join(words[start:end])
                if self._sure_meaning(name):
                    groupings += [[name, *rest] for rest in of_the_rest(end, count - 1)]
            return groupings[:_MOST_GROUPINGS]

        return of_the_rest(0, width)

    def _are_distinct(self, names: list[str]) -> bool:
        meanings = [self._meaning(name) for name in names]
        return len({(meaning.key, meaning.day) for meaning in meanings if meaning}) == len(names)


def _texts(row: Row) -> list[str]:
    return [" ".join(as_text(cell).split()) for cell in row.cells[:_COLUMNS_SEARCHED]]


def _is_data(row: Header, above: list[Header]) -> bool:
    """Whether its numbers stand under a row of words. A known word, such as `Truck`, is then a value."""
    numbers = [position for position, name in enumerate(row.names) if looks_numeric(name)]
    if not numbers or row.sheet.delimiter == " ":  # between spaces, any title is a row of words
        return False
    if len({meaning.key for meaning in row.meanings if meaning and not meaning.day}) > 2:
        return False
    if len(numbers) > 1 and [row.names[at] for at in numbers] == [
        str(day + 1) for day in range(len(numbers))
    ]:
        return False  # a column for each day
    for earlier in above:
        heads_the_numbers = all(earlier.first.at(position) != "" for position in numbers)
        words = [name for name in earlier.names if name]
        if heads_the_numbers and len(set(words)) > 1 and not any(map(looks_numeric, words)):
            return True
    return False


def _score(header: Header) -> tuple[int, bool]:
    """A sure key counts twice. Among equals, a row of several cells beats a title."""
    filled = [name for name in header.names if name]
    return len(header.keys) + len(header.sure_keys), len(filled) > 1


def _is_unit(name: str) -> bool:
    if re.search("[$€£¥]", name) and not squash(name):
        return True
    return any(unit_for(kind, squash(name)) in units for kind, units in UNITS.items())


def _continues(upper: Header, lower: Header) -> bool:
    """Whether the lower row is the second of a header, rather than the first of the data."""
    is_adjacent = lower.first.number == upper.first.number + 1
    if not is_adjacent or len(upper.sure_keys) < 2 or upper.names == lower.names:
        return False
    for name, meaning in zip(lower.names, lower.meanings, strict=True):
        if name[:1].isdigit() and meaning is None:
            return False
    first_column = next(position for position, name in enumerate(upper.names) if name)
    starts_with_an_id = as_text(lower.first.at(first_column)) not in ("", "-", upper.names[first_column])
    if starts_with_an_id:
        return False
    return bool(lower.sure_keys) or any(map(_is_unit, lower.names))
