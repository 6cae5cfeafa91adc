"""Opening hours that cannot mean what they say: zeros as filler, and a clock that passes midnight."""

from collections.abc import Sequence

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.wording import first_few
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
    if (type(value) is int or type(value) is float) and 0 <= value < 1e6:
        return float(value)
    return None


def _name(entry: Entry) -> str:
    return str(entry.values.get("id", "the depot"))


def drop_filler_hours(entries: Sequence[Entry], reading: Reading) -> None:
    """In a table, 0 to 0 says that there are no hours, and a closing at 0:00 after an opening is midnight."""
    filler = []
    midnight = []
    for entry in entries:
        from_a_cell = "cell " in entry.cells.get("closes", "")
        if not from_a_cell or _hour(entry, "closes") != 0:
            continue
        if _hour(entry, "opens"):
            entry.values["closes"] = float(_MIDNIGHT)
            midnight.append(_name(entry))
        else:
            del entry.values["closes"]
            filler.append(_name(entry))
    if filler:
        reading.note(f"Hours from 0 to 0 are taken as filler, so as open at any time: {first_few(filler)}.")
    if midnight:
        reading.note(f"A closing at 0:00 is read as midnight, 24:00: {first_few(midnight)}.")


def follow_the_night(depot: Entry, retailers: Sequence[Entry], reading: Reading) -> None:
    """Where the round starts late in the day, the small hours are those of the next morning."""
    start = _hour(depot, "opens") or 0.0
    if not _is_night_round(start, _hour(depot, "closes"), retailers):
        return
    moved = []
    for entry in (depot, *retailers):
        hours = {key: hour + _MIDNIGHT for key, hour in _hours_of_next_morning(entry, start).items()}
        if hours:
            entry.values.update(hours)
            moved.append(f"{_name(entry)} ({' to '.join(map(format_time, hours.values()))})")
    if moved:
        reading.note(
            f"The depot opens at {format_time(start)}, so earlier hours are read as the next morning's, "
            f"counted on from 24:00: {first_few(moved)}."
        )


def _is_night_round(start: float, end: float | None, retailers: Sequence[Entry]) -> bool:
    """`start` and `end` are the depot's hours."""
    if not _NOON <= start < _MIDNIGHT:
        return False
    if end is not None:
        return end > _MIDNIGHT or end < min(start, _NOON + 1)
    if start >= _EVENING:
        return True
    closings = [_hour(entry, "closes") for entry in retailers]
    known = [closes for closes in closings if closes is not None]
    return bool(known) and max(known) < _NOON


def _hours_of_next_morning(entry: Entry, start: float) -> dict[str, float]:
    """Those of the entry's `opens` and `closes` that lie after midnight, in a round from `start`."""
    opens = _hour(entry, "opens")
    closes = _hour(entry, "closes")
    if opens is None:
        return {"closes": closes} if closes is not None and closes < _NOON else {}
    if closes is None:
        return {"opens": opens} if opens < _NOON else {}
    if closes < _NOON <= opens:  # the window spans midnight
        return {"closes": closes}
    if opens < _NOON and opens <= closes < start:
        return {"opens": opens, "closes": closes}
    return {}
