"""Km or driving times as a matrix: from the row's node to the column's, with or without labels."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import cut_short, shown
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.numbers import Numbers
from lcirp.instances.tables.readers.roads.frame import Frame
from lcirp.instances.tables.readers.roads.measures import (
    Measure,
    Verdict,
    holds_other,
    note_if_metres,
    read_value,
    settled_unit,
    wrong_measure,
)
from lcirp.instances.tables.readers.roads.nodes import DEPOT_LABEL_HINT, Nodes
from lcirp.instances.tables.sheet import Cell, Row, Sheet, cell_name, column_letter
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_ROWS_SAMPLED = 100  # for the decimal mark
_MOST_LABELS_NAMED = 10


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


def read_matrix(
    sheet: Sheet,
    frame: Frame,
    nodes: Nodes,
    measure: Measure,
    verdict: Verdict,
    reading: Reading,
    stated_unit: str,
) -> Floats:
    faults = Faults(sheet.source)
    if verdict.against:
        cause = wrong_measure(verdict.against, measure)
        if verdict.against not in frame.captions:  # it is only the name of the file or the sheet
            cause += f"; or, if they are {measure.base}, say so in the matrix's corner"
        faults.add("the unit", cause)
    if not frame.is_square(nodes.size):
        cause = f"{nodes.expected(measure)}, got {len(frame.rows)} × {len(frame.columns)}"
        if nodes.depot_hint and frame.is_square(nodes.size - 1):  # the depot was counted as a retailer too
            faults.stop("the shape", f"{cause}; {nodes.depot_hint}")
        faults.add("the shape", cause)
    row_nodes, column_nodes = _nodes_in_order(frame, nodes, faults)
    faults.raise_any()

    origins = dict(zip(frame.rows, row_nodes, strict=True))
    targets = dict(zip(frame.columns, column_nodes, strict=True))
    grid = _Grid(sheet, origins, targets, nodes.ids)
    unit = settled_unit(stated_unit, verdict.unit, measure, sheet, reading)
    matrix = _read_values(grid, measure, unit, reading, faults)
    _fill_blanks(matrix, grid, reading, faults)
    faults.raise_any()
    note_if_metres(matrix, unit, measure, sheet, reading)
    _record(sheet, frame, nodes, f"{measure.what} in {unit or measure.base}", reading)
    return matrix


def _nodes_in_order(frame: Frame, nodes: Nodes, faults: Faults) -> tuple[list[int], list[int]]:
    """The node of each row and of each column. Labels on one side go for both."""
    down = None
    if frame.label_column is not None:
        labels = {cell_name(number, frame.label_column): cell for number, cell in frame.rows.items()}
        down = _labelled_nodes(labels, nodes, faults)
    across = None
    if frame.label_row is not None:
        row = frame.label_row
        labels = {cell_name(row.number, column): row.at(column) for column in frame.columns}
        across = _labelled_nodes(labels, nodes, faults)
    depot = nodes.size - 1
    as_in_the_table = list(range(depot))
    as_in_the_table.insert(nodes.depot_position, depot)
    return down or across or as_in_the_table, across or down or as_in_the_table


def _labelled_nodes(labels: dict[str, Cell], nodes: Nodes, faults: Faults) -> list[int]:
    """`labels` are by the place of their cells."""
    names = nodes.names()
    places: dict[int, str] = {}
    for place, label in labels.items():
        node = names.find(label)
        if node is None:
            faults.add(place, names.unknown(label))
        elif node in places:
            faults.add(place, f"expected each label once, but {nodes.ids[node]!r} is also in {places[node]}")
        else:
            places[node] = place
    missing = [repr(name) for node, name in enumerate(nodes.ids) if node not in places]
    if missing:
        way_out = "" if nodes.size - 1 in places else f"; {DEPOT_LABEL_HINT}"
        faults.add("the labels", f"expected {cut_short(missing, _MOST_LABELS_NAMED)} too{way_out}")
    return list(places)


def _read_values(grid: _Grid, measure: Measure, unit: str, reading: Reading, faults: Faults) -> Floats:
    """NaN where a cell is blank."""

    def sample() -> Iterator[tuple[int, Cell]]:
        for row in islice(grid.rows(), _ROWS_SAMPLED):
            for column in grid.targets:
                yield 0, row.at(column)

    numbers = Numbers(sample, grid.sheet.delimiter, reading.decimal)
    targets = list(grid.targets.values())
    matrix = np.zeros((len(targets), len(targets)))
    width = max(grid.targets) + 1
    for row in grid.rows():
        cells = row.cells + [""] * (width - len(row.cells))  # quicker than `row.at` for each of millions
        values = []
        for column in grid.targets:
            cell = cells[column]
            try:
                values.append(np.nan if cell == "" else read_value(numbers, cell, measure, unit))
            except CellError as error:
                if is_blank(cell):  # such as a dash
                    values.append(np.nan)
                    continue
                place = grid.place(row.number, column)
                if holds_other(cell, measure):
                    faults.stop(place, wrong_measure(as_text(cell), measure))
                faults.add(place, str(error))
                values.append(0.0)  # not blank as well
        matrix[grid.origins[row.number], targets] = values
    if np.nan_to_num(matrix.diagonal()).any():
        reading.note(
            f"{grid.sheet.label}: a node's distance to itself is not 0, and is ignored. Is the order right?"
        )
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _fill_blanks(matrix: Floats, grid: _Grid, reading: Reading, faults: Faults) -> None:
    """Half a matrix, as road atlases print it, serves for both directions. Any other blank is a fault."""
    as_in_the_sheet = np.ix_(list(grid.origins.values()), list(grid.targets.values()))
    blank = np.isnan(matrix)[as_in_the_sheet]
    lower_half = np.tri(len(blank), k=-1, dtype=bool)
    if np.array_equal(blank, lower_half) or np.array_equal(blank, lower_half.T):
        np.copyto(matrix, matrix.T.copy(), where=np.isnan(matrix))
        reading.note(
            f"{grid.sheet.label}: half of the matrix is blank, so the other serves for both directions."
        )
        return
    rows = list(grid.origins)
    columns = list(grid.targets)
    for row, column in np.argwhere(blank):
        faults.add(grid.place(rows[row], columns[column]), "expected a number, got a blank")


def _record(sheet: Sheet, frame: Frame, nodes: Nodes, content: str, reading: Reading) -> None:
    labelled = frame.label_row is not None or frame.label_column is not None
    order = "matched by its labels" if labelled else "no labels, so in the order of the depot and retailers"
    reading.files[sheet.label] = f"{sheet.form}; {content}, {order}"
    if frame.left_out:
        listed = cut_short([shown(label) for label in frame.left_out], _MOST_LABELS_NAMED)
        reading.note(f"{sheet.label}: left out {listed}, which the instance does not have.")
    if frame.ignored:
        letters = ", ".join(map(column_letter, frame.ignored))
        reading.note(f"{sheet.label}: ignored the column {letters}, of text.")
    if not labelled and nodes.depot_position:
        reading.note(
            f"{sheet.label} has no labels and is read in the order of the retailer table, where the depot is "
            f"number {nodes.depot_position + 1}. For another order, label its rows and columns with the ids."
        )
