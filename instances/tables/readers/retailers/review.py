"""Weighing what the headers of a retailer table seem to mean against its cells and its other columns."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from lcirp.instances.checks.unmodelled import not_modelled
from lcirp.instances.spelling import plain, squash
from lcirp.instances.tables.cells import CellError, as_text, looks_numeric
from lcirp.instances.tables.coordinates import split_compass, split_pair
from lcirp.instances.tables.headers.meaning import Meaning, unit_in
from lcirp.instances.tables.headers.naming import named_columns
from lcirp.instances.tables.headers.vocabulary import RETAILER_KEYS
from lcirp.instances.tables.readers.retailers.amounts import review_amounts
from lcirp.instances.tables.readers.retailers.candidates import Candidates, mostly
from lcirp.instances.tables.readers.retailers.dated_hours import is_dated_time
from lcirp.instances.tables.readers.retailers.guesses import NEEDED_KEYS, PAIRS, PLACES, PREFIXED
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.times import clock_hours, split_window
from lcirp.instances.tables.units import UNITS
from lcirp.instances.tables.weekdays import WEEKDAY, parse_days, weekday_of

_HOURS = ("opens", "closes", "window")


def review_meanings(
    names: list[str],
    meanings: list[Meaning | None],
    rows: list[Row],
    document: Mapping[str, Any],
    named: dict[str, str],
) -> list[Meaning | None]:
    """The meanings without the guesses that do not hold.

    Where one header is merged across two columns, the second gets its name in `names`. A pair that
    the user has named, and that takes two columns, leaves `named` and becomes their meanings.
    """
    columns = Candidates(names, meanings, rows)
    _split_named_pairs(columns, named)
    _split_pairs(columns)
    if "demand" not in named and "demand" not in document["retailer_defaults"]:
        review_amounts(columns)
    settled = _settled_keys(columns, document, named)
    for position in columns.of_key("stock"):
        if not_modelled(names[position]):  # such as a minimum stock
            columns.drop(position)
    said_to_be_orders = document["tables"].get("orders")
    if "date" in named or columns.of_key("date") or said_to_be_orders:
        _drop_order_numbers(columns)
        if not said_to_be_orders and not _are_orders(columns, named):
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


def _split_pairs(columns: Candidates) -> None:
    """A header such as `Time window` over two columns of single values, repeated or merged across them."""
    for left in columns.of_key(*PAIRS):
        meaning = columns.meanings[left]
        # It may just have become a pair's second half.
        if meaning.key in PAIRS and _heads_two_columns(columns, left):
            _take_as_pair(columns, meaning, left, left + 1)


def _split_named_pairs(columns: Candidates, named: dict[str, str]) -> None:
    for key, halves in PAIRS.items():
        found = named_columns(named[key], columns.names) if named.get(key) else []
        if len(found) == 1 and _heads_two_columns(columns, found[0][0]):
            found.append((found[0][0] + 1, ""))
        if len(found) != 2:
            continue
        (left, added_unit), (right, _) = found
        if left == right:  # one header, given twice
            right = left + 1
            if not _heads_two_columns(columns, left):
                continue
        del named[key]
        for position in columns.of_key(key, *halves):
            columns.drop(position)
        unit = added_unit or unit_in(columns.names[left], RETAILER_KEYS[key].kind)
        _take_as_pair(columns, Meaning(key, 0, unit), left, right)


def _heads_two_columns(columns: Candidates, left: int) -> bool:
    names = columns.names
    right = left + 1
    if right == len(names) or squash(names[right]).removeprefix(squash(names[left])) not in ("", "1", "2"):
        return False
    return mostly(_is_single, columns.cells(left)) and mostly(_is_single, columns.cells(right))


def _take_as_pair(columns: Candidates, meaning: Meaning, left: int, right: int) -> None:
    left_key, right_key = PAIRS[meaning.key]
    columns.meanings[left] = meaning._replace(key=left_key)
    columns.meanings[right] = meaning._replace(key=right_key)
    columns.names[right] = columns.names[right] or columns.names[left]


def _settled_keys(columns: Candidates, document: Mapping[str, Any], named: Mapping[str, str]) -> set[str]:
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


def _shows_weekdays(columns: Candidates) -> bool:
    days = [meaning.day for meaning in columns.meanings.values() if meaning.day]
    return bool(columns.of_key("date")) or any(day.kind != "number" for day in days)


def _drop_order_numbers(columns: Candidates) -> None:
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


def _are_orders(columns: Candidates, named: Mapping[str, str]) -> bool:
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


def _drop_doubles(columns: Candidates) -> None:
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
    return mostly(partial(_could_be, key), cells)


def _could_be(key: str, cell: Cell) -> bool:
    kind = RETAILER_KEYS[key].kind
    if kind == "unit":
        return squash(as_text(cell)) in UNITS["mass"]
    if kind == "days":
        days = parse_days(as_text(cell))
        return days is not None and (key == "closed_days" or not days.numbers)  # "3" may be three a week
    if key in PAIRS:
        return _is_pair(key, cell)
    if kind == "date":
        return re.search(r"\d", as_text(cell)) is not None or weekday_of(as_text(cell)) is not None
    return _is_single(cell)


def _is_single(cell: Cell) -> bool:
    number, _ = split_compass(cell)
    return looks_numeric(number) or clock_hours(cell) is not None or is_dated_time(cell)


def _is_pair(key: str, cell: Cell) -> bool:
    split = split_window if key == "window" else split_pair
    try:
        split(cell)
    except CellError:
        return False
    return True
