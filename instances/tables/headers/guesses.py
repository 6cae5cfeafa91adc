"""Headers of a retailer table that the vocabulary does not settle alone.

A known word may carry a prefix, as in `STORE_LATITUDE`; a name may be loose, as `Weight` is; one header may
stand over two columns. Such a guess is kept only where no sure column does the job and the cells bear it out.
"""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from lcirp.instances.checks.unmodelled import not_modelled
from lcirp.instances.tables.cells import CellError, as_text, is_blank, looks_numeric
from lcirp.instances.tables.files.sheet import Cell, Row
from lcirp.instances.tables.headers.columns import named_columns
from lcirp.instances.tables.headers.header import Meaning, meaning_of, unit_in
from lcirp.instances.tables.headers.units import UNITS, is_counted
from lcirp.instances.tables.headers.vocabulary import LOOSE, RETAILER_KEYS, plain, squash
from lcirp.instances.tables.headers.weekdays import WEEKDAY, parse_days
from lcirp.instances.tables.times import clock_hours, split_compass, split_pair, split_window

# The columns that hold two keys in one cell.
PAIRS = {
    "xy": ("x", "y"),
    "latlon": ("latitude", "longitude"),
    "lonlat": ("longitude", "latitude"),
    "window": ("opens", "closes"),
}
PLACES = ("x", "y", "latitude", "longitude", "xy", "latlon", "lonlat")

_HOURS = ("opens", "closes", "window")
_PREFIXED = 6  # the rank of a known word after a prefix that only says whose it is
_OWNERS = re.compile(
    "(retailer|shop|store|customer|client|cust|outlet|site|node|location|loc|delivery|deliv|point|stop|drop"
    "|dest|destination|shipto|consignee|branch|account|pos|gps|geo|addr|address|daily|avg|average|mean|s"
    "|expected|estimated|planned|各|的|地理|位置|零售|配送|需求|客户|顾客|销售|收货|送货|门店|店铺|商店|超市|便利店"
    "|站|网|节|点|商|日均|每日|平均)+"
)
# Words that make a known one mean something else.
_OTHERS = re.compile(
    r"\b(min|minimum|max|maximum|peak|last|prev|previous|old|lost|unmet|tare|empty|limit|week|weekly|wk"
    r"|month|monthly|year|yearly|annual|zip|post|postal|phone|tel|area|region|zone|city|country|street"
    r"|house|tax|vat|sku|item|product|vehicle|truck|route|driver|contact|manager|depot|warehouse|origin"
    r"|from|per|unit|of|value)\b|最|周|月|年|邮|电话|区|车|司机|商品|产品|仓库|联系"
)
_NEEDED = ("id", "demand", *PLACES)  # without them a table is refused, so any prefix is worth a guess


def prefixed_meaning(header: str) -> Meaning | None:
    if looks_numeric(header) or len(header) > 60 or not_modelled(header):
        return None
    for extra, rest, in_front in _splits(header):
        meaning = meaning_of(rest, RETAILER_KEYS, by_day=in_front)
        if meaning is None or (meaning.day and meaning.rank == 1) or squash(rest) in UNITS["mass"]:
            continue
        if in_front and _OWNERS.fullmatch(squash(extra)):
            return meaning._replace(rank=meaning.rank + _PREFIXED if meaning.rank < LOOSE else meaning.rank)
        of_an_order = meaning.key == "id" and re.search("order|invoice|订单", extra)
        fits = meaning.key in (_NEEDED if in_front else ("latitude", "longitude")) and not meaning.day
        if fits and not of_an_order and not _OTHERS.search(extra):
            unit = meaning.unit or (unit_in(extra, "mass") if meaning.key == "demand" else "")
            return meaning._replace(rank=meaning.rank + LOOSE * (1 + is_counted(unit)), unit=unit)
    return None


def why_ignored(header: str) -> str | None:
    """For a column whose header is understood, and which is left out all the same."""
    meaning = meaning_of(header, RETAILER_KEYS)
    if meaning and meaning.key == "date":
        option = f"--column {shlex.quote(f'date={header}')}"
        return (
            "each row is read as a shop, with its demand for every day. If each is an order for one day: "
            f"{option}"
        )
    if meaning and meaning.key == "vehicle_types":
        return (
            "it needs vehicle types, as from --set vehicle_types=FILE, and no other column that names them."
        )
    if meaning and RETAILER_KEYS[meaning.key].kind == "days":
        return "it counts only as a list of weekdays, once day 1 is known, as by --set first_weekday=Mon"
    return f"{cause}." if (cause := not_modelled(header)) else None


def _splits(header: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to take words off the header: those words, the rest, and whether they stood in front."""
    text = plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", header)).replace("_", " ")
    name = re.split(r"[(\[【]", text)[0]
    cuts = [match.start() for match in re.finditer(r"(?<![a-z\d])[a-z]|[^\W\da-z]", name)][1:]
    yield from ((text[:cut], text[cut:], True) for cut in cuts)
    yield from ((text[cut:], text[:cut], False) for cut in cuts[:1])


def review(
    names: list[str],
    meanings: list[Meaning | None],
    rows: list[Row],
    document: Mapping[str, Any],
    named: Mapping[str, str],
) -> list[Meaning | None]:
    """The meanings without the guesses that do not hold."""

    def cells(index: int) -> list[Cell]:
        filled = (row for row in rows if sum(cell != "" for cell in row.cells) > 1)  # no footnote
        return [cell for row in filled if not is_blank(cell := row.at(index)) and cell != names[index]]

    meanings = _with_pairs_split(names, meanings, cells)
    given = {*named, *document["retailer_defaults"].keys() & {"demand"}}
    sure = given | {m.key for m in meanings if m and m.rank < _PREFIXED}
    sure |= {key for group in (PLACES, _HOURS) for key in _rivals(group, sure)}
    meanings = [
        None if m and m.key == "stock" and not_modelled(n) else m
        for m, n in zip(meanings, names, strict=True)
    ]
    if "date" in named or any(m and m.key == "date" for m in meanings):
        _drop_order_numbers(meanings, rows)
        if not _are_orders(names, meanings, named, cells):
            meanings = [None if m and m.key == "date" else m for m in meanings]
    dated = "first_weekday" in document or "date" in named
    dated |= any(m.key == "date" or (m.day and m.day.kind != "number") for m in meanings if m)
    for index, meaning in enumerate(meanings):
        if meaning and (meaning.rank >= _PREFIXED or meaning.key == "unit"):
            wanted = meaning.key == "unit" or meaning.key not in sure
            if not wanted or not _bears_out(meaning, cells(index), "vehicle_types" in document, dated):
                meanings[index] = None
    _drop_doubles(meanings)
    return meanings


def _rivals(group: tuple[str, ...], sure: set[str]) -> set[str]:
    """The keys of the group that the sure ones leave no room for: all but the other half of a pair."""
    halves = {key for pair in PAIRS.values() if sure & {*pair} for key in pair}
    return {*group} - halves if sure & {*group} else set()


def _drop_doubles(meanings: list[Meaning | None]) -> None:
    """Two equal guesses at a key that a table can do without are no guess."""
    counts = Counter((m.key, m.rank) for m in meanings if m and not m.day)
    for index, meaning in enumerate(meanings):
        if (
            meaning
            and meaning.rank >= _PREFIXED
            and meaning.key not in _NEEDED
            and counts[meaning.key, meaning.rank] > 1
        ):
            meanings[index] = None


def _bears_out(meaning: Meaning, cells: list[Cell], has_types: bool, dated: bool) -> bool:
    """Most cells will do, so that one slip is a fault in that cell and does not hide the column."""
    kind = RETAILER_KEYS[meaning.key].kind
    if kind in ("names", "text"):
        return has_types or kind == "text"
    if kind == "days" and not dated and any(WEEKDAY.search(plain(as_text(cell))) for cell in cells):
        return False
    return 2 * sum(_could_be(meaning.key, kind, cell) for cell in cells) > len(cells)


def _could_be(key: str, kind: str, cell: Cell) -> bool:
    if kind == "unit":
        return squash(as_text(cell)) in UNITS["mass"]
    if kind == "days":
        days = parse_days(as_text(cell))
        return days is not None and (key == "closed_days" or not days.numbers)  # "3" may be three a week
    if key in PAIRS:
        return _is_pair(key, cell)
    return kind == "date" or _is_single(cell)


def _is_single(cell: Cell) -> bool:
    return looks_numeric(split_compass(cell)[0]) or clock_hours(cell) is not None


def _is_pair(key: str, cell: Cell) -> bool:
    try:
        return bool(split_window(cell) if key == "window" else split_pair(cell))
    except CellError:
        return False


def _with_pairs_split(
    names: list[str], meanings: list[Meaning | None], cells: Callable[[int], list[Cell]]
) -> list[Meaning | None]:
    """A header such as `Time window` over two columns of single values, repeated or merged across them."""
    meanings = list(meanings)
    for index, (meaning, name) in enumerate(zip(meanings[:-1], names, strict=False)):
        if meaning is None or meaning.key not in PAIRS or meanings[index] != meaning:
            continue
        twin = squash(names[index + 1]).removeprefix(squash(name))
        both = [cells(index), cells(index + 1)]
        if twin in ("", "1", "2") and all(
            column and 2 * sum(map(_is_single, column)) > len(column) for column in both
        ):
            meanings[index : index + 2] = [meaning._replace(key=key) for key in PAIRS[meaning.key]]
            names[index + 1] = names[index + 1] or name
    return meanings


def _drop_order_numbers(meanings: list[Meaning | None], rows: list[Row]) -> None:
    """Where a name comes again at the same coordinates, ids that never repeat are those of the orders."""
    ids = [index for index, meaning in enumerate(meanings) if meaning and meaning.key == "id"]
    places = [index for index, meaning in enumerate(meanings) if meaning and meaning.key in PLACES]

    def repeats(index: int) -> bool:
        seen = [tuple(row.at(at) for at in (index, *places)) for row in rows if row.at(index) != ""]
        return len({*seen}) < len(seen)

    if places and any(map(repeats, ids)):
        for index in (index for index in ids if not repeats(index)):
            meanings[index] = None


def _are_orders(
    names: list[str],
    meanings: list[Meaning | None],
    named: Mapping[str, str],
    cells: Callable[[int], list[Cell]],
) -> bool:
    """Whether a shop has several rows, or a header speaks of orders. Otherwise a date may be anything."""
    amounts = [meaning for meaning in meanings if meaning and meaning.key == "demand"]
    if any(meaning.day for meaning in amounts):
        return False
    dates = [name for name, meaning in zip(names, meanings, strict=True) if meaning and meaning.key == "date"]
    if any(re.search("(order|deliver|ship).*date|[订送].*日期", plain(name)) for name in dates):
        return True
    if amounts and "demand" not in named and all(meaning.rank >= LOOSE for meaning in amounts):
        return True  # a weight beside a date
    ranked = sorted(
        (meaning.rank, index) for index, meaning in enumerate(meanings) if meaning and meaning.key == "id"
    )
    columns = (
        [index for index, _ in named_columns(named["id"], names)] if "id" in named else [i for _, i in ranked]
    )
    ids = [as_text(cell) for cell in cells(columns[0])] if columns else []
    return len({*ids}) < len(ids)
