"""A retailer table with a row for each order, summed by shop and day."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.wording import first_few, shown
from lcirp.instances.spelling import plain
from lcirp.instances.tables.cells import as_text, is_blank
from lcirp.instances.tables.readers.retailers.order_days import OrderDays, days_of_orders
from lcirp.instances.tables.sheet import Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.weekdays import weekdays_from


class Summed(NamedTuple):
    rows: list[Row]  # each shop's first
    entries: list[Entry]
    days: int
    weekdays: list[int] | None


def sum_orders(table: Table, rows: Sequence[Row], orders: Sequence[Entry]) -> Summed:
    """A day without an order has no demand. A shop's other cells need stand in only one of its rows."""
    (column,) = table.columns["date"]
    if "id" not in table.columns or any(demand.daily for demand in table.columns.get("demand", [])):
        table.faults.stop(table.header_place, "a table of orders needs a column of shops, and one of amounts")
    cells = [row.at(column.position) for row in rows]
    dates = ["" if is_blank(cell) else plain(as_text(cell)) for cell in cells]
    places = {date: table.place(row, column) for row, date in zip(rows, dates, strict=True) if date}
    days = days_of_orders(table, places)
    day_count = max(days.by_text.values(), default=1)

    first_rows = []
    shops: dict[str, Entry] = {}
    amounts: dict[str, list[list[float]]] = {}  # the kg of each order, by shop and day
    for row, order, date in zip(rows, orders, dates, strict=True):
        name = order.values["id"]
        kg = order.values.pop("demand", None)
        if name in shops:
            _merge_keys(table, shops[name], order)
        else:
            first_rows.append(row)
            shops[name] = order
            amounts[name] = [[] for _ in range(day_count)]
        if date in days.by_text and kg is not None:
            amounts[name][days.by_text[date] - 1].append(kg)
        elif not date and kg:
            table.faults.add(table.place(row, column, name), "expected the day of this order, got a blank")
        elif date and kg is None and "demand" in order.cells and name.casefold() not in ("depot", "0"):
            table.faults.add(order.cells["demand"], "expected the amount of this order, got a blank")
    for name, shop in shops.items():
        shop.values["demand"] = [math.fsum(of_the_day) for of_the_day in amounts[name]]

    _note_days(table, days, day_count)
    _note_namesakes(table, list(shops))
    weekdays = weekdays_from(days.first_weekday, day_count) if days.first_weekday else None
    return Summed(first_rows, list(shops.values()), day_count, weekdays)


def _merge_keys(table: Table, shop: Entry, order: Entry) -> None:
    for key, value in order.values.items():
        if key not in shop.values:
            shop.values[key] = value
            shop.cells[key] = order.cells[key]
        elif shop.values[key] != value:
            cause = f"expected {shown(shop.values[key])}, as in {shop.cells[key]}, got {shown(value)}"
            table.faults.add(order.cells[key], f"{cause}; a shop's rows may differ only in day and amount")


def _note_days(table: Table, days: OrderDays, day_count: int) -> None:
    note = f"its rows are orders, summed by shop and day over {days.description}."
    without_orders = set(range(1, day_count + 1)) - set(days.by_text.values())
    if without_orders:
        note += f" No order falls on day {first_few(map(str, sorted(without_orders)))}."
    table.note(note)


def _note_namesakes(table: Table, names: list[str]) -> None:
    alike = defaultdict(list)
    for name in names:
        alike[" ".join(plain(name).split())].append(repr(name))
    twins = [" and ".join(group) for group in alike.values() if len(group) > 1]
    if twins:
        table.note(
            f"these ids differ only in their spelling, and are taken as different shops: {first_few(twins)}."
        )
