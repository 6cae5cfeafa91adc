"""A change of variables that turns short rows into bounds. HiGHS's own presolve does not make it.

A row u ≥ a · v + b · w, with a, b, v, w ≥ 0, implies the bound u ≥ 0. Writing u = a · v + b · w + s leaves
only the bound s ≥ 0, and the row can go. Each arc has several such rows, as `leave` ≥ (the first hour) ·
`drive`, so the program loses about two rows in five.

It is for the linear relaxation alone. Given the new program as a MILP, HiGHS can cut off the optimum where a
limit is only just kept, as in tests/data/numerics/stock-just-short.toml.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array

from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.model.program import Program
from lcirp.formulations.milp.solve.highs import matrix_of
from lcirp.runtime.arrays import Flags, Floats, Ints

# A longer row would fill in the matrix.
_MOST_ENTRIES = 3
# The first pass replaces the hour of leaving. Only then does a row on lateness have the right signs.
_PASSES = 2


class Substitution:
    """`program` is an equivalent program, with as many columns and fewer rows. Integer columns stay."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._to_original = eye_array(len(program.costs), format="csr")
        for _ in range(_PASSES):
            self._substitute()

    def original(self, values: Floats) -> Floats:
        """A solution of the new program, as one of the original."""
        return np.asarray(self._to_original @ values)

    def cuts(self, cuts: Sequence[Cut]) -> list[Cut]:
        """The original program's cuts, for the new one."""
        if not cuts:
            return []
        matrix = matrix_of(cuts, len(self.program.costs)) @ self._to_original
        columns = np.split(matrix.indices, matrix.indptr[1:-1])
        coefficients = np.split(matrix.data, matrix.indptr[1:-1])
        return [Cut(columns[row], coefficients[row], cut.lower) for row, cut in enumerate(cuts)]

    def _substitute(self) -> None:
        program = self.program
        rows, matrix = _short_rows(program)
        positive = matrix.multiply(matrix > 0).tocsr()
        negative = matrix.multiply(matrix < 0).tocsr()
        is_redundant = np.diff(negative.indptr) == 0

        candidates = np.flatnonzero(np.diff(positive.indptr) == 1)
        replaced = positive[candidates].indices
        usable = _is_replaceable(program)[replaced]
        # A row that names a column that is being replaced waits for the next pass.
        is_wanted = np.zeros(len(program.costs))
        is_wanted[replaced[usable]] = 1.0
        usable &= (negative[candidates] @ is_wanted == 0) & ~is_redundant[candidates]
        replaced, first = np.unique(replaced[usable], return_index=True)
        chosen = candidates[usable][first]

        # Row u of `change` gives the old u in the new columns.
        placed = (-1 / positive[chosen].data, (replaced, np.arange(len(chosen))))
        change = eye_array(len(program.costs), format="csr")
        change += csr_array(placed, shape=(len(program.costs), len(chosen))) @ negative[chosen]

        kept = np.ones(len(program.row_lower), dtype=bool)
        kept[rows[chosen]] = False
        kept[rows[is_redundant]] = False
        self._to_original = self._to_original @ change
        self.program = replace(
            program,
            costs=program.costs @ change,
            matrix=program.matrix[kept] @ change,
            row_lower=program.row_lower[kept],
            row_upper=program.row_upper[kept],
            constraints=[row for row, is_kept in zip(program.constraints, kept, strict=True) if is_kept],
        )


def _short_rows(program: Program) -> tuple[Ints, csr_array]:
    """The numbers of the short rows that compare columns ≥ 0 with 0, and those rows in the form a · x ≥ 0."""
    at_least_zero = (program.row_lower == 0) & (program.row_upper == np.inf)
    at_most_zero = (program.row_lower == -np.inf) & (program.row_upper == 0)
    is_short = np.diff(program.matrix.indptr) <= _MOST_ENTRIES
    has_signed_column = abs(program.matrix) @ (program.column_lower < 0) > 0
    rows = np.flatnonzero((at_least_zero | at_most_zero) & is_short & ~has_signed_column)
    signs = np.where(at_least_zero[rows], 1.0, -1.0)
    return rows, csr_array(diags_array(signs) @ program.matrix[rows])


def _is_replaceable(program: Program) -> Flags:
    return np.asarray(~program.integer & (program.column_lower == 0) & (program.column_upper == np.inf))
