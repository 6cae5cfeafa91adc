"""Weighing what the headers of a retailer table seem to mean against its cells and its other columns."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from lcirp.instances.checks.unmodelled import not_modelled
from lcirp.instances.spelling import plain, squash
from lcirp.instances.tables.cells import CellError, as_text, is_blank, looks_numeric
from lcirp.instances.tables.coordinates import split_compass, split_pair
from lcirp.instances.tables.headers.meaning import Meaning
from lcirp.instances.tables.headers.naming import named_columns
from lcirp.instances.tables.headers.vocabulary import RETAILER_KEYS
from lcirp.instances.tables.readers.retailers.guesses import NEEDED_KEYS, PAIRS, PLACES, PREFIXED
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.times import clock_hours, split_window
from lcirp.instances.tables.units import UNITS
from lcirp.instances.tables.weekdays import WEEKDAY, parse_days

_HOURS = ("opens", "closes", "window")


def review_meanings(
    names: list[str],
    meanings: list[Meaning | None],
    rows: list[Row],
    document: Mapping[str, Any],
    named: Mapping[str, str],
) -> list[Meaning | None]:
    """The meanings without the guesses that do not hold.

    Where one header is merged across two columns, the second gets its name in `names`.
    """
    columns = _Columns(names, meanings, rows)
    _split_pairs(columns)
    settled = _settled_keys(columns, document, named)
    for position in columns.of_key("stock"):
        if not_modelled(names[position]):  # such as a minimum stock
            columns.drop(position)
    if "date" in named or columns.of_key("date"):
        _drop_order_numbers(columns)
        if not _are_orders(columns, named):
            for position in columns.of_key("date"):
                columns.drop(position)

    has_types = "vehicle_types" in document
    knows_weekdays = "first_weekday" in document or "date" in named or _shows_weekdays(columns)
    for position, meaning in list(columns.meanings.items()):
        if meaning.key != "unit":  # a column of that name may be anything, so its cells always decide
            if meaning.rank < PREFIXED:
                continue
            if meaning.key in settled:
                columns.drop(position)
                continue
        if not _bears_out(meaning.key, columns.cells(position), has_types, knows_weekdays):
            columns.drop(position)
    _drop_doubles(columns)
    return [columns.meanings.get(position) for position in range(len(names))]


class _Columns:
    """The columns under review, and the meanings that still stand."""

    def __init__(self, names: list[str], meanings: list[Meaning | None], rows: list[Row]) -> None:
        self.names = names
        self.meanings = {position: meaning for position, meaning in enumerate(meanings) if meaning}
        self.rows = rows

    def of_key(self, *keys: str) -> list[int]:
        return sorted(position for position, meaning in self.meanings.items() if meaning.key in keys)

    def cells(self, position: int) -> list[Cell]:
        """Without blanks, repeats of the header, and footnotes."""
        cells = []
        for row in self.rows:
            cell = row.at(position)
            is_footnote = len(row.cells) - row.cells.count("") <= 1
            if not is_footnote and not is_blank(cell) and cell != self.names[position]:
                cells.append(cell)
        return cells

    def drop(self, position: int) -> None:
        del self.meanings[position]


def _split_pairs(columns: _Columns) -> None:
    """A header such as `Time window` over two columns of single values, repeated or merged across them."""
    names = columns.names
    for left in columns.of_key(*PAIRS):
        right = left + 1
        meaning = columns.meanings[left]
        if right == len(names) or meaning.key not in PAIRS:  # it may just have become a pair's second half
            continue
        is_same_header = squash(names[right]).removeprefix(squash(names[left])) in ("", "1", "2")
        if (
            is_same_header
            and _mostly(_is_single, columns.cells(left))
            and _mostly(_is_single, columns.cells(right))
        ):
            left_key, right_key = PAIRS[meaning.key]
            columns.meanings[left] = meaning._replace(key=left_key)
            columns.meanings[right] = meaning._replace(key=right_key)
            names[right] = names[right] or names[left]


def _settled_keys(columns: _Columns, document: Mapping[str, Any], named: Mapping[str, str]) -> set[str]:
    """The keys that need no guess: they are given in a sure way, or such a key leaves no room for them."""
    sure = set(named)
    sure.update(meaning.key for meaning in columns.meanings.values() if meaning.rank < PREFIXED)
    if "demand" in document["retailer_defaults"]:
        sure.add("demand")
    # A sure x rules out a guess at latitude, but not one at y.
    other_halves = {key for pair in PAIRS.values() if sure.intersection(pair) for key in pair}
    settled = set(sure)
    for group in (PLACES, _HOURS):
        if sure.intersection(group):
            settled |= set(group) - other_halves
    return settled


def _shows_weekdays(columns: _Columns) -> bool:
    days = [meaning.day for meaning in columns.meanings.values() if meaning.day]
    return bool(columns.of_key("date")) or any(day.kind != "number" for day in days)


def _drop_order_numbers(columns: _Columns) -> None:
    """Where a name comes again at the same coordinates, ids that never repeat are those of the orders."""
    places = columns.of_key(*PLACES)
    if not places:
        return
    ids = columns.of_key("id")
    never_repeating = []
    for position in ids:
        shops = [
            tuple(row.at(column) for column in (position, *places))
            for row in columns.rows
            if row.at(position) != ""
        ]
        if len(set(shops)) == len(shops):
            never_repeating.append(position)
    if len(never_repeating) < len(ids):
        for position in never_repeating:
            columns.drop(position)


def _are_orders(columns: _Columns, named: Mapping[str, str]) -> bool:
    """Whether a shop has several rows, or a header speaks of orders. Otherwise a date may be anything."""
    amounts = [columns.meanings[position] for position in columns.of_key("demand")]
    if any(meaning.day for meaning in amounts):
        return False
    for position in columns.of_key("date"):
        if re.search("(order|deliver|ship).*date|[订送].*日期", plain(columns.names[position])):
            return True
    if amounts and "demand" not in named and all(meaning.is_loose for meaning in amounts):
        return True  # a weight beside a date

    if "id" in named:
        id_columns = [position for position, _ in named_columns(named["id"], columns.names)]
    else:
        id_columns = sorted(columns.of_key("id"), key=lambda position: columns.meanings[position].rank)
    if not id_columns:
        return False
    ids = [as_text(cell) for cell in columns.cells(id_columns[0])]
    return len(set(ids)) < len(ids)


def _drop_doubles(columns: _Columns) -> None:
    """Two equal guesses at a key that a table can do without are no guess."""
    counts = Counter((meaning.key, meaning.rank) for meaning in columns.meanings.values() if not meaning.day)
    for position, meaning in list(columns.meanings.items()):
        is_optional_guess = meaning.rank >= PREFIXED and meaning.key not in NEEDED_KEYS
        if is_optional_guess and counts[meaning.key, meaning.rank] > 1:
            columns.drop(position)


def _bears_out(key: str, cells: list[Cell], has_types: bool, knows_weekdays: bool) -> bool:
    kind = RETAILER_KEYS[key].kind
    if kind == "text":
        return True
    if kind == "names":
        return has_types
    if kind == "days" and not knows_weekdays and any(WEEKDAY.search(plain(as_text(cell))) for cell in cells):
        return False
    return _mostly(partial(_could_be, key), cells)


def _mostly(holds: Callable[[Cell], bool], cells: list[Cell]) -> bool:
    """Most cells will do, so that one slip is a fault in that cell and does not hide the column."""
    return 2 * sum(map(holds, cells)) > len(cells)


def _could_be(key: str, cell: Cell) -> bool:
    kind = RETAILER_KEYS[key].kind
    if kind == "unit":
        return squash(as_text(cell)) in UNITS["mass"]
    if kind == "days":
        days = parse_days(as_text(cell))
        return days is not None and (key == "closed_days" or not days.numbers)  # "3" may be three a week
    if key in PAIRS:
        return _is_pair(key, cell)
    return kind == "date" or _is_single(cell)


def _is_single(cell: Cell) -> bool:
    number, _ = split_compass(cell)
    return looks_numeric(number) or clock_hours(cell) is not None


def _is_pair(key: str, cell: Cell) -> bool:
    split = split_window if key == "window" else split_pair
    try:
        split(cell)
    except CellError:
        return False
    return True
