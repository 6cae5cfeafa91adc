"""A retailer table with a row for each order, summed by shop and day."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.validation import first_few, shown
from lcirp.instances.limits import MAX_DAYS
from lcirp.instances.tables.cells import as_text, is_blank
from lcirp.instances.tables.files.sheet import Row
from lcirp.instances.tables.headers.header import date_in, date_numbers
from lcirp.instances.tables.headers.vocabulary import plain
from lcirp.instances.tables.headers.weekdays import weekday_of
from lcirp.instances.tables.table import Table

_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()  # spreadsheets count days from here
_SERIALS = range(30_000, 70_000)
_MONTH = 28  # with day and month exchanged, neighbouring days lie at least so far apart


class Summed(NamedTuple):
    rows: list[Row]  # each shop's first
    entries: list[Entry]
    days: int
    weekdays: list[int] | None


class _Days(NamedTuple):
    of: dict[str, int]  # from 1, by what the cell says
    first_weekday: int | None
    told: str  # which days they are


def sum_orders(table: Table, rows: Sequence[Row], entries: Sequence[Entry]) -> Summed:
    """A day without an order has no demand. A shop's other cells need stand in only one of its rows."""
    (column,) = table.columns["date"]
    if "id" not in table.columns or any(demand.daily for demand in table.columns.get("demand", [])):
        table.faults.stop(table.header_place, "a table of orders needs a column of shops, and one of amounts")
    dates = ["" if is_blank(cell := row.at(column.position)) else plain(as_text(cell)) for row in rows]
    days = _days(
        table, {date: table.place(row, column) for row, date in zip(rows, dates, strict=True) if date}
    )
    count = max(days.of.values(), default=1)
    shops: dict[str, tuple[Row, Entry]] = {}
    amounts: dict[str, list[list[float]]] = defaultdict(lambda: [[] for _ in range(count)])
    for row, entry, date in zip(rows, entries, dates, strict=True):
        name = entry.values["id"]
        kg = entry.values.pop("demand", None)
        _add_keys(table, shops.setdefault(name, (row, entry))[1], entry)
        if date in days.of and kg is not None:
            amounts[name][days.of[date] - 1].append(kg)
        elif not date and kg:
            table.faults.add(table.place(row, column, name), "expected the day of this order, got a blank")
        elif date and kg is None and "demand" in entry.cells and name.casefold() not in ("depot", "0"):
            table.faults.add(entry.cells["demand"], "expected the amount of this order, got a blank")
    for name, (_, entry) in shops.items():
        entry.values["demand"] = [math.fsum(orders) for orders in amounts[name]]
    idle = sorted({*range(1, count + 1)} - {*days.of.values()})
    without = f" No order falls on day {first_few(map(str, idle))}." if idle else ""
    table.note(f"its rows are orders, summed by shop and day over {days.told}.{without}")
    _note_namesakes(table, list(shops))
    weekdays = days.first_weekday and [(days.first_weekday - 1 + day) % 7 + 1 for day in range(count)]
    return Summed([row for row, _ in shops.values()], [e for _, e in shops.values()], count, weekdays or None)


def _add_keys(table: Table, shop: Entry, order: Entry) -> None:
    for key, value in order.values.items():
        if key not in shop.values:
            shop.values[key], shop.cells[key] = value, order.cells[key]
        elif shop.values[key] != value:
            cause = f"expected {shown(shop.values[key])}, as in {shop.cells[key]}, got {shown(value)}"
            table.faults.add(order.cells[key], f"{cause}; a shop's rows may differ only in day and amount")


def _note_namesakes(table: Table, names: list[str]) -> None:
    alike = defaultdict(list)
    for name in names:
        alike[" ".join(plain(name).split())].append(repr(name))
    if twins := [" and ".join(group) for group in alike.values() if len(group) > 1]:
        table.note(
            f"these ids differ only in their spelling, and are taken as different shops: {first_few(twins)}."
        )


def _days(table: Table, places: dict[str, str]) -> _Days:
    """`places` has a cell for each way in which a day is written."""
    numbers = {text: re.fullmatch(r"(?:day ?|第)?(\d{1,3})(?:\.0+|天)?", text) for text in places}
    if places and all(match and int(match[1]) > 0 for match in numbers.values()):
        of = {text: int(match[1]) for text, match in numbers.items() if match}
        return _Days(of, None, f"the days 1 to {max(of.values())}")
    weekdays = {text: weekday_of(text) or 0 for text in places}
    if places and all(weekdays.values()):
        first = min(weekdays, key=weekdays.__getitem__)
        of = {text: weekday - weekdays[first] + 1 for text, weekday in weekdays.items()}
        return _Days(of, weekdays[first], f"one week, from {first.title()}")
    return _dates(table, places)


def _dates(table: Table, places: dict[str, str]) -> _Days:
    written = {text: _as_date(text) for text in places}
    for text, date in list(written.items()):
        if date is None or not any(date_numbers([date])):
            table.faults.add(places[text], f"expected a date such as 2026-03-02, got {shown(text)}")
            del written[text]
    dates = [date for date in written.values() if date]
    if not dates:
        return _Days({}, None, "no day")
    with_year = list(dict.fromkeys(map(tuple, date_numbers(dates, years=[""]))))
    readings = with_year or list(dict.fromkeys(map(tuple, date_numbers(dates, years=[" 2023"]))))
    readings.sort(key=lambda numbers: max(numbers) - min(numbers))
    spans = [max(numbers) - min(numbers) + 1 for numbers in readings]
    doubtful = len(spans) > 1 and spans[0] > 1 and spans[1] - spans[0] < _MONTH - 1
    if not readings or doubtful or spans[0] > MAX_DAYS:
        cause = (
            "are they day/month or month/day?" if doubtful else f"expected one form, within {MAX_DAYS} days."
        )
        table.faults.add(
            next(iter(places.values())), f"the dates cannot be put in order: {cause} Write them as 2026-03-02"
        )
        return _Days({}, None, "no day")
    first, last = (datetime.date.fromordinal(end(readings[0])) for end in (min, max))
    _note_exchanged(table, [datetime.date.fromordinal(number) for number in readings[0]], spans[0])
    form = "%Y-%m-%d" if with_year else "%d %b"
    known = with_year and spans.count(spans[0]) == 1
    of = {text: number - first.toordinal() + 1 for text, number in zip(written, readings[0], strict=True)}
    return _Days(of, first.isoweekday() if known else None, f"{first:{form}} to {last:{form}}")


def _note_exchanged(table: Table, dates: list[datetime.date], span: int) -> None:
    """A spreadsheet that expects the month first makes 3 February and 3 April of 02/03 and 04/03."""
    possible = [date.replace(month=date.day, day=date.month) if date.day <= 12 else date for date in dates]
    if (max(possible) - min(possible)).days + _MONTH <= span:
        table.note(f"its dates span {span} days, and far fewer with day and month exchanged. Were they?")


def _as_date(text: str) -> str | None:
    """The date in a cell, without its time of day, and from a spreadsheet's serial number too."""
    if match := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        return "-".join(match.groups())
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in _SERIALS:
        return datetime.date.fromordinal(_SERIAL_ZERO + int(text[:5])).isoformat()
    return date_in(text)
