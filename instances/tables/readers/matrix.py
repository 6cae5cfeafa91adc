"""The user's own km or driving times: from the row's node to the column's, with or without labels."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lcirp.instances.checks.validation import Faults
from lcirp.instances.tables.cells import CellError, Numbers, as_text, is_blank
from lcirp.instances.tables.files.opening import read_sheets
from lcirp.instances.tables.files.sheet import Cell, Row, Sheet, cell_name, column_letter
from lcirp.instances.tables.headers.vocabulary import DEPOT_NAMES, plain
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.matrix_frame import Frame, frame_of
from lcirp.instances.tables.readers.measures import (
    Measure,
    Verdict,
    holds_other,
    judge,
    read_value,
    strength,
    wrong_measure,
)
from lcirp.instances.tables.readers.pair_list import PairList, holds, pair_list_in, read_pair_list
from lcirp.model.errors import InputError
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_MATRIX = re.compile("matri|矩阵")


class Nodes(NamedTuple):
    ids: Sequence[str]  # the depot last
    depot_position: int  # in a matrix without labels
    sheet: str = ""  # the source of the retailers' own table
    depot_hint: str = ""  # where one of the retailers looks like the depot


class _Found(NamedTuple):
    sheet: Sheet
    layout: Frame | PairList
    whole: bool  # it has room for every node
    verdict: Verdict


def read_matrix(source: Path, nodes: Nodes, reading: Reading, measure: Measure) -> Floats:
    """[from node, to node] in km or hours, from a matrix or from a list of pairs."""
    size = len(nodes.ids)
    expected = f"expected {size} × {size} {measure.what} (the depot and {size - 1} retailers)"
    try:
        sheets = read_sheets(source, reading)
    except InputError as error:
        if str(error).endswith(" is empty"):
            raise InputError(f"{error}: {expected}, got 0 × 0") from None
        raise
    names = _names(nodes)
    sheet, frame, whole, verdict = _choose_sheet(sheets, nodes, names, measure)
    if isinstance(frame, PairList):
        return read_pair_list(sheet, frame, nodes.ids, names, measure, reading)
    faults = Faults(sheet.source)
    if verdict.against:
        way_out = f"; or, if they are {measure.base}, say so in the matrix's corner"
        faults.add(
            "the unit",
            wrong_measure(verdict.against, measure) + way_out * (verdict.against not in frame.captions),
        )
    if not whole:
        shape = f"{expected}, got {len(frame.rows)} × {len(frame.columns)}"
        if nodes.depot_hint and len(frame.rows) == len(frame.columns) == size - 1:
            faults.stop("the shape", f"{shape}; {nodes.depot_hint}")
        faults.add("the shape", shape)
    rows, columns = _orders(frame, nodes, names, faults)
    faults.raise_any()
    grid = _Grid(
        sheet,
        dict(zip(frame.rows, rows, strict=True)),
        dict(zip(frame.columns, columns, strict=True)),
        nodes.ids,
    )
    values = _read_values(grid, measure, verdict.unit, reading, faults)
    _fill_blanks(values, grid, reading, faults)
    faults.raise_any()
    _record(sheet, frame, nodes, f"{measure.what} in {verdict.unit or measure.base}", reading)
    return values


def _record(sheet: Sheet, frame: Frame, nodes: Nodes, content: str, reading: Reading) -> None:
    labelled = frame.top is not None or frame.left is not None
    order = "matched by its labels" if labelled else "no labels, so in the order of the depot and retailers"
    reading.files[sheet.label] = f"{sheet.form}; {content}, {order}"
    if frame.ignored:
        reading.note(
            f"{sheet.label}: ignored the column {', '.join(map(column_letter, frame.ignored))}, of text."
        )
    if not labelled and nodes.depot_position:
        reading.note(
            f"{sheet.label} has no labels and is read in the order of the retailer table, where the depot is "
            f"number {nodes.depot_position + 1}. For another order, label its rows and columns with the ids."
        )


def seems_to_hold(sheet: Sheet, nodes: Nodes, measure: Measure) -> bool:
    """Whether a sheet that nobody named has the measure for these nodes, and says so."""
    with suppress(InputError):
        found = _look_at(sheet, _names(nodes), len(nodes.ids), measure)
        return found.whole and found.verdict.stated
    return False


def _names(nodes: Nodes) -> Names:
    own = {name: node for node, name in enumerate(nodes.ids[:-1])}
    taken = {plain(name).lstrip("0") for name in own}
    words = [
        word for word in ("depot", "0", *DEPOT_NAMES, nodes.ids[-1]) if plain(word).lstrip("0") not in taken
    ]
    return Names(dict.fromkeys([*words, nodes.ids[-1]], len(nodes.ids) - 1) | own)


def _look_at(sheet: Sheet, names: Names, size: int, measure: Measure) -> _Found:
    called = [sheet.title] if sheet.name else [sheet.title, sheet.path.stem]
    if pairs := pair_list_in(sheet, names):
        headers = [pairs.others[index] for index in holds(pairs, measure)]
        return _Found(sheet, pairs, bool(headers), judge(headers, called, measure))
    frame = frame_of(sheet, names, size)
    whole = len(frame.rows) == len(frame.columns) == size
    return _Found(sheet, frame, whole, judge(frame.captions, called, measure))


def _choose_sheet(sheets: list[Sheet], nodes: Nodes, names: Names, measure: Measure) -> _Found:
    """The one that fits and says what it holds; else the one so named, whose faults then show; else any."""
    size = len(nodes.ids)
    found = []
    if len(sheets) == 1:
        return _look_at(sheets[0], names, size, measure)
    for sheet in (sheet for sheet in sheets if sheet.source != nodes.sheet):
        with suppress(InputError):  # too long for a matrix
            found.append(_look_at(sheet, names, size, measure))
    possible = [one for one in found if one.whole and not one.verdict.against]
    named = [one for one in found if strength(one.sheet.name, measure) > 2]
    best = (
        [one for one in possible if one.verdict.stated]
        or [one for one in possible if _MATRIX.search(plain(one.sheet.name))]
        or named
        or possible
        or [one for one in found if one.whole]
        or found
    )
    if len(best) != 1:
        among = [one.sheet for one in best] or sheets
        raise InputError(
            f"{sheets[0].path}: expected one sheet of {size} × {size} {measure.what} among "
            f"{', '.join(sheet.name for sheet in among)}; name it, as in '{among[-1].source}'"
        )
    return best[0]


def _orders(frame: Frame, nodes: Nodes, names: Names, faults: Faults) -> tuple[list[int], list[int]]:
    """The node of each row and of each column. Labels on one side go for both."""
    down = across = None
    if frame.left is not None:
        down = _label_nodes(
            {cell_name(n, frame.left): cell for n, cell in frame.rows.items()}, nodes, names, faults
        )
    if frame.top is not None:
        labels = {cell_name(frame.top.number, index): frame.top.at(index) for index in frame.columns}
        across = _label_nodes(labels, nodes, names, faults)
    unlabelled = list(range(len(nodes.ids) - 1))
    unlabelled.insert(nodes.depot_position, len(nodes.ids) - 1)
    return down or across or unlabelled, across or down or unlabelled


def _label_nodes(labels: dict[str, Cell], nodes: Nodes, names: Names, faults: Faults) -> list[int]:
    found: dict[int, str] = {}
    for place, label in labels.items():
        node = names.find(label)
        if node is None:
            faults.add(place, names.unknown(label))
        elif found.setdefault(node, place) != place:
            faults.add(place, f"expected each label once, but {nodes.ids[node]!r} is also in {found[node]}")
    if missing := [repr(name) for node, name in enumerate(nodes.ids) if node not in found]:
        faults.add("the labels", f"expected {', '.join(missing[:10])}{', ...' * (len(missing) > 10)} too")
    return list(found)


class _Grid(NamedTuple):
    sheet: Sheet
    origins: dict[int, int]  # the node of each row, by its number
    targets: dict[int, int]  # and of each column
    ids: Sequence[str]

    def rows(self) -> Iterator[Row]:
        return (row for row in self.sheet.rows() if row.number in self.origins)

    def place(self, row: int, column: int) -> str:
        origin = self.ids[self.origins[row]]
        target = self.ids[self.targets[column]]
        return f"{cell_name(row, column)} (from {origin} to {target})"


def _read_values(grid: _Grid, measure: Measure, unit: str, reading: Reading, faults: Faults) -> Floats:
    """NaN where a cell is blank."""

    def cells() -> Iterator[tuple[int, Cell]]:
        return ((0, row.at(index)) for row in islice(grid.rows(), 100) for index in grid.targets)

    numbers = Numbers(cells, grid.sheet.delimiter, reading.decimal)
    targets = list(grid.targets.values())
    matrix = np.zeros((len(targets), len(targets)))
    for row in grid.rows():
        values = []
        for index in grid.targets:
            cell = row.at(index)
            try:
                values.append(read_value(numbers, cell, measure, unit) if cell != "" else np.nan)
            except CellError as error:
                if holds_other(cell, measure):
                    faults.stop(grid.place(row.number, index), wrong_measure(as_text(cell), measure))
                values.append(np.nan if is_blank(cell) else 0.0)
                if not is_blank(cell):
                    faults.add(grid.place(row.number, index), str(error))
        matrix[grid.origins[row.number], targets] = values
    if np.nan_to_num(matrix.diagonal()).any():
        reading.note(
            f"{grid.sheet.label}: a node's distance to itself is not 0, and is ignored. Is the order right?"
        )
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _fill_blanks(values: Floats, grid: _Grid, reading: Reading, faults: Faults) -> None:
    """Half a matrix, as road atlases print it, serves for both directions. Any other blank is a fault."""
    blank = np.isnan(values)[np.ix_(list(grid.origins.values()), list(grid.targets.values()))]
    below = np.tri(len(blank), k=-1, dtype=bool)
    if np.array_equal(blank, below) or np.array_equal(blank, below.T):
        np.copyto(values, values.T.copy(), where=np.isnan(values))
        reading.note(
            f"{grid.sheet.label}: half of the matrix is blank, so the other serves for both directions."
        )
        blank &= False
    rows = list(grid.origins)
    columns = list(grid.targets)
    for row, column in np.argwhere(blank):
        faults.add(grid.place(rows[row], columns[column]), "expected a number, got a blank")
