"""Km or driving times as a list, with a row for each pair of nodes: from, to and the value."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from lcirp.instances.checks.validation import Faults, shown
from lcirp.instances.tables.cells import CellError, Numbers, as_text, is_blank, looks_numeric
from lcirp.instances.tables.files.sheet import Cell, Row, Sheet, cell_name, column_letter
from lcirp.instances.tables.headers.vocabulary import END_NAMES, squash
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.measures import (
    Measure,
    holds_other,
    judge,
    read_value,
    strength,
    wrong_measure,
)
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_ROWS_SEARCHED = 20
_MOST_NAMED = 10


class PairList(NamedTuple):
    header: int  # the row's number, or 0 without one
    ends: tuple[int, int]  # the columns of from and to
    others: dict[int, str]  # the remaining columns' headers
    titles: list[str]


def pair_list_in(sheet: Sheet, names: Names) -> PairList | None:
    """By its header, or without one by rows of two ids and a number that no matrix could have."""
    rows = list(islice(sheet.rows(), _ROWS_SEARCHED))
    for at, row in enumerate(rows):
        headers = {index: as_text(cell) for index, cell in enumerate(row.cells) if cell != ""}
        if not 3 <= len(headers) <= 50 or sum(names.find(text) is not None for text in headers.values()) > 1:
            continue
        ends = [next((i for i in headers if squash(headers[i]) in words), None) for words in END_NAMES]
        below = rows[at + 1 :]
        if None in ends and len(headers) <= 5 and _are_pairs(below, list(headers)[:2], names):
            named = not any(looks_numeric(text) or names.find(text) is not None for text in headers.values())
            ends = [*list(headers)[:2]] if named else ends
        if ends[0] is not None and ends[1] is not None:
            others = {index: text for index, text in headers.items() if index not in ends}
            titles = [as_text(cell) for above in rows[:at] for cell in above.cells if cell != ""]
            return PairList(row.number, (ends[0], ends[1]), others, titles)
    three_wide = all(len(row.cells) == 3 and row.at(2) != "" for row in rows)
    worded = not all(looks_numeric(row.at(1)) for row in rows)
    if three_wide and (worded or len(rows) > 4) and _are_pairs(rows, (0, 1), names):
        return PairList(0, (0, 1), {2: ""}, [])
    return None


def _are_pairs(rows: Sequence[Row], ends: Sequence[int], names: Names) -> bool:
    return bool(rows) and all(names.find(row.at(i)) is not None for row in rows for i in ends)


def holds(pairs: PairList, measure: Measure) -> list[int]:
    """The columns that could hold the measure: those whose headers say so, or else an only one."""
    merits = {i: strength(text, measure) - strength(text, measure.other) for i, text in pairs.others.items()}
    said = [index for index, merit in merits.items() if merit > 0]
    return said or [index for index, merit in merits.items() if merit == 0 and len(merits) == 1]


def read_pair_list(
    sheet: Sheet, pairs: PairList, ids: Sequence[str], names: Names, measure: Measure, reading: Reading
) -> Floats:
    """A pair that is listed one way serves for both."""
    faults = Faults(sheet.source)
    faults.context.append(
        f"a list, header in row {pairs.header}" if pairs.header else "a list with no header"
    )
    column, unit = _value_column(sheet, pairs, measure, faults)

    def body() -> Iterator[Row]:
        return (row for row in sheet.rows() if row.number > pairs.header)

    numbers = Numbers(lambda: ((0, row.at(column)) for row in body()), sheet.delimiter, reading.decimal)
    values = np.full((len(ids), len(ids)), np.nan)
    unknown: dict[Cell, str] = {}
    for row in body():
        origin, target = nodes = [names.find(row.at(index)) for index in pairs.ends]
        if origin is None or target is None:
            index = pairs.ends[nodes.index(None)]
            unknown.setdefault(row.at(index), cell_name(row.number, index))
        elif origin != target and not is_blank(cell := row.at(column)):
            if holds_other(cell, measure):
                faults.stop(cell_name(row.number, column), wrong_measure(as_text(cell), measure))
            try:
                values[origin, target] = _once(
                    read_value(numbers, cell, measure, unit), values[origin, target]
                )
            except CellError as error:
                values[origin, target] = np.nan_to_num(values[origin, target])  # not missing as well
                faults.add(
                    f"{cell_name(row.number, column)} (from {ids[origin]} to {ids[target]})", str(error)
                )
    np.fill_diagonal(values, 0.0)
    mirrored = int(np.isnan(values).sum())
    values = np.where(np.isnan(values), values.T, values)
    _check_complete(values, ids, {place: names.unknown(cell) for cell, place in unknown.items()}, faults)
    if unknown:
        listed = ", ".join(map(shown, islice(unknown, _MOST_NAMED))) + ", ..." * (len(unknown) > _MOST_NAMED)
        reading.note(f"{sheet.label}: ignored the rows of {listed}, which the instance does not have.")
    both_ways = f"; {mirrored:,} of them serve for both directions" if mirrored else ""
    reading.files[f"{sheet.label} ({measure.what})"] = (
        f"{sheet.form}; a list of pairs, "
        f"in {unit or measure.base} from column {column_letter(column)}{both_ways}"
    )
    return values


def _value_column(sheet: Sheet, pairs: PairList, measure: Measure, faults: Faults) -> tuple[int, str]:
    columns = holds(pairs, measure)
    place = f"row {pairs.header or 1}"
    if not columns and (others := holds(pairs, measure.other)):
        faults.stop(place, wrong_measure(pairs.others[others[0]], measure))
    if len(columns) != 1:
        headers = ", ".join(shown(pairs.others[index]) for index in columns or pairs.others)
        faults.stop(place, f"expected one column of {measure.what}, headed {measure.base}, got {headers}")
    unit, _, evidence = judge(
        [pairs.others[columns[0]], *pairs.titles], [sheet.title, sheet.path.stem], measure
    )
    if evidence:
        faults.stop(place, f"{wrong_measure(evidence, measure)}; or head the column {measure.base}")
    return columns[0], unit


def _once(value: float, earlier: float) -> float:
    if earlier == earlier and earlier != value:  # NaN, for a pair not seen yet, differs from itself
        raise CellError(
            f"expected each pair once, but an earlier row gives {earlier:g}, and this one {value:g}"
        )
    return value


def _check_complete(values: Floats, ids: Sequence[str], unknown: dict[str, str], faults: Faults) -> None:
    """A list may cover more places than the instance. Where pairs are missing, those may be misspelt."""
    missing = np.argwhere(np.triu(np.isnan(values)))
    if len(missing):
        for place, cause in unknown.items():
            faults.add(place, cause)
        listed = ", ".join(f"{ids[one]} and {ids[other]}" for one, other in missing[:_MOST_NAMED])
        more = f", and for {len(missing) - _MOST_NAMED:,} more pairs" if len(missing) > _MOST_NAMED else ""
        faults.add("the pairs", f"expected a row, in either direction, for {listed}{more}")
    faults.raise_any()
