"""What one header says: a key, a unit, and perhaps a day."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from string import ascii_lowercase
from typing import NamedTuple

from lcirp.instances.tables.headers.units import UNITS, is_counted, unit_for
from lcirp.instances.tables.headers.vocabulary import LOOSE, Key, plain, squash
from lcirp.instances.tables.headers.weekdays import WEEKDAY

DAILY_KEYS = ("demand", "demand_sd")

_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_NUMBERED = re.compile(r"第([一二三四五六七八九十])[天日]|(?:day|period|[dt]|第)?(\d{1,3})[天日]?")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"\d{{1,4}}(?:[-/.年月]\d{{1,4}}){{1,2}}日?"
    rf"|\d\d?[- ]{_MONTH}(?:[- ]\d{{4}}|-\d\d\b)?|{_MONTH}[- ]\d\d?(?:,? \d{{4}})?"
)
_DATE_FORMS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%b %d %Y", "%d %b %y")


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
    whole = next(_meanings(header, keys), None)
    if by_day and (whole is None or whole.unit not in ("", *UNITS.get(keys[whole.key].kind, {}))):
        return _daily_meaning(header, keys) or whole  # the brackets of "Demand (Mon)" hold no unit
    return whole


def _meanings(header: str, keys: Mapping[str, Key]) -> Iterator[Meaning]:
    for key, name, unit in _readings(header, keys):
        about = keys[key]
        if name not in about.names:
            continue
        unit = unit_for(about.kind, unit)
        if name not in about.with_unit or unit in UNITS[about.kind]:
            # A column in kg beats one of the same goods in pallets.
            yield Meaning(key, about.names[name] + LOOSE // 2 * is_counted(unit), unit)


def split_unit(header: str) -> tuple[str, str]:
    """The header without its last brackets, and what they held."""
    header = plain(header)
    found = list(_BRACKETS.finditer(header))
    if not found:
        return header, ""
    return header[: found[-1].start()] + header[found[-1].end() :], squash(found[-1][1])


def unit_in(header: str, kind: str) -> str:
    """The unit of a header whose name we do not know, as in `TOTAL_KG` or `Pallets ordered`."""
    name, bracketed = split_unit(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header))
    *words, last = map(squash, re.findall(r"[^\W_]+", name) or [""])
    ends = [last, *(last[-length:] for length in (3, 2, 1) if not last.isascii())]  # Chinese has no spaces
    others = [word for word in words if kind == "mass" and (len(word) > 2 or word in ("kg", "m3"))]
    return unit_for(kind, bracketed) or next((w for w in (*ends, *others) if w in UNITS.get(kind, {})), "")


def _readings(header: str, keys: Mapping[str, Key]) -> Iterator[tuple[str, str, str]]:
    """Each (key, name, unit) that the header could be: whole, less its brackets, less a unit at its end."""
    bare, bracketed = split_unit(header)
    forms = dict.fromkeys([(squash(header), ""), (squash(bare), bracketed)])
    yield from ((key, name, unit) for name, unit in forms for key in keys)
    words = re.findall(r"[a-z]+", bare)
    endings = {name: [name[-length:] for length in range(min(len(name), 20), 0, -1)] for name, _ in forms}
    for name, unit in reversed(forms):
        for key, about in keys.items():
            for suffix in filter(UNITS.get(about.kind, {}).__contains__, endings[name]):
                if (
                    suffix in words or suffix not in ascii_lowercase or len(suffix) > 1
                ):  # "times" are not seconds
                    for joint in ("", "in", "per"):
                        yield key, name.removesuffix(joint + suffix), unit or suffix
    yield from ((key, name.removesuffix("s"), unit) for name, unit in forms for key in keys)


def _daily_meaning(header: str, keys: Mapping[str, Key]) -> Meaning | None:
    if re.fullmatch(r"x?\d*0(kg|t|g|lbs?|s)", split_unit(header)[1]):  # "(100 kg)" is no day 100
        return None
    for day, rest in _days_in(header):
        name, unit = split_unit(rest)
        if not squash(name) or (squash(name) in UNITS["mass"] and squash(name) not in ("g", "l", "ld")):
            return Meaning("demand", 1, unit or squash(name), day)
        if meaning := meaning_of(rest, {key: keys[key] for key in DAILY_KEYS}):
            return meaning._replace(day=day)
    return None


def date_in(text: str) -> str | None:
    return match[0] if (match := _DATE.search(text)) else None


def _days_in(header: str) -> Iterator[tuple[Day, str]]:
    """Each day that the header could name, and the header without it."""
    if date := _DATE.search(header):
        yield Day("date", date=date[0]), WEEKDAY.sub("", header.replace(date[0], "").replace("00:00:00", ""))
    if weekday := WEEKDAY.search(header):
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
    for numbers in (
        date_numbers([day.date for day in days]) if days[0].kind == "date" else [[day.number for day in days]]
    ):
        first = min(numbers) if days[0].kind == "date" else 1
        if sorted(numbers) == list(range(first, first + len(days))):
            return sorted(range(len(days)), key=numbers.__getitem__)
    return None


def weekdays_of(headers: Sequence[str]) -> list[int] | None:
    """The weekday of each day's column, where every header names it or gives a date with its year."""
    days = [{day.kind: day for day, _ in _days_in(plain(header))} for header in headers]
    named = [WEEKDAY.search(plain(header)) for header in headers]
    if all(named):
        return [match.lastindex or 0 for match in named if match]
    if not all("date" in kinds for kinds in days):
        return None
    readings = {
        tuple(numbers)
        for numbers in date_numbers([kinds["date"].date for kinds in days], years=[""])
        if all(later - earlier == 1 for earlier, later in pairwise(numbers))
    }
    return [(number - 1) % 7 + 1 for number in readings.pop()] if len(readings) == 1 else None


def _order_of_weekdays(numbers: list[int]) -> list[int] | None:
    """A whole week could start on any day, so its columns must stand in order."""
    if all((later - earlier) % 7 == 1 for earlier, later in pairwise(numbers)):
        return list(range(len(numbers)))
    for first in numbers if len(numbers) < 7 else ():
        offsets = [(number - first) % 7 for number in numbers]
        if sorted(offsets) == list(range(len(numbers))):
            return sorted(range(len(numbers)), key=offsets.__getitem__)
    return None


def date_numbers(texts: Sequence[str], years: Sequence[str] = ("", " 2023", " 2024")) -> Iterator[list[int]]:
    """The dates as day numbers, in each form that fits them all: 01/02 may be in either month."""
    dates = [" ".join(re.findall(r"\d+|[a-z]+", text)) for text in texts]
    for year in years:
        for form in _DATE_FORMS:
            try:
                yield [datetime.datetime.strptime(date + year, form).toordinal() for date in dates]
            except ValueError:
                continue
