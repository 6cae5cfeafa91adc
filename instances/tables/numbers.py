"""Numbers in cells, with either decimal mark, thousands separators and units."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import islice

from lcirp.instances.checks.wording import shown
from lcirp.instances.spelling import squash
from lcirp.instances.tables.cells import CellError, match_number, tidied
from lcirp.instances.tables.sheet import Cell
from lcirp.instances.tables.units import BASE_UNITS, MONEY_KINDS, UNITS, ask_for_kg, factor_of, unit_for
from lcirp.model.parameters import LARGEST

_CELLS_SAMPLED = 100_000


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?")


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}  # by decimal mark


def _values_by_mark(digits: str) -> dict[str, float]:
    """What the digits are worth under each decimal mark that fits them."""
    digits = digits.strip()
    values = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(digits):
            without_separators = re.sub(rf"[^-+\de{mark}]", "", digits)
            values[mark] = float(without_separators.replace(",", "."))
    return values


class Numbers:
    """Reads one file's numbers. `1,250` has two readings, and the file's other numbers must settle which.

    Args:
        cells: Gives all the cells that should hold numbers, each with its column.
        delimiter: The sheet's.
        decimal: The decimal mark, if the user has named it.
        kg_per: The kg of counted units, such as a pallet.
    """

    def __init__(
        self,
        cells: Callable[[], Iterable[tuple[int, Cell]]],
        delimiter: str,
        decimal: str | None,
        kg_per: Mapping[str, float] | None = None,
    ) -> None:
        self._cells = cells
        self._delimiter = delimiter
        self._decimal = decimal
        self._kg_per = kg_per or {}
        self._settled: dict[int, str] = {}  # each column's decimal mark, once it was needed

    def read(self, cell: Cell, column: int, kind: str = "count", unit: str = "") -> float:
        """The cell's value in kg, hours or km. A unit in the cell beats the column's."""
        if isinstance(cell, float):
            value = cell
        else:
            # A shortcut for nearly every cell, as a matrix has millions: digits with at most one mark.
            # A mark before three digits may separate thousands, unless the column has shown otherwise.
            with_point = cell.replace(",", ".")
            only_digits = with_point.replace(".", "", 1).isdecimal()
            if only_digits and (with_point[-4:-3] != "." or cell[-4] == self._settled.get(column)):
                value = float(with_point)
            else:
                value, unit = self._parse(cell, column, kind, unit)
        if unit:
            factor = factor_of(kind, unit, self._kg_per)
            if factor is None:
                raise CellError(
                    f"expected a number of {BASE_UNITS[kind]}, got {shown(cell)}; {ask_for_kg(unit)}"
                )
            value = float(f"{value * factor:.15g}")  # so that 0.0355 t is 35.5 kg exactly
        if abs(value) <= LARGEST:
            return value
        limit = f"a number up to {LARGEST:g}" if math.isfinite(value) else "a finite number"
        raise CellError(f"expected {limit}, got {shown(cell)}")

    def amount(self, cell: Cell, column: int, kind: str = "count", unit: str = "") -> float:
        """Like `read`, for a value that cannot be negative."""
        value = self.read(cell, column, kind, unit)
        if value < 0:
            raise CellError(f"expected 0 or more, got the negative number {shown(cell)}")
        return value

    def _parse(self, cell: str, column: int, kind: str, column_unit: str) -> tuple[float, str]:
        """The number as it is written, and its unit."""
        match = match_number(cell)
        values = _values_by_mark(match["digits"]) if match else {}
        if match is None or not values:
            if tidied(cell).lstrip("+-") in ("nan", "inf", "infinity", "∞"):
                return math.nan, column_unit
            way_out = "; recalculate the workbook in a spreadsheet, and save it" if "#FORMULA" in cell else ""
            raise CellError(f"expected a number, got {shown(cell) if cell else 'a blank'}{way_out}")
        unit = _own_unit(cell, match["unit"], kind) or column_unit
        if len(set(values.values())) == 1 or kind == "degrees":  # degrees never run into thousands
            return min(values.values(), key=abs), unit
        mark = self._decimal_mark(cell, column, values)
        self._settled[column] = mark
        return values[mark], unit

    def _decimal_mark(self, cell: str, column: int, values: dict[str, float]) -> str:
        if self._decimal:
            return self._decimal
        marks = self._proven_marks.get(column) or self._proven_marks.get(None, set())
        if len(marks) == 1:
            return next(iter(marks))
        if not marks and "." in cell and self._delimiter != ";":  # semicolons go with decimal commas
            return "."
        raise CellError(
            f"{cell!r} is ambiguous: {values['.']:g} or {values[',']:g}? Write it without a thousands "
            "separator, or name the decimal mark with --set tables.decimal=point or =comma"
        )

    @cached_property
    def _proven_marks(self) -> dict[int | None, set[str]]:
        """The decimal marks that some cell proves, by column and, under None, in all."""
        proven: dict[int | None, set[str]] = defaultdict(set)
        for column, cell in islice(self._cells(), _CELLS_SAMPLED):
            match = match_number(cell) if isinstance(cell, str) else None
            if match is None:
                continue
            marks = _values_by_mark(match["digits"])
            if len(marks) == 1:
                proven[column].update(marks)
                proven[None].update(marks)
        return proven


def _own_unit(cell: str, after_digits: str, kind: str) -> str:
    """The unit that the cell states, if any."""
    if after_digits in ("", "°"):
        return ""
    unit = unit_for(kind, squash(after_digits))
    if kind in MONEY_KINDS and not unit:  # only a currency
        return ""
    if unit not in UNITS.get(kind, {}):
        wanted = f"a number of {BASE_UNITS[kind]}" if kind in BASE_UNITS else "a number"
        raise CellError(f"expected {wanted}, got {shown(cell)}")
    return unit
