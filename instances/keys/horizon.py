"""The days of the plan: how many there are, and on which weekdays they fall."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.keys.top_level import DEFAULT_DAYS
from lcirp.instances.limits import check_size
from lcirp.instances.tables.readers.retailers.reader import RetailerTable
from lcirp.instances.tables.weekdays import MONDAY, weekday_of, weekdays_from
from lcirp.model.reading import Reading


class Calendar(NamedTuple):
    days: int
    cut: bool  # `--set days` has cut the plan short, so a later day is no fault
    weekdays: Sequence[int] | None  # of each day, from 1 for Monday, where they are known


def calendar_of(
    document: Mapping[str, Any], table: RetailerTable, cut: bool, reading: Reading, faults: Faults
) -> Calendar:
    """From the keys `days` and `first_weekday`, which must agree with a table that has demand by day."""
    days = document.get("days", table.days or DEFAULT_DAYS)
    reading.default_days = "days" not in document and table.days is None
    check_size(faults.source, len(table.retailers), days)
    if table.days is not None and (table.days < days or (table.days > days and not cut)):
        faults.add("days", f"expected {table.days}, as the table has demand for so many days, got {days}")
        days = table.days

    weekdays = table.weekdays
    given = document.get("first_weekday")
    if given is not None:
        first = weekday_of(str(given))
        if first is None:
            faults.add("first_weekday", f"expected a weekday, such as Mon, got {shown(given)}")
            first = MONDAY  # so that the retailers' weekdays are no faults as well
        elif weekdays and weekdays[0] != first:
            faults.add("first_weekday", f"expected the weekday of the table's first day, got {shown(given)}")
        weekdays = weekdays or weekdays_from(first, days)
    return Calendar(days, cut, weekdays)
