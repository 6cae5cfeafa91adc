"""Text and numbers in cells."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import islice

from lcirp.instances.checks.validation import shown
from lcirp.instances.tables.files.sheet import Cell
from lcirp.instances.tables.headers.units import (
    BASE_UNITS,
    MONEY_KINDS,
    UNITS,
    ask_for_kg,
    factor_of,
    unit_for,
)
from lcirp.instances.tables.headers.vocabulary import plain, squash
from lcirp.model.parameters import LARGEST

_BLANKS = {"", "-", "--", "–", "—", "——", "－", "/", "n/a", "na", "null", "none", "无"}
_GROUPED = {  # by decimal mark
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_NUMBER_AND_UNIT = re.compile(r"[$€£¥]? ?([-+]?[\d.,' ’]*\d\.?(?:e[-+]?\d+)?) ?(\D*|m3|ft3)")
_CELLS_SAMPLED = 100_000


class CellError(ValueError):
    """A cell cannot be read. The caller adds where it is."""


def is_blank(cell: Cell) -> bool:
    """Whether a cell says "no value". Not for ids: `NA` is a fine name for a retailer."""
    return isinstance(cell, str) and cell.lower() in _BLANKS


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep the zeros of 007
        return cell[2:-1]
    return unicodedata.normalize("NFC", cell)


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or _NUMBER_AND_UNIT.fullmatch(_tidy(cell)) is not None


def _tidy(text: str) -> str:
    return plain(as_text(text[:100])).replace("−", "-").removeprefix("'")


def _values(digits: str) -> dict[str, float]:
    """What the digits are worth under each decimal mark that fits them."""
    return {
        mark: float(re.sub(rf"[^-+\de{mark}]", "", digits).replace(",", "."))
        for mark, form in _GROUPED.items()
        if form.fullmatch(digits)
    }


class Numbers:
    """Reads one file's numbers. `1,250` has two readings, and the file's other numbers must settle which."""

    def __init__(
        self,
        cells: Callable[[], Iterable[tuple[int, Cell]]],
        delimiter: str,
        decimal: str | None,
        kg_per: Mapping[str, float] | None = None,
    ) -> None:
        self._cells = cells  # all that should hold numbers, each with its column
        self._delimiter = delimiter
        self._decimal = decimal
        self._kg_per = kg_per or {}
        self._settled: dict[int, str] = {}  # each column's decimal mark, once it was needed

    def read(self, cell: Cell, column: int, kind: str = "count", unit: str = "") -> float:
        """The cell's value in kg, hours or km. A unit in the cell beats the column's."""
        if isinstance(cell, float):
            value = cell
        elif (pointed := cell.replace(",", ".")).replace(".", "", 1).isdecimal() and (
            pointed[-4:-3] != "." or cell[-4] == self._settled.get(column)
        ):  # nearly every cell, and a matrix has millions
            value = float(pointed)
        else:
            value, unit = self._parse(cell, column, kind, unit)
        if unit:
            if (factor := factor_of(kind, unit, self._kg_per)) is None:
                raise CellError(
                    f"expected a number of {BASE_UNITS[kind]}, got {shown(cell)}; {ask_for_kg(unit)}"
                )
            value = float(f"{value * factor:.15g}")  # so that 0.0355 t is 35.5 kg exactly
        if not abs(value) <= LARGEST:
            limit = f"a number up to {LARGEST:g}" if math.isfinite(value) else "a finite number"
            raise CellError(f"expected {limit}, got {shown(cell)}")
        return value

    def amount(self, cell: Cell, column: int, kind: str = "count", unit: str = "") -> float:
        value = self.read(cell, column, kind, unit)
        if value < 0:
            raise CellError(f"expected 0 or more, got the negative number {shown(cell)}")
        return value

    def _parse(self, cell: str, column: int, kind: str, unit: str) -> tuple[float, str]:
        text = _tidy(cell)
        if text.lstrip("+-") in ("nan", "inf", "infinity", "∞"):
            return math.nan, unit
        match = _NUMBER_AND_UNIT.fullmatch(text)
        values = _values(match[1].strip()) if match else {}
        if match is None or not values:
            raise CellError(f"expected a number, got {shown(cell) if cell else 'a blank'}")
        if match[2] not in ("", "°") and (kind not in MONEY_KINDS or unit_for(kind, squash(match[2]))):
            unit = unit_for(kind, squash(match[2]))
            if unit not in UNITS.get(kind, {}):
                wanted = f"a number of {BASE_UNITS[kind]}" if kind in BASE_UNITS else "a number"
                raise CellError(f"expected {wanted}, got {shown(cell)}")
        if len(set(values.values())) == 1 or kind == "degrees":
            return min(values.values(), key=abs), unit
        self._settled[column] = self._mark(cell, column, values)
        return values[self._settled[column]], unit

    def _mark(self, cell: str, column: int, values: dict[str, float]) -> str:
        if self._decimal:
            return self._decimal
        marks = self._marks_seen.get(column) or self._marks_seen.get(None, set())
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and "." in cell and self._delimiter != ";":
            return "."
        raise CellError(
            f"{cell!r} is ambiguous: {values['.']:g} or {values[',']:g}? Write it without a thousands "
            "separator, or name the decimal mark with --set tables.decimal=point or =comma"
        )

    @cached_property
    def _marks_seen(self) -> dict[int | None, set[str]]:
        """The decimal marks that some cell proves, by column and, under None, in all."""
        seen: dict[int | None, set[str]] = defaultdict(set)
        for column, cell in islice(self._cells(), _CELLS_SAMPLED):
            match = _NUMBER_AND_UNIT.fullmatch(_tidy(cell)) if isinstance(cell, str) else None
            if match and len(marks := _values(match[1].strip())) == 1:
                seen[column].update(marks)
                seen[None].update(marks)
        return seen
