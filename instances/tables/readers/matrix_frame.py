"""Where a matrix lies in its sheet, among titles, labels and remarks."""

from typing import NamedTuple

from lcirp.instances.limits import MAX_RETAILERS
from lcirp.instances.tables.cells import as_text, is_blank, looks_numeric
from lcirp.instances.tables.files.sheet import Cell, Row, Sheet
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.times import is_duration
from lcirp.model.errors import InputError

_LONGEST_SIDE = MAX_RETAILERS + 100
_ROWS_SAMPLED = 20


class Frame(NamedTuple):
    rows: dict[int, Cell]  # each row's label, or its first distance, by the row's number
    columns: list[int]
    top: Row | None  # the row of labels
    left: int | None  # the column of labels
    captions: list[str]  # the corner, then titles and remarks
    ignored: list[int]


class _Outline(NamedTuple):
    titles: list[str]
    head: list[Row]
    starts: dict[int, tuple[int, Cell]]  # each row's first filled column and cell
    columns: list[int]


def frame_of(sheet: Sheet, names: Names, size: int) -> Frame:
    titles, head, starts, columns = _outline(sheet, names, size)
    if not head:
        return Frame({}, [], None, None, [], [])
    first = head[0]
    worded = [
        index
        for index in columns
        if not any(_is_value(row.at(index)) and names.find(row.at(index)) is None for row in head[1:])
        and any(_is_word(row.at(index)) for row in head[1:])
    ]
    side = next((i for i in worded if _are_ids([row.at(i) for row in head[1:]], names)), columns[0])
    ignored = [
        index for index in worded if index not in (side, columns[0]) and names.find(first.at(index)) is None
    ]
    others = [index for index in columns if index != side and index not in ignored]
    if side == columns[0]:
        rows = {number: cell if index == side else "" for number, (index, cell) in starts.items()}
    else:
        rows = {row.number: row.at(side) for row in sheet.rows() if row.number in starts}
    corner = first.at(side)
    across = [first.at(index) for index in others]
    down = list(rows.values())[1:]
    bare_corner = not _is_value(corner) and across == down
    top = _are_labels(across, names, len(rows) > size or bare_corner)
    left = _are_labels(down, names, len(others) >= size or bare_corner)
    if top and left and across[-1] == "" and names.find(corner) is not None:  # no corner cell, as R writes
        first = Row(first.number, ["", *first.cells])
    elif top and left:
        titles.append(as_text(corner))
    if top:
        del rows[first.number]
    columns = others if left else sorted([side, *others])
    return Frame(rows, columns, first if top else None, side if left else None, titles[::-1], ignored)


def _outline(sheet: Sheet, names: Names, size: int) -> _Outline:
    outline = _Outline([], [], {}, [])
    used = set[int]()
    for count, row in enumerate(sheet.rows()):
        filled = [index for index, cell in enumerate(row.cells) if cell != ""]
        if count > _LONGEST_SIDE or len(filled) > _LONGEST_SIDE:
            raise InputError(f"{sheet.source}: the matrix is past the limit of {MAX_RETAILERS:,} retailers")
        cells = [row.cells[index] for index in filled]
        short = len(cells) == 1 or 2 * len(cells) < size
        titled = short and all(_is_word(cell) and names.find(cell) is None for cell in cells)
        if titled or str(cells[0]).startswith("# ") or all(map(is_blank, cells)):
            outline.titles.extend(map(as_text, cells))
            continue
        if len(outline.head) < _ROWS_SAMPLED:
            outline.head.append(row)
        used.update(filled)
        outline.starts[row.number] = filled[0], cells[0]
    return outline._replace(columns=sorted(used))


def _is_value(cell: Cell) -> bool:
    return looks_numeric(cell) or is_duration(cell)


def _is_word(cell: Cell) -> bool:
    return not _is_value(cell) and cell not in ("", "-")


def _are_ids(cells: list[Cell], names: Names) -> bool:
    return 4 * len({names.find(cell) for cell in cells} - {None}) >= 3 * len(cells) > 0


def _are_labels(cells: list[Cell], names: Names, has_room: bool) -> bool:
    """Whether a row or column holds labels, not distances.

    Ids that are numbers look like distances, so they count only if the matrix has a line to spare.
    """
    cells = [cell for cell in cells if cell != ""]
    return 2 * sum(map(_is_word, cells)) > len(cells) or (has_room and _are_ids(cells, names))
