"""Where a matrix lies in its sheet, among titles, labels and remarks."""

from typing import NamedTuple

from lcirp.instances.limits import MAX_RETAILERS
from lcirp.instances.tables.cells import as_text, is_blank, looks_numeric
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.sheet import Cell, Row, Sheet
from lcirp.instances.tables.times import is_duration
from lcirp.model.errors import InputError

_LONGEST_SIDE = MAX_RETAILERS + 100
_ROWS_SAMPLED = 20


class Frame(NamedTuple):
    rows: dict[int, Cell]  # each row's label, or its first distance, by the row's number
    columns: list[int]  # of distances
    label_row: Row | None
    label_column: int | None
    captions: list[str]  # the corner, then titles and remarks
    ignored: list[int]  # columns of other text, such as addresses
    left_out: tuple[Cell, ...] = ()  # the labels of places that the instance does not have

    def is_square(self, size: int) -> bool:
        return len(self.rows) == len(self.columns) == size


class _Outline(NamedTuple):
    """What one pass over a sheet keeps of it, since a matrix may have millions of cells."""

    titles: list[str]  # the text of the rows that are no part of the matrix
    head: list[Row]  # the first of those that are
    starts: dict[int, tuple[int, Cell]]  # each row's first filled column and cell, by its number
    columns: list[int]  # all that any row fills


def frame_of(sheet: Sheet, names: Names, size: int) -> Frame:
    """`size` is the number of nodes."""
    outline = _outline(sheet, names, size)
    if not outline.head:
        return Frame({}, [], None, None, [], [])
    top = outline.head[0]
    side, ignored = _side_and_ignored(outline, names)
    others = [column for column in outline.columns if column != side and column not in ignored]
    rows = _cells_in_column(sheet, outline, side)

    # The top row and the side column each hold either labels or distances.
    corner = top.at(side)
    across = [top.at(column) for column in others]
    down = list(rows.values())[1:]
    mirror_each_other = not _is_value(corner) and across == down
    among_others = mirror_each_other and len(across) > size and _cover(across, names, size)
    top_has_labels = among_others or _are_labels(across, names, len(rows) > size or mirror_each_other)
    side_has_labels = among_others or _are_labels(down, names, len(others) >= size or mirror_each_other)

    captions = outline.titles[::-1]  # the nearer a title stands to the matrix, the surer it is
    if top_has_labels and side_has_labels:
        if across[-1] == "" and names.knows(corner):  # no corner cell, as R writes
            top = Row(top.number, ["", *top.cells])
        else:
            captions.insert(0, as_text(corner))
    if top_has_labels:
        del rows[top.number]
    frame = Frame(
        rows=rows,
        columns=others if side_has_labels else sorted([side, *others]),
        label_row=top if top_has_labels else None,
        label_column=side if side_has_labels else None,
        captions=captions,
        ignored=ignored,
    )
    return _without_other_places(frame, names, size)


def _without_other_places(frame: Frame, names: Names, size: int) -> Frame:
    """A matrix may cover more places than the instance. Where a node is missing, those may be misspelt."""
    down = list(frame.rows.values()) if frame.label_column is not None else []
    across = [frame.label_row.at(column) for column in frame.columns] if frame.label_row else []
    down = down or across
    across = across or down
    if (len(down), len(across)) != (len(frame.rows), len(frame.columns)):
        return frame
    if "" in (*down, *across) or not _cover(down, names, size) or not _cover(across, names, size):
        return frame
    return frame._replace(
        rows={
            row: frame.rows[row] for row, label in zip(frame.rows, down, strict=True) if names.knows(label)
        },
        columns=[column for column, label in zip(frame.columns, across, strict=True) if names.knows(label)],
        left_out=tuple(dict.fromkeys(label for label in (*down, *across) if not names.knows(label))),
    )


def _cover(labels: list[Cell], names: Names, size: int) -> bool:
    return len({names.find(label) for label in labels} - {None}) == size


def _outline(sheet: Sheet, names: Names, size: int) -> _Outline:
    titles: list[str] = []
    head: list[Row] = []
    starts = {}
    used: set[int] = set()
    for count, row in enumerate(sheet.rows()):
        filled = [column for column, cell in enumerate(row.cells) if cell != ""]
        if count > _LONGEST_SIDE or len(filled) > _LONGEST_SIDE:
            raise InputError(f"{sheet.source}: the matrix is past the limit of {MAX_RETAILERS:,} retailers")
        cells = [row.cells[column] for column in filled]
        if _is_title(cells, names, size):
            titles.extend(map(as_text, cells))
            continue
        if len(head) < _ROWS_SAMPLED:
            head.append(row)
        used.update(filled)
        starts[row.number] = (filled[0], cells[0])
    return _Outline(titles, head, starts, sorted(used))


def _is_title(cells: list[Cell], names: Names, size: int) -> bool:
    """Whether a row's filled cells are a few words, a comment or a line of dashes."""
    is_short = len(cells) == 1 or 2 * len(cells) < size
    if is_short and all(_is_word(cell) and not names.knows(cell) for cell in cells):
        return True
    return str(cells[0]).startswith("# ") or all(map(is_blank, cells))


def _side_and_ignored(outline: _Outline, names: Names) -> tuple[int, list[int]]:
    """The column that may hold labels: the first, unless another has the ids. Then those of other text."""
    top, *below = outline.head
    first = outline.columns[0]
    of_text = {}
    for column in outline.columns:
        cells = [row.at(column) for row in below]
        has_distances = any(_is_value(cell) and not names.knows(cell) for cell in cells)
        if not has_distances and any(map(_is_word, cells)):
            of_text[column] = cells
    side = next((column for column, cells in of_text.items() if _are_ids(cells, names)), first)
    ignored = [
        column for column in of_text if column not in (side, first) and not names.knows(top.at(column))
    ]
    return side, ignored


def _cells_in_column(sheet: Sheet, outline: _Outline, wanted: int) -> dict[int, Cell]:
    """By the number of the row. Those of the first column need no second pass over the sheet."""
    if wanted == outline.columns[0]:
        return {number: cell if column == wanted else "" for number, (column, cell) in outline.starts.items()}
    return {row.number: row.at(wanted) for row in sheet.rows() if row.number in outline.starts}


def _is_value(cell: Cell) -> bool:
    return looks_numeric(cell) or is_duration(cell)


def _is_word(cell: Cell) -> bool:
    return not _is_value(cell) and cell not in ("", "-")


def _are_ids(cells: list[Cell], names: Names) -> bool:
    """Whether three quarters of the cells, or more, name different nodes."""
    nodes = {names.find(cell) for cell in cells} - {None}
    return bool(cells) and len(nodes) >= 0.75 * len(cells)


def _are_labels(cells: list[Cell], names: Names, has_room: bool) -> bool:
    """Whether a row or column holds labels, not distances.

    Ids that are numbers look like distances, so they count only if the matrix has a line to spare.
    """
    cells = [cell for cell in cells if cell != ""]
    mostly_words = 2 * sum(map(_is_word, cells)) > len(cells)
    return mostly_words or (has_room and _are_ids(cells, names))
