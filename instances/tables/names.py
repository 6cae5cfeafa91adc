"""Finding a retailer by the id in another file, after a spreadsheet has had its way with it."""

from collections import defaultdict
from collections.abc import Mapping

from lcirp.instances.checks.wording import shown, suggestion
from lcirp.instances.spelling import plain
from lcirp.instances.tables.cells import CellError, as_text
from lcirp.instances.tables.sheet import SPACES, Cell


class Names:
    """`nodes` gives the number of each id."""

    def __init__(self, nodes: Mapping[str, int]) -> None:
        self._nodes = nodes
        self._alike: dict[str, set[int]] = defaultdict(set)
        for name, node in nodes.items():
            self._alike[loose(name)].add(node)

    def find(self, cell: Cell) -> int | None:
        """By the exact id, or else by the only one that differs in case or in leading zeros."""
        if isinstance(cell, str) and cell in self._nodes:
            return self._nodes[cell]
        text = as_text(cell)
        alike = self._alike.get(loose(text.removeprefix("'")), set())
        if len(alike) == 1:
            return next(iter(alike))
        return self._nodes.get(text)

    def knows(self, cell: Cell) -> bool:
        return self.find(cell) is not None

    def require(self, cell: Cell) -> int:
        node = self.find(cell)
        if node is None:
            raise CellError(self.unknown(cell))
        return node

    def unknown(self, cell: Cell) -> str:
        """The cause of a fault, for an id that was not found."""
        text = as_text(cell)
        got = "a blank" if cell == "" else shown(text)
        return f"expected the id of a retailer, got {got}{suggestion(text, self._nodes)}"


def loose(name: str) -> str:
    """One form for `007`, `7` and `7.0`, and for `Main  St` and `main st`."""
    name = " ".join(plain(name).strip(SPACES).split())
    digits = name.removesuffix(".0")
    if digits.isdecimal():
        return digits.lstrip("0") or "0"
    return name
