"""The user's own km between all nodes: from the row's node to the column's, with or without labels."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lcirp.instances.tables.cells import CellError, Numbers, is_blank
from lcirp.instances.tables.matrix_frame import Frame, frame_of
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.opening import read_sheets
from lcirp.instances.tables.sheet import Cell, Row, Sheet, cell_name, column_letter
from lcirp.instances.tables.vocabulary import DEPOT_NAMES, plain
from lcirp.instances.validation import Faults
from lcirp.model.arrays import Floats
from lcirp.model.errors import InputError
from lcirp.model.reading import Reading

_SHEET_NAMES = re.compile("dist|km|matri|距离|里程|矩阵")


class Nodes(NamedTuple):
    ids: Sequence[str]  # the depot last
    depot_position: int  # in a matrix without labels


def read_matrix(source: Path, nodes: Nodes, reading: Reading) -> Floats:
    size = len(nodes.ids)
    expected = f"expected {size} × {size} distances (the depot and {size - 1} retailers)"
    try:
        sheets = read_sheets(source, reading)
    except InputError as error:
        if str(error).endswith(" is empty"):
            raise InputError(f"{error}: {expected}, got 0 × 0") from None
        raise
    names = _names(nodes)
    sheet, frame = _matrix_sheet(sheets, names, size)
    faults = Faults(sheet.source)
    if (len(frame.rows), len(frame.columns)) != (size, size):
        faults.add("the shape", f"{expected}, got {len(frame.rows)} × {len(frame.columns)}")
    rows, columns = _orders(frame, nodes, names, faults)
    faults.raise_any()
    km = _read_values(sheet, frame, dict(zip(frame.rows, rows, strict=True)), columns, nodes, reading, faults)
    faults.raise_any()
    labelled = frame.top is not None or frame.left is not None
    order = "matched by its labels" if labelled else "no labels, so in the order of the depot and retailers"
    reading.files[sheet.label] = f"{sheet.form}; distances in {frame.unit or 'km'}, {order}"
    if frame.ignored:
        reading.note(
            f"{sheet.label}: ignored the column {', '.join(map(column_letter, frame.ignored))}, of text."
        )
    if not labelled and nodes.depot_position:
        reading.note(
            f"{sheet.label} has no labels and is read in the order of the retailer table, where the depot is "
            f"number {nodes.depot_position + 1}. For another order, label its rows and columns with the ids."
        )
    return km


def _names(nodes: Nodes) -> Names:
    own = {name: node for node, name in enumerate(nodes.ids[:-1])}
    taken = {plain(name).lstrip("0") for name in own}
    words = [
        word for word in ("depot", "0", *DEPOT_NAMES, nodes.ids[-1]) if plain(word).lstrip("0") not in taken
    ]
    return Names(dict.fromkeys([*words, nodes.ids[-1]], len(nodes.ids) - 1) | own)


def _matrix_sheet(sheets: list[Sheet], names: Names, size: int) -> tuple[Sheet, Frame]:
    sheets = [sheet for sheet in sheets if _SHEET_NAMES.search(plain(sheet.name))] or sheets
    framed = [(sheet, frame_of(sheet, names, size)) for sheet in sheets]
    fitting = [(sheet, frame) for sheet, frame in framed if len(frame.rows) == len(frame.columns) == size]
    if len(fitting or framed) > 1:
        raise InputError(
            f"{sheets[0].path}: expected one sheet of {size} × {size} distances among "
            f"{', '.join(sheet.name for sheet in sheets)}; name it, as in '{sheets[-1].source}'"
        )
    return (fitting or framed)[0]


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


def _read_values(
    sheet: Sheet,
    frame: Frame,
    origins: dict[int, int],
    targets: list[int],
    nodes: Nodes,
    reading: Reading,
    faults: Faults,
) -> Floats:
    def body() -> Iterator[Row]:
        return (row for row in sheet.rows() if row.number in origins)

    def cells() -> Iterator[tuple[int, Cell]]:
        return ((0, row.at(index)) for row in islice(body(), 100) for index in frame.columns)

    numbers = Numbers(cells, sheet.delimiter, reading.decimal)
    km = np.zeros((len(targets), len(targets)))
    for row in body():
        origin, values = origins[row.number], []
        for index, target in zip(frame.columns, targets, strict=True):
            cell = row.at(index)
            blank_diagonal = target == origin and is_blank(cell)
            try:
                values.append(0.0 if blank_diagonal else numbers.amount(cell, 0, "length", frame.unit))
            except CellError as error:
                values.append(0.0)
                between = f"from {nodes.ids[origin]} to {nodes.ids[target]}"
                faults.add(f"{cell_name(row.number, index)} ({between})", str(error))
        km[origin, targets] = values
    if km.diagonal().any():
        reading.note(
            f"{sheet.label}: a node's distance to itself is not 0, and is ignored. Is the order right?"
        )
        np.fill_diagonal(km, 0.0)
    return km
