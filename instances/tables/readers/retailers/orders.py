"""A retailer table with a row for each order, summed by shop and day."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from lcirp.instances.checks.entries import Entry
from lcirp.instances.checks.wording import first_few, shown
from lcirp.instances.spelling import plain, squash, unaccented
from lcirp.instances.tables.cells import as_text, is_blank
from lcirp.instances.tables.readers.retailers.joining import Part
from lcirp.instances.tables.readers.retailers.order_days import OrderDays, days_of_orders
from lcirp.instances.tables.sheet import Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.weekdays import weekdays_from

_ORDER_NUMBER = re.compile(
    "(sales|customer|purchase)?(order|invoice|shipment|consignment|deliverynote|delivery|po|so)"
    "(no|nr|num|number|id|ref|reference|code|#)|(订单|运单|送货单)(号|编号)"
    "|(no?|numero)(de|do)?(pedido|commande)|(auftrags?|bestell)(nr|nummer)"
)
_OF_AN_ORDER = re.compile(
    "order|shipment|consignment|weight|订|重量|pedido|peso|bestell|gewicht|commande|poids"
)
_OF_EVERY_DAY = re.compile("demand|daily|day|sales|需求|日|bedarf|nachfrage|besoin")


def sum_orders(table: Table, rows: Sequence[Row], orders: Sequence[Entry]) -> Part:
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
    weekdays = weekdays_from(days.first_weekday, day_count) if days.first_weekday else None
    return Part(table, first_rows, list(shops.values()), day_count, weekdays, are_orders=True)


def numbers_its_orders(table: Table) -> bool:
    return any(_ORDER_NUMBER.fullmatch(squash(unaccented(header))) for header in table.headers)


def are_undated_orders(table: Table, entries: Sequence[Entry], document: Mapping[str, Any]) -> bool:
    """Whether the rows of a table without days are one day's orders. Where they only may be, a note asks."""
    if "demand" not in table.columns or table.column("demand").daily:
        return False
    stated = document["tables"].get("orders")
    if stated is not None:
        return bool(stated)
    amount = plain(table.column("demand").header)
    is_daily = _OF_EVERY_DAY.search(amount) is not None
    ids_repeat = len({entry.values["id"] for entry in entries}) < len(entries)
    has_order_numbers = numbers_its_orders(table)
    if has_order_numbers and (ids_repeat or not is_daily):
        return True
    speaks_of_orders = not is_daily and any(_OF_AN_ORDER.search(plain(header)) for header in table.headers)
    if (has_order_numbers or speaks_of_orders) and "days" not in document:
        table.note(
            "each row's amount is needed again on every day. If they are one day's orders: --set days=1"
        )
    return False


def sum_undated_orders(table: Table, rows: Sequence[Row], orders: Sequence[Entry], days: int | None) -> Part:
    """They are for one day, unless the user has given `days`."""
    first_rows = []
    shops: dict[str, Entry] = {}
    for row, order in zip(rows, orders, strict=True):
        shop = shops.setdefault(order.values["id"], order)
        if shop is order:
            first_rows.append(row)
            continue
        for entry in (shop, order):
            if "demand" not in entry.values:
                table.faults.add(entry.cells["demand"], "expected the amount of this order, got a blank")
        shop.values["demand"] = shop.values.get("demand", 0.0) + order.values.pop("demand", 0.0)
        _merge_keys(table, shop, order)
    if days in (None, 1):
        table.note("its rows are taken as one day's orders, and summed by shop. To repeat them: --set days=7")
    else:
        table.note(f"its rows are orders, summed by shop and repeated on {days} days. For one: --set days=1")
    return Part(table, first_rows, list(shops.values()), None if days else 1, are_orders=True)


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
