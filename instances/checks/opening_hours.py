"""Opening hours that cannot mean what they say: zeros as filler, and a clock that passes midnight."""

from collections.abc import Sequence

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.validation import first_few
from lcirp.model.clock import format_time, to_hours
from lcirp.model.reading import Reading

_NOON = 12
_EVENING = 18
_MIDNIGHT = 24


def _hour(entry: Entry, key: str) -> float | None:
    """None also for a value that will be refused."""
    try:
        value = to_hours(entry.values.get(key))
    except ValueError:
        return None
    return (
        float(value)
        if type(value) in (int, float) and isinstance(value, int | float) and 0 <= value < 1e6
        else None
    )


def _name(entry: Entry) -> str:
    return str(entry.values.get("id", "the depot"))


def drop_filler_hours(entries: Sequence[Entry], reading: Reading) -> None:
    """In a table, 0 to 0 says that there are no hours, and a closing at 0:00 after an opening is midnight."""
    closing_at_zero = [e for e in entries if _hour(e, "closes") == 0 and "cell " in e.cells.get("closes", "")]
    filler = [entry for entry in closing_at_zero if not _hour(entry, "opens")]
    midnight = [entry for entry in closing_at_zero if _hour(entry, "opens")]
    for entry in filler:
        del entry.values["closes"]
    for entry in midnight:
        entry.values["closes"] = float(_MIDNIGHT)
    if filler:
        reading.note(
            f"Hours from 0 to 0 are taken as filler, so as open at any time: {first_few(map(_name, filler))}."
        )
    if midnight:
        reading.note(f"A closing at 0:00 is read as midnight, 24:00: {first_few(map(_name, midnight))}.")


def follow_the_night(depot: Entry, retailers: Sequence[Entry], reading: Reading) -> None:
    """Where the round starts late in the day, the small hours are those of the next morning."""
    start = _hour(depot, "opens") or 0.0
    end = _hour(depot, "closes")
    if not _is_night_round(start, end, [_hour(entry, "closes") for entry in retailers]):
        return
    moved = []
    for entry in (depot, *retailers):
        opens = _hour(entry, "opens")
        closes = _hour(entry, "closes")
        first = closes if opens is None else opens
        if opens is not None and closes is not None and closes < _NOON <= opens:
            later = {"closes": closes}
        elif first is not None and first < _NOON and (closes is None or first <= closes < start):
            later = {key: hour for key, hour in (("opens", opens), ("closes", closes)) if hour is not None}
        else:
            continue
        entry.values.update({key: hour + _MIDNIGHT for key, hour in later.items()})
        moved.append(f"{_name(entry)} ({' to '.join(format_time(h + _MIDNIGHT) for h in later.values())})")
    if moved:
        reading.note(
            f"The depot opens at {format_time(start)}, so earlier hours are read as the next morning's, "
            "counted "
            f"on from 24:00: {first_few(moved)}."
        )


def _is_night_round(start: float, end: float | None, closings: Sequence[float | None]) -> bool:
    if not _NOON <= start < _MIDNIGHT:
        return False
    if end is not None:
        return end > _MIDNIGHT or end < min(start, _NOON + 1)
    known = [closes for closes in closings if closes is not None]
    return start >= _EVENING or (bool(known) and max(known) < _NOON)
