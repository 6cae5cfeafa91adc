"""Times of day, held as hours since midnight."""

import datetime
import re

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def to_hours(value: object) -> object:
    """Turn "H:MM", "H:MM:SS" or a time into hours. Anything but text is left for the caller to check."""
    if isinstance(value, datetime.time):
        return value.hour + value.minute / 60 + value.second / 3600
    if not isinstance(value, str):
        return value
    match = _CLOCK.fullmatch(value.strip())
    if match is None:
        raise ValueError('expected a time as "H:MM" or a number of hours')
    return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600


def format_time(hours: float) -> str:
    """7.5 gives "7:30"."""
    whole, minutes = divmod(round(hours * 60), 60)
    return f"{whole}:{minutes:02d}"
