"""Headers that name a day, in a table with a column for each: `Day 3`, `Mon` or `2026-03-02`."""

import datetime
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lcirp.instances.spelling import plain
from lcirp.instances.tables.dates import date_in, date_readings, readings_in_any_year
from lcirp.instances.tables.weekdays import WEEKDAY, weekdays_from

_CHINESE_NUMERALS = "一二三四五六七八九十"
_NUMBERED = re.compile(
    rf"第(?P<numeral>[{_CHINESE_NUMERALS}])[天日]|(?:day|period|[dt]|第)?(?P<digits>\d{{1,3}})[天日]?"
)


class Day(NamedTuple):
    kind: str  # "number", "weekday" or "date"
    number: int = 0
    date: str = ""


def days_in(header: str) -> Iterator[tuple[Day, str]]:
    """Each day that the header could name, and the header without it."""
    date = date_in(header)
    if date:
        rest = header.replace(date, "").replace("00:00:00", "")
        yield Day("date", date=date), WEEKDAY.sub("", rest)
    weekday = WEEKDAY.search(header)
    if weekday:
        yield Day("weekday", weekday.lastindex or 0), header.replace(weekday[0], "", 1)
    header = re.sub(r"(day|period|第)[\s_-]+", r"\1", header)
    numbered = _NUMBERED.search(header)
    if numbered and numbered["digits"]:
        day = Day("number", int(numbered["digits"]))
        yield day, header.replace(numbered[0], "", 1)
        yield day, header.replace(numbered["digits"], "", 1)  # the d of "demand1" is not a day's
    elif numbered:
        day = Day("number", _CHINESE_NUMERALS.index(numbered["numeral"]) + 1)
        yield day, header.replace(numbered[0], "", 1)


def order_of_days(days: Sequence[Day]) -> list[int] | None:
    """The positions in order of time, or None unless they are of one kind and follow each other."""
    kind = days[0].kind
    if any(day.kind != kind for day in days):
        return None
    numbers = [day.number for day in days]
    if kind == "number":
        return _order_from(1, numbers)
    if kind == "weekday":
        return _order_of_weekdays(numbers)
    for ordinals in readings_in_any_year([day.date for day in days]):
        order = _order_from(min(ordinals), ordinals)
        if order is not None:
            return order
    return None


def _order_from(first: int, numbers: list[int]) -> list[int] | None:
    """The positions of `first`, the number after it, and so on. None if one is missing."""
    if sorted(numbers) != list(range(first, first + len(numbers))):
        return None
    return sorted(range(len(numbers)), key=numbers.__getitem__)


def _order_of_weekdays(weekdays: list[int]) -> list[int] | None:
    if weekdays == weekdays_from(weekdays[0], len(weekdays)):
        return list(range(len(weekdays)))
    if len(weekdays) >= 7:  # a whole week could start on any day, so its columns must stand in order
        return None
    for first in weekdays:
        order = _order_from(0, [(weekday - first) % 7 for weekday in weekdays])
        if order is not None:
            return order
    return None


def weekdays_of(headers: Sequence[str]) -> list[int] | None:
    """The weekday of each day's column, where every header names it or gives a date with its year."""
    headers = [plain(header) for header in headers]
    named = [match for match in map(WEEKDAY.search, headers) if match]
    if len(named) == len(headers):
        return [match.lastindex or 0 for match in named]
    dates = [date for date in map(date_in, headers) if date]
    if len(dates) < len(headers):
        return None
    consecutive = [
        ordinals
        for ordinals in date_readings(dates)
        if all(later - earlier == 1 for earlier, later in pairwise(ordinals))
    ]
    if len(consecutive) != 1:
        return None
    return [datetime.date.fromordinal(ordinal).isoweekday() for ordinal in consecutive[0]]
