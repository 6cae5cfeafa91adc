"""Km or driving times as a list, with a row for each pair of nodes: from, to and the value."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import cut_short, shown
from lcirp.instances.spelling import squash
from lcirp.instances.tables.cells import CellError, as_text, is_blank, looks_numeric
from lcirp.instances.tables.headers.vocabulary import ORIGIN_NAMES, TARGET_NAMES
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.numbers import Numbers
from lcirp.instances.tables.readers.roads.measures import (
    Measure,
    evidence_in,
    holds_other,
    judge,
    note_if_metres,
    read_value,
    settled_unit,
    wrong_measure,
)
from lcirp.instances.tables.readers.roads.nodes import DEPOT_LABEL_HINT, Nodes
from lcirp.instances.tables.sheet import Cell, Row, Sheet, cell_name, column_letter
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_ROWS_SEARCHED = 20
_MOST_NAMED = 10
_MOST_COLUMNS = 50
_MOST_COLUMNS_IF_UNKNOWN = 5  # where the headers of from and to are not known words


class PairList(NamedTuple):
    header: int  # the row's number, or 0 without one
    ends: tuple[int, int]  # the columns of from and to
    others: dict[int, str]  # the remaining columns' headers
    titles: list[str]  # the text above the header


def pair_list_in(sheet: Sheet, names: Names) -> PairList | None:
    """By its header, or without one by rows of two ids and a number that no matrix could have."""
    rows = list(islice(sheet.rows(), _ROWS_SEARCHED))
    for index, row in enumerate(rows):
        headers = {column: as_text(cell) for column, cell in enumerate(row.cells) if cell != ""}
        ends = _columns_of_ends(headers, rows[index + 1 :], names)
        if ends is not None:
            others = {column: text for column, text in headers.items() if column not in ends}
            titles = [as_text(cell) for above in rows[:index] for cell in above.cells if cell != ""]
            return PairList(row.number, ends, others, titles)

    three_wide = all(len(row.cells) == 3 and row.at(2) != "" for row in rows)
    could_be_a_matrix = len(rows) <= 4 and all(looks_numeric(row.at(1)) for row in rows)
    if three_wide and not could_be_a_matrix and _are_pairs(rows, (0, 1), names):
        return PairList(0, (0, 1), {2: ""}, [])
    return None


def _columns_of_ends(headers: dict[int, str], below: list[Row], names: Names) -> tuple[int, int] | None:
    """None unless these cells are the header of a list."""
    if not 3 <= len(headers) <= _MOST_COLUMNS:
        return None
    ids = sum(map(names.knows, headers.values()))
    if ids > 1:
        return None
    origins = [column for column, text in headers.items() if squash(text) in ORIGIN_NAMES]
    targets = [column for column, text in headers.items() if squash(text) in TARGET_NAMES]
    if origins and targets:
        return origins[0], targets[0]
    # Any words will do above two columns of ids.
    first, second, *_ = headers
    only_words = ids == 0 and not any(map(looks_numeric, headers.values()))
    if only_words and len(headers) <= _MOST_COLUMNS_IF_UNKNOWN and _are_pairs(below, (first, second), names):
        return first, second
    return None


def _are_pairs(rows: Sequence[Row], ends: tuple[int, int], names: Names) -> bool:
    return bool(rows) and all(names.knows(row.at(column)) for row in rows for column in ends)


def value_columns(pairs: PairList, measure: Measure) -> list[int]:
    """The columns that could hold the measure: those whose headers say so, or else an only one."""
    columns = []
    for column, header in pairs.others.items():
        for_it = evidence_in(header, measure)
        against_it = evidence_in(header, measure.other)
        if for_it > against_it or (for_it == against_it and len(pairs.others) == 1):
            columns.append(column)
    return columns


def read_pair_list(
    sheet: Sheet, pairs: PairList, nodes: Nodes, measure: Measure, reading: Reading, stated_unit: str
) -> Floats:
    """A pair that is listed one way serves for both."""
    faults = Faults(sheet.source)
    faults.context.append(
        f"a list, header in row {pairs.header}" if pairs.header else "a list with no header"
    )
    column, own_unit = _column_and_unit(sheet, pairs, measure, faults)
    unit = settled_unit(stated_unit, own_unit, measure, sheet, reading)

    def body() -> Iterator[Row]:
        return (row for row in sheet.rows() if row.number > pairs.header)

    numbers = Numbers(lambda: ((0, row.at(column)) for row in body()), sheet.delimiter, reading.decimal)
    names = nodes.names()
    origin_column, target_column = pairs.ends
    matrix = np.full((nodes.size, nodes.size), np.nan)
    unknown: dict[Cell, str] = {}  # the first place of each id that the instance does not have
    for row in body():
        origin = names.find(row.at(origin_column))
        target = names.find(row.at(target_column))
        if origin is None or target is None:
            end = origin_column if origin is None else target_column
            unknown.setdefault(row.at(end), cell_name(row.number, end))
            continue
        cell = row.at(column)
        if origin == target or is_blank(cell):
            continue
        if holds_other(cell, measure):
            faults.stop(cell_name(row.number, column), wrong_measure(as_text(cell), measure))
        earlier = matrix[origin, target]
        try:
            value = read_value(numbers, cell, measure, unit)
            _check_same(value, earlier)
            matrix[origin, target] = value
        except CellError as error:
            matrix[origin, target] = np.nan_to_num(earlier)  # not missing as well
            place = f"{cell_name(row.number, column)} (from {nodes.ids[origin]} to {nodes.ids[target]})"
            faults.add(place, str(error))

    np.fill_diagonal(matrix, 0.0)
    unlisted = np.isnan(matrix)
    matrix = np.where(unlisted, matrix.T, matrix)
    _check_complete(
        matrix, nodes.ids, {place: names.unknown(cell) for cell, place in unknown.items()}, faults
    )
    faults.raise_any()

    note_if_metres(matrix, unit, measure, sheet, reading)
    if unknown:
        listed = cut_short([shown(cell) for cell in unknown], _MOST_NAMED)
        reading.note(f"{sheet.label}: ignored the rows of {listed}, which the instance does not have.")
    form = f"{sheet.form}; a list of pairs, in {unit or measure.base} from column {column_letter(column)}"
    if unlisted.any():
        form += f"; {int(unlisted.sum()):,} of them serve for both directions"
    reading.files[f"{sheet.label} ({measure.what})"] = form
    return matrix


def _column_and_unit(sheet: Sheet, pairs: PairList, measure: Measure, faults: Faults) -> tuple[int, str]:
    place = f"row {pairs.header or 1}"
    columns = value_columns(pairs, measure)
    of_the_other = value_columns(pairs, measure.other)
    if not columns and of_the_other:
        faults.stop(place, wrong_measure(pairs.others[of_the_other[0]], measure))
    if len(columns) != 1:
        headers = ", ".join(shown(pairs.others[column]) for column in columns or pairs.others)
        faults.stop(place, f"expected one column of {measure.what}, headed {measure.base}, got {headers}")
    (column,) = columns
    verdict = judge([pairs.others[column], *pairs.titles], [sheet.title, sheet.path.stem], measure)
    if verdict.against:
        faults.stop(place, f"{wrong_measure(verdict.against, measure)}; or head the column {measure.base}")
    return column, verdict.unit


def _check_same(value: float, earlier: float) -> None:
    """`earlier` is NaN for a pair that has not been seen."""
    if not math.isnan(earlier) and earlier != value:
        raise CellError(
            f"expected each pair once, but an earlier row gives {earlier:g}, and this one {value:g}"
        )


def _check_complete(matrix: Floats, ids: Sequence[str], unknown: dict[str, str], faults: Faults) -> None:
    """A list may cover more places than the instance. Where pairs are missing, those may be misspelt."""
    missing = np.argwhere(np.triu(np.isnan(matrix)))
    if len(missing) == 0:
        return
    for place, cause in unknown.items():
        faults.add(place, cause)
    listed = ", ".join(f"{ids[one]} and {ids[other]}" for one, other in missing[:_MOST_NAMED])
    if len(missing) > _MOST_NAMED:
        listed += f", and for {len(missing) - _MOST_NAMED:,} more pairs"
    if unknown and np.isnan(matrix[-1, :-1]).all():
        listed += f"; {DEPOT_LABEL_HINT}"
    faults.add("the pairs", f"expected a row, in either direction, for {listed}")
