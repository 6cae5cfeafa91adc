"""Times of day, durations and windows in cells."""

import re

from lcirp.instances.checks.wording import shown
from lcirp.instances.spelling import plain
from lcirp.instances.tables.cells import BRACKETS, CellError, as_text, is_blank, looks_numeric
from lcirp.instances.tables.numbers import Numbers
from lcirp.instances.tables.sheet import Cell

LATEST_BARE_HOUR = 48  # 830 is more likely 8:30, or minutes

_CLOCK = re.compile(
    r"(?:(?:1899|1900|1970)-\d\d-\d\d[ t])?"  # the date that a program puts before a bare time
    r"(?P<before>上午|早上|凌晨|中午|下午|晚上)? ?(?P<hours>\d{1,3})"
    r"(?:(?P<mark> ?[:h.点时]) ?"
    r"(?:(?P<minutes>[0-5]\d)分?(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?|(?P<half>半))?)?"
    r" ?(?P<after>[ap]\.? ?m\.?|h|hrs|uhr)?"
)
_HOURS_AND_MINUTES = re.compile(r"(\d{1,3}) ?(?:h|hrs?|hours?|小时) ?([0-5]?\d) ?(?:m|mins?|minutes?|分钟?)")
_ANY_TIME = ("any", "anytime", "any time", "all day", "全天", "不限")
_RANGE_MARKS = re.compile(r"[-–—−~〜至到]+|\bto\b|\buntil\b|\.\.")
_LIST_MARKS = re.compile(r", |[;/]|,(?=\d\d?:)|(?<=:\d\d),")  # none of them a decimal comma


def clock_hours(cell: Cell) -> float | None:
    """7:00, 07:00:00, 7:00 PM, 7h30 or 下午3点 in hours. None for all else, bare numbers too."""
    match = _CLOCK.fullmatch(plain(cell)) if isinstance(cell, str) else None
    if match is None:
        return None
    hours = int(match["hours"])
    half_of_day = _half_of_day(match)
    if not half_of_day:
        could_be_a_number = match["mark"] in (None, ".")
        if could_be_a_number or match[0].endswith(":"):
            return None
    elif hours <= 12:
        hours %= 12
        if half_of_day == "pm":
            hours += 12
    elif half_of_day == "am":
        return None
    minutes = 30 if match["half"] else int(match["minutes"] or 0)
    return hours + minutes / 60 + float(match["seconds"] or 0) / 3600


def _half_of_day(match: re.Match[str]) -> str:
    """Either "am" or "pm", or nothing where the cell does not say."""
    if match["before"] == "中午":  # around noon
        return "am" if match["hours"] in ("10", "11") else "pm"
    if match["before"]:
        return "pm" if match["before"] in ("下午", "晚上") else "am"
    suffix = match["after"] or ""
    if suffix.startswith("a"):
        return "am"
    return "pm" if suffix.startswith("p") else ""


def duration(numbers: Numbers, cell: Cell, column: int, unit: str) -> float:
    """Hours, from a number with or without a unit, from H:MM, or from `1 h 20 min`."""
    if isinstance(cell, str) and not cell.replace(".", "", 1).isdecimal():  # a plain number needs no pattern
        hours = _hours_and_minutes(cell)
        if hours is not None:
            return hours
    return numbers.amount(cell, column, "duration", unit)


def is_duration(cell: Cell) -> bool:
    """Whether the cell is written in hours and minutes."""
    return isinstance(cell, str) and _hours_and_minutes(cell) is not None


def _hours_and_minutes(text: str) -> float | None:
    hours = clock_hours(text)
    if hours is not None:
        return hours
    match = _HOURS_AND_MINUTES.fullmatch(plain(text))
    return int(match[1]) + int(match[2]) / 60 if match else None


def time_of_day(
    numbers: Numbers, cell: Cell, column: int, unit: str, latest: float = LATEST_BARE_HOUR
) -> float:
    """Hours since midnight. A number with no unit is refused past `latest`."""
    hours = clock_hours(cell)
    if hours is not None:
        return hours
    if not looks_numeric(cell):
        raise CellError(f"expected a time such as 7:00, 7:00 AM or a number of hours, got {shown(cell)}")
    hours = numbers.amount(cell, column, "time", unit)
    has_unit = unit or as_text(cell)[-1].isalpha()
    if hours > latest and not has_unit:
        raise CellError(
            f"{shown(cell)} is no hour of a day; write it as H:MM, or put (min) or (h) in the header"
        )
    return hours


def split_window(cell: Cell) -> tuple[str, str]:
    """The two ends of `[7:00~8:30]` or `7-9 AM`. An open end is blank."""
    written = plain(str(cell))
    text = written.strip(BRACKETS)
    if text in _ANY_TIME or is_blank(text):
        return "", ""
    ends = _RANGE_MARKS.split(text)
    if len(ends) == 1:
        ends = _LIST_MARKS.split(text)
    ends = [end.strip() for end in ends]
    if len(ends) == 1 and text != written:  # in brackets, 7,9 is no decimal number
        ends = text.split(",")
    if len(ends) != 2:
        raise CellError(f"expected one window such as 7:00-8:30, got {shown(cell)}")
    opens, closes = ends
    if re.search(r"p\.? ?m", closes) and re.fullmatch(r"[\d:.]+", opens):
        # 1-3 PM opens in the afternoon, but 9-3 PM in the morning.
        if_afternoon = clock_hours(f"{opens} pm")
        end = clock_hours(closes)
        in_order = if_afternoon is not None and end is not None and if_afternoon <= end
        opens += " pm" if in_order else " am"
    return opens, closes
