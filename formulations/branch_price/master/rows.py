"""One form for every row of the master, be it a rule, a cut or a branch: Σ terms ≥ a right-hand side.

A term is a coefficient times something that can be measured in each column of one day. The master and the
pricing know only the kinds of term, so a new family of rows needs no change in either.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, inner_kernel, kernel
from lcirp.runtime.records import Record, Records, new_records

# The kinds of term, by what they measure in a column.
ROUTE = 0  # 1
VISIT = 1  # its visits to the retailer `subject`
TOUCH = 2  # 1 if it visits any of the set `subject`
PAIR = 3  # 1 if it visits at least two of the set `subject`
KG = 4  # its kg for `subject`
SOLD = 5  # its kg for `subject` that are sold on the day `detail`
CAPPED = 6  # the mean of min(kg for `subject`, cap) over line `detail` of the row's caps; coefficient > 0
LOST = 7  # nothing in a column: the variable for the mean lost sales of `subject` on the day
ENTER = 8  # its visits to `subject` from a node that has no ENTER term in this row on this day
OF_TYPE = 9  # 1 if its vehicle is of the type `subject`
EMITS = 10  # its kg of CO2 on the road; coefficient < 0, and the same on all days


class Term(NamedTuple):
    kind: int
    day: int
    subject: int = 0
    detail: int = 0
    coefficient: float = 1.0

    def times(self, factor: float) -> "Term":
        return Term(self.kind, self.day, self.subject, self.detail, factor * self.coefficient)


class PackedTerm(Record):
    """A `Term` as the kernels read it."""

    kind: int
    day: int
    subject: int
    detail: int
    coefficient: float


_TERM_DTYPE = np.asarray(new_records(PackedTerm, 0)).dtype


@dataclass(frozen=True, eq=False, slots=True)
class Row:
    """Σ terms ≥ `rhs`. Rows compare by identity. Their arrays are kept as bytes, which join far faster."""

    terms: bytes
    rhs: float
    caps: bytes  # of its CAPPED terms
    permanent: bool  # whether it stays in the master while it is slack


def at_least(terms: Iterable[Term], rhs: float, caps: Floats | None = None, permanent: bool = False) -> Row:
    """`caps` is [line, scenario]."""
    packed = np.array(list(terms), _TERM_DTYPE).tobytes()
    return Row(packed, float(rhs), b"" if caps is None else caps.tobytes(), permanent)


def at_most(terms: Iterable[Term], rhs: float, permanent: bool = False) -> Row:
    return at_least((term.times(-1.0) for term in terms), -rhs, permanent=permanent)


class PackedRows(NamedTuple):
    """Rows as the kernels take them."""

    terms: Records[PackedTerm]
    first_term: Ints  # [row], and one more for the end
    caps: Floats  # [line, scenario]
    first_line: Ints  # [row] of its caps
    rhs: Floats  # [row]


def pack(rows: Sequence[Row], scenarios: int) -> PackedRows:
    terms = [row.terms for row in rows]
    caps = [row.caps for row in rows]
    bytes_per_line = 8 * scenarios
    return PackedRows(
        terms=cast(Records[PackedTerm], np.frombuffer(bytearray().join(terms), _TERM_DTYPE)),
        first_term=np.array([0, *map(len, terms)]).cumsum() // _TERM_DTYPE.itemsize,
        caps=np.frombuffer(bytearray().join(caps)).reshape(-1, scenarios),
        first_line=np.array([0, *map(len, caps)]).cumsum() // bytes_per_line,
        rhs=np.array([row.rhs for row in rows], dtype=float),
    )


class _StopIndex(NamedTuple):
    """The columns' stops, sorted into a cell for each day and node, so that a term meets only its own.

    The depot's cell holds each column's first stop. Terms that measure a whole route read that cell.
    """

    first: Ints  # [day · nodes + node], and the end
    stops: Ints
    column_of: Ints  # [stop]
    entered_in: Ints  # [day, node] the last row that had an ENTER term for it


@kernel
def dense_matrix(rows: PackedRows, columns: Columns, size: int, days: int) -> Floats:
    """[row, variable] The variables are the artificial one, the lost sales and `columns`."""
    matrix = np.zeros((len(rows.rhs), 1 + size * days + len(columns.days)))
    index = _index_stops(columns, size, days)
    for row in range(len(rows.rhs)):
        _write_row(rows, row, columns, index, matrix[row])
    return matrix


@kernel
def sparse_matrix(rows: PackedRows, columns: Columns, size: int, days: int) -> tuple[Floats, Ints, Ints]:
    """The same matrix, as SciPy takes compressed sparse rows: the data, the indices and the index pointer."""
    coefficients = np.zeros(1 + size * days + len(columns.days))
    index = _index_stops(columns, size, days)
    data = np.zeros(0)
    variables = np.zeros(0, np.int64)
    row_starts = np.zeros(len(rows.rhs) + 1, np.int64)
    count = 0
    for row in range(len(rows.rhs)):
        _write_row(rows, row, columns, index, coefficients)
        if count + len(coefficients) > len(data):
            more_data = np.zeros(2 * count + len(coefficients))
            more_variables = np.zeros(len(more_data), np.int64)
            for entry in range(count):
                more_data[entry] = data[entry]
                more_variables[entry] = variables[entry]
            data = more_data
            variables = more_variables
        for variable in range(len(coefficients)):
            if coefficients[variable] != 0:
                data[count] = coefficients[variable]
                variables[count] = variable
                count += 1
                coefficients[variable] = 0.0
        row_starts[row + 1] = count
    return data[:count], variables[:count], row_starts


@kernel
def violations(rows: PackedRows, columns: Columns, weights: Floats, lost: Floats) -> Floats:
    """[row] The right-hand side less the left, with the artificial variable at 0."""
    size, days = lost.shape
    coefficients = np.zeros(1 + lost.size + len(weights))
    index = _index_stops(columns, size, days)
    violation = rows.rhs.copy()
    for row in range(len(violation)):
        coefficients[:] = 0.0
        _write_row(rows, row, columns, index, coefficients)
        for place, kg in enumerate(lost.flat):
            violation[row] -= coefficients[1 + place] * kg
        for column, weight in enumerate(weights):
            violation[row] -= coefficients[1 + lost.size + column] * weight
    return violation


@kernel
def _index_stops(columns: Columns, size: int, days: int) -> _StopIndex:
    """A counting sort. Counts go two places to the right, so that filling the cells leaves their starts."""
    nodes = size + 1
    depot = size
    first = np.zeros(days * nodes + 2, np.int64)
    column_of = np.zeros(len(columns.nodes), np.int64)
    for column, day in enumerate(columns.days):
        first[day * nodes + depot + 2] += 1
        for stop in range(columns.first_stop[column], columns.first_stop[column + 1]):
            first[day * nodes + columns.nodes[stop] + 2] += 1
            column_of[stop] = column
    for cell in range(1, len(first)):
        first[cell] += first[cell - 1]

    stops = np.zeros(len(columns.nodes) + len(columns.days), np.int64)
    for column, day in enumerate(columns.days):
        cell = day * nodes + depot
        stops[first[cell + 1]] = columns.first_stop[column]
        first[cell + 1] += 1
        for stop in range(columns.first_stop[column], columns.first_stop[column + 1]):
            cell = day * nodes + columns.nodes[stop]
            stops[first[cell + 1]] = stop
            first[cell + 1] += 1
    return _StopIndex(first, stops, column_of, np.full((days, nodes), -1))


@inner_kernel
def _write_row(rows: PackedRows, row: int, columns: Columns, index: _StopIndex, coefficients: Floats) -> None:
    """`coefficients` [variable] must be zero before."""
    days, nodes = index.entered_in.shape
    depot = nodes - 1
    first_column = 1 + depot * days
    # With no routes and no lost sales, only a row that asks for more than 0 needs the artificial variable.
    if rows.rhs[row] > 0:
        coefficients[0] = 1.0
    for place in range(rows.first_term[row], rows.first_term[row + 1]):
        term = rows.terms[place]
        if term.kind == ENTER:
            index.entered_in[term.day, term.subject] = row
    for place in range(rows.first_term[row], rows.first_term[row + 1]):
        term = rows.terms[place]
        if term.kind == LOST:
            coefficients[1 + term.subject * days + term.day] += term.coefficient
            continue
        cell = term.day * nodes + (depot if _measures_a_route(term.kind) else term.subject)
        for entry in range(index.first[cell], index.first[cell + 1]):
            stop = index.stops[entry]
            measure = _measure(rows, row, term, columns, index, stop)
            coefficients[first_column + index.column_of[stop]] += term.coefficient * measure


@inlined_kernel
def _measures_a_route(kind: int) -> bool:
    """As opposed to a stop."""
    return kind in (ROUTE, TOUCH, PAIR, OF_TYPE, EMITS)


@inlined_kernel
def _measure(
    rows: PackedRows, row: int, term: PackedTerm, columns: Columns, index: _StopIndex, stop: int
) -> float:
    """What the term measures at this stop, or on its route."""
    if term.kind == SOLD:
        return float(columns.sold[stop, term.detail])
    if term.kind == KG:
        return float(columns.kg[stop])
    if term.kind == CAPPED:
        kg = columns.kg[stop]
        if kg <= 0:
            return 0.0
        scenarios = rows.caps.shape[1]
        total = 0.0
        for scenario in range(scenarios):
            total += min(kg, rows.caps[rows.first_line[row] + term.detail, scenario])
        return float(total / scenarios)
    column = index.column_of[stop]
    if term.kind == TOUCH:
        return 1.0 if columns.members[column] & term.subject else 0.0
    if term.kind == PAIR:
        return 1.0 if has_two(columns.members[column] & term.subject) else 0.0
    if term.kind == ENTER:
        is_first = stop == columns.first_stop[column]
        return 1.0 if is_first or index.entered_in[term.day, columns.nodes[stop - 1]] != row else 0.0
    if term.kind == OF_TYPE:
        return 1.0 if columns.types[column] == term.subject else 0.0
    if term.kind == EMITS:
        return float(columns.co2[column])
    return 1.0  # ROUTE and VISIT


@inlined_kernel
def has_two(members: int) -> bool:
    """Whether a set has anything left without its lowest bit."""
    return members & (members - 1) != 0
