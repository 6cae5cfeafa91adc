"""One form for every row of the master, be it a rule, a cut or a branch: a sum of terms ≥ a number.

The master and the pricing know only the kinds of term, so a new family of rows needs no change in either.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from lcirp.formulations.branch_price.columns import Columns
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel
from lcirp.runtime.records import Record, Records, new_records

# What a term measures in each column of its day.
ROUTE = 0  # 1
VISIT = 1  # its visits to the retailer `who`
TOUCH = 2  # 1 if it visits any of the set `who`
PAIR = 3  # 1 if it visits at least two of the set `who`
KG = 4  # the kg for `who`
SOLD = 5  # the kg for `who` that are sold on the day `place`
CAPPED = 6  # the mean of min(kg for `who`, cap) over the row's line `place` of caps; its coefficient is > 0
LOST = 7  # no column's: the mean lost sales of `who` on the day
ENTER = 8  # its visits to `who` from a node that has no such term in this row on this day
OF_TYPE = 9  # 1 if its vehicle is of the type `who`
EMITS = 10  # its kg of CO2 on the road; the coefficient is < 0, and the same on all days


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
    terms = [row.terms for row in rows]
    caps = [row.caps for row in rows]
    return Rows(
        cast(Records[Term], np.frombuffer(bytearray().join(terms), _TERM)),
        np.array([0, *map(len, terms)]).cumsum() // _TERM.itemsize,
        np.frombuffer(bytearray().join(caps)).reshape(-1, scenarios),
        np.array([0, *map(len, caps)]).cumsum() // (8 * scenarios),
        np.array([row.least for row in rows], dtype=float),
    )


class _Index(NamedTuple):
    """The stops by day and retailer. Under the depot's node stand the first stops."""

    first: Ints  # [day · nodes + node], and the end
    stops: Ints
    column_of: Ints  # [stop]
    entered: Ints  # [day, node] the last row that had an ENTER term for it


@kernel
def entries(rows: Rows, columns: Columns, size: int, days: int) -> Floats:
    """[row, column] The coefficients: of the shortfall, the lost sales by retailer and day, and `columns`."""
    matrix = np.zeros((len(rows.least), 1 + size * days + len(columns.days)))
    index = _index(columns, size, days)
    for row in range(len(rows.least)):
        _add_row(rows, row, columns, index, matrix[row])
    return matrix


@kernel
def sparse_entries(rows: Rows, columns: Columns, size: int, days: int) -> tuple[Floats, Ints, Ints]:
    """The same in compressed rows: the values, their columns, and where each row starts."""
    line = np.zeros(1 + size * days + len(columns.days))
    index = _index(columns, size, days)
    values = np.zeros(0)
    places = np.zeros(0, np.int64)
    starts = np.zeros(len(rows.least) + 1, np.int64)
    count = 0
    for row in range(len(rows.least)):
        _add_row(rows, row, columns, index, line)
        if count + len(line) > len(values):
            old_values = values
            old_places = places
            values = np.zeros(2 * count + len(line))
            places = np.zeros(2 * count + len(line), np.int64)
            for entry in range(count):
                values[entry], places[entry] = old_values[entry], old_places[entry]
        for place in range(len(line)):
            if line[place] != 0:
                values[count] = line[place]
                places[count] = place
                line[place] = 0.0
                count = count + 1
        starts[row + 1] = count
    return values[:count], places[:count], starts


@kernel
def missed_by(rows: Rows, columns: Columns, weights: Floats, lost: Floats) -> Floats:
    size, days = lost.shape
    line = np.zeros(1 + lost.size + len(weights))
    index = _index(columns, size, days)
    missed = rows.least.copy()
    for row in range(len(missed)):
        line[:] = 0.0
        _add_row(rows, row, columns, index, line)
        for place, kg in enumerate(lost.flat):
            missed[row] -= line[1 + place] * kg
        for column, weight in enumerate(weights):
            missed[row] -= line[1 + lost.size + column] * weight
    return missed


@kernel
def _index(columns: Columns, size: int, days: int) -> _Index:
    first = np.zeros(days * (size + 1) + 2, np.int64)
    column_of = np.zeros(len(columns.nodes), np.int64)
    stops = np.zeros(len(columns.nodes) + len(columns.days), np.int64)
    for column, day in enumerate(columns.days):
        first[day * (size + 1) + size + 2] += 1
        for stop in range(columns.first[column], columns.first[column + 1]):
            first[day * (size + 1) + columns.nodes[stop] + 2] += 1
            column_of[stop] = column
    for cell in range(1, len(first)):
        first[cell] += first[cell - 1]
    for column, day in enumerate(columns.days):
        stops[first[day * (size + 1) + size + 1]] = columns.first[column]
        first[day * (size + 1) + size + 1] += 1
        for stop in range(columns.first[column], columns.first[column + 1]):
            stops[first[day * (size + 1) + columns.nodes[stop] + 1]] = stop
            first[day * (size + 1) + columns.nodes[stop] + 1] += 1
    return _Index(first, stops, column_of, np.full((days, size + 1), -1))


@inner_kernel
def _add_row(rows: Rows, row: int, columns: Columns, index: _Index, line: Floats) -> None:
    days = len(index.entered)
    size = index.entered.shape[1] - 1
    # With no routes and no lost sales, only a row that asks for more than 0 is missed.
    line[0] = rows.least[row] > 0
    for place in range(rows.first_term[row], rows.first_term[row + 1]):
        if rows.terms[place].kind == ENTER:
            index.entered[rows.terms[place].day, rows.terms[place].who] = row
    for place in range(rows.first_term[row], rows.first_term[row + 1]):
        term = rows.terms[place]
        if term.kind == LOST:
            line[1 + term.who * days + term.day] += term.coefficient
            continue
        of_route = term.kind == ROUTE or term.kind == TOUCH or term.kind == PAIR or term.kind >= OF_TYPE
        cell = term.day * (size + 1) + (size if of_route else term.who)
        for entry in range(index.first[cell], index.first[cell + 1]):
            stop = index.stops[entry]
            measure = _measure(rows, row, term, columns, index, stop)
            line[1 + size * days + index.column_of[stop]] += term.coefficient * measure


@inlined_kernel
def _measure(rows: Rows, row: int, term: Term, columns: Columns, index: _Index, stop: int) -> float:
    if term.kind == SOLD:
        return float(columns.sold[stop, term.place])
    if term.kind == KG:
        return float(columns.kg[stop])
    if term.kind == CAPPED:
        kg = columns.kg[stop]
        total = 0.0
        for scenario in range(rows.caps.shape[1] if kg > 0 else 0):
            total += min(kg, rows.caps[rows.first_line[row] + term.place, scenario])
        return float(total / rows.caps.shape[1])
    column = index.column_of[stop]
    if term.kind >= OF_TYPE:
        return float(columns.co2[column] if term.kind == EMITS else columns.types[column] == term.who)
    if term.kind == ENTER:
        inside = stop > columns.first[column] and index.entered[term.day, columns.nodes[stop - 1]] == row
        return 0.0 if inside else 1.0
    shared = columns.members[column] & term.who
    if term.kind == PAIR:
        shared &= shared - 1  # without its lowest bit
    return 1.0 if shared or term.kind <= VISIT else 0.0
