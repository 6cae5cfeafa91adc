"""What one header says: a key, a unit, and perhaps a day."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from lcirp.instances.tables.vocabulary import UNITS, Key, plain, squash

DAILY_KEYS = ("demand", "demand_sd")

_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_WEEKDAYS = (
    "monday|mon|(?:周|星期)一",
    "tuesday|tues|tue|(?:周|星期)二",
    "wednesday|wed|(?:周|星期)三",
    "thursday|thurs|thur|thu|(?:周|星期)四",
    "friday|fri|(?:周|星期)五",
    "saturday|sat|(?:周|星期)六",
    "sunday|sun|(?:周|星期)[日天]",
)
_WEEKDAY = re.compile("|".join(f"({names})" for names in _WEEKDAYS))
_NUMBERED = re.compile(r"第([一二三四五六七八九十])[天日]|(?:day|period|[dt]|第)?(\d{1,3})[天日]?")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"\d{{1,4}}(?:[-/.年月]\d{{1,4}}){{1,2}}日?"
    rf"|\d\d?[- ]{_MONTH}(?:[- ]\d{{4}})?|{_MONTH}[- ]\d\d?(?:,? \d{{4}})?"
)
_DATE_FORMS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%b %d %Y")


class Day(NamedTuple):
    kind: str  # "number", "weekday" or "date"
    number: int = 0
    date: str = ""


class Meaning(NamedTuple):
    key: str
    rank: int
    unit: str  # squashed; it may be one that we do not know
    day: Day | None = None


def meaning_of(header: str, keys: Mapping[str, Key], by_day: bool = False) -> Meaning | None:
    header = plain(header[:120])
    fitting = (
        Meaning(k, keys[k].names[name], unit)
        for k, name, unit in _readings(header, keys)
        if name in keys[k].names
    )
    whole = next(fitting, None)
    if by_day and (whole is None or whole.unit not in ("", *UNITS.get(keys[whole.key].kind, {}))):
        return _daily_meaning(header, keys) or whole  # the brackets of "Demand (Mon)" hold no unit
    return whole


def split_unit(header: str) -> tuple[str, str]:
    """The header without its last brackets, and what they held."""
    header = plain(header)
    found = list(_BRACKETS.finditer(header))
    if not found:
        return header, ""
    return header[: found[-1].start()] + header[found[-1].end() :], squash(found[-1][1])


def unit_in(header: str, kind: str) -> str:
    """The unit of a header whose name we do not know, as in `TOTAL_KG`."""
    name, bracketed = split_unit(header)
    last = squash((re.findall(r"[^\W_]+", name) or [""])[-1])
    return bracketed or (last if last in UNITS.get(kind, {}) else "")


def _readings(header: str, keys: Mapping[str, Key]) -> Iterator[tuple[str, str, str]]:
    """Each (key, name, unit) that the header could be: whole, less its brackets, less a unit at its end."""
    bare, bracketed = split_unit(header)
    forms = dict.fromkeys([(squash(header), ""), (squash(bare), bracketed)])
    yield from ((key, name, unit) for name, unit in forms for key in keys)
    words = re.findall(r"[a-z]+", bare)
    for name, unit in reversed(forms):
        for key, about in keys.items():
            for suffix in filter(name.endswith, UNITS.get(about.kind, {})):
                if suffix in words or len(suffix) > 1 or not suffix.isascii():  # "times" are not seconds
                    yield key, name.removesuffix(suffix), unit or suffix
                    yield key, name.removesuffix(f"in{suffix}"), unit or suffix
    yield from ((key, name.removesuffix("s"), unit) for name, unit in forms for key in keys)


def _daily_meaning(header: str, keys: Mapping[str, Key]) -> Meaning | None:
    for day, rest in _days_in(header):
        name, unit = split_unit(rest)
        if not squash(name) or squash(name) in UNITS["mass"].keys() - {"g"}:
            return Meaning("demand", 1, unit or squash(name), day)
        if meaning := meaning_of(rest, {key: keys[key] for key in DAILY_KEYS}):
            return meaning._replace(day=day)
    return None


def _days_in(header: str) -> Iterator[tuple[Day, str]]:
    """Each day that the header could name, and the header without it."""
    if date := _DATE.search(header):
        yield Day("date", date=date[0]), _WEEKDAY.sub("", header.replace(date[0], "").replace("00:00:00", ""))
    if weekday := _WEEKDAY.search(header):
        yield Day("weekday", weekday.lastindex or 0), header.replace(weekday[0], "", 1)
    header = re.sub(r"(day|period|第)[\s_-]+", r"\1", header)
    if numbered := _NUMBERED.search(header):
        day = Day(
            "number", int(numbered[2]) if numbered[2] else "一二三四五六七八九十".index(numbered[1]) + 1
        )
        yield day, header.replace(numbered[0], "", 1)
        yield day, header.replace(numbered[2] or numbered[0], "", 1)  # the d of "demand1" is not a day's


def order_of_days(days: Sequence[Day]) -> list[int] | None:
    """The positions in order of time, or None unless they are of one kind and follow each other."""
    if len({day.kind for day in days}) > 1:
        return None
    numbers = [day.number for day in days]
    if days[0].kind == "weekday":
        return _order_of_weekdays(numbers)
    for numbers in _ordinals(days) if days[0].kind == "date" else [[day.number for day in days]]:
        first = min(numbers) if days[0].kind == "date" else 1
        if sorted(numbers) == list(range(first, first + len(days))):
            return sorted(range(len(days)), key=numbers.__getitem__)
    return None


def _order_of_weekdays(numbers: list[int]) -> list[int] | None:
    """A whole week could start on any day, so its columns must stand in order."""
    if all((later - earlier) % 7 == 1 for earlier, later in pairwise(numbers)):
        return list(range(len(numbers)))
    for first in numbers if len(numbers) < 7 else ():
        offsets = [(number - first) % 7 for number in numbers]
        if sorted(offsets) == list(range(len(numbers))):
            return sorted(range(len(numbers)), key=offsets.__getitem__)
    return None


def _ordinals(days: Sequence[Day]) -> Iterator[list[int]]:
    """The dates as day numbers, in each form that fits them all: 01/02 may be in either month."""
    dates = [" ".join(re.findall(r"\d+|[a-z]+", day.date)) for day in days]
    for year in ("", " 2023", " 2024"):
        for form in _DATE_FORMS:
            try:
                yield [datetime.datetime.strptime(date + year, form).toordinal() for date in dates]
            except ValueError:
                continue
