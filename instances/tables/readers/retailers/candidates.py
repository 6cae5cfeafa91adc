"""The columns of a retailer table while their meanings are weighed."""

from collections.abc import Callable

from lcirp.instances.tables.cells import is_blank
from lcirp.instances.tables.headers.meaning import Meaning
from lcirp.instances.tables.sheet import Cell, Row


class Candidates:
    """The columns under review, and the meanings that still stand."""

    def __init__(self, names: list[str], meanings: list[Meaning | None], rows: list[Row]) -> None:
        self.names = names
        self.meanings = {position: meaning for position, meaning in enumerate(meanings) if meaning}
        self.rows = rows

    def of_key(self, *keys: str) -> list[int]:
        return sorted(position for position, meaning in self.meanings.items() if meaning.key in keys)

    def cells(self, position: int) -> list[Cell]:
        """Without blanks, repeats of the header, and footnotes."""
        cells = []
        for row in self.rows:
            cell = row.at(position)
            is_footnote = len(row.cells) - row.cells.count("") <= 1
            if not is_footnote and not is_blank(cell) and cell != self.names[position]:
                cells.append(cell)
        return cells

    def drop(self, position: int) -> None:
        del self.meanings[position]


def mostly(holds: Callable[[Cell], bool], cells: list[Cell]) -> bool:
    """Most cells will do, so that one slip is a fault in that cell and does not hide the column."""
    return 2 * sum(map(holds, cells)) > len(cells)
