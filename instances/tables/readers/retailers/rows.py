"""Which rows of a retailer table are retailers, rather than totals or remarks."""

import math
from collections.abc import Iterable, Mapping, Sequence

from lcirp.instances.checks.wording import first_few, shown
from lcirp.instances.limits import MAX_ORDERS, MAX_RETAILERS
from lcirp.instances.spelling import squash
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.headers.columns import Column
from lcirp.instances.tables.headers.naming import named_columns
from lcirp.instances.tables.headers.vocabulary import TOTAL_NAMES
from lcirp.instances.tables.names import loose
from lcirp.instances.tables.readers.retailers.depot import is_depot_id
from lcirp.instances.tables.readers.retailers.guesses import PLACES
from lcirp.instances.tables.readers.retailers.values import id_in, number_in
from lcirp.instances.tables.sheet import Row
from lcirp.instances.tables.table import Table
from lcirp.model.errors import InputError

_MOST_OTHER_ROWS = 100
_MOST_ROWS_QUOTED = 5


def retailer_rows(
    table: Table, may_be_orders: bool, conditions: Sequence[str], depot: Mapping[str, object]
) -> list[Row]:
    """Those that meet the user's `conditions`, with the depot's row if there is one."""
    if "date" in table.columns or may_be_orders:
        limit = MAX_ORDERS
        what = "orders"
    else:
        limit = MAX_RETAILERS
        what = "retailers"
    rows: list[Row] = []
    skipped: list[Row] = []
    for row in _chosen_rows(table, conditions, depot):
        if len(rows) + len(skipped) > limit + _MOST_OTHER_ROWS:
            raise InputError(f"{table.sheet.source}: the rows are past the limit of {limit:,} {what}")
        if _is_total(table, row, rows) or _is_footnote(table, row, rows):
            skipped.append(row)
        else:
            rows.append(row)

    for row in skipped[:_MOST_ROWS_QUOTED]:
        table.note(f"row {row.number}, {shown(row.first_filled)}, is not taken as a shop.")
    others = [str(row.number) for row in skipped[_MOST_ROWS_QUOTED:]]
    if others:
        table.note(f"nor are the rows {', '.join(others)}.")
    return rows


def _chosen_rows(table: Table, conditions: Sequence[str], depot: Mapping[str, object]) -> Iterable[Row]:
    """The depot's row stays, unless one of those chosen is a depot's."""
    if not conditions:
        return table.rows()
    everything = list(table.rows())
    chosen = everything
    for condition in conditions:
        chosen = _rows_that_meet(table, chosen, condition)
    if "id" in table.columns:
        depots = [row for row in everything if is_depot_id(id_in(table, row), depot)]
        if not any(row in depots for row in chosen):
            chosen = sorted([*depots, *chosen], key=lambda row: row.number)
    table.note(f"{len(chosen):,} of {len(everything):,} rows are read, by {' and '.join(conditions)}.")
    return chosen


def _rows_that_meet(table: Table, rows: list[Row], condition: str) -> list[Row]:
    """`condition` is HEADER=VALUE, or has several values with commas between them."""
    header, equals, written = condition.partition("=")
    found = named_columns(header, table.headers)
    if not equals or len(found) != 1:
        headers = first_few(shown(name) for name in table.headers if name)
        table.faults.stop(
            "tables.rows", f"expected HEADER=VALUE with one of {headers}, got {shown(condition)}"
        )
    ((position, _),) = found
    cells = [as_text(row.at(position)) for row in rows]
    present = {loose(cell) for cell in cells}
    values = [written] if loose(written) in present else written.split(",")
    for value in values:
        if loose(value) not in present:
            listed = first_few(map(shown, dict.fromkeys(cells)))
            table.faults.stop("tables.rows", f"no row has {shown(value)} in {shown(header)}, only {listed}")
    wanted = {loose(value) for value in values}
    return [row for row, cell in zip(rows, cells, strict=True) if loose(cell) in wanted]


def _is_total(table: Table, row: Row, above: list[Row]) -> bool:
    """Whether the row adds up those above it.

    A retailer may be called Total too. It is told apart by its coordinates, which are no sum.
    """
    if squash(as_text(row.first_filled)) not in TOTAL_NAMES:
        return False
    column = _first_coordinate(table)
    if column is None or is_blank(row.at(column.position)):
        return True
    try:
        parts = [number_in(table, other.at(column.position), column) for other in above]
        total = number_in(table, row.at(column.position), column)
    except CellError:
        return False
    return len(parts) > 1 and math.isclose(sum(parts), total, rel_tol=1e-4)


def _is_footnote(table: Table, row: Row, above: list[Row]) -> bool:
    """Whether the row is a remark. A lone name among the retailers is not: its cells are missing."""
    if not table.is_remark(row):
        return False
    name = id_in(table, row) if "id" in table.columns else ""
    is_prose = name.startswith(("#", "*", "注", "备注")) or ":" in name or len(name.split()) > 4
    if not name or is_prose:
        return True
    follows_a_retailer = bool(above) and row.number == above[-1].number + 1
    return not follows_a_retailer and _first_coordinate(table) is not None


def _first_coordinate(table: Table) -> Column | None:
    return next((table.column(key) for key in PLACES if key in table.columns), None)
