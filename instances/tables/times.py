"""Times of day, windows and pairs of coordinates in cells."""

import re

from lcirp.instances.checks.validation import shown
from lcirp.instances.tables.cells import CellError, Numbers, as_text, is_blank, looks_numeric
from lcirp.instances.tables.files.sheet import Cell
from lcirp.instances.tables.headers.vocabulary import plain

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
_BRACKETS = "()[]{}【】 "


def clock_hours(cell: Cell) -> float | None:
    """7:00, 07:00:00, 7:00 PM, 7h30 or 下午3点 in hours. None for all else, bare numbers too."""
    match = _CLOCK.fullmatch(plain(cell)) if isinstance(cell, str) else None
    if match is None:
        return None
    half_day = _half_day(match)
    if not half_day and (match["mark"] in (None, ".") or match[0].endswith(":")):
        return None
    hours = int(match["hours"])
    if half_day == "am" and hours > 12:
        return None
    if half_day and hours <= 12:
        hours = hours % 12 + (12 if half_day == "pm" else 0)
    minutes = 30 if match["half"] else int(match["minutes"] or 0)
    return hours + minutes / 60 + float(match["seconds"] or 0) / 3600


def duration(numbers: Numbers, cell: Cell, column: int, unit: str) -> float:
    """Hours, from a number with or without a unit, from H:MM, or from `1 h 20 min`."""
    if isinstance(cell, str) and not cell.replace(".", "", 1).isdecimal():
        if (hours := clock_hours(cell)) is not None:
            return hours
        if match := _HOURS_AND_MINUTES.fullmatch(plain(cell)):
            return int(match[1]) + int(match[2]) / 60
    return numbers.amount(cell, column, "duration", unit)


def is_duration(cell: Cell) -> bool:
    return isinstance(cell, str) and (
        clock_hours(cell) is not None or bool(_HOURS_AND_MINUTES.fullmatch(plain(cell)))
    )


def time_of_day(
    numbers: Numbers, cell: Cell, column: int, unit: str, latest: float = LATEST_BARE_HOUR
) -> float:
    if (hours := clock_hours(cell)) is not None:
        return hours
    if not looks_numeric(cell):
        raise CellError(f"expected a time such as 7:00, 7:00 AM or a number of hours, got {shown(cell)}")
    hours = numbers.amount(cell, column, "time", unit)
    if hours > latest and not unit and not as_text(cell)[-1].isalpha():
        raise CellError(
            f"{shown(cell)} is no hour of a day; write it as H:MM, or put (min) or (h) in the header"
        )
    return hours


def _half_day(match: re.Match[str]) -> str:
    if match["before"] == "中午":
        return "am" if match["hours"] in ("10", "11") else "pm"
    if match["before"]:
        return "pm" if match["before"] in ("下午", "晚上") else "am"
    return {"a": "am", "p": "pm"}.get((match["after"] or " ")[0], "")


def split_window(cell: Cell) -> tuple[str, str]:
    """The two ends of `[7:00~8:30]` or `7-9 AM`. An open end is blank."""
    text = plain(str(cell)).strip(_BRACKETS)
    if text in _ANY_TIME or is_blank(text):
        return "", ""
    ends = re.split(r"[-–—−~〜至到]+|\bto\b|\buntil\b|\.\.", text)
    ends = [
        end.strip() for end in (ends if len(ends) > 1 else re.split(r", |[;/]|,(?=\d\d?:)|(?<=:\d\d),", text))
    ]
    if len(ends) == 1 and text != plain(str(cell)):
        ends = text.split(",")
    if len(ends) != 2:
        raise CellError(f"expected one window such as 7:00-8:30, got {shown(cell)}")
    opens, closes = ends
    if re.search(r"p\.? ?m", closes) and re.fullmatch(r"[\d:.]+", opens):  # 1-3 PM, but 9-3 PM
        afternoon = clock_hours(f"{opens} pm")
        end = clock_hours(closes)
        opens += " pm" if afternoon is not None and end is not None and afternoon <= end else " am"
    return opens, closes


def split_pair(cell: Cell) -> tuple[str, str]:
    """The two numbers of `(50, 50)` or `52,09; 5,12`."""
    text = plain(str(cell)).strip(_BRACKETS)
    for separator in (r" *[;/|、] *", r" *, +", r" +,? *", ","):
        parts = re.split(separator, text)
        if len(parts) == 2:
            return parts[0], parts[1]
    raise CellError(f"expected two coordinates such as (50, 50), got {shown(cell)}")


def split_compass(cell: Cell) -> tuple[Cell, int]:
    """`4.9° W` gives 4.9 and a sign."""
    match = re.fullmatch(r"([\d.,]+) ?°? ?([nsew])", plain(cell)) if isinstance(cell, str) else None
    return (match[1], -1 if match[2] in "sw" else 1) if match else (cell, 1)
