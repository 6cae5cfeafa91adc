"""Finding a retailer by the id in another file, after a spreadsheet has had its way with it."""

from collections import defaultdict
from collections.abc import Mapping

from lcirp.instances.checks.validation import shown, suggestion
from lcirp.instances.tables.cells import CellError, as_text
from lcirp.instances.tables.files.sheet import SPACES, Cell
from lcirp.instances.tables.headers.vocabulary import plain


class Names:
    def __init__(self, nodes: Mapping[str, int]) -> None:
        self._nodes = nodes
        self._alike: dict[str, set[int]] = defaultdict(set)
        for name, node in nodes.items():
            self._alike[_loose(name)].add(node)

    def find(self, cell: Cell) -> int | None:
        """By the exact id, or else by the only one that differs in case or in leading zeros."""
        if isinstance(cell, str) and cell in self._nodes:
            return self._nodes[cell]
        text = as_text(cell)
        alike = self._alike.get(_loose(text.removeprefix("'")), set())
        return next(iter(alike)) if len(alike) == 1 else self._nodes.get(text)

    def require(self, cell: Cell) -> int:
        node = self.find(cell)
        if node is None:
            raise CellError(self.unknown(cell))
        return node

    def unknown(self, cell: Cell) -> str:
        got = shown(as_text(cell)) if cell != "" else "a blank"
        return f"expected the id of a retailer, got {got}{suggestion(as_text(cell), self._nodes)}"


def _loose(name: str) -> str:
    name = " ".join(plain(name).strip(SPACES).split())
    digits = name.removesuffix(".0")
    return digits.lstrip("0") or "0" if digits.isdecimal() else name
