"""Headers that name a day, in a table with a column for each: `Day 3`, `Mon` or `2026-03-02`."""

import datetime
import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from lcirp.instances.spelling import plain
from lcirp.instances.tables.dates import date_in, date_readings, readings_in_any_year
from lcirp.instances.tables.weekdays import WEEKDAY, weekdays_from

_CHINESE_NUMERALS = "一二三四五六七八九十"
_NUMBERED = re.compile(
    rf"第(?P<numeral>[{_CHINESE_NUMERALS}])[天日]|(?:day|period|[dt]|第)?(?P<digits>\d{{1,3}})[天日]?"
)
_SPANS = {
    "weekdays?|work(?:ing)? ?days?|工作日|平日": "mon-fri",
    "weekends?|周末": "sat-sun",
}


class Day(NamedTuple):
    kind: str  # "number", "weekday" or "date"
    number: int = 0
    date: str = ""
    length: int = 1  # more where the column serves for several weekdays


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


def span_in(header: str) -> tuple[Day, str] | None:
    """The weekdays of a header such as `Weekend demand` or `Mon-Fri`, and the header without them."""
    header = plain(header).replace("_", " ")
    for pattern, days in _SPANS.items():
        header = re.sub(pattern, days, header)
    ends = list(WEEKDAY.finditer(header))
    if len(ends) != 2:
        return None
    first, last = ends
    start = first.lastindex or 0
    length = ((last.lastindex or 0) - start) % 7 + 1
    joint = header[first.end() : last.start()].strip(" .")
    is_range = joint in ("-", "–", "—", "~", "to", "至", "到")
    if not is_range and not (length == 2 and joint in ("/", "&", "and")):
        return None
    return Day("weekday", start, length=length), header[: first.start()] + header[last.end() :]


def single_days(day: Day) -> list[Day]:
    if day.length == 1:
        return [day]
    return [Day("weekday", number) for number in weekdays_from(day.number, day.length)]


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
    named = []
    for header, repeats in groupby(headers):
        count = len(list(repeats))
        span = span_in(header)
        weekday = WEEKDAY.search(header)
        if span and span[0].length == count:
            named += weekdays_from(span[0].number, count)
        elif weekday:
            named += [weekday.lastindex or 0] * count
    if len(named) == len(headers):
        return named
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
