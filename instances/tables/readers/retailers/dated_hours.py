"""Opening hours that are written with a date, as order systems export them: `2026-04-07 07:30`."""

import re
from collections.abc import Sequence

from lcirp.instances.spelling import plain
from lcirp.instances.tables.dates import date_readings
from lcirp.instances.tables.headers.columns import Column
from lcirp.instances.tables.headers.naming import option_for
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.times import clock_hours

_DATE = (
    r"20\d\d[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?(?P<mark>[-/.])\d\d?(?P=mark)(?:20)?\d\d"
    r"|\d\d?[- ][a-z]{3}[- ]20\d\d|[a-z]{3} \d\d?,? 20\d\d"
)
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?"
# A workbook gives midnight as the date alone.
_MOMENT = re.compile(rf"(?<![\d:.])(?P<date>{_DATE})(?:,?[ t]+(?P<clock>{_CLOCK})|$)")


def is_dated_time(cell: Cell) -> bool:
    return isinstance(cell, str) and _MOMENT.fullmatch(plain(cell)) is not None


def without_dates(table: Table, rows: Sequence[Row]) -> list[Row]:
    """The rows, with such hours counted from the first date: the table's, or each order's own."""
    columns = [table.column(key) for key in ("opens", "closes", "window") if key in table.columns]
    by_row = [_moments_in(row, columns) for row in rows]
    moments = [moment for of_the_row in by_row for moment in of_the_row]
    if not any(moment["clock"] for moment in moments):
        return list(rows)
    dates = list(dict.fromkeys(moment["date"] for moment in moments))
    ordinals = min(date_readings(dates), key=lambda days: max(days) - min(days), default=None)
    if ordinals is None:  # each cell is then refused as no time
        return list(rows)
    days = dict(zip(dates, ordinals, strict=True))

    are_orders = "date" in table.columns
    if not are_orders:
        _check_one_round(table, columns[0], [_hours(moment, days, min(ordinals)) for moment in moments])
    undated = []
    for row, own in zip(rows, by_row, strict=True):
        first_day = min(days[moment["date"]] for moment in own) if own and are_orders else min(ordinals)
        undated.append(_rewritten(row, columns, days, first_day))
    return undated


def _moments_in(row: Row, columns: Sequence[Column]) -> list[re.Match[str]]:
    cells = [str(row.at(column.position)) for column in columns]
    return [moment for cell in cells for moment in _MOMENT.finditer(plain(cell))]


def _hours(moment: re.Match[str], days: dict[str, int], first_day: int) -> float | None:
    hours = clock_hours(moment["clock"] or "0:00")
    return None if hours is None else 24 * (days[moment["date"]] - first_day) + hours


def _check_one_round(table: Table, column: Column, hours: list[float | None]) -> None:
    known = [hour for hour in hours if hour is not None]
    if known and max(known) - min(known) > 24:
        options = " ".join(option_for("--column ", key, column.header) for key in ("date", column.key))
        cause = (
            "the windows' dates lie more than a day apart; write the hours alone, or if each row is an order"
        )
        table.faults.stop(table.header_place, f"{cause} for its date: {options}")
    table.note(
        "the windows' dates are dropped, so the hours and the demand hold for every day of the plan. "
        "For that date alone: --set days=1"
    )


def _rewritten(row: Row, columns: Sequence[Column], days: dict[str, int], first_day: int) -> Row:
    def as_clock(moment: re.Match[str]) -> str:
        hours = _hours(moment, days, first_day)
        if hours is None:
            return moment[0]
        minutes, seconds = divmod(round(3600 * hours), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"

    cells = list(row.cells)
    for column in columns:
        cell = row.at(column.position)
        if isinstance(cell, str) and _MOMENT.search(plain(cell)):
            cells[column.position] = _MOMENT.sub(as_clock, plain(cell))
    return Row(row.number, cells)
