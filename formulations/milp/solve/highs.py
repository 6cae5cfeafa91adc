"""Handing a program and its cuts to HiGHS."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.model.program import Program
from lcirp.model.errors import SolverError
from lcirp.support.highs import CallStatus, Highs, MatrixFormat, Sense
from lcirp.support.search import Options

# From this many rows on, the interior-point method solves the first relaxation sooner than the simplex.
_INTERIOR_POINT_ROWS = 4000
# HiGHS's seed is a signed integer of 32 bits.
_SEEDS = 2**31


def first_lp_solver(program: Program) -> str:
    return "ipx" if program.matrix.shape[0] >= _INTERIOR_POINT_ROWS else "simplex"


def load(program: Program, options: Options, relaxed: bool = False) -> Highs:
    """A solver that holds the program, or its linear relaxation."""
    highs = Highs({"random_seed": int(options.seed % _SEEDS)}, threads=options.jobs)
    matrix = program.matrix
    rows, columns = matrix.shape
    integer = np.zeros_like(program.integer) if relaxed else program.integer
    status = highs.passModel(
        columns,
        rows,
        matrix.nnz,
        int(MatrixFormat.kRowwise),
        int(Sense.kMinimize),
        program.offset,
        program.costs,
        program.column_lower,
        program.column_upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        integer.astype(np.int32),
    )
    if status == CallStatus.kError:
        raise SolverError("milp: HiGHS cannot take this range of numbers; try --method alns")
    return highs


def add_cuts(highs: Highs, cuts: Sequence[Cut]) -> None:
    if not cuts:
        return
    matrix = matrix_of(cuts, highs.getNumCol())
    highs.add_sparse_rows(matrix, np.array([cut.lower for cut in cuts]), np.inf)


def matrix_of(cuts: Sequence[Cut], column_count: int) -> csr_array:
    """A row for each of one or more cuts."""
    coefficients = np.concatenate([cut.coefficients for cut in cuts])
    columns = np.concatenate([cut.columns for cut in cuts])
    row_starts = np.cumsum([0] + [len(cut.columns) for cut in cuts])
    return csr_array((coefficients, columns, row_starts), shape=(len(cuts), column_count))
