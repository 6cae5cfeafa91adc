"""The names of weekdays, and lists of days such as `6, 7` or `Sat-Sun`."""

import re
from typing import NamedTuple

from lcirp.instances.limits import MAX_DAYS
from lcirp.instances.tables.headers.vocabulary import plain

WEEKDAY = re.compile(
    "(monday|mon|(?:周|星期)一)|(tuesday|tues|tue|(?:周|星期)二)|(wednesday|wed|(?:周|星期)三)|"
    "(thursday|thurs|thur|thu|(?:周|星期)四)|(friday|fri|(?:周|星期)五)|(saturday|sat|(?:周|星期)六)|"
    "(sunday|sun|(?:周|星期)[日天])"
)


class DayList(NamedTuple):
    numbers: set[int]  # days of the plan, from 1
    weekdays: set[int]  # Monday is 1


def weekday_of(text: str) -> int | None:
    """From 1 for Monday, where the whole text names a weekday."""
    match = WEEKDAY.fullmatch(plain(text).strip(" .").replace("days", "day"))
    return match.lastindex if match else None


def parse_days(text: str) -> DayList | None:
    """None unless every item is a day's number, a weekday, or a range of either."""
    text = re.sub("weekends?|周末", "sat-sun", plain(text[:2000]).strip("[]() "))
    text = re.sub(r"\s*(?:[-–—~至到]|\bto\b)\s*", "-", re.sub(r"\bdays? ?(?=\d)", "", text))
    days = DayList(set(), set())
    for item in filter(None, re.split(r"[,;/|、&+和\s]+|\band\b", text)):
        first, _, last = item.partition("-") if "-" in item else (item, "", item)
        if all(re.fullmatch(r"\d{1,3}(\.0+)?", end) for end in (first, last)):
            start = int(float(first))
            end = int(float(last))
            if not 1 <= start <= end <= MAX_DAYS:
                return None
            days.numbers.update(range(start, end + 1))
        elif (start := weekday_of(first) or 0) and (end := weekday_of(last) or 0):
            days.weekdays.update((start - 1 + step) % 7 + 1 for step in range((end - start) % 7 + 1))
        else:
            return None
    return days
