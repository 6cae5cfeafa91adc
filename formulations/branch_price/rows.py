"""One form for every row of the master, be it a rule, a cut or a branch: a sum of terms ≥ a number.

The master and the pricing know only the kinds of term, so a new family of rows needs no change in either.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from lcirp.formulations.branch_price.columns import Columns
from lcirp.model.arrays import Floats, Ints
from lcirp.model.kernels import inlined_kernel, kernel
from lcirp.model.records import Record, Records, new_records

# What a term measures in each column of its day.
ROUTE = 0  # 1
VISIT = 1  # 1 if it visits the retailer `who`
TOUCH = 2  # 1 if it visits any of the set `who`
PAIR = 3  # 1 if it visits at least two of the set `who`
KG = 4  # the kg for `who`
SOLD = 5  # the kg for `who` that are sold on the day `place`
CAPPED = 6  # the mean of min(kg for `who`, cap) over the row's line `place` of caps; its coefficient is > 0
LOST = 7  # no column's: the mean lost sales of `who` on the day


class Term(Record):
    kind: int
    day: int
    who: int
    place: int
    coefficient: float


TermValues = tuple[int, int, int, int, float]
_TERM = np.asarray(new_records(Term, 0)).dtype


@dataclass(frozen=True, eq=False, slots=True)
class Row:
    """Σ terms ≥ `least`. The arrays are kept as bytes, which join far faster than arrays do."""

    terms: bytes
    least: float
    caps: bytes
    lasting: bool  # whether it stays in the master while it is slack


def new_row(
    terms: Iterable[TermValues], least: float, caps: Floats | None = None, lasting: bool = False
) -> Row:
    """`caps` is [line, scenario]."""
    packed = np.array(list(terms), _TERM).tobytes()
    return Row(packed, float(least), b"" if caps is None else caps.tobytes(), lasting)


def at_most(terms: Iterable[TermValues], most: float, lasting: bool = False) -> Row:
    return new_row(((*term[:4], -term[4]) for term in terms), -most, lasting=lasting)


class Rows(NamedTuple):
    """Rows as the kernels take them."""

    terms: Records[Term]
    first_term: Ints  # [row], and the end
    caps: Floats  # [line, scenario]
    first_line: Ints  # [row]
    least: Floats


def pack(rows: Sequence[Row], scenarios: int) -> Rows:
    terms, caps = [row.terms for row in rows], [row.caps for row in rows]
    return Rows(
        cast(Records[Term], np.frombuffer(bytearray().join(terms), _TERM)),
        np.array([0, *map(len, terms)]).cumsum() // _TERM.itemsize,
        np.frombuffer(bytearray().join(caps)).reshape(-1, scenarios),
        np.array([0, *map(len, caps)]).cumsum() // (8 * scenarios),
        np.array([row.least for row in rows], dtype=float),
    )


@kernel
def entries(rows: Rows, columns: Columns, days: int) -> Floats:
    """[row, column] The coefficients: of the shortfall, the lost sales by retailer and day, and `columns`."""
    first = 1 + columns.kg.shape[1] * days
    matrix = np.zeros((len(rows.least), first + len(columns.days)))
    of_day, count = np.empty((days, len(columns.days)), np.int64), np.zeros(days, np.int64)
    for column in range(len(columns.days)):
        of_day[columns.days[column], count[columns.days[column]]] = column
        count[columns.days[column]] += 1
    for row in range(len(rows.least)):
        # With no routes and no lost sales, only a row that asks for more than 0 is missed.
        matrix[row, 0] = rows.least[row] > 0
        for index in range(rows.first_term[row], rows.first_term[row + 1]):
            term = rows.terms[index]
            if term.kind == LOST:
                matrix[row, 1 + term.who * days + term.day] += term.coefficient
                continue
            for place in range(count[term.day]):
                column = of_day[term.day, place]
                matrix[row, first + column] += term.coefficient * _measure(rows, row, term, columns, column)
    return matrix


@kernel
def missed_by(rows: Rows, columns: Columns, weights: Floats, lost: Floats) -> Floats:
    matrix, missed = entries(rows, columns, lost.shape[1]), rows.least.copy()
    for row in range(len(missed)):
        for place, kg in enumerate(lost.flat):
            missed[row] -= matrix[row, 1 + place] * kg
        for column, weight in enumerate(weights):
            missed[row] -= matrix[row, 1 + lost.size + column] * weight
    return missed


@inlined_kernel
def _measure(rows: Rows, row: int, term: Term, columns: Columns, column: int) -> float:
    if term.kind == SOLD:
        return float(columns.sold[column, term.who, term.place])
    if term.kind == KG:
        return float(columns.kg[column, term.who])
    if term.kind == CAPPED:
        kg, total = columns.kg[column, term.who], 0.0
        for scenario in range(rows.caps.shape[1] if kg > 0 else 0):
            total += min(kg, rows.caps[rows.first_line[row] + term.place, scenario])
        return float(total / rows.caps.shape[1])
    if term.kind == VISIT:
        return float(columns.members[column] >> term.who & 1)
    shared = columns.members[column] & term.who
    if term.kind == PAIR:
        shared &= shared - 1  # without its lowest bit
    return 1.0 if shared or term.kind == ROUTE else 0.0
