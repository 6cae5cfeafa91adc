"""Dates in headers and cells, where only all of them together show whether the day or the month is first."""

import datetime
import re
from collections.abc import Iterator, Sequence

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"\d{{1,4}}(?:[-/.年月]\d{{1,4}}){{1,2}}日?"
    rf"|\d\d?[- ]{_MONTH}(?:[- ]\d{{4}}|-\d\d\b)?|{_MONTH}[- ]\d\d?(?:,? \d{{4}})?"
)
_DATE_FORMS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%b %d %Y", "%d %b %y")

# For dates without a year.
COMMON_YEAR = 2023
LEAP_YEAR = 2024


def date_in(text: str) -> str | None:
    match = _DATE.search(text)
    return match[0] if match else None


def date_readings(texts: Sequence[str], year: int | None = None) -> Iterator[list[int]]:
    """The dates as ordinals, in each form that fits them all: 01/02 may be in either month.

    With a `year`, the dates must have none of their own. Equal readings count once.
    """
    dates = [" ".join(re.findall(r"\d+|[a-z]+", text)) for text in texts]
    if year is not None:
        dates = [f"{date} {year}" for date in dates]
    seen = []
    for form in _DATE_FORMS:
        try:
            ordinals = [datetime.datetime.strptime(date, form).toordinal() for date in dates]
        except ValueError:
            continue
        if ordinals not in seen:
            seen.append(ordinals)
            yield ordinals


def readings_in_any_year(texts: Sequence[str]) -> Iterator[list[int]]:
    for year in (None, COMMON_YEAR, LEAP_YEAR):
        yield from date_readings(texts, year)
