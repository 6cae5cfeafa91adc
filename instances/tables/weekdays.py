"""The names of weekdays, and lists of days such as `6, 7` or `Sat-Sun`."""

import re
from typing import NamedTuple

from lcirp.instances.limits import MAX_DAYS
from lcirp.instances.spelling import plain

MONDAY = 1  # and Sunday is 7

# The number of the group that matches is the weekday's.
WEEKDAY = re.compile(
    "(monday|montag|mon|lunes|segunda(?:.feira)?|lundi|(?:周|星期)一)|"
    "(tuesday|tues|tue|dienstag|martes|ter[cç]a(?:.feira)?|mardi|(?:周|星期)二)|"
    "(wednesday|wed|mittwoch|mi[eé]rcoles|quarta(?:.feira)?|mercredi|(?:周|星期)三)|"
    "(thursday|thurs|thur|thu|donnerstag|jueves|quinta(?:.feira)?|jeudi|(?:周|星期)四)|"
    "(friday|fri|freitag|viernes|sexta(?:.feira)?|vendredi|(?:周|星期)五)|"
    "(saturday|sat|samstag|s[aá]bado|samedi|(?:周|星期)六)|"
    "(sunday|sun|sonntag|domingo|dimanche|(?:周|星期)[日天])"
)
_DAY_NUMBER = re.compile(r"\d{1,3}(\.0+)?")


class DayList(NamedTuple):
    numbers: set[int]  # days of the plan, from 1
    weekdays: set[int]  # Monday is 1


def weekday_of(text: str) -> int | None:
    """From 1 for Monday, where the whole text names a weekday."""
    match = WEEKDAY.fullmatch(plain(text).strip(" .").replace("days", "day"))
    return match.lastindex if match else None


def weekdays_from(first: int, count: int) -> list[int]:
    """The weekdays of so many days in a row."""
    return [(first - 1 + day) % 7 + 1 for day in range(count)]


def parse_days(text: str) -> DayList | None:
    """None unless every item is a day's number, a weekday, or a range of either."""
    text = plain(text[:2000]).strip("[]() ")
    text = text.replace("-feira", "")  # of segunda-feira, which is no range
    text = re.sub("weekends?|周末", "sat-sun", text)
    text = re.sub(r"\bdays? ?(?=\d)", "", text)
    text = re.sub(r"\s*(?:[-–—~至到]|\bto\b)\s*", "-", text)
    days = DayList(set(), set())
    for item in re.split(r"[,;/|、&+和\s]+|\band\b", text):
        if not item:
            continue
        first, dash, last = item.partition("-")
        if not dash:
            last = first
        if _DAY_NUMBER.fullmatch(first) and _DAY_NUMBER.fullmatch(last):
            start = int(float(first))
            end = int(float(last))
            if not 1 <= start <= end <= MAX_DAYS:
                return None
            days.numbers.update(range(start, end + 1))
        else:
            first_weekday = weekday_of(first)
            last_weekday = weekday_of(last)
            if first_weekday is None or last_weekday is None:
                return None
            count = (last_weekday - first_weekday) % 7 + 1
            days.weekdays.update(weekdays_from(first_weekday, count))
    return days
