"""A plan as a CSV file or a workbook, with a row for each stop. `read_plan` reads both back."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from lcirp.instances.files import replacing, write_text
from lcirp.model import frames
from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.report import summary
from lcirp.report.remarks import default_costs, remarks_on
from lcirp.support.result import Result
from lcirp.text.safe_text import csv_cell
from lcirp.text.wording import listed, size_of

# The fields of a stop up to `early`, which are those that a driver needs.
_STOP_HEADERS = frames.StopRow._fields[: frames.StopRow._fields.index("early")]
# `departs` is the plan itself, in hours with every digit; `leaves_at` shows it to the driver.
_FLEET_HEADERS = ("departs", "vehicle_type", "leaves_at")
_ROUTE_HEADERS = (*frames.RouteRow._fields, "leaves_at")
_READ_BACK = ("day", "vehicle", "order", "shop", "kg_delivered", "departs", "vehicle_type")
# The columns of all sheets, by the kind of value that they hold.
_TIMES = ("arrival", "wait", "departure", "back", "leaves_at")
_TEXTS = ("shop", "part", "vehicle_type")
_WHOLE = ("day", "vehicle", "order", "stops", "visits")
_SHARES = ("share", "fill_rate")
_MOST_STOCK_ROWS = 50_000  # so that the workbook stays small enough to be read back


def _stop_headers(evaluation: Evaluation) -> tuple[str, ...]:
    """Without departures and types to tell, the sheet holds for any opening hour of the depot."""
    instance = evaluation.instance
    leaves_later = any(trip.departs != instance.depot.opens for trip in evaluation.trips)
    if leaves_later or instance.fleet.departure == "chosen" or instance.vehicle_types:
        return _STOP_HEADERS + _FLEET_HEADERS
    return _STOP_HEADERS


def _cells(rows: Iterable[frames.StopRow | frames.RouteRow], headers: Sequence[str]) -> Iterator[list[Any]]:
    for row in rows:
        leaves_at = round(row.departs * 60) / 60  # a spreadsheet would cut the seconds off
        yield [leaves_at if header == "leaves_at" else getattr(row, header) for header in headers]


def _csv_text(header: str, value: Any) -> object:
    """The kg delivered and the departure are the plan itself, so they keep every digit."""
    if header in _TIMES:
        return format_time(value)
    if header in _TEXTS:
        return csv_cell(value or "")
    return f"{value:.2f}" if header == "kg_loaded" else value


def write_csv(path: Path, evaluation: Evaluation) -> None:
    text = io.StringIO()
    headers = _stop_headers(evaluation)
    writer = csv.writer(text)
    writer.writerow(headers)
    for cells in _cells(frames.stop_rows(evaluation.trips), headers):
        writer.writerow(map(_csv_text, headers, cells))
    content = text.getvalue()
    if not content.isascii():
        content = f"\ufeff{content}"  # without this byte-order mark, Excel does not read it as UTF-8
    write_text(path, content)


def write_workbook(path: Path, result: Result, evaluation: Evaluation) -> None:
    import xlsxwriter

    instance = result.instance
    stop_headers = _stop_headers(evaluation)
    stops = _cells(frames.stop_rows(evaluation.trips), stop_headers)
    routes = _cells(frames.route_rows(evaluation.trips), _ROUTE_HEADERS)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        _add_table(book, "Stops", stop_headers, stops)
        _add_summary(book, result, evaluation)
        _add_table(book, "Costs", frames.CostRow._fields, frames.cost_rows(evaluation.costs))
        _add_table(book, "Routes", _ROUTE_HEADERS, routes)
        _add_table(book, "Shops", summary.RetailerRow._fields, summary.retailer_rows(evaluation))
        if instance.size * instance.days <= _MOST_STOCK_ROWS:
            _add_table(book, "Stock", frames.StockRow._fields, frames.stock_rows(instance, evaluation.stock))
    with replacing(path) as scratch:
        scratch.write_bytes(content.getvalue())


def _number_format(header: str) -> str:
    if header in _TIMES:
        return "[h]:mm"
    if header in _SHARES:
        return "0.0%"
    if header in ("order", "departs"):  # a planner may type 1.5 to put a stop between two others, or 6:30
        return "General"
    if header in _TEXTS:
        return "@"
    return "0" if header in _WHOLE else "0.00"


def _add_table(book: Any, name: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, headers, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    for column, header in enumerate(headers):
        style = book.add_format({"num_format": _number_format(header)})
        width = 26 if header in _TEXTS else max(len(header) + 4, 10)
        sheet.set_column(column, column, width, style)

    to_the_right = book.add_format({"align": "right"})
    row = 0
    for values in rows:
        row += 1
        for column, (header, value) in enumerate(zip(headers, values, strict=True)):
            if header == "departs" and float(f"{value:.16g}") != value:
                # XlsxWriter keeps 16 digits of a number, and a departure must be read back exactly.
                sheet.write_string(row, column, repr(value), to_the_right)
            elif isinstance(value, int | float):
                number = value / 24 if header in _TIMES else value  # a spreadsheet counts time in days
                sheet.write_number(row, column, number)
            elif value is not None:
                _write_text(sheet, row, column, str(value))
    sheet.autofilter(0, 0, row, len(headers) - 1)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    """Write a user's text as plain text.

    XlsxWriter's `write` may make a formula or a link of it, and even `write_string` passes <r>...</r> as XML.
    """
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)


def _add_summary(book: Any, result: Result, evaluation: Evaluation) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.set_column(0, 0, 22, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 100, book.add_format({"text_wrap": True, "align": "left"}))
    editable = [header for header in _stop_headers(evaluation) if header in _READ_BACK]
    rows: list[tuple[str, str | float | None]] = [
        ("Instance", f"{result.instance.name}: {size_of(result.instance)}"),
        ("Status", summary.verdict(result)),
        ("Extension", result.extension),
        (summary.value_label(result), result.value),
        (summary.bound_label(result), result.bound),
        ("Gap", result.gap),
        ("Cost", evaluation.cost if result.own_objective else None),
        ("Fill rate", evaluation.fill_rate),
        ("Emissions, kg CO2", evaluation.emissions_kg),
        ("Cap, kg CO2", result.instance.carbon.cap),
        *(("Broken rule", violation.message) for violation in evaluation.violations),
        *(("Note", note) for note in (*result.notes, *remarks_on(result))),
        ("Note", default_costs(result.instance)),
        ("To edit", f"Change {listed(editable, 'or')} in Stops, and run lcirp evaluate."),
    ]
    forms = {"Gap": "0.00%", "Fill rate": "0.00%"}
    if result.own_objective:  # it may be in any unit
        forms |= {summary.value_label(result): "General", summary.bound_label(result): "General"}
    filled_rows = [(label, value) for label, value in rows if value is not None]
    for row, (label, value) in enumerate(filled_rows):
        sheet.write_string(row, 0, label)
        if isinstance(value, str):
            _write_text(sheet, row, 1, value)
        else:
            form = forms.get(label, "#,##0.00")
            sheet.write_number(row, 1, value, book.add_format({"num_format": form, "align": "left"}))
