"""On which day of the plan each order falls, from day numbers, weekdays or dates."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from lcirp.instances.checks.wording import shown
from lcirp.instances.limits import MAX_DAYS
from lcirp.instances.tables.dates import COMMON_YEAR, date_in, date_readings, readings_in_any_year
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.weekdays import weekday_of

_DAY_NUMBER = re.compile(r"(?:day ?|第)?(\d{1,3})(?:\.0+|天)?")
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()  # spreadsheets count days from here
_SERIALS = range(30_000, 70_000)  # the years 1982 to 2091
_SHORTEST_MONTH = 28  # with day and month exchanged, neighbouring days lie at least so far apart


class OrderDays(NamedTuple):
    by_text: dict[str, int]  # the day, from 1, by what the cell says
    first_weekday: int | None
    description: str


_NO_DAYS = OrderDays({}, None, "no day")


def days_of_orders(table: Table, places: dict[str, str]) -> OrderDays:
    """`places` has a cell for each way in which a day is written. A text that is no day is a fault."""
    if not places:
        return _NO_DAYS
    return _as_numbers(places) or _as_weekdays(places) or _as_dates(table, places)


def _as_numbers(texts: Iterable[str]) -> OrderDays | None:
    by_text = {}
    for text in texts:
        match = _DAY_NUMBER.fullmatch(text)
        if match is None or int(match[1]) == 0:
            return None
        by_text[text] = int(match[1])
    return OrderDays(by_text, None, f"the days 1 to {max(by_text.values())}")


def _as_weekdays(texts: Iterable[str]) -> OrderDays | None:
    weekdays = {}
    for text in texts:
        weekday = weekday_of(text)
        if weekday is None:
            return None
        weekdays[text] = weekday
    first = min(weekdays, key=weekdays.__getitem__)
    by_text = {text: weekday - weekdays[first] + 1 for text, weekday in weekdays.items()}
    return OrderDays(by_text, weekdays[first], f"one week, from {first.title()}")


def _as_dates(table: Table, places: dict[str, str]) -> OrderDays:
    """Of the ways to read the dates, the one that keeps them closest together counts."""
    dates = {}
    for text, place in places.items():
        date = _date_in_cell(text)
        if date is not None and any(readings_in_any_year([date])):
            dates[text] = date
        else:
            table.faults.add(place, f"expected a date such as 2026-03-02, got {shown(text)}")
    if not dates:
        return _NO_DAYS

    written = list(dates.values())
    readings = list(date_readings(written))
    has_year = bool(readings)
    if not has_year:
        readings = list(date_readings(written, COMMON_YEAR))
    readings.sort(key=_span)
    spans = [_span(ordinals) for ordinals in readings]
    doubt = _doubt_about(spans)
    if doubt:
        first_place = next(iter(places.values()))
        table.faults.add(first_place, f"the dates cannot be put in order: {doubt} Write them as 2026-03-02")
        return _NO_DAYS

    days = [datetime.date.fromordinal(ordinal) for ordinal in readings[0]]
    _note_exchanged(table, days, spans[0])
    first = min(days)
    by_text = {text: (day - first).days + 1 for text, day in zip(dates, days, strict=True)}
    weekday_is_known = has_year and spans.count(spans[0]) == 1
    form = "%Y-%m-%d" if has_year else "%d %b"
    description = f"{first:{form}} to {max(days):{form}}"
    return OrderDays(by_text, first.isoweekday() if weekday_is_known else None, description)


def _span(ordinals: list[int]) -> int:
    return max(ordinals) - min(ordinals) + 1


def _doubt_about(spans: list[int]) -> str | None:
    """`spans` are the days that each reading of the dates covers, the fewest first."""
    if len(spans) > 1 and spans[0] > 1 and spans[1] - spans[0] < _SHORTEST_MONTH - 1:
        return "are they day/month or month/day?"
    if not spans or spans[0] > MAX_DAYS:
        return f"expected one form, within {MAX_DAYS} days."
    return None


def _note_exchanged(table: Table, dates: list[datetime.date], span: int) -> None:
    """A spreadsheet that expects the month first makes 3 February and 3 April of 02/03 and 04/03."""
    exchanged = [date.replace(month=date.day, day=date.month) if date.day <= 12 else date for date in dates]
    if (max(exchanged) - min(exchanged)).days + _SHORTEST_MONTH <= span:
        table.note(f"its dates span {span} days, and far fewer with day and month exchanged. Were they?")


def _date_in_cell(text: str) -> str | None:
    """Without its time of day. It may also be written as 20260302, or as a spreadsheet's serial number."""
    compact = re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text)
    if compact:
        return "-".join(compact.groups())
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in _SERIALS:
        return datetime.date.fromordinal(_SERIAL_ZERO + int(text[:5])).isoformat()
    return date_in(text)
