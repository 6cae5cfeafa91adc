"""Which columns of a retailer table hold its demand, where several could."""

import re

from lcirp.instances.spelling import plain, squash
from lcirp.instances.tables.cells import looks_numeric
from lcirp.instances.tables.headers.days import single_days, span_in
from lcirp.instances.tables.headers.meaning import Meaning, meaning_of, split_unit
from lcirp.instances.tables.headers.vocabulary import RETAILER_KEYS
from lcirp.instances.tables.readers.retailers.candidates import Candidates, mostly
from lcirp.instances.tables.readers.retailers.guesses import guess_meaning
from lcirp.instances.tables.units import UNITS, is_counted

_WEIGHT = re.compile("weight|重量|peso|gewicht|poids")
_DEMAND = re.compile("demand|需求|bedarf|nachfrage|besoin")
_FEW_DAYS = 2


def review_amounts(columns: Candidates) -> None:
    """Columns that could each be the demand get one rank, so that the user is asked to choose."""
    _take_spans(columns)
    amounts = {position: columns.meanings[position] for position in columns.of_key("demand")}
    days = [meaning.day for meaning in amounts.values() if meaning.day]
    undated = [
        position
        for position, meaning in amounts.items()
        if not meaning.day and mostly(looks_numeric, columns.cells(position))
    ]
    if not undated:
        return
    best = min(undated, key=lambda position: amounts[position].rank)
    rivals = []
    if days:
        # Beside a Saturday alone, "Normal demand" is that of the other days. Beside a week, it is a summary.
        if sum(day.length for day in days) <= _FEW_DAYS and days[0].kind == "weekday":
            rivals = [best]
    elif _may_be_a_count(columns, best):
        weights = [position for position in undated if _is_a_weight(columns, position)]
        if weights:
            rivals = [best, *weights]
    for position in rivals:
        columns.meanings[position] = amounts[position]._replace(rank=0)


def _may_be_a_count(columns: Candidates, position: int) -> bool:
    header = plain(columns.names[position])
    if columns.meanings[position].unit or _DEMAND.search(header) or _WEIGHT.search(header):
        return False
    units = [cell for column in columns.of_key("unit") for cell in columns.cells(column)]
    return not mostly(lambda cell: squash(str(cell)) in UNITS["mass"], units)


def _is_a_weight(columns: Candidates, position: int) -> bool:
    unit = columns.meanings[position].unit
    if unit:
        return unit in UNITS["mass"] and not is_counted(unit)
    return _WEIGHT.search(plain(columns.names[position])) is not None


def _take_spans(columns: Candidates) -> None:
    """A column such as `Weekday demand` serves for each of its days, where others have the other days."""
    singles = [position for position in columns.of_key("demand") if not span_in(columns.names[position])]
    days = [columns.meanings[position].day for position in singles]
    taken = {day for day in days if day}
    if any(day.kind != "weekday" for day in taken):
        return
    spans = {}
    for position, name in enumerate(columns.names):
        meaning = _span_meaning(name)
        is_new = meaning and meaning.day and taken.isdisjoint(single_days(meaning.day))
        if meaning and is_new and mostly(looks_numeric, columns.cells(position)):
            spans[position] = meaning
    has_one_for_all_days = any(
        not meaning.day and not meaning.is_loose and meaning.key == "demand"
        for meaning in columns.meanings.values()
    )
    if len(taken) + len(spans) > 1 and not has_one_for_all_days:
        columns.meanings.update(spans)


def _span_meaning(header: str) -> Meaning | None:
    span = span_in(header)
    if span is None:
        return None
    day, rest = span
    rest = rest.replace("()", "")
    bare, unit = split_unit(rest)
    if not squash(bare):
        return Meaning("demand", 0, unit, day)
    meaning = meaning_of(rest, RETAILER_KEYS) or guess_meaning(rest)
    return meaning._replace(rank=0, day=day) if meaning and meaning.key == "demand" else None
